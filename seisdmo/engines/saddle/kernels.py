"""The isotropic filter, on 16 wavenumbers at once. Opposite wavenumbers share its weights."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.fft import POINT, get, put
from seisdmo.runtime.native.lanes import clear
from seisdmo.runtime.native.simd import helper, kernel, load, splat, spread, store

from .filter import Taps


@helper
def fill_weights(taps: Taps, terms: Array, block: int, weights: Array) -> None:
    """weights[node, lag] = sum over n of series[node, lag, n] terms[block, n]."""
    rows, count = taps.series.shape[0] * taps.series.shape[1], taps.series.shape[2]
    for group in range((rows + 3) // 4):
        row = min(4 * group, rows - 4)
        one = two = three = four = splat(0.0)
        for n in range(count):
            term, at = load(terms, (block * terms.shape[1] + n) * LANES), row * count + n
            one += term * spread(taps.series, at)
            two += term * spread(taps.series, at + count)
            three += term * spread(taps.series, at + 2 * count)
            four += term * spread(taps.series, at + 3 * count)
        store(weights, row * LANES, one)
        store(weights, (row + 1) * LANES, two)
        store(weights, (row + 2) * LANES, three)
        store(weights, (row + 3) * LANES, four)


@helper
def filter_pair(taps: Taps, weights: Array, source: Array, target: Array, at: int, other: int, adjoint: int) -> None:
    """target[t] = sum over lags of weight(t - lag, lag) source[t - lag], or its transpose.

    The two complex traces start at the points `at` and `other`, which may be the same.
    """
    nt, lags = taps.nodes.size, taps.series.shape[1]
    for t in range(nt):
        a = b = c = d = splat(0.0)
        if adjoint:
            nearest, node, onward = t + taps.first_lag, taps.nodes[t], spread(taps.onward, t)
            for lag in range(max(0, -nearest), min(lags, nt - nearest)):
                before = load(weights, (node + lag) * LANES)
                weight = before + onward * (load(weights, (node + lags + lag) * LANES) - before)
                one, two = get(source, at + nearest + lag), get(source, other + nearest + lag)
                a, b, c, d = a + weight * one[0], b + weight * one[1], c + weight * two[0], d + weight * two[1]
        else:
            nearest = t - taps.first_lag
            for lag in range(max(0, nearest - nt + 1), min(lags, nearest + 1)):
                node, onward = taps.nodes[nearest - lag], spread(taps.onward, nearest - lag)
                before = load(weights, (node + lag) * LANES)
                weight = before + onward * (load(weights, (node + lags + lag) * LANES) - before)
                one, two = get(source, at + nearest - lag), get(source, other + nearest - lag)
                a, b, c, d = a + weight * one[0], b + weight * one[1], c + weight * two[0], d + weight * two[1]
        put(target, at + t, (a, b))
        put(target, other + t, (c, d))


@kernel
def filter_lanes(taps: Taps, terms: Array, lanes: Array, result: Array, weights: Array, adjoint: int) -> None:
    """Both are [block, sign of kx, time, real or imaginary, lane]."""
    blocks, signs, length = lanes.shape[0], lanes.shape[1], lanes.shape[2]
    for block in range(blocks):
        at, other = block * signs * length, ((block + 1) * signs - 1) * length
        fill_weights(taps, terms, block, weights)
        filter_pair(taps, weights, lanes, result, at, other, adjoint)
        clear(result, (at + taps.nodes.size) * POINT, (at + length) * POINT)
        clear(result, (other + taps.nodes.size) * POINT, (other + length) * POINT)
