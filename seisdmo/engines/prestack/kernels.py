"""Fills the bank of filtered, oversampled copies of each trace."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.fft import POINT, constant, get, mirror, put, times, transform
from seisdmo.runtime.native.lanes import clear, from_lanes, to_lanes
from seisdmo.runtime.native.simd import kernel, spread


@kernel
def fill_bank(
    traces: Array, responses: Array, gain: Array, roots: Array, fine_roots: Array, work: Array, fine: Array, bank: Array
) -> None:
    """Filter and oversample up to 16 traces: to (real, imaginary) pairs if the bank's rows have room."""
    n, fine_n, levels, count = roots.shape[0], fine_roots.shape[0], responses.shape[0], traces.shape[0]
    clear(work, 0, n * POINT)
    to_lanes(traces, 0, count, 1, work, 0, POINT)
    spectrum = transform(work, roots, 0)
    for level in range(levels):
        clear(fine, 0, fine_n * POINT)
        for i in range(n // 2):
            put(fine, mirror(i, fine_n), times(get(work, spectrum + i), constant(responses, level * (n // 2) + i)))
        at = transform(fine, fine_roots, 0)
        for i in range(gain.size):
            real, imaginary = get(fine, at + i)
            put(fine, at + i, (real * spread(gain, i), imaginary * spread(gain, i)))
        from_lanes(bank, level, count, levels, fine, at * POINT, POINT if bank.shape[1] == gain.size else LANES)
