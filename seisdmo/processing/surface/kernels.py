"""The inner loops of the surface-consistent fit, and of residual statics on spectra that `Bands` describes."""

import numpy as np

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.fft import POINT, get, put, times, transform
from seisdmo.runtime.native.lanes import clear, from_lanes, to_lanes
from seisdmo.runtime.native.simd import Complex, helper, inline, kernel, load, splat, store, total, turn

from .tables import Bands


@kernel
def spread_values(equations: Array, unknowns: Array, of_values: float, sums: Array) -> None:
    """sums += A' W (A unknowns - of_values values)."""
    for n in range(equations.size):
        each = equations[n]
        own = unknowns[each.source] + unknowns[each.receiver] + unknowns[each.offset] + unknowns[each.bin]
        own += (
            each.square * unknowns[each.cell]
            + each.cosine * unknowns[each.cell + 1]
            + each.sine * unknowns[each.cell + 2]
        )
        miss = each.weight * (own - of_values * each.value)
        sums[each.source] += miss
        sums[each.receiver] += miss
        sums[each.offset] += miss
        sums[each.bin] += miss
        sums[each.cell] += each.square * miss
        sums[each.cell + 1] += each.cosine * miss
        sums[each.cell + 2] += each.sine * miss


@inline
def _points(bands: Bands) -> int:
    return bands.n // LANES * bands.size


@inline
def _plus(a: Complex, b: Complex) -> Complex:
    return a[0] + b[0], a[1] + b[1]


@inline
def _times_conjugate(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] + a[1] * b[1], a[1] * b[0] - a[0] * b[1]


@inline
def _advance(bands: Bands, group: int, seconds: float) -> tuple[Complex, Complex]:
    """exp(2 pi i f seconds) at the first frequency of 16 bands, and the factor that gives it at the next."""
    return turn(load(bands.lowest, group * LANES) * seconds), turn(splat(bands.step * seconds))


@helper
def _normalise(values: Array) -> None:
    peak = np.float32(0)
    for value in values:
        peak = max(peak, abs(value))
    if peak < 1e-30:
        clear(values, 0, values.size)
        return
    scale, sums = 1 / peak, splat(0.0)
    for at in range(0, values.size, LANES):
        sums += (load(values, at) * scale) * (load(values, at) * scale)
    scale /= np.sqrt(total(sums))
    for at in range(0, values.size, LANES):
        store(values, at, load(values, at) * scale)


@kernel
def band_spectra(traces: Array, bands: Bands, roots: Array, work: Array, lanes: Array, spectra: Array) -> None:
    """Each has an energy of 1, or is zero."""
    count, size = traces.shape[0], roots.shape[0]
    for start in range(0, count, LANES):
        clear(work, 0, size * POINT)
        to_lanes(traces, start, count - start, 1, work, 0, POINT)
        spectrum = transform(work, roots, 0)
        for band in range(bands.n):
            for within in range(bands.size):
                k, at = 1 + band * bands.size + within, (band // LANES * bands.size + within) * POINT + band % LANES
                real, imaginary = get(work, spectrum + k) if 2 * k < size else (splat(0.0), splat(0.0))
                store(lanes, at * LANES, real)
                store(lanes, (at + LANES) * LANES, imaginary)
        from_lanes(spectra, start, count - start, 1, lanes, 0, LANES)
        for n in range(start, min(start + LANES, count)):
            _normalise(spectra[n])


@kernel
def stack(spectra: Array, advances: Array, bins: Array, bands: Bands, stacks: Array) -> None:
    """stacks[bins[n]] += spectra[n], advanced by advances[n] seconds."""
    points = _points(bands)
    for n in range(spectra.shape[0]):
        for group in range(bands.n // LANES):
            phase, step = _advance(bands, group, advances[n])
            for point in range(group * bands.size, (group + 1) * bands.size):
                to = bins[n] * points + point
                put(stacks, to, _plus(get(stacks, to), times(get(spectra, n * points + point), phase)))
                phase = times(phase, step)


@kernel
def correlate(
    spectra: Array, advances: Array, bins: Array, pilots: Array, bands: Bands, cross: Array, powers: Array
) -> None:
    """cross[n, real or imaginary, band] = the sum of D conj(P), for an advanced trace D and its pilot P less D.

    P is scaled to an energy of 1. powers[0, band] gets the sum of |D|^2, and powers[1, band] that of |P|^2.
    powers[2] is for its own use.
    """
    points, count = _points(bands), bands.n
    for n in range(spectra.shape[0]):
        own, energy = cross[n], 1e-6
        for group in range(count // LANES):
            (phase, step), sums = _advance(bands, group, advances[n]), (splat(0.0), splat(0.0))
            of_trace = of_pilot = splat(0.0)
            for point in range(group * bands.size, (group + 1) * bands.size):
                trace, pilot = times(get(spectra, n * points + point), phase), get(pilots, bins[n] * points + point)
                others = pilot[0] - trace[0], pilot[1] - trace[1]
                sums, phase = _plus(sums, _times_conjugate(trace, others)), times(phase, step)
                of_trace += trace[0] * trace[0] + trace[1] * trace[1]
                of_pilot += others[0] * others[0] + others[1] * others[1]
            at = group * LANES
            store(own, at, sums[0])
            store(own, count + at, sums[1])
            store(powers, at, load(powers, at) + of_trace)
            store(powers, 2 * count + at, of_pilot)
            energy += total(of_pilot)
        scale = 1 / np.sqrt(energy)
        for at in range(0, count, LANES):
            store(own, at, load(own, at) * scale)
            store(own, count + at, load(own, count + at) * scale)
            store(powers, count + at, load(powers, count + at) + load(powers, 2 * count + at) * (scale * scale))


@helper
def _add_row(sums: Array, values: Array) -> None:
    for i in range(values.size):
        sums[i] += values[i]


@kernel
def add_by_term(equations: Array, cross: Array, sums: Array) -> None:
    """Each trace's row of `cross` to the rows of its source, its receiver and its offset class."""
    for n in range(equations.size):
        _add_row(sums[equations[n].source], cross[n])
        _add_row(sums[equations[n].receiver], cross[n])
        _add_row(sums[equations[n].offset], cross[n])


@kernel
def cross_neighbours(stacks: Array, stride: int, bands: Bands, cross: Array) -> None:
    """As in `correlate`, of the stack of bin n + stride with that of bin n."""
    points = _points(bands)
    for n in range(stacks.shape[0] - stride):
        for group in range(bands.n // LANES):
            sums = splat(0.0), splat(0.0)
            for point in range(n * points + group * bands.size, n * points + (group + 1) * bands.size):
                sums = _plus(sums, _times_conjugate(get(stacks, point + stride * points), get(stacks, point)))
            store(cross, 2 * n * bands.n + group * LANES, sums[0])
            store(cross, (2 * n + 1) * bands.n + group * LANES, sums[1])


@kernel
def mix(stacks: Array, stride: int, length: int, dips: Array, keep: float, bands: Bands, mixed: Array) -> None:
    """Along lines of `length` bins that are `stride` apart:

        mixed[n] = the sum over m of keep^|m - n| stacks[m], moved along the dips to bin n.

    dips[n] is how much later the next bin is. It changes `stacks`.
    """
    points, count = _points(bands), stacks.shape[0]
    for n in range(count):
        for point in range(n * points, (n + 1) * points):
            put(mixed, point, get(stacks, point))
        if n // stride % length == 0:
            continue
        for group in range(bands.n // LANES):
            phase, step = _advance(bands, group, -dips[n - stride])
            phase = keep * phase[0], keep * phase[1]
            for point in range(n * points + group * bands.size, n * points + (group + 1) * bands.size):
                earlier, phase = times(get(mixed, point - stride * points), phase), times(phase, step)
                put(mixed, point, _plus(get(mixed, point), earlier))
    for n in range(count - 1, -1, -1):
        if n // stride % length == length - 1:
            continue
        for group in range(bands.n // LANES):
            phase, step = _advance(bands, group, dips[n])
            phase = keep * phase[0], keep * phase[1]
            for point in range(n * points + group * bands.size, n * points + (group + 1) * bands.size):
                later, phase = times(get(stacks, point + stride * points), phase), times(phase, step)
                put(stacks, point, _plus(get(stacks, point), later))
                put(mixed, point, _plus(get(mixed, point), later))
