"""Transforms of the blocks of `transforms`, and the saddle's isotropic filter on them."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.saddle.filter import Taps
from seisdmo.engines.saddle.kernels import fill_weights, filter_pair
from seisdmo.runtime.native.fft import POINT, get, mirror, put, transform
from seisdmo.runtime.native.lanes import clear, multiply
from seisdmo.runtime.native.simd import add_to, helper, inline, kernel, load, splat, store, transpose, where_below

from .layered import Resampling
from .transforms import Weighting


@helper
def _exchange(blocks: Array, first: int, work: Array, at: int, in_frequency: int, back: int) -> None:
    """Between 32 traces from `first` on, and points from `at` on, which have a trace in each lane.

    In time, the second 16 traces are the imaginary part. In frequency they follow the first 16.
    """
    half = blocks.shape[0] * LANES
    for block in range(blocks.shape[0]):
        for second in range(2):
            for part in range(2):
                start = (block * blocks.shape[1] + first + second * LANES) * POINT + part * LANES
                if in_frequency:
                    to = (at + second * half + block * LANES) * POINT + part * LANES
                else:
                    to = (at + block * POINT + part * LANES) * POINT + second * LANES
                if back:
                    transpose(work, to, POINT, blocks, start, POINT)
                else:
                    transpose(blocks, start, POINT, work, to, POINT)


@inline
def _weigh(weighting: Weighting, first: int, work: Array, at: int, n: int, energies: Array) -> None:
    for second in range(2):
        own, energy = first + second * LANES, splat(0.0)
        start, stop, weight = load(weighting.first, own), load(weighting.stop, own), load(weighting.weight, own)
        gap_start, gap_stop = load(weighting.gap_first, own), load(weighting.gap_stop, own)
        for t in range(n):
            live = where_below(t, start, 0.0, where_below(t, stop, weight, 0.0))
            live = where_below(t, gap_start, live, where_below(t, gap_stop, 0.0, live))
            sample = load(work, (at + t) * POINT + second * LANES)
            store(work, (at + t) * POINT + second * LANES, live * sample)
            energy += live * sample * sample
        store(energies, own, energy)


@kernel
def along_time(
    blocks: Array,
    start: int,
    stop: int,
    roots: Array,
    weighting: Weighting,
    energies: Array,
    work: Array,
    from_frequency: int,
    to_frequency: int,
) -> None:
    """Two real traces a and b go through one transform, as a + ib."""
    n = roots.shape[0]
    for first in range(start, stop, POINT):
        at = n * from_frequency
        _exchange(blocks, first, work, at, from_frequency, False)
        if from_frequency:
            for i in range(n // 2):
                a, b, real = get(work, n + i), get(work, n + n // 2 + i), 1.0 / n
                imaginary = real if i else 0.0
                put(work, i, (real * a[0] + imaginary * b[1], real * b[0] - imaginary * a[1]))
                put(work, mirror(i, n), (real * a[0] - imaginary * b[1], real * b[0] + imaginary * a[1]))
            put(work, n // 2, (splat(0.0), splat(0.0)))
            at = transform(work, roots, 0)
        if weighting.weight.size:
            _weigh(weighting, first, work, at, n, energies)
        if to_frequency:
            at = n - transform(work, roots, at)
            for i in range(n // 2):
                up, down = get(work, n - at + i), get(work, n - at + mirror(i, n))
                put(work, at + i, (0.5 * (up[0] + down[0]), 0.5 * (up[1] - down[1])))
                put(work, at + n // 2 + i, (0.5 * (up[1] + down[1]), 0.5 * (down[0] - up[0])))
        _exchange(blocks, first, work, at, to_frequency, True)


@helper
def _along_lines(plane: Array, lines: int, gap: int, step: int, roots: Array, work: Array, back: int) -> None:
    n = roots.shape[0]
    for line in range(lines):
        for i in range(n):
            put(work, mirror(i, n) if back else i, get(plane, line * gap + i * step))
        at = transform(work, roots, 0)
        for i in range(n):
            real, imaginary = get(work, at + i)
            put(plane, line * gap + i * step, (real * (1.0 / n), imaginary * (1.0 / n)))


@kernel
def across_bins(plane: Array, roots_x: Array, roots_y: Array, work: Array, back: int) -> None:
    """Of plane[y, x]. Either way it divides by the number of bins."""
    nx, ny = roots_x.shape[0], roots_y.shape[0]
    _along_lines(plane, ny, nx, 1, roots_x, work, back)
    _along_lines(plane, nx, 1, nx, roots_y, work, back)


@helper
def _copy_traces(spectra: Array, bins: Array, few: Array, back: int) -> None:
    """Between these 32 bins and an array of them alone."""
    for block in range(spectra.shape[0]):
        for i in range(bins.size):
            if back:
                put(spectra, block * spectra.shape[1] + bins[i], get(few, block * bins.size + i))
            else:
                put(few, block * bins.size + i, get(spectra, block * spectra.shape[1] + bins[i]))


@kernel
def filter_spectra(
    spectra: Array,
    bins: Array,
    taps: Taps,
    terms: Array,
    resampling: Resampling,
    roots: Array,
    few: Array,
    in_time: Array,
    weights: Array,
    work: Array,
    adjoint: int,
) -> None:
    """Adds to the spectra the change that the filter makes, or its transpose.

    bins[group, sign of kx] are 16 wavenumbers and then their opposites, which hold their negative frequencies.
    """
    n, nt = roots.shape[0], taps.nodes.size
    for group in range(bins.shape[0]):
        for sign in range(2):
            _copy_traces(spectra, bins[group, sign], few[sign], False)
            _exchange(few[sign], 0, work, n, True, False)
            for i in range(n // 2):
                own, opposite = get(work, n + i), get(work, n + n // 2 + i)
                if i == 0:
                    own = 0.5 * (own[0] + opposite[0]), 0.5 * (own[1] - opposite[1])
                put(work, i, (opposite[0], 0.0 - opposite[1]))
                put(work, mirror(i, n), own)
            put(work, n // 2, (splat(0.0), splat(0.0)))
            at = transform(work, roots, 0)
            multiply(resampling.to_time, work, at * POINT, POINT, in_time[0], sign * nt * POINT)
        fill_weights(taps, terms, group, weights)
        filter_pair(taps, weights, in_time[0], in_time[1], 0, nt, adjoint)
        for at in range(0, 2 * nt * POINT, LANES):
            store(in_time[1], at, (load(in_time[1], at) - load(in_time[0], at)) * (1.0 / n))
        for sign in range(2):
            multiply(resampling.to_log_time, in_time[1], sign * nt * POINT, POINT, work, 0)
            clear(work, resampling.to_log_time.first.size * POINT, n * POINT)
            at = n - transform(work, roots, 0)
            for i in range(n // 2):
                opposite = get(work, n - at + mirror(i, n))
                put(work, at + i, get(work, n - at + i))
                put(work, at + n // 2 + i, (opposite[0], 0.0 - opposite[1]))
            _exchange(few[2], 0, work, at, True, True)
            for at in range(0, few[2].size, LANES):
                add_to(few[2], at, load(few[sign], at))
            _copy_traces(spectra, bins[group, sign], few[2], True)
