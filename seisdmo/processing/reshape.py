"""Cutting and summing along the axes of a stream of traces."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.runtime.operator import Read


def choose(
    axis: Axis,
    number: int,
    count: int | None,
    first: int | None,
    jump: int | None,
    low: float | None,
    high: float | None,
) -> range:
    """The samples that n#, f#, j#, min# and max# ask for. A negative f# counts from the end."""
    require(first is None or low is None, f"give f{number}= or min{number}=, not both")
    require(count is None or high is None, f"give n{number}= or max{number}=, not both")
    require(axis.step or (low is None and high is None), f"d{number} is zero, so cut by f{number}= and n{number}=")
    if axis.step < 0 and (low is None or high is None or low < high):
        low, high = high, low
    start = max(0, math.ceil((low - axis.origin) / axis.step - 1e-3)) if low is not None else first or 0
    start, jump = start + axis.n * (start < 0), jump or 1
    stop = min(axis.n, math.floor((high - axis.origin) / axis.step + 1e-3) + 1) if high is not None else axis.n
    chosen = range(start, start + count * jump if count else stop, jump)
    require(
        chosen and chosen[0] >= 0 and chosen[-1] < axis.n,
        f"the window is empty or goes beyond axis {number}, which has {axis.n} samples from {axis.origin:g} to "
        f"{axis.last:g}; correct n{number}=, f{number}=, min{number}= or max{number}=",
    )
    return chosen


def chosen_traces(read: Read, sizes: Sequence[int], ranges: Sequence[range], block: int) -> Iterator[Array]:
    """Blocks of the traces whose numbers along each axis after time are in its range."""
    total = math.prod(len(chosen) for chosen in ranges)
    for start, stop in spans(0, total, block):
        left, numbers, stride = np.arange(start, stop), np.zeros(stop - start, np.int64), 1
        for size, chosen in zip(sizes, ranges, strict=True):
            left, index = np.divmod(left, len(chosen))
            numbers, stride = numbers + (chosen.start + chosen.step * index) * stride, stride * size
        for near in np.split(numbers, np.flatnonzero(np.diff(numbers // block)) + 1):
            traces = read(int(near[0]), int(near[-1]) + 1)
            yield traces if len(traces) == near.size else traces[near - near[0]]


def picked(read: Read, numbers: Array) -> Array:
    """These traces, in this order, with one read for each run of neighbours."""
    order = np.argsort(numbers)
    runs = np.split(numbers[order], np.flatnonzero(np.diff(numbers[order]) != 1) + 1)
    traces = [read(int(run[0]), int(run[-1]) + 1) for run in runs]
    return traces[0] if (np.diff(numbers) == 1).all() else np.concatenate(traces)[np.argsort(order)]


def summed(read: Read, sizes: Sequence[int], axis: int, mean: bool, block: int) -> Iterator[Array]:
    """Sum along `axis`, counted from 0. A mean is over the samples that are not zero.

    Where more than `block` traces lie inside that axis, the input is not read in order.
    """
    inner, length, outer = math.prod(sizes[1:axis]), sizes[axis], math.prod(sizes[axis + 1 :])

    def finished(total: Array, count: Array) -> Array:
        return total / np.maximum(count, 1) if mean else total

    if axis == 0 or inner * length <= block:  # several whole sums at a time
        group = 1 if axis == 0 else inner * length
        for start, stop in spans(0, outer, max(1, block // group)):
            values: Array = read(start * group, stop * group).reshape(stop - start, length, -1)
            yield finished(values.sum(axis=1, dtype=np.float64), np.count_nonzero(values, axis=1))
        return
    for base in range(0, outer * length * inner, length * inner):
        for start, stop in spans(0, inner, block):
            total, count = np.zeros((stop - start) * sizes[0]), np.zeros((stop - start) * sizes[0], np.int32)
            for first, last in spans(0, length, max(1, block // inner)):
                values = read(base + first * inner + start, base + (last - 1) * inner + stop).reshape(last - first, -1)
                total += values.sum(axis=0, dtype=np.float64)
                count += np.count_nonzero(values, axis=0) if mean else 0
            yield finished(total, count)
