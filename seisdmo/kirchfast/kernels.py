"""Claerbout's sum, with x as the fast axis and the running sums kept in registers."""

import math

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.traveltime.steps import hyperbola
from seisdmo.runtime.native.simd import kernel, load, splat, spread, store


@kernel
def sum_terms(
    start: Array,
    rows: Array,
    lags: Array,
    weights: Array,
    source: Array,
    margin: int,
    target: Array,
    left: int,
    right: int,
) -> None:
    """target[i, x] = sum over row i's terms of weight (source[row, x - lag] + source[row, x + lag]).

    The source has `margin` more columns on each side, so the inner loop needs no tests.
    """
    width = source.shape[1]
    for x in range(left, right, 4 * LANES):
        for i in range(target.shape[0]):
            a = b = c = d = splat(0.0)
            for term in range(start[i], start[i + 1]):
                centre = rows[term] * width + margin + x
                low, high, weight = centre - lags[term], centre + lags[term], spread(weights, term)
                a += weight * (load(source, low) + load(source, high))
                b += weight * (load(source, low + LANES) + load(source, high + LANES))
                c += weight * (load(source, low + 2 * LANES) + load(source, high + 2 * LANES))
                d += weight * (load(source, low + 3 * LANES) + load(source, high + 3 * LANES))
            to = i * target.shape[1] + x
            store(target, to, a)
            store(target, to + LANES, b)
            store(target, to + 2 * LANES, c)
            store(target, to + 3 * LANES, d)


@kernel
def list_terms(
    origin: float,
    interval: float,
    spacing: float,
    velocity: Array,
    lag_count: int,
    steepest: float,
    adjoint: int,
    start: Array,
    rows: Array,
    lags: Array,
    weights: Array,
) -> None:
    """The listing's terms, grouped by output row.

    `steepest` is the cosine of the steepest dip. With empty `rows` it only counts them, into
    start[row + 1]; otherwise start[row] is where that row's next term goes.
    """
    nt = velocity.size
    for lag in range(lag_count):
        for iz in range(1, nt):
            z = origin + interval * iz
            t = hyperbola(z * z, (lag * spacing * 2 / velocity[iz]) ** 2, 1.0)  # rounded as the listing rounds it
            it = int(1.5 + (t - origin) / interval) - 1
            if it >= nt:
                break
            if t == 0 or abs(z) < steepest * t:
                continue
            output, given = (iz, it) if adjoint else (it, iz)
            if rows.size == 0:
                start[output + 1] += 1
                continue
            term = start[output]
            rows[term], lags[term] = given, lag
            weights[term] = z / t * math.sqrt(nt * interval / t) * (1.0 if lag else 0.5)
            start[output] += 1
