"""The one way that work is shared among threads, job-array parts and MPI ranks."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import Array

MOST_PARTS = 10**6


class Part(NamedTuple):
    """Part `number` of `total`, counted from 0."""

    number: int = 0
    total: int = 1

    def of(self, count: int) -> tuple[int, int]:
        """This part's run of `count` items. Runs differ in length by one at most."""
        return count * self.number // self.total, count * (self.number + 1) // self.total


WHOLE = Part()


def runs(count: int, pieces: int, start: int = 0) -> list[tuple[int, int]]:
    """`count` items from `start` on, in at most `pieces` even runs, none empty."""
    pieces = min(pieces, count)
    bounds = (Part(number, pieces).of(count) for number in range(pieces))
    return [(start + first, start + stop) for first, stop in bounds]


class Runs:
    """A set of item numbers, given as rising pairs (start, stop). An item's place counts the set's items before it."""

    def __init__(self, bounds: Any) -> None:
        pairs = np.array(bounds, np.int64).reshape(-1, 2)
        edges = pairs[pairs[:, 0] < pairs[:, 1]].ravel()
        joints = np.flatnonzero(edges[1:] == edges[:-1])
        self.bounds = np.delete(edges, [joints, joints + 1]).reshape(-1, 2)
        self._places = np.concatenate([[0], np.cumsum(self.bounds[:, 1] - self.bounds[:, 0])])
        self.size = int(self._places[-1])

    def within(self, start: int, stop: int) -> tuple[int, list[tuple[int, int]]]:
        """The place of the first item from `start` on, and the runs from there up to `stop`."""
        first = np.searchsorted(self.bounds[:, 1], start, "right")
        own = self.bounds[first : np.searchsorted(self.bounds[:, 0], stop)]
        skipped = max(start - own[0, 0], 0) if own.size else 0
        return int(self._places[first] + skipped), [(left, right) for left, right in own.clip(start, stop).tolist()]

    def numbers(self, first: int, stop: int) -> Array:
        """Of the items at these places."""
        places = np.arange(first, stop)
        run = np.searchsorted(self._places, places, "right") - 1
        return self.bounds[run, 0] + places - self._places[run]

    def between(self, first: int, stop: int) -> "Runs":
        """The items at these places."""
        ends = self.numbers(first, first + 1)[0], self.numbers(stop - 1, stop)[0] + 1
        return Runs(self.within(*ends)[1])

    def scaled(self, factor: int) -> "Runs":
        """Each item becomes this many."""
        return Runs(self.bounds * factor)


class Spectra(NamedTuple):
    """Cubes of nx by ny traces, each transformed along y with its own length: a pair of planes for each ky >= 0."""

    nx: int
    ny: int
    lengths: list[int]

    def records_of(self, length: int) -> int:
        return 2 * (length // 2 + 1) * self.nx

    @property
    def records(self) -> int:
        return sum(map(self.records_of, self.lengths))


class PartOutput(NamedTuple):
    """The records that a part makes. To all others it adds nothing."""

    runs: Runs
    is_sole: bool = True  # no other part adds to these
    spectra: Spectra | None = None  # if the records are theirs, and not yet the result's

    @classmethod
    def between(cls, start: int, stop: int) -> "PartOutput":
        return cls(Runs([start, stop]))

    @classmethod
    def end_to_end(cls, part_outputs: Iterable["PartOutput"], records: int) -> "PartOutput":
        """Of several results, one after another, each of this many records."""
        bounds, lengths, done = [], [], 0
        for part_output in part_outputs:
            bounds.append(part_output.runs.bounds + done)
            lengths += part_output.spectra.lengths if part_output.spectra else []
            done += part_output.spectra.records if part_output.spectra else records
        spectra = part_output.spectra._replace(lengths=lengths) if part_output.spectra else None
        return cls(Runs(np.concatenate(bounds)), part_output.is_sole, spectra)
