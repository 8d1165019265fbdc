"""A top mute that follows offset, recorded where the fold and the export will find it."""

from collections.abc import Sequence

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, require_positive, warn
from seisdmo.core.geometry import live_positions
from seisdmo.core.mutes import TopMute
from seisdmo.formats.rsf.moveout_keys import top_mute_pairs
from seisdmo.formats.segy.mutes import MuteTimes, with_mutes
from seisdmo.formats.tfile.offsets import HeaderOffsets
from seisdmo.runtime.native.kernel import Kernel

from .step import Recording, Step

TAPER = 0.02  # seconds
_mute = Kernel("seisdmo.processing.conditioning.kernels", "mute")


class MuteCurve:
    """Time against offset: straight between the points given and level beyond them, or t0 + |offset| / v."""

    def __init__(
        self, offsets: Sequence[float] | None, times: Sequence[float] | None, v: float | None, t0: float | None
    ) -> None:
        by_points, by_line = offsets is not None or times is not None, v is not None or t0 is not None
        require(by_points != by_line, "give the mute either as offsets= and times=, or as v= and t0=")
        require_positive(v=v)
        self._slowness = 1 / v if v else 0.0
        given = np.atleast_1d(np.array(times if times is not None else [] if by_points else t0 or 0.0, np.float64))
        places = np.atleast_1d(np.array(0.0 if offsets is None else offsets, np.float64))
        require(
            places.shape == given.shape and given.size,
            f"offsets= has {0 if offsets is None else places.size} values and times= has {given.size}; "
            "give a time for each offset",
        )
        order = np.argsort(np.abs(places), kind="stable")
        self._offsets, self._times = np.abs(places[order]), given[order]
        require(
            not ((np.diff(self._offsets) == 0) & (np.diff(self._times) != 0)).any(),
            "offsets= gives one distance two times, and the mute is the same on both sides of a shot; "
            "give each distance once",
        )

    @property
    def earliest(self) -> float:
        return float(self._times.min())

    @property
    def is_level(self) -> bool:
        return not (self._slowness or np.ptp(self._times))

    def at(self, half_lengths: Array) -> Array:
        return np.interp(2 * half_lengths, self._offsets, self._times) + 2 * half_lengths * self._slowness


class Mute(Step):
    """After NMO, the curve's times are moved-out times."""

    def __init__(self, recording: Recording, curve: MuteCurve, taper: float) -> None:
        super().__init__(recording)
        time, self._curve, self._taper = self.time, curve, taper
        require(0 <= taper <= time.n * time.step, f"taper={taper:g} does not fit the record; give seconds")
        require(
            curve.earliest <= time.last,
            f"the mute starts at {curve.earliest:g} s, after the last sample at {time.last:g} s; give seconds",
        )
        self._traces = self._emptied = 0
        if recording.headers:
            self._convention = "top" if recording.headers.mutes == "none" else recording.headers.mutes
            self.tfile_pairs = {"mutes": self._convention}
        else:
            self.pairs = top_mute_pairs(self._of_cube())

    def _as_recorded(self, half_lengths: Array) -> Array:
        """Headers hold times from before NMO."""
        times, moveout = self._curve.at(half_lengths), self._recording.moveout
        return moveout.before(times, half_lengths) if moveout else times

    def _of_cube(self) -> TopMute:
        lengths, earlier = np.empty(0), np.empty(0)
        for positions in live_positions(self._recording.offsets):
            lengths, first = np.unique(np.r_[lengths, positions.half_length], return_index=True)
            earlier = np.r_[earlier, positions.mute][first]
        self._count_emptied(lengths)
        self.report()
        return TopMute(lengths, np.maximum(self._as_recorded(lengths), earlier))

    def _count_emptied(self, half_lengths: Array) -> None:
        self._traces += half_lengths.size
        self._emptied += int((self._curve.at(half_lengths) > self.time.last).sum())

    def rows(self, rows: Array) -> Array:
        offsets, headers = self._recording.offsets, self._recording.headers
        assert headers is not None and isinstance(offsets, HeaderOffsets)
        old = offsets.of_rows(rows)
        self._count_emptied(old.half_length)
        times = MuteTimes(np.maximum(old.mute, self._as_recorded(old.half_length)), old.end, old.gap_start, old.gap_end)
        return with_mutes(rows, self._convention, headers.times_are_scaled, times, self.time)

    def report(self) -> None:
        if 2 * self._emptied > self._traces:
            share = self._emptied / self._traces
            warn(f"the mute leaves nothing of {share:.0%} of the traces; give seconds, and the data's own lengths")

    def apply(self, traces: Array, start: int) -> Array:
        positions, time = self._recording.offsets.positions(start, start + len(traces)), self.time
        starts = (self._curve.at(positions.half_length) - time.origin) / time.step
        _mute(traces, self._recording.live_samples(positions, time), starts, self._taper / time.step)
        return traces
