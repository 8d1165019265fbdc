"""Spreads the traces of one band into its accumulators, or gathers them back."""

from typing import TypeAlias

from ..arrays import LANES, Array
from ..native.simd import Vector, add_to, helper, inline, kernel, load, prefetch, splat, spread, store
from .bands import RUN, Taps
from .footprints import build, has_twins
from .stencil import COPIES, GATHER, SPREAD, Batch, Stencil, Style, Sums

Run: TypeAlias = tuple[Vector, Vector, Vector]
Rows: TypeAlias = tuple[int, int]
_HALF = RUN // 2


@inline
def _plus(total: Run, weight: Vector, run: Run) -> Run:
    return total[0] + weight * run[0], total[1] + weight * run[1], total[2] + weight * run[2]


@inline
def _load_run(array: Array, at: int) -> Run:
    return load(array, at), load(array, at + LANES), load(array, at + 2 * LANES)


@inline
def _add_run(sums: Array, row: int, following: int, at: int, run: Run) -> None:
    """Bins lie far apart in memory, so the same run of the following bin is fetched ahead."""
    if row >= 0:
        add_to(sums, row * sums.shape[1] + at, run[0])
        add_to(sums, row * sums.shape[1] + at + LANES, run[1])
        add_to(sums, row * sums.shape[1] + at + 2 * LANES, run[2])
    if following >= 0:
        prefetch(sums, following * sums.shape[1] + at)
        prefetch(sums, following * sums.shape[1] + at + LANES)
        prefetch(sums, following * sums.shape[1] + at + 2 * LANES)


@inline
def _aligned(copies: Array, sample: int) -> int:
    """Where this sample starts an aligned run, in one of the trace's shifted copies."""
    return sample + (sample & (COPIES - 1)) * (copies.shape[1] - 1)


@helper
def _spread_pair(
    stencil: Stencil,
    pair: int,
    twins: bool,
    top: int,
    copies: Array,
    count: int,
    sums: Array,
    rows: Rows,
    following: Rows,
) -> None:
    """sums[bin, top + i - tap] += weight[tap] trace[i], where the trace starts at `top` in copies[0]."""
    first, taps, weights = stencil.pairs[pair, 0], stencil.pairs[pair, 1], stencil.pairs[pair, 2]
    at, end = (top - first - taps + 1) & -LANES, top - first + count
    while at < end:
        double = twins and end - at > _HALF  # one filter on two runs, instead of two filters on one
        left = right = (splat(0.0), splat(0.0), splat(0.0))
        reached = range(max(0, top - first - at - (RUN if double else _HALF) + 1), min(taps, end - at))
        if double:
            for tap in reached:
                weight, source = spread(stencil.weights, weights + 2 * tap), _aligned(copies, at + first + tap)
                left = _plus(left, weight, _load_run(copies, source))
                right = _plus(right, weight, _load_run(copies, source + _HALF))
        else:
            for tap in reached:
                run = _load_run(copies, _aligned(copies, at + first + tap))
                left = _plus(left, spread(stencil.weights, weights + 2 * tap), run)
                right = _plus(right, spread(stencil.weights, weights + 2 * tap + 1), run)
        _add_run(sums, rows[0], following[0], at, left)
        _add_run(sums, rows[1], following[1], at, left if double else right)
        if double:
            _add_run(sums, rows[0], following[0], at + _HALF, right)
            _add_run(sums, rows[1], following[1], at + _HALF, right)
        at += RUN if double else _HALF


@helper
def _gather_one(
    stencil: Stencil, pair: int, member: int, top: int, copies: Array, count: int, sums: Array, row: int
) -> None:
    first, taps, weights = stencil.pairs[pair, 0], stencil.pairs[pair, 1], stencil.pairs[pair, 2]
    for at in range(top, top + count, _HALF):
        total = (splat(0.0), splat(0.0), splat(0.0))
        for tap in range(taps):
            run = _load_run(sums, row * sums.shape[1] + at - first - tap)
            total = _plus(total, spread(stencil.weights, weights + 2 * tap + member), run)
        _add_run(copies, 0, -1, at, total)


@inline
def _row(batch: Batch, n: int, sums: Sums, stencil: Stencil, pair: int, member: int) -> int:
    """The accumulator of one bin of a pair, or -1 outside the window that this call owns."""
    ix = batch.places[n, 0] + stencil.pairs[pair, 3 + 2 * member]
    iy = batch.places[n, 1] + stencil.pairs[pair, 4 + 2 * member]
    inside = sums.window[0] <= ix < sums.window[1] and sums.window[2] <= iy < sums.window[3]
    return (iy * sums.nx + ix) * sums.classes + batch.places[n, 2] if inside else -1


@kernel
def visit(
    batch: Batch, traces: Array, sums: Sums, stencil: Stencil, taps: Taps, style: Style, copies: Array, mode: int
) -> None:
    """Do `mode` for each trace in batch.order. A run of traces of one shape shares one stencil."""
    count, top, span = traces.shape[1], taps.top, sums.fold.shape[1] - 2
    built, pairs, whole = (0.0, 0.0, 0.0, 0.0, -1.0), 0, 1.0
    for n in batch.order:
        shapes = batch.shapes
        shape = (shapes[n, 0], shapes[n, 1], shapes[n, 2], shapes[n, 3], shapes[n, 4])
        first, stop = max(batch.places[n, 3] - sums.first, 0), min(batch.places[n, 4] - sums.first, span)
        if first >= stop + LANES and mode != GATHER:  # muted, and beyond the interpolator's reach
            continue
        if shape != built:
            built, pairs, whole = shape, build(stencil, taps, style, shape[:4], shape[4]), 1e-30
            for pair in range(pairs):
                whole += stencil.shares[pair, 2] + stencil.shares[pair, 3]
        if mode == GATHER:
            for i in range(count):
                copies[0, top + i] = 0.0
        elif mode == SPREAD:
            for i in range(count):
                copies[0, top + i] = traces[n, i]
            for shift in range(1, COPIES):
                for at in range((top - COPIES) & -LANES, top + count, LANES):
                    store(copies, shift * copies.shape[1] + at, load(copies, at + shift))
        live, following = (stop - first) / (whole * span), (-1, -1)
        for pair in range(-1, pairs):
            rows, following = following, (-1, -1)
            if pair + 1 < pairs:
                following = _row(batch, n, sums, stencil, pair + 1, 0), _row(batch, n, sums, stencil, pair + 1, 1)
                prefetch(sums.fold, max(following[0], 0) * (span + 2))
                prefetch(sums.fold, max(following[1], 0) * (span + 2))
            if mode == SPREAD and max(rows[0], rows[1]) >= 0:
                _spread_pair(
                    stencil, pair, has_twins(style, shape[:4]), top, copies, count, sums.traces, rows, following
                )
            for member in range(2):
                row = rows[1] if member else rows[0]
                if row >= 0 and mode == GATHER:
                    _gather_one(stencil, pair, member, top, copies, count, sums.traces, row)
                elif row >= 0 and first < stop:
                    sums.fold[row, 1 + first] += stencil.shares[pair, member]
                    if stop < span:
                        sums.fold[row, 1 + stop] -= stencil.shares[pair, member]
                    sums.fold[row, 0] += stencil.shares[pair, 2 + member] * live
        if mode == GATHER:
            for i in range(count):
                traces[n, i] = copies[0, top + i]


@kernel
def convolve(taps: Array, source: Array, target: Array) -> None:
    """target[i, j] = sum over k of taps[k] source[i, j + k], on whole traces."""
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            for k in range(taps.size):
                weight, given, made = taps[k], source[i, j + k], target[i, j]
                for t in range(made.size):
                    made[t] += weight * given[t]
