"""Control points: the few places under a grid at which rays are traced. Between them, the corrections are bilinear."""

import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid

_CHANGE = 0.03  # of the velocity, from one control point to the next
_MOST_ON_A_LINE, _MOST_ON_A_SIDE = 129, 17
_PROBED_TIMES = 12


class Blend(NamedTuple):
    """For each of some places, the four control points around it and their weights, the largest first."""

    points: Array
    weights: Array

    def renumbered(self) -> tuple[Array, "Blend"]:
        """The control points that it uses, and itself for a table of only those."""
        used, numbers = np.unique(self.points, return_inverse=True)
        return used, self._replace(points=numbers.reshape(self.points.shape))


NO_BLEND = Blend(np.empty((0, 0), np.int64), np.empty((0, 0)))


class ControlPoints:
    """Evenly spaced from the grid's first bin to its last, as closely as the velocity's change asks."""

    def __init__(self, earth: Earth, grid: Grid, last: float) -> None:
        self._grid, self._sizes = grid, np.array([grid.x.n, grid.y.n])
        most = _MOST_ON_A_SIDE if self._sizes.min() > 1 else _MOST_ON_A_LINE
        self.counts = np.ones(2, np.int64)
        if earth.lateral:
            probes = np.minimum(self._sizes, 2 * most - 1)
            times = Axis(_PROBED_TIMES, last / _PROBED_TIMES, last / _PROBED_TIMES)
            logs = np.log(earth.rms_at(self._spread(probes), times)).reshape(*probes[::-1], -1)
            for side, axis in enumerate((1, 0)):
                change = np.abs(np.diff(logs, axis=axis)).max(initial=0) * (probes[side] - 1)
                self.counts[side] = min(1 + math.ceil(change / _CHANGE - 1e-6), most, self._sizes[side])
        self.coordinates = self._spread(self.counts)

    def _spread(self, counts: Array) -> Array:
        x, y = (np.linspace(0, size - 1, count) for size, count in zip(self._sizes, counts, strict=True))
        return self._grid.points(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2))

    def around(self, bins: Array) -> Blend:
        """Of fractional bin numbers (place, 2)."""
        if len(self.coordinates) == 1:
            return Blend(np.zeros((len(bins), 1), np.int64), np.ones((len(bins), 1)))
        position = np.clip(bins / np.maximum(self._sizes - 1, 1), 0, 1) * (self.counts - 1)
        before = position.astype(np.int64)
        corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
        onward = (position - before)[:, None]
        weights = np.where(corners, onward, 1 - onward).prod(axis=2)
        points = np.minimum(before[:, None] + corners, self.counts - 1) @ np.array([1, self.counts[0]])
        order = np.argsort(-weights, axis=1, kind="stable")
        return Blend(np.take_along_axis(points, order, 1), np.take_along_axis(weights, order, 1))

    def around_bins(self, bins: Array) -> Blend:
        """Of the bins with these flat numbers."""
        rows, columns = np.divmod(bins, self._grid.x.n)
        return self.around(np.stack([columns, rows], axis=1))
