"""The DMO ellipse as a short filter in log time. Equation numbers are Blondel's.

    t0^2 / tn^2 + x^2 / h^2 = 1                                    (1)

With xi = x / h, a sample moves up by ln(tn / t0) = -ln(1 - xi^2) / 2, whatever its time. Tap j of
the filter is the stretch of the ellipse that moves a sample by j steps of log time.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, ramp
from seisdmo.engines.log_stretch import ellipse_place, ellipse_shift
from seisdmo.runtime.native.plans import pairs, roots_of_unity

WIDEST = 0.95  # xi, where the ellipse has risen to 0.31 of its time
# A steep event needs the Fresnel zone about its tangent point, so the operator goes on past the dip limit:
_WHOLE_ZONES = 0.3  # at full weight for this many half-zones,
_LAST_ZONES = 1.5  # and fading until this many.
_LATEST_FADE = 0.97  # of its end, so that an operator cut off at WIDEST still fades
_REFERENCE_PERIODS = 8.0  # the length of the flat event's response that the phase filter undoes
_REFERENCE_FADE = 0.8  # the part of that length over which it fades
_FOLD_PERIODS = 1 / 3  # shifts below about this add to a flat event's peak; longer ones cancel
_GAUSS_POINTS = 4


class Taps(NamedTuple):
    """One side of the ellipse, tap by tap."""

    xi: Array  # where each tap's shift is reached; one more than there are taps
    weight: Array
    centre: Array  # mean and standard deviation of the xi that a tap covers
    deviation: Array
    reference: Array  # the weights, both sides together, that the phase filter turns into a spike
    fold: Array  # what a unit of each tap's weight adds to a flat event
    fresnel: float  # half a Fresnel zone, in xi
    radius: float  # v t / 2, for the dip limit


def aperture(half_offset: float, radius: float, fresnel: float) -> tuple[float, float]:
    """The xi at which the operator starts to fade, and that at which it ends."""
    # The ellipse reaches the slope 2 / v at xi = h / sqrt(h^2 + (v tn / 2)^2).
    limit = half_offset / math.sqrt(half_offset**2 + radius**2)
    zone = fresnel * (1 - limit**2) / math.sqrt(1 + limit**2)  # narrower where the ellipse curves more
    margin = _LAST_ZONES * zone
    end = min(WIDEST, math.sqrt((limit + margin) ** 2 + margin**2))
    return min(limit + _WHOLE_ZONES * zone, _LATEST_FADE * end), end


def make_taps(
    step: float, periods: float, radius: float, longest: float, weight_at: Callable[[Array], Array], divergence: bool
) -> Taps:
    """The filter at a time of this many dominant periods, with room for half-offsets up to `longest`."""
    fresnel = 1 / math.sqrt(periods)  # tn xi^2 / 2 is half a period there
    widest = max(aperture(fraction * longest, radius, fresnel)[1] for fraction in (0.0, 0.5, 1.0))
    reference_shift = min(_REFERENCE_PERIODS / periods, ellipse_shift(WIDEST))
    count = math.ceil(max(ellipse_shift(widest), reference_shift) / step) + 2
    xi = ellipse_place(step * np.arange(count + 1))
    shift = step * np.arange(count)

    # The weight is integrated over each piece of the ellipse between two taps' xi.
    nodes, node_weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    pieces = np.diff(xi)[:, None]
    points = xi[:-1, None] + pieces * (nodes + 1) / 2
    u = points**2
    density = weight_at(u) * pieces * node_weights / 2
    if divergence:
        density *= 1 - u  # equation 6, over its value at x = 0
    onward = (ellipse_shift(points) - shift[:, None]) / step

    def to_taps(values: Array) -> Array:
        """Each point goes to the two taps around its shift."""
        to_own, to_next = (values * (1 - onward)).sum(axis=1), (values * onward).sum(axis=1)
        return to_own + np.concatenate([[0], to_next[:-1]])

    weight = to_taps(density)
    centre = to_taps(density * points) / weight
    deviation = np.sqrt(np.maximum(to_taps(density * u) / weight - centre**2, 0))
    reference = 2 * weight * ramp((1 - shift / reference_shift) / _REFERENCE_FADE)
    fold = np.exp(-((periods * shift / _FOLD_PERIODS) ** 2))
    return Taps(xi, weight, centre, deviation, reference, fold / (fold @ reference), fresnel, radius)


class PhaseFilter(NamedTuple):
    spectrum: Array  # (real, imaginary) from zero frequency to Nyquist, over the transform's length
    roots: Array


def phase_filter(taps: Taps, length: int, step: float, balance: bool) -> PhaseFilter:
    """The half derivative or, with `balance`, the exact inverse of what a flat event goes through (rule 2)."""
    spectrum = (
        1 / np.fft.rfft(taps.reference, length).conj() if balance else np.sqrt(-1j * np.fft.rfftfreq(length, step))
    )
    return PhaseFilter(pairs(spectrum / length), roots_of_unity(length))


def beasley_scale(half_offset: Array, dx: float, periods: float) -> Array:
    """Equation 3's factor for time and offset, over what the other weights and the half derivative supply.

    dx / (dx + 2 h sqrt(2 s - s^2)),   s = 1 / (2 fdom tn)
    """
    s = min(0.5 / periods, 1.0)
    return 2 * half_offset / (dx + 2 * half_offset * math.sqrt(2 * s - s * s)) / math.sqrt(periods)
