"""Kernel steps on traces held one to a lane: sample i of 16 traces is one vector."""

from seisdmo.core.arrays import LANES, Array

from .plans import SparseRows
from .simd import helper, load, splat, spread, store, transpose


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
