"""How many live traces have each half-offset and top mute, in a few thousand rows at most."""

from typing import NamedTuple

import numpy as np

from .arrays import Array
from .geometry import Acquisition, Positions, live_positions
from .header_cache import header_cache_of
from .line import Straightened
from .mutes import Muted

_MOST_ROWS = 4096
_TICK, _NEVER = 1e-6, 2**30  # mutes are counted in microseconds, and this many stand for infinity
_FINE_TIMES = 6  # bits that the half-offsets lose before the mutes lose any
_LOW_WORD = 2**32 - 1


class OffsetHistogram(NamedTuple):
    kinds: Positions  # a trace of each kind, with no place
    counts: Array


def offset_histogram(acquisition: Acquisition) -> OffsetHistogram:
    """Where there are too many kinds, values are rounded until few enough are left, alike in any trace order."""
    if isinstance(acquisition, Straightened):  # which keeps lengths
        return offset_histogram(acquisition.acquisition)
    if isinstance(acquisition, Muted):
        kinds, counts = offset_histogram(acquisition.acquisition)
        return OffsetHistogram(acquisition.mute.apply(kinds), counts)
    keys, counts = header_cache_of(acquisition).recall("offsets", lambda: _counted(acquisition))
    lengths, ticks = (keys >> 32).astype(np.int32).view(np.float32), (keys & _LOW_WORD) - _NEVER
    half_offsets = np.column_stack([lengths, np.zeros(lengths.size)])
    kinds = Positions.unmuted(np.zeros_like(half_offsets), half_offsets)
    return OffsetHistogram(kinds._replace(mute=np.where(np.abs(ticks) >= _NEVER / 2, np.inf, _TICK) * ticks), counts)


def _counted(acquisition: Acquisition) -> tuple[Array, Array]:
    """A key holds the bits of a float32 half-offset, and then the mute."""
    keys, counts, dropped = np.empty(0, np.int64), np.empty(0, np.int64), 0
    for positions in live_positions(acquisition):
        lengths = positions.half_length.astype(np.float32).view(np.int32).astype(np.int64)
        ticks = np.rint(positions.mute / _TICK).clip(-_NEVER, _NEVER).astype(np.int64) + _NEVER
        fresh, more = np.unique((lengths << 32 | ticks) & ~_low_bits(dropped), return_counts=True)
        keys, counts = np.concatenate([keys, fresh]), np.concatenate([counts, more])
        while _distinct(keys & ~_low_bits(dropped)) > _MOST_ROWS:
            dropped += 1
        keys, rows = np.unique(keys & ~_low_bits(dropped), return_inverse=True)
        counts = np.bincount(rows, counts).astype(np.int64)
    middle = (1 << dropped) // 2 << 32  # of the half-offsets that were rounded to one
    return np.where(keys >> 32, keys | middle, keys), counts


def _distinct(keys: Array) -> int:
    return 1 + int(np.count_nonzero(np.diff(np.sort(keys))))


def _low_bits(dropped: int) -> int:
    return ((1 << max(dropped, 0)) - 1) << 32 | ((1 << max(dropped - _FINE_TIMES, 0)) - 1)
