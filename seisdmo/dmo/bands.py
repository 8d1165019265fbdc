"""Cuts time into bands, in each of which DMO is a convolution in log time.

With xi = x / h, the ellipse moves a sample up by sigma = -ln(1 - xi^2) / 2 in log time, whatever
the time. Only the dip limit and the sampling that is needed change with time, and they change
slowly. So each band has its own log step, and tap j of its operator is the shift of j steps.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import LANES, Array, ramp, round_up
from ..axes import Axis
from ..interpolate import HALF_WIDTH, Resampler
from ..native.plans import fast_length

WIDEST = 0.95  # xi, where the ellipse has risen to 0.31 of its time
RUN = 6 * LANES  # the most samples that a kernel sums at once
_CROSS_FADE = 12  # samples
_EARLIEST = 14  # samples after time zero; earlier ones are only binned
_REFERENCE_PERIODS = 8.0

# The paper's weights, as factors of dxi with the half derivative taken in log time.
WEIGHTS = {
    "black": lambda u: (1 + u) / (1 - u),
    "gardner": lambda u: 1 / (1 - u),
    "beasley": lambda u: (1 - u) ** -1.75,
}


class Taps(NamedTuple):
    """One side of the ellipse, tap by tap."""

    xi: Array
    mass: Array
    centre: Array  # mean and standard deviation of the xi that a tap covers
    deviation: Array
    reference: Array  # the masses, both sides together, that the phase filter turns into a spike
    fold: Array  # what a unit of each tap's mass adds to a flat event
    fresnel: float  # half a Fresnel zone, in xi
    radius: float  # v t / 2, for the dip limit
    top: int  # where an unshifted band starts in its accumulator


@dataclass(frozen=True)
class Recipe:
    """Everything that shapes the operator, apart from geometry."""

    velocity: Array
    method: str = "trace"
    weight: str = "black"
    fdom: float = 25.0
    divergence: bool = False
    antialias: bool = True
    spread: str = "true"
    triangle: bool = True
    balance: bool = True
    pyramid: float = 1.0


class Band:
    """Input samples first..stop, faded by `window`, and the output samples that they reach."""

    def __init__(self, time: Axis, early: float | None, late: float | None, recipe: Recipe, longest: float) -> None:
        dt, fade = time.step, _CROSS_FADE * time.step
        begin = early - fade / 2 if early else max(time.origin - HALF_WIDTH * dt, time.origin / 2)
        end = late + fade / 2 if late else time.last + HALF_WIDTH * dt
        step = dt / end
        times = begin * np.exp(step * np.arange(math.ceil(math.log(end / begin) / step) + 1))
        self.count = times.size

        def window(t: Array) -> Array:
            return (ramp((t - early) / fade + 0.5) if early else 1.0) * (
                ramp((late - t) / fade + 0.5) if late else t * 0 + 1
            )

        self.first = max(0, math.floor((begin - time.origin) / dt))
        self.stop = min(time.n, math.ceil((end - time.origin) / dt) + 1)
        self.window = window(time.values[self.first : self.stop]).astype(np.float32)
        self.inputs = slice(max(0, self.first - HALF_WIDTH), min(time.n, self.stop + HALF_WIDTH))
        positions = (times - time.origin) / dt - self.inputs.start
        self.stretch = Resampler(positions, self.inputs.stop - self.inputs.start, window(times))

        early, late = early or time.origin, late or time.last
        self.middle = math.sqrt(early * late)
        slowest = float(
            (recipe.velocity * time.values)[self.first : self.stop][self.window >= self.window.max() / 2].min()
        )
        self.taps = _taps(step, self.middle, 0.55 * max(slowest, 1e-30), recipe, longest)
        self.length = LANES * fast_length(round_up(self.taps.top + self.count + RUN + LANES, LANES) // LANES)
        self.phase_filter = _phase_filter(self.taps, self.length, step, recipe.balance)

        highest = begin * math.exp(-self.taps.top * step)
        self.outputs = slice(max(0, math.ceil((highest - time.origin) / dt)), self.inputs.stop)
        positions = np.log(time.values[self.outputs] / highest) / step
        self.unstretch = Resampler(positions, self.length)

    def to_time(self, sums: Array) -> Array:
        """Phase-filter accumulated traces and bring them back from log time."""
        return self.unstretch.forward(np.fft.irfft(np.fft.rfft(sums) * self.phase_filter))

    def from_time(self, traces: Array) -> Array:
        """The transpose of `to_time`."""
        return np.fft.irfft(np.fft.rfft(self.unstretch.adjoint(traces)) * self.phase_filter.conj())


def aperture(half_offset: float, radius: float, fresnel: float) -> tuple[float, float]:
    """The xi at which the operator starts to fade, and that at which it ends.

    Both lie beyond the dip limit, so that the steepest events keep their Fresnel zone.
    """
    limit = half_offset / math.sqrt(half_offset**2 + radius**2)
    zone = fresnel * (1 - limit**2) / math.sqrt(1 + limit**2)  # narrower where the ellipse curves more
    end = min(WIDEST, math.sqrt((limit + 1.5 * zone) ** 2 + (1.5 * zone) ** 2))
    return min(limit + 0.3 * zone, 0.97 * end), end


def _taps(step: float, time: float, radius: float, recipe: Recipe, longest: float) -> Taps:
    fresnel = 1 / math.sqrt(recipe.fdom * time)
    widest = max(aperture(share * longest, radius, fresnel)[1] for share in (0.0, 0.5, 1.0))
    reference_shift = min(_REFERENCE_PERIODS / (recipe.fdom * time), -0.5 * math.log(1 - WIDEST**2))
    count = math.ceil(max(-0.5 * math.log(1 - widest**2), reference_shift) / step) + 2
    shift = step * np.arange(count + 1)
    xi = np.sqrt(-np.expm1(-2 * shift))
    nodes, weights = np.polynomial.legendre.leggauss(4)
    points = xi[:-1, None] + np.diff(xi)[:, None] * (nodes + 1) / 2
    u = points**2
    density = WEIGHTS[recipe.weight](u) * ((1 - u) if recipe.divergence else 1) * np.diff(xi)[:, None] * weights / 2
    onward = (-0.5 * np.log1p(-u) - shift[:-1, None]) / step

    def shared(values: Array) -> Array:
        """Each piece of the ellipse goes to the two taps around its shift."""
        return (values * (1 - onward)).sum(1) + np.concatenate([[0], (values * onward).sum(1)[:-1]])

    mass = shared(density)
    centre = shared(density * points) / mass
    deviation = np.sqrt(np.maximum(shared(density * u) / mass - centre**2, 0))
    reference = 2 * mass * ramp(1.25 * (1 - shift[:-1] / reference_shift))
    fold = np.exp(-((3 * recipe.fdom * time * shift[:-1]) ** 2))
    return Taps(xi, mass, centre, deviation, reference, fold / (fold @ reference), fresnel, radius, count + RUN)


def _phase_filter(taps: Taps, length: int, step: float, balance: bool) -> Array:
    if balance:  # the exact inverse of what a flat event goes through
        return (1 / np.fft.rfft(taps.reference, length).conj()).astype(np.complex64)
    return np.sqrt(-1j * np.fft.rfftfreq(length, step)).astype(np.complex64)


def make_bands(time: Axis, recipe: Recipe, longest: float) -> tuple[list[Band], Array]:
    """The bands, and the window of the earliest samples, which belong to none."""
    earliest = _EARLIEST * time.step
    if time.last < 2 * earliest or time.n < 2:
        return [], np.ones(time.n, np.float32)
    edges: list[float | None] = [None]
    edge = time.last
    while (edge := edge / (1.45 if edge > 200 * time.step else 2)) > max(1.5 * earliest, time.origin + earliest):
        edges.append(edge)
    edges.append(earliest if time.origin < earliest else None)
    bands = [Band(time, early, late, recipe, longest) for early, late in zip(edges[1:], edges, strict=False)]
    window = ramp((earliest - time.values) / (_CROSS_FADE * time.step) + 0.5) * (time.origin < earliest)
    return bands, window[window > 0].astype(np.float32)
