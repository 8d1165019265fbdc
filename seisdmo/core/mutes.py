"""The times that mutes leave live, so that later programs can count fold from headers."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Array
from .axes import Axis
from .geometry import Acquisition, Positions
from .header_cache import HeaderCache, header_cache_of

USUAL_TAPER = 0.02  # seconds


class Mute(Protocol):
    def apply(self, positions: Positions) -> Positions: ...


@dataclass(frozen=True)
class CubeMute:
    """Of a cube, which has no trace headers to hold it: times as recorded, at rising half-offsets."""

    half_offsets: Array
    times: Array
    ends: Array | None = None  # of an inner mute

    def apply(self, positions: Positions) -> Positions:
        h = positions.half_length
        top = np.interp(h, self.half_offsets, self.times)
        end = np.inf if self.ends is None else np.interp(h, self.half_offsets, self.ends)
        return positions._replace(mute=np.maximum(positions.mute, top), end=np.minimum(positions.end, end))


@dataclass(frozen=True)
class Muted:
    acquisition: Acquisition
    mute: Mute

    @property
    def header_cache(self) -> HeaderCache:
        """They are shared with the unmuted traces, so none may depend on this mute."""
        return header_cache_of(self.acquisition)

    def __len__(self) -> int:
        return len(self.acquisition)

    def positions(self, start: int, stop: int) -> Positions:
        return self.mute.apply(self.acquisition.positions(start, stop))


def muted(acquisition: Acquisition, mute: Mute | None) -> Acquisition:
    return Muted(acquisition, mute) if mute else acquisition


def past_tapers(positions: Positions, time: Axis) -> Positions:
    """With the usual taper muted too, since no header records one."""
    top, end = positions.mute, positions.end
    return positions._replace(
        mute=top + USUAL_TAPER * (top > time.origin + time.step), end=end - USUAL_TAPER * (end < time.last - time.step)
    )
