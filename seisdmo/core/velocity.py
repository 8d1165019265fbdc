"""Rms velocity as a function of time and position."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .arrays import Array
from .axes import METRES, Axis, unit_symbol
from .errors import SeisdmoError, require, warn
from .geometry import turned

_SLOWEST, _FASTEST = 30.0, 30000.0  # metres a second: far outside any rock's


def check_velocity(values: Any, name: str = "vel") -> Array:
    speeds = np.asarray(values, np.float64)
    bad = speeds[~(np.isfinite(speeds) & (speeds > 0))]
    if bad.size:
        raise SeisdmoError(f"{name}= holds a velocity of {bad.flat[0]:g}; every velocity must be above zero")
    return speeds


def per_sample(velocity: Any, time: Axis) -> Array:
    """A number, or one velocity for each time sample, as an array over time."""
    speeds = check_velocity(velocity)
    require(
        speeds.shape in ((), (time.n,)),
        f"the velocity has shape {speeds.shape}; pass a number or one value for each of the {time.n} times",
    )
    return np.broadcast_to(speeds, (time.n,))


def check_unit(speed: float, spacing: float | None, time: Axis, unit: str, name: str = "vel") -> None:
    """Refuse, or warn of, a velocity that cannot be in the data's length unit per second."""
    symbol = unit_symbol(unit)
    remedy = f"give {name}= in the data's own length unit per second"
    samples = 2 * abs(spacing) / (speed * time.step) if spacing else 1.0  # of the steepest dip, per trace
    if symbol in METRES and not _SLOWEST <= speed * METRES[symbol] <= _FASTEST:
        message = f"{name}={speed:g} is no seismic velocity in {symbol}/s; {remedy}"
        if 0.02 < samples < 200 and spacing:  # the numbers agree, so it is the label that is wrong
            warn(f"{message}, or correct the unit in the header")
            return
        raise SeisdmoError(message)
    if spacing and not 0.02 < samples < 400:
        message = f"{name}={speed:g} does not fit a trace spacing of {spacing:g} at {time.step:g} s; {remedy}"
        if symbol not in METRES and not 0.008 < samples < 1500:
            raise SeisdmoError(message)
        warn(message)


@dataclass(frozen=True)
class VelocityField:
    """values[iy, ix, it] at the given times, linear between its nodes and constant beyond them."""

    times: Array
    values: Array
    x: Array = field(default_factory=lambda: np.zeros(1))  # rising nodes, on axes turned by `rotate`
    y: Array = field(default_factory=lambda: np.zeros(1))
    rotate: float = 0.0

    @classmethod
    def constant(cls, speed: float) -> "VelocityField":
        return cls(np.zeros(1), np.full((1, 1, 1), speed))

    @property
    def lateral(self) -> bool:
        return self.values.shape[:2] != (1, 1)

    def profile(self, time: Axis) -> Array:
        """v(t), for the filters that take no lateral change."""
        if not np.allclose(self.values, self.values[:1, :1], rtol=1e-6):
            raise SeisdmoError(
                "vel= changes from place to place, and this program takes v(t) only; "
                "window out one trace of it, or use seisdmo pstm"
            )
        return np.interp(time.values, self.times, self.values[0, 0])

    def at(self, points: Array, time: Axis) -> Array:
        """Velocities (point, time) at survey coordinates (point, 2)."""
        if not self.lateral:
            return np.broadcast_to(self.profile(time), (len(points), time.n))
        x, y = turned(points, -self.rotate).T
        left, right, across = _bracket(self.x, x)
        below, above, up = _bracket(self.y, y)
        early, late, on = _bracket(self.times, time.values)
        rows = [
            self.values[row, left] * (1 - across[:, None]) + self.values[row, right] * across[:, None]
            for row in (below, above)
        ]
        nodes = rows[0] * (1 - up[:, None]) + rows[1] * up[:, None]
        return nodes[:, early] * (1 - on) + nodes[:, late] * on


def _bracket(nodes: Array, wanted: Array) -> tuple[Array, Array, Array]:
    position = np.interp(wanted, nodes, np.arange(nodes.size))
    lower = position.astype(np.intp)
    return lower, np.minimum(lower + 1, nodes.size - 1), position - lower
