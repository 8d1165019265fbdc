"""What the header words muts and mute mean, which depends on who wrote them. A tfile's `mutes` key says.

top       everything before the later of the two is muted. An unmarked tfile has these.
interval  SEG-Y's own: from muts to mute, which may be at the top, in the middle or at the bottom
su        Seismic Unix's: before muts, and after mute
start     before muts only; mute is the end of a taper, or means nothing
none      the samples show no mute, so the words are not used
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array

from .trace_keys import INDEX, scaled

CONVENTIONS = ("top", "interval", "su", "start", "none")


class MuteTimes(NamedTuple):
    """In seconds, for each trace. Samples count from `top` to `end`, except from `gap_start` up to `gap_end`."""

    top: Array
    end: Array
    gap_start: Array
    gap_end: Array


def mute_times(rows: Array, convention: str, times_are_scaled: bool) -> MuteTimes:
    scalar = rows[:, INDEX["tscalar"]] * times_are_scaled
    muts, mute = (scaled(rows[:, INDEX[key]], scalar) / 1000 for key in ("muts", "mute"))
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
