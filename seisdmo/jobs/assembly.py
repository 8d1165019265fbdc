"""How the parts of a run combine into its result."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.formats.rsf.header import Value
from seisdmo.runtime.operator import LastStep, Read
from seisdmo.runtime.partition import Runs, Spectra
from seisdmo.runtime.resources import Resources


@dataclass(frozen=True)
class Finished:
    """In place of a last step that the parts have taken themselves. A record holds both of its outputs."""

    nt: int
    traces: int
    beside: str
    name: ClassVar[str] = "finished"

    @property
    def record(self) -> tuple[int, ...]:
        return 2, self.traces, self.nt

    def settings(self) -> dict[str, Any]:
        return {"traces": self.traces, "beside": self.beside}

    def finish(self, records: Array, resources: Resources) -> tuple[Array, Array]:
        return records[:, 0], records[:, 1]


@dataclass(frozen=True)
class Assembly:
    """A result's axes and keys, and what is left to do once its parts' records have been added."""

    axes: Sequence[Axis]
    parameters: Mapping[str, Value]
    last_step: LastStep | None
    spectra: Spectra | None = None

    @property
    def record(self) -> tuple[int, ...]:
        return self.last_step.record if self.last_step else (self.axes[0].n,)

    @property
    def width(self) -> int:
        return math.prod(self.record)

    @property
    def records(self) -> int:
        if self.spectra:
            return self.spectra.records
        return math.prod(axis.n for axis in self.axes[1:]) // (self.last_step.traces if self.last_step else 1)

    def finish(self, blocks: Iterable[Array], resources: Resources) -> Iterator[tuple[Array, Array]]:
        """Blocks of the result, each with the last step's second output."""
        if self.spectra:
            from seisdmo.engines.wavenumber.transform import transformed_back

            blocks = transformed_back(self.spectra, self.width, iter(blocks), resources)
        for block in blocks:
            yield (
                self.last_step.finish(block.reshape(-1, *self.record), resources) if self.last_step else (block, block)
            )

    def finished_early(self, blocks: Iterable[Array], resources: Resources) -> tuple["Assembly", Iterable[Array]]:
        """For a part whose records are its alone, and which so can take the last step."""
        if not self.last_step:
            return self, blocks
        finished = Finished(self.axes[0].n, self.last_step.traces, self.last_step.beside)
        return replace(self, last_step=finished), (np.stack(both, axis=1) for both in self.finish(blocks, resources))


class Piece(NamedTuple):
    """A part's records: which they are, and how to read them by their places in it."""

    runs: Runs
    read: Read


class Pieces:
    """All the parts of a run."""

    def __init__(self, pieces: Sequence[Piece], width: int) -> None:
        self._pieces, self._width = [piece for piece in pieces if piece.runs.size], width
        self._extents = np.array([piece.runs.bounds.flat[[0, -1]] for piece in self._pieces]).reshape(-1, 2)

    def summed(self, start: int, stop: int) -> Array:
        """These records, read only from the parts that hold any of them."""
        total = np.zeros((stop - start, self._width), np.float32)
        for number in np.flatnonzero((self._extents[:, 0] < stop) & (self._extents[:, 1] > start)):
            runs, read = self._pieces[number]
            place, held = runs.within(start, stop)
            records = read(place, place + sum(end - first for first, end in held)) if held else total[:0]
            for first, end in held:
                total[first - start : end - start] += records[: end - first]
                records = records[end - first :]
        return total
