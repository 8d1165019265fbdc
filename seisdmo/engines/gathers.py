"""Traces of any order, set out bin by bin in a store, so that gathers can be read whole."""

import itertools
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array, ranks_among_equals, spans
from seisdmo.core.geometry import Acquisition, Grid, Positions, live_positions


class BinOrder:
    """Each live trace on the grid has a slot. Bin b has starts[b] up to starts[b + 1], in the input's order."""

    def __init__(self, geometry: Acquisition, grid: Grid) -> None:
        self._geometry, self.grid = geometry, grid
        counts = np.zeros(grid.size + 1, np.int64)  # the last is for traces off the grid
        for positions in live_positions(geometry):
            np.add.at(counts, grid.nearest_bins(positions.midpoint), 1)
        self.starts, self.outside = np.r_[0, np.cumsum(counts[:-1])], int(counts[-1])

    def __len__(self) -> int:
        return int(self.starts[-1])

    def blocks(self, rows: int) -> Iterator[tuple[int, Positions, Array]]:
        """Of the input: the first trace's number, the positions, and the slots, which are -1 where there is none."""
        free = self.starts.copy()
        for start, stop in spans(0, len(self._geometry), rows):
            positions, slots = self._geometry.positions(start, stop), np.full(stop - start, -1)
            bins = np.where(positions.live, self.grid.nearest_bins(positions.midpoint), -1)
            order = np.argsort(bins, kind="stable")[np.count_nonzero(bins < 0) :]
            slots[order] = free[bins[order]] + ranks_among_equals(bins[order])
            np.add.at(free, bins[order], 1)
            yield start, positions, slots

    def runs(self, traces: int) -> list[tuple[int, int]]:
        """Of whole bins, each with about this many traces and no more bins than that."""
        cuts = np.r_[np.searchsorted(self.starts, np.arange(0, len(self), traces)), 0 : self.grid.size : traces]
        edges = np.union1d(cuts, [self.grid.size]).tolist()
        return list(itertools.pairwise(edges))
