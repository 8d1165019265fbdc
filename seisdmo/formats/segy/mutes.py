"""What the header fields muts and mute mean, which depends on who wrote them. A tfile's `mutes` key says.

top       everything before the later of the two is muted. An unmarked tfile has these.
interval  SEG-Y's own: from muts to mute, which may be at the top, in the middle or at the bottom
su        Seismic Unix's: before muts, and after mute
start     before muts only; mute is the end of a taper, or means nothing
none      the samples show no mute, so the fields are not used

The samples show which a file means, by one rule: a header never erases live samples.
"""

from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import warn
from seisdmo.core.geometry import LiveSamples, Positions
from seisdmo.core.mutes import CubeMute

from .trace_keys import INDEX, carries_data, header_seconds, scaled, time_scalars

CONVENTIONS = ("top", "interval", "su", "start", "none")
_LARGEST_FIELD = 32767

_PREFERRED = ("top", "su", "interval", "start")  # where two agree with the samples, the earlier explains more zeros
_NEGLIGIBLE = 1e-5  # of a trace's peak: rounding
# Filtering after a mute rings into it. A band-pass with ramps of a few hertz rings as 1/t², and stays below
# (_RING_TIME / (_RING_TIME + t))² of the peak at t seconds from the edge.
_RING_TIME = 0.03
_ROUNDING = 0.01  # of a step
_FIELD_TIME = 0.001  # the fields count in ms
_NOISE = 0.03  # of the peak; below this and the ringing, samples are taken as noise before the first arrivals
_BESIDE = 10  # samples next to a mute, with which those inside it are compared
_RINGING_ENERGY = 0.25  # the most that ringing has, of the mean energy beside the mute


class MuteTimes(NamedTuple):
    """In seconds, for each trace. Samples count from `top` to `end`, except from `gap_start` up to `gap_end`."""

    top: Array
    end: Array
    gap_start: Array
    gap_end: Array

    @classmethod
    def of(cls, positions: Positions) -> "MuteTimes":
        return cls(positions.mute, positions.end, positions.gap_start, positions.gap_end)

    def earlier(self, seconds: Array) -> "MuteTimes":
        return MuteTimes(*(times - seconds for times in self))

    def live_samples(self, time: Axis) -> LiveSamples:
        nowhere = np.zeros((len(self.top), 2))
        return Positions(nowhere, nowhere, np.ones(len(self.top), bool), *self).live_samples(time)


def convention_for(mute: CubeMute | None) -> str:
    """In which to write a cube's mute: only Seismic Unix's holds an end."""
    return "su" if mute and mute.ends is not None else "top"


def mute_times(rows: Array, convention: str, times_are_scaled: bool) -> MuteTimes:
    muts, mute = (header_seconds(rows, rows[:, INDEX[key]], times_are_scaled) for key in ("muts", "mute"))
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


def in_su_convention(rows: Array, convention: str) -> Array:
    """Seismic Unix takes a top mute from muts alone. It cannot record a mute in the middle, which stays as it is."""
    muts, mute = rows[:, INDEX["muts"]], rows[:, INDEX["mute"]]
    is_gap = (muts > 0) & (mute > muts)
    if convention != "top" and (convention != "interval" or is_gap.any()):
        return rows
    rows = rows.copy()
    rows[:, INDEX["muts"]], rows[:, INDEX["mute"]] = np.maximum(muts, mute), 0
    return rows


class Fit(IntEnum):
    """What the samples inside the mutes are, from the best to the worst."""

    ZERO = 0
    FAINT = 1
    LIVE = 2


class MutedTraces(NamedTuple):
    rows: Array
    samples: Array


def has_mutes(trid: Array, muts: Array, mute: Array) -> Array:
    return ((muts > 0) | (mute > 0)) & carries_data(trid)


def judge_mutes(
    blocks: Callable[[], Iterable[MutedTraces]], time: Axis, times_are_scaled: bool, name: str, noted: str = ""
) -> str:
    """The convention that erases nothing live in any trace. One that the file's writer `noted` is tried first.

    `blocks` gives every trace that has mutes, anew at each call. A wrong convention mostly fails in the first block.
    """
    if noted == "none":
        return noted
    for convention in dict.fromkeys([noted, *_PREFERRED] if noted in CONVENTIONS else _PREFERRED):
        worst, has_muts = Fit.ZERO, False
        for block in blocks():
            worst = max(worst, fit_of(block, convention, time, times_are_scaled))
            has_muts = has_muts or bool((block.rows[:, INDEX["muts"]] > 0).any())
            if worst == Fit.LIVE:
                break
        if worst == Fit.LIVE or (convention == "start" and not has_muts):
            continue
        if worst == Fit.FAINT:
            warn(
                f"the samples inside the mutes of {name} are faint but not zero, like noise or the ringing of a later "
                f"filter, and count as muted (mutes={convention}); give mutes=none to keep them"
            )
        return convention
    warn(
        f"{name} has live samples where its fields muts and mute record mutes, so those are not used; "
        "to apply them, give mutes=top, interval or su"
    )
    return "none"


def fit_of(traces: MutedTraces, convention: str, time: Axis, times_are_scaled: bool) -> Fit:
    zones, sizes = _Zones(traces.rows, convention, time, times_are_scaled), np.abs(traces.samples)
    erased_peak = zones.erased_peak(sizes)
    (doubtful,) = np.nonzero(erased_peak)
    doubtful = doubtful[erased_peak[doubtful] > _NEGLIGIBLE * sizes[doubtful].max(axis=1)]
    if not doubtful.size:
        return Fit.ZERO
    return Fit.FAINT if _are_faint(sizes[doubtful], zones.kept(doubtful), time.step) else Fit.LIVE


def _are_faint(sizes: Array, kept: Array, step: float) -> bool:
    # A filter leaves no run of exact zeros. Where one remains, the rest is a taper or was never muted.
    if ((sizes[:, 1:] == 0) & (sizes[:, :-1] == 0)).any():
        return False
    depth = _distance_to(kept)
    inside = depth > 1
    if not inside.any():
        return False
    kept_peak = np.max(sizes, axis=1, where=kept, initial=0, keepdims=True)
    ringing = (_RING_TIME / (_RING_TIME + step * np.maximum(depth - 1, 0))) ** 2
    if (inside & (sizes > kept_peak * ringing)).any():
        return False
    if not (inside & (sizes > kept_peak * _NOISE)).any():
        return True
    # Near its edge anything passes for ringing, but a mute that was never applied is as strong inside as beside.
    unwrapped = np.pad(~kept, [(0, 0), (0, _BESIDE)])
    beside = kept & (_distance_to(unwrapped)[:, :-_BESIDE] <= _BESIDE)
    energy = (sizes / kept_peak) ** 2
    return bool(energy[inside].mean() <= _RINGING_ENERGY * energy[beside].mean())


class _Zones:
    """Each trace's mutes, in samples."""

    def __init__(self, rows: Array, convention: str, time: Axis, times_are_scaled: bool) -> None:
        self._times, self._time = mute_times(rows, convention, times_are_scaled), time

    def _first_from(self, seconds: Array) -> Array:
        samples = np.ceil((seconds - self._time.origin) / self._time.step - _ROUNDING)
        return np.clip(samples, 0, self._time.n).astype(np.int64)

    def erased_peak(self, sizes: Array) -> Array:
        """Of each trace, excusing samples less than a step or a ms from a mute's edge, since the fields are rounded."""
        times, step = self._times, self._time.step
        margin = max(step, _FIELD_TIME) - 2 * _ROUNDING * step
        whole = np.full(len(sizes), np.inf)
        zones = [
            (-whole, times.top - margin),
            (times.end + margin, whole),
            (times.gap_start + margin, times.gap_end - margin),
        ]
        return np.max([_peaks_between(sizes, *map(self._first_from, zone)) for zone in zones], axis=0)

    def kept(self, traces: Array) -> Array:
        index = np.arange(self._time.n)
        top, end, gap_start, gap_end = (self._first_from(times[traces, None]) for times in self._times)
        in_gap = (index >= gap_start) & (index < gap_end)
        return (index >= top) & (index < end) & ~in_gap


def _distance_to(marked: Array) -> Array:
    """Samples to the nearest marked one. A filter by FFT wraps around, so a trace's ends are neighbours."""
    return np.minimum(_since_last(marked), _since_last(marked[:, ::-1])[:, ::-1])


def _since_last(marked: Array) -> Array:
    """Samples since the last marked one, going round the end of the trace."""
    nt = marked.shape[1]
    index = np.arange(nt)
    last = np.maximum.accumulate(np.where(marked, index, -nt), axis=1)
    return index - np.maximum(last, last[:, -1:] - nt)


def _peaks_between(sizes: Array, first: Array, stop: Array) -> Array:
    """The largest value in each row's own run of samples, or zero where the run is empty."""
    peaks, (rows,) = np.zeros(len(sizes), sizes.dtype), np.nonzero(stop > first)
    if rows.size:
        edges = (np.column_stack([first[rows], stop[rows]]) + rows[:, None] * sizes.shape[1]).ravel()
        peaks[rows] = np.maximum.reduceat(sizes.ravel()[: edges[-1]], edges[:-1])[::2]
    return peaks
