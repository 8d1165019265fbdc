"""The times that mutes leave live, so that later programs can count fold from headers."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Array
from .geometry import Acquisition, Positions
from .header_cache import HeaderCache, header_cache_of


class Mute(Protocol):
    def apply(self, positions: Positions) -> Positions: ...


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
