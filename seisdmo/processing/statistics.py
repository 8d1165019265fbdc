"""What a dataset's samples and offsets amount to."""

import math
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import Acquisition
from seisdmo.core.survey import live_positions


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
