"""The options of least-squares AMO, and what is chosen from the whole survey, so that every tile is solved alike."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import uniform_filter

from seisdmo.core.arrays import Array, ramp
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Acquisition, Grid, LiveSamples, live_positions
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.options import COUNT, NUMBER, POSITIVE, Options, key
from seisdmo.core.survey import Survey
from seisdmo.engines.log_stretch import NO_WARP, Warp

if TYPE_CHECKING:
    from seisdmo.engines.saddle.fit import Saddle

# As fractions of h90, the half-offset that nine traces in ten are within:
_HALO = 0.55  # how far away traces still matter
_PADDING = 0.15  # between the model's two edges, which the transform joins
_ON_A_LINE = 1.5  # both of those, where they cost little
_HOLES = 0.3  # the widest that are filled

_SLICES = 256  # of the offset histogram
STACK_ITERATIONS, _LINE_ITERATIONS, _MOST_ITERATIONS = 5, 14, 20  # gathers take twice the first two
_ITERATIONS_FOR_HOLES = 450  # more, times the fraction of the bins that are holes
_DAMPING, _DAMPING_OF_A_LINE_STACK = 0.001, 0.01  # the second settles the low fold at its ends, so that tiles agree
_NEGLIGIBLE = 1e-5  # of the energy: what may lie above the default fmax
_MUTE_FADE = 16  # samples
_NEARBY = 7  # bins
_SURVEYED = 0.5  # of the full fold
_EMPTY = 0.2  # of the fold nearby


def half_offset_90(survey: Survey) -> float:
    """The 90th percentile of the half-offsets."""
    counts = np.zeros(_SLICES)
    for positions in live_positions(survey.acquisition):
        counts += np.histogram(positions.half_length, _SLICES, (0, survey.longest or 1.0))[0]
    return float(np.searchsorted(np.cumsum(counts), 0.9 * counts.sum()) + 1) / _SLICES * survey.longest


def highest_frequency(traces: Array, live: LiveSamples, dt: float) -> float:
    """Of a sample of the data. A mute's sharp edge says nothing of their band, so it is faded."""
    samples = np.arange(traces.shape[1])
    fade = ramp(np.minimum(samples - live.first[:, None], live.stop[:, None] - samples) / _MUTE_FADE)
    power = (np.abs(np.fft.rfft(traces * fade).astype(np.complex128)) ** 2).sum(axis=0)
    band = np.flatnonzero(np.cumsum(power[::-1])[::-1] > _NEGLIGIBLE * power.sum())
    return max(band.max(initial=0) + 1, 8) / (traces.shape[1] * dt)


def _fraction_of_holes(geometry: Acquisition, grid: Grid) -> float:
    """Of the bins inside the survey, those with far fewer traces than their neighbours."""
    fold = np.zeros((grid.y.n, grid.x.n), np.float32)
    for positions in live_positions(geometry):
        bins = np.rint(grid.to_bins(positions.midpoint)).astype(np.int64)
        column, row = bins[((bins >= 0) & (bins < [grid.x.n, grid.y.n])).all(axis=1)].T
        np.add.at(fold, (row, column), 1)
    nearby = uniform_filter(fold, _NEARBY)
    surveyed = nearby > _SURVEYED * np.percentile(nearby, 95)
    return float((fold < _EMPTY * nearby)[surveyed].mean()) if surveyed.any() else 0.0


def default_iterations(geometry: Acquisition, grid: Grid, makes_gathers: bool) -> int:
    usual = (_LINE_ITERATIONS if grid.is_row else STACK_ITERATIONS) * (2 if makes_gathers else 1)
    for_holes = round(STACK_ITERATIONS + _ITERATIONS_FOR_HOLES * _fraction_of_holes(geometry, grid))
    return max(usual, min(for_holes, _MOST_ITERATIONS))


@dataclass(frozen=True)
class Plan:
    """All that is fixed before the first trace is read."""

    time: Axis
    geometry: Acquisition
    grid: Grid
    offsets: Axis | None
    azimuth: float  # of the gathers, from the grid's x axis
    niter: int
    fmax: float | None
    tc: float
    h90: float
    classes: OffsetClasses
    saddle: "Saddle | None"  # of a layered earth

    @property
    def warp(self) -> Warp:
        return self.saddle.warp if self.saddle else NO_WARP

    def _bins(self, fraction: float, least: int) -> Array:
        """A fraction of h90, in columns and in rows."""
        x, y = self.grid.x, self.grid.y
        rows = 0 if self.grid.is_row else max(math.ceil(fraction * self.h90 / abs(y.step)), least)
        return np.array([max(math.ceil(fraction * self.h90 / abs(x.step)), least), rows])

    @property
    def halo(self) -> Array:
        return self._bins(_ON_A_LINE if self.grid.is_row else _HALO, 8)

    @property
    def padding(self) -> Array:
        return self._bins(_ON_A_LINE if self.grid.is_row else _PADDING, 6)

    @property
    def damping(self) -> float:
        return _DAMPING_OF_A_LINE_STACK if self.grid.is_row and not self.offsets else _DAMPING

    @property
    def hole_width(self) -> int:
        """An odd number of bins: the width of the holes that are filled."""
        return int(self._bins(_HOLES, 5).max()) | 1


class InversionOptions(Options):
    """Those of seisdmo regularize, apart from geometry."""

    az2: float = key(NUMBER, 0.0, "Azimuth of the gathers, from the grid's x axis.", "degrees")
    niter: int | None = key(
        COUNT, None, f"Iterations. Default: {STACK_ITERATIONS} for a 3-D stack; more for holes, gathers and lines."
    )
    fmax: float | None = key(POSITIVE, None, "The data's highest frequency; lower is faster. Default: measured.", "Hz")
    tc: float | None = key(POSITIVE, None, "Earlier samples are only binned. Default: an eighth of the last time.", "s")
