"""Minimises  sum over traces of w |A m - d|^2 + e F |m|^2,  by conjugate gradients, where F is the local fold."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import uniform_filter

from seisdmo.core.arrays import Array
from seisdmo.runtime.resources import Resources

from .modelling import ClassTraces, Modelling

_TAILS = 0.12  # of the full fold
_FAINTEST = 1e-3  # of a trace to a bin
# The data say nothing of empty bins, so each iteration prefers what is smooth. This part of it is left unsmoothed.
_ROUGHNESS_ON_AN_AREA, _ROUGHNESS_ON_A_LINE = 0.02, 0.15
_NARROW = 5  # bins


def _dot(a: Array, b: Array) -> float:
    return float(sum(float(np.einsum("xt,xt->", one, other)) for one, other in zip(a, b, strict=True)))


def _smoothed(values: Array, width: int) -> Array:
    return uniform_filter(values, (width if len(values) > 1 else 1, width, 1), mode="wrap")


def _fold_of(groups: Sequence[ClassTraces], shape: tuple[int, int, int], count: int) -> Array:
    """The weights of the live traces in each bin. Past the record's `count` samples it is that of the last."""
    steps = np.zeros((*shape[:2], count + 1), np.float32)
    for group in groups:
        each, (columns, column_weights, rows, row_weights) = np.arange(group.numbers.size), group.interpolator
        column, row = columns[each, column_weights.argmax(axis=1)], rows[each, row_weights.argmax(axis=1)]
        for samples, sign in group.live.edges:
            np.add.at(steps, (row, column, samples), sign * group.weights)
    return np.pad(np.cumsum(steps[..., :-1], axis=2).clip(0), [(0, 0), (0, 0), (0, shape[2] - count)], "edge")


class Solver:
    """Holes up to `hole_width` bins wide are filled."""

    def __init__(
        self, modelling: Modelling, groups: Sequence[ClassTraces], count: int, hole_width: int, damping: float
    ) -> None:
        self._modelling, self._groups, self._damping = modelling, groups, damping
        fold = _fold_of(groups, modelling.shape, count)
        wide = _smoothed(fold, hole_width)
        # Bins with no trace within half of that width stay empty.
        self.support = _smoothed((wide > _FAINTEST).astype(np.float32), _NARROW)
        # Operators' tails weigh on every sample, however low its own fold.
        full = float(np.percentile(wide.max(axis=2), 95))
        self._fold = _smoothed(fold, _NARROW) + np.float32(max(_TAILS * full, _FAINTEST))
        self._roughness = np.float32(_ROUGHNESS_ON_AN_AREA if len(fold) > 1 else _ROUGHNESS_ON_A_LINE)

    def _preconditioned(self, gradient: Array) -> Array:
        scale = self._fold**-0.5
        scaled = smooth = gradient * scale
        for axis in (0, 1) if len(gradient) > 1 else (1,):
            smooth = 0.5 * smooth + 0.25 * (np.roll(smooth, 1, axis) + np.roll(smooth, -1, axis))
        return (self._roughness * scaled + (1 - self._roughness) * smooth) * scale

    def _normal(self, model: Array, progress: Callable[[float], None]) -> Array:
        spectra, total = self._modelling.transformed(model), self._modelling.zero_spectra()
        for done, group in enumerate(self._groups, 1):
            self._modelling.add_normal(total, group, spectra)
            progress(done / len(self._groups))
        del spectra
        return self._modelling.restored(total) + self._damping * self._fold * model

    def solve(
        self, traces_of: Callable[[ClassTraces], Array], niter: int, resources: Resources
    ) -> tuple[Array, float, float]:
        """The model, the energy of the data, and how much of that it leaves unexplained."""
        total, energy = self._modelling.zero_spectra(), 0.0
        for group in self._groups:
            traces = group.live.silence(traces_of(group))
            energy += float(np.einsum("nt,nt->n", traces, traces, dtype=np.float64) @ group.weights)
            self._modelling.add_transpose(total, group, traces)
        gradient = self._modelling.restored(total)
        del total
        model, direction, left, earlier = np.zeros_like(gradient), np.zeros_like(gradient), energy, math.inf
        for number in range(niter):
            scaled = self._preconditioned(gradient)
            size = _dot(gradient, scaled)
            if size <= 0:
                break
            direction *= size / earlier
            direction += scaled
            del scaled
            change = self._normal(direction, resources.stage(number, niter).progress)
            step = size / _dot(direction, change)
            model += np.float32(step) * direction
            gradient -= np.float32(step) * change
            left, earlier = left - step * size, size
            del change
        model *= np.float32(1 + self._damping)  # what damping takes from a well-recorded event
        return model, energy, max(left, 0.0)
