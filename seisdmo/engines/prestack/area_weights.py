"""Weights each trace by the area that it stands for: the inverse of the local fold of its offset class.

Traces are counted in cells of the survey's own bins. Their weights w start even, and are then corrected until
each class covers the surveyed area M once, as seen through a smoothing G:

    w <- w G(M GM / G(w fold)) / GM.

G is narrow at first, for doubled shots and tapering fold, and then wide, for the holes between a class's patches.
Even fold is left exactly as it is.
"""

import functools
import math

import numpy as np

from seisdmo.core.arrays import Array, divide_up
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Grid, live_positions
from seisdmo.core.offset_classes import OffsetClasses, equal_groups
from seisdmo.core.survey import Survey

_MOST_VALUES = 2**23  # in the maps of all classes; a larger survey gets larger cells
_NARROW = (2, 2, 2)  # half-widths of the first smoothings, in cells
_WIDE, _LEAST_WIDE = 0.1, 3  # and of the last: a part of the longest half-offset, and cells
_WIDE_TURNS = 2
_MOST_BOOST = 3.0  # in one turn, so that the rim of a large hole does not stand for all of it
_GROUPS = 4  # of offset, in a stack
_ON_CENTRE = 0.01  # of a cell: rounded coordinates miss its centre by no more
_LEAST_FOOTPRINT = 0.05  # rms: what migration leaves even of full coverage
_AS_GOOD = 1.5  # times the best class's variance
_EMPTY = 0.05  # of the area nearby
_SAME_OFFSET, _SAME_COUNT = 0.04, 0.25  # relative
_CLOSING = 1  # half-width, in cells, of the smoothing that closes the gaps between midpoints


def _smoothed(values: Array, half_width: int) -> Array:
    """By two boxcars along each of the last two axes, with nothing beyond the edges."""
    width = 2 * half_width + 1
    for axis in (-1, -2):
        rows = np.moveaxis(values, axis, 0)
        size = len(rows)
        for _ in range(2 if size > 1 else 0):
            sums = np.zeros_like(rows, np.float64, shape=(size + width, *rows.shape[1:]))
            np.cumsum(rows, 0, np.float64, sums[half_width + 1 : half_width + 1 + size])
            sums[half_width + 1 + size :] = sums[half_width + size]
            rows = sums[width:] - sums[:size]
            rows /= width
        values = np.moveaxis(rows, 0, axis)
    return values


def _cells_of(survey: Survey, classes: int) -> tuple[list[int], list[float]]:
    """nx and ny; then ox, oy, dx, dy and rotate."""
    bins = survey.own_cells()
    factor = math.ceil((bins.size * classes / _MOST_VALUES) ** (1 / max(survey.dimensions, 1)))
    sizes = [divide_up(axis.n, factor) for axis in (bins.x, bins.y)]
    return sizes, [*bins.points(np.full(2, (factor - 1) / 2)), factor * bins.x.step, factor * bins.y.step, bins.rotate]


class AreaWeights:
    """With `pooled`, the classes cover the area together. Unless `is_local`, each has one weight everywhere.

    The header cache keeps the maps for a run's parts.
    """

    def __init__(self, survey: Survey, classes: OffsetClasses, pooled: bool = False, is_local: bool = True) -> None:
        self._survey, self._classes, self._is_local = survey, classes, is_local
        kind = "pooled " * pooled + "uniform " * (not is_local)
        self._header_cache = survey.header_cache.about(f"{kind}{classes.name} in {survey.dimensions}-D")
        sizes, numbers = self._header_cache.recall("cells", lambda: _cells_of(survey, classes.count + 1))
        (nx, ny), (ox, oy, dx, dy, rotate) = sizes.tolist(), numbers.tolist()
        self._cells = Grid(Axis(nx, ox, dx), Axis(ny, oy, dy), rotate)
        self.cell_area = math.prod(map(abs, (dx, dy)[: survey.dimensions]))
        self._wide = max(
            _LEAST_WIDE, round(_WIDE * survey.longest / min(map(abs, (dx, dy)[: survey.dimensions] or [dx])))
        )
        self._counts, self._group_of, self._weights = self._header_cache.recall(
            "weights", lambda: self._weighed(pooled)
        )
        if pooled:  # now, while the fold is at hand, or another part would count it again
            _ = self._weighted_fold

    @functools.cached_property
    def _fold(self) -> Array:
        """Of each class, and last of the traces in none."""
        fold = np.zeros((self._classes.count + 1, self._cells.y.n, self._cells.x.n), np.float32)
        for positions in live_positions(self._survey.acquisition):
            classes = self._classes.of(positions)
            for iy, ix, fraction in self._shared_cells(positions.midpoint):
                np.add.at(fold, (classes, iy, ix), fraction.astype(np.float32))
        return fold

    def _weighed(self, pooled: bool) -> tuple[Array, Array, Array]:
        """Each class's count and group, and each group's weights."""
        surveyed, fold = _closed(self._fold.sum(axis=0) > 0, _CLOSING), self._fold[:-1]
        counts = fold.sum(axis=(1, 2), dtype=np.float64)
        group_of = equal_groups(counts, _GROUPS if self._is_local else 1) if pooled else np.arange(counts.size)
        groups = [fold[group_of == group].sum(axis=0) for group in range(group_of.max() + 1)]
        weights = np.array([self._evened(each, surveyed) for each in groups], np.float32)
        if not self._is_local:  # the usual weight, which holes and edges do not change
            for own, group in zip(weights, groups, strict=True):
                own[...] = np.median(own[group > 0]) if group.any() else 0.0
        elif pooled:  # where one group has a hole, the others make up for it
            weights *= (np.bincount(group_of, counts) / counts.sum())[:, None, None]
            weights *= self._evened(np.sum(weights * groups, axis=0), surveyed)
        return counts, group_of, weights

    def _cell_of(self, points: Array) -> tuple[Array, Array]:
        """Rows and columns; the nearest, for a point beyond the survey."""
        cells = self._cells
        ix, iy = np.floor(cells.to_bins(points) + 0.5 + 1e-6).clip(0, [cells.x.n - 1, cells.y.n - 1]).astype(np.intp).T
        return iy, ix

    def _shared_cells(self, points: Array) -> list[tuple[Array, Array, Array]]:
        """Rows, columns and fractions. A point off its cell's centre is shared with the cells beside it.

        Midpoints close up round a bend, and beat against the cells where stations are off their pegs. Counting them
        whole would make the fold ripple where it is even.
        """
        cells, (iy, ix) = self._cells, self._cell_of(points)
        shares = []
        for side, (own, place, axis) in enumerate(
            zip((ix, iy), cells.to_bins(points).T, (cells.x, cells.y), strict=True)
        ):
            away = (place - own) * (side < self._survey.dimensions)
            neighbour = (own + np.sign(away)).clip(0, axis.n - 1).astype(np.intp)
            fraction = np.where(np.abs(away) > _ON_CENTRE, np.minimum(np.abs(away), 0.5), 0.0)
            shares.append([(own, 1 - fraction), (neighbour, fraction)][: 1 + bool(fraction.any())])
        return [(row, column, up * right) for row, up in shares[1] for column, right in shares[0]]

    def _evened(self, fold: Array, surveyed: Array) -> Array:
        """How many cells each trace stands for."""
        # Traces stand for the holes between them, but not for the area beyond the last of them.
        surveyed = surveyed * _closed(fold > 0, 2 * self._wide)
        weights = _smoothed(surveyed, self._wide) / np.maximum(_smoothed(fold, self._wide), 1e-9) * (fold > 0)
        for half_width in (*_NARROW, *[self._wide] * _WIDE_TURNS):
            wanted, covered = _smoothed(surveyed, half_width), _smoothed(weights * fold, half_width)
            lack = wanted / np.maximum(covered, np.maximum(wanted / _MOST_BOOST, 1e-9))
            weights *= _smoothed(surveyed * lack, half_width) / np.maximum(wanted, 1e-9)
        return weights

    def areas(self, midpoints: Array, classes: Array) -> Array:
        """Of these traces: an area, a length on a line, or a fraction of the one gather."""
        groups = self._group_of[classes]
        parts = [fraction * self._weights[groups, iy, ix] for iy, ix, fraction in self._shared_cells(midpoints)]
        return self.cell_area * np.sum(parts, axis=0)

    def _nearby(self, maps: Array, half_width: int = 0) -> Array:
        """Their means, by default over about a Fresnel zone."""
        inside = _smoothed(np.ones(maps.shape[1:]), half_width or self._wide)
        return np.array([_smoothed(each, half_width or self._wide) / inside for each in maps], np.float32)

    @functools.cached_property
    def _weighted_fold(self) -> Array:
        return self._header_cache.recall(
            "shares", lambda: [self._nearby(self._fold[:-1] * self._weights[self._group_of])]
        )[0]

    @functools.cached_property
    def _local_fold(self) -> Array:
        return self._header_cache.recall("fold", lambda: [self._nearby(self._fold[:-1])])[0]

    def stack_fractions(self, points: Array) -> Array:
        """(class, point): the part of a pooled stack that each class makes there. Far from any trace, the survey's."""
        local = (
            self._is_local * self._weighted_fold[:, *self._cell_of(points)]
            + 1e-6 * self._counts[:, None] / self._counts.sum()
        )
        return local / local.sum(axis=0)

    def evenness(self, points: Array, half_offsets: Array) -> Array:
        """(point, class), from 0 to 1: the inverse variance of each class's footprint there, beside the best one's.

        The footprint is G(w fold) - 1, with the narrow G. Like classes at one offset may fill each other's holes, as
        opposite tiles do, and then count together.
        """

        def variance(covered: Array) -> Array:
            return self._nearby(self._nearby((covered - 1) ** 2)) + _LEAST_FOOTPRINT**2

        def measure() -> list[Array]:
            covered = self._nearby(self._fold[:-1] * self._weights[self._group_of], _NARROW[0])
            alike = _are_alike(half_offsets, _SAME_OFFSET) & _are_alike(self._counts, _SAME_COUNT)
            together = np.tensordot((alike / alike.sum(axis=1, keepdims=True)).astype(np.float32), covered, 1)
            variances = np.minimum(variance(covered), variance(together))
            return [np.minimum(_AS_GOOD * variances.min(axis=0) / variances, 1) * (self._nearby(covered) > _EMPTY)]

        return self._header_cache.recall("evenness", measure)[0][:, *self._cell_of(points)].T

    @property
    def smoothing(self) -> float:
        """The length over which those change."""
        return self._wide * abs(self._cells.x.step)

    def fold(self, points: Array) -> Array:
        """(class, point): traces to a cell near these places, and none beyond the survey."""
        return self._local_fold[:, *self._cell_of(points)] * (self._cells.nearest_bins(points) >= 0)


def _are_alike(values: Array, tolerance: float) -> Array:
    return np.abs(values[:, None] - values) <= tolerance * np.maximum.outer(values, values)


def _closed(occupied: Array, half_width: int) -> Array:
    """With gaps of up to four half-widths filled, and the outline kept."""
    margins = [(4 * half_width, 4 * half_width) if size > 1 else (0, 0) for size in occupied.shape]
    grown = _smoothed(np.pad(occupied, margins), half_width) > 1e-9
    closed = _smoothed(grown, half_width) > 1 - 1e-9
    inside = tuple(slice(before, before + size) for (before, _), size in zip(margins, occupied.shape, strict=True))
    return (closed[inside] | occupied).astype(np.float64)
