"""The sum along diffraction curves, 16 wavenumbers at a time.

For one image time, the sum over radii of cosine filter times interpolated slice is regrouped by
input sample. Each sample's filter value is then formed once and serves the real and imaginary
traces of both signs of kx.
"""

import math

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.traveltime.steps import hyperbola, look_up_one, row_at
from seisdmo.engines.traveltime.table import CORRECTION
from seisdmo.runtime.native.fft import POINT, constant, get, mirror, put, times, transform
from seisdmo.runtime.native.lanes import clear
from seisdmo.runtime.native.simd import Vector, add_to, chebyshev, inline, kernel, load, splat, spread, store

from .tables import CURVATURE, PHASES, SINE, TAPER, TAPS, TILE, Curves, CurveTaps


@inline
def _fade(value: float, limit: float, start: float) -> float:
    if value <= start:
        return 1.0
    return 0.0 if value >= limit else 0.5 + 0.5 * math.cos(math.pi * (value - start) / (limit - start))


@kernel
def tabulate(curves: Curves, first_row: int, table: CurveTaps, points: Array) -> None:
    """Weights of each radius on each tile of samples. `points` is room for one row's curve."""
    tile_count = used = 0
    for row in range(table.radii.size):
        at = first_row + row
        tau, velocity, step = curves.tau[at], curves.velocity[at], table.step
        inner, outer = curves.inner[at], curves.outer[at]
        start, stop = int((1 - TAPER) * inner / step), table.radii[row]
        earlier = tau
        for n in range(start, stop):
            radius = n * step
            # w = (2 / v) (tau / t) DR / sqrt(2 pi t), twice for each r > 0
            t = hyperbola(tau * tau, radius * radius, 4 / (velocity * velocity))
            weight = (4.0 if n else 2.0) * step * tau / (velocity * t * math.sqrt(2 * math.pi * t))
            ring = _fade(radius, outer, (1 - TAPER) * outer)
            if inner > 0:
                ring -= _fade(radius, inner, (1 - TAPER) * inner)
            weight *= ring * _fade(radius, curves.edge_stop, curves.edge_start)
            cosine = min(tau / t, 1.0)
            if curves.traveltimes.values.size:
                traveltimes, sample = curves.traveltimes, at % curves.widest.size
                between = row_at(traveltimes, math.sqrt(radius / curves.widest[sample]))
                t += 2 * look_up_one(traveltimes, 0, between, CORRECTION, sample)
                t = earlier = max(t, earlier)  # the tiles below need times that never fall
                weight *= math.sqrt(look_up_one(traveltimes, 0, between, CURVATURE, sample))
                sine = look_up_one(traveltimes, 0, between, SINE, sample)
                cosine = math.sqrt(max(1 - sine * sine, 0.0))
            if curves.angle > 0:
                weight *= _fade(math.acos(cosine), curves.angle, (1 - TAPER) * curves.angle)
            points[n].phase = math.floor((t - curves.origin) / curves.interval * PHASES + 0.5)
            points[n].weight = weight
        low = high = start
        tile = max(0, (points[start].phase // PHASES - TAPS // 2 + 1) // TILE) if start < stop else 0
        table.first_tile[row], table.tile_start[row] = tile, tile_count - tile
        while low < stop and tile * TILE < curves.samples:
            earliest, latest = ((tile * TILE - TAPS // 2) * PHASES, (tile * TILE + TILE - 1 + TAPS // 2) * PHASES)
            while low < stop and points[low].phase <= earliest:
                low += 1
            high = max(low, high)
            while high < stop and points[high].phase < latest:
                high += 1
            radii = table.tiles[tile_count]
            radii.first, radii.stop, radii.weights_at = low, high, used
            for n in range(low, high):
                phase = points[n].phase - earliest
                for i in range(TILE):
                    table.weights[used + i] = points[n].weight * curves.interpolator[phase, i]
                used += TILE
            tile_count += 1
            tile += 1
        table.stop_tile[row] = tile


@kernel
def filter_traces(lanes: Array, response: Array, roots: Array, work: Array) -> None:
    """Multiply the spectrum of each row of points by a response, in place."""
    n, nt = roots.shape[0], lanes.shape[1] // POINT
    for trace in range(lanes.shape[0]):
        for i in range(nt):
            put(work, i, get(lanes, trace * nt + i))
        clear(work, nt * POINT, n * POINT)
        at = transform(work, roots, 0)
        for i in range(n):
            put(work, n - at + mirror(i, n), times(get(work, at + i), constant(response, i)))
        at = transform(work, roots, n - at)
        for i in range(nt):
            put(lanes, trace * nt + i, get(work, at + i))


@kernel
def cosine_filters(first: Array, filters: Array) -> None:
    """filters[block, n] = cos(n DR k) from first[block] = cos(DR k), by Karrenbach's recursion."""
    for block in range(filters.shape[0]):
        chebyshev(first[block], filters[block])


@inline
def _tile_filters(table: CurveTaps, tile: int, filters: Array, start: int) -> tuple[Vector, Vector, Vector, Vector]:
    a = b = c = d = splat(0.0)
    radii = table.tiles[tile]
    at, position = radii.weights_at, start + radii.first * LANES
    stop = at + TILE * (radii.stop - radii.first)
    while at < stop:
        cosine = load(filters, position)
        a += cosine * spread(table.weights, at)
        b += cosine * spread(table.weights, at + 1)
        c += cosine * spread(table.weights, at + 2)
        d += cosine * spread(table.weights, at + 3)
        at += TILE
        position += LANES
    return a, b, c, d


@inline
def _gather(total: Vector, data: Array, at: int, a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    total += a * load(data, at)
    total += b * load(data, at + POINT)
    total += c * load(data, at + 2 * POINT)
    return total + d * load(data, at + 3 * POINT)


@inline
def _scatter(value: Vector, data: Array, at: int, a: Vector, b: Vector, c: Vector, d: Vector) -> None:
    add_to(data, at, a * value)
    add_to(data, at + POINT, b * value)
    add_to(data, at + 2 * POINT, c * value)
    add_to(data, at + 3 * POINT, d * value)


@inline
def _sum_curve(
    table: CurveTaps, filters: Array, data: Array, image: Array, block: int, row: int, to: int, model: int
) -> None:
    both, other, other_row = data.shape[1] == 2, data.shape[2] * POINT, image.shape[2] * POINT
    real, imaginary = load(image, to), load(image, to + LANES)
    real2 = imaginary2 = splat(0.0)
    if both:
        real2, imaginary2 = load(image, to + other_row), load(image, to + other_row + LANES)
    for tile in range(table.first_tile[row], table.stop_tile[row]):
        a, b, c, d = _tile_filters(table, table.tile_start[row] + tile, filters, block * filters.shape[1] * LANES)
        at = block * data.shape[1] * other + tile * TILE * POINT
        if model:
            _scatter(real, data, at, a, b, c, d)
            _scatter(imaginary, data, at + LANES, a, b, c, d)
            if both:
                _scatter(real2, data, at + other, a, b, c, d)
                _scatter(imaginary2, data, at + other + LANES, a, b, c, d)
        else:
            real = _gather(real, data, at, a, b, c, d)
            imaginary = _gather(imaginary, data, at + LANES, a, b, c, d)
            if both:
                real2 = _gather(real2, data, at + other, a, b, c, d)
                imaginary2 = _gather(imaginary2, data, at + other + LANES, a, b, c, d)
    store(image, to, real)
    store(image, to + LANES, imaginary)
    if both:
        store(image, to + other_row, real2)
        store(image, to + other_row + LANES, imaginary2)


@kernel
def sum_curves(table: CurveTaps, filters: Array, data: Array, image: Array, first_row: int, model: int) -> None:
    """Add migrated data to rows of the image; or, with `model`, those rows' diffractions to the data."""
    for block in range(data.shape[0]):
        for row in range(table.radii.size):
            to = (block * data.shape[1] * image.shape[2] + first_row + row) * POINT
            _sum_curve(table, filters, data, image, block, row, to, model)
