"""A zero-offset migration's options, axes and earth: how far its sum reaches, and how finely its radii are spaced."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis, check_space, check_time
from seisdmo.core.earth import Earth
from seisdmo.core.errors import require, require_positive
from seisdmo.core.geometry import Grid
from seisdmo.core.options import AUTO, FLAG, POSITIVE, Options, key
from seisdmo.engines.traveltime import straight
from seisdmo.engines.traveltime.table import Legs, where_first

from .tables import TAPS

_TOP_FREQUENCY = 0.85  # of Nyquist: the filter has faded by half a little above it
_EDGE_MARGIN, _EDGE_TRACES, _EDGE_FRACTION = 4, 16, 0.15  # traces, traces, and part of the survey's diagonal
_LEAST_SINE = math.sqrt(0.1)
_TURNED = 1e-4  # of the straight ray's curvature: with less, a ray has turned and carries no weight


class ZeroOffsetOptions(Options):
    """The direction and the limits of the zero-offset sum."""

    adj: bool = key(FLAG, True, "y migrates; n models.")
    aperture: float | None = key(POSITIVE, None, "Radius of the sum. Default: no limit.", "length")
    angle: float | None = key(POSITIVE, None, "Steepest dip. Default: no limit.", "degrees")


def _spacings(x: Axis, y: Axis) -> list[float]:
    return [abs(axis.step) for axis in (x, y) if axis.n > 1] or [abs(x.step)]


def check_migration(time: Axis, x: Axis, y: Axis, aperture: float | None, angle: float | None) -> None:
    check_time(time)
    check_space(x, y)
    require_positive(aperture=aperture, angle=angle)
    require(angle is None or angle <= 90, f"angle={angle} is past the vertical; give degrees up to 90")
    require(min(_spacings(x, y)) > 0, "the trace spacing d2 is zero; give the true spacing")


@dataclass(frozen=True)
class ZeroOffset:
    """Data on `time` and `grid`, and their image at the times `tau`, with dips up to `angle`."""

    time: Axis
    grid: Grid
    tau: Axis
    earth: Earth
    angle: float | None
    method: str = AUTO  # of a cube whose velocity changes sideways

    def __post_init__(self) -> None:
        check_migration(self.time, self.grid.x, self.grid.y, None, self.angle)
        last = min(self.time.last, self.tau.last)
        require(
            last > 0 or not self.earth.lateral,
            f"the times end at {last:g} s, before any of the earth; correct o1= with seisdmo put, or tau0=",
        )

    @property
    def spacings(self) -> list[float]:
        return _spacings(self.grid.x, self.grid.y)

    @property
    def latest(self) -> float:
        """The last time that reads any sample."""
        return self.time.last + TAPS / 2 * self.time.step

    @property
    def dip(self) -> float:
        """In radians; 0 for no limit."""
        return math.radians((self.angle or 0) % 90)

    @property
    def edge(self) -> tuple[float, float]:
        """The radii, just past the survey's diagonal, over which the sum fades too gently to ring back inside."""
        size = math.hypot(*((axis.n - 1) * axis.step for axis in (self.grid.x, self.grid.y)))
        start = size + _EDGE_MARGIN * max(self.spacings)
        return start, start + _EDGE_FRACTION * size + _EDGE_TRACES * max(self.spacings)

    def straight_reach(self, velocity: Array) -> Array:
        tau = self.tau.values
        reach = np.minimum(straight.reach(tau, self.latest, velocity), self.edge[1])
        return np.minimum(reach, straight.radius_at_angle(tau, self.dip, velocity)) if self.dip else reach

    def widest(self, fastest: Any) -> Any:
        """No ray gets further, through layers no faster than this."""
        return np.minimum(fastest / 2 * max(self.latest, self.time.step), self.edge[1])

    def reach_of(self, legs: Legs) -> Array:
        """At each time, the radius where they leave the record, turn, or pass the steepest dip."""
        limits = [(2 * legs.time, self.latest), (-legs.departure.curvature_ratio, -_TURNED)]
        if self.dip:
            limits.append((legs.departure.sine, math.sin(self.dip)))
        return np.min([where_first(rising, level, legs.radii) for rising, level in limits], axis=0)

    def step(self, velocity: Array) -> Array:
        """Radii are unaliased while DR < 2 pi / (|k| + 2 w sin(dip) / v), at the curve's steepest dip."""
        steepest = np.maximum(straight.sine_at(self.tau.values, max(self.latest, self.time.step)), _LEAST_SINE)
        nyquist = math.hypot(*(1 / spacing for spacing in self.spacings))
        return 2 / (nyquist + 2 * _TOP_FREQUENCY * steepest / (self.time.step * velocity))
