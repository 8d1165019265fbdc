"""How far a zero-offset sum reaches, and how finely its radii must be spaced."""

import math
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis, check_space, check_time
from seisdmo.core.errors import require, require_positive
from seisdmo.engines.traveltime import straight
from seisdmo.engines.traveltime.table import Legs, where_first

from .tables import TAPS

_TOP_FREQUENCY = 0.85  # of Nyquist: the filter has faded by half a little above it
_EDGE_MARGIN, _EDGE_TRACES, _EDGE_FRACTION = 4, 16, 0.15  # traces, traces, and part of the survey's diagonal
_LEAST_SINE = math.sqrt(0.1)
_TURNED = 1e-4  # of the straight ray's curvature: with less, a ray has turned and carries no weight


def spacings_of(x: Axis, y: Axis) -> list[float]:
    return [abs(axis.step) for axis in (x, y) if axis.n > 1] or [abs(x.step)]


def check_migration(time: Axis, x: Axis, y: Axis, aperture: float | None, angle: float | None) -> None:
    check_time(time)
    check_space(x, y)
    require_positive(aperture=aperture, angle=angle)
    require(angle is None or angle <= 90, f"angle={angle} is past the vertical; give degrees up to 90")
    require(min(spacings_of(x, y)) > 0, "the trace spacing d2 is zero; give the true spacing")


class Extent:
    def __init__(self, time: Axis, x: Axis, y: Axis, angle: float | None) -> None:
        self._interval, self.spacings = time.step, spacings_of(x, y)
        self.latest = time.last + TAPS / 2 * time.step
        self.dip = 0.0 if angle in (None, 90) else math.radians(angle or 0)  # 0 for no limit
        size = math.hypot((x.n - 1) * x.step, (y.n - 1) * y.step)
        # No two traces are further apart than `size`. Beyond it the sum fades, too gently to ring back inside.
        self.edge_start = size + _EDGE_MARGIN * max(self.spacings)
        self.edge_stop = self.edge_start + _EDGE_FRACTION * size + _EDGE_TRACES * max(self.spacings)

    def straight_reach(self, tau: Array, velocity: Array) -> Array:
        reach = np.minimum(straight.reach(tau, self.latest, velocity), self.edge_stop)
        return np.minimum(reach, straight.radius_at_angle(tau, self.dip, velocity)) if self.dip else reach

    def widest(self, fastest: Any) -> Any:
        """No ray gets further, through layers no faster than this."""
        return np.minimum(fastest / 2 * max(self.latest, self._interval), self.edge_stop)

    def reach_of(self, legs: Legs) -> Array:
        """At each time, the radius where they leave the record, turn, or pass the steepest dip."""
        limits = [(2 * legs.time, self.latest), (-legs.departure.curvature_ratio, -_TURNED)]
        if self.dip:
            limits.append((legs.departure.sine, math.sin(self.dip)))
        return np.min([where_first(rising, level, legs.radii) for rising, level in limits], axis=0)

    def step(self, tau: Array, velocity: Array) -> Array:
        """Radii are unaliased while DR < 2 pi / (|k| + 2 w sin(dip) / v), at the curve's steepest dip."""
        steepest = np.maximum(straight.sine_at(tau, max(self.latest, self._interval)), _LEAST_SINE)
        nyquist = math.hypot(*(1 / spacing for spacing in self.spacings))
        return 2 / (nyquist + 2 * _TOP_FREQUENCY * steepest / (self._interval * velocity))
