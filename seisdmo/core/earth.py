"""The velocity model: rms and interval velocity in time and place, and the kind of ray that crosses it.

Programs receive an `Earth` whole, and ask `engines.traveltime` for times through it. Every earth that is derived from
another, or stored, is made here, so that a new property of the rocks is added in this one file.
"""

import functools
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .arrays import Array, spans
from .axes import METRES, USUAL_STEP, Axis, is_relabelled, seismic_second, unit_symbol
from .description import AVERAGE, RMS, VTYPES
from .dix import (
    THICKNESS,
    interval_at_samples,
    interval_from_average,
    interval_from_rms,
    layer_squares,
    rms_from_interval,
    smoothed_if_rough,
)
from .errors import SeisdmoError, require, require_choice, warn
from .field import Field, Nodes
from .geometry import Grid, turned

STRAIGHT, CURVED = RAYS = "straight", "curved"
_SLOWEST, _FASTEST = 30.0, 30000.0  # metres a second: far outside any rock's
_OUTLINE_TIMES = np.r_[0.0, np.geomspace(0.02, 30.0, 48)]  # seconds; rms velocity curves less and less with time
_USUAL_STEPS = (0.0005, 0.016)  # seconds
_RECORDED_TIMES = 64  # the most that a header is given
_FEWEST_LAYERS, _MOST_LAYERS = 250, 1500
_BLOCK = 2**20  # velocities converted at once


class Layers(NamedTuple):
    """Interval velocities (place, layer) from time zero down, each `thickness` seconds of two-way time."""

    velocities: Array
    thickness: float

    @property
    def bases(self) -> Array:
        return self.thickness * np.arange(1, self.velocities.shape[1] + 1)

    @property
    def depths(self) -> Array:
        """Of the bases."""
        return (np.cumsum(self.velocities, axis=1) * self.thickness / 2).astype(np.float32)

    def at(self, tau: Array) -> Array:
        """The layer that holds each time, or ends at it."""
        return np.clip(np.ceil(tau / self.thickness - 1e-6) - 1, 0, self.velocities.shape[1] - 1).astype(np.intp)


@dataclass(frozen=True)
class Earth:
    """Where interval velocity was given, it yields the exact rms velocity at any time, and `rms` only outlines that."""

    rms: Field
    interval: Field | None = None
    rays: str = STRAIGHT  # the name of a law in `engines.traveltime`

    second: float = 1.0  # what stands for a second of ordinary reflection data, where rays allow for a wavelet
    RECORDED: ClassVar = ("time", "vel")  # the lists of numbers in a `record`

    @classmethod
    def of(cls, velocity: Field, vtype: str = RMS, rays: str | None = None) -> "Earth":
        """Rays are curved by default unless the velocity is rms."""
        require_choice("vtype", vtype, VTYPES)
        if vtype == AVERAGE:
            velocity = velocity.with_functions(interval_from_average(velocity.functions, "the velocity"))
        earth = cls(velocity) if vtype == RMS else cls(_rms_outline(velocity), velocity, CURVED)
        return earth.with_rays(rays)

    @classmethod
    def constant(cls, velocity: float, vtype: str = RMS) -> "Earth":
        return cls.of(Field.everywhere(np.zeros(1), np.full(1, velocity)), vtype)

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Earth":
        return cls(
            Field.everywhere(np.array(record["time"]), np.array(record["vel"])),
            rays=record["rays"],
            second=record.get("second", 1.0),
        )

    def record(self) -> dict[str, Any]:
        """An earth of one rms function, as a header or a part file holds it."""
        record = {"time": self.rms.times.tolist(), "vel": self.rms.values[0, 0].tolist(), "rays": self.rays}
        return record | ({} if self.second == 1 else {"second": self.second})

    def fingerprint(self) -> str:
        """Tells one earth from another. Part files hold it, so that of a released kind of earth must never change."""
        rms = self.rms
        arrays = [rms.times, rms.values, rms.x, rms.y]
        if rms.skew:
            arrays.append(np.array([rms.skew]))
        if rms.scatter:
            arrays.append(rms.scatter.places)
        if self.interval:
            arrays += self.interval.functions
        checksum = 0
        for array in arrays:
            checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
        rays = "" if self.is_straight else f", {self.rays}"
        return f"{self.slowest:g} to {self.fastest:g} ({checksum:08x}){rays}"

    def with_rays(self, rays: str | None) -> "Earth":
        """None keeps the kind that it has."""
        if rays is None:
            return self
        require_choice("rays", rays, RAYS)
        return replace(self, rays=rays)

    def under_data(self, time: Axis) -> "Earth":
        """Data that are sampled unlike reflection data are taken to have wavelets to match."""
        return replace(self, second=1.0 if _USUAL_STEPS[0] <= time.step <= _USUAL_STEPS[1] else time.step / USUAL_STEP)

    def along(self, points: Array, x: Array, y: float) -> "Earth":
        """The earth under these points, set out in a row at (x, y)."""
        interval = self.interval and self.interval.along(points, x, y)
        return replace(self, rms=self.rms.along(points, x, y), interval=interval)

    def averaged(self, points: Array, time: Axis) -> "Earth":
        """One v(t) for all these places."""
        return self._of_one_function(time.values, np.sqrt(np.mean(self.rms_at(points, time) ** 2, axis=0)))

    def slowest_anywhere(self, time: Axis) -> "Earth":
        """One v(t), at few enough times for a header, that no place is slower than."""
        times = self.rms.times
        if times.size > _RECORDED_TIMES:
            times = np.linspace(time.origin, time.last, _RECORDED_TIMES)
        return self._of_one_function(times, self.extremes(times)[0])

    def _of_one_function(self, times: Array, rms: Array) -> "Earth":
        return replace(self, rms=Field.everywhere(times, rms), interval=None)

    @property
    def is_straight(self) -> bool:
        return self.rays == STRAIGHT

    @property
    def lateral(self) -> bool:
        return self.rms.lateral

    @functools.cached_property
    def is_uniform(self) -> bool:
        """Whether it is one v(t), however many places hold that."""
        return self.rms.is_uniform

    @property
    def slowest(self) -> float:
        """Of the rms velocities at all times and places, as are the next two."""
        return float(self.rms.values.min())

    @property
    def fastest(self) -> float:
        return float(self.rms.values.max())

    @property
    def mean(self) -> float:
        return float(self.rms.values.mean())

    def extremes(self, tau: Array) -> tuple[Array, Array]:
        """The least and the greatest rms velocity at each time, anywhere."""
        least, greatest = self.rms.values.min(axis=(0, 1)), self.rms.values.max(axis=(0, 1))
        return np.interp(tau, self.rms.times, least), np.interp(tau, self.rms.times, greatest)

    def profile(self, time: Axis) -> Array:
        """Vrms(t), for the filters that take no lateral change."""
        require(
            self.is_uniform,
            "vel= changes from place to place, and this program takes v(t) only; "
            "take one place of it with seisdmo velocity nx=1 ny=1",
        )
        given = self.interval or self.rms
        return self._rms_of(Nodes(given.times, given.values[0, 0]), time.values)

    def rms_at(self, points: Array, time: Axis) -> Array:
        """(point, time), at survey coordinates (point, 2)."""
        if not self.lateral:
            return np.broadcast_to(self.profile(time), (len(points), time.n))
        return self._rms_of((self.interval or self.rms).under(points), time.values)

    def _rms_of(self, given: Nodes, times: Array) -> Array:
        return rms_from_interval(given, times) if self.interval else given.at(times)

    def interval_at(self, points: Array, time: Axis) -> Array:
        """Likewise. Picks are inverted at their own places, with a warning if they make no real layers."""
        if self.interval:
            return self.interval.at(points, time.values)
        times = time.values
        return self._picks_with_warning.converted(points, lambda rms: interval_at_samples(times, rms.at(times)))

    def depths_under(self, points: Array, last: float) -> Nodes:
        """z = the integral of v / 2 for those interval velocities, down to the two-way time `last`."""
        depths = (self.interval or self._picks).converted(points, lambda given: self._layers(given, last).depths)
        return Nodes(_bases(last, self.second), depths)

    def deepest(self, last: float) -> float:
        """The greatest depth of that time anywhere, with that warning."""
        (times, functions), depths = (self.interval or self._picks_with_warning).functions, []
        for start, stop in spans(0, len(functions), _BLOCK // _MOST_LAYERS):
            layers = self._layers(Nodes(times, functions[start:stop]), last, warns=True)
            depths.append(Nodes(layers.bases, layers.depths).at(np.array([last])).max())
        return float(max(depths))

    def layers_under(self, points: Array, last: float) -> Layers:
        """For rays: those of the rms velocity at these very points."""
        return self._layers((self.interval or self._picks).under(points), last)

    def _layers(self, given: Nodes, last: float, warns: bool = False) -> Layers:
        bases = _bases(last, self.second)
        rms = self._rms_of(given, bases)
        velocities = np.sqrt(layer_squares(bases, rms)) if self.interval else interval_from_rms(bases, rms, warns)
        return Layers(velocities, float(bases[0]))

    @functools.cached_property
    def _picks(self) -> Field:
        """Smoothed at their own places, or the earth would tear where interpolated picks pass from smooth to rough."""
        return self.rms.with_functions(smoothed_if_rough(self.rms.functions, warns=False))

    @functools.cached_property
    def _picks_with_warning(self) -> Field:
        return self.rms.with_functions(smoothed_if_rough(self.rms.functions))


def _bases(last: float, second: float) -> Array:
    last = last if last > 0 else 1e-9
    thickness = min(max(THICKNESS * second, last / _MOST_LAYERS), last / _FEWEST_LAYERS)
    return thickness * np.arange(1, math.ceil(last / thickness - 1e-6) + 1)


def _rms_outline(interval: Field) -> Field:
    outline, (times, functions) = _OUTLINE_TIMES, interval.functions
    if times[-1] > 0 and not outline[1] <= times[-1] <= outline[-1]:
        outline = np.union1d(outline, outline * seismic_second(times[-1]))
    if times.size > _OUTLINE_TIMES.size:
        outline = outline[(outline < times[0]) | (outline > times[-1])]
    outline = np.union1d(times, outline)
    rms = np.empty((len(functions), outline.size), functions.dtype)
    for start, stop in spans(0, len(functions), max(1, _BLOCK // outline.size)):
        rms[start:stop] = rms_from_interval(Nodes(times, functions[start:stop]), outline)
    return interval.with_functions(Nodes(outline, rms))


def earth_on(grid: Grid, velocity: Any, time: Axis, vtype: str = RMS, rays: str | None = None) -> Earth:
    """From a Python caller's number, or array (..., y, x, time) that broadcasts to the bins of a grid."""
    origin = turned(np.array([grid.x.origin, grid.y.origin]), -grid.rotate)
    x, y = replace(grid.x, origin=origin[0]), replace(grid.y, origin=origin[1])
    velocities = check_velocity(velocity)
    shape = (1,) * (3 - velocities.ndim) + velocities.shape
    require(
        len(shape) == 3 and all(given in (1, axis.n) for given, axis in zip(shape, (y, x, time), strict=True)),
        f"the velocity has shape {velocities.shape}; pass a number or one value for each of the {time.n} times"
        + (f", or for each sample of {(y.n, x.n, time.n)}" if x.n * y.n > 1 else ""),
    )
    across, down = np.argsort(x.values[: shape[1]]), np.argsort(y.values[: shape[0]])
    field = Field(time.values[: shape[2]], velocities.reshape(shape)[down][:, across], x.values[across], y.values[down])
    return Earth.of(replace(field, rotate=grid.rotate), vtype, rays).under_data(time)


def check_velocity(values: Any, name: str = "vel") -> Array:
    velocities = np.asarray(values, np.float64)
    bad = velocities[~(np.isfinite(velocities) & (velocities > 0))]
    if bad.size:
        raise SeisdmoError(f"{name}= holds a velocity of {bad.flat[0]:g}; every velocity must be above zero")
    return velocities


def is_seismic(velocity: float, unit: str) -> bool:
    """True also where the length unit is not known."""
    return unit not in METRES or _SLOWEST <= velocity * METRES[unit] <= _FASTEST


def check_unit(velocity: float, spacing: float | None, time: Axis, unit: str, name: str = "vel") -> None:
    """Refuse, or warn of, a velocity that cannot be in the data's length unit per second."""
    symbol = unit_symbol(unit)
    remedy = f"give {name}= in the data's own length unit per second"
    samples = 2 * abs(spacing) / (velocity * time.step) if spacing else 1.0  # of the steepest dip, per trace
    if not is_seismic(velocity, symbol):
        message = f"{name}={velocity:g} is no seismic velocity in {symbol}/s; {remedy}"
        if 0.02 < samples < 200 and spacing:  # the numbers agree, so it is the label that is wrong
            if not is_relabelled(time):
                warn(f"{message}, or correct the unit in the header")
            return
        raise SeisdmoError(message)
    if spacing and not 0.02 < samples < 400:
        message = f"{name}={velocity:g} does not fit a trace spacing of {spacing:g} at {time.step:g} s; {remedy}"
        if symbol not in METRES and not 0.008 < samples < 1500:
            raise SeisdmoError(message)
        warn(message)
