"""The times and places at which the kernel images, and the patches in which it takes them."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from seisdmo.core.arrays import LANES, Array, divide_up
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Grid
from seisdmo.engines.interpolation.resampler import HALF_WIDTH, Resampler
from seisdmo.engines.prestack.tables import Points, Stations
from seisdmo.engines.traveltime.table import Blend
from seisdmo.runtime.partition import runs

from .nodes import SLAB, Nodes, TimeTables

Patch = TypeVar("Patch")
_SAME_STEP = 0.02  # relative
_PATCH_ROWS = 8  # of a band of bins, which is taken column by column
# A point, the vectors of times that are wanted there, and where its first time lies in the sums.
TARGET = np.dtype([(name, np.int64) for name in ("point", "first", "stop", "place")])
_POINTS_A_CALL = 128  # their sums stay in the level-2 cache from trace to trace


class ImageTimes:
    """The times at which the kernel images, and the way from those to the output's.

    It is quick where they are no further apart than the filter bank's samples, which are `step` apart. So coarser
    output times are picked from finer ones; and where fmax= has made the bank coarse, finer ones are interpolated.
    """

    def __init__(self, output: Axis, step: float, is_band_limited: bool) -> None:
        if is_band_limited and output.step < step:
            count = math.ceil((output.last - output.origin) / step) + 1 + 2 * HALF_WIDTH
            self.axis = Axis(count, output.origin - HALF_WIDTH * step, step)
            positions = (output.values - self.axis.origin) / step
            self._between: Resampler | None = Resampler(positions, count)
        else:
            finer = max(1, math.ceil(output.step / step - _SAME_STEP))
            self.axis = Axis((output.n - 1) * finer + 1, output.origin, output.step / finer)
            positions, self._between = finer * np.arange(output.n, dtype=float), None
        self.count = output.n
        self._nearest, self.wanted = np.rint(positions).astype(np.intp), slice(0, self.axis.n)

    def widen(self, axis: Axis) -> None:
        """To more of the same times, which the output does not take."""
        before = round((self.axis.origin - axis.origin) / axis.step)
        self.wanted, self.axis = slice(before, before + self.axis.n), axis

    def nearest(self, values: Array) -> Array:
        return values[..., self.wanted].take(self._nearest, axis=-1)

    def to_output(self, traces: Array) -> Array:
        if not self._between:
            return self.nearest(traces)
        own = traces[..., self.wanted].reshape(-1, self._between.n)
        return self._between.forward(own).reshape(*traces.shape[:-1], -1)

    def from_output(self, traces: Array) -> Array:
        """The transpose."""
        result = np.zeros((*traces.shape[:-1], self.axis.n), np.float32)
        if self._between:
            own = self._between.adjoint(traces.reshape(-1, traces.shape[-1]))
            result[..., self.wanted] = own.reshape(*traces.shape[:-1], -1)
        else:
            result[..., self.wanted.start + self._nearest] = traces
        return result


def in_patches(grid: Grid, bins: Array) -> Array:
    """An order of these bins in which any run lies close together."""
    rows, columns = np.divmod(bins, grid.x.n)
    return np.lexsort((columns, (rows - rows.min()) // _PATCH_ROWS))


class Patches(Generic[Patch]):
    """Compact patches of image points, so that a block of traces visits only those within `radius` of it."""

    def __init__(self, patches: Sequence[tuple[Points, Patch]], radius: float) -> None:
        self._patches = [patch for _, patch in patches]
        self._low = np.array([np.min(points, axis=1) for points, _ in patches]) - radius
        self._high = np.array([np.max(points, axis=1) for points, _ in patches]) + radius

    def reached_by(self, stations: Stations) -> Iterator[Patch]:
        midpoints = np.array([stations.sx + stations.gx, stations.sy + stations.gy]) / 2
        meets = (self._low <= midpoints.max(axis=1)) & (self._high >= midpoints.min(axis=1))
        return (self._patches[number] for number in np.flatnonzero(meets.all(axis=1)))


class ImagePoints(NamedTuple):
    """All that the kernel needs to know of some image points, in the order that it takes them."""

    points: Points
    every: TimeTables
    least_slowness2: Array  # of each row
    nodes: Nodes
    blend: Blend

    def of(self, own: slice) -> "ImagePoints":
        rows, nodes = own if len(self.least_slowness2) > 1 else slice(1), self.nodes
        every, ends, middles = (
            times._replace(slowness2=times.slowness2[rows]) for times in (self.every, nodes.ends, nodes.middles)
        )
        kinks, is_interpolated = nodes.slowness_kinks[rows], nodes.is_interpolated[rows]
        nodes = nodes._replace(ends=ends, middles=middles, slowness_kinks=kinks, is_interpolated=is_interpolated)
        points, blend = Points(*(each[own] for each in self.points)), Blend(*(each[own] for each in self.blend))
        return ImagePoints(points, every, self.least_slowness2[rows], nodes, blend)


def targets_of(sums: Array, vectors: tuple[int, int]) -> Array:
    targets = np.empty(len(sums), TARGET)
    targets["point"], (targets["first"], targets["stop"]) = np.arange(len(sums)), vectors
    targets["place"] = targets["point"] * sums[0].size
    return targets


def pieces_of(image: ImagePoints, sums: Array, least: int) -> list[tuple[Points, tuple[Any, ...]]]:
    """The kernel's arguments for at least this many patches of points and slabs of time."""
    vectors = sums.shape[-1] // LANES
    slabs = runs(vectors, divide_up(vectors, SLAB))
    count = max(divide_up(least, len(slabs)), len(sums) // _POINTS_A_CALL)
    owns = [(image.of(own), sums[own]) for own in itertools.starmap(slice, runs(len(sums), count))]
    return [(own.points, (*own, targets_of(its_sums, slab), its_sums)) for slab in slabs for own, its_sums in owns]
