"""When flat reflections arrive, and the mute that normal moveout leaves."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid, Positions, turned
from seisdmo.core.options import POSITIVE, Options, key
from seisdmo.core.survey import Survey
from seisdmo.core.topography import Topography
from seisdmo.runtime.native.kernel import Kernel

from . import straight
from .table import NO_BLEND, NO_TABLE, Table, Traveltimes

_reflection_times = Kernel("seisdmo.engines.traveltime.kernels", "reflection_times")
_FRAME_BINS = 257
_TABLE_TIMES, _MUTE_TIMES = 256, 2048
_CROSSOVER_OFFSETS, _RECOVERED = 256, 0.75
_END_LEVELS, _END_ROWS = 9, 512
_ITERATIONS = 12


class AngleMuteOptions(Options):
    amute: float | None = key(
        POSITIVE, None, "Largest angle of incidence on a flat bed; it cuts no dip. Default: no limit.", "degrees"
    )

    def check(self) -> None:
        require((self.amute or 0) <= 90, f"amute={self.amute} is past the horizontal; give degrees up to 90")


class FlatLegs(NamedTuple):
    """For each trace. Through flat layers, a flat bed's two legs take as long as two from the stations' mean level."""

    half_offsets: Array
    starts: Array  # one-way times from the datum down to that level
    delays: Array  # by which statics have moved the trace

    @classmethod
    def of(cls, positions: Positions, topography: Topography | None) -> "FlatLegs":
        """Traces that have no elevations are taken to stand at the survey's mean."""
        h = positions.half_length
        if not topography:
            return cls(h, np.zeros(h.size), np.zeros(h.size))
        heights = np.full((h.size, 2), topography.mean) if positions.heights is None else positions.heights
        starts = topography.datum.times_to(heights.mean(axis=1))
        return cls(h, starts, topography.delays(heights))


class TraceMoveout:
    """At every sample of a survey's traces, each with the velocity under its own midpoint."""

    def __init__(self, earth: Earth, time: Axis, survey: Survey) -> None:
        self._earth, self._time, self._table = earth, time, NO_TABLE
        self._vrep2 = float(earth.topography.datum.vrep) ** 2 if earth.topography else 0.0
        if not earth.is_straight:
            self._grid = frame_around(survey, earth)
            traveltimes = Traveltimes(earth, time, self._grid, reflections=True)
            self._control, self._table = traveltimes.control, traveltimes.table(survey.longest or 1.0)
            self._table.values[..., np.flatnonzero(time.values <= 0)] = 0  # there is no earth above time zero
        self._everywhere = None if earth.rms.lateral else self._slowness2(np.zeros((1, 2)))

    def fill(self, positions: Positions, arrivals: Array) -> None:
        """arrivals[trace, tau]."""
        midpoints, legs = positions.midpoint, FlatLegs.of(positions, self._earth.topography)
        slowness2 = self._slowness2(midpoints) if self._everywhere is None else self._everywhere
        blend = NO_BLEND if self._earth.is_straight else self._control.around(self._grid.to_bins(midpoints))
        _reflection_times(self._time.values, slowness2, legs, self._vrep2, self._table, blend, arrivals)

    def _slowness2(self, midpoints: Array) -> Array:
        return np.divide(4, np.square(self._earth.rms_at(midpoints, self._time)), dtype=np.float64, order="C")


def frame_around(survey: Survey, earth: Earth) -> Grid:
    """A grid around the midpoints, along their longer side, for the control points to stand on."""
    if not earth.lateral:
        return Grid(Axis(1))
    low, high = survey.bounds(survey.azimuth)
    corner, steps = turned(low, survey.azimuth), np.maximum(high - low, 1e-9) / (_FRAME_BINS - 1)
    x, y = (Axis(_FRAME_BINS if survey.dimensions > side else 1, corner[side], steps[side]) for side in (0, 1))
    return Grid(x, y, survey.azimuth)


@dataclass(frozen=True)
class MoveoutMute:
    """NMO through an earth of one rms function, of records that end at `last_time`, keeping t / tau up to `smute`.

    Under topography t counts from the datum, and the stretch is that of stations at the survey's mean elevation.
    It tells later programs which times are live, so that they can count fold from headers alone.
    """

    earth: Earth
    smute: float
    last_time: float
    crossover: bool = False  # whether it also muted where t falls as tau grows
    amute: float | None = None  # the largest angle of incidence that it kept, in degrees

    def legs_of(self, positions: Positions) -> FlatLegs:
        return FlatLegs.of(positions, self.earth.topography)

    def apply(self, positions: Positions) -> Positions:
        legs, (tau, kept, recorded) = self.legs_of(positions), self._limits
        h = legs.half_offsets
        top, end = np.interp(h, kept, tau, right=np.inf), np.interp(h, recorded, tau[::-1], right=-np.inf)
        if self.amute and self.amute < 90:
            lowered = 2 * (legs.starts - self.earth.mean_start)
            top = np.maximum(top, np.interp(h, self._within_angle, tau, right=np.inf) + lowered)
        if topography := self.earth.topography:
            lowest = topography.mean if positions.heights is None else positions.heights.min(axis=1)
            top = np.maximum(top, 2 * topography.datum.times_to(lowest))
            end = self._ends.look_up(0, h, np.zeros(h.size, np.intp), legs.starts)
        else:
            top, end = np.where(h > 0, top, -np.inf), np.where(h > 0, end, np.inf)
        gap_start, gap_end = (self.after(each, *legs) for each in (positions.gap_start, positions.gap_end))
        if self.crossover:  # a trace has room for one mute in the middle, and keeps any that it had
            lengths, starts, ends = self._crossovers
            row, is_free = np.searchsorted(lengths[:-1] + lengths[1] / 2, h), ~(gap_start < gap_end)
            gap_start, gap_end = np.where(is_free, starts[row], gap_start), np.where(is_free, ends[row], gap_end)
        return positions._replace(
            mute=np.maximum(top, self.after(positions.mute, *legs)),
            end=np.minimum(end, self.after(positions.end, *legs)),
            gap_start=gap_start,
            gap_end=gap_end,
        )

    @property
    def least_slope(self) -> float:
        """The dt / dtau at which a crossover ends. Before that, it holds a stretched copy of what lies above it."""
        return _RECOVERED / self.smute

    def _live_arrivals(self, h: Array) -> Array:
        """At the times of `_limits`, for half-offsets that broadcast with them. Muted ones are -inf."""
        tau, kept, _ = self._limits
        return np.where(h <= kept, self.before(tau, h, self.earth.mean_start), -np.inf)

    def crosses_over(self, longest: float) -> bool:
        """Whether t falls as tau grows, anywhere that is kept out to this half-offset."""
        tau, kept, _ = self._limits
        h = np.minimum(kept[1:-1], longest)
        arrivals = self.before(tau[1:-1], h, self.earth.mean_start)
        return bool(((self.before(tau[2:], h, self.earth.mean_start) < arrivals) & (arrivals < self.last_time)).any())

    @functools.cached_property
    def _crossovers(self) -> tuple[Array, Array, Array]:
        """Rising half-offsets, and the start and end of the longest crossover at each."""
        tau, kept, recorded = self._limits
        lengths = np.linspace(0, np.minimum(kept, recorded[::-1]).max(), _CROSSOVER_OFFSETS)
        arrivals = self._live_arrivals(lengths[:, None])
        with np.errstate(invalid="ignore"):
            rises = np.diff(arrivals, prepend=-np.inf)

        def latest(marked: Array) -> Array:
            return np.maximum.accumulate(np.where(marked, np.arange(tau.size), 0), axis=1)

        is_muted = latest(rises < 0) > latest(rises >= self.least_slope * tau[1])
        runs = np.arange(tau.size) - latest(~is_muted)
        last, longest = runs.argmax(axis=1), runs.max(axis=1)
        starts = tau[np.minimum(last - longest + 1, last)]
        return lengths, np.where(longest > 0, starts, np.inf), np.where(longest > 0, tau[last] + tau[1], np.inf)

    def before(self, tau: Array, h: Array, starts: Any = 0.0, delays: Any = 0.0) -> Array:
        """Where the reflections that now lie at these times lay. The last three are those of `FlatLegs`."""
        own, rms = self._from_stations(tau, starts)
        arrivals = straight.time(own, h, rms) + self._correction(tau, h, starts)
        return np.where(tau > np.maximum(2 * starts, 0), arrivals, tau - 2 * starts) + delays

    def after(self, times: Array, h: Array, starts: Any = 0.0, delays: Any = 0.0) -> Array:
        """The inverse: where what lay at these times now lies."""
        if not np.isfinite(times).any():
            return times
        is_moved = np.isfinite(times) & (h > 0)
        recorded = np.where(is_moved, np.maximum(times - delays, 0.0), 0.0)
        tau = recorded + 2 * starts
        for _ in range(_ITERATIONS):
            rms = self._from_stations(tau, starts)[1]
            tau = straight.vertical_time(recorded - self._correction(tau, h, starts), h, rms) + 2 * starts
        return np.where(is_moved, tau, times - delays + 2 * starts)

    def _reach(self, tau: Array, times: Array) -> Array:
        """The half-offset at which the reflection from each tau arrives at these times."""
        h, (own, rms) = np.zeros(tau.size), self._from_stations(tau, self.earth.mean_start)
        for _ in range(_ITERATIONS):
            h = straight.reach(own, np.maximum(times - self._correction(tau, h, self.earth.mean_start), 0), rms)
        return h

    @functools.cached_property
    def _limits(self) -> tuple[Array, Array, Array]:
        """Times; the longest half-offset kept at each; and, from the last back, the longest still being recorded."""
        tau = np.linspace(0, self._times.last, _MUTE_TIMES)
        kept = _never_falling(self._reach(tau, self.smute * tau - 2 * self.earth.mean_start))
        return tau, kept, np.maximum.accumulate(self._reach(tau, tau[-1:])[::-1])

    @functools.cached_property
    def _ends(self) -> Table:
        """Under topography: where the record's end comes to lie, by level and half-offset, as a table of one time."""
        topography, reach = self.earth.topography, self._farthest
        assert topography
        least, greatest = topography.starts
        levels = Axis(_END_LEVELS, least, (greatest - least) / (_END_LEVELS - 1) or 1.0)
        starts, h = np.meshgrid(levels.values, reach * np.linspace(0, 1, _END_ROWS) ** 2, indexing="ij")
        heights = np.stack([topography.datum.elevation - starts * topography.datum.vrep] * 2, axis=-1)
        ends = self.after(np.full(h.shape, self.last_time), h, starts, topography.delays(heights))
        return Table.out_to(reach, ends[..., None, None], levels)

    @functools.cached_property
    def _within_angle(self) -> Array:
        """At those times, the longest half-offset that `amute` keeps."""
        tau, traveltimes = self._limits[0], self._traveltimes
        radii = traveltimes.legs(0, self._farthest, start=self.earth.mean_start).radius_at(self.amute or 90.0)
        return _never_falling(np.interp(tau, traveltimes.tau, radii))

    def _from_stations(self, tau: Array, starts: Any) -> tuple[Array, Array]:
        """The legs' own two-way vertical time, and their rms velocity."""
        rms, topography = np.interp(tau, self.earth.rms.times, self.earth.rms.values[0, 0]), self.earth.topography
        return straight.from_station(tau, starts, rms, topography.datum.vrep) if topography else (tau, rms)

    @property
    def _times(self) -> Axis:
        return Axis(_TABLE_TIMES, 0.0, (self.last_time if self.last_time > 0 else 1e-9) / (_TABLE_TIMES - 1))

    @functools.cached_property
    def _traveltimes(self) -> Traveltimes:
        return Traveltimes(self.earth, self._times, reflections=True)

    @property
    def _farthest(self) -> float:
        return float(self._traveltimes.fastest.max()) * self._times.last / 2

    @functools.cached_property
    def _table(self) -> Table:
        return self._traveltimes.table(self._farthest)

    def _correction(self, tau: Array, h: Array, starts: Any) -> Array | float:
        """Of both legs."""
        if self.earth.is_straight:
            return 0.0
        position = np.clip(tau / self._times.step, 0, _TABLE_TIMES - 1.001)
        sample = position.astype(np.intp)
        early, late = (self._table.look_up(0, h, each, starts) for each in (sample, sample + 1))
        return 2 * (early + (position - sample) * (late - early))


def _never_falling(half_offsets: Array) -> Array:
    """The least from each time down, since a header records one top mute."""
    return np.minimum.accumulate(half_offsets[::-1])[::-1]
