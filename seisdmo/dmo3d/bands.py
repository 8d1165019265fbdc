"""Cuts time into bands, in each of which DMO is one convolution in log time.

Only the dip limit, the squeeze of curved rays and the sampling that is needed change with time, and they change slowly.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import LANES, Array, divide_up, ramp
from seisdmo.core.axes import Axis
from seisdmo.engines.interpolation.resampler import HALF_WIDTH, coarsest_step
from seisdmo.engines.log_stretch import LogTime
from seisdmo.runtime.native.plans import fast_length

from .ellipse import make_taps, phase_filter
from .options import WEIGHTS, DmoOptions
from .squeeze import Squeeze
from .stencil import RUN

_CROSS_FADE = 12  # samples
_EARLIEST = 14  # samples after time zero; earlier ones are only binned
# A band is sampled for its last time and dip-limited for its first, so a narrow one wastes less of
# both. But each pays for its cross-fades and padding, which rule where bands are short.
_LATE_RATIO = 1.45  # of a band's last time to its first: about half an octave
_EARLY_RATIO = 2.0
_LATE = 200  # samples after time zero
_SHORTEST_RATIO = 1.5  # an earliest band that would be narrower joins the next
# The dip limit is taken a tenth later than the band's start. The Fresnel margin beyond it covers the difference.
_DIP_LIMIT_DELAY = 1.1


class Band:
    """Input samples first..stop, faded by `window`, and the output samples that they reach.

    It runs from time `early` to `late`; None is that end of the record, where nothing fades.
    """

    def __init__(
        self,
        time: Axis,
        early: float | None,
        late: float | None,
        velocity: Array,
        options: DmoOptions,
        longest: float,
        squeeze: Squeeze | None,
    ) -> None:
        dt, coarse = time.step, coarsest_step(time, options.fmax)
        fade, self.reach = _CROSS_FADE * coarse, math.ceil(HALF_WIDTH * coarse / dt - 1e-6)  # the interpolator's
        begin = early - fade / 2 if early else max(time.origin - self.reach * dt, time.origin / 2)
        end = late + fade / 2 if late else time.last + self.reach * dt
        step = coarse / end  # in log time: one sample at the band's end, and finer above it
        self.count = math.ceil(math.log(end / begin) / step) + 1
        log_time = LogTime(begin, step, self.count)

        def window(t: Array) -> Array:
            rising = ramp((t - early) / fade + 0.5) if early else np.ones(t.size)
            falling = ramp((late - t) / fade + 0.5) if late else np.ones(t.size)
            return rising * falling

        self.first = max(0, math.floor((begin - time.origin) / dt))
        self.stop = min(time.n, math.ceil((end - time.origin) / dt) + 1)
        self.window = window(time.values[self.first : self.stop]).astype(np.float32)
        self.inputs = slice(max(0, self.first - self.reach), min(time.n, self.stop + self.reach))
        inputs = Axis(self.inputs.stop - self.inputs.start, time.origin + self.inputs.start * dt, dt)
        self.stretch = log_time.stretch(inputs, window(log_time.times))

        self.middle = math.sqrt((early or time.origin) * (late or time.last))
        radii = (velocity * time.values / 2)[self.first : self.stop]
        least_radius = max(float(radii[self.window >= self.window.max() / 2].min()), 1e-30)
        self.squeeze = squeeze.over(time.values[self.first : self.stop], self.window) if squeeze else 1.0
        periods, radius = options.fdom * self.middle, _DIP_LIMIT_DELAY * least_radius
        self.taps = make_taps(
            step, periods, radius, self.squeeze * longest, WEIGHTS[options.weight], options.divergence
        )
        self.extent = self.squeeze * min(float(self.taps.xi[-1]), 1.0)  # of the half-offset, each way

        self.top = self.taps.weight.size + RUN  # where an unshifted trace starts in the band's accumulators
        self.length = LANES * fast_length(divide_up(self.top + self.count + RUN + LANES, LANES))
        self._phase_filter = phase_filter(self.taps, self.length, step, options.balance)

        padded = log_time.padded(self.length, before=self.top)
        self.outputs = slice(max(0, math.ceil((padded.first - time.origin) / dt)), self.inputs.stop)
        self._unstretch = padded.unstretch(time.values[self.outputs])

    def to_time(self, sums: Array) -> Array:
        """Phase-filter accumulated traces and bring them back from log time."""
        return self._unstretch.forward(np.fft.irfft(np.fft.rfft(sums) * self._phase_filter))

    def from_time(self, traces: Array) -> Array:
        """The transpose of `to_time`."""
        return np.fft.irfft(np.fft.rfft(self._unstretch.adjoint(traces)) * self._phase_filter.conj())


def make_bands(
    time: Axis, velocity: Array, options: DmoOptions, longest: float, squeeze: Squeeze | None
) -> tuple[list[Band], Array]:
    """The bands, latest first, and the window of the earliest samples, which belong to none."""
    coarse = coarsest_step(time, options.fmax)
    earliest = _EARLIEST * coarse
    if time.last < 2 * earliest or time.n < 2:
        return [], np.ones(time.n, np.float32)
    starts_early = time.origin < earliest
    edges = [None, *_inner_edges(time, earliest, coarse), earliest if starts_early else None]
    bands = [Band(time, early, late, velocity, options, longest, squeeze) for late, early in itertools.pairwise(edges)]
    if not starts_early:
        return bands, np.empty(0, np.float32)
    window = ramp((earliest - time.values) / (_CROSS_FADE * coarse) + 0.5)
    return bands, window[window > 0].astype(np.float32)


def _inner_edges(time: Axis, earliest: float, coarse: float) -> Iterator[float]:
    edge, least = time.last, max(_SHORTEST_RATIO * earliest, time.origin + earliest)
    while True:
        edge /= _LATE_RATIO if edge > _LATE * coarse else _EARLY_RATIO
        if edge <= least:
            return
        yield edge
