"""The operator A, which takes a zero-offset model (y, x, log time) to NMO-corrected traces at their own places."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, ramp
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import LiveSamples
from seisdmo.engines.interpolation.resampler import PASS_BAND
from seisdmo.engines.log_stretch import CROSS_FADE, ZERO_FREQUENCY, LogTime
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, roots_of_unity
from seisdmo.runtime.partition import runs
from seisdmo.runtime.resources import Resources, Workspace

LONGEST_SHIFT, SHIFT_FADE = 0.5, 0.15  # in log time; a stretch mute of 1.5 leaves no event that shifts over 0.4
_TAPS = 4  # bins along each axis that a trace is interpolated from
_move = Kernel("seisdmo.regularize.kernels", "move")
_ON_CENTRE = 1e-3  # of a bin


class Stretch:
    """To log time from `tc` to the end of the record, and back from that with padding for the longest shift."""

    def __init__(self, time: Axis, tc: float, fmax: float) -> None:
        step = max(time.step, PASS_BAND / (2 * fmax)) / time.last
        self._time, self.recorded = time, LogTime(tc, step, math.floor(math.log(time.last / tc) / step) + 1)
        blocks = fast_length(divide_up(self.recorded.n + math.ceil(LONGEST_SHIFT / step), 2 * LANES))
        self.padded = self.recorded.padded(2 * LANES * blocks)
        self.to_log_time = self.recorded.stretch(time).forward
        self._first = math.ceil((tc - time.origin) / time.step - 1e-6)
        self._unstretch = self.padded.unstretch(time.values[self._first :])
        # The part of each output sample that is moved data; the rest is data that are only binned.
        self.fade_in = ramp((np.arange(time.n) - self._first) / CROSS_FADE).astype(np.float32)

    def live(self, samples: LiveSamples) -> LiveSamples:
        positions = self.recorded.samples_of(self._time)
        return LiveSamples(*(np.searchsorted(positions, column - 0.5) for column in samples))

    def to_time(self, traces: Array) -> Array:
        result = np.zeros((len(traces), self._time.n), np.float32)
        result[:, self._first :] = self._unstretch.forward(traces)
        return result * self.fade_in


class Frequencies(NamedTuple):
    """The padded transform of a model. Wavenumbers are radians a bin, in the transform's order."""

    kx: Array
    ky: Array
    omega: Array  # radians in a unit of log time
    roots_x: Array
    roots_y: Array


class Interpolator(NamedTuple):
    """For each trace, the columns and the rows of the model that it is read from, and their weights."""

    columns: Array  # [trace, tap]
    column_weights: Array
    rows: Array
    row_weights: Array


class DipMoveoutTerms(NamedTuple):
    """Of (k.h)^2 over the traces of a class, at [ky, kx] for the first half of the ky."""

    mean: Array
    variance: Array


class Moments(NamedTuple):
    """Of (hx^2, 2 hx hy, hy^2) over a class, in bins. (k.h)^2 is linear in these."""

    mean: Array
    covariance: Array

    @classmethod
    def of(cls, half_offsets: Array) -> "Moments":
        hx, hy = half_offsets.T
        terms = np.stack([hx * hx, 2 * hx * hy, hy * hy])
        return cls(terms.mean(axis=1), np.cov(terms, bias=True))


class ClassTraces(NamedTuple):
    """Traces of one class. Lengths are in bins of the model."""

    numbers: Array  # in the tile's store
    moments: Moments
    interpolator: Interpolator
    live: LiveSamples  # in log time
    weights: Array


def _cubic(positions: Array, size: int) -> tuple[Array, Array]:
    """Lagrange's weights on the four bins around each position, which wrap as the transform does."""
    if size == 1:
        return np.zeros((positions.size, 1), np.int64), np.ones((positions.size, 1), np.float32)
    before = np.floor(positions + _ON_CENTRE)
    u = np.where(positions - before < _ON_CENTRE, 0.0, positions - before)
    weights = [-u * (u - 1) * (u - 2) / 6, (u * u - 1) * (u - 2) / 2, -u * (u + 1) * (u - 2) / 2, u * (u * u - 1) / 6]
    return (before.astype(np.int64)[:, None] + np.arange(-1, _TAPS - 1)) % size, np.stack(weights, 1).astype(np.float32)


class Modelling:
    def __init__(self, nx: int, ny: int, log_time: LogTime, resources: Resources) -> None:
        self.shape, self._resources, self._work = (ny, nx, log_time.n), resources, Workspace()
        kx, ky = (2 * np.pi * np.fft.fftfreq(n) for n in (nx, ny))
        omega = log_time.frequency_step * np.maximum(np.arange(log_time.n // 2), ZERO_FREQUENCY)
        self._axes = Frequencies(kx, ky, omega.astype(np.float32), roots_of_unity(nx), roots_of_unity(ny))
        kx, ky = np.meshgrid(kx, ky[: ny // 2 + 1])
        self._squares = np.stack([kx * kx, kx * ky, ky * ky], axis=-1)
        self._blocks = log_time.n // 2 // LANES

    def interpolator(self, bins: Array) -> Interpolator:
        return Interpolator(*_cubic(bins[:, 0], self.shape[1]), *_cubic(bins[:, 1], self.shape[0]))

    def zero_spectra(self) -> Array:
        return aligned_zeros(self._blocks, *self.shape[:2], 2, LANES)

    def transformed(self, model: Array) -> Array:
        halves, spectra = fft.rfft(model, workers=self._resources.threads), self.zero_spectra()

        def one(block: int) -> None:
            plane = fft.fft2(halves[..., block * LANES : (block + 1) * LANES], axes=(0, 1), norm="forward")
            spectra[block, :, :, 0], spectra[block, :, :, 1] = plane.real, plane.imag

        self._resources.each(one, range(self._blocks))
        return spectra

    def restored(self, spectra: Array) -> Array:
        """The transpose of `transformed`, given that of `traces` before it."""
        halves = np.zeros((*self.shape[:2], self.shape[2] // 2 + 1), np.complex64)

        def one(block: int) -> None:
            plane = spectra[block, :, :, 0] + np.complex64(1j) * spectra[block, :, :, 1]
            halves[..., block * LANES : (block + 1) * LANES] = fft.ifft2(plane, axes=(0, 1))

        self._resources.each(one, range(self._blocks))
        return fft.irfft(halves, workers=self._resources.threads)

    def _move(
        self, spectra: Array, moments: Moments, interpolator: Interpolator, frequencies: Array, adjoint: bool
    ) -> None:
        ny, nx, _ = self.shape
        used = np.bincount(interpolator.columns[interpolator.column_weights != 0], minlength=nx)
        variance = np.einsum("yxi,yxi->yx", self._squares @ moments.covariance, self._squares)
        terms = DipMoveoutTerms((self._squares @ moments.mean).clip(0), variance.clip(0))

        def one(block: int) -> None:
            plane = self._work.take("plane", nx * (ny + 1) * 2 * LANES)
            phases = self._work.take("phases", nx * 2 * LANES)
            work = self._work.take("fft", 4 * LANES * max(nx, ny))
            _move(spectra, block, self._axes, terms, interpolator, used, frequencies, plane, phases, work, adjoint)

        self._resources.each(one, range(self._blocks))

    def _frequencies(self, count: int) -> Array:
        return self._work.take("frequencies", count, 2, self.shape[2] // 2)

    def _in_time(self, frequencies: Array) -> Array:
        halves = np.zeros((len(frequencies), self.shape[2] // 2 + 1), np.complex64)
        halves.real[:, :-1], halves.imag[:, :-1] = frequencies[:, 0], frequencies[:, 1]
        return fft.irfft(halves)

    def _set_weighted(self, frequencies: Array, traces: Array, group: ClassTraces, own: slice) -> None:
        halves = fft.rfft(group.live.take(own).silence(traces), self.shape[2])[:, :-1]
        np.multiply(halves.real, group.weights[own, None], out=frequencies[:, 0])
        np.multiply(halves.imag, group.weights[own, None], out=frequencies[:, 1])

    def traces(self, spectra: Array, moments: Moments, interpolator: Interpolator) -> Array:
        frequencies = self._frequencies(len(interpolator.columns))
        self._move(spectra, moments, interpolator, frequencies, False)
        return self._in_time(frequencies)

    def add_transpose(self, total: Array, group: ClassTraces, traces: Array) -> None:
        """total += A' W traces."""
        frequencies = self._frequencies(len(traces))
        self._set_weighted(frequencies, traces, group, slice(None))
        self._move(total, group.moments, group.interpolator, frequencies, True)

    def add_normal(self, total: Array, group: ClassTraces, spectra: Array) -> None:
        """total += A' W A spectra, where W also mutes."""
        frequencies = self._frequencies(group.numbers.size)
        self._move(spectra, group.moments, group.interpolator, frequencies, False)

        def weigh(run: tuple[int, int]) -> None:
            own = slice(*run)
            self._set_weighted(frequencies[own], self._in_time(frequencies[own]), group, own)

        self._resources.each(weigh, runs(len(frequencies), max(self._resources.threads, len(frequencies) // 128)))
        self._move(total, group.moments, group.interpolator, frequencies, True)
