"""Where a survey's live traces lie: as a whole, block by block, and how densely."""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Array, spans
from .geometry import POSITIONS_AT_ONCE, Acquisition, Grid, Positions, live_positions

_LEAST_BLOCK, _MOST_BLOCKS = 256, 2**16
_ON_A_SIDE = 1e-12  # of its length: a point this near is no corner
_CELLS, _MOST_ALONG = 4096, 1024  # of the density


class Boxes(NamedTuple):
    """For each block of `size` traces, a box along x and y around its live midpoints."""

    size: Array
    counts: Array  # of live traces
    centres: Array
    halves: Array  # half the sides
    offsets: Array  # the largest x and y parts of the half-offsets

    def in_bins(self, grid: Grid, offsets: float = 0.0) -> tuple[Array, Array]:
        """Their centres and half-sides on a grid, once widened by this multiple of their half-offsets."""
        halves = (self.halves + offsets * self.offsets) @ np.abs(grid.vectors_in_bins(np.eye(2)))
        return grid.to_bins(self.centres), halves

    def near(self, grid: Grid, low: Array, high: Array, offsets: float = 0.0) -> Array:
        """Which of them, so widened, meet the rectangle between these fractional bins."""
        centres, halves = self.in_bins(grid, offsets)
        return (self.counts > 0) & ((centres + halves >= low - 1e-3) & (centres - halves <= high + 1e-3)).all(axis=1)

    def traces(self, chosen: Array, first: int, stop: int) -> list[tuple[int, int]]:
        """The runs of traces in the chosen blocks, between these two."""
        edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)) * int(self.size)
        return [(start, end) for start, end in edges.clip(first, stop).reshape(-1, 2).tolist() if start < end]


class Outline(NamedTuple):
    half_offsets: Array  # the shortest and the longest
    centre: Array
    shape: Array  # length, width and azimuth
    corners: Array  # of the midpoints' convex hull


class Density(NamedTuple):
    """Live midpoints, counted in a few thousand square cells."""

    corner: Array
    side: Array
    counts: Array  # [row, column]

    def cells(self) -> tuple[Array, Array]:
        """The centres of those that hold any, and their counts."""
        rows, columns = np.nonzero(self.counts)
        return self.corner + (np.column_stack([columns, rows]) + 0.5) * self.side, self.counts[rows, columns]

    def mean_around(self, points: Array, side: float) -> Array:
        """The count of those cells that a square of this side around each point meets; off the map, of the nearest."""
        sums = np.pad(self.counts.cumsum(axis=0, dtype=np.float64).cumsum(axis=1), (1, 0))
        last = np.array(self.counts.shape[::-1]) - 1
        low, high = (((points + way - self.corner) // self.side).clip(0, last) for way in (-side / 2, side / 2))
        (left, bottom), (right, top) = low.astype(np.intp).T, high.astype(np.intp).T + 1
        total = sums[top, right] - sums[top, left] - sums[bottom, right] + sums[bottom, left]
        return total / ((top - bottom) * (right - left))


class Moments:
    """Count, mean and covariance."""

    def __init__(self) -> None:
        self.count = 0
        self._sums = np.zeros(5)  # of x, y, xx, xy and yy
        self._origin = np.zeros(2)  # keeps the squares of UTM coordinates accurate

    def add(self, points: Array) -> None:
        if len(points) and not self.count:
            self._origin = points[0]
        x, y = points[:, 0] - self._origin[0], points[:, 1] - self._origin[1]
        self._sums += [terms.sum() for terms in (x, y, x * x, x * y, y * y)]
        self.count += len(points)

    def shape(self) -> tuple[Array, float, float, float]:
        """Centre, length, width and azimuth of the even rectangle with these moments: a side is sqrt(12 variance)."""
        x, y, xx, xy, yy = self._sums / max(self.count, 1)
        xx, xy, yy = xx - x * x, xy - x * y, yy - y * y
        middle, split = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
        length, width = (math.sqrt(12 * max(middle + sign * split, 0)) for sign in (1, -1))
        azimuth = math.degrees(math.atan2(2 * xy, xx - yy)) / 2
        return np.array([x, y]) + self._origin, length, width, azimuth


def outline_and_boxes(acquisition: Acquisition) -> list[Array]:
    """The fields of the one and then of the other, from one pass."""
    size = _LEAST_BLOCK
    while len(acquisition) > size * _MOST_BLOCKS:
        size *= 2
    moments, corners, boxes = Moments(), np.empty(0, complex), []
    shortest, longest = math.inf, 0.0
    for start, stop in spans(0, len(acquisition), max(size, POSITIONS_AT_ONCE)):
        positions = acquisition.positions(start, stop)
        boxes.append(_boxes(positions, size))
        if positions.live.any():
            live = positions if positions.live.all() else positions.take(positions.live)
            moments.add(live.midpoint)
            corners = _hull(np.concatenate([corners, live.midpoint[:, 0] + 1j * live.midpoint[:, 1]]))
            lengths = live.half_length
            shortest, longest = min(shortest, lengths.min()), max(longest, lengths.max())
    centre, *shape = moments.shape()
    outline = [np.array([shortest, longest]), centre, np.array(shape), np.column_stack([corners.real, corners.imag])]
    return [*outline, np.array(size), *map(np.concatenate, zip(*boxes, strict=True))]


def _boxes(positions: Positions, size: int) -> tuple[Array, Array, Array, Array]:
    starts = np.arange(0, len(positions.live), size)
    counts = np.add.reduceat(positions.live, starts, dtype=np.int64)

    def greatest(pairs: Array) -> Array:
        columns = [np.maximum.reduceat(np.where(positions.live, column, -np.inf), starts) for column in pairs.T]
        return np.where(counts > 0, columns, 0.0).T

    low, high = -greatest(-positions.midpoint), greatest(positions.midpoint)
    return counts, (low + high) / 2, (high - low) / 2, greatest(np.abs(positions.half_offset))


def _hull(points: Array) -> Array:
    """The corners, in no order, of points x + iy. The point furthest outside a side splits it (quickhull)."""
    corners = [points.min(), points.max()]
    sides = [(corners[0], corners[1], points), (corners[1], corners[0], points)]
    while sides:
        start, end, candidates = sides.pop()
        heights = ((candidates - start) * (end - start).conjugate()).imag
        outside = candidates[heights > _ON_A_SIDE * abs(end - start) ** 2]
        if outside.size:
            corners.append(candidates[heights.argmax()])
            sides += [(start, corners[-1], outside), (corners[-1], end, outside)]
    return np.array(corners)


def density_of(acquisition: Acquisition, low: Array, high: Array) -> Density:
    """Between these least and greatest midpoints."""
    side = max(math.sqrt((high - low).prod() / _CELLS), (high - low).max() / _MOST_ALONG) or 1.0
    across, down = ((high - low) / side).astype(np.intp) + 1
    counts = np.zeros(down * across)
    for positions in live_positions(acquisition):
        columns, rows = (((positions.midpoint[:, i] - low[i]) / side).astype(np.intp) for i in (0, 1))
        counts += np.bincount(rows.clip(0, down - 1) * across + columns.clip(0, across - 1), minlength=counts.size)
    return Density(low, np.array(side), counts.reshape(down, across).astype(np.float32))
