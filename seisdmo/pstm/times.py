"""The times at which the kernel images, and the way from those to the output's."""

import math

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.engines.interpolation.resampler import HALF_WIDTH, Resampler

_SAME_STEP = 0.02  # relative


class ImageTimes:
    """The kernel is quick where its times are no further apart than the bank's samples, which are `step` apart.

    So coarser output times are picked from finer ones. And where fmax= has made the bank coarser than the data,
    finer output times are interpolated.
    """

    def __init__(self, output: Axis, step: float, is_band_limited: bool) -> None:
        if is_band_limited and output.step < step:
            count = math.ceil((output.last - output.origin) / step) + 1 + 2 * HALF_WIDTH
            self.axis = Axis(count, output.origin - HALF_WIDTH * step, step)
            positions = (output.values - self.axis.origin) / step
            self._between: Resampler | None = Resampler(positions, count)
        else:
            finer = max(1, math.ceil(output.step / step - _SAME_STEP))
            self.axis = Axis((output.n - 1) * finer + 1, output.origin, output.step / finer)
            positions, self._between = finer * np.arange(output.n, dtype=float), None
        self._nearest = np.rint(positions).astype(np.intp)

    def nearest(self, values: Array) -> Array:
        return values.take(self._nearest, axis=-1)

    def to_output(self, traces: Array) -> Array:
        if not self._between:
            return self.nearest(traces)
        return self._between.forward(traces.reshape(-1, self.axis.n)).reshape(*traces.shape[:-1], -1)
