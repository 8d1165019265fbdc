"""Log time, in which AMO is the same at all times."""

import math

import numpy as np

from seisdmo.core.arrays import LANES, Array, divide_up, ramp
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import LiveSamples
from seisdmo.engines.interpolation.resampler import PASS_BAND
from seisdmo.engines.log_stretch import CROSS_FADE, LogTime
from seisdmo.runtime.native.plans import fast_length

from .tables import LONGEST_MOVE

_UNHEARD = 1e-5  # of the energy: what may lie above the default fmax
_MUTE_FADE = 16  # samples


def highest_frequency(traces: Array, live: LiveSamples, dt: float) -> float:
    """Of a sample of the data. A mute's sharp edge says nothing of their band, so it is faded."""
    samples = np.arange(traces.shape[1])
    fade = ramp(np.minimum(samples - live.first[:, None], live.stop[:, None] - samples) / _MUTE_FADE)
    power = (np.abs(np.fft.rfft(traces * fade).astype(np.complex128)) ** 2).sum(axis=0)
    heard = np.flatnonzero(np.cumsum(power[::-1])[::-1] > _UNHEARD * power.sum())
    return max(heard.max(initial=0) + 1, 8) / (traces.shape[1] * dt)


class Stretch:
    """To log time from `tc` to the end of the record, and back from that with padding for the longest shift."""

    def __init__(self, time: Axis, tc: float, fmax: float) -> None:
        step = max(time.step, PASS_BAND / (2 * fmax)) / time.last
        self._time, self.recorded = time, LogTime(tc, step, math.floor(math.log(time.last / tc) / step) + 1)
        blocks = fast_length(divide_up(self.recorded.n + math.ceil(LONGEST_MOVE / step), 2 * LANES))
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
