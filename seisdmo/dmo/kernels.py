"""Spreads the traces of one band into its accumulators, or gathers them back."""

from typing import TypeAlias

from ..arrays import LANES, Array
from ..native.simd import Vector, add_to, helper, inline, kernel, load, splat, spread
from .bands import RUN, Taps
from .footprints import build
from .stencil import Stencil, Style
from .tile import FOLD_ONLY, GATHER, SPREAD, Batch, Sums

Run: TypeAlias = tuple[Vector, Vector, Vector]


@inline
def _plus(total: Run, weight: Vector, a: Vector, b: Vector, c: Vector) -> Run:
    return total[0] + weight * a, total[1] + weight * b, total[2] + weight * c


@inline
def _add_run(array: Array, at: int, run: Run) -> None:
    add_to(array, at, run[0])
    add_to(array, at + LANES, run[1])
    add_to(array, at + 2 * LANES, run[2])


@helper
def _spread_pair(stencil: Stencil, pair: int, top: int, trace: Array, count: int, sums: Array, one: int, two: int) -> None:
    """sums[bin, top + i - tap] += weight[tap] trace[i], where the trace starts at `top` in its array."""
    first, taps, weights = stencil.pairs[pair, 0], stencil.pairs[pair, 1], stencil.pairs[pair, 2]
    for at in range((top - first - taps + 1) & -LANES, top - first + count, RUN):
        left = right = (splat(0.0), splat(0.0), splat(0.0))
        for tap in range(max(0, top - first - at - RUN + 1), min(taps, top - first + count - at)):
            source = at + first + tap
            a, b, c = load(trace, source), load(trace, source + LANES), load(trace, source + 2 * LANES)
            left = _plus(left, spread(stencil.weights, weights + 2 * tap), a, b, c)
            right = _plus(right, spread(stencil.weights, weights + 2 * tap + 1), a, b, c)
        if one >= 0:
            _add_run(sums, one * sums.shape[1] + at, left)
        if two >= 0:
            _add_run(sums, two * sums.shape[1] + at, right)


@helper
def _gather_one(stencil: Stencil, pair: int, member: int, top: int, trace: Array, count: int, sums: Array, row: int) -> None:
    first, taps, weights = stencil.pairs[pair, 0], stencil.pairs[pair, 1], stencil.pairs[pair, 2]
    for at in range(top, top + count, RUN):
        total = (splat(0.0), splat(0.0), splat(0.0))
        for tap in range(taps):
            source = row * sums.shape[1] + at - first - tap
            a, b, c = load(sums, source), load(sums, source + LANES), load(sums, source + 2 * LANES)
            total = _plus(total, spread(stencil.weights, weights + 2 * tap + member), a, b, c)
        _add_run(trace, at, total)


@inline
def _row(batch: Batch, n: int, sums: Sums, stencil: Stencil, pair: int, member: int) -> int:
    """The accumulator of one bin of a pair, or -1 outside the window that this call owns."""
    ix = batch.places[n, 0] + stencil.pairs[pair, 3 + 2 * member]
    iy = batch.places[n, 1] + stencil.pairs[pair, 4 + 2 * member]
    inside = sums.window[0] <= ix < sums.window[1] and sums.window[2] <= iy < sums.window[3]
    return (iy * sums.nx + ix) * sums.classes + batch.places[n, 2] if inside else -1


@kernel
def visit(batch: Batch, traces: Array, sums: Sums, stencil: Stencil, taps: Taps, style: Style, trace: Array, mode: int) -> None:
    """Do `mode` for each trace in batch.order. A run of traces of one shape shares one stencil."""
    count, top, span = traces.shape[1], taps.top, sums.fold.shape[1] - 2
    built, pairs, whole = (0.0, 0.0, 0.0, 0.0, -1.0), 0, 1.0
    for n in batch.order:
        shapes = batch.shapes
        shape = (shapes[n, 0], shapes[n, 1], shapes[n, 2], shapes[n, 3], shapes[n, 4])
        first, stop = max(batch.places[n, 3] - sums.first, 0), min(batch.places[n, 4] - sums.first, span)
        # The interpolator reaches a little past the live samples.
        if first >= stop + LANES and mode != GATHER:
            continue
        if shape != built:
            built, pairs, whole = shape, build(stencil, taps, style, shape[:4], shape[4]), 1e-30
            for pair in range(pairs):
                whole += abs(stencil.shares[pair, 2]) + abs(stencil.shares[pair, 3])
        if mode != FOLD_ONLY:
            for i in range(count):
                trace[top + i] = traces[n, i] if mode == SPREAD else 0.0
        for pair in range(pairs):
            rows = _row(batch, n, sums, stencil, pair, 0), _row(batch, n, sums, stencil, pair, 1)
            if mode == SPREAD and max(rows[0], rows[1]) >= 0:
                _spread_pair(stencil, pair, top, trace, count, sums.traces, rows[0], rows[1])
            for member in range(2):
                row = rows[1] if member else rows[0]
                if row >= 0 and mode == GATHER:
                    _gather_one(stencil, pair, member, top, trace, count, sums.traces, row)
                elif row >= 0 and first < stop:
                    sums.fold[row, 1 + first] += stencil.shares[pair, member]
                    if stop < span:
                        sums.fold[row, 1 + stop] -= stencil.shares[pair, member]
                    sums.fold[row, 0] += abs(stencil.shares[pair, 2 + member]) * (stop - first) / (whole * span)
        if mode == GATHER:
            for i in range(count):
                traces[n, i] = trace[top + i]


@kernel
def convolve(taps: Array, source: Array, target: Array) -> None:
    """target[i, j] = sum over k of taps[k] source[i, j + k], on whole traces."""
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            for k in range(taps.size):
                weight, given, made = taps[k], source[i, j + k], target[i, j]
                for t in range(made.size):
                    made[t] += weight * given[t]
