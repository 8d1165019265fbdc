"""The multiples of one gather: which events are sought in it, and which of those count as multiples."""

import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, ramp, round_up
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import LiveSamples
from seisdmo.engines.interpolation.resampler import kaiser
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.resources import Workspace

from .tables import FEWEST, MARGIN, MULTIPLE, PHASES, PRIMARY, SCAN_PHASES, TAPS, UNUSED, Events, Gather, Panel, Search

_find_multiples = Kernel("seisdmo.processing.radon.kernels", "find_multiples")
_ROW = 0.25  # periods of moveout from one row to the next
_LEAST_MOVEOUT = 0.35  # periods, across the live offsets, by which a multiple differs from a primary
_TAIL = 1.5  # periods
_FASTEST = 1.15  # of the events that are sought, to the primaries: dip raises their velocity
_WIDEST = 3.0  # the t / tau beyond which no offset sets the rows' spacing
_MOST_ROWS, _MOST_EVENTS = 256, 8  # the second for each tau
_DISTINCT = 0.01  # of the longest offset squared: closer offsets are as one
_OF_AVO = 0.7  # the weight of b, to that of a
_LAGS, _TAPER = 2 * TAPS, 3.0  # of the autocorrelation that gives the wavelet; the shape of its Kaiser window


class Wavelet(NamedTuple):
    taps: Array  # (phase, tap), with an energy of 1
    period: float  # samples

    @classmethod
    def of(cls, traces: Array, highest: float) -> "Wavelet":
        """Of zero phase, with these traces' mean amplitude spectrum, up to `highest` cycles a sample."""
        size = 2 * max(traces.shape[1], 2 * _LAGS)
        powers = np.abs(np.fft.rfft(traces.astype(np.float64), size)) ** 2
        power = (powers / np.maximum(powers.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0) + 1e-30
        lags, cycles = np.fft.fftfreq(size, 1 / size), np.fft.rfftfreq(size)
        power = np.fft.rfft(np.fft.irfft(power) * kaiser(lags, _LAGS, 2 * _TAPER)).real.clip(0)
        amplitudes = np.sqrt(power) * ramp(5 * (1.1 - cycles / highest))
        distances = np.arange(TAPS) - (TAPS // 2 - 1) - np.arange(PHASES)[:, None] / PHASES
        taps = aligned_zeros(PHASES, TAPS)
        taps[:] = np.cos(2 * np.pi * distances[..., None] * cycles) @ amplitudes * kaiser(distances, TAPS / 2, _TAPER)
        taps /= np.linalg.norm(taps[0])
        return cls(taps, 1 / np.average(cycles, weights=amplitudes**4))  # a high power, so that noise counts for little


class Separation(NamedTuple):
    """What tells multiples from primaries."""

    slower: float  # the least fraction by which a multiple is slower
    vmin: float


def can_separate(half_offsets: Array) -> bool:
    squares = np.square(half_offsets)
    return np.unique(np.rint(squares / (_DISTINCT * squares.max(initial=1e-30)))).size > FEWEST


class GatherRadon:
    """Of traces on the axis `time`. Events are sought at the zero-offset times `tau`, which have the same step."""

    def __init__(self, time: Axis, wavelet: Wavelet, separation: Separation) -> None:
        earlier = min(max(math.floor(time.origin / time.step), 0), time.n)  # whose far offsets are on the record
        self.tau = Axis(round_up(time.n + earlier, LANES), time.origin - earlier * time.step, time.step)
        self._time, self._wavelet, self._separation, self._workspace = time, wavelet, separation, Workspace()
        self._width, self._origin = round_up(time.n + 2 * MARGIN, 2 * LANES), time.origin / time.step - MARGIN

    @property
    def least_moveout(self) -> float:
        """In seconds."""
        return _LEAST_MOVEOUT * self._wavelet.period * self._time.step

    def multiples(self, traces: Array, offsets: Array, live: LiveSamples, arrivals: Array, velocities: Array) -> Array:
        """The primaries have these `arrivals` (trace, tau) and rms `velocities` (tau)."""
        count, inside, longest = len(traces), slice(MARGIN, MARGIN + self._time.n), offsets.max()
        residual, is_live, multiples = (self._zeros(name, count, self._width) for name in ("residual", "live", "out"))
        is_live[:, inside] = live.silence(np.ones(traces.shape, np.float32))
        residual[:, inside] = traces * is_live[:, inside]
        if not (scale := float(np.abs(residual).max())):
            return np.zeros_like(traces)
        residual /= scale
        offsets2, times = ((offsets / longest) ** 2).astype(np.float32), (arrivals / self._time.step).astype(np.float32)
        slopes = (offsets2 - offsets2.mean()) * np.float32(_OF_AVO / offsets2.std())
        gather = Gather(residual, is_live, times * times, offsets2, slopes, self._origin, self._wavelet.taps)
        panel = self._panel(gather, times, longest / self._time.step, velocities)
        _find_multiples(gather, panel, self._search(panel), self._events(count), multiples)
        return scale * multiples[:, inside]

    def _panel(self, gather: Gather, times: Array, longest: float, velocities: Array) -> Panel:
        """`longest` is the offset over the time step, so that longest / v is in samples."""
        tau, each = self.tau.values / self.tau.step, np.arange(self.tau.n)
        samples = (times - np.float32(self._origin)).clip(0, self._width - 1).astype(np.intp)
        is_live = (np.take_along_axis(gather.live, samples, 1) > 0) & (times <= (_WIDEST * tau).astype(np.float32))
        far = np.where(is_live, gather.offsets2[:, None], -1).argmax(axis=0)
        near = np.where(is_live, gather.offsets2[:, None], 2).argmin(axis=0)
        far2, near2, at_far, at_near = gather.offsets2[far], gather.offsets2[near], times[far, each], times[near, each]
        slowness2, is_seen = (longest / velocities) ** 2, far2 > near2
        far2 = np.where(is_seen, far2, 1)

        def moveout(extra: Array, primary: Array, offset2: Array) -> Array:
            return np.sqrt(np.maximum(primary * primary + extra * offset2, 0)) - primary

        lowest = moveout(slowness2 * (_FASTEST**-2 - 1), at_far, far2) * is_seen
        highest = moveout(np.maximum((longest / self._separation.vmin) ** 2 - slowness2, 0), at_far, far2) * is_seen
        step = max(_ROW * self._wavelet.period, (highest.max() - lowest.min()) / _MOST_ROWS)
        first, stop = math.floor(lowest.min() / step) - 2, math.ceil(highest.max() / step) + 3
        moveouts = step * np.arange(first, stop, dtype=np.float32)[:, None]
        extra = moveouts * (moveouts + 2 * at_far) / far2
        is_slow = extra >= slowness2 * ((1 - self._separation.slower) ** -2 - 1)
        is_slow &= moveouts - moveout(extra, at_near, near2) >= _LEAST_MOVEOUT * self._wavelet.period
        # The tail of a primary's wavelet follows it at a fixed delay, and so seems to be a slower event.
        tail = round(_TAIL * self._wavelet.period)
        before = np.maximum(each - tail, 0)
        is_slow &= moveouts > (times[far, before] - times[near, before]) - (at_far - at_near)
        is_sought = is_seen & (moveouts > lowest - 2.5 * step) & (moveouts < highest + 2.5 * step)
        kinds = np.where(is_sought, np.where(is_slow, MULTIPLE, PRIMARY), UNUSED).astype(np.int8)
        vectors = is_sought.reshape(len(kinds), -1, LANES).any(axis=2)
        spans = np.column_stack([vectors.argmax(axis=1), vectors.shape[1] - vectors[:, ::-1].argmax(axis=1)])
        return Panel(extra.astype(np.float32), kinds, LANES * spans * vectors.any(axis=1, keepdims=True))

    def _zeros(self, name: str, *shape: int) -> Array:
        array = self._workspace.take(name, *shape)
        array.fill(0)
        return array

    def _search(self, panel: Panel) -> Search:
        scales, stack = (self._zeros(name, *panel.extra.shape) for name in ("scales", "stack"))
        limits, filtered = self._zeros("limits", 3, self.tau.n), self._zeros("filtered", SCAN_PHASES, self._width)
        return Search(scales, stack, np.zeros(stack.shape, np.int8), limits, filtered, np.zeros(self.tau.n, np.int32))

    def _events(self, traces: int) -> Events:
        most = _MOST_EVENTS * self.tau.n
        places = self._workspace.take("places", most, traces).view(np.uint32)
        vectors = (self._workspace.take(name, most, 2) for name in ("amplitudes", "gradient", "direction"))
        return Events(places, self._workspace.take("sizes", most), np.empty(most, np.int8), *vectors)
