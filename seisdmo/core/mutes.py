"""The times that normal moveout and a top mute leave live, so that later programs can count fold from headers."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .geometry import Acquisition, Positions
from .header_cache import HeaderCache, header_cache_of

_NODES = 2048
_ITERATIONS = 12


@dataclass(frozen=True)
class MoveoutMute:
    """NMO by this v(t) of records that end at `last_time`, keeping stretches t / tau up to `smute`."""

    times: Array
    velocities: Array
    smute: float
    last_time: float
    delay: Callable[[Array, Array], Array] | None = None  # of curved rays, at half-offsets and times tau

    def _half_offsets(self, arrivals: Array, tau: Array) -> Array:
        """At which the reflection from each tau arrives at these times."""
        velocities, h = np.interp(tau, self.times, self.velocities), np.zeros(tau.size)
        for _ in range(_ITERATIONS if self.delay else 1):
            straight = arrivals - self.delay(h, tau) if self.delay else arrivals
            h = velocities * np.sqrt(np.maximum(straight**2 - tau**2, 0)) / 2
        return h

    @functools.cached_property
    def _limits(self) -> tuple[Array, Array, Array]:
        """Times; the longest half-offset kept at each; and, from the last back, the longest still being recorded."""
        tau = np.linspace(0, max(self.last_time, 1e-9), _NODES)
        kept = np.minimum.accumulate(self._half_offsets(self.smute * tau, tau)[::-1])[::-1]
        return tau, kept, np.maximum.accumulate(self._half_offsets(tau[-1:], tau)[::-1])

    def apply(self, positions: Positions) -> Positions:
        h, (tau, kept, recorded) = positions.half_length, self._limits
        top = np.interp(h, kept, tau, right=np.inf)
        end = np.where(h > 0, np.interp(h, recorded, tau[::-1], right=-np.inf), np.inf)
        return positions._replace(
            mute=np.where(h > 0, np.maximum(top, self._moved(positions.mute, h)), positions.mute),
            end=np.minimum(end, self._moved(positions.end, h)),
            gap_start=self._moved(positions.gap_start, h),
            gap_end=self._moved(positions.gap_end, h),
        )

    def before(self, tau: Array, h: Array) -> Array:
        """When the reflections that now lie at these times were recorded."""
        arrivals = np.hypot(tau, 2 * h / np.interp(tau, self.times, self.velocities))
        return np.where(tau > 0, arrivals + self.delay(h, np.maximum(tau, 0.0)) if self.delay else arrivals, tau)

    def _moved(self, times: Array, h: Array) -> Array:
        """A mute from before NMO moves up with the data."""
        if not np.isfinite(times).any():
            return times
        before = moved = np.maximum(times, 0.0)
        for _ in range(_ITERATIONS):
            straight = before - self.delay(h, moved) if self.delay else before
            moved = np.sqrt(np.maximum(straight**2 - (2 * h / np.interp(moved, self.times, self.velocities)) ** 2, 0))
        return np.where(h > 0, moved, times)


@dataclass(frozen=True)
class TopMute:
    """Of a cube, which has no trace headers to hold it: times as recorded, at rising half-offsets."""

    half_offsets: Array
    times: Array

    def apply(self, positions: Positions) -> Positions:
        top = np.interp(positions.half_length, self.half_offsets, self.times)
        return positions._replace(mute=np.maximum(positions.mute, top))


@dataclass(frozen=True)
class Muted:
    acquisition: Acquisition
    mute: MoveoutMute | TopMute

    @property
    def header_cache(self) -> HeaderCache:
        """They are shared with the unmuted traces, so none may depend on this mute."""
        return header_cache_of(self.acquisition)

    def __len__(self) -> int:
        return len(self.acquisition)

    def positions(self, start: int, stop: int) -> Positions:
        return self.mute.apply(self.acquisition.positions(start, stop))


def muted(acquisition: Acquisition, mute: MoveoutMute | TopMute | None) -> Acquisition:
    return Muted(acquisition, mute) if mute else acquisition
