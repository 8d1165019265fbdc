"""The coarse points at which beams are formed under some bins, and how each bin reads them."""

import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, runs_in, spans
from seisdmo.core.geometry import Grid, Window, turned
from seisdmo.engines.prestack.tables import Stations

from .beam_tables import BOX, SEGMENT, SEGMENT_OF_ROW, TAPS, Lattices, lattice_taps

BEFORE = TAPS // 2 - 1  # points that a bin reads before the one at or left of it


class Band(NamedTuple):
    first: int  # samples of a beam; in the direct band, of the image
    stop: int
    spacing: tuple[float, float]  # of the lattice, in bins
    radius: float  # from a group's midpoint, beyond which it is silent


class _Side(NamedTuple):
    """One axis of a lattice."""

    places: Array  # of its points, as bin numbers
    first: Array  # the first point that each bin of the window reads
    taps: Array

    @classmethod
    def of(cls, start: int, stop: int, spacing: float) -> "_Side":
        """It counts from the grid's first bin, so that all windows agree."""
        whole, fractions = np.divmod(np.arange(start, stop) / spacing, 1)
        first = (whole - whole[0]).astype(np.int64)
        taps = np.where(fractions[:, None] > 0, lattice_taps(fractions), np.eye(TAPS)[BEFORE])
        return cls(spacing * (whole[0] - BEFORE + np.arange(first[-1] + TAPS)), first, taps.astype(np.float32))

    def spread(self, is_wanted: Array) -> Array:
        """Along the first axis: which points the wanted bins read."""
        is_read = np.zeros((self.places.size, *is_wanted.shape[1:]), bool)
        for tap in range(TAPS):
            np.logical_or.at(is_read, self.first + tap, is_wanted & (self.taps[:, [tap]] != 0))
        return is_read


class Cover:
    """The lattices of all bands, for these rising bins.

    The bins are the first image points, and the lattices' own `places` are numbered from `first_point` on.
    """

    def __init__(self, grid: Grid, bins: Array, bands: list[Band], first_point: int) -> None:
        self._grid, self._bands, window = grid, bands, Window.around(grid, bins)
        rows, columns = np.divmod(bins, grid.x.n)
        numbers = np.full((window.top - window.bottom, window.right - window.left), -1)
        numbers[rows - window.bottom, columns - window.left] = np.arange(bins.size)
        across = [_Side.of(window.left, window.right, band.spacing[0]) for band in bands]
        down = [_Side.of(window.bottom, window.top, band.spacing[1]) for band in bands]
        self._places = [(np.arange(window.left, window.right), np.arange(window.bottom, window.top))]
        maps, places = [numbers], [np.empty((0, 2))]
        for x, y in zip(across[1:], down[1:], strict=True):
            is_read = x.spread(y.spread(numbers >= 0).T).T
            own = first_point + sum(map(len, places)) + np.cumsum(is_read).reshape(is_read.shape) - 1
            maps.append(np.where(is_read, own, -1))
            places.append(np.stack(np.meshgrid(x.places, y.places), axis=-1)[is_read])
            self._places.append((x.places, y.places))
        self.places = np.concatenate(places)  # (point, 2), as fractional bin numbers
        self.lattices = Lattices(
            first=np.array([band.first for band in bands]),
            stop=np.array([band.stop for band in bands]),
            columns=np.array([each.shape[1] for each in maps]),
            starts=np.cumsum([0, *(each.size for each in maps)]),
            points=np.concatenate([each.ravel() for each in maps]),
            first_column=np.array([x.first for x in across]),
            column_taps=np.array([x.taps for x in across]),
            first_row=np.array([y.first for y in down]),
            row_taps=np.array([y.taps for y in down]),
        )

    @property
    def most_samples(self) -> int:
        """Of one group's beams."""
        steps, total = np.abs([self._grid.x.step, self._grid.y.step or 1.0]), 0.0
        for band, (x, y) in zip(self._bands, self._places, strict=True):
            sides = np.minimum([x.size, y.size], 2 * band.radius / (steps * band.spacing) + 1)
            total += sides.prod() * (band.stop - band.first)
        return math.ceil(total) + 1

    def boxes(self, centres: Stations) -> tuple[Array, int]:
        """(group, band): the points within reach; and the size of all their beams, which lie end to end."""
        grid, boxes = self._grid, np.zeros((centres.weight.size, len(self._bands)), BOX)
        midpoints = turned(np.column_stack([centres.sx + centres.gx, centres.sy + centres.gy]) / 2, -grid.rotate)
        steps = grid.x.step, grid.y.step or 1.0
        for box, band, places in zip(boxes.T, self._bands, self._places, strict=True):
            for ends, middle, step, own in zip(
                (("left", "right"), ("bottom", "top")), midpoints.T, steps, places, strict=True
            ):
                box[ends[0]] = np.searchsorted(own, middle / step - band.radius / abs(step))
                box[ends[1]] = np.searchsorted(own, middle / step + band.radius / abs(step), "right")
        sizes = count_of(boxes) * (self.lattices.stop - self.lattices.first)
        boxes["start"] = np.cumsum(sizes).reshape(sizes.shape) - sizes
        counts = count_of(boxes[:, 0])
        boxes["seams"][:, 0] = np.cumsum(counts) - counts
        return boxes, int(sizes.sum())


def count_of(boxes: Array) -> Array:
    return (boxes["right"] - boxes["left"]) * (boxes["top"] - boxes["bottom"])


def segments_of(grid: Grid, bins: Array) -> Array:
    """Of rising bins. They go column by column, so that a run of them lies close together."""
    rows, columns = (each - each.min() for each in np.divmod(bins, grid.x.n))
    apart = rows * (columns.max() + 2) + columns
    segments, point = [], 0
    for start, stop in runs_in(apart):
        for first, end in spans(0, stop - start, SEGMENT):
            segments.append((rows[point], columns[point], columns[point] + end - first, point))
            point += end - first
    return np.array(sorted(segments, key=lambda each: each[1] // SEGMENT), SEGMENT_OF_ROW)
