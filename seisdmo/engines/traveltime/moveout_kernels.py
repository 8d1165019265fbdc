"""The times of flat reflections on a block of traces."""

import math

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.simd import kernel, store

from .control_points import Blend
from .steps import blended, hyperbola, row_at
from .table import CORRECTION, Table


@kernel
def reflection_times(
    tau: Array, slowness2: Array, half_offsets: Array, table: Table, blend: Blend, corrections: Array, arrivals: Array
) -> None:
    """slowness2[trace, tau] is 4 / v^2, and a single row stands for every trace. `corrections` is one trace's room."""
    for n in range(half_offsets.size):
        own, times, h = slowness2[min(n, slowness2.shape[0] - 1)], arrivals[n], half_offsets[n]
        for i in range(tau.size):
            times[i] = math.copysign(hyperbola(tau[i] * tau[i], h * h, own[i]), tau[i])
        if table.values.size:
            row = row_at(table, math.sqrt(h))
            for at in range(0, tau.size, LANES):
                store(corrections, at, blended(table, blend, n, row, CORRECTION, at))
            for i in range(tau.size):
                times[i] += 2 * corrections[i] if tau[i] > 0 else 0.0
