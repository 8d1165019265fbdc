"""Stretch, transform, shift and unstretch, on 16 wavenumbers that stay in cache throughout."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.log_stretch import ZERO_FREQUENCY, phase_formulas
from seisdmo.runtime.native import simd
from seisdmo.runtime.native.fft import POINT, get, mirror, put, times, transform
from seisdmo.runtime.native.lanes import clear, multiply
from seisdmo.runtime.native.simd import Vector, exp_of_minus, helper, inline, kernel, load, log, splat, spread, turn

from .operator import FADE, Plan, Wavenumbers

_root, _phase = map(inline, phase_formulas(simd.sqrt, log))


@helper
def _shift(plan: Plan, work: Array, at: int, wavenumbers: Wavenumbers, trace: int, direction: float) -> None:
    """Multiply by exp(-i direction (Phi1 - Phi2)), leaving the points mirrored for the way back."""
    n = plan.roots.shape[0]
    kh1, kh2 = load(wavenumbers.along_h1, trace * LANES), load(wavenumbers.along_h2, trace * LANES)
    for i in range(n // 2 + 1):
        omega = max(i, ZERO_FREQUENCY) * plan.omega_step
        per_square = 1.0 / (omega * omega)
        cycles, shift = _phase(-direction * omega, _root(kh1 * kh1, per_square), _root(kh2 * kh2, per_square))
        # What would shift past the padding fades out.
        gain = simd.smooth_step((plan.padding - simd.absolute(shift)) * (1 / FADE)) * (1.0 / n)
        cos, sin = turn(cycles)
        cos, sin = cos * gain, sin * (0.0 if i == 0 or 2 * i == n else 1.0) * gain
        positive, negative = get(work, at + i), get(work, at + mirror(i, n))
        put(work, at + mirror(i, n), times(positive, (cos, sin)))
        put(work, at + i, times(negative, (cos, 0.0 - sin)))


@helper
def _filter_dips(plan: Plan, trace: Array, at: int, wavenumber: Vector, work: Array) -> None:
    """exp(-eps (|k| - 2 |w| / vmin)^2) beyond the filter's edge, on one trace of points, in place."""
    n, nt = plan.filter_roots.shape[0], plan.keep.size
    for i in range(nt):
        put(work, i, get(trace, at + i))
    clear(work, nt * POINT, n * POINT)
    result = transform(work, plan.filter_roots, 0)
    for i in range(n // 2 + 1):
        excess = simd.maximum(wavenumber - i * plan.wavenumber_step, 0.0)
        gain = exp_of_minus(plan.epsilon * excess * excess) * (1.0 / n)
        positive, negative = get(work, result + i), get(work, result + mirror(i, n))
        put(work, result + mirror(i, n), (positive[0] * gain, positive[1] * gain))
        put(work, result + i, (negative[0] * gain, negative[1] * gain))
    result = transform(work, plan.filter_roots, result)
    for i in range(nt):
        put(trace, at + i, get(work, result + i))


@kernel
def move_out(plan: Plan, lanes: Array, wavenumbers: Wavenumbers, result: Array, work: Array, adjoint: int) -> None:
    """result = keep lanes + fade_in F U shift S fade_in lanes, or its transpose.

    S stretches, U unstretches and F is the f-k filter.
    """
    n, nt, length = plan.roots.shape[0], plan.keep.size, lanes.shape[2]
    for trace in range(wavenumbers.size.shape[0]):
        at, wavenumber = trace * length, load(wavenumbers.size, trace * LANES)
        for i in range(nt):
            real, imaginary = get(lanes, at + i)
            put(result, at + i, (real * spread(plan.fade_in, i), imaginary * spread(plan.fade_in, i)))
        for i in range(nt, length):
            put(result, at + i, (splat(0.0), splat(0.0)))
        if plan.epsilon > 0 and adjoint:
            _filter_dips(plan, result, at, wavenumber, work)
        multiply(plan.stretch, result, at * POINT, POINT, work, 0)
        clear(work, plan.stretch.first.size * POINT, n * POINT)
        spectrum = transform(work, plan.roots, 0)
        _shift(plan, work, spectrum, wavenumbers, trace, -1.0 if adjoint else 1.0)
        multiply(plan.unstretch, work, transform(work, plan.roots, spectrum) * POINT, POINT, result, at * POINT)
        if plan.epsilon > 0 and not adjoint:
            _filter_dips(plan, result, at, wavenumber, work)
        for i in range(nt):
            given, moved = get(lanes, at + i), get(result, at + i)
            keep, fade_in = spread(plan.keep, i), spread(plan.fade_in, i)
            put(result, at + i, (keep * given[0] + fade_in * moved[0], keep * given[1] + fade_in * moved[1]))
