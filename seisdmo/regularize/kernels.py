"""Takes a zero-offset model to traces at one offset vector, and back, 16 frequencies of log time at once."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.log_stretch import phase_formulas
from seisdmo.runtime.native import simd
from seisdmo.runtime.native.fft import POINT, get, mirror, put, times, transform, transform_between
from seisdmo.runtime.native.lanes import clear
from seisdmo.runtime.native.simd import (
    Vector,
    add_to,
    helper,
    inline,
    kernel,
    load,
    log,
    read_ahead,
    splat,
    spread,
    turn,
)

from .modelling import LONGEST_SHIFT, SHIFT_FADE, Frequencies, Interpolator, Moments

_root, _phase = map(inline, phase_formulas(simd.sqrt, log))


@inline
def _inverse_dmo(mean: Vector, variance: Vector, omega: Vector, per_square: Vector) -> simd.Complex:
    """The mean of exp(i Phi) over a class, as a gain and cycles, from the mean and variance of q = (k.h)^2.

    Phi scatters by dq / (W (S + 1)), which dims the class's mean trace. A plane keeps its amplitude under a further
    gain of sqrt((S + 1) / 2S).
    """
    s = _root(mean, per_square)
    cycles, shift = _phase(omega, s, 1.0)
    half_sum = 0.5 * s + 0.5
    sum_square = half_sum * half_sum
    # exp(-scatter^2 / 2) is near (1 + scatter^2 / 4)^-2.
    scattered = sum_square + variance * (per_square * (1 / 16))
    per_both = 1.0 / (scattered * s)  # one division for two
    dimming, of_a_plane = sum_square * s * per_both, simd.sqrt(half_sum * scattered * per_both)
    gain = dimming * dimming * of_a_plane * simd.smooth_step((LONGEST_SHIFT - shift) * (1 / SHIFT_FADE))
    return gain, cycles


@helper
def _fill_terms(axes: Frequencies, moments: Moments, terms: Array) -> None:
    """terms[ky, 0 or 1, kx] are the mean and the variance of q."""
    mean, covariance = moments
    for ky in range(terms.shape[0]):
        for kx in range(axes.kx.size):
            xx, xy, yy = axes.kx[kx] * axes.kx[kx], axes.kx[kx] * axes.ky[ky], axes.ky[ky] * axes.ky[ky]
            variance = (
                xx * (covariance[0, 0] * xx + 2 * (covariance[0, 1] * xy + covariance[0, 2] * yy))
                + xy * (covariance[1, 1] * xy + 2 * covariance[1, 2] * yy)
                + yy * covariance[2, 2] * yy
            )
            terms[ky, 0, kx], terms[ky, 1, kx] = max(mean[0] * xx + mean[1] * xy + mean[2] * yy, 0), max(variance, 0)


@helper
def _fill_phases(
    spectrum: Array, axes: Frequencies, block: int, terms: Array, ky: int, used: Array, plane: Array, phases: Array
) -> None:
    """For the rows ky and -ky. Meanwhile it fetches what they will need, since no cache holds a whole plane."""
    nx, ny, omega = axes.kx.size, axes.ky.size, load(axes.omega, block * LANES)
    per_square, opposite = 1.0 / (omega * omega), mirror(ky, ny)
    for x in range(nx):
        for half in range(0, POINT, LANES):
            read_ahead(spectrum, (ky * nx + x) * POINT + half)
            read_ahead(spectrum, (opposite * nx + x) * POINT + half)
            if x < used.size:
                read_ahead(plane, (used[x] * (ny + 1) + ky) * POINT + half)
                read_ahead(plane, (used[x] * (ny + 1) + opposite) * POINT + half)
        put(phases, x, _inverse_dmo(spread(terms, x), spread(terms, nx + x), omega, per_square))
    for x in range(nx):  # two short loops keep more of their turns in flight than one long one
        gain, cycles = get(phases, x)
        cos, sin = turn(cycles)
        put(phases, x, (gain * cos, gain * sin))


@helper
def _shift_rows(
    spectrum: Array,
    axes: Frequencies,
    block: int,
    terms: Array,
    used: Array,
    plane: Array,
    phases: Array,
    work: Array,
    adjoint: int,
) -> None:
    """Between spectrum[ky, kx] and the plane, which has been moved to the offset and transformed over kx."""
    nx, ny = axes.kx.size, axes.ky.size
    for first in range(ny // 2 + 1):
        _fill_phases(spectrum, axes, block, terms[first], first, used, plane, phases)
        for side in range(1 if mirror(first, ny) == first else 2):  # the phase is even in k
            ky = mirror(first, ny) if side else first
            if adjoint:
                clear(work, 0, nx * POINT if used.size < nx else 0)
                for x in used:
                    put(work, x, get(plane, x * (ny + 1) + ky))
                at = transform(work, axes.roots_x, 0)
                for kx in range(nx):
                    cos, sin = get(phases, mirror(kx, nx) if side else kx)
                    real, imaginary = times(get(work, at + kx), (cos, 0.0 - sin))
                    add_to(spectrum, (ky * nx + kx) * POINT, real)
                    add_to(spectrum, (ky * nx + kx) * POINT + LANES, imaginary)
            else:
                for kx in range(nx):
                    phase = get(phases, mirror(kx, nx) if side else kx)
                    put(work, mirror(kx, nx), times(get(spectrum, ky * nx + kx), phase))
                at = transform(work, axes.roots_x, 0)
                for x in used:
                    put(plane, x * (ny + 1) + mirror(ky, ny), get(work, at + x))


@helper
def _transform_columns(axes: Frequencies, used: Array, plane: Array) -> None:
    """From plane[x, -ky] to plane[x, y], or from that to plane[x, ky], in the columns that hold traces."""
    ny = axes.ky.size
    spare = axes.kx.size * (ny + 1)
    for x in used:
        at = transform_between(plane, axes.roots_y, x * (ny + 1), spare)
        for i in range(ny if at == spare else 0):
            put(plane, x * (ny + 1) + i, get(plane, spare + i))


@helper
def _interpolate(interpolator: Interpolator, ny: int, plane: Array, traces: Array, adjoint: int) -> None:
    """Between plane[x, y] and one block of the traces' frequencies."""
    columns, column_weights, rows, row_weights, _ = interpolator
    for n in range(columns.shape[0]):
        real, imaginary = get(traces, n) if adjoint else (splat(0.0), splat(0.0))
        for i in range(columns.shape[1]):
            for j in range(rows.shape[1] if column_weights[n, i] != 0 else 0):
                weight = spread(column_weights, n * column_weights.shape[1] + i)
                weight *= spread(row_weights, n * row_weights.shape[1] + j)
                point = (columns[n, i] * (ny + 1) + rows[n, j]) * POINT
                if adjoint:
                    add_to(plane, point, weight * real)
                    add_to(plane, point + LANES, weight * imaginary)
                else:
                    real += weight * load(plane, point)
                    imaginary += weight * load(plane, point + LANES)
        if not adjoint:
            put(traces, n, (real, imaginary))
    clear(traces, columns.shape[0] * POINT, traces.size)


@kernel
def move(
    spectra: Array,
    first: int,
    stop: int,
    axes: Frequencies,
    moments: Moments,
    interpolator: Interpolator,
    traces: Array,
    terms: Array,
    plane: Array,
    phases: Array,
    work: Array,
    adjoint: int,
) -> None:
    """Fill these blocks of the traces from those of the spectra; or, with `adjoint`, add the transpose."""
    ny, used = axes.ky.size, interpolator.used
    _fill_terms(axes, moments, terms)
    for block in range(first, stop):
        if adjoint:
            for x in used:
                clear(plane, x * (ny + 1) * POINT, (x + 1) * (ny + 1) * POINT)
            _interpolate(interpolator, ny, plane, traces[block], adjoint)
            _transform_columns(axes, used, plane)
        _shift_rows(spectra[block], axes, block, terms, used, plane, phases, work, adjoint)
        if not adjoint:
            _transform_columns(axes, used, plane)
            _interpolate(interpolator, ny, plane, traces[block], adjoint)
