"""Traces summed into their nearest bins, with the fold that each time has."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.core.geometry import Acquisition, Grid, Positions, live_positions, offset_classes
from seisdmo.engines.binned import BinnedSum
from seisdmo.runtime.operator import Read
from seisdmo.runtime.resources import Resources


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
        turn = (positions.azimuth - grid.rotate - sectors.origin + sectors.step / 2 + 1e-9) % 180
        sector = (turn // sectors.step).astype(np.int64)
        ring = offset_classes(positions.half_length, offsets) if offsets else np.zeros_like(sector)
        return np.where((ring >= 0) & (sector < sectors.n), ring * sectors.n + sector, -1)

    def vectors(self, geometry: Acquisition, grid: Grid) -> tuple[Array, Array]:
        """Each class's mean half-offset and azimuth; an empty class has its nominal ones."""
        counts, lengths, cosines, sines = np.zeros((4, self.count))
        for positions in live_positions(geometry):
            classes = self.of(positions, grid)
            chosen = (classes >= 0) & (grid.nearest_bins(positions.midpoint) >= 0)
            classes, positions = classes[chosen], positions.take(chosen)
            doubled = 2 * np.radians(positions.azimuth - grid.rotate)  # opposite vectors are one class
            counts += np.bincount(classes, minlength=self.count)
            lengths += np.bincount(classes, positions.half_length, self.count)
            cosines += np.bincount(classes, np.cos(doubled), self.count)
            sines += np.bincount(classes, np.sin(doubled), self.count)
        require(counts.any(), "no trace on the grid is in any class; nh= oh= dh= are half-offsets (see seisdmo info)")
        nominal_lengths = np.repeat(self.offsets.values if self.offsets else [0.0], self.azimuths.n)
        nominal_azimuths = np.resize(self.azimuths.values, self.count)
        azimuths = np.where(counts > 0, np.degrees(np.arctan2(sines, cosines)) / 2, nominal_azimuths)
        return np.where(counts > 0, lengths / np.maximum(counts, 1), nominal_lengths), azimuths.round(9) % 180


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
            positions = geometry.positions(start, stop)
            bins = grid.nearest_bins(positions.midpoint)
            kinds = classes.of(positions, grid) if classes else np.zeros_like(bins)
            slots = kinds * grid.size + bins
            chosen = np.flatnonzero(positions.live & (bins >= 0) & (kinds >= 0) & (slots >= low) & (slots < high))
            if chosen.size:
                live = positions.take(chosen).live_samples(time)
                binned.count(slots[chosen] - low, live)
                binned.add(slots[chosen] - low, live.silence(read(start, stop)[chosen]))
            resources.progress((number + stop / len(geometry)) / len(passes))
        fold = binned.fold()
        for start, stop in spans(0, high - low, resources.rows(4 * time.n)):
            yield binned.traces[start:stop] / np.maximum(fold[start:stop], 1), fold[start:stop]
