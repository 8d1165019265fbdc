"""Spreads the traces of one band into its accumulators, or gathers them back."""

from typing import Any, TypeAlias

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.simd import Vector, add_to, helper, inline, kernel, load, prefetch, splat, spread

from .bands import RUN
from .ellipse import Taps
from .pairing import build_pairs, has_twins
from .stencil import FOLD_ONLY, GATHER, SPREAD, Batch, Segment, Stencil, Style, Sums, Window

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


@helper
def _spread_pair(
    pair: Any, weights: Array, twins: bool, padded: Array, count: int, sums: Sums, rows: Rows, following: Rows
) -> None:
    """sums[bin, top + i - tap] += weight[tap] trace[i], where the trace starts at `top` in `padded`."""
    first, taps, weights_at = pair.first_tap, pair.taps, pair.weights_at
    start, end = sums.top - first, sums.top - first + count  # of the trace, as the first tap shifts it
    at = (start - taps + 1) & -LANES
    while at < end:
        double = twins and end - at > _HALF  # one filter on two runs, instead of two filters on one
        width = RUN if double else _HALF
        left = right = (splat(0.0), splat(0.0), splat(0.0))
        reached = range(max(0, start - at - width + 1), min(taps, end - at))
        if double:
            for tap in reached:
                weight = spread(weights, weights_at + 2 * tap)
                left = _plus(left, weight, _load_run(padded, at + first + tap))
                right = _plus(right, weight, _load_run(padded, at + first + tap + _HALF))
        else:
            for tap in reached:
                run = _load_run(padded, at + first + tap)
                left = _plus(left, spread(weights, weights_at + 2 * tap), run)
                right = _plus(right, spread(weights, weights_at + 2 * tap + 1), run)
        _add_run(sums.traces, rows[0], following[0], at, left)
        _add_run(sums.traces, rows[1], following[1], at, left if double else right)
        if double:
            _add_run(sums.traces, rows[0], following[0], at + _HALF, right)
            _add_run(sums.traces, rows[1], following[1], at + _HALF, right)
        at += width


@helper
def _gather_one(pair: Any, weights: Array, member: int, padded: Array, count: int, sums: Sums, row: int) -> None:
    """The transpose of `_spread_pair`, for one of its bins."""
    start = row * sums.traces.shape[1] - pair.first_tap
    for at in range(sums.top, sums.top + count, _HALF):
        total = (splat(0.0), splat(0.0), splat(0.0))
        for tap in range(pair.taps):
            weight = spread(weights, pair.weights_at + 2 * tap + member)
            total = _plus(total, weight, _load_run(sums.traces, start + at - tap))
        _add_run(padded, 0, -1, at, total)


@inline
def _row(batch: Batch, n: int, sums: Sums, window: Window, member: Any) -> int:
    """The accumulator of one bin of a pair, or -1 outside the window that this call owns."""
    ix, iy = batch.ix[n] + member.ix, batch.iy[n] + member.iy
    inside = window.left <= ix < window.right and window.bottom <= iy < window.top
    return (iy * sums.nx + ix) * sums.classes + batch.offset_class[n] if inside else -1


@inline
def _add_fold(sums: Sums, row: int, first: int, stop: int, fold: float) -> None:
    sums.fold_steps[row, first] += fold
    if stop < sums.fold_steps.shape[1]:
        sums.fold_steps[row, stop] -= fold


@kernel
def visit(
    batch: Batch,
    order: Array,
    traces: Array,
    sums: Sums,
    window: Window,
    stencil: Stencil,
    taps: Taps,
    style: Style,
    padded: Array,
    mode: int,
) -> None:
    """Do `mode` for each trace in `order`. A run of traces with one segment shares one stencil."""
    count, samples = traces.shape[1], sums.fold_steps.shape[1]
    built, pairs, whole_weight = Segment(0.0, 0.0, 0.0, 0.0, -1.0), 0, 1.0
    for n in order:
        first = max(batch.live.first[n] - sums.first, 0)
        stop = min(batch.live.stop[n] - sums.first, samples)
        if first >= stop + LANES and mode != GATHER:  # muted, and beyond the interpolator's reach
            continue
        gap_first = max(batch.live.gap_first[n] - sums.first, first)
        gap_stop = min(batch.live.gap_stop[n] - sums.first, stop)
        segment = Segment(batch.x[n], batch.y[n], batch.hx[n], batch.hy[n], batch.half_length[n])
        if segment != built:
            built, pairs = segment, build_pairs(stencil, taps, style, segment)
            whole_weight = 1e-30
            for pair in range(pairs):
                whole_weight += stencil.members[pair, 0].weight + stencil.members[pair, 1].weight
        if mode != FOLD_ONLY:
            for i in range(count):
                padded[0, sums.top + i] = traces[n, i] if mode == SPREAD else 0.0
        live_samples = stop - first - max(gap_stop - gap_first, 0)
        twins, coverage = has_twins(style, segment), live_samples / (whole_weight * samples)
        following = (-1, -1)
        for pair in range(-1, pairs):  # the first turn only looks ahead
            rows, following = following, (-1, -1)
            if pair + 1 < pairs:
                following = (
                    _row(batch, n, sums, window, stencil.members[pair + 1, 0]),
                    _row(batch, n, sums, window, stencil.members[pair + 1, 1]),
                )
                prefetch(sums.fold_steps, max(following[0], 0) * samples)
                prefetch(sums.fold_steps, max(following[1], 0) * samples)
            if mode == SPREAD and max(rows[0], rows[1]) >= 0:
                _spread_pair(stencil.pairs[pair], stencil.weights, twins, padded, count, sums, rows, following)
            for side in range(2):
                row = rows[1] if side else rows[0]
                if row >= 0 and mode == GATHER:
                    _gather_one(stencil.pairs[pair], stencil.weights, side, padded, count, sums, row)
                elif row >= 0 and first < stop:
                    member = stencil.members[pair, side]
                    _add_fold(sums, row, first, stop, member.fold)
                    if gap_first < gap_stop:
                        _add_fold(sums, row, gap_first, gap_stop, -member.fold)
                    sums.coverage[row] += member.weight * coverage
        if mode == GATHER:
            for i in range(count):
                traces[n, i] = padded[0, sums.top + i]


@kernel
def convolve(taps: Array, source: Array, target: Array) -> None:
    """target[i, j] = sum over k of taps[k] source[i, j + k], on whole traces."""
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            for k in range(taps.size):
                weight, given, made = taps[k], source[i, j + k], target[i, j]
                for t in range(made.size):
                    made[t] += weight * given[t]
