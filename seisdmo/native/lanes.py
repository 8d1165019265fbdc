"""Kernel steps on traces held one to a lane: sample i of 16 traces is one vector."""

from ..arrays import LANES, Array
from .plans import SparseRows
from .simd import helper, kernel, load, splat, spread, store, total, transpose


@helper
def to_lanes(traces: Array, first: int, count: int, gap: int, lanes: Array, at: int, step: int) -> None:
    """Rows first, first + gap, ... into lanes[at + i * step]; lanes past `count` become zero."""
    n = traces.shape[1]
    whole = n - n % LANES if count >= LANES else 0
    for i in range(0, whole, LANES):
        transpose(traces, first * n + i, gap * n, lanes, at + i * step, step)
    for i in range(whole, n):
        store(lanes, at + i * step, splat(0.0))
        for lane in range(min(count, LANES)):
            lanes[at + i * step + lane] = traces[first + lane * gap, i]


@helper
def from_lanes(traces: Array, first: int, count: int, gap: int, lanes: Array, at: int, step: int) -> None:
    """The reverse of `to_lanes`."""
    n = traces.shape[1]
    whole = n - n % LANES if count >= LANES else 0
    for i in range(0, whole, LANES):
        transpose(lanes, at + i * step, step, traces, first * n + i, gap * n)
    for lane in range(min(count, LANES)):
        for i in range(whole, n):
            traces[first + lane * gap, i] = lanes[at + i * step + lane]


@helper
def clear(lanes: Array, start: int, stop: int) -> None:
    for at in range(start, stop, LANES):
        store(lanes, at, splat(0.0))


@helper
def multiply(matrix: SparseRows, source: Array, at: int, step: int, target: Array, to: int) -> None:
    """The matrix times two sets of lanes, which lie side by side in source and in target."""
    for row in range(matrix.first.size):
        position = at + matrix.first[row] * step
        one = two = splat(0.0)
        for entry in range(matrix.start[row], matrix.start[row + 1]):
            weight = spread(matrix.weights, entry)
            one += weight * load(source, position)
            two += weight * load(source, position + LANES)
            position += step
        store(target, to + row * 2 * LANES, one)
        store(target, to + row * 2 * LANES + LANES, two)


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
def read_between(traces: Array, positions: Array, table: Array, result: Array, padded: Array) -> None:
    """result[n, i] = trace n at sample positions[n, i], by the row of 16 taps for that fraction."""
    nt, phases = traces.shape[1], table.shape[0] - 1
    for n in range(traces.shape[0]):
        for i in range(nt):
            padded[LANES + i] = traces[n, i]
        for i in range(result.shape[1]):
            position, value = positions[n, i] + 1.0, 0.0
            if 0 <= position <= nt + 1:
                whole = int(position)
                taps = load(table, int((position - whole) * phases + 0.5) * LANES)
                value = total(taps * load(padded, whole + LANES // 2))
            result[n, i] = value
