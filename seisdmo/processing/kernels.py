"""The inner loops of gain, band-pass, deconvolution, mute and NMO, on the samples of each trace that are live."""

import numpy as np

from seisdmo.core.arrays import LANES, Array
from seisdmo.core.geometry import LiveSamples
from seisdmo.runtime.native.fft import POINT, constant, get, mirror, put, times, transform
from seisdmo.runtime.native.lanes import clear, from_lanes, to_lanes
from seisdmo.runtime.native.simd import add_to, helper, inline, kernel, load, maximum, splat, store

from .prediction import LAGS_AT_ONCE, DeconWork, Prediction

_QUIET = 1e-14  # of a trace's energy: a window with less holds only rounding, and is not raised
_NOTHING = 1e-60  # energy whose scale factor would overflow
_ABRUPT = 1e-7  # of a trace's peak: a wavelet that fades away starts lower than this, and a mute does not
_MOST_ZEROS = 0.1  # of the samples between a mute and the end of the data

_SURE, _FEWEST_LEVEL = 8.0, 8  # standard errors by which a level must show, and samples that can show one
_END, _FADED = 16, 0.15  # samples; and their power, to that before them, in a trace that has faded by itself
_LEAST_ERROR = 1e-7  # of a prediction, to the trace's power; rounding must not take it below zero
_NOWHERE = -2.0  # a position off the trace
_NUDGE = 2.5e-7  # of a sample, so that rounding does not lose the first and last live samples


@helper
def _live_span(trace: Array, first: int, stop: int) -> tuple[int, int]:
    """Also without the zeros at its ends, if those are mutes that no header records, as in a stack."""
    low, high = first, stop
    while low < high and trace[low] == 0:
        low += 1
    while high > low and trace[high - 1] == 0:
        high -= 1
    if (low == first and high == stop) or 2 * (high - low) < min(stop - low, high - first) + 2 * LANES:
        return first, stop
    zeros, peak = 0, np.float32(0)
    for value in trace[low:high]:
        zeros += value == 0
        peak = max(peak, abs(value))
    if zeros > _MOST_ZEROS * (high - low):
        return first, stop
    return low if abs(trace[low]) > _ABRUPT * peak else first, high if abs(trace[high - 1]) > _ABRUPT * peak else stop


@inline
def _within(sample: float, nt: int) -> int:
    return int(min(max(sample, 0), nt))


@helper
def _fill(values: Array, value: float) -> None:
    for i in range(values.size):
        values[i] = value


@helper
def _silence(trace: Array, first: int, stop: int, gap_first: int, gap_stop: int) -> None:
    _fill(trace[:first], 0.0)
    _fill(trace[stop:], 0.0)
    _fill(trace[gap_first:gap_stop], 0.0)


@helper
def _agc(trace: Array, half: int, gap_first: int, gap_stop: int, sums: Array) -> None:
    """trace[i] / sqrt(mean of trace^2 over the live samples from i - half to i + half)."""
    n, running = trace.size, 0.0
    _fill(sums[: half + 1], 0.0)
    middle = sums[half + 1 :]
    for i in range(n):
        running += np.float64(trace[i]) ** 2
        middle[i] = running
    _fill(middle[n : n + half], running)
    if running < _NOTHING:
        return
    ahead, per_energy = sums[2 * half + 1 :], 1 / running
    for i in range(n):
        low, high = max(np.int32(i - half), np.int32(0)), min(np.int32(i + half + 1), np.int32(n))
        muted = max(np.int32(min(high, np.int32(gap_stop)) - max(low, np.int32(gap_first))), np.int32(0))
        fraction = np.float32((ahead[i] - sums[i]) * per_energy + _QUIET)
        trace[i] *= np.sqrt(np.float32(np.int32(high - low - muted)) / fraction) * np.float32(np.sqrt(per_energy))


@helper
def _energy(trace: Array) -> float:
    one = two = three = four = 0.0  # four sums, so that no addition waits for the last
    for i in range(0, trace.size - 3, 4):
        one += np.float64(trace[i]) ** 2
        two += np.float64(trace[i + 1]) ** 2
        three += np.float64(trace[i + 2]) ** 2
        four += np.float64(trace[i + 3]) ** 2
    for i in range(trace.size - trace.size % 4, trace.size):
        one += np.float64(trace[i]) ** 2
    return one + two + three + four


@helper
def _balance(trace: Array, count: int) -> None:
    """trace / sqrt(mean of trace^2 over its `count` live samples)."""
    energy = _energy(trace)
    scale = np.sqrt(count / energy) if energy > 0 else 0.0
    for i in range(trace.size):
        trace[i] *= scale


@kernel
def gain(traces: Array, live: LiveSamples, by_time: Array, half: int, balances: bool, sums: Array) -> None:
    """An empty `by_time`, or a `half` of 0, leaves that step out."""
    for n in range(traces.shape[0]):
        trace, gap_first, gap_stop = traces[n], live.gap_first[n], live.gap_stop[n]
        first, stop = live.first[n], live.stop[n]
        if half > 0 or balances:
            first, stop = _live_span(trace, first, stop)
        for i in range(by_time.size):
            trace[i] *= by_time[i]
        _silence(trace, first, stop, gap_first, gap_stop)
        if half > 0:
            _agc(trace[first:stop], half, gap_first - first, gap_stop - first, sums)
        if balances:
            _balance(trace[first:stop], stop - first - max(min(stop, gap_stop) - max(first, gap_first), 0))


@kernel
def fade_early_ends(traces: Array, longest: int) -> None:
    """Those that stop abruptly before the last sample, as after statics; over twice as many samples as they lack."""
    nt = traces.shape[1]
    for n in range(traces.shape[0]):
        stop = _live_span(traces[n], 0, nt)[1] if traces[n, nt - 1] == 0 else nt
        count, last = min(longest, 2 * (nt - stop), stop), max(stop - _END, 0)
        if not count or 2 * _energy(traces[n, last:stop]) < _FADED * _energy(traces[n, max(last - 2 * _END, 0) : last]):
            continue
        for i in range(count):
            traces[n, stop - 1 - i] *= np.sin(0.5 * np.pi * (i + 1) / (count + 1)) ** 2


@kernel
def window_levels(traces: Array, live: LiveSamples, edges: Array, levels: Array) -> None:
    """levels[n, w] = the rms of the live samples from edges[w] up to the next; NaN where they are few."""
    for n in range(traces.shape[0]):
        trace, gap_first, gap_stop = traces[n], live.gap_first[n], live.gap_stop[n]
        first, stop = _live_span(trace, live.first[n], live.stop[n])
        _fill(trace[gap_first:gap_stop], 0.0)
        for w in range(edges.size - 1):
            low, high = max(first, edges[w]), min(stop, edges[w + 1])
            count = high - low - max(min(high, gap_stop) - max(low, gap_first), 0)
            is_filled = count >= min(LANES, edges[w + 1] - edges[w])
            levels[n, w] = np.sqrt(_energy(trace[low:high]) / count) if is_filled else np.nan


@helper
def _level(samples: Array) -> tuple[float, float]:
    """The mean of those that are not muted, and its variance were they noise."""
    total = squares = count = 0.0
    for value in samples:
        total += value
        squares += np.float64(value) * value
        count += value != 0
    if count < _FEWEST_LEVEL:
        return 0.0, np.inf
    mean = total / count
    return mean, max(squares / count - mean * mean, _QUIET * mean * mean) / count


@helper
def _remove_bias(trace: Array) -> None:
    """A bias or a drift would become a pulse at each end. One that noise could explain is left to the filter."""
    quarter = trace.size // 4
    (early, early_variance), (late, late_variance) = _level(trace[:quarter]), _level(trace[trace.size - quarter :])
    if early * early <= _SURE**2 * early_variance and late * late <= _SURE**2 * late_variance:
        return
    if (late - early) ** 2 <= _SURE**2 * (early_variance + late_variance):
        early = late = (early / early_variance + late / late_variance) / (1 / early_variance + 1 / late_variance)
    slope = (late - early) / (trace.size - quarter)
    for i in range(trace.size):
        trace[i] -= early + slope * (i - (quarter - 1) / 2)


@kernel
def bandpass(
    traces: Array, live: LiveSamples, response: Array, cuts_low: bool, roots: Array, work: Array, spans: Array
) -> None:
    """The response is that of a real filter, so 16 traces go through as real parts and 16 more as imaginary parts."""
    count, nt = traces.shape
    size = roots.shape[0]
    for n in range(count):
        spans[n, 0], spans[n, 1] = _live_span(traces[n], live.first[n], live.stop[n])
        if cuts_low:
            _remove_bias(traces[n, spans[n, 0] : spans[n, 1]])
        _silence(traces[n], spans[n, 0], spans[n, 1], live.gap_first[n], live.gap_stop[n])
    for start in range(0, count, POINT):
        for part in range(0, POINT, LANES):
            to_lanes(traces, start + part, count - start - part, 1, work, part, POINT)
        clear(work, nt * POINT, size * POINT)
        spectrum = transform(work, roots, 0)
        # Mirrored, the spectrum needs only a forward transform to come back.
        for k in range(size):
            put(work, size - spectrum + mirror(k, size), times(get(work, spectrum + k), constant(response, k)))
        result = transform(work, roots, size - spectrum)
        for part in range(0, POINT, LANES):
            from_lanes(traces, start + part, count - start - part, 1, work, result * POINT + part, POINT)
    for n in range(count):
        _silence(traces[n], spans[n, 0], spans[n, 1], live.gap_first[n], live.gap_stop[n])


@helper
def _autocorrelations(lanes: Array, nt: int, sums: Array) -> None:
    """sums[lag] = the sum over i of lanes[i] lanes[i + lag]. The lanes end in as many zeros as there are lags."""
    for lag in range(0, sums.shape[0], LAGS_AT_ONCE):
        one = two = three = four = splat(0.0)
        for at in range(0, nt * LANES, LANES):
            sample, later = load(lanes, at), at + lag * LANES
            one += sample * load(lanes, later)
            two += sample * load(lanes, later + LANES)
            three += sample * load(lanes, later + 2 * LANES)
            four += sample * load(lanes, later + 3 * LANES)
        store(sums, lag * LANES, one)
        store(sums, (lag + 1) * LANES, two)
        store(sums, (lag + 2) * LANES, three)
        store(sums, (lag + 3) * LANES, four)


@helper
def _levinson(sums: Array, gap: int, pnoise: float, weights: Array, error_filter: Array) -> None:
    """Solves  sum over k of r[|i - k|] weights[k] = r[gap + i],  for the autocorrelations r with pnoise added."""
    power = maximum(load(sums, 0) * (1.0 + pnoise), 1e-30)
    least = _LEAST_ERROR * power
    store(error_filter, 0, splat(1.0))
    store(weights, 0, load(sums, gap * LANES) / power)
    for order in range(1, weights.shape[0]):
        excess, miss = splat(0.0), load(sums, (gap + order) * LANES)
        for k in range(order):
            r = load(sums, (order - k) * LANES)
            excess += load(error_filter, k * LANES) * r
            miss -= load(weights, k * LANES) * r
        reflection = excess / power
        power = maximum(power - reflection * excess, least)
        store(error_filter, order * LANES, splat(0.0))
        store(weights, order * LANES, splat(0.0))
        for k in range(order // 2 + 1):
            early, late = load(error_filter, k * LANES), load(error_filter, (order - k) * LANES)
            store(error_filter, k * LANES, early - reflection * late)
            store(error_filter, (order - k) * LANES, late - reflection * early)
        step = miss / power
        for k in range(order + 1):
            add_to(weights, k * LANES, step * load(error_filter, (order - k) * LANES))


@helper
def _subtract_prediction(lanes: Array, at: int, nt: int, gap: int, weights: Array) -> None:
    """x[i] -= the sum over k of weights[k] x[i - gap - k], from the end back. x starts at `at`, after zeros."""
    for block in range((nt - 1) // LAGS_AT_ONCE, -1, -1):
        own = at + block * LAGS_AT_ONCE * LANES
        one, two = load(lanes, own), load(lanes, own + LANES)
        three, four = load(lanes, own + 2 * LANES), load(lanes, own + 3 * LANES)
        for k in range(weights.shape[0]):
            weight, earlier = load(weights, k * LANES), own - (gap + k) * LANES
            one -= weight * load(lanes, earlier)
            two -= weight * load(lanes, earlier + LANES)
            three -= weight * load(lanes, earlier + 2 * LANES)
            four -= weight * load(lanes, earlier + 3 * LANES)
        store(lanes, own, one)
        store(lanes, own + LANES, two)
        store(lanes, own + 2 * LANES, three)
        store(lanes, own + 3 * LANES, four)


@helper
def _design_samples(trace: Array, first: int, stop: int, design: Array) -> None:
    """These samples of the trace, at an rms near 1 so that no product overflows, and zeros around them."""
    _fill(design, 0.0)
    given, own = trace[first:stop], design[first:stop]
    for i in range(given.size):
        own[i] = given[i]
    _balance(own, 1)


@kernel
def decon(traces: Array, live: LiveSamples, prediction: Prediction, work: DeconWork) -> None:
    """16 traces at a time. One with too few live samples in the design window is designed on all that it has."""
    (count, nt), gap, spans = traces.shape, prediction.gap, work.spans
    lags, lanes = prediction.last_lag + 1, work.lanes
    for start in range(0, count, LANES):
        rows = min(count - start, LANES)
        for lane in range(rows):
            n = start + lane
            first, stop = _live_span(traces[n], live.first[n], live.stop[n])
            spans[lane, 0], spans[lane, 1] = first, stop
            _silence(traces[n], first, stop, live.gap_first[n], live.gap_stop[n])
            if min(stop, prediction.stop) - max(first, prediction.first) >= lags:
                first, stop = max(first, prediction.first), min(stop, prediction.stop)
            _design_samples(traces[n], first, stop, work.design[lane])
        to_lanes(work.design, 0, rows, 1, lanes, 0, LANES)
        clear(lanes, nt * LANES, lanes.size)
        _autocorrelations(lanes, nt, work.sums)
        _levinson(work.sums, gap, prediction.pnoise, work.weights, work.error_filter)
        clear(lanes, 0, lags * LANES)
        to_lanes(traces, start, rows, 1, lanes, lags * LANES, LANES)
        _subtract_prediction(lanes, lags * LANES, nt, gap, work.weights)
        from_lanes(traces, start, rows, 1, lanes, lags * LANES, LANES)
        for lane in range(rows):
            n = start + lane
            _silence(traces[n], spans[lane, 0], spans[lane, 1], live.gap_first[n], live.gap_stop[n])


@kernel
def mute(traces: Array, live: LiveSamples, lines: Array, taper: float, is_inner: bool) -> None:
    """Zero before sample lines[n] or, if `is_inner`, after it; and beside that sin^2 up to 1 over `taper` samples."""
    nt = traces.shape[1]
    for n in range(traces.shape[0]):
        trace, line, first, stop = traces[n], lines[n], live.first[n], live.stop[n]
        if is_inner:
            low, high = _within(np.floor(line - taper) + 1, nt), _within(np.floor(line + 1e-6) + 1, nt)
            stop = min(stop, high)
        else:
            low, high = _within(np.ceil(line - 1e-6), nt), _within(np.ceil(line + taper), nt)
            first = max(first, low)
        _silence(trace, first, stop, live.gap_first[n], live.gap_stop[n])
        if taper > 0:
            for i in range(low, high):
                trace[i] *= np.sin(0.5 * np.pi * (i - line) / taper) ** 2


@inline
def _undo(taus: Array, arrivals: Array, first: int, stop: int, nudge: float, positions: Array) -> None:
    """The sample that arrives at each time. Where arrivals fold back, the latest so far counts."""
    sample, before, after = first, arrivals[first] - nudge, arrivals[first] - nudge
    for i in range(taus.size):
        while after <= taus[i] and sample < stop - 1:
            sample += 1
            before, after = after, max(after, arrivals[sample]) + (nudge if sample == stop - 1 else 0.0)
        if before <= taus[i] < after:
            positions[i] = sample - (after - taus[i]) / (after - before)


@inline
def _mute_crossover(arrivals: Array, first: int, stop: int, least_rise: float, positions: Array) -> None:
    """From where t falls as tau grows, until it rises by enough at each sample again."""
    falls = 0
    for i in range(max(first, 1), stop):
        falls += arrivals[i] < arrivals[i - 1]
    is_muted = False
    for i in range(max(first, 1), stop if falls else 0):
        rise = arrivals[i] - arrivals[i - 1]
        if is_muted and i + 1 < stop:  # at the sample itself, as the recorded mute has it
            rise = (arrivals[i + 1] - arrivals[i - 1]) / 2
        is_muted = rise < (least_rise if is_muted else 0.0)
        if is_muted:
            positions[i] = _NOWHERE


@kernel
def positions_read(
    taus: Array, step: float, arrivals: Array, live: LiveSamples, inverse: int, least_slope: float, positions: Array
) -> None:
    for n in range(arrivals.shape[0]):
        own, found, first, stop = arrivals[n], positions[n], live.first[n], live.stop[n]
        origin, rate, gap_first, gap_stop = taus[0], 1 / step, live.gap_first[n], live.gap_stop[n]
        for i in range(taus.size):
            is_read = (first <= i) & (i < stop) & ((i < gap_first) | (i >= gap_stop)) & (inverse == 0)
            found[i] = (own[i] - origin) * rate if is_read else _NOWHERE
        if inverse and first < stop:
            _undo(taus, own, first, stop, _NUDGE * step, found)
        elif first < stop:
            _mute_crossover(own, first, stop, least_slope * step, found)
