"""Log time, in which AMO is the same at all times."""

import math

import numpy as np

from seisdmo.core.arrays import LANES, Array, divide_up, ramp
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import LiveSamples
from seisdmo.engines.interpolation.resampler import Resampler
from seisdmo.runtime.native.plans import fast_length

from .tables import LONGEST_MOVE

_PASS_BAND = 0.8  # of the interpolator
_UNHEARD = 1e-5  # of the energy: what may lie above the default fmax
_JOIN_SAMPLES = 16


def highest_frequency(traces: Array, live: LiveSamples, dt: float) -> float:
    """Of a sample of the data. A mute's sharp edge says nothing of their band, so it is faded."""
    samples = np.arange(traces.shape[1])
    fade = ramp(np.minimum(samples - live.first[:, None], live.stop[:, None] - samples) / _JOIN_SAMPLES)
    power = (np.abs(np.fft.rfft(traces * fade).astype(np.complex128)) ** 2).sum(axis=0)
    heard = np.flatnonzero(np.cumsum(power[::-1])[::-1] > _UNHEARD * power.sum())
    return max(heard.max(initial=0) + 1, 8) / (traces.shape[1] * dt)


class LogTime:
    """From `tc` to the end of the record, then padding for the longest move: n samples in all."""

    def __init__(self, time: Axis, tc: float, fmax: float) -> None:
        self._time = time
        self.step = max(time.step, _PASS_BAND / (2 * fmax)) / time.last
        self.count = math.floor(math.log(time.last / tc) / self.step) + 1
        self.n = 2 * LANES * fast_length(divide_up(self.count + math.ceil(LONGEST_MOVE / self.step), 2 * LANES))
        self._samples = (tc * np.exp(self.step * np.arange(self.count)) - time.origin) / time.step
        self.stretch = Resampler(self._samples, time.n)
        self.first = math.ceil((tc - time.origin) / time.step - 1e-6)
        self._unstretch = Resampler(np.log(time.values[self.first :] / tc) / self.step, self.n)
        # The share of the moved data in each output sample; the rest is data that are only binned.
        self.join = ramp((np.arange(time.n) - self.first) / _JOIN_SAMPLES).astype(np.float32)

    @property
    def omega(self) -> Array:
        return (2 * np.pi / (self.n * self.step) * np.maximum(np.arange(self.n // 2), 1e-3)).astype(np.float32)

    def live(self, samples: LiveSamples) -> LiveSamples:
        return LiveSamples(*(np.searchsorted(self._samples, column - 0.5) for column in samples))

    def to_time(self, traces: Array) -> Array:
        result = np.zeros((len(traces), self._time.n), np.float32)
        result[:, self.first :] = self._unstretch.forward(traces)
        return result * self.join
