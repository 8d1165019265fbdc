"""The traveltime table: a law's corrections against radius and time, under control points.

Control points are the few places under a grid at which rays are traced. Between them, the corrections are bilinear.
Under topography each has a few levels at which legs start, and between those the corrections are linear.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, round_up
from seisdmo.core.axes import ONE, Axis
from seisdmo.core.earth import CURVED, STRAIGHT, Earth
from seisdmo.core.geometry import Grid
from seisdmo.runtime.resources import Resources

from . import straight
from .curved import CurvedRays
from .law import Departure, Law, StraightRays

_CHANGE = 0.03  # of the velocity, from one control point to the next
_ETA_CHANGE = 0.005
_LEVEL_GAP, _MOST_LEVELS = 0.03, 12  # seconds, one way
_MOST_ON_A_LINE, _MOST_ON_A_SIDE = 129, 17
_PROBED_TIMES = 12

LAWS: dict[str, type[Law]] = {STRAIGHT: StraightRays, CURVED: CurvedRays}
ROWS = 64  # of radius, which keeps times within 0.2 ms
CORRECTION = 0  # the first field of a table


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
            places = self._spread(probes)
            steps = np.hstack(
                [np.log(earth.rms_at(places, times)) / _CHANGE, _etas(earth, places, times) / _ETA_CHANGE]
            )
            for side, axis in enumerate((1, 0)):
                change = np.abs(np.diff(steps.reshape(*probes[::-1], -1), axis=axis)).max(initial=0)
                self.counts[side] = min(1 + math.ceil(change * (probes[side] - 1) - 1e-6), most, self._sizes[side])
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
        return self.around(self._grid.places_of(bins))


def _etas(earth: Earth, points: Array, times: Axis) -> Array:
    return earth.eta.at(points, times.values) if earth.eta else np.empty((len(points), 0))


def _levels(earth: Earth) -> Axis:
    """The one-way times below the datum at which tabulated legs start."""
    if not earth.topography:
        return ONE
    first, last = earth.topography.starts
    gaps = min(math.ceil((last - first) / (_LEVEL_GAP * earth.second)), _MOST_LEVELS - 1)
    return Axis(gaps + 1, first, (last - first) / gaps if gaps else 1.0)


class Table(NamedTuple):
    """values[control point and level, row, field, tau], with tau padded to whole vectors.

    The first field is the correction to a leg's time. Any others are what a program made of the same legs, such as
    weights. Row j is at the radius (j / scale)^2, so the rows are closest where times curve most.
    """

    values: Array
    scale: float
    levels: int = 1  # to each control point
    first_level: float = 0.0  # one-way seconds below the datum
    level_step: float = 1.0

    @classmethod
    def out_to(cls, reach: float, values: Array, levels: Axis = ONE) -> "Table":
        return cls(values, (values.shape[1] - 1) / math.sqrt(reach), levels.n, float(levels.origin), float(levels.step))

    @property
    def radii(self) -> Array:
        return (np.arange(self.values.shape[1]) / self.scale) ** 2

    def _rows_at(self, radii: Array) -> tuple[Array, Array]:
        """The row at or before each radius, and the weight of the next."""
        last = self.values.shape[1] - 1
        position = np.minimum(np.sqrt(radii) * self.scale, last)
        row = np.minimum(position.astype(np.int64), last - 1)
        return row, position - row

    def level_of(self, starts: Any) -> Array:
        return np.clip((np.asarray(starts) - self.first_level) / self.level_step, 0, self.levels - 1)

    def look_up(self, point: Any, radii: Array, samples: Array | None = None, starts: Any = 0.0) -> Array:
        """The correction, for control points, radii, starts and samples of tau that broadcast; or at every tau."""
        (row, onward), corrections = self._rows_at(radii), self.values[:, :, CORRECTION]
        level = self.level_of(starts)
        upper = np.minimum(level.astype(np.intp), self.levels - 2)
        at, onward, deeper = samples, onward, level - upper
        if samples is None:
            at, onward, deeper = slice(None), onward[..., None], deeper[..., None]  # type: ignore[assignment]

        def on_level(number: Any) -> Array:
            own = point * self.levels + number
            return corrections[own, row, at] * (1 - onward) + corrections[own, row + 1, at] * onward

        return on_level(upper) * (1 - deeper) + on_level(upper + 1) * deeper if self.levels > 1 else on_level(0)


NO_TABLE = Table(np.empty((0, ROWS, 0, 0), np.float32), 0.0)  # spares a kernel the look-up for straight rays


def padded(tau: Axis) -> Axis:
    return Axis(round_up(tau.n, LANES), tau.origin, tau.step)


@dataclass(frozen=True)
class Legs:
    """From one control point, by (row, tau). `tau` and `rms` count from their stations, `start` below the datum."""

    tau: Array
    radii: Array
    rms: Array
    straight_time: Array
    departure: Departure
    start: float

    @property
    def time(self) -> Array:
        return self.straight_time + self.departure.correction

    @property
    def straight_sine(self) -> Array:
        return straight.sine(self.tau, self.radii, self.rms)

    def at_angles(self, values: Array, angles: Array) -> Array:
        """values[..., row, tau] as [..., angle, tau], for radians at the point. It is NaN where no leg is so steep."""
        sines, rows = np.maximum.accumulate(self.departure.sine, axis=0), np.arange(len(self.radii))
        wanted = np.where(angles < np.pi / 2, np.sin(angles), np.inf)
        places = np.stack([np.interp(wanted, column, rows, right=np.nan) for column in sines.T], axis=-1)
        before, times = np.minimum(np.nan_to_num(places).astype(np.intp), rows[-2]), np.arange(self.tau.size)
        return values[..., before, times] + (places - before) * np.diff(values, axis=-2)[..., before, times]

    def radius_at(self, degrees: float) -> Array:
        """By tau: of the leg that leaves its point at this angle from the vertical, or else of the longest."""
        sine = where_first(self.departure.sine, math.sin(math.radians(degrees)), self.straight_sine)
        return straight.radius_at_angle(self.tau, np.arcsin(np.minimum(sine, 1 - 1e-9)), self.rms)


def where_first(rising: Array, level: Any, values: Array) -> Array:
    """values[row, tau] where rising[row, tau] first reaches a level; those of the last row if it never does."""
    past = rising >= level
    after = np.where(past.any(axis=0), past.argmax(axis=0), len(rising) - 1).clip(1)[None]
    low, high, near, far = (np.take_along_axis(each, row, 0) for each in (rising, values) for row in (after - 1, after))
    onward = np.clip((level - low) / np.maximum(high - low, 1e-30), 0, 1)
    return (near + onward * (far - near))[0]


class Traveltimes:
    """Of an earth, from the times `tau` under a grid. An earth of one v(t) needs no grid.

    `reflections` is as for `Law.departure`.
    """

    def __init__(self, earth: Earth, tau: Axis, grid: Grid | None = None, *, reflections: bool) -> None:
        self.control = ControlPoints(earth, grid or Grid(ONE), tau.last)
        self.law = LAWS[earth.rays](earth, self.control.coordinates, tau.last)
        self.rms = earth.rms_at(self.control.coordinates, padded(tau))
        self.tau = np.maximum(padded(tau).values, 1e-3 * tau.step)
        self.fastest = self.law.fastest(self.tau)  # (control point, tau)
        self._reflections, self.levels, self._topography = reflections, _levels(earth), earth.topography
        if self._topography and self.levels.origin < 0:
            self.fastest = np.maximum(self.fastest, self._topography.datum.vrep)
        self._laws: dict[float, Law] = {}

    def legs(self, point: int, reach: Any, rows: int = ROWS, times: slice = slice(None), start: float = 0.0) -> Legs:
        """Out to a radius, or to one for each time, from stations this one-way time below the datum."""
        tau, rms, law = self.tau[times], self.rms[point, times], self.law
        if self._topography and start:
            vrep = self._topography.datum.vrep
            tau, rms = straight.from_station(tau, start, rms, vrep)
            law = self._laws.get(start) or self._laws.setdefault(start, law.from_level(start, vrep))
        radii = np.linspace(0, 1, rows)[:, None] ** 2 * np.broadcast_to(reach, tau.shape)
        straight_time = straight.time(tau, radii, rms) / 2
        departure = law.departure(point, tau, radii, rms, self._reflections)
        # No leg beats the vertical one, though a correction from layers that differ from the picks may say so.
        correction = np.maximum(departure.correction, tau / 2 - straight_time)
        return Legs(tau, radii, rms, straight_time, departure._replace(correction=correction), start)

    def table(
        self,
        reach: float,
        fields: int = 1,
        derive: Callable[[int, Legs], Sequence[Array]] | None = None,
        *,
        points: Array | None = None,
        units: Array | None = None,
        rows: int = ROWS,
        times: slice = slice(None),
        resources: Resources | None = None,
    ) -> Table:
        """For these control points, or all. Radii count in lengths, or else in units[control point, tau].

        `derive` makes the fields after the first, from some legs and their number in the table.
        """
        chosen, levels = np.arange(len(self.rms)) if points is None else points, self.levels
        values = aligned_zeros(chosen.size * levels.n, rows, fields, self.tau[times].size)

        def fill(number: int) -> None:
            point, start = chosen[number // levels.n], float(levels.values[number % levels.n])
            legs = self.legs(point, reach if units is None else reach * units[point, times], rows, times, start)
            values[number, :, CORRECTION] = legs.departure.correction
            for field, derived in enumerate(derive(number, legs) if derive else (), 1):
                values[number, :, field] = derived

        (resources or Resources()).each(fill, range(len(values)))
        return Table.out_to(reach, values, levels)
