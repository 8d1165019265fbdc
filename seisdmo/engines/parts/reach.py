"""Which bins a trace can add to, and so which traces a piece of the grid needs."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.geometry import POSITIONS_AT_ONCE, Acquisition, Grid, Positions, Window
from seisdmo.core.outline import Boxes
from seisdmo.core.survey import Survey
from seisdmo.runtime.operator import Read
from seisdmo.runtime.partition import Runs

_WORTH_SKIPPING = 64  # traces; a shorter gap costs less to read through
_READ_AT_ONCE = 512  # traces, which stay in cache while some are picked


@dataclass(frozen=True)
class Reach:
    """A box around the midpoint, on the grid's axes: `bins` each way, and `offsets` times the half-offset."""

    grid: Grid
    bins: Array
    offsets: float = 0.0

    @classmethod
    def of_radius(cls, grid: Grid, radius: float) -> "Reach":
        """Distance counts across a row too."""
        grid = replace(grid, y=replace(grid.y, step=grid.y.step or grid.x.step))
        return cls(grid, radius / np.abs([grid.x.step, grid.y.step]))

    def _of_traces(self, positions: Positions) -> tuple[Array, Array]:
        halves = self.bins + self.offsets * np.abs(self.grid.vectors_in_bins(positions.half_offset))
        return self.grid.to_bins(positions.midpoint), halves

    def meets(self, positions: Positions, window: Window) -> Array:
        centres, halves = self._of_traces(positions)
        is_near = (centres + halves >= window.first) & (centres - halves <= window.last)
        return is_near[:, 0] & is_near[:, 1] & positions.live

    def blocks(self, boxes: Boxes, window: Window) -> Array:
        """Which may hold a trace that meets the window."""
        return boxes.near(self.grid, window.first - self.bins, window.last + self.bins, self.offsets)

    def traces(self, survey: Survey, window: Window, among: tuple[int, int]) -> list[tuple[int, int]]:
        """The runs of traces in those blocks."""
        return survey.boxes.traces(self.blocks(survey.boxes, window), *among)

    def corners(self, centres: Array, halves: Array) -> tuple[Array, Array]:
        """The first bins inside boxes, and those just past them, held to the grid."""
        sizes = [self.grid.x.n, self.grid.y.n]
        low, high = np.ceil(centres - halves).clip(0, sizes), (np.floor(centres + halves) + 1).clip(0, sizes)
        return low.astype(np.intp), high.astype(np.intp)

    def of_blocks(self, boxes: Boxes, among: tuple[int, int]) -> tuple[Array, Array]:
        """The `corners` of the blocks that hold these traces."""
        own = slice(among[0] // int(boxes.size), (among[1] - 1) // int(boxes.size) + 1)
        centres, halves = (each[own][boxes.counts[own] > 0] for each in boxes.in_bins(self.grid, self.offsets))
        return self.corners(centres, halves + self.bins + 1e-3)

    def touched(self, survey: Survey, among: tuple[int, int]) -> tuple[Window, Array]:
        """The bins that these traces may add to, as a mask [row, column] of a window."""
        low, high = self.of_blocks(survey.boxes, among)
        if not low.size:
            return Window(0, 0, 0, 0), np.zeros((0, 0), bool)
        first, stop = low.min(axis=0), high.max(axis=0)
        cover = Cover(stop - first)
        for start, end in spans(*among, POSITIONS_AT_ONCE):
            positions = survey.acquisition.positions(start, end)
            cover.add(*(each[positions.live] - first for each in self.corners(*self._of_traces(positions))))
        return Window(int(first[0]), int(stop[0]), int(first[1]), int(stop[1])), cover.mask()


class Cover:
    """The union of rectangles of bins. Steps at their corners, summed along both axes, count those over each bin."""

    def __init__(self, sizes: Array) -> None:
        self._steps = np.zeros(sizes[::-1] + 1, np.int64)

    def add(self, low: Array, high: Array) -> None:
        for columns, rows, sign in ((low, low, 1), (high, low, -1), (low, high, -1), (high, high, 1)):
            np.add.at(self._steps.reshape(-1), rows[:, 1] * self._steps.shape[1] + columns[:, 0], sign)

    def mask(self) -> Array:
        return self._steps.cumsum(axis=0).cumsum(axis=1)[:-1, :-1] > 0


def batches(
    geometry: Acquisition, traces: list[tuple[int, int]], most: int
) -> Iterator[tuple[Array, Positions, float]]:
    """These runs of traces, `most` at a time: their numbers, their positions, and the fraction that is then done."""
    own = Runs(traces)
    for first, stop in spans(0, own.size, most):
        numbers = own.numbers(first, stop)
        runs = own.within(numbers[0], numbers[-1] + 1)[1]
        yield numbers, Positions.joined(geometry.positions(*run) for run in runs), stop / own.size


def read_some(read: Read, numbers: Array) -> Array:
    """The traces with these rising numbers."""
    if numbers[-1] - numbers[0] == numbers.size - 1:
        return read(int(numbers[0]), int(numbers[-1]) + 1)
    is_cut = (np.diff(numbers) > _WORTH_SKIPPING) | (np.diff(numbers // _READ_AT_ONCE) > 0)
    edges, chosen = [0, *(np.flatnonzero(is_cut) + 1), numbers.size], np.empty(0)
    for first, stop in itertools.pairwise(edges):
        near = numbers[first:stop]
        traces = read(int(near[0]), int(near[-1]) + 1)
        if first == 0:
            chosen = np.empty((numbers.size, traces.shape[1]), traces.dtype)
        chosen[first:stop] = traces[near - near[0]]
    return chosen
