"""Stretch, transform, shift and unstretch, on 16 wavenumbers that stay in cache throughout."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.log_stretch import ZERO_FREQUENCY, phase_formulas
from seisdmo.engines.saddle.kernels import fill_weights, filter_pair
from seisdmo.runtime.native import simd
from seisdmo.runtime.native.fft import POINT, get, mirror, put, times, transform
from seisdmo.runtime.native.lanes import clear, multiply
from seisdmo.runtime.native.simd import Vector, exp_of_minus, helper, inline, kernel, load, log, splat, spread, turn

from .by_zero_offset import Way
from .operator import FADE, Edges, Plan, Wavenumbers

_root, _phase = map(inline, phase_formulas(simd.sqrt, log))


@helper
def _shift(plan: Plan, work: Array, at: int, kh1: Vector, kh2: Vector, direction: float) -> None:
    """Multiply by exp(-i direction (Phi1 - Phi2)), leaving the points mirrored for the way back."""
    n = plan.roots.shape[0]
    for i in range(n // 2 + 1):
        omega = max(i, ZERO_FREQUENCY) * plan.omega_step
        per_square = 1.0 / (omega * omega)
        s1, s2 = _root(kh1 * kh1, per_square), _root(kh2 * kh2, per_square)
        cycles, shift = _phase(-direction * omega, s1, s2)
        # What would shift past the padding fades out.
        gain = simd.smooth_step((plan.padding - simd.absolute(shift)) * (1 / FADE)) * (1.0 / n)
        if plan.plane_gain:
            given, made = s1 * (s2 + 1.0), s2 * (s1 + 1.0)
            gain *= simd.sqrt(given / made if plan.plane_gain > 0 else made / given)
        cos, sin = turn(cycles)
        cos, sin = cos * gain, sin * (0.0 if i == 0 or 2 * i == n else 1.0) * gain
        positive, negative = get(work, at + i), get(work, at + mirror(i, n))
        put(work, at + mirror(i, n), times(positive, (cos, sin)))
        put(work, at + i, times(negative, (cos, 0.0 - sin)))


@helper
def _filter_dips(edges: Edges, trace: Array, at: int, wavenumber: Vector, work: Array) -> None:
    """exp(-eps (|k| - 2 |w| / vmin)^2) beyond the filter's edge, on one trace of points, in place."""
    n, nt = edges.filter_roots.shape[0], edges.keep.size
    for i in range(nt):
        put(work, i, get(trace, at + i))
    clear(work, nt * POINT, n * POINT)
    result = transform(work, edges.filter_roots, 0)
    for i in range(n // 2 + 1):
        excess = simd.maximum(wavenumber - i * edges.wavenumber_step, 0.0)
        gain = exp_of_minus(edges.epsilon * excess * excess) * (1.0 / n)
        positive, negative = get(work, result + i), get(work, result + mirror(i, n))
        put(work, result + mirror(i, n), (positive[0] * gain, positive[1] * gain))
        put(work, result + i, (negative[0] * gain, negative[1] * gain))
    result = transform(work, edges.filter_roots, result)
    for i in range(nt):
        put(trace, at + i, get(work, result + i))


@helper
def _move(
    plan: Plan, source: Array, at: int, target: Array, to: int, kh1: Vector, kh2: Vector, work: Array, adjoint: int
) -> None:
    """Stretch, shift and unstretch one trace of points."""
    multiply(plan.stretch, source, at * POINT, POINT, work, 0)
    clear(work, plan.stretch.first.size * POINT, plan.roots.shape[0] * POINT)
    spectrum = transform(work, plan.roots, 0)
    _shift(plan, work, spectrum, kh1, kh2, -1.0 if adjoint else 1.0)
    multiply(plan.unstretch, work, transform(work, plan.roots, spectrum) * POINT, POINT, target, to * POINT)


@helper
def _before(
    edges: Edges, lanes: Array, trace: int, wavenumbers: Wavenumbers, result: Array, work: Array, adjoint: int
) -> None:
    """Leaves in `result` what is to be moved."""
    nt, length = edges.keep.size, lanes.shape[2]
    at = trace * length
    for i in range(nt):
        real, imaginary = get(lanes, at + i)
        put(result, at + i, (real * spread(edges.fade_in, i), imaginary * spread(edges.fade_in, i)))
    clear(result, (at + nt) * POINT, (at + length) * POINT)
    if edges.epsilon > 0 and adjoint:
        _filter_dips(edges, result, at, load(wavenumbers.size, trace * LANES), work)


@helper
def _after(
    edges: Edges, lanes: Array, trace: int, wavenumbers: Wavenumbers, result: Array, work: Array, adjoint: int
) -> None:
    """Joins what has been moved, in `result`, to what has not."""
    at = trace * lanes.shape[2]
    if edges.epsilon > 0 and not adjoint:
        _filter_dips(edges, result, at, load(wavenumbers.size, trace * LANES), work)
    for i in range(edges.keep.size):
        given, moved = get(lanes, at + i), get(result, at + i)
        keep, fade_in = spread(edges.keep, i), spread(edges.fade_in, i)
        put(result, at + i, (keep * given[0] + fade_in * moved[0], keep * given[1] + fade_in * moved[1]))


@kernel
def move_out(
    plan: Plan, edges: Edges, lanes: Array, wavenumbers: Wavenumbers, result: Array, work: Array, adjoint: int
) -> None:
    """result = keep lanes + fade_in F U shift S fade_in lanes, or its transpose.

    S stretches, U unstretches and F is the f-k filter.
    """
    for trace in range(wavenumbers.size.shape[0]):
        kh1, kh2 = load(wavenumbers.along_h1, trace * LANES), load(wavenumbers.along_h2, trace * LANES)
        _before(edges, lanes, trace, wavenumbers, result, work, adjoint)
        _move(plan, result, trace * lanes.shape[2], result, trace * lanes.shape[2], kh1, kh2, work, adjoint)
        _after(edges, lanes, trace, wavenumbers, result, work, adjoint)


@kernel
def move_by_zero_offset(
    there: Way,
    back: Way,
    terms: Array,
    edges: Edges,
    lanes: Array,
    wavenumbers: Wavenumbers,
    result: Array,
    between: Array,
    weights: Array,
    work: Array,
    adjoint: int,
) -> None:
    """Likewise, with an ellipse and an isotropic filter there, and another filter and ellipse back."""
    signs, length, nt = lanes.shape[1], lanes.shape[2], there.taps.nodes.size
    for block in range(lanes.shape[0]):
        for sign in range(signs):
            trace = block * signs + sign
            kh = load(wavenumbers.along_h1, trace * LANES)
            _before(edges, lanes, trace, wavenumbers, result, work, adjoint)
            _move(there.plan, result, trace * length, between[0], sign * nt, kh, splat(0.0), work, False)
        fill_weights(there.taps, terms, block, weights)
        filter_pair(there.taps, weights, between[0], between[1], 0, (signs - 1) * nt, False)
        fill_weights(back.taps, terms, block, weights)
        filter_pair(back.taps, weights, between[1], between[0], 0, (signs - 1) * nt, True)
        for sign in range(signs):
            trace = block * signs + sign
            kh = load(wavenumbers.along_h2, trace * LANES)
            _move(back.plan, between[0], sign * nt, result, trace * length, splat(0.0), kh, work, False)
            _after(edges, lanes, trace, wavenumbers, result, work, adjoint)
