"""Band-limited interpolation: the one interpolator behind every stretch and moveout."""

import functools

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, round_up
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import SparseRows

HALF_WIDTH = 8  # samples each side: within 0.1% up to three quarters of Nyquist
PASS_BAND = 0.8  # of Nyquist: the interpolator is about flat up to here
_FMAX_CYCLES = 0.3  # a sample, at which a filter that works on coarser samples has the highest frequency
_SHAPE = 6.3
_STEPS = 1024  # of the sinc table in one sample
_resample = Kernel("seisdmo.engines.interpolation.kernels", "resample")
_read_between = Kernel("seisdmo.engines.interpolation.kernels", "read_between")
_shift = Kernel("seisdmo.engines.interpolation.kernels", "shift")


def kaiser(distance: Array, half_width: float, shape: float) -> Array:
    """The Kaiser window: 1 at distance 0, and 0 from `half_width` on."""
    inside = np.maximum(1.0 - (distance / half_width) ** 2, 0.0)
    return np.where(inside > 0, np.i0(shape * np.sqrt(inside)) / np.i0(shape), 0.0)


@functools.cache
def sinc_table() -> Array:
    """The windowed sinc at distances of 0 to HALF_WIDTH samples."""
    distance = np.arange(HALF_WIDTH * _STEPS + 2) / _STEPS
    return np.sinc(distance) * kaiser(distance, HALF_WIDTH, _SHAPE)


def sinc(distance: Array) -> Array:
    table = sinc_table()
    position = np.minimum(np.abs(distance), HALF_WIDTH) * _STEPS
    index = position.astype(np.intp)
    return table[index] + (position - index) * (table[index + 1] - table[index])


def coarsest_step(time: Axis, fmax: float | None) -> float:
    """The sample interval that is fine enough for data with nothing above fmax. It is never finer than their own."""
    if fmax is None:
        return time.step
    is_a_wavelet = fmax * (time.last - time.origin) >= 1 or _FMAX_CYCLES / fmax <= time.step
    require(is_a_wavelet, f"fmax={fmax:g} is less than one cycle in the whole record; give it in Hz")
    return max(time.step, _FMAX_CYCLES / fmax)


class Resampler:
    """Reads traces of n samples at rising, fractional sample positions, times `gain`.

    Where positions lie more than a sample apart the sinc widens, so that nothing aliases.
    """

    def __init__(self, positions: Array, n: int, gain: Array | float = 1.0) -> None:
        self.n, self.count = n, positions.size
        widen = np.maximum(np.gradient(positions), 1.0) if positions.size > 1 else np.ones(positions.size)
        first = np.clip(np.ceil(positions - HALF_WIDTH * widen), 0, n).astype(np.int64)
        stop = np.clip(np.floor(positions + HALF_WIDTH * widen) + 1, first, n).astype(np.int64)
        start = np.concatenate([[0], np.cumsum(stop - first)])
        self._rows = np.repeat(np.arange(self.count), stop - first)
        self._columns = np.arange(start[-1]) + (first - start[:-1])[self._rows]
        weights = sinc((self._columns - positions[self._rows]) / widen[self._rows])
        self.matrix = SparseRows(first, start, (weights * (gain / widen)[self._rows]).astype(np.float32))

    @functools.cached_property
    def transposed(self) -> SparseRows:
        first, stop = np.full(self.n, self.count), np.zeros(self.n, np.int64)
        np.minimum.at(first, self._columns, self._rows)
        np.maximum.at(stop, self._columns, self._rows + 1)
        first = np.minimum(first, stop)
        start = np.concatenate([[0], np.cumsum(stop - first)])
        weights = np.zeros(start[-1], np.float32)
        weights[(start[:-1] - first)[self._columns] + self._rows] = self.matrix.weights
        return SparseRows(first, start, weights)

    def forward(self, traces: Array) -> Array:
        return _apply(self.matrix, traces)

    def adjoint(self, traces: Array) -> Array:
        return _apply(self.transposed, traces)


def _apply(matrix: SparseRows, traces: Array) -> Array:
    result = np.empty((traces.shape[0], matrix.first.size), np.float32)
    work = aligned_zeros((traces.shape[1] + matrix.first.size) * 2 * LANES)
    _resample(matrix, np.ascontiguousarray(traces, np.float32), result, work)
    return result


def read_between(traces: Array, positions: Array, result: Array | None = None) -> Array:
    """Each trace at its own fractional sample positions; zero off its ends."""
    result = np.empty(positions.shape, np.float32) if result is None else result
    count = round_up(positions.shape[1], LANES)
    padded, places = aligned_zeros(traces.shape[1] + 3 * LANES + count), np.zeros((2, count), np.int32)
    positions = np.ascontiguousarray(positions, np.float64)
    _read_between(np.ascontiguousarray(traces), positions, _taps(), result, padded, places)
    return result


@functools.cache
def _taps() -> Array:
    fractions = np.arange(_STEPS + 1)[:, None] / _STEPS
    taps = aligned_zeros(_STEPS + 1, LANES)
    taps[:] = sinc(np.arange(1 - HALF_WIDTH, HALF_WIDTH + 1) - fractions)
    return taps


def shifted(traces: Array, shifts: Array, count: int) -> Array:
    """`count` samples of each trace, from its own fractional sample on; zero off its ends."""
    shifts = np.clip(shifts, -count - 2 * LANES, traces.shape[1] + 2 * LANES)
    wholes = np.floor(shifts + 1e-6)
    fractions = np.where(shifts - wholes < 1e-6, 0.0, shifts - wholes)
    taps = sinc(np.arange(1 - HALF_WIDTH, HALF_WIDTH + 1) - fractions[:, None]).round(12).astype(np.float32)
    result = np.empty((len(traces), count), np.float32)
    firsts = wholes.astype(np.int64) + 1 - HALF_WIDTH
    _shift(np.ascontiguousarray(traces), firsts, taps, result, aligned_zeros(count + 4 * LANES))
    return result
