"""Rms velocity as a function of time and position."""

import zlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .arrays import Array, spans
from .axes import METRES, ONE, Axis, unit_symbol
from .dix import Nodes
from .errors import SeisdmoError, require, require_choice, warn
from .geometry import Grid, turned
from .scatter import Scatter

RAYS = ("straight", "curved")
_SLOWEST, _FASTEST = 30.0, 30000.0  # metres a second: far outside any rock's
_OUTLINE_TIMES = np.r_[0.0, np.geomspace(0.02, 30.0, 48)]  # seconds; rms velocity bends less and less with time
_BLOCK = 2**20  # velocities converted at once


def check_velocity(values: Any, name: str = "vel") -> Array:
    velocities = np.asarray(values, np.float64)
    bad = velocities[~(np.isfinite(velocities) & (velocities > 0))]
    if bad.size:
        raise SeisdmoError(f"{name}= holds a velocity of {bad.flat[0]:g}; every velocity must be above zero")
    return velocities


def field_of(
    velocity: Any, time: Axis, x: Axis = ONE, y: Axis = ONE, vtype: str = "rms", rays: str | None = None
) -> "VelocityField":
    """From a Python caller's number, or array (..., y, x, time) that broadcasts to these axes."""
    require_choice("vtype", vtype, ("rms", "interval"))
    velocities = check_velocity(velocity)
    shape = (1,) * (3 - velocities.ndim) + velocities.shape
    require(
        len(shape) == 3 and all(given in (1, axis.n) for given, axis in zip(shape, (y, x, time), strict=True)),
        f"the velocity has shape {velocities.shape}; pass a number or one value for each of the {time.n} times"
        + (f", or for each sample of {(y.n, x.n, time.n)}" if x.n * y.n > 1 else ""),
    )
    across, down = np.argsort(x.values[: shape[1]]), np.argsort(y.values[: shape[0]])
    values = velocities.reshape(shape)[down][:, across]
    field = VelocityField(time.values[: shape[2]], values, x.values[across], y.values[down])
    return (field.taken_as_interval() if vtype == "interval" else field).with_rays(rays)


def field_on(grid: Grid, velocity: Any, time: Axis, vtype: str, rays: str | None) -> "VelocityField":
    """As `field_of`, for the bins of a grid that may be turned."""
    x, y = turned(np.array([grid.x.origin, grid.y.origin]), -grid.rotate)
    field = field_of(velocity, time, replace(grid.x, origin=x), replace(grid.y, origin=y), vtype, rays)
    return replace(field, rotate=grid.rotate)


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
    """Rms values[iy, ix, it] at the given times, linear between its nodes and constant beyond them.

    Where the source was interval velocity, `interval` holds it and gives the exact rms velocity at any time;
    `values` then only outline that.
    """

    times: Array
    values: Array
    x: Array = field(default_factory=lambda: np.zeros(1))  # rising nodes, on axes turned by `rotate`
    y: Array = field(default_factory=lambda: np.zeros(1))
    rotate: float = 0.0
    skew: float = 0.0  # how far the columns of nodes lean in x, for each unit of y
    scatter: Scatter | None = None  # in place of x and y: where each of values[0] lies
    interval: Nodes | None = None
    curved: bool = False  # whether rays bend through it

    @classmethod
    def constant(cls, speed: float) -> "VelocityField":
        return cls(np.zeros(1), np.full((1, 1, 1), speed))

    def taken_as_interval(self) -> "VelocityField":
        """The field whose interval velocities are this one's values."""
        outline = _OUTLINE_TIMES
        if self.times.size > outline.size:
            outline = outline[(outline < self.times[0]) | (outline > self.times[-1])]
        times, functions = np.union1d(self.times, outline), self.values.reshape(-1, self.times.size)
        rms = np.empty((len(functions), times.size), self.values.dtype)
        for start, stop in spans(0, len(functions), max(1, _BLOCK // times.size)):
            rms[start:stop] = Nodes(self.times, functions[start:stop]).rms(times)
        values = rms.reshape(*self.values.shape[:2], -1)
        return replace(self, times=times, values=values, interval=Nodes(self.times, self.values), curved=True)

    def with_rays(self, rays: str | None) -> "VelocityField":
        """None keeps the kind that suits the velocity's source."""
        if rays is None:
            return self
        require_choice("rays", rays, RAYS)
        return replace(self, curved=rays == "curved")

    @property
    def lateral(self) -> bool:
        return self.values.shape[:2] != (1, 1)

    @property
    def is_uniform(self) -> bool:
        """Whether it is one v(t), however many places hold that."""
        return np.allclose(self.values, self.values[:1, :1], rtol=1e-6)

    def extremes(self, tau: Array) -> tuple[Array, Array]:
        """The least and the greatest rms velocity at each time, anywhere."""
        least, greatest = self.values.min(axis=(0, 1)), self.values.max(axis=(0, 1))
        return np.interp(tau, self.times, least), np.interp(tau, self.times, greatest)

    def averaged(self, points: Array, time: Axis) -> "VelocityField":
        """One v(t) for all these places."""
        if self.is_uniform:
            return self
        mean = np.sqrt(np.mean(self.at(points, time) ** 2, axis=0))
        return VelocityField(time.values, mean[None, None], curved=self.curved)

    def under(self, points: Array, x: Array, y: float) -> "VelocityField":
        """The functions under these points, set out in a row at (x, y)."""
        interval = self.interval and Nodes(self.interval.times, self._under(points, self.interval.velocities)[None])
        values = self._under(points, self.values)[None]
        return VelocityField(self.times, values, x, np.array([y]), interval=interval, curved=self.curved)

    def slowest(self) -> float:
        """The least rms velocity, at any time and place."""
        return float(self.values.min())

    def fingerprint(self) -> str:
        """Tells one field from another. Part files hold it, so that of a plain rms grid must never change."""
        arrays = [self.times, self.values, self.x, self.y]
        if self.skew:
            arrays.append(np.array([self.skew]))
        if self.scatter:
            arrays.append(self.scatter.places)
        if self.interval:
            arrays += self.interval
        checksum = 0
        for array in arrays:
            checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
        rays = ", curved" if self.curved else ""
        return f"{self.values.min():g} to {self.values.max():g} ({checksum:08x}){rays}"

    def profile(self, time: Axis) -> Array:
        """v(t), for the filters that take no lateral change."""
        if not self.is_uniform:
            raise SeisdmoError(
                "vel= changes from place to place, and this program takes v(t) only; "
                "take one place of it with seisdmo velocity nx=1 ny=1"
            )
        if self.interval:
            return Nodes(self.interval.times, self.interval.velocities[0, 0]).rms(time.values)
        return np.interp(time.values, self.times, self.values[0, 0])

    def at(self, points: Array, time: Axis) -> Array:
        """Rms velocities (point, time) at survey coordinates (point, 2)."""
        if not self.lateral:
            return np.broadcast_to(self.profile(time), (len(points), time.n))
        if self.interval:
            return Nodes(self.interval.times, self._under(points, self.interval.velocities)).rms(time.values)
        early, late, on = _bracket(self.times, time.values)
        nodes = self._under(points, self.values)
        return nodes[:, early] * (1 - on) + nodes[:, late] * on

    def interval_at(self, points: Array, time: Axis) -> Array | None:
        """The interval velocities (point, time) whose rms `at` gives; None if the source was rms velocity."""
        if not self.interval:
            return None
        return Nodes(self.interval.times, self._under(points, self.interval.velocities)).at(time.values)

    def _under(self, points: Array, values: Array) -> Array:
        """The function under each point, from those of `values` around it."""
        if self.scatter:
            places, shares = self.scatter.weights(points)
            return np.einsum("pc,pct->pt", shares, values[0, places])
        x, y = turned(points, -self.rotate).T
        left, right, across = _bracket(self.x, x - self.skew * y)
        below, above, up = _bracket(self.y, y)
        rows = [
            values[row, left] * (1 - across[:, None]) + values[row, right] * across[:, None] for row in (below, above)
        ]
        return rows[0] * (1 - up[:, None]) + rows[1] * up[:, None]


def _bracket(nodes: Array, wanted: Array) -> tuple[Array, Array, Array]:
    position = np.interp(wanted, nodes, np.arange(nodes.size))
    lower = position.astype(np.intp)
    return lower, np.minimum(lower + 1, nodes.size - 1), position - lower
