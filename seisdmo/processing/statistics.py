"""What a dataset's samples, headers and offsets amount to."""

import math
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import Acquisition, live_positions
from seisdmo.formats.segy.trace_keys import INDEX, KEYS, carries_data
from seisdmo.formats.tfile.headers import HeaderRows, header_statics
from seisdmo.formats.tfile.outliers import Roll

_WINDOWS = 8
_FAR_STRONGER = 10  # in rms, than nine in ten of the traces
_SILENT = 1e-6  # in energy
_NEIGHBOURS, _FEWEST = 500, 12  # traces to compare with


@dataclass
class Amplitudes:
    """Of the finite samples, with a count of the others."""

    low: float = math.inf
    high: float = -math.inf
    total: float = 0.0
    energy: float = 0.0
    finite: int = 0
    nans: int = 0
    infinities: int = 0
    first_bad: int | None = None  # trace, from 0
    empty_traces: int = 0

    @property
    def mean(self) -> float:
        return self.total / max(self.finite, 1)

    @property
    def rms(self) -> float:
        return math.sqrt(self.energy / max(self.finite, 1))

    def add(self, traces: Array, start: int) -> None:
        samples = traces.astype(np.float64)
        self.empty_traces += int((~samples.any(axis=1)).sum())
        if not (finite := np.isfinite(samples)).all():
            self.nans += int(np.isnan(samples).sum())
            self.infinities += int(np.isinf(samples).sum())
            if self.first_bad is None:
                self.first_bad = start + int(finite.all(axis=1).argmin())
            samples = samples[finite]
        self.low, self.high = samples.min(initial=self.low), samples.max(initial=self.high)
        self.total += samples.sum()
        self.energy += float(np.vdot(samples, samples))
        self.finite += samples.size


def azimuth_counts(acquisition: Acquisition, width: int) -> Array:
    """How many offsets lie in each sector of `width` degrees, modulo 180."""
    counts = np.zeros(180 // width)
    for positions in live_positions(acquisition):
        azimuths = positions.azimuth[positions.half_length > 0].round(6) % 180
        counts += np.bincount((azimuths // width).astype(int), minlength=counts.size)
    return counts


class StrongTraces:
    """Those that, in some window of time, are far stronger than nearly all the traces around them."""

    def __init__(self) -> None:
        self.roll = Roll()
        self._recent = np.empty((0, _WINDOWS))

    def add(self, traces: Array, start: int, live: Array) -> None:
        if traces.shape[1] < _WINDOWS:
            return
        edges = np.linspace(0, traces.shape[1], _WINDOWS + 1).astype(np.intp)
        energy = np.add.reduceat(np.nan_to_num(traces.astype(np.float64)) ** 2, edges[:-1], axis=1) * live[:, None]
        self._recent = np.vstack([self._recent[-_NEIGHBOURS:], energy[energy.any(axis=1)]])
        if len(self._recent) < _FEWEST:
            return
        usual, high = np.percentile(self._recent, [25, 90], axis=0)
        # Where most traces are silent, under a mute or in a synthetic, an event is no fault.
        is_filled = usual > _SILENT * high
        self.roll.add(start, (is_filled & (energy > _FAR_STRONGER**2 * high)).any(axis=1))


class WordRanges:
    """The least and greatest value of each trace-header word, and the statics that wait to be applied."""

    def __init__(self, headers: HeaderRows) -> None:
        low, high = np.full(KEYS, np.inf), np.full(KEYS, -np.inf)
        self.waiting, self.largest_static = 0, 0.0
        for _, rows in headers.blocks():
            low, high = np.minimum(low, rows[:, :KEYS].min(axis=0)), np.maximum(high, rows[:, :KEYS].max(axis=0))
            statics = np.abs(header_statics(rows, headers.times_are_scaled)) * carries_data(rows[:, INDEX["trid"]])
            self.waiting += int(np.count_nonzero(statics))
            self.largest_static = max(self.largest_static, float(statics.max()))
        self.used = {word: (int(low[i]), int(high[i])) for word, i in INDEX.items() if low[i] or high[i]}
