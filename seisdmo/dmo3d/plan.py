"""All that is fixed before the first trace is read."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis, check_time
from seisdmo.core.errors import require_positive
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.survey import Survey
from seisdmo.core.velocity import VelocityField
from seisdmo.engines.parts.reach import Reach

from .bands import Band, make_bands
from .options import Options
from .ray_moves import traced_moves
from .squeeze import Squeeze
from .stencil import HALO, footprint_radius, make_style
from .thinning import live_parts

_PROBES = 24  # places along each side of the grid
_TO_NEAREST_BIN = 0.51  # from a midpoint, with room for rounding


@dataclass(frozen=True)
class Plan:
    time: Axis
    survey: Survey
    grid: Grid
    offsets: Axis | None
    options: Options
    bands: list[Band]
    early: Array  # the window of the earliest samples, which are only binned
    live_parts: Array | None  # (class, time), where the division by fold has to allow for a mute

    @property
    def geometry(self) -> Acquisition:
        return self.survey.acquisition

    @property
    def squeeze(self) -> float:
        """The most that any band lengthens a segment by."""
        return max([1.0, *(band.squeeze for band in self.bands)])

    @functools.cached_property
    def reach(self) -> Reach:
        """A segment, with the footprint around it and the filter that sharpens that."""
        grid = self.grid
        style = make_style(self.options, grid.is_row)
        longest = self.squeeze * self.survey.longest / min(abs(grid.x.step), abs(grid.y.step or math.inf)) + 1
        radius = max((footprint_radius(style, band.taps, longest) for band in self.bands), default=0)
        return Reach(grid, np.full(2, radius + HALO + _TO_NEAREST_BIN), self.squeeze)

    @property
    def classes(self) -> int:
        return self.offsets.n if self.offsets else 1


def make_plan(
    time: Axis, survey: Survey, grid: Grid, offsets: Axis | None, velocity: VelocityField, options: Options
) -> Plan:
    """A velocity that changes sideways is averaged over the grid."""
    check_time(time)
    require_positive(dh=offsets.step if offsets else None)
    probes = np.stack(np.meshgrid(*(np.linspace(0, axis.n - 1, min(axis.n, _PROBES)) for axis in (grid.x, grid.y))), -1)
    velocity = velocity.averaged(grid.points(probes.reshape(-1, 2)), time)
    # One velocity bends nothing, and its ellipse is exact.
    bends = velocity.curved and np.ptp(velocity.values) > 0 and min(time.last, survey.longest) > 0
    squeeze = Squeeze(traced_moves(velocity, time.last, survey.longest)) if bends else None
    bands, early = make_bands(time, velocity.profile(time), options, survey.longest, squeeze)
    parts = live_parts(time, survey.acquisition, offsets) if options.norm == "fold" else None
    return Plan(time, survey, grid, offsets, options, bands, early, parts)
