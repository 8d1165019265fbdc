"""Conjugate gradients, which minimise  sum over traces of w |A m - d|^2 + e F |m|^2,  where F is the local fold."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from scipy.ndimage import uniform_filter

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import LiveSamples
from seisdmo.runtime.resources import Resources

from .modelling import ClassTraces, Modelling
from .transforms import BLOCK

_TAILS = 0.12  # of the full fold
_FAINTEST = 1e-3  # of a trace to a bin
# The data say nothing of empty bins, so each iteration prefers what is smooth. This part of it is left unsmoothed.
_ROUGHNESS_ON_AN_AREA, _ROUGHNESS_ON_A_LINE = 0.02, 0.15
_NARROW = 5  # bins
Bins: TypeAlias = tuple[slice, ...]  # rows and columns


def _smoothed(plane: Array, width: int) -> Array:
    return uniform_filter(plane, (width if len(plane) > 1 else 1, width, 1), mode="wrap")


def _fold_of(groups: Sequence[ClassTraces], planes: Array, count: int) -> None:
    """Fills the planes with the weights of the live traces in each bin. Past `count` samples it is that of the last."""
    for group in groups:
        columns, column_weights, rows, row_weights, _ = group.interpolator
        each, weighting = np.arange(len(columns)), group.weighting
        column, row = columns[each, column_weights.argmax(axis=1)], rows[each, row_weights.argmax(axis=1)]
        for samples, sign in LiveSamples(*(edge[each].astype(np.intp) for edge in weighting[:4])).edges:
            block, sample = np.divmod(np.minimum(samples, count - 1), BLOCK)
            np.add.at(planes, (block, row, column, sample), sign * weighting.weight[each] * (samples < count))
    before = np.float32(0)
    for plane in planes:
        plane[...] = before + np.cumsum(plane, axis=2)
        before = plane[..., -1:].copy()
        plane.clip(0, out=plane)


class Solver:
    """For `count` recorded samples. Holes up to `hole_width` bins wide are filled.

    Its steps go a block of samples at a time, which spares them copies of the model, and shares them among threads.
    """

    def __init__(
        self,
        modelling: Modelling,
        groups: Sequence[ClassTraces],
        count: int,
        hole_width: int,
        damping: float,
        resources: Resources,
    ) -> None:
        self._modelling, self._groups, self._damping, self._resources = modelling, groups, damping, resources
        self._fold = modelling.planes(modelling.zeros())
        _fold_of(groups, self._fold, count)
        self._is_near, peaks = np.empty(self._fold.shape, bool), np.empty(self._fold.shape[:3], np.float32)

        def smooth(block: int) -> None:
            wide = _smoothed(self._fold[block], hole_width)
            self._is_near[block], peaks[block] = wide > _FAINTEST, wide.max(axis=2)
            self._fold[block] = _smoothed(self._fold[block], _NARROW)

        resources.each(smooth, range(len(self._fold)))
        # Operators' tails weigh on every sample, however low its own fold.
        self._fold += np.float32(max(_TAILS * float(np.percentile(peaks.max(axis=0), 95)), _FAINTEST))
        self._roughness = np.float32(_ROUGHNESS_ON_AN_AREA if modelling.shape[0] > 1 else _ROUGHNESS_ON_A_LINE)

    def support(self, window: Bins) -> Array:
        """Traces that are zero in the bins with no trace within half of a hole's width."""
        planes = self._resources.in_order(
            lambda plane: _smoothed(plane.astype(np.float32), _NARROW)[window].reshape(-1, BLOCK), iter(self._is_near)
        )
        return np.hstack(list(planes))

    def _sum(self, work: Callable[[int], float]) -> float:
        """Over the blocks."""
        terms = np.zeros(len(self._fold))
        self._resources.each(lambda block: terms.put(block, work(block)), range(terms.size))
        return float(terms.sum())

    def _precondition(self, gradient: Array, result: Array, block: int) -> float:
        """Returns the product of the two."""
        scale = 1 / np.sqrt(self._fold[block])
        scaled = smooth = gradient[block] * scale
        for axis in (0, 1) if len(scaled) > 1 else (1,):
            smooth = 0.5 * smooth + 0.25 * (np.roll(smooth, 1, axis) + np.roll(smooth, -1, axis))
        result[block] = (self._roughness * scaled + (1 - self._roughness) * smooth) * scale
        return _dot(gradient[block], result[block])

    def _turn(self, direction: Array, factor: float, scaled: Array, block: int) -> float:
        """Leaves the new direction in `scaled` too. Returns its damping term."""
        direction[block] *= factor
        direction[block] += scaled[block]
        scaled[block] = direction[block]
        return self._damping * _dot(direction[block], self._fold[block] * direction[block])

    def _descend(self, step: float, direction: Array, change: Array, gradient: Array, block: int) -> None:
        gradient[block] -= step * (change[block] + self._damping * self._fold[block] * direction[block])
        change[block] = 0

    def solve(self, gradient: Array, niter: int, model: Array, window: Bins) -> float:
        """From A' W d, which it spoils, into empty planes of a window. Returns the data's energy that is explained."""
        modelling, explained, earlier = self._modelling, 0.0, math.inf
        direction, spectra, total = (modelling.zeros() for _ in range(3))
        d, scaled, change, g = map(modelling.planes, (direction, spectra, total, gradient))
        for number in range(niter):
            size = self._sum(functools.partial(self._precondition, g, scaled))
            if size <= 0:
                break
            curvature = self._sum(functools.partial(self._turn, d, size / earlier, scaled))
            modelling.transforms.transform(spectra)
            is_last, progress = number == niter - 1, self._resources.stage(number, niter).progress
            curvature += modelling.add_normal(None if is_last else total, self._groups, spectra, progress)
            step, earlier = size / curvature, size
            for plane, towards in zip(model, d, strict=True):
                plane += step * towards[window]
            explained += step * size
            if not is_last:
                modelling.transforms.restore(total)
                self._resources.each(functools.partial(self._descend, step, d, change, g), range(len(g)))
        model *= np.float32(1 + self._damping)  # what damping takes from a well-recorded event
        return explained


def _dot(a: Array, b: Array) -> float:
    return float(np.einsum("yxt,yxt->yx", a, b).sum(dtype=np.float64))
