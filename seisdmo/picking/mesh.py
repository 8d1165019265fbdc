"""Where the field is solved for: nodes in time, under each panel."""

import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Grid

_STEP, _FINEST = 0.08, 0.02  # seconds between nodes, and the least for a short scan
_FEWEST = 12
_LEAST = 3  # pieces: with fewer, the fit's band would reach into the next panel


class Mesh(NamedTuple):
    """Sideways distances are divided by a usual velocity, so that they are seconds in any unit of length."""

    times: Array
    shape: tuple[int, int]  # panels in y and in x
    gaps: tuple[float, float]  # between them

    @property
    def panels(self) -> int:
        return math.prod(self.shape)

    @property
    def step(self) -> float:
        return float(self.times[1] - self.times[0])

    def between(self, times: Array) -> tuple[Array, Array]:
        """The node before each time, and the part of the way on to the next."""
        place = (times - self.times[0]) / self.step
        before = np.clip(place.astype(np.intp), 0, self.times.size - 2)
        return before, place - before


def nodes_for(tau: Axis) -> Axis:
    length = max(tau.last - tau.origin, tau.step)
    pieces = max(round(length / _STEP), min(_FEWEST, int(length / _FINEST)), _LEAST)
    return Axis(pieces + 1, tau.origin, length / pieces)


def mesh_for(nodes: Axis, grid: Grid, usual_velocity: float) -> Mesh:
    dy, dx = (abs(axis.step or 1.0) / usual_velocity for axis in (grid.y, grid.x))
    return Mesh(nodes.values, (grid.y.n, grid.x.n), (dy, dx))
