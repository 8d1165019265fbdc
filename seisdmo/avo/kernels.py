"""The fit of each sample, and the scans for dip and for residual moveout."""

import math

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.lanes import clear
from seisdmo.runtime.native.simd import Vector, add_to, helper, inline, kernel, load, splat, total

from .tables import FITTED, GRADIENT, INTERCEPT, NARROW, NO_DATA, SPAN, SUMS, WIDE, Live, MoveoutScan, Nodes

W, WS, WSS, WD, WSD, LEAST, MOST = range(SUMS)  # sums over the classes of the weight w, s = sin^2 and the data d
_NO_WIDTH = 1e-6
_COARSE_TURNS = 2
_COARSE_STEP, _FINE_STEP = 1.5, 0.5  # samples, at the farthest class
_RELUCTANCE = 0.02  # of the coherence, at the largest shift: so that of two equal fits the smaller shift is taken


@inline
def _is_muted(trace: Array, i: int) -> bool:
    """A lone zero is data."""
    return trace[i] == 0 and (trace[max(i - 1, 0)] == 0 or trace[min(i + 1, trace.size - 1)] == 0)


@inline
def _add_to_stacks(
    d: float, s: float, width: float, weight: float, bounds: Array, i: int, sums: Array, result: Array
) -> None:
    """A class that reaches `width` to each side of s is shared among the ranges that it overlaps."""
    for own in range(bounds.size - 1):
        low, high = max(s - width, bounds[own]), min(s + width, bounds[own + 1])
        if high > low:
            share = weight * (high - low) / (2 * width)
            sums[i, SUMS + 2 * own] += share
            sums[i, SUMS + 2 * own + 1] += share * ((low + high) / 2 - s)
            result[FITTED + own, i] += share * d


@helper
def _add_class(
    trace: Array,
    sines2: Array,
    every: int,
    live: Live,
    place: tuple[int, int],
    bounds: Array,
    sums: Array,
    result: Array,
) -> None:
    weight, first, stop = live.weights[place[0], place[1]], live.first[place[1]], live.stop[place[1]]
    for node in range(first // every, (stop + every - 1) // every):
        rise = (sines2[node + 1] - sines2[node]) / every
        for i in range(max(node * every, first), min((node + 1) * every, stop)):
            s, d = sines2[node] + rise * (i - node * every), trace[i]
            if _is_muted(trace, i):
                continue
            result[SPAN, i] = NARROW
            if math.isnan(s):
                continue
            # As tan(angle) grows with the offset, d(sin^2) = 2 sin^2 cos^2 dh / h.
            _add_to_stacks(d, s, 2 * s * (1 - s) * live.widths[place[1]] + _NO_WIDTH, weight, bounds, i, sums, result)
            if bounds[0] <= s <= bounds[bounds.size - 1]:
                sums[i, W] += weight
                sums[i, WS] += weight * s
                sums[i, WSS] += weight * s * s
                sums[i, WD] += weight * d
                sums[i, WSD] += weight * s * d
                sums[i, LEAST], sums[i, MOST] = min(sums[i, LEAST], s), max(sums[i, MOST], s)


@kernel
def fit(
    gathers: Array, sines2: Array, every: int, live: Live, bounds: Array, least_span: float, sums: Array, results: Array
) -> None:
    """d = A + B s by weighted least squares, and the mean of d between each two `bounds` of s.

    `least_span` is the sine of an angle. `results` start as zeros, and `sums` is [sample, SUMS and two for each range].
    """
    bins, classes, nt = gathers.shape
    for n in range(bins):
        result = results[n]
        for i in range(nt):
            for column in range(sums.shape[1]):
                sums[i, column] = column == LEAST
            result[SPAN, i] = NO_DATA
        for c in range(classes):
            if live.weights[n, c] > 0:
                _add_class(gathers[n, c], sines2[n, c], every, live, (n, c), bounds, sums, result)
        for i in range(nt):
            w, least, most = sums[i, W], sums[i, LEAST], sums[i, MOST]
            if w > 0:
                mean = sums[i, WS] / w
                if math.sqrt(most * (1 - least)) - math.sqrt(least * (1 - most)) >= least_span:
                    result[GRADIENT, i] = (sums[i, WSD] - mean * sums[i, WD]) / (sums[i, WSS] - mean * sums[i, WS])
                    result[SPAN, i] = WIDE
                result[INTERCEPT, i] = sums[i, WD] / w - result[GRADIENT, i] * mean
            for own in range(bounds.size - 1):  # the gradient takes each share to its own angles
                moved = result[FITTED + own, i] + result[GRADIENT, i] * sums[i, SUMS + 2 * own + 1]
                result[FITTED + own, i] = moved / max(sums[i, SUMS + 2 * own], 1e-30)


@inline
def _vertex(before: float, peak: float, after: float) -> float:
    """Of the parabola through three values, in steps from the middle one, and no further than the others."""
    bend = 2 * peak - before - after
    return min(max((after - before) / (2 * bend), -1.0), 1.0) if bend > 0 else 0.0


@inline
def _semblance(stacks: Array, n: int, at: int, lag: int, window: Array) -> tuple[float, float]:
    """Of three neighbours along a slope, times their number; and their energy."""
    _, _, kinds, size = stacks.shape
    power = energy = splat(0.0)
    for kind in range(kinds):
        start = (3 * n * kinds + kind) * size + at
        for i in range(0, window.size, LANES):
            taper, here = load(window, i), start + i
            a = taper * load(stacks, here - lag)
            b = taper * load(stacks, here + kinds * size)
            c = taper * load(stacks, here + 2 * kinds * size + lag)
            power += (a + b + c) * (a + b + c)
            energy += a * a + b * b + c * c
    return total(power) / max(total(energy), 1e-30), total(energy)


@kernel
def scan_slopes(stacks: Array, start: int, nodes: Nodes, limits: Array, found: Array) -> None:
    """Of stacks[bin, 3 neighbours, kind, sample]: found[bin, node] is the best lag, its semblance, and the energy."""
    for n in range(stacks.shape[0]):
        for node in range(nodes.size):
            at, best, peak, energy = start + node * nodes.every, 0, 0.0, 0.0
            for lag in range(-limits[node], limits[node] + 1):
                semblance, own = _semblance(stacks, n, at, lag, nodes.window)
                if semblance - _RELUCTANCE * abs(lag) / limits[node] > peak - _RELUCTANCE * abs(best) / limits[node]:
                    best, peak, energy = lag, semblance, own
            before, after = (
                _semblance(stacks, n, at, best - 1, nodes.window),
                _semblance(stacks, n, at, best + 1, nodes.window),
            )
            found[n, node, 0], found[n, node, 1], found[n, node, 2] = (
                best + _vertex(before[0], peak, after[0]),
                peak,
                energy,
            )


@inline
def _cubic(gathers: Array, at: int, x: float) -> Vector:
    """Lagrange's, a fraction x past these samples."""
    a, b, c, d = load(gathers, at - 1), load(gathers, at), load(gathers, at + 1), load(gathers, at + 2)
    return (x * (x - 1) / 6) * ((x + 1) * d - (x - 2) * a) + ((x + 1) * (x - 2) / 2) * ((x - 1) * b - x * c)


@helper
def _coherence(
    gathers: Array,
    at: int,
    scan: MoveoutScan,
    place: tuple[int, int, int],
    shifts: Array,
    trial: float,
    window: Array,
    work: Array,
) -> tuple[float, float]:
    """The part of the window's energy that one wavelet, times a + b sin^2, explains; and that energy.

    It is the larger eigenvalue of the products of the stack and the stack weighted by the trend.
    """
    (n, node, term), (_, classes, size), length = place, gathers.shape, window.size
    clear(work, 0, 3 * length)
    for c in range(classes):
        weight, trend = scan.weights[n, node, c], scan.trend[n, node, c]
        if weight == 0:
            continue
        shift = min(max(shifts[c] + trial * scan.terms[n, node, term, c], -scan.limit), scan.limit)
        whole = math.floor(shift)
        for i in range(0, length, LANES):
            d = _cubic(gathers, (n * classes + c) * size + at + whole + i, shift - whole)
            add_to(work, i, weight * d)
            add_to(work, length + i, (weight * trend) * d)
            add_to(work, 2 * length + i, (weight * d) * d)
    aa = ab = bb = energy = splat(0.0)
    for i in range(0, length, LANES):
        taper = load(window, i)
        a, b = taper * load(work, i), taper * load(work, length + i)
        aa, ab, bb, energy = aa + a * a, ab + a * b, bb + b * b, energy + taper * taper * load(work, 2 * length + i)
    middle, half, cross = 0.5 * total(aa + bb), 0.5 * total(aa - bb), 1.0 * total(ab)
    explained = middle + math.sqrt(half * half + cross * cross)
    return explained / max(total(energy), 1e-30), explained


@kernel
def scan_moveout(
    gathers: Array, start: int, nodes: Nodes, scan: MoveoutScan, shifts: Array, found: Array, work: Array
) -> None:
    """One term at a time: shifts[bin, node] start as zeros, and found[bin, node] is their coherence and energy."""
    bins, classes, _ = gathers.shape
    steps = math.ceil(scan.limit / _COARSE_STEP)
    coarse_turns = _COARSE_TURNS if scan.terms.shape[2] > 1 else 1
    for n in range(bins):
        for node in range(nodes.size):
            at, own = start + node * nodes.every, shifts[n, node]
            for turn in range(coarse_turns + 1):
                is_coarse = turn < coarse_turns
                for term in range(scan.terms.shape[2]):
                    shape, place, reach = scan.terms[n, node, term], (n, node, term), 0.0
                    for c in range(classes):
                        reach = max(reach, abs(shape[c]))
                    if reach == 0:
                        continue
                    step, best, peak = scan.limit / steps if is_coarse else min(_FINE_STEP, scan.limit), 0.0, -1.0
                    for number in range(-steps if is_coarse else 0, steps + 1 if is_coarse else 1):
                        coherence, energy = _coherence(gathers, at, scan, place, own, number * step, nodes.window, work)
                        if coherence - _RELUCTANCE * abs(number) / steps > peak:
                            best, peak = number * step, coherence - _RELUCTANCE * abs(number) / steps
                            found[n, node, 0], found[n, node, 1] = coherence, energy
                    before = _coherence(gathers, at, scan, place, own, best - step, nodes.window, work)[0]
                    after = _coherence(gathers, at, scan, place, own, best + step, nodes.window, work)[0]
                    best += step * _vertex(before, found[n, node, 0], after)
                    for c in range(shape.size):
                        own[c] += best * shape[c]
