"""The log stretch, tau = ln(t / t1), after which constant-velocity DMO is the same at all times.

Along the offset, DMO's ellipse t0^2 / tn^2 + x^2 / h^2 = 1 is then one shift at each xi = x / h,

    ln(tn / t0) = -ln(1 - xi^2) / 2,

which dmo3d applies. Over log frequency W and wavenumber k it is the phase that amo and regularize apply,

    Phi = (W / 2) (S - 1 - ln((S + 1) / 2)),    S = sqrt(1 + (2 k.h / W)^2)       (Vlad and Biondi, SEP-110).

In a layered earth the same holds along the offset, in the logarithm of a warped time (`engines/saddle`).
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis

from .interpolation.resampler import Resampler

CROSS_FADE = 16  # samples after the cutoff time, over which moved data take the place of unmoved
ZERO_FREQUENCY = 1e-3  # of the frequency step: it stands for W = 0, where S has no value
_FAR = 40.0  # in ln t
_PROBES = 16


class Warp(NamedTuple):
    """A time w(t) that rises with t. Without tables it is t itself."""

    logs: Array | None = None  # ln t
    warped: Array | None = None  # ln w
    powers: Array | None = None  # d ln w / d ln t

    @classmethod
    def of_powers(cls, logs: Array, powers: Array) -> "Warp":
        """Before and after these times it keeps its first and its last power."""
        logs, powers = np.r_[logs[0] - _FAR, logs, logs[-1] + _FAR], np.pad(powers, 1, "edge")
        warped = np.r_[0, np.cumsum((powers[1:] + powers[:-1]) / 2 * np.diff(logs))]
        return cls(logs, warped - warped[-2] + logs[-2], powers)

    def forth(self, t: Any) -> Any:
        return _on_logs(t, self.logs, self.warped)

    def back(self, w: Any) -> Any:
        return _on_logs(w, self.warped, self.logs)

    def scale(self, t: Any) -> Any:
        """dt / d ln w, which takes the place of t in the ellipse's slope and curvature."""
        if self.logs is None or self.powers is None:
            return t
        return t / np.interp(np.log(np.maximum(t, 1e-300)), self.logs, self.powers)

    def largest_scale(self, start: float, end: float) -> float:
        """Between these times. Log time must be sampled finely enough for it."""
        return float(self.scale(np.linspace(start, end, _PROBES)).max())

    def length(self, start: float, end: Any) -> Any:
        """In log time."""
        return np.log(self.forth(end) / self.forth(start))


def _on_logs(values: Any, logs: Array | None, results: Array | None) -> Any:
    return values if logs is None or results is None else np.exp(np.interp(np.log(values), logs, results))


NO_WARP = Warp()


class LogTime(NamedTuple):
    """n samples, `step` apart in log time, from the time `first`."""

    first: float
    step: float
    n: int
    warp: Warp = NO_WARP

    @property
    def times(self) -> Array:
        return self.warp.back(self.warp.forth(self.first) * np.exp(self.step * np.arange(self.n)))

    @property
    def frequency_step(self) -> float:
        """Of W, in radians for a unit of log time."""
        return 2 * math.pi / (self.n * self.step)

    def padded(self, n: int, before: int = 0) -> "LogTime":
        """To n samples in all, of which this many come before the first."""
        first = self.warp.back(self.warp.forth(self.first) * math.exp(-before * self.step))
        return self._replace(first=float(first), n=n)

    def samples_of(self, time: Axis) -> Array:
        """Where each of these samples lies on a time axis."""
        return (self.times - time.origin) / time.step

    def stretch(self, time: Axis, gain: Array | float = 1.0) -> Resampler:
        """From traces on a time axis to log time."""
        return Resampler(self.samples_of(time), time.n, gain)

    def unstretch(self, times: Array) -> Resampler:
        """From log time to these times."""
        return Resampler(self.warp.length(self.first, times) / self.step, self.n)


def largest_log_step(last_time: float, fmax: float) -> float:
    """The largest step that aliases nothing below fmax: ln(tmax / (tmax - 1 / (2 fmax)))."""
    return math.log(last_time / max(last_time - 0.5 / fmax, 0.5 * last_time))


def ellipse_shift(xi: Any) -> Any:
    """ln(tn / t0) at this place along the ellipse."""
    return -0.5 * np.log1p(-(xi**2))


def ellipse_place(shift: Array) -> Array:
    """The xi that has this `ellipse_shift`."""
    return np.sqrt(-np.expm1(-2 * shift))


def ellipse_tangent(z: Any) -> Any:
    """The xi at which it has the slope z, in log time for a unit of xi."""
    return 2 * z / (1 + np.sqrt(1 + 4 * z * z))


def phase_formulas(sqrt: Callable[[Any], Any], log: Callable[[Any], Any]) -> tuple[Any, Any]:
    """S and Phi. A kernel passes the root and logarithm of its vectors, and anything else passes numpy's."""

    def root(kh_squared: Any, per_omega_squared: Any) -> Any:
        return sqrt(1.0 + (4 * kh_squared) * per_omega_squared)

    def phase(omega: Any, s1: Any, s2: Any) -> tuple[Any, Any]:
        """Phi1 - Phi2 in cycles, and how far that shifts an event in log time. Zero offset has S = 1."""
        logarithm = log((0.5 * s1 + 0.5) / (0.5 * s2 + 0.5))
        return omega * (s1 - s2 - logarithm) * (1 / (4 * math.pi)), 0.5 * logarithm

    return root, phase
