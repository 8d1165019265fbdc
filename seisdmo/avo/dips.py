"""The local slope of the stack, from the semblance of each bin with its two neighbours along each axis."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from seisdmo.core.arrays import Array, ramp, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import warn
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import rows_of

from .tables import Live, Nodes, smoothed

_scan_slopes = Kernel("seisdmo.avo.kernels", "scan_slopes")
_STEEPEST = math.tan(math.radians(55))
_LEAST_LAG = 3  # samples between neighbours at 45 degrees, so that gentle dips can be measured too
_MOST_LAG = 8  # nodes, at 45 degrees: beyond that, neighbours need not show one bed
_NOISE, _SIGNAL = 0.35, 0.6  # of the semblance, counted from that of unrelated traces to 1
STACKS = 2


def stacks_of(gathers: Array, live: Live, half_offsets: Array) -> Array:
    """[bin, 2, sample]: the stack; and the far offsets less the near, which shows a bed whose polarity reverses."""
    samples = np.arange(gathers.shape[-1])
    counted = gathers * ((samples >= live.first[:, None]) & (samples < live.stop[:, None]))
    trend = half_offsets**2 - np.mean(half_offsets**2)
    weights = np.stack([np.ones(trend.size), trend / (np.std(trend) or 1.0)]) * live.weights[:, None]
    return weights.astype(np.float32) @ counted


class Slopes:
    """Of the stacks of bins on two axes, whose first runs fastest. velocities[node] are the least at each node."""

    def __init__(
        self,
        stacks: Callable[[int, int], Array],
        time: Axis,
        axes: tuple[Axis, Axis],
        nodes: Nodes,
        velocities: Array,
        resources: Resources,
    ) -> None:
        self._time, self._axes, self._nodes, self._velocities = time, axes, nodes, velocities
        self._strides = [self._stride(axis) for axis in axes]
        self._found = None
        if any(self._strides):
            count = axes[0].n * axes[1].n
            runs = list(spans(0, count, resources.rows(64 * STACKS * time.n, 8 * MB)))
            self._stacks = resources.stored((stacks(*run) for run in runs), count, STACKS * time.n, 0.2)
            self._found = resources.stored(resources.in_order(self._measured, iter(runs)), count, 4 * nodes.size, 0.1)
            del self._stacks

    def _stride(self, axis: Axis) -> int:
        """In bins, from one to its neighbour; 0 where the slope cannot be measured."""
        lag = 2 * abs(axis.step) / float(np.median(self._velocities)) / self._time.step
        if axis.n > 1 and lag > _MOST_LAG * self._nodes.every:
            warn(f"bins {abs(axis.step):g} apart show no dip, so beds are taken as flat between them; give finer bins")
            return 0
        return min(math.ceil(_LEAST_LAG / lag), axis.n // 2) if axis.n > 1 else 0

    def _beside(self, bins: Array, side: int, step: int) -> tuple[Array, Array]:
        """The bins this many further along an axis, and whether there are any."""
        inner, count = self._axes[0].n if side else 1, self._axes[side].n
        exists = np.abs(bins // inner % count + step - (count - 1) / 2) < count / 2
        return np.where(exists, bins + step * inner, bins), exists

    def _measured(self, run: tuple[int, int]) -> Array:
        """[bin, axis, 2, node]: the slope times its weight, and the weight."""
        bins, nodes = np.arange(*run), self._nodes
        result = np.zeros((bins.size, 2, 2, nodes.size))
        for side, stride in enumerate(self._strides):
            if not stride:
                continue
            numbers, exists = np.stack([self._beside(bins, side, step) for step in (-stride, 0, stride)], axis=-1)
            stacks = (
                rows_of(self._stacks, numbers.ravel()).reshape(bins.size, 3, STACKS, -1) * (exists > 0)[..., None, None]
            )
            stacks /= np.maximum(np.abs(stacks).max(axis=(1, 2, 3), keepdims=True), 1e-30)
            per_lag = self._time.step / (stride * self._axes[side].step)
            limits = np.ceil(2 * _STEEPEST / self._velocities / abs(per_lag)).astype(np.int64)
            found = np.zeros((bins.size, nodes.size, 3))
            _scan_slopes(*nodes.padded(stacks, limits.max()), nodes, limits, found)
            lags, semblance, energy = np.moveaxis(found, -1, 0)
            others = np.maximum(stacks.any(axis=(2, 3)).sum(axis=1, keepdims=True) - 1, 1)
            belief = ramp(((semblance - 1) / others - _NOISE) / (_SIGNAL - _NOISE))
            result[:, side] = smoothed(np.stack([belief * energy**2 * lags * per_lag, energy**2], axis=1))
        return result.astype(np.float32)

    def at(self, start: int, stop: int) -> Array:
        """[axis, bin, node], in time per length: the mean of the nine nearest bins, where strong beds count most."""
        bins, sums = np.arange(start, stop), np.zeros((stop - start, 4 * self._nodes.size), np.float32)
        if self._found:
            for down, across in itertools.product((-1, 0, 1), repeat=2):
                sums += rows_of(self._found, self._beside(self._beside(bins, 1, down)[0], 0, across)[0])
        weighted, weights = sums.reshape(bins.size, 2, 2, -1).transpose(2, 1, 0, 3)
        return weighted / np.maximum(weights, 1e-30)
