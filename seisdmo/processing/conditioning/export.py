"""Mute words for traces that leave as SEG-Y, whose readers know nothing of our NMO and mute keys."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import Positions
from seisdmo.formats.segy.mutes import MuteTimes, with_mutes

from .step import Recording


class ExportedMutes:
    def __init__(self, recording: Recording) -> None:
        self._recording, headers = recording, recording.headers
        self.convention = headers.mutes if headers and headers.mutes != "none" else "top"
        self._times_are_scaled = bool(headers and headers.times_are_scaled)

    def rows(self, rows: Array, numbers: Array, samples: Array) -> Array:
        """Of the traces with these numbers. A later filter may have filled a mute, and then the words cover less."""
        recording, time = self._recording, self._recording.time
        now = self._positions(numbers)
        now = recording.moveout.apply(now) if recording.moveout else now
        has_value = samples != 0
        is_empty = ~has_value.any(axis=1)
        first = np.where(is_empty, np.inf, time.values[has_value.argmax(axis=1)])
        last = np.where(is_empty, -np.inf, time.values[::-1][has_value[:, ::-1].argmax(axis=1)])
        times = MuteTimes(np.minimum(now.mute, first), np.maximum(now.end, last), now.gap_start, now.gap_end)
        return with_mutes(rows, self.convention, self._times_are_scaled, times, time)

    def _positions(self, numbers: Array) -> Positions:
        offsets = self._recording.offsets
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
        blocks = [offsets.positions(int(run[0]), int(run[-1]) + 1) for run in runs]
        return Positions(*map(np.concatenate, zip(*blocks, strict=True)))
