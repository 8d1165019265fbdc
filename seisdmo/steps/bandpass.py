"""A zero-phase band-pass, with the response of a Butterworth filter run forward and backward; and a
rotation of phase.
"""

import math

import numpy as np

from seisdmo.core.arrays import LANES, Array
from seisdmo.core.description import NORMAL, REVERSE
from seisdmo.core.errors import require
from seisdmo.core.geometry import unit_vector
from seisdmo.core.options import COUNT, NON_NEGATIVE, NUMBER, POSITIVE, key
from seisdmo.dataset.dataset import Dataset, HeadOptions
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, pairs, roots_of_unity
from seisdmo.runtime.resources import Workspace

from .trace_filter import TraceFilter

_MOST_POLES = 30
_DECAY = 9.0  # e-folds of ringing that the padding holds
_LONGEST_PADDING = 8  # records
_REVERSED = {NORMAL: REVERSE, REVERSE: NORMAL}
_bandpass = Kernel("seisdmo.processing.kernels", "bandpass")


class BandpassOptions(HeadOptions):
    flo: float | None = key(NON_NEGATIVE, None, "Low cut; half the amplitude passes there. Default: none.", "Hz")
    fhi: float | None = key(POSITIVE, None, "High cut; likewise. Default: none.", "Hz")
    poles: int = key(COUNT, 6, "Each makes the flanks 12 dB an octave steeper.")
    phase: float | None = key(
        NUMBER, None, "Rotate the phase: cos(wt) becomes cos(wt + phase), and 180 reverses the polarity.", "degrees"
    )

    def check(self) -> None:
        is_named = self.flo or self.fhi or self.phase is not None
        require(is_named, "there is no band; give flo=, fhi= or both, in Hz, or phase= in degrees")
        require(self.poles <= _MOST_POLES, f"poles={self.poles} would ring for ever; give at most {_MOST_POLES}")
        require((self.flo or 0) < (self.fhi or math.inf), f"flo={self.flo} is not below fhi={self.fhi}; swap them")


def bandpass(data: Dataset, options: BandpassOptions) -> Dataset:
    """Zero-phase Butterworth band-pass filter, and phase rotation. Muted samples stay zero."""
    rotation = complex(*unit_vector(options.phase or 0))
    polarity = _REVERSED.get(data.description.polarity) if rotation == -1 else None
    step = _Bandpass(data.with_head(options.head), options.flo, options.fhi, options.poles, rotation)
    return step.result({"polarity": polarity} if polarity else {})


class _Bandpass(TraceFilter):
    def __init__(self, data: Dataset, flo: float | None, fhi: float | None, poles: int, rotation: complex) -> None:
        super().__init__(data)
        time, nyquist = self.time, 0.5 / self.time.step
        require((flo or 0) < nyquist, f"flo={flo} is above Nyquist, {nyquist:g} Hz; lower it, or correct d1=")
        # The slowest pole rings as exp(-2 pi f t sin(pi / 2N)).
        ringing = _DECAY / (2 * math.pi * (flo or min(fhi or nyquist, nyquist)) * math.sin(math.pi / (2 * poles)))
        padding = min(math.ceil(ringing / time.step), _LONGEST_PADDING * time.n)
        size = fast_length(time.n + max(padding, time.n if rotation.imag else 0))  # a quarter turn falls only as 1 / t
        frequencies, sides = np.abs(np.fft.fftfreq(size, time.step)), np.sign(np.fft.fftfreq(size))
        sides[size // 2] = 0  # Nyquist is on both
        # H(f) = 1 / ((1 + (flo / f)^2N) (1 + (f / fhi)^2N))
        with np.errstate(divide="ignore", over="ignore"):
            low_cut = 1 + (flo / frequencies) ** (2 * poles) if flo else 1.0
            high_cut = 1 + (frequencies / fhi) ** (2 * poles) if fhi else 1.0
            response = 1 / (low_cut * high_cut)
        # Faint enough values would make denormal floats, which are slow.
        self._response = pairs(
            np.where(response > 1e-12, response, 0) * (rotation.real + 1j * sides * rotation.imag) / size
        )
        self._cuts_low = bool(flo)
        self._roots, self._workspace = roots_of_unity(size), Workspace()

    def apply(self, traces: Array, start: int) -> Array:
        work, spans = self._workspace.take("work", 4 * LANES * len(self._roots)), np.empty((len(traces), 2), np.int64)
        live = self._live(self._positions(traces, start))
        _bandpass(traces, live, self._response, self._cuts_low, self._roots, work, spans)
        return traces
