"""Spreads the traces of one band into its accumulators, or gathers them back.

A trace's impulse response is a short filter at each bin. The filters are applied in pairs, which share their loads of
the trace. `apply_ellipses` is where to start.
"""

from typing import Any, TypeAlias

from seisdmo.core.arrays import LANES, Array
from seisdmo.core.geometry import Window
from seisdmo.runtime.native.fft import POINT, constant, get, mirror, put, times, transform
from seisdmo.runtime.native.fir import COPIES, add_runs, filtering
from seisdmo.runtime.native.lanes import clear, from_lanes, multiply, to_lanes
from seisdmo.runtime.native.plans import SparseRows
from seisdmo.runtime.native.simd import add_to, helper, inline, kernel, load, prefetch, splat, spread, store, total

from .ellipse import PhaseFilter, Taps
from .impulse_response import deposit, lay_ellipse, slot_of
from .stencil import FOLD_ONLY, GATHER, NEAREST, RUN, SPREAD, Batch, Segment, Stencil, StencilOptions, Sums

Starts: TypeAlias = tuple[int, int]  # of two bins' accumulators; negative for none
_NEXT_DOOR = 2  # bins; a trace so near the last finds its accumulators in cache
# Twelve half-vectors of sums fill AVX2's registers.
_ONE_ON_SIX, _ONE_ON_FIVE, _ONE_ON_FOUR, _ONE_ON_THREE, _ONE_ON_TWO = (filtering(n, 1) for n in (6, 5, 4, 3, 2))
_TWO_ON_THREE, _TWO_ON_TWO, _TWO_ON_ONE = (filtering(vectors, 2) for vectors in (3, 2, 1))


@helper
def _pack_pair(stencil: Stencil, count: int, one: int, two: int, mirrored: bool) -> None:
    """Move two slots' filters out of `dense` into pair `count`. A slot may pair with itself."""
    slot, other_slot, pair = stencil.slots[one], stencil.slots[two], stencil.pairs[count]
    first, stop = min(slot.first_tap, other_slot.first_tap), max(slot.stop_tap, other_slot.stop_tap)
    at = stencil.pairs[count - 1].weights_at + 2 * stencil.pairs[count - 1].second_after if count else 0
    room, length = (stop - first + LANES - 1) & -LANES, stencil.dense.shape[1]
    pair.first_tap, pair.taps, pair.weights_at, pair.second_after = first, stop - first, at, room
    fraction = 0.5 if one == two else 1.0
    fold = other_fold = whole = other_whole = splat(0.0)
    for tap in range(first, stop, LANES):
        weight, other_weight = (
            fraction * load(stencil.dense, one * length + tap),
            fraction * load(stencil.dense, two * length + tap),
        )
        if mirrored:
            weight = other_weight = 0.5 * (weight + other_weight)
        store(stencil.packed, at + tap - first, weight)
        store(stencil.packed, at + room + tap - first, other_weight)
        store(stencil.dense, one * length + tap, splat(0.0))
        store(stencil.dense, two * length + tap, splat(0.0))
        to_flat = load(stencil.taps.fold, tap)
        fold, other_fold = fold + weight * to_flat, other_fold + other_weight * to_flat
        whole, other_whole = whole + weight, other_whole + other_weight
    _describe(stencil.members[count, 0], slot, total(fold), total(whole))
    _describe(stencil.members[count, 1], other_slot, total(other_fold), total(other_whole))
    slot.stop_tap = other_slot.stop_tap = 0


@inline
def _describe(member: Any, slot: Any, fold: float, weight: float) -> None:
    member.ix, member.iy = slot.ix, slot.iy
    member.fold, member.weight = fold, abs(weight)


@helper
def _pair_alike(stencil: Stencil, first_slot: int, stop_slot: int) -> int:
    """Pair filters whose taps start alike."""
    heads = stencil.heads
    for tap in range(heads.size):
        heads[tap] = -1
    for number in range(first_slot, stop_slot):
        slot = stencil.slots[number]
        if slot.stop_tap:
            slot.next_alike = heads[slot.first_tap]
            heads[slot.first_tap] = number
    count, waiting = 0, -1
    for tap in range(heads.size):
        number = heads[tap]
        while number >= 0:
            if waiting < 0:
                waiting = number
            else:
                _pack_pair(stencil, count, waiting, number, False)
                count, waiting = count + 1, -1
            number = stencil.slots[number].next_alike
    if waiting >= 0:
        _pack_pair(stencil, count, waiting, waiting, False)
        count += 1
    return count


@helper
def _pair_mirrored(stencil: Stencil, segment: Segment, steep: bool, first_slot: int, stop_slot: int) -> int:
    count = 0
    for number in range(first_slot, stop_slot):
        slot = stencil.slots[number]
        if slot.stop_tap:
            ix, iy = int(2 * segment.x) - slot.ix, int(2 * segment.y) - slot.iy
            deposit(stencil, steep, ix, iy, slot.first_tap, 0.0)  # in case rounding left the opposite bin empty
            _pack_pair(stencil, count, number, slot_of(stencil, steep, ix, iy), True)
            count += 1
    return count


@inline
def _is_symmetric(options: StencilOptions, segment: Segment) -> bool:
    """A midpoint at a bin's centre or edge gives bins on opposite sides of it the same filter."""
    symmetric_x = segment.x == 0 or segment.x == -0.5
    symmetric_y = segment.y == 0 or segment.y == -0.5
    return options.interpolator != NEAREST and symmetric_x and symmetric_y


@helper
def _build_pairs(stencil: Stencil, taps: Taps, options: StencilOptions, segment: Segment) -> int:
    """Fill the stencil's pairs for one trace, and return how many there are."""
    steep = abs(segment.hy) > abs(segment.hx)
    first_slot, stop_slot = lay_ellipse(stencil, taps, options, segment, steep)
    if _is_symmetric(options, segment):
        return _pair_mirrored(stencil, segment, steep, first_slot, stop_slot)
    return _pair_alike(stencil, first_slot, stop_slot)


@inline
def _spread_pair(
    pair: Any, weights: Array, mirrored: bool, padded: Array, count: int, sums: Sums, rows: Starts, following: Starts
) -> None:
    """sums[bin, top + i - tap] += weight[tap] trace[i], where the trace starts at `top` in `padded`."""
    start, end = sums.top - pair.first_tap, sums.top - pair.first_tap + count  # as the first tap shifts the trace
    at, longest = (start - pair.taps + 1) & -COPIES, RUN if mirrored else RUN // 2
    while at < end:
        width = min(end - at, longest)
        if following[0] >= 0:  # bins lie far apart in memory, so the same run of the following ones is fetched ahead
            for ahead in range(at, at + width, LANES):
                prefetch(sums.traces, following[0] + ahead)
                prefetch(sums.traces, following[1] + ahead)
        skipped = max(0, start - at - width + 1)
        taps = min(pair.taps, end - at) - skipped
        given = padded, at + pair.first_tap + skipped, weights, pair.weights_at + skipped, pair.second_after, taps
        to = sums.traces, rows[0], rows[1], at
        if mirrored and width > 5 * LANES:
            add_runs(*to, _ONE_ON_SIX(*given))
        elif mirrored and width > 4 * LANES:
            add_runs(*to, _ONE_ON_FIVE(*given))
        elif mirrored and width > 3 * LANES:
            add_runs(*to, _ONE_ON_FOUR(*given))
        elif mirrored and width > 2 * LANES:
            add_runs(*to, _ONE_ON_THREE(*given))
        elif mirrored:
            add_runs(*to, _ONE_ON_TWO(*given))
        elif width > 2 * LANES:
            add_runs(*to, _TWO_ON_THREE(*given))
        elif width > LANES:
            add_runs(*to, _TWO_ON_TWO(*given))
        else:
            add_runs(*to, _TWO_ON_ONE(*given))
        at += longest


@inline
def _copy_in(trace: Array, top: int, copies: int, padded: Array) -> None:
    for copy in range(copies):
        target = padded[copy, top - copy :]
        for i in range(trace.size):
            target[i] = trace[i]


@helper
def _gather_one(pair: Any, weights: Array, member: int, padded: Array, count: int, sums: Sums, row: int) -> None:
    """The transpose of `_spread_pair`, for one of its bins."""
    start, weights_at = row * sums.traces.shape[1] - pair.first_tap, pair.weights_at + member * pair.second_after
    for at in range(sums.top, sums.top + count, 3 * LANES):
        one = two = three = splat(0.0)
        for tap in range(pair.taps):
            weight = spread(weights, weights_at + tap)
            one += weight * load(sums.traces, start + at - tap)
            two += weight * load(sums.traces, start + at - tap + LANES)
            three += weight * load(sums.traces, start + at - tap + 2 * LANES)
        add_to(padded, at, one)
        add_to(padded, at + LANES, two)
        add_to(padded, at + 2 * LANES, three)


@inline
def _bin_of(ix: int, iy: int, member: Any, sums: Sums, window: Window) -> int:
    """The number of one bin of a pair, for a midpoint in (ix, iy); -1 outside the window that this call owns."""
    ix, iy = ix + member.ix, iy + member.iy
    inside = (window.left <= ix) & (ix < window.right) & (window.bottom <= iy) & (iy < window.top)
    return iy * sums.nx + ix if inside else -1


@inline
def _start(ix: int, iy: int, ring: int, member: Any, sums: Sums, window: Window) -> int:
    """Of an accumulator that a trace is about to be spread into."""
    own = _bin_of(ix, iy, member, sums, window)
    if own < 0:
        return -1
    sums.is_touched[ring * sums.bins + own] = 1
    return (ring * sums.bins + own) * sums.traces.shape[1]


@helper
def _add_fold(
    ix: int, iy: int, offset_class: int, members: Array, sums: Sums, window: Window, samples: Any, coverage: float
) -> None:
    """The fold rises at the first of these samples and falls at the second."""
    rows, (rise, fall) = sums.coverage.size, samples
    for pair in range(members.shape[0]):
        for side in range(2):
            member = members[pair, side]
            own = _bin_of(ix, iy, member, sums, window)
            if own >= 0:
                row = own * sums.classes + offset_class
                sums.fold_steps[rise * rows + row] += member.fold
                sums.fold_steps[fall * rows + row] -= member.fold
                sums.coverage[row] += member.weight * coverage


@kernel
def apply_ellipses(
    batch: Batch,
    order: Array,
    traces: Array,
    sums: Sums,
    window: Window,
    stencil: Stencil,
    taps: Taps,
    options: StencilOptions,
    padded: Array,
    mode: int,
) -> None:
    """Do `mode` for each trace in `order`. A run of traces with one segment shares one stencil."""
    count, built, pairs, whole_weight = traces.shape[1], Segment(0.0, 0.0, 0.0, 0.0, -1.0), 0, 1.0
    last_ix = last_iy = 0
    for n in order:
        first = max(batch.live.first[n] - sums.first, 0)
        stop = min(batch.live.stop[n] - sums.first, sums.samples)
        if first >= stop + 2 * sums.reach and mode != GATHER:  # muted, and beyond the interpolator's reach
            continue
        segment = Segment(batch.x[n], batch.y[n], batch.hx[n], batch.hy[n], batch.half_length[n])
        ix, iy, ring = batch.ix[n], batch.iy[n], batch.ring[n]
        is_in_cache = segment == built and iy == last_iy and abs(ix - last_ix) <= _NEXT_DOOR
        last_ix, last_iy = ix, iy
        if segment != built:
            built, pairs = segment, _build_pairs(stencil, taps, options, segment)
            whole_weight = 1e-30
            for pair in range(pairs):
                whole_weight += stencil.members[pair, 0].weight + stencil.members[pair, 1].weight
        mirrored = _is_symmetric(options, segment)
        if mode != FOLD_ONLY:  # to be gathered, a trace comes as zeros
            _copy_in(traces[n], sums.top, COPIES if mirrored and mode == SPREAD else 1, padded)

        if mode == GATHER:
            for pair in range(pairs):
                for side in range(2):
                    own = _bin_of(ix, iy, stencil.members[pair, side], sums, window)
                    if own >= 0:
                        row = ring * sums.bins + own
                        _gather_one(stencil.pairs[pair], stencil.packed, side, padded, count, sums, row)
            for i in range(count):
                traces[n, i] = padded[0, sums.top + i]
            continue

        following = -1, -1
        for pair in range(-1, pairs if mode == SPREAD else -1):  # the first turn only looks ahead
            starts, following = following, (-1, -1)
            if pair + 1 < pairs:
                following = (
                    _start(ix, iy, ring, stencil.members[pair + 1, 0], sums, window),
                    _start(ix, iy, ring, stencil.members[pair + 1, 1], sums, window),
                )
            if max(starts[0], starts[1]) >= 0:
                ahead = (-1, -1) if is_in_cache else (max(following[0], 0), max(following[1], 0))
                _spread_pair(stencil.pairs[pair], stencil.packed, mirrored, padded, count, sums, starts, ahead)

        if first < stop:
            gap_first = max(batch.live.gap_first[n] - sums.first, first)
            gap_stop = min(batch.live.gap_stop[n] - sums.first, stop)
            coverage = (stop - first - max(gap_stop - gap_first, 0)) / (whole_weight * sums.samples)
            place = ix, iy, batch.offset_class[n], stencil.members[:pairs], sums, window
            _add_fold(*place, (first, stop), coverage)
            if gap_first < gap_stop:
                _add_fold(*place, (gap_stop, gap_first), 0.0)


@helper
def _filter_phase(phase: PhaseFilter, work: Array, adjoint: int) -> int:
    """Of the points at the start of `work`. Returns the point at which it leaves them."""
    n = phase.roots.shape[0]
    at = transform(work, phase.roots, 0)
    for i in range(n // 2 + 1):
        real, imaginary = constant(phase.spectrum, i)
        imaginary *= 0.0 if i == 0 or 2 * i == n else -1.0 if adjoint else 1.0
        positive, negative = get(work, at + i), get(work, at + mirror(i, n))
        put(work, at + mirror(i, n), times(positive, (real, imaginary)))
        put(work, at + i, times(negative, (real, 0.0 - imaginary)))
    return transform(work, phase.roots, at)


@helper
def _filter_and_resample(
    phase: PhaseFilter, matrix: SparseRows, traces: Array, result: Array, work: Array, adjoint: int
) -> None:
    """result = the matrix times the phase-filtered traces; or, given the transposed matrix, the transpose of that.

    It takes up to 32 traces, as the real and imaginary parts of 16.
    """
    spare = 2 * phase.roots.shape[0] * POINT
    for half in range(0, POINT, LANES):
        to_lanes(traces, half, traces.shape[0] - half, 1, work, adjoint * spare + half, POINT)
    if adjoint:
        multiply(matrix, work, spare, POINT, work, 0)
    at = _filter_phase(phase, work, adjoint) * POINT
    if not adjoint:
        multiply(matrix, work, at, POINT, work, spare)
        at = spare
    for half in range(0, POINT, LANES):
        from_lanes(result, half, traces.shape[0] - half, 1, work, at + half, POINT)


@kernel
def exchange_with_time(
    phase: PhaseFilter,
    matrix: SparseRows,
    sums: Array,
    is_touched: Array,
    traces: Array,
    start: int,
    few: Array,
    work: Array,
    adjoint: int,
) -> None:
    """Empties the accumulators into the traces from sample `start` on; or, with `adjoint`, fills them from there."""
    for first in range(0, sums.shape[0], POINT):
        count, touched = min(POINT, sums.shape[0] - first), 0
        for row in range(count):
            touched += is_touched[first + row]
            given, own = traces[first + row, start:], few[row]
            for t in range(own.size if adjoint else 0):
                own[t] = given[t]
        if adjoint:
            _filter_and_resample(phase, matrix, few[:count], sums[first : first + count], work, adjoint)
        elif touched:
            _filter_and_resample(phase, matrix, sums[first : first + count], few, work, adjoint)
        for row in range(0 if adjoint else count):
            if is_touched[first + row]:  # the others hold only the rounding of those that they were transformed with
                made, own, is_touched[first + row] = traces[first + row, start:], few[row], 0
                for t in range(own.size):
                    made[t] += own[t]
                clear(sums[first + row], 0, sums.shape[1])


@kernel
def convolve(taps: Array, source: Array, target: Array) -> None:
    """target[i, j] = sum over k of taps[k] source[i, j + k], on whole traces."""
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            for k in range(taps.size):
                weight, given, made = taps[k], source[i, j + k], target[i, j]
                for t in range(made.size):
                    made[t] += weight * given[t]
