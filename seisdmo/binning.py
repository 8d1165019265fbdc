"""Traces summed into their nearest bins, with the fold that each time has."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .arrays import Array, spans
from .axes import Axis
from .errors import require
from .geometry import Acquisition, Grid, Positions, silence
from .operator import Read
from .resources import Resources
from .survey import live_positions


def offset_classes(half_lengths: Array, offsets: Axis) -> Array:
    """The nearest class of each half-offset, or -1 beyond them all."""
    classes = np.floor((half_lengths - offsets.origin) / offsets.step + 0.5 + 1e-9)
    return np.where((classes >= 0) & (classes < offsets.n), classes, -1).astype(np.int64)


class BinnedSum:
    def __init__(self, bins: int, nt: int) -> None:
        self.traces = np.zeros((bins, nt), np.float32)
        self._steps = np.zeros((bins, nt + 1), np.int32)

    def count(self, bins: Array, live_samples: Array) -> None:
        for column, change in zip(np.minimum(live_samples, self.traces.shape[1]).T, (1, -1), strict=True):
            np.add.at(self._steps, (bins, column), np.int32(change))

    def add(self, bins: Array, traces: Array) -> None:
        """In rounds, each of which takes at most one trace for a bin, so that it is one vector sum."""
        order = np.argsort(bins, kind="stable")
        rounds = np.arange(bins.size) - np.searchsorted(bins[order], bins[order])
        by_round = order[np.argsort(rounds, kind="stable")]
        for chosen in np.split(by_round, np.cumsum(np.bincount(rounds))[:-1]):
            self.traces[bins[chosen]] += traces[chosen]

    def fold(self) -> Array:
        return np.cumsum(self._steps[:, :-1], axis=1, dtype=np.float32)


@dataclass(frozen=True)
class VectorClasses:
    """Classes of half-offset and, within each, of azimuth on the grid's axes, modulo 180 degrees."""

    offsets: Axis | None
    azimuths: Axis

    @property
    def count(self) -> int:
        return (self.offsets.n if self.offsets else 1) * self.azimuths.n

    def of(self, positions: Positions, grid: Grid) -> Array:
        sectors, offsets = self.azimuths, self.offsets
        turn = (_azimuths(positions, grid) - sectors.origin + sectors.step / 2 + 1e-9) % 180
        sector = (turn // sectors.step).astype(np.int64)
        ring = offset_classes(positions.half_length, offsets) if offsets else np.zeros_like(sector)
        return np.where((ring >= 0) & (sector < sectors.n), ring * sectors.n + sector, -1)

    def vectors(self, geometry: Acquisition, grid: Grid) -> tuple[Array, Array]:
        """Each class's mean half-offset and azimuth; an empty class has its nominal ones."""
        sums = np.zeros((4, self.count))
        for positions in live_positions(geometry):
            classes = self.of(positions, grid)
            chosen = (classes >= 0) & (grid.nearest_bins(positions.midpoint) >= 0)
            doubled = 2 * np.radians(_azimuths(positions, grid))  # opposite vectors are one class
            for row, values in zip(
                sums, (np.ones(len(doubled)), positions.half_length, np.cos(doubled), np.sin(doubled)), strict=True
            ):
                row += np.bincount(classes[chosen], values[chosen], self.count)
        require(sums[0].any(), "no trace on the grid is in any class; nh= oh= dh= are half-offsets (see seisdmo info)")
        nominal = np.repeat(self.offsets.values if self.offsets else [0.0], self.azimuths.n)
        lengths = np.where(sums[0] > 0, sums[1] / np.maximum(sums[0], 1), nominal)
        azimuths = np.degrees(np.arctan2(sums[3], sums[2])) / 2
        return lengths, np.where(sums[0] > 0, azimuths, np.resize(self.azimuths.values, self.count)).round(9) % 180


def _azimuths(positions: Positions, grid: Grid) -> Array:
    return np.degrees(np.arctan2(positions.half_offset[:, 1], positions.half_offset[:, 0])) - grid.rotate


def bins_in_memory(time: Axis, resources: Resources) -> int:
    return max(1, resources.memory // (20 * time.n))


def bin_traces(
    read: Read, time: Axis, geometry: Acquisition, grid: Grid, classes: VectorClasses | None, resources: Resources
) -> Iterator[tuple[Array, Array]]:
    """Blocks of the mean trace and the fold of each bin, class by class."""
    total = grid.size * (classes.count if classes else 1)
    passes = list(spans(0, total, bins_in_memory(time, resources)))
    for number, (low, high) in enumerate(passes):
        binned = BinnedSum(high - low, time.n)
        for start, stop in spans(0, len(geometry), resources.rows(4 * time.n + 400)):
            positions = geometry._positions(start, stop)
            bins = grid.nearest_bins(positions.midpoint)
            kinds = classes.of(positions, grid) if classes else np.zeros_like(bins)
            slots = kinds * grid.size + bins
            chosen = np.flatnonzero(positions.live & (bins >= 0) & (kinds >= 0) & (slots >= low) & (slots < high))
            if chosen.size:
                live = positions.take(chosen).live_samples(time)
                binned.count(slots[chosen] - low, live)
                binned.add(slots[chosen] - low, silence(read(start, stop)[chosen], live))
            resources.progress((number + stop / len(geometry)) / len(passes))
        fold = binned.fold()
        for start, stop in spans(0, high - low, resources.rows(4 * time.n)):
            yield binned.traces[start:stop] / np.maximum(fold[start:stop], 1), fold[start:stop]
