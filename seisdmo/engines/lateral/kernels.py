"""Filters time slices around circles, and sums them into an image along each trace's own curves."""

import math

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.traveltime.steps import blended, hyperbola, row_at
from seisdmo.engines.traveltime.table import CORRECTION
from seisdmo.runtime.native import simd
from seisdmo.runtime.native.fft import POINT, get, mirror, put, transform
from seisdmo.runtime.native.lanes import clear
from seisdmo.runtime.native.simd import Vector, add_to, helper, inline, kernel, load, splat, spread, store

from .tables import GAIN, HALF_WIDTH, Radii, Ring, SampleLayout, Slices, TransformSize

_LEFT_SHIFT, _SHIFT_RISE, _LEFT_GAIN, _GAIN_RISE, _RAMP = range(5)  # vectors of scratch


@helper
def _down_columns(spectrum: Array, filters: Array, size: TransformSize, rows: Array, work: Array, back: int) -> None:
    """Between spectrum[kx, ky] and rows[y, ring, kx], which are its two filtered copies transformed over ky."""
    columns, n = spectrum.shape[0], size.roots_y.shape[0]
    for kx in range(columns):
        for ring in range(2):
            if back:
                for y in range(size.ny):
                    put(work, y, get(rows, (2 * y + ring) * columns + kx))
                clear(work, size.ny * POINT, n * POINT)
            else:
                for ky in range(n):
                    cosine = spread(filters, (ring * columns + kx) * filters.shape[2] + min(ky, n - ky))
                    real, imaginary = get(spectrum, kx * n + ky)
                    put(work, mirror(ky, n), (cosine * real, cosine * imaginary))
            at = transform(work, size.roots_y, 0)
            if back:
                for ky in range(n):
                    cosine = spread(filters, (ring * columns + kx) * filters.shape[2] + min(ky, n - ky))
                    real, imaginary = get(work, at + ky)
                    add_to(spectrum, (kx * n + ky) * POINT, cosine * real)
                    add_to(spectrum, (kx * n + ky) * POINT + LANES, cosine * imaginary)
            else:
                for y in range(size.ny):
                    put(rows, (2 * y + ring) * columns + kx, get(work, at + y))


@helper
def _along_rows(rows: Array, size: TransformSize, rings: Array, block: int, work: Array, back: int) -> None:
    """Between those rows and 16 times of rings[ring, run, time, lane]. Two real rows make one complex one."""
    n, runs, times = size.roots_x.shape[0], rings.shape[1] // size.ny, rings.shape[2]
    columns, second = n // 2 + 1, rings.shape[1] * times * LANES
    for y in range(size.ny):
        row = 2 * y * columns
        if back:
            for run in range(runs):
                at = ((y * runs + run) * times + block * LANES) * LANES
                simd.transpose(rings, at, LANES, work, run * LANES * POINT, POINT)
                simd.transpose(rings, second + at, LANES, work, run * LANES * POINT + LANES, POINT)
            clear(work, size.nx * POINT, n * POINT)
        else:
            for kx in range(columns):
                a, b = get(rows, row + kx), get(rows, row + columns + kx)
                put(work, kx, (a[0] + b[1], b[0] - a[1]))
                put(work, mirror(kx, n), (a[0] - b[1], a[1] + b[0]))
        result = transform(work, size.roots_x, 0)
        if back:
            for kx in range(columns):
                up, down = get(work, result + kx), get(work, result + mirror(kx, n))
                put(rows, row + kx, (0.5 * (up[0] + down[0]), 0.5 * (up[1] - down[1])))
                put(rows, row + columns + kx, (0.5 * (up[1] + down[1]), 0.5 * (down[0] - up[0])))
        else:
            for run in range(runs):
                at = ((y * runs + run) * times + block * LANES) * LANES
                simd.transpose(work, (result + run * LANES) * POINT, POINT, rings, at, LANES)
                simd.transpose(work, (result + run * LANES) * POINT + LANES, POINT, rings, second + at, LANES)


@kernel
def circles(
    spectra: Array,
    first: int,
    stop: int,
    filters: Array,
    size: TransformSize,
    rings: Array,
    rows: Array,
    work: Array,
    back: int,
) -> None:
    """Two radii's rings from these blocks of spectra[block, kx, ky]; or, with `back`, the transpose, added."""
    for block in range(first, stop):
        if back:
            _along_rows(rows, size, rings, block, work, back)
        _down_columns(spectra[block], filters, size, rows, work, back)
        if not back:
            _along_rows(rows, size, rings, block, work, back)


@inline
def _prepare(slices: Slices, run: int, ring: Ring, row: float, at: int, scratch: Array, bounds: Array) -> bool:
    """For 16 image times: the shifts and the gains at the run's two ends, and the samples reached, if any are."""
    left_shift = right_shift = splat(0.0)
    left_gain = right_gain = splat(1.0)
    table = slices.traveltimes
    if table.values.size:
        left_shift = (2 * slices.rate) * blended(table, slices.left, run, row, CORRECTION, at)
        right_shift = (2 * slices.rate) * blended(table, slices.right, run, row, CORRECTION, at)
        left_gain = blended(table, slices.left, run, row, GAIN, at)
        right_gain = blended(table, slices.right, run, row, GAIN, at)
    store(scratch, _LEFT_SHIFT * LANES, left_shift - ring.origin)
    store(scratch, _SHIFT_RISE * LANES, right_shift - left_shift)
    store(scratch, _LEFT_GAIN * LANES, ring.weight * left_gain)
    store(scratch, _GAIN_RISE * LANES, ring.weight * (right_gain - left_gain))
    tau2, radius2, own = load(slices.tau2, at), ring.radius * ring.radius, run * slices.tau2.size + at
    earliest = hyperbola(tau2, radius2, load(slices.least, own)) + simd.minimum(left_shift, right_shift) - ring.origin
    latest = hyperbola(tau2, radius2, load(slices.most, own)) + simd.maximum(left_shift, right_shift) - ring.origin
    counts = simd.minimum(1e30 * (left_gain + right_gain), 1.0)  # 0 where both gains are
    first = simd.clamp(earliest + (1 - HALF_WIDTH), ring.first_sample, ring.stop_sample)
    stop = counts * simd.clamp(latest + (1 + HALF_WIDTH), ring.first_sample, ring.stop_sample)
    simd.store_indices(bounds, 0, first)
    simd.store_indices(bounds, LANES, stop)
    return not simd.all_reach(first - stop, 0.0)


@inline
def _tap(distance: Vector) -> Vector:
    """`tables.taps`, of a distance in half-widths."""
    u = simd.maximum(1.0 - distance * distance, 0.0)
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
    layout: SampleLayout,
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
        shift = spread(scratch, _LEFT_SHIFT * LANES + i) + ramp * spread(scratch, _SHIFT_RISE * LANES + i)
        gain = spread(scratch, _LEFT_GAIN * LANES + i) + ramp * spread(scratch, _GAIN_RISE * LANES + i)
        position = hyperbola(spread(slices.tau2, at + i), radius * radius, load(slices.slowness2, to)) + shift
        distance, row = (position - first) * (1 / HALF_WIDTH), layout.start + first * layout.stride
        if model:
            value = gain * load(slices.image, to)
            for _ in range(first, stop):
                term = value * _tap(distance)
                add_to(samples, row, term)
                if layout.has_sides:
                    add_to(samples, row + layout.other_side, term)
                distance, row = distance - 1 / HALF_WIDTH, row + layout.stride
        else:
            value = splat(0.0)
            for _ in range(first, stop):
                one = load(samples, row)
                value += _tap(distance) * (one + load(samples, row + layout.other_side) if layout.has_sides else one)
                distance, row = distance - 1 / HALF_WIDTH, row + layout.stride
            add_to(slices.image, to, gain * value)


@inline
def _fetch_ahead(slices: Slices, run: int, at: int, bounds: Array) -> None:
    """Runs lie far apart in memory, and the next wants nearly the same image times as this."""
    for i in range(LANES):
        if bounds[i] < bounds[LANES + i]:
            simd.read_ahead(slices.slowness2, (run * slices.tau2.size + at + i) * LANES)
            simd.read_ahead(slices.image, (run * slices.tau2.size + at + i) * LANES)


@kernel
def sum_rings(
    slices: Slices,
    pair: tuple[Ring, Ring],
    samples: Array,
    first_run: int,
    stop_run: int,
    scratch: Array,
    bounds: Array,
    model: int,
) -> None:
    """Two radii of a cube, from samples[ring, run, time, lane] that `circles` filtered."""
    _fill_ramp(scratch)
    _, runs, times, _ = samples.shape
    for run in range(first_run, stop_run):
        following = min(run + 1, runs - 1)
        for number in range(2):
            ring = pair[1] if number else pair[0]
            row, layout = (
                row_at(slices.traveltimes, math.sqrt(ring.radius)),
                SampleLayout((number * runs + run) * times * LANES, LANES, False, 0),
            )
            for time in range(ring.first_sample, ring.stop_sample):
                simd.read_ahead(samples, ((number * runs + following) * times + time) * LANES)
            for at in range(ring.first, ring.stop, LANES):
                if not _prepare(slices, run, ring, row, at, scratch, bounds):
                    continue
                if not number:
                    _fetch_ahead(slices, following, at, bounds)
                _sum_times(slices, run, ring.radius, at, samples, layout, scratch, bounds, model)


@kernel
def sum_sides(
    slices: Slices,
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
            radius = units * radii.unit
            row = row_at(slices.traveltimes, math.sqrt(radius))
            ring = Ring(radius, weight, 0, 0, radii.origin, 0, radii.samples)
            right = (units % phases) * plane + units // phases
            left = (-units % phases) * plane + (-units) // phases
            for run in range(first_run, stop_run):
                layout = SampleLayout(radii.margin + run * LANES + left, stride, True, right - left)
                _prepare(slices, run, ring, row, vector * LANES, scratch, bounds)
                _sum_times(slices, run, radius, vector * LANES, planes, layout, scratch, bounds, model)
