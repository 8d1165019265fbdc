"""Traces summed into their nearest bins, with the fold that each time has."""

from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array, ranks_among_equals, spans
from seisdmo.core.axes import Axis, is_depth
from seisdmo.core.geometry import Acquisition, Grid, LiveSamples, Positions
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.runtime.operator import Read
from seisdmo.runtime.resources import Resources


class BinnedSum:
    def __init__(self, bins: int, nt: int) -> None:
        self.traces = np.zeros((bins, nt), np.float32)
        self._steps = np.zeros((bins, nt + 1), np.int32)

    def count(self, bins: Array, live: LiveSamples) -> None:
        nt = self.traces.shape[1]
        for samples, step in live.edges:
            np.add.at(self._steps, (bins, np.minimum(samples, nt)), np.int32(step))

    def add(self, bins: Array, traces: Array) -> None:
        """In rounds, each of which takes at most one trace for a bin, so that it is one vector sum."""
        order = np.argsort(bins, kind="stable")
        rounds = ranks_among_equals(bins[order])
        by_round = order[np.argsort(rounds, kind="stable")]
        for chosen in np.split(by_round, np.cumsum(np.bincount(rounds))[:-1]):
            self.traces[bins[chosen]] += traces[chosen]

    def fold(self) -> Array:
        return np.cumsum(self._steps[:, :-1], axis=1, dtype=np.float32)


def bins_in_memory(time: Axis, resources: Resources) -> int:
    return max(1, resources.memory // (20 * time.n))


def bin_traces(
    read: Read, time: Axis, geometry: Acquisition, grid: Grid, classes: OffsetClasses | None, resources: Resources
) -> Iterator[tuple[Array, Array]]:
    """Blocks of the mean trace and the fold of each bin, class by class."""
    classes = classes or OffsetClasses.regular(None)
    total = grid.size * classes.count
    passes = list(spans(0, total, bins_in_memory(time, resources)))
    for number, (low, high) in enumerate(passes):
        binned = BinnedSum(high - low, time.n)
        for start, stop in spans(0, len(geometry), resources.rows(4 * time.n + 400)):
            positions = geometry.positions(start, stop)
            bins = grid.nearest_bins(positions.midpoint)
            numbers = classes.of(positions)
            slots = numbers * grid.size + bins
            chosen = np.flatnonzero(positions.live & (bins >= 0) & (numbers >= 0) & (slots >= low) & (slots < high))
            if chosen.size:
                own = positions.take(chosen)
                own = Positions.unmuted(own.midpoint, own.half_offset) if is_depth(time) else own  # mutes are times
                live = own.live_samples(time)
                binned.count(slots[chosen] - low, live)
                binned.add(slots[chosen] - low, live.silence(read(start, stop)[chosen]))
            resources.progress((number + stop / len(geometry)) / len(passes))
        fold = binned.fold()
        for start, stop in spans(0, high - low, resources.rows(4 * time.n)):
            yield binned.traces[start:stop] / np.maximum(fold[start:stop], 1), fold[start:stop]
