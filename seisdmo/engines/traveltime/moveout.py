"""When flat reflections arrive, and the mute that normal moveout leaves."""

import functools
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid, Positions, turned
from seisdmo.core.survey import Survey
from seisdmo.runtime.native.kernel import Kernel

from . import straight
from .table import NO_BLEND, NO_TABLE, Table, Traveltimes

_reflection_times = Kernel("seisdmo.engines.traveltime.kernels", "reflection_times")
_FRAME_BINS = 257
_TABLE_TIMES, _MUTE_TIMES = 256, 2048
_CROSSOVER_OFFSETS, _RECOVERED = 256, 0.75
_ITERATIONS = 12


class TraceMoveout:
    """At every sample of a survey's traces, each with the velocity under its own midpoint."""

    def __init__(self, earth: Earth, time: Axis, survey: Survey) -> None:
        self._earth, self._time, self._table = earth, time, NO_TABLE
        if not earth.is_straight:
            self._grid = _frame(survey) if earth.lateral else Grid(Axis(1))
            traveltimes = Traveltimes(earth, time, self._grid, reflections=True)
            self._control, self._table = traveltimes.control, traveltimes.table(survey.longest or 1.0)
            self._table.values[..., np.flatnonzero(time.values <= 0)] = 0  # there is no earth above time zero
        self._everywhere = None if earth.lateral else self._slowness2(np.zeros((1, 2)))

    def fill(self, midpoints: Array, half_offsets: Array, arrivals: Array) -> None:
        """arrivals[trace, tau]."""
        slowness2 = self._slowness2(midpoints) if self._everywhere is None else self._everywhere
        blend = NO_BLEND if self._earth.is_straight else self._control.around(self._grid.to_bins(midpoints))
        _reflection_times(self._time.values, slowness2, half_offsets, self._table, blend, arrivals)

    def _slowness2(self, midpoints: Array) -> Array:
        return np.divide(4, np.square(self._earth.rms_at(midpoints, self._time)), dtype=np.float64, order="C")


def _frame(survey: Survey) -> Grid:
    """A grid around the midpoints, along their longer side, for the control points to stand on."""
    low, high = survey.bounds(survey.azimuth)
    corner, steps = turned(low, survey.azimuth), np.maximum(high - low, 1e-9) / (_FRAME_BINS - 1)
    x, y = (Axis(_FRAME_BINS if survey.dimensions > side else 1, corner[side], steps[side]) for side in (0, 1))
    return Grid(x, y, survey.azimuth)


@dataclass(frozen=True)
class MoveoutMute:
    """NMO through an earth of one rms function, of records that end at `last_time`, keeping t / tau up to `smute`.

    It tells later programs which times are live, so that they can count fold from headers alone.
    """

    earth: Earth
    smute: float
    last_time: float
    crossover: bool = False  # whether it also muted where t falls as tau grows

    def apply(self, positions: Positions) -> Positions:
        h, (tau, kept, recorded) = positions.half_length, self._limits
        top = np.interp(h, kept, tau, right=np.inf)
        end = np.where(h > 0, np.interp(h, recorded, tau[::-1], right=-np.inf), np.inf)
        gap_start, gap_end = self.after(positions.gap_start, h), self.after(positions.gap_end, h)
        if self.crossover:  # a trace has room for one mute in the middle, and keeps any that it had
            lengths, starts, ends = self._crossovers
            row, is_free = np.searchsorted(lengths[:-1] + lengths[1] / 2, h), ~(gap_start < gap_end)
            gap_start, gap_end = np.where(is_free, starts[row], gap_start), np.where(is_free, ends[row], gap_end)
        return positions._replace(
            mute=np.where(h > 0, np.maximum(top, self.after(positions.mute, h)), positions.mute),
            end=np.minimum(end, self.after(positions.end, h)),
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
        return np.where(h <= kept, self.before(tau, h), -np.inf)

    def crosses_over(self, longest: float) -> bool:
        """Whether t falls as tau grows, anywhere that is kept out to this half-offset."""
        tau, kept, _ = self._limits
        h = np.minimum(kept[1:-1], longest)
        arrivals = self.before(tau[1:-1], h)
        return bool(((self.before(tau[2:], h) < arrivals) & (arrivals < self.last_time)).any())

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

    def before(self, tau: Array, h: Array) -> Array:
        """When the reflections that now lie at these times were recorded."""
        return np.where(tau > 0, straight.time(tau, h, self._rms(tau)) + self._correction(tau, h), tau)

    def after(self, times: Array, h: Array) -> Array:
        """The inverse: where what was recorded at these times now lies."""
        if not np.isfinite(times).any():
            return times
        recorded = tau = np.maximum(times, 0.0)
        for _ in range(_ITERATIONS):
            tau = straight.vertical_time(recorded - self._correction(tau, h), h, self._rms(tau))
        return np.where(h > 0, tau, times)

    def _reach(self, tau: Array, times: Array) -> Array:
        """The half-offset at which the reflection from each tau arrives at these times."""
        h, rms = np.zeros(tau.size), self._rms(tau)
        for _ in range(_ITERATIONS):
            h = straight.reach(tau, times - self._correction(tau, h), rms)
        return h

    @functools.cached_property
    def _limits(self) -> tuple[Array, Array, Array]:
        """Times; the longest half-offset kept at each; and, from the last back, the longest still being recorded."""
        tau = np.linspace(0, self._times.last, _MUTE_TIMES)
        kept = np.minimum.accumulate(self._reach(tau, self.smute * tau)[::-1])[::-1]
        return tau, kept, np.maximum.accumulate(self._reach(tau, tau[-1:])[::-1])

    def _rms(self, tau: Array) -> Array:
        return np.interp(tau, self.earth.rms.times, self.earth.rms.values[0, 0])

    @property
    def _times(self) -> Axis:
        return Axis(_TABLE_TIMES, 0.0, (self.last_time if self.last_time > 0 else 1e-9) / (_TABLE_TIMES - 1))

    @functools.cached_property
    def _table(self) -> Table:
        traveltimes = Traveltimes(self.earth, self._times, reflections=True)
        return traveltimes.table(float(traveltimes.fastest.max()) * self._times.last / 2)

    def _correction(self, tau: Array, h: Array) -> Array | float:
        """Of both legs."""
        if self.earth.is_straight:
            return 0.0
        position = np.clip(tau / self._times.step, 0, _TABLE_TIMES - 1.001)
        sample = position.astype(np.intp)
        early, late = (self._table.look_up(0, h, each) for each in (sample, sample + 1))
        return 2 * (early + (position - sample) * (late - early))
