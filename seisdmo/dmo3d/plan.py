"""All that is fixed before the first trace is read."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis, check_time
from seisdmo.core.earth import Earth
from seisdmo.core.errors import require_positive
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.offset_histogram import offset_histogram
from seisdmo.core.survey import Survey
from seisdmo.engines.parts.reach import Reach

from .bands import Band, make_bands
from .options import DmoOptions
from .ray_moves import traced_moves
from .squeeze import Squeeze
from .stencil import HALO, NEAREST, PYRAMID, SPLINE, StencilOptions, interpolator_radius

_PROBES = 24  # places along each side of the grid
_TO_NEAREST_BIN = 0.51  # from a midpoint, with room for rounding
_LEAST_COMPENSATION = 0.02  # which keeps the interpolator's errors small beside the result
_SMOOTHING = 8  # samples on each side, since a wavelet must not straddle a step in the compensation


@dataclass(frozen=True)
class Plan:
    time: Axis
    survey: Survey
    grid: Grid
    classes: OffsetClasses
    options: DmoOptions
    bands: list[Band]
    early: Array  # the window of the earliest samples, which are only binned
    mute_compensation: Array | None  # (class, time), where the division by fold has to allow for a mute

    @property
    def geometry(self) -> Acquisition:
        return self.survey.acquisition

    @property
    def squeeze(self) -> float:
        """The most that any band lengthens a segment by."""
        return max([1.0, *(band.squeeze for band in self.bands)])

    @functools.cached_property
    def stencil_options(self) -> StencilOptions:
        keys = self.options
        interpolator = PYRAMID if keys.method == "slice" else NEAREST if keys.spread == "nearest" else SPLINE
        return StencilOptions(
            interpolator, self.grid.is_row, float(keys.pyramid), keys.antialias, keys.triangle, keys.balance
        )

    @functools.cached_property
    def reach(self) -> Reach:
        """A segment, with the interpolator's bins around it and the filter that sharpens them."""
        grid = self.grid
        longest = self.squeeze * self.survey.longest / min(abs(grid.x.step), abs(grid.y.step or math.inf)) + 1
        radius = max((interpolator_radius(self.stencil_options, band.taps, longest) for band in self.bands), default=0)
        return Reach(grid, np.full(2, radius + HALO + _TO_NEAREST_BIN), self.squeeze)


def make_plan(time: Axis, survey: Survey, grid: Grid, offsets: Axis | None, earth: Earth, options: DmoOptions) -> Plan:
    """A velocity that changes sideways is averaged over the grid."""
    check_time(time)
    require_positive(dh=offsets.step if offsets else None)
    probes = np.stack(np.meshgrid(*(np.linspace(0, axis.n - 1, min(axis.n, _PROBES)) for axis in (grid.x, grid.y))), -1)
    earth = earth if earth.is_uniform else earth.averaged(grid.points(probes.reshape(-1, 2)), time)
    is_traced = not earth.is_straight and min(time.last, survey.longest) > 0
    moves = traced_moves(earth, time.last, survey.longest) if is_traced else None
    squeeze = Squeeze(moves) if moves else None
    bands, early = make_bands(time, earth.profile(time), options, survey.longest, squeeze)
    classes = OffsetClasses.regular(offsets)
    compensation = _mute_compensation(time, survey.acquisition, classes) if options.norm == "fold" else None
    return Plan(time, survey, grid, classes, options, bands, early, compensation)


def _mute_compensation(time: Axis, geometry: Acquisition, classes: OffsetClasses) -> Array | None:
    """(class, time): f^2, where f is the fraction of the traces whose top mute has ended; None without such mutes.

    The division by fold comes last, at the output time. But an operator's tails rise from deep times of high fold into
    shallow ones of low fold, where that division would boost them. So each input sample is first divided by f^2 at its
    time, and each output sample is multiplied by f^2 at its own. Flat events do not notice. One power of f trades the
    fold at the output time for that at the input time. The other allows for the far offsets that a dipping event brings
    up from below the mute: exactly so on an area, where f and the ellipse's shift both grow as the offset squared.
    """
    starts = np.zeros((classes.count, time.n + 1))
    kinds, counts = offset_histogram(geometry)
    numbers = classes.of(kinds)
    kept = numbers >= 0
    np.add.at(starts, (numbers[kept], kinds.live_samples(time).first[kept]), counts[kept])
    if not starts[:, 1:-1].any():
        return None
    begun = np.cumsum(starts[:, :-1], axis=1)
    squares = np.pad((begun / np.maximum(begun[:, -1:], 1)) ** 2, [(0, 0), (_SMOOTHING, _SMOOTHING)], "edge")
    window = np.bartlett(2 * _SMOOTHING + 1)
    smoothed = np.array([np.convolve(each, window / window.sum(), "valid") for each in squares])
    return np.maximum(smoothed, _LEAST_COMPENSATION).astype(np.float32)
