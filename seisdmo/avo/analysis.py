"""Angle stacks, and the fit of Shuey's (1985) two terms to every sample of flat gathers:

    amplitude = A + B sin^2(theta),

where A is the intercept and B the gradient. The angle of incidence theta follows the earth's rays
(`engines.traveltime.incidence`) to a bed with the stack's local dip (`dips`). `moveout` may flatten them first.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.class_coverage import LiveClasses
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid, Positions
from seisdmo.engines.traveltime.incidence import Incidence, Rays
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.resources import MB, Resources

from . import moveout
from .dips import Slopes, stacks_of
from .tables import FITTED, SUMS, Live, Nodes

_fit = Kernel("seisdmo.avo.kernels", "fit")
LEAST_SPAN = 10.0  # degrees
_STEEPEST = math.radians(60)
_PERIOD = 0.04  # seconds, of a usual wavelet
_LEAST_WEIGHT = 0.05  # of a bin's best class
_COPIES = 16  # of a block of gathers, while its moveout is measured


@dataclass(frozen=True)
class Gathers:
    """Bins lie on two axes, whose first runs fastest. Azimuths count from that one toward the other."""

    time: Axis
    axes: tuple[Axis, Axis]
    grid: Grid
    classes: LiveClasses
    is_migrated: bool
    latest: Array  # [sample]: the recorded time up to which the migration kept its full weight
    read: Callable[[int, int], Array]  # [bin, class, sample], of a run of bins
    weights: Callable[[int, int], Array]  # [bin, class]
    places: Callable[[int, int], Array]  # [bin, 2]: the column and the row on `grid`

    @property
    def count(self) -> int:
        return self.axes[0].n * self.axes[1].n


class Fitted(NamedTuple):
    """Of a run of bins."""

    fit: Array  # [bin, row, sample], as `tables` lists the rows
    ellipse: Array  # [bin, ec and es, node]; zero unless moveout was measured and the azimuths allowed one


class Analysis:
    """`bounds` are the angles between the stacks, in degrees."""

    def __init__(
        self, gathers: Gathers, earth: Earth, bounds: Sequence[float], uses_dip: bool, resources: Resources
    ) -> None:
        self.gathers, self._bounds, self._resources = gathers, np.sin(np.radians(bounds)) ** 2, resources
        time, classes = gathers.time, gathers.classes
        self.nodes, self.second, self.ranges = Nodes.of(time, earth.second), earth.second, len(bounds) - 1
        tau = self.nodes.axis(time)
        self._incidence = Incidence(earth, tau, gathers.grid, float(classes.half_offsets.max()))
        traces = Positions.of_offsets(classes.half_offsets)._replace(mute=classes.first, end=classes.last)
        self._first, self._stop, *_ = traces.live_samples(time)
        self._bins_a_block = resources.rows(4 * _COPIES * classes.first.size * time.n, 32 * MB)
        self._latest = gathers.latest[np.minimum(self.nodes.samples, time.n - 1)]
        self._spreads = classes.spreads / np.maximum(classes.half_offsets, 1e-30)
        by_azimuth = np.array([np.ones(classes.first.size), classes.cosines, classes.sines], np.float32)
        self._by_azimuth = by_azimuth[: moveout.TERMS if has_azimuths(classes) else 1]
        self._slopes = None
        if uses_dip:
            self._slopes = Slopes(
                self._stacks, time, gathers.axes, self.nodes, earth.extremes(tau.values)[0], resources
            )

    def _live(self, start: int, stop: int) -> Live:
        weights = self.gathers.weights(start, stop)
        weights = weights * (weights >= _LEAST_WEIGHT * weights.max(axis=1, keepdims=True))
        return Live(np.ascontiguousarray(weights, np.float32), self._first, self._stop, math.sqrt(3) * self._spreads)

    def _stacks(self, start: int, stop: int) -> Array:
        gathers, runs = self.gathers, spans(start, stop, self._bins_a_block)
        return np.concatenate(
            [stacks_of(gathers.read(*run), self._live(*run), gathers.classes.half_offsets) for run in runs]
        )

    def blocks(self, largest_shift: float, flattens: bool) -> Iterator[Fitted]:
        """Residual moveout of up to this time is measured and, if it `flattens`, taken out."""
        gathers, limit = self.gathers, largest_shift / self.gathers.time.step

        def one(block: tuple[tuple[int, int], Array]) -> Fitted:
            run, traces = block
            live, rays = self._live(*run), self._incidence.under(gathers.places(*run))
            sines2, ellipse = self._squared_sines(rays, run), np.zeros((len(traces), 2, self.nodes.size), np.float32)
            if limit:
                residual = self._moveout(traces, live, rays, sines2, limit)
                traces = residual.removed(traces, self.nodes, limit, self._spreads) if flattens else traces
                ellipse = residual.errors[:, 1:] if residual.errors.shape[1] > 1 else ellipse
            self._resources.progress(run[1] / gathers.count)
            return Fitted(self._fit(traces, sines2, live), ellipse)

        runs = spans(0, gathers.count, self._bins_a_block)
        return self._resources.in_order(one, ((run, gathers.read(*run)) for run in runs))

    def _squared_sines(self, rays: Rays, run: tuple[int, int]) -> Array:
        """[bin, class, node]; NaN where the class is muted."""
        slopes = self._slopes.at(*run) if self._slopes else np.zeros((2, run[1] - run[0], self.nodes.size), np.float32)
        classes = self.gathers.classes
        h, cosines, sines = (
            np.float32(each[:, None]) for each in (classes.half_offsets, classes.cosines, classes.sines)
        )
        doubled = 2 * np.arctan2(slopes[1], slopes[0])[:, None]
        # The mean of cos^2 of the angle between a class's offsets and the dip.
        along2 = ((1 + cosines * np.cos(doubled) + sines * np.sin(doubled)) / 2).clip(0, 1)
        steepness = np.hypot(*slopes) * rays.velocities / 2  # tan(dip) after migration, and sin(dip) before it
        if not self.gathers.is_migrated:
            # Time is then along the bed's normal, and only the offset's part along the bed opens the angle.
            in_bed = h * np.sqrt(1 - np.minimum(steepness, math.sin(_STEEPEST))[:, None] ** 2 * along2)
            return rays.reflections(0 * steepness, in_bed, 0 * in_bed)[0]
        tangents = np.minimum(steepness, math.tan(_STEEPEST))
        sines2, times = rays.reflections(tangents, h * np.sqrt(along2), h * np.sqrt(1 - along2))
        # A dipping bed is recorded later than a flat one, by sin(dip) sqrt(t T) / 2 more across the middle of its
        # Fresnel zone, for a period T. So it reaches the migration's mute sooner.
        times += (tangents / np.sqrt(1 + tangents**2))[:, None] * np.sqrt(times * (_PERIOD * self.second)) / 2
        return np.where(times <= self._latest, sines2, np.float32(np.nan))

    def _moveout(self, traces: Array, live: Live, rays: Rays, sines2: Array, limit: float) -> moveout.ResidualMoveout:
        classes, samples = self.gathers.classes, self.nodes.samples
        is_live = (samples >= live.first[:, None]) & (samples < live.stop[:, None]) & (sines2 <= self._bounds[-1])
        is_live &= traces[..., np.minimum(samples, traces.shape[-1] - 1)] != 0
        weights, sines2 = (each.swapaxes(1, 2) for each in (is_live * live.weights[..., None], np.nan_to_num(sines2)))
        tangents = np.sqrt(sines2 / np.maximum(1 - sines2, 0.01))
        delays = 2 * classes.half_offsets * tangents / (rays.velocities[..., None] * self.gathers.time.step)
        shapes = delays.astype(np.float32)[:, :, None] * self._by_azimuth
        return moveout.measure(traces, self.nodes, weights, sines2, shapes, limit)

    def _fit(self, traces: Array, sines2: Array, live: Live) -> Array:
        ranges, nt = self.ranges, traces.shape[-1]
        results, least = np.zeros((len(traces), FITTED + ranges, nt), np.float32), math.sin(math.radians(LEAST_SPAN))
        _fit(traces, sines2, self.nodes.every, live, self._bounds, least, np.empty((nt, SUMS + 2 * ranges)), results)
        return results


def has_azimuths(classes: LiveClasses) -> bool:
    """Whether they point in three directions or more, as an ellipse needs."""
    points = np.stack([classes.cosines, classes.sines])
    return bool(np.linalg.svd(points - points.mean(axis=1, keepdims=True))[1].min() > 0.1 * math.sqrt(points.shape[1]))
