"""Filters time slices around circles, and sums them into an image along each trace's own curves."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.rays.knots import Blend
from seisdmo.runtime.native.fft import POINT, get, mirror, put, transform
from seisdmo.runtime.native.lanes import clear
from seisdmo.runtime.native.simd import (
    Vector,
    add_to,
    clamp,
    helper,
    inline,
    kernel,
    load,
    maximum,
    minimum,
    splat,
    spread,
    sqrt,
    store,
    store_indices,
    transpose,
)

from .tables import DELAY, GAIN, HALF_WIDTH, Corrections, Radii, Ring, Shape, Slices, Where

_LEFT_DELAY, _DELAY_RISE, _LEFT_GAIN, _GAIN_RISE, _RAMP = range(5)  # vectors of scratch


@helper
def _down_columns(spectrum: Array, filters: Array, shape: Shape, rows: Array, work: Array, back: int) -> None:
    """Between spectrum[kx, ky] and rows[y, ring, kx], which are its two filtered copies transformed over ky."""
    columns, n = spectrum.shape[0], shape.roots_y.shape[0]
    for kx in range(columns):
        for ring in range(2):
            if back:
                for y in range(shape.ny):
                    put(work, y, get(rows, (2 * y + ring) * columns + kx))
                clear(work, shape.ny * POINT, n * POINT)
            else:
                for ky in range(n):
                    cosine = spread(filters, (ring * columns + kx) * filters.shape[2] + min(ky, n - ky))
                    real, imaginary = get(spectrum, kx * n + ky)
                    put(work, mirror(ky, n), (cosine * real, cosine * imaginary))
            at = transform(work, shape.roots_y, 0)
            if back:
                for ky in range(n):
                    cosine = spread(filters, (ring * columns + kx) * filters.shape[2] + min(ky, n - ky))
                    real, imaginary = get(work, at + ky)
                    add_to(spectrum, (kx * n + ky) * POINT, cosine * real)
                    add_to(spectrum, (kx * n + ky) * POINT + LANES, cosine * imaginary)
            else:
                for y in range(shape.ny):
                    put(rows, (2 * y + ring) * columns + kx, get(work, at + y))


@helper
def _along_rows(rows: Array, shape: Shape, rings: Array, block: int, work: Array, back: int) -> None:
    """Between those rows and 16 times of rings[ring, run, time, lane]. Two real rows make one complex one."""
    n, runs, times = shape.roots_x.shape[0], rings.shape[1] // shape.ny, rings.shape[2]
    columns, second = n // 2 + 1, rings.shape[1] * times * LANES
    for y in range(shape.ny):
        row = 2 * y * columns
        if back:
            for run in range(runs):
                at = ((y * runs + run) * times + block * LANES) * LANES
                transpose(rings, at, LANES, work, run * LANES * POINT, POINT)
                transpose(rings, second + at, LANES, work, run * LANES * POINT + LANES, POINT)
            clear(work, shape.nx * POINT, n * POINT)
        else:
            for kx in range(columns):
                a, b = get(rows, row + kx), get(rows, row + columns + kx)
                put(work, kx, (a[0] + b[1], b[0] - a[1]))
                put(work, mirror(kx, n), (a[0] - b[1], a[1] + b[0]))
        result = transform(work, shape.roots_x, 0)
        if back:
            for kx in range(columns):
                up, down = get(work, result + kx), get(work, result + mirror(kx, n))
                put(rows, row + kx, (0.5 * (up[0] + down[0]), 0.5 * (up[1] - down[1])))
                put(rows, row + columns + kx, (0.5 * (up[1] + down[1]), 0.5 * (down[0] - up[0])))
        else:
            for run in range(runs):
                at = ((y * runs + run) * times + block * LANES) * LANES
                transpose(work, (result + run * LANES) * POINT, POINT, rings, at, LANES)
                transpose(work, (result + run * LANES) * POINT + LANES, POINT, rings, second + at, LANES)


@kernel
def circles(
    spectra: Array,
    first: int,
    stop: int,
    filters: Array,
    shape: Shape,
    rings: Array,
    rows: Array,
    work: Array,
    back: int,
) -> None:
    """Two radii's rings from these blocks of spectra[block, kx, ky]; or, with `back`, the transpose, added."""
    for block in range(first, stop):
        if back:
            _along_rows(rows, shape, rings, block, work, back)
        _down_columns(spectra[block], filters, shape, rows, work, back)
        if not back:
            _along_rows(rows, shape, rings, block, work, back)


@inline
def _corrections_at(tables: Array, blend: Blend, run: int, ring: Ring, at: int) -> tuple[Vector, Vector]:
    size, delay, gain = tables.shape[3], splat(0.0), splat(0.0)
    for corner in range(blend.knots.shape[1]):
        share = blend.shares[run, corner]
        if share == 0:
            break
        near = (blend.knots[run, corner] * tables.shape[1] + ring.row) * 2 * size + at
        before, after = share * (1 - ring.onward), share * ring.onward
        delay += before * load(tables, near + DELAY * size) + after * load(tables, near + (2 + DELAY) * size)
        gain += before * load(tables, near + GAIN * size) + after * load(tables, near + (2 + GAIN) * size)
    return delay, gain


@inline
def _prepare(
    slices: Slices, corrections: Corrections, run: int, ring: Ring, at: int, scratch: Array, bounds: Array
) -> None:
    """For 16 image times: the corrections at the run's two ends, and the samples that its lanes reach."""
    left_delay = right_delay = splat(0.0)
    left_gain = right_gain = splat(1.0)
    if corrections.tables.size:
        left_delay, left_gain = _corrections_at(corrections.tables, corrections.left, run, ring, at)
        right_delay, right_gain = _corrections_at(corrections.tables, corrections.right, run, ring, at)
    store(scratch, _LEFT_DELAY * LANES, left_delay - ring.origin)
    store(scratch, _DELAY_RISE * LANES, right_delay - left_delay)
    store(scratch, _LEFT_GAIN * LANES, ring.weight * left_gain)
    store(scratch, _GAIN_RISE * LANES, ring.weight * (right_gain - left_gain))
    tau2, row = load(slices.tau2, at), run * slices.tau2.size + at
    nearest, farthest = ring.radius * load(slices.least, row), ring.radius * load(slices.most, row)
    earliest = sqrt(tau2 + nearest * nearest) + minimum(left_delay, right_delay) - ring.origin
    latest = sqrt(tau2 + farthest * farthest) + maximum(left_delay, right_delay) - ring.origin
    counts = minimum(1e30 * (left_gain + right_gain), 1.0)  # 0 where both gains are
    store_indices(bounds, 0, clamp(earliest + (1 - HALF_WIDTH), ring.first_sample, ring.stop_sample))
    store_indices(bounds, LANES, counts * clamp(latest + (1 + HALF_WIDTH), ring.first_sample, ring.stop_sample))


@inline
def _tap(distance: Vector) -> Vector:
    """`tables.taps`, of a distance in half-widths."""
    u = maximum(1.0 - distance * distance, 0.0)
    cube = u * u * u
    return cube * cube


@inline
def _fill_ramp(scratch: Array) -> None:
    for lane in range(LANES):
        scratch[_RAMP * LANES + lane] = lane / (LANES - 1)


@inline
def _sum_times(
    slices: Slices,
    run: int,
    radius: float,
    at: int,
    samples: Array,
    where: Where,
    scratch: Array,
    bounds: Array,
    model: int,
) -> None:
    """Add samples to 16 prepared image times of a run, each lane at its own time; or, with `model`, the transpose."""
    ramp = load(scratch, _RAMP * LANES)
    for i in range(LANES):
        first, stop = bounds[i], bounds[LANES + i]
        if first >= stop:
            continue
        to = (run * slices.tau2.size + at + i) * LANES
        across = radius * load(slices.slowness, to)
        delay = spread(scratch, _LEFT_DELAY * LANES + i) + ramp * spread(scratch, _DELAY_RISE * LANES + i)
        gain = spread(scratch, _LEFT_GAIN * LANES + i) + ramp * spread(scratch, _GAIN_RISE * LANES + i)
        position = sqrt(spread(slices.tau2, at + i) + across * across) + delay
        distance, row = (position - first) * (1 / HALF_WIDTH), where.start + first * where.stride
        if model:
            value = gain * load(slices.image, to)
            for _ in range(first, stop):
                share = value * _tap(distance)
                add_to(samples, row, share)
                if where.has_sides:
                    add_to(samples, row + where.other_side, share)
                distance, row = distance - 1 / HALF_WIDTH, row + where.stride
        else:
            value = splat(0.0)
            for _ in range(first, stop):
                one = load(samples, row)
                value += _tap(distance) * (one + load(samples, row + where.other_side) if where.has_sides else one)
                distance, row = distance - 1 / HALF_WIDTH, row + where.stride
            add_to(slices.image, to, gain * value)


@kernel
def sum_ring(
    slices: Slices,
    corrections: Corrections,
    ring: Ring,
    samples: Array,
    first_run: int,
    stop_run: int,
    scratch: Array,
    bounds: Array,
    model: int,
) -> None:
    """One radius of a cube, from samples[run, time, lane] that `circles` filtered."""
    _fill_ramp(scratch)
    for run in range(first_run, stop_run):
        where = Where(run * samples.shape[1] * LANES, LANES, False, 0)
        for at in range(ring.first, ring.stop, LANES):
            _prepare(slices, corrections, run, ring, at, scratch, bounds)
            _sum_times(slices, run, ring.radius, at, samples, where, scratch, bounds, model)


@kernel
def sum_sides(
    slices: Slices,
    corrections: Corrections,
    radii: Radii,
    planes: Array,
    first_run: int,
    stop_run: int,
    scratch: Array,
    bounds: Array,
    model: int,
) -> None:
    """All the radii of a section, from planes[phase, time, x]. On a line, a circle is a point on each side."""
    _fill_ramp(scratch)
    phases, plane, stride = planes.shape[0], planes.shape[1] * planes.shape[2], planes.shape[2]
    for vector in range(radii.strides.size):
        for n in range(radii.first[vector], radii.stop[vector]):
            units = n * radii.strides[vector]
            weight = radii.weights[units] * radii.strides[vector]
            if weight == 0:
                continue
            radius, row, onward = units * radii.unit, radii.rows[units], radii.onward[units]
            ring = Ring(radius, weight, row, onward, 0, 0, radii.origin, 0, radii.samples)
            right = (units % phases) * plane + units // phases
            left = (-units % phases) * plane + (-units) // phases
            for run in range(first_run, stop_run):
                where = Where(radii.margin + run * LANES + left, stride, True, right - left)
                _prepare(slices, corrections, run, ring, vector * LANES, scratch, bounds)
                _sum_times(slices, run, radius, vector * LANES, planes, where, scratch, bounds, model)
