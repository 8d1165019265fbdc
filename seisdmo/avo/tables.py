"""What the AVO kernels are given, and the nodes at which angles, dips and residual moveout are measured."""

import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, round_up
from seisdmo.core.axes import Axis

INTERCEPT, GRADIENT, SPAN, FITTED = range(4)  # the rows of a fit. The angle stacks follow them.
NO_DATA, NARROW, WIDE = range(3)  # in the row SPAN
SUMS = 7  # over the classes, that the fit of a sample needs
MARGIN = 2  # samples that cubic interpolation reads on each side
_STEP, _WINDOW = 0.02, 0.128  # seconds


class Nodes(NamedTuple):
    """Every `every`-th sample, in whole vectors and beyond the last. A window is centred on each."""

    every: int
    size: int
    window: Array

    @classmethod
    def of(cls, time: Axis, second: float) -> "Nodes":
        """`second` is as in `Earth`."""
        every, length = (
            max(1, round(_STEP * second / time.step)),
            LANES * max(1, round(_WINDOW * second / time.step / LANES)),
        )
        window = np.sin(np.pi * np.arange(length) / length).astype(np.float32)
        return cls(every, round_up((time.n - 1) // every + 2, LANES), window)

    @property
    def samples(self) -> Array:
        return self.every * np.arange(self.size)

    def axis(self, time: Axis) -> Axis:
        return Axis(self.size, time.origin, self.every * time.step)

    def padded(self, traces: Array, reach: float) -> tuple[Array, int]:
        """With room for every window, shifted by up to `reach` samples; and where the first one starts."""
        start, half = math.ceil(reach) + MARGIN, self.window.size // 2
        after = self.size * self.every - traces.shape[-1]
        return np.pad(traces, [(0, 0)] * (traces.ndim - 1) + [(start + half, after + start + half)]), start

    def to_samples(self, values: Array, nt: int) -> Array:
        """By straight lines, along the last axis."""
        lines = values[..., :-1, None] + np.diff(values)[..., None] * (np.arange(self.every) / self.every).astype(
            values.dtype
        )
        return lines.reshape(*values.shape[:-1], -1)[..., :nt]


def smoothed(values: Array) -> Array:
    """Over the five nearest nodes, along the last axis."""
    for _ in range(2):
        padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(1, 1)])
        values = padded[..., :-2] + values + padded[..., 2:]
    return values / 9


class Live(NamedTuple):
    """What counts of a block of gathers, beside being other than zero."""

    weights: Array  # [bin, class]
    first: Array  # [class], in samples
    stop: Array
    widths: Array  # [class]: the fraction by which its offsets reach to each side of their mean


class MoveoutScan(NamedTuple):
    """By [bin, node, ..., class]. Shifts are in samples."""

    weights: Array  # they add up to 1, or to 0
    trend: Array  # sin^2 of the angle, with a weighted mean of 0 and a weighted rms of up to 1
    terms: Array  # [bin, node, term, class and then three more]: the shapes of moveout, which reach 1 or are all 0
    limit: float
