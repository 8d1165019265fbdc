"""The saddle's second operator: a delay s(t, |k| / w) that changes with time, and is the same at every azimuth.

Each input sample is spread by the short filter whose spectrum is sqrt(1 + ds/dt) exp(-i w s). Over wavenumber those
filters are a series in cos(n D |k|), as in tslicemig. Each term is a circle of radius n D, and is cut off a few bins
beyond the widest. So the operator has a definite reach, and tiles give exactly what the whole does.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, divide_up, ramp
from seisdmo.core.axes import Axis
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length
from seisdmo.runtime.resources import Workspace, check_fits

from .fit import Saddle

_NODE_GAP = 0.048  # seconds between the times at which filters are made
_TAIL = 0.028  # seconds by which a filter outlasts its delays, and over which it fades
_SIDEWAYS_TAIL = 0.03  # likewise in space, as the time that the steepest event takes to cross it
_LEAST_TAIL = 3  # samples, or terms
_MARGIN = 4  # bins beyond the widest circle
_BEYOND_CORNER = 1.1  # pi / D, over the longest wavenumber
_SLOPES, _LAST_SLOPE = 96, 1.8  # at which s is tabulated, up to this many times the steepest
_filter_lanes = Kernel("seisdmo.engines.saddle.kernels", "filter_lanes")


class Taps(NamedTuple):
    """The filter of one half-offset. A sample between two nodes takes the filter between theirs."""

    series: Array  # [node, lag, term]
    first_lag: int
    nodes: Array  # [sample]: the node before it, times the number of lags
    onward: Array  # [sample]: the weight of the next


class IsotropicFilter:
    """For traces on `time`, and bins of these `sizes`; a section's have one. Its `reach` is in bins."""

    def __init__(self, saddle: Saddle, time: Axis, sizes: Sequence[float]) -> None:
        self._saddle, self._time, self._sizes = saddle, time, np.abs(sizes)
        self._gap = max(1, round(_NODE_GAP * saddle.second / time.step))
        self._times = time.origin + time.step * self._gap * np.arange(divide_up(time.n, self._gap) + 1)
        self._slopes = np.linspace(0, _LAST_SLOPE * saddle.steepest.max(), _SLOPES)
        self._corner = math.pi * float(np.linalg.norm(1 / self._sizes))
        self._spacing = math.pi / (_BEYOND_CORNER * self._corner)  # D
        self._tail_terms = max(
            _LEAST_TAIL, math.ceil(_SIDEWAYS_TAIL * saddle.second / saddle.steepest.mean() / self._spacing)
        )
        self._terms = max(self._terms_for(self._delays(saddle.longest * part)) for part in (0.5, 0.75, 1))
        self.reach = np.ceil(self._terms * self._spacing / self._sizes).astype(np.int64) + _MARGIN
        self.taps, self._work = functools.cache(self._taps), Workspace()

    def _delays(self, h: float) -> Array:
        """[node, slope]."""
        return self._saddle.delay(self._times[:, None], self._slopes, h)

    def _terms_for(self, delays: Array) -> int:
        """A wave moves sideways by ds/dp."""
        return math.ceil(np.abs(np.diff(delays)).max() / self._slopes[1] / self._spacing) + self._tail_terms + 1

    def _taps(self, h: float) -> Taps:
        dt, delays = self._time.step, self._delays(h)
        group_delays = (delays - self._slopes * np.gradient(delays, self._slopes, axis=1)) / dt
        tail = max(_LEAST_TAIL, round(_TAIL * self._saddle.second / dt))
        lags = np.arange(math.floor(group_delays.min()) - tail, math.ceil(group_delays.max()) + tail + 1)
        terms, length = min(self._terms_for(delays), self._terms), fast_length(2 * lags.size)
        check_fits(4 * len(delays) * lags.size * terms, "the saddle's filter", "check the bins' size and its unit")

        # The series is the cosine transform of the spectrum, which is held level past the corner.
        angles = np.pi * (np.arange(2 * terms) + 0.5) / (2 * terms)
        k = angles / self._spacing
        past = np.maximum(k - self._corner, 0)
        k -= past**2 / (2 * (_BEYOND_CORNER - 1) * self._corner)
        to_series = (
            np.cos(angles[:, None] * np.arange(terms)) / terms * ramp((terms - np.arange(terms)) / self._tail_terms)
        )
        omega = 2 * np.pi * np.fft.rfftfreq(length, dt)[:, None]
        place = np.minimum(k / np.maximum(omega, 1e-30) / self._slopes[1], _SLOPES - 1)
        before = np.minimum(place.astype(np.intp), _SLOPES - 2)
        onward = (place - before).astype(np.float32)
        gains = np.sqrt(np.clip(1 + np.gradient(delays, self._times, axis=0), 0.5, 2))
        fade = ramp(np.minimum(lags - lags[0] + 1, lags[-1] + 1 - lags) / tail)[:, None]
        series = np.empty((len(delays), lags.size, terms), np.float32)
        for node, tables in enumerate(np.stack([delays, gains], axis=1).astype(np.float32)):
            delay, gain = tables[:, before] + onward * np.diff(tables)[:, before]
            phase = omega.astype(np.float32) * delay
            spectra = (gain * np.cos(phase)) @ to_series - 1j * ((gain * np.sin(phase)) @ to_series)
            series[node] = np.fft.irfft(spectra, length, axis=0)[lags] * fade
        series[..., 0] = (lags == 0) - series[..., 1:].sum(axis=-1)  # so a flat event stays exactly as it is
        nodes, past_node = np.divmod(np.arange(self._time.n), self._gap)
        return Taps(series, int(lags[0]), nodes * lags.size, (past_node / self._gap).astype(np.float32))

    @functools.cached_property
    def _circles(self) -> Array:
        """[term, x, y] for one quadrant, with each bin counted as often as the four hold it."""
        sizes, reach = np.resize(self._sizes, 2), [*self.reach, 0][:2]
        ks, waves = [], []
        for size, last in zip(sizes, reach, strict=True):
            angles, bins = (
                np.pi * (np.arange(2 * last) + 0.5) / (2 * last) if last else np.zeros(1),
                np.arange(last + 1),
            )
            fade = np.where(bins, 2 * ramp((last + 1 - bins) / _MARGIN), 1)
            ks.append(angles / size)
            waves.append(np.cos(bins[:, None] * angles) * fade[:, None] / angles.size)
        radii = self._spacing * np.arange(self._terms)[:, None, None]
        circles = waves[0] @ np.cos(radii * np.hypot(ks[0][:, None], ks[1])) @ waves[1].T
        circles[:, 0, 0] += 1 - circles.sum(axis=(1, 2))
        return circles

    def terms_at(self, kx: Array, ky: float) -> Array:
        """The circles' transforms [block, term, lane], at kx[block, lane] in radians for a unit of length."""
        _, columns, rows = self._circles.shape
        of_row = self._circles @ np.cos(ky * self._sizes[-1] * np.arange(rows))
        return (of_row @ np.cos(kx[:, None] * (self._sizes[0] * np.arange(columns))[:, None])).astype(np.float32)

    def work_for(self, *filters: Taps) -> Array:
        return self._work.take("weights", LANES * max(math.prod(taps.series.shape[:2]) for taps in filters))

    def on_lanes(self, h: float, adjoint: bool, lanes: Array, kx: Array, ky: float, result: Array) -> None:
        """Once the first two are given, it is an operator for `Transform`."""
        taps = self.taps(h)
        _filter_lanes(taps, self.terms_at(kx, ky), lanes, result, self.work_for(taps), adjoint)
