"""A zero-phase band-pass, with the response of a Butterworth filter run forward and backward."""

import math

import numpy as np

from seisdmo.core.arrays import LANES, Array
from seisdmo.core.errors import require, require_positive
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, roots_of_unity
from seisdmo.runtime.resources import Workspace

from .step import Recording, Step

POLES = 6  # 72 dB an octave
_MOST_POLES = 30
_DECAY = 9.0  # e-folds of ringing that the padding holds
_LONGEST_PADDING = 8  # records
_bandpass = Kernel("seisdmo.processing.conditioning.kernels", "bandpass")


class Bandpass(Step):
    def __init__(self, recording: Recording, flo: float | None, fhi: float | None, poles: int) -> None:
        super().__init__(recording)
        time, nyquist = self.time, 0.5 / self.time.step
        require(flo or fhi, "there is no band; give flo=, fhi= or both, in Hz")
        require_positive(flo=flo or None, fhi=fhi, poles=poles)
        require(poles <= _MOST_POLES, f"poles={poles} would ring for ever; give at most {_MOST_POLES}")
        require(not (flo and fhi) or flo < fhi, f"flo={flo} is not below fhi={fhi}; swap them")
        require((flo or 0) < nyquist, f"flo={flo} is above Nyquist, {nyquist:g} Hz; lower it, or correct d1=")
        # The slowest pole rings as exp(-2 pi f t sin(pi / 2N)).
        ringing = _DECAY / (2 * math.pi * (flo or min(fhi or nyquist, nyquist)) * math.sin(math.pi / (2 * poles)))
        size = fast_length(time.n + min(math.ceil(ringing / time.step), _LONGEST_PADDING * time.n))
        frequencies = np.abs(np.fft.fftfreq(size, time.step))
        # H(f) = 1 / ((1 + (flo / f)^2N) (1 + (f / fhi)^2N))
        with np.errstate(divide="ignore", over="ignore"):
            low_cut = 1 + (flo / frequencies) ** (2 * poles) if flo else 1.0
            high_cut = 1 + (frequencies / fhi) ** (2 * poles) if fhi else 1.0
            response = 1 / (low_cut * high_cut)
        # Faint enough values would make denormal floats, which are slow.
        self._response = (np.where(response > 1e-12, response, 0) / size).astype(np.float32)
        self._roots, self._workspace = roots_of_unity(size), Workspace()

    def apply(self, traces: Array, start: int) -> Array:
        work, spans = self._workspace.take("work", 4 * LANES * len(self._roots)), np.empty((len(traces), 2), np.int64)
        _bandpass(traces, self._live(start, len(traces)), self._response, self._roots, work, spans)
        return traces
