"""Interpolates whole traces."""

import numpy as np

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.fir import dot_products
from seisdmo.runtime.native.gathers import all_zero
from seisdmo.runtime.native.lanes import clear, from_lanes, multiply, to_lanes
from seisdmo.runtime.native.plans import SparseRows
from seisdmo.runtime.native.simd import kernel, load, splat, spread, store


@kernel
def resample(matrix: SparseRows, traces: Array, result: Array, work: Array) -> None:
    """result = traces times the matrix's transpose, 32 traces at a time."""
    step = 2 * LANES
    to = traces.shape[1] * step
    for first in range(0, traces.shape[0], step):
        for half in range(0, step, LANES):
            to_lanes(traces, first + half, traces.shape[0] - first - half, 1, work, half, step)
        multiply(matrix, work, 0, step, work, to)
        for half in range(0, step, LANES):
            from_lanes(result, first + half, traces.shape[0] - first - half, 1, work, to + half, step)


@kernel
def read_between(traces: Array, positions: Array, table: Array, result: Array, padded: Array, places: Array) -> None:
    """result[n, i] = trace n at sample positions[n, i], by the row of 16 taps for that fraction.

    `places` has two rows, of whole vectors. A position off the trace reads the zeros that `padded` starts with.
    """
    nt, count, phases = traces.shape[1], result.shape[1], table.shape[0] - 1
    rows, starts, own, values = places[0], places[1], padded[LANES:], padded[nt + 3 * LANES :]
    for n in range(traces.shape[0]):
        trace, wanted, found = traces[n], positions[n], result[n]
        for i in range(nt):
            own[i] = trace[i]
        for i in range(count):
            is_inside = -1 <= wanted[i] <= nt
            position = wanted[i] + 1.0 if is_inside else 0.0
            whole = np.int32(position)
            rows[i] = np.int32((position - whole) * phases + 0.5) * LANES
            starts[i] = whole + LANES // 2 if is_inside else 0
        for at in range(0, count, LANES):
            store(values, at, splat(0.0) if all_zero(starts, at) else dot_products(table, rows, padded, starts, at))
        for i in range(count):
            found[i] = values[i]


@kernel
def shift(traces: Array, wholes: Array, taps: Array, result: Array, padded: Array) -> None:
    """result[n, i] = sum over k of taps[n, k] traces[n, i + wholes[n] + k], with zeros off a trace's ends."""
    nt, count = traces.shape[1], result.shape[1]
    for n in range(traces.shape[0]):
        low = min(max(-wholes[n], 0), count + LANES)
        high = max(min(nt - wholes[n], count + LANES), low)
        clear(padded, 0, low)
        clear(padded, high, count + LANES)
        source, target = traces[n, max(wholes[n], 0) :], padded[low:high]
        for i in range(high - low):
            target[i] = source[i]
        for i in range(0, count, 2 * LANES):
            one = two = splat(0.0)
            for k in range(LANES):
                weight = spread(taps, n * LANES + k)
                one += weight * load(padded, i + k)
                two += weight * load(padded, i + k + LANES)
            store(padded, i, one)  # nothing that is still to be read lies before the next i
            store(padded, i + LANES, two)
        row = result[n]
        for i in range(count):
            row[i] = padded[i]
