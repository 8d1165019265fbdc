"""Takes a zero-offset model to traces at one offset vector, and back, 16 frequencies of log time at once."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.log_stretch import phase_formulas
from seisdmo.runtime.native import simd
from seisdmo.runtime.native.fft import POINT, get, mirror, put, times, transform
from seisdmo.runtime.native.lanes import clear
from seisdmo.runtime.native.simd import Vector, add_to, helper, inline, kernel, load, log, splat, spread, store, turn

from .modelling import LONGEST_SHIFT, SHIFT_FADE, DipMoveoutTerms, Frequencies, Interpolator

_root, _phase = map(inline, phase_formulas(simd.sqrt, log))


@inline
def _inverse_dmo(mean: float, variance: float, omega: Vector, per_square: Vector) -> simd.Complex:
    """The mean of exp(i Phi) over a class, from the mean and the variance of q = (k.h)^2.

    Phi scatters by dq / (W (S + 1)), which dims the class's mean trace. A plane keeps its amplitude under a further
    gain of sqrt((S + 1) / 2S).
    """
    s = _root(mean, per_square)
    cycles, shift = _phase(omega, s, 1.0)
    cos, sin = turn(cycles)
    half_sum = 0.5 * s + 0.5
    sum_square = half_sum * half_sum
    # exp(-scatter^2 / 2) is near (1 + scatter^2 / 4)^-2.
    dimming = sum_square / (sum_square + (variance / 16) * per_square)
    gain = dimming * dimming * simd.sqrt(half_sum / s) * simd.smooth_step((LONGEST_SHIFT - shift) * (1 / SHIFT_FADE))
    return gain * cos, gain * sin


@helper
def _fill_phases(axes: Frequencies, block: int, terms: DipMoveoutTerms, ky: int, phases: Array) -> None:
    omega = load(axes.omega, block * LANES)
    per_square = 1.0 / (omega * omega)
    for kx in range(axes.kx.size):
        put(phases, kx, _inverse_dmo(terms.mean[ky, kx], terms.variance[ky, kx], omega, per_square))


@helper
def _shift_rows(
    spectrum: Array,
    axes: Frequencies,
    block: int,
    terms: DipMoveoutTerms,
    plane: Array,
    phases: Array,
    work: Array,
    adjoint: int,
) -> None:
    """Between spectrum[ky, kx] and plane[x, ky], which has been moved to the offset and transformed over kx."""
    nx, ny = axes.kx.size, axes.ky.size
    for first in range(ny // 2 + 1):
        _fill_phases(axes, block, terms, first, phases)
        for side in range(1 if mirror(first, ny) == first else 2):  # the phase is even in k
            ky = mirror(first, ny) if side else first
            if adjoint:
                for x in range(nx):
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
                for x in range(nx):
                    put(plane, x * (ny + 1) + ky, get(work, at + x))


@helper
def _transform_columns(axes: Frequencies, used: Array, plane: Array, work: Array, adjoint: int) -> None:
    """Between plane[x, ky] and plane[x, y], in the columns that hold traces."""
    ny = axes.ky.size
    for x in range(axes.kx.size):
        if used[x]:
            for i in range(ny):
                put(work, i if adjoint else mirror(i, ny), get(plane, x * (ny + 1) + i))
            at = transform(work, axes.roots_y, 0)
            for i in range(ny):
                put(plane, x * (ny + 1) + i, get(work, at + i))


@helper
def _interpolate(interpolator: Interpolator, block: int, ny: int, plane: Array, traces: Array, adjoint: int) -> None:
    """Between plane[x, y] and traces[trace, real or imaginary, frequency]."""
    columns, column_weights, rows, row_weights = interpolator
    for n in range(traces.shape[0]):
        at = 2 * n * traces.shape[2] + block * LANES
        real, imaginary = (
            (load(traces, at), load(traces, at + traces.shape[2])) if adjoint else (splat(0.0), splat(0.0))
        )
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
            store(traces, at, real)
            store(traces, at + traces.shape[2], imaginary)


@kernel
def move(
    spectra: Array,
    block: int,
    axes: Frequencies,
    terms: DipMoveoutTerms,
    interpolator: Interpolator,
    used: Array,
    traces: Array,
    plane: Array,
    phases: Array,
    work: Array,
    adjoint: int,
) -> None:
    """Fill one block of the traces' frequencies from spectra[block, ky, kx]; or, with `adjoint`, add the transpose."""
    if adjoint:
        clear(plane, 0, plane.size)
        _interpolate(interpolator, block, axes.ky.size, plane, traces, adjoint)
        _transform_columns(axes, used, plane, work, adjoint)
    _shift_rows(spectra[block], axes, block, terms, plane, phases, work, adjoint)
    if not adjoint:
        _transform_columns(axes, used, plane, work, adjoint)
        _interpolate(interpolator, block, axes.ky.size, plane, traces, adjoint)
