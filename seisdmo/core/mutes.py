"""The times that normal moveout leaves live, so that later programs can count fold from headers."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .geometry import Acquisition, Positions

_NODES = 2048


@dataclass(frozen=True)
class MoveoutMute:
    """NMO by this v(t) of records that end at `last_time`, keeping stretches t / tau up to `smute`."""

    times: Array
    speeds: Array
    smute: float
    last_time: float

    def apply(self, positions: Positions) -> Positions:
        h, last = positions.half_length, self.last_time
        tau = np.linspace(0, max(last, 1e-9), _NODES)
        speeds = np.interp(tau, self.times, self.speeds)
        # The longest half-offset kept at each time, and the longest that was still being recorded.
        kept = np.minimum.accumulate((speeds * tau * math.sqrt(self.smute**2 - 1) / 2)[::-1])[::-1]
        recorded = np.maximum.accumulate((speeds * np.sqrt(tau[-1] ** 2 - tau**2) / 2)[::-1])
        top = np.interp(h, kept, tau, right=np.inf)
        end = np.where(h > 0, np.interp(h, recorded, tau[::-1], right=-np.inf), np.inf)
        return positions._replace(
            mute=np.where(h > 0, np.maximum(top, self._moved(positions.mute, h)), positions.mute),
            end=np.minimum(end, self._moved(positions.end, h)),
            gap_start=self._moved(positions.gap_start, h),
            gap_end=self._moved(positions.gap_end, h),
        )

    def _moved(self, times: Array, h: Array) -> Array:
        """A mute from before NMO moves up with the data."""
        if not np.isfinite(times).any():
            return times
        before = moved = np.maximum(times, 0.0)
        for _ in range(4):
            moved = np.sqrt(np.maximum(before**2 - (2 * h / np.interp(moved, self.times, self.speeds)) ** 2, 0))
        return np.where(h > 0, moved, times)


@dataclass(frozen=True)
class AfterMoveout:
    acquisition: Acquisition
    mute: MoveoutMute

    def __len__(self) -> int:
        return len(self.acquisition)

    def positions(self, start: int, stop: int) -> Positions:
        return self.mute.apply(self.acquisition.positions(start, stop))
