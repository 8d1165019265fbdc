"""What the header fields muts and mute mean, which depends on who wrote them. A tfile's `mutes` key says.

top       everything before the later of the two is muted. An unmarked tfile has these.
interval  SEG-Y's own: from muts to mute, which may be at the top, in the middle or at the bottom
su        Seismic Unix's: before muts, and after mute
start     before muts only; mute is the end of a taper, or means nothing
none      the samples show no mute, so the fields are not used
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis

from .trace_keys import INDEX, scaled, time_scalars

CONVENTIONS = ("top", "interval", "su", "start", "none")
_LARGEST_FIELD = 32767


class MuteTimes(NamedTuple):
    """In seconds, for each trace. Samples count from `top` to `end`, except from `gap_start` up to `gap_end`."""

    top: Array
    end: Array
    gap_start: Array
    gap_end: Array


def mute_times(rows: Array, convention: str, times_are_scaled: bool) -> MuteTimes:
    muts, mute = (scaled(rows[:, INDEX[key]], time_scalars(rows, times_are_scaled)) / 1000 for key in ("muts", "mute"))
    never = np.full(len(rows), np.inf)
    top, end, gap_start, gap_end = muts, never, never, never
    if convention == "top":
        top = np.maximum(muts, mute)
    elif convention == "interval":
        is_gap = (muts > 0) & (mute > muts)
        top = np.where(is_gap, 0.0, np.maximum(muts, mute))
        gap_start, gap_end = np.where(is_gap, muts, np.inf), np.where(is_gap, mute, np.inf)
    elif convention == "su":
        end = np.where(mute > 0, mute - 1e-6, np.inf)  # the sample at `mute` is the first that is muted
    elif convention == "none":
        top = np.zeros(len(rows))
    # Seismic Unix starts the live samples at the one nearest to muts.
    top = np.where(top == muts, top - rows[:, INDEX["dt"]] / 2e6, top)
    return MuteTimes(np.where(top > 0, top, -np.inf), end, gap_start, gap_end)


def with_mutes(rows: Array, convention: str, times_are_scaled: bool, times: MuteTimes, time: Axis) -> Array:
    """The rows, with fields that give these mutes on this axis as nearly as they can, and never mute more.

    Only su holds an end, and only interval a gap. A trace cannot have both a gap and a top, and keeps its gap.
    """
    per_second = scaled(np.array(1000.0), -time_scalars(rows, times_are_scaled))

    def from_sample(seconds: Array, rounded: Callable[[Array], Array], nudge: float) -> Array:
        """The time of the first sample at or after these, as a field."""
        sample = np.clip(np.ceil((seconds - time.origin) / time.step - 1e-6), 0, time.n)
        return np.clip(rounded((time.origin + sample * time.step) * per_second + nudge), 0, _LARGEST_FIELD)

    reaches_gap = times.top >= times.gap_start
    top = np.where(reaches_gap, np.maximum(times.top, times.gap_end), times.top)
    top = np.where(top > time.origin, from_sample(top, np.floor, 1e-6), 0)
    muts, mute = np.zeros(len(rows)), top
    if convention == "su":
        end = np.maximum(from_sample(times.end + 2e-6 * time.step, np.ceil, -1e-6), 1)
        muts, mute = top, np.where((times.end < time.last) & (end < _LARGEST_FIELD), end, 0)
    elif convention == "start":
        muts, mute = top, np.where(rows[:, INDEX["mute"]] > 0, np.maximum(rows[:, INDEX["mute"]], top), 0)
    elif convention == "interval":
        has_gap = np.isfinite(times.gap_start) & ~reaches_gap & (times.gap_end > times.gap_start)
        muts = np.where(has_gap, from_sample(times.gap_start, np.ceil, -1e-6), 0)
        mute = np.where(has_gap, from_sample(times.gap_end, np.floor, 1e-6), top)
        muts, mute = (np.where(has_gap & (mute <= muts), 0, field) for field in (muts, mute))
    rows = rows.copy()
    rows[:, INDEX["muts"]], rows[:, INDEX["mute"]] = muts, mute
    return rows
