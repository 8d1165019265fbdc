"""Rings of half-offset. Each is stacked along its ellipses, and then goes through the saddle's isotropic filter once.

A ring is filtered for its rms half-offset. Along the offset, a slightly longer or shorter ellipse makes up what that
leaves of each trace's own delay. Across it nothing can, so that sets the rings' width.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.offset_classes import OffsetClasses, offset_histogram
from seisdmo.core.survey import Survey
from seisdmo.engines.log_stretch import ellipse_tangent
from seisdmo.engines.saddle.filter import IsotropicFilter
from seisdmo.engines.saddle.fit import USUAL_SLOPE, Saddle, fit_saddle
from seisdmo.engines.traveltime import straight
from seisdmo.engines.wavenumber.transform import Transform
from seisdmo.runtime.operator import reader_of
from seisdmo.runtime.partition import WHOLE
from seisdmo.runtime.resources import Resources

_WIDTH = 0.125  # of the dominant period: how much the steepest events' delay changes across a ring
_NEGLIGIBLE = 0.25  # of that: a ring with less delay needs no filter
_MOST = 96  # rings; beyond that they widen
_MUTE = 1.5  # the usual stretch mute
_CORRECTIONS = (0.7, 1.12)  # the least and the greatest factor on an ellipse's length
_SAMPLES = 129  # of half-offset, in tables


class Rings:
    """Each offset class has a run of them. `classes` and `centres` hold each one's class and rms half-offset."""

    def __init__(
        self, saddle: Saddle, time: Axis, grid: Grid, geometry: Acquisition, classes: OffsetClasses, fdom: float
    ) -> None:
        self.saddle, self.sizes = saddle, (grid.x.step, grid.y.step)
        self.filter = IsotropicFilter(saddle, time, self.sizes)
        self._lengths = np.linspace(0, saddle.longest, _SAMPLES)
        widths = _change_of_delay(saddle, time, self._lengths) * fdom / _WIDTH
        self._widths = widths / max(1.0, widths[-1] / _MOST)
        self._delays_at = functools.cache(self._delays)

        kinds, counts = offset_histogram(geometry)
        numbers = classes.of(kinds)
        h, numbers, counts = (each[numbers >= 0] for each in (kinds.half_length, numbers, counts))
        self._low, high = np.full(classes.count, self._widths[-1]), np.zeros(classes.count)
        np.minimum.at(self._low, numbers, self._place(h))
        np.maximum.at(high, numbers, self._place(h))
        self._counts = np.ceil(high - self._low).clip(1).astype(np.int64)
        self._steps = np.maximum(high - self._low, 1e-9) / self._counts
        self._firsts = np.cumsum(self._counts) - self._counts
        self.classes = np.repeat(np.arange(classes.count), self._counts)

        ranks = np.arange(self.classes.size) - self._firsts[self.classes]
        middles = np.interp(
            self._low[self.classes] + (ranks + 0.5) * self._steps[self.classes], self._widths, self._lengths
        )
        traces, squares = (np.bincount(self.of(h, numbers), each, ranks.size) for each in (counts, counts * h * h))
        centres = np.where(traces > 0, np.sqrt(squares / np.maximum(traces, 1)), middles)
        self.centres = np.where(self._place(centres) > _NEGLIGIBLE, centres, 0.0)

    def _place(self, h: Array) -> Array:
        """In widths of a ring, from zero offset."""
        return np.interp(h, self._lengths, self._widths)

    def of(self, h: Array, offset_class: Array) -> Array:
        rank = (self._place(h) - self._low[offset_class]) / self._steps[offset_class]
        return self._firsts[offset_class] + rank.clip(0, self._counts[offset_class] - 1).astype(np.int64)

    def _delays(self, t: float) -> Array:
        """For each tabulated half-offset: the H^2 that an ellipse would need to gain, to delay as the filter does."""
        slope, scale = USUAL_SLOPE * self.saddle.steepest_at(t), self.saddle.warp.scale(t)
        z = np.maximum(slope * self._lengths * self.saddle.squeeze(self._lengths) / scale, 1e-9)
        return self.saddle.as_square(t, self._lengths) * z / ellipse_tangent(z)

    def squeezes(self, t: float, h: Array, ring: Array) -> Array:
        """H / h, for traces of these half-offsets in these rings."""
        own, shared = (np.interp(each, self._lengths, self._delays_at(t)) for each in (h, self.centres[ring]))
        sigma = self.saddle.squeeze(h)
        return sigma * np.sqrt(
            np.clip(1 + (own - shared) / np.maximum((sigma * h) ** 2, 1e-30), *np.square(_CORRECTIONS))
        )

    def greatest_squeeze(self, times: Array, window: Array) -> float:
        """At any time."""
        return _CORRECTIONS[1] * float(self.saddle.squeeze(self._lengths).max())


class RingFilters:
    """For cubes (y, x, t) of one shape. They share a transform's store, since fresh pages cost more than the filter."""

    def __init__(self, rings: Rings, shape: tuple[int, int, int], resources: Resources) -> None:
        (ny, nx, self._nt), (dx, dy) = shape, rings.sizes
        self._rings, self._resources = rings, resources.quiet()
        self._transform = Transform(Axis(nx, 0, dx), Axis(ny, 0, dy), 0.0, 0.0)
        self._planes = self._transform.planes(WHOLE)
        self._store = self._planes.store(self._nt, resources, 1.0)

    def apply(self, ring: int, cube: Array, adjoint: bool) -> Iterator[Array]:
        """Blocks of the result. Within the filter's reach of its edges they have wrapped round."""
        h, isotropic, nt, resources = float(self._rings.centres[ring]), self._rings.filter, self._nt, self._resources
        if not h:
            return iter([cube])
        isotropic.taps(h)  # once, before threads ask for them
        store = self._planes.forward_into(self._store, reader_of(cube), nt, resources)
        self._transform.operate(store, nt, store, nt, functools.partial(isotropic.on_lanes, h, adjoint), resources)
        self._planes.inverse(store, resources)
        return self._planes.traces(store, nt, resources)


def fit_rings(
    earth: Earth, time: Axis, survey: Survey, grid: Grid, classes: OffsetClasses, fdom: float
) -> Rings | None:
    """For one v(t). None where the plain ellipse is exact."""
    saddle = fit_saddle(earth, time.last, survey.longest, fdom)
    return Rings(saddle, time, grid, survey.acquisition, classes, fdom) if saddle else None


def _change_of_delay(saddle: Saddle, time: Axis, lengths: Array) -> Array:
    """From zero offset out, for the steepest events at the worst time. It counts less where NMO has stretched them."""
    t = saddle.times[:, None]
    stretch = straight.time(t, lengths[1:], saddle.velocities[:, None]) / t
    changes = np.abs(np.diff(saddle.delay(t, saddle.steepest[:, None], lengths))) / stretch
    is_kept = (stretch < _MUTE) & (t >= min(time.origin, t[-2, 0]))
    least = math.ulp(1.0) * saddle.times[-1]  # so that it can be inverted
    return np.r_[0, np.cumsum(np.where(is_kept, changes, 0).max(axis=0) + least)]
