"""The search for a gather's events, and the fit of their amplitudes."""

import numpy as np

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.gathers import gather_floats
from seisdmo.runtime.native.lanes import clear
from seisdmo.runtime.native.simd import (
    add_to,
    clamp,
    floor,
    helper,
    inline,
    kernel,
    load,
    maximum,
    splat,
    spread,
    sqrt,
    store,
    store_indices,
    total,
    where_below,
)

from .tables import FEWEST, MULTIPLE, PHASES, PRIMARY, SCAN_PHASES, TAPS, UNUSED, Events, Gather, Panel, Search

_ROUNDS, _STEPS = 8, 5
_DAMPING = 0.003
_NEAR = 25  # taus to each side, among which a peak must be strong
_STRONG = 0.4  # of the strongest near it
_LEAST, _LEAST_OF_ALL = 0.02, 2e-3  # of the strongest that was ever near it, and anywhere
_NOISE_BLOCK = 128  # taus
_ABOVE_NOISE = 5.5  # times the stack's mean size, when sizes above 3 times that mean are left out; about 4 rms
_DOUBT = 2.5  # over the root of the fold: a multiple's peak must be higher by this, since few offsets make false ones


@inline
def _scan_places(gather: Gather, trace: int, extra: Array, first: int, stop: int, places: Array) -> None:
    """Where in `filtered` a row of events lies."""
    width, squares, x2 = gather.residual.shape[1], gather.squares[trace], spread(gather.offsets2, trace)
    for at in range(first, stop, LANES):
        time = sqrt(maximum(load(squares, at) + load(extra, at) * x2, 0.0))
        place = clamp(time - gather.origin + 0.5 / SCAN_PHASES, 0.0, width - 1)
        sample = floor(place)
        store_indices(places, at, sample + floor((place - sample) * SCAN_PHASES) * width)


@helper
def _filter(trace: Array, wavelet: Array, filtered: Array) -> None:
    """Its correlation with the wavelet, at each sample and between. The margins' outer halves stay zero."""
    for phase in range(SCAN_PHASES):
        taps, row = wavelet[phase * (PHASES // SCAN_PHASES)], filtered[phase]
        for at in range(TAPS, trace.size - TAPS, 2 * LANES):
            one = two = splat(0.0)
            for tap in range(TAPS):
                one += spread(taps, tap) * load(trace, at + tap - TAPS // 2 + 1)
                two += spread(taps, tap) * load(trace, at + tap - TAPS // 2 + 1 + LANES)
            store(row, at, one)
            store(row, at + LANES, two)


@helper
def _scan(gather: Gather, panel: Panel, search: Search, counts: bool, stack: Array) -> None:
    """The sum along each event's path: of the filtered residual or, with `counts`, of the live samples."""
    clear(stack, 0, stack.size)
    filtered = search.filtered
    for trace in range(gather.residual.shape[0]):
        if counts:
            for phase in range(SCAN_PHASES):
                for at in range(0, filtered.shape[1], LANES):
                    store(filtered[phase], at, load(gather.live[trace], at))
        else:
            _filter(gather.residual[trace], gather.wavelet, filtered)
        for row in range(stack.shape[0]):
            first, stop, sums = panel.spans[row, 0], panel.spans[row, 1], stack[row]
            _scan_places(gather, trace, panel.extra[row], first, stop, search.places)
            for at in range(first, stop, LANES):
                add_to(sums, at, gather_floats(filtered, search.places, at))


@helper
def _noise(sizes: Array, first: int, stop: int) -> float:
    """The mean of those that are not zero, less those far above it."""
    mean = 1e30
    for _ in range(4):
        sums = counts = splat(0.0)
        for row in range(sizes.shape[0]):
            for at in range(first, stop, LANES):
                size = load(sizes[row], at)
                is_kept = where_below(size, 3 * mean, where_below(0.0, size, 1.0, 0.0), 0.0)
                sums, counts = sums + is_kept * size, counts + is_kept
        mean = total(sums) / max(total(counts), 1)
    return mean


@helper
def _set_limits(search: Search, is_first: bool) -> None:
    """From the sizes in `stack`."""
    sizes, count = search.stack, search.stack.shape[1]
    first_tops, tops, limits = search.limits[0], search.limits[1], search.limits[2]
    for at in range(0, count, LANES):
        top = splat(0.0)
        for row in range(sizes.shape[0]):
            top = maximum(top, load(sizes[row], at))
        store(limits, at, top)
    for i in range(count):
        tops[i] = 0
        for near in limits[max(i - _NEAR, 0) : i + _NEAR + 1]:
            tops[i] = max(tops[i], near)
    highest = np.float32(0)
    for i in range(count):
        first_tops[i] = tops[i] if is_first else first_tops[i]
        highest = max(highest, first_tops[i])
    for start in range(0, count, _NOISE_BLOCK):
        stop = min(start + _NOISE_BLOCK, count)
        least = max(
            _ABOVE_NOISE * _noise(sizes, max(start - _NOISE_BLOCK // 2, 0), min(stop + _NOISE_BLOCK // 2, count)),
            _LEAST_OF_ALL * highest,
        )
        for i in range(start, stop):
            limits[i] = max(least, _STRONG * tops[i], _LEAST * first_tops[i])


@inline
def _is_peak(sizes: Array, row: int, i: int) -> bool:
    for other in range(max(row - 1, 0), min(row + 2, sizes.shape[0])):
        for near in sizes[other, max(i - 2, 0) : i + 3]:
            if near > sizes[row, i]:
                return False
    return True


@helper
def _add_event(gather: Gather, extra: float, i: int, places: Array) -> None:
    width = gather.residual.shape[1]
    for trace in range(places.size):
        time = np.sqrt(max(gather.squares[trace, i] + extra * gather.offsets2[trace], 0.0))
        place = min(max(time - gather.origin - (TAPS // 2 - 1), 0.0), width - TAPS)
        places[trace] = int(place * PHASES + 0.5) + trace * width * PHASES


@helper
def _add_peaks(gather: Gather, panel: Panel, search: Search, events: Events, count: int) -> int:
    """Each with its neighbours, so that it can lie between them. They are what the peak is. Returns the new count."""
    rows, taus = search.stack.shape
    for i in range(taus):
        for row in range(rows):
            if search.stack[row, i] <= search.limits[2, i] or not _is_peak(search.stack, row, i):
                continue
            doubt = _DOUBT * search.scales[row, i] if panel.kinds[row, i] == MULTIPLE else 0.0
            if search.stack[row, i] <= search.limits[2, i] * (1 + doubt):
                continue
            for near_row in range(max(row - 1, 0), min(row + 2, rows)):
                for near in range(max(i - 1, 0), min(i + 2, taus)):
                    if (
                        search.is_taken[near_row, near]
                        or not search.scales[near_row, near]
                        or count == events.scales.size
                    ):
                        continue
                    _add_event(gather, panel.extra[near_row, near], near, events.places[count])
                    events.scales[count], events.kinds[count] = search.scales[near_row, near], panel.kinds[row, i]
                    events.amplitudes[count, 0] = events.amplitudes[count, 1] = 0
                    count += 1
                    search.is_taken[near_row, near] = 1
    return count


@helper
def _model(gather: Gather, events: Events, count: int, amplitudes: Array, least_kind: int, traces: Array) -> float:
    """The traces that the events of this kind and above make. Returns their energy."""
    clear(traces, 0, traces.size)
    for event in range(count):
        if events.kinds[event] >= least_kind:
            a, b = events.scales[event] * amplitudes[event, 0], events.scales[event] * amplitudes[event, 1]
            places = events.places[event]
            for trace in range(places.size):
                at, taps = places[trace] // PHASES, places[trace] % PHASES * TAPS
                size = splat(a + b * gather.slopes[trace])
                add_to(traces, at, size * load(gather.wavelet, taps))
                add_to(traces, at + LANES, size * load(gather.wavelet, taps + LANES))
    energy = splat(0.0)
    for at in range(0, traces.size, LANES):
        value = load(traces, at) * load(gather.live, at)
        store(traces, at, value)
        energy += value * value
    return total(energy)


@helper
def _descend(gather: Gather, events: Events, count: int) -> float:
    """The adjoint of `_model` on the residual, less the damping. Returns that gradient's energy."""
    energy = 0.0
    for event in range(count):
        places, a, b = events.places[event], splat(0.0), splat(0.0)
        for trace in range(places.size):
            at, taps = places[trace] // PHASES, places[trace] % PHASES * TAPS
            products = load(gather.residual, at) * load(gather.wavelet, taps)
            products += load(gather.residual, at + LANES) * load(gather.wavelet, taps + LANES)
            a, b = a + products, b + products * spread(gather.slopes, trace)
        events.gradient[event, 0] = events.scales[event] * total(a) - _DAMPING * events.amplitudes[event, 0]
        events.gradient[event, 1] = events.scales[event] * total(b) - _DAMPING * events.amplitudes[event, 1]
        energy += (
            events.gradient[event, 0] * events.gradient[event, 0]
            + events.gradient[event, 1] * events.gradient[event, 1]
        )
    return energy


@helper
def _fit(gather: Gather, events: Events, count: int, modelled: Array) -> None:
    """Conjugate gradients on the amplitudes, from those so far."""
    before = 0.0
    for _ in range(_STEPS):
        energy, size = _descend(gather, events, count), 0.0
        if not energy > 1e-30:
            return
        kept = energy / before if before else 0.0
        for event in range(count):
            for term in range(2):
                own = events.gradient[event, term] + (kept * events.direction[event, term] if before else 0.0)
                events.direction[event, term], size = own, size + own * own
        step = energy / (_model(gather, events, count, events.direction, PRIMARY, modelled) + _DAMPING * size)
        for event in range(count):
            for term in range(2):
                events.amplitudes[event, term] += step * events.direction[event, term]
        for at in range(0, modelled.size, LANES):
            add_to(gather.residual, at, -step * load(modelled, at))
        before = energy


@kernel
def find_multiples(gather: Gather, panel: Panel, search: Search, events: Events, multiples: Array) -> None:
    """`search` starts as zeros, and the gather's samples should be near 1."""
    (rows, taus), count = search.stack.shape, 0
    _scan(gather, panel, search, True, search.scales)
    for row in range(rows):
        for i in range(taus):
            fold = search.scales[row, i]
            search.scales[row, i] = 1 / np.sqrt(fold) if fold >= FEWEST and panel.kinds[row, i] != UNUSED else 0.0
    for turn in range(_ROUNDS):
        _scan(gather, panel, search, False, search.stack)
        for row in range(rows):
            for i in range(taus):
                search.stack[row, i] = abs(search.stack[row, i]) * search.scales[row, i]
        _set_limits(search, turn == 0)
        count, before = _add_peaks(gather, panel, search, events, count), count
        if count == before:
            break
        _fit(gather, events, count, multiples)
    _model(gather, events, count, events.amplitudes, MULTIPLE, multiples)
