"""The times of flat reflections on a block of traces."""

import math

from seisdmo.core.arrays import Array
from seisdmo.runtime.native.simd import kernel

from .control_points import Blend
from .steps import hyperbola, look_up_one, row_at
from .table import CORRECTION, Table


@kernel
def reflection_times(
    tau: Array, slowness2: Array, half_offsets: Array, table: Table, blend: Blend, arrivals: Array
) -> None:
    """slowness2[trace, tau] is 4 / v^2, and a single row stands for every trace."""
    for n in range(half_offsets.size):
        own, times, h = slowness2[min(n, slowness2.shape[0] - 1)], arrivals[n], half_offsets[n]
        for i in range(tau.size):
            times[i] = math.copysign(hyperbola(tau[i] * tau[i], h * h, own[i]), tau[i])
        row = row_at(table, math.sqrt(h))
        for corner in range(blend.points.shape[1]):
            point, weight = blend.points[n, corner], 2 * blend.weights[n, corner]
            for i in range(tau.size if weight else 0):
                times[i] += weight * look_up_one(table, point, row, CORRECTION, i)
