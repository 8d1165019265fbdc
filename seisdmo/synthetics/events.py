"""Closed-form planes and diffractors, recorded with a Ricker wavelet.

The velocity is constant, or v = v0 + k z, where rays are arcs of circles.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from seisdmo.core.arrays import Array, ramp, spans
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Acquisition, Positions, unit_vector
from seisdmo.runtime.resources import Resources

_BLOCK = 512  # fixed, so that the noise does not depend on memory or threads
_HALVINGS = 20  # put the reflection point within a millionth of the offset; the time's error is of second order
_EARLIEST = 1e-6  # seconds; keeps a station on the outcrop from dividing by zero


def ricker(lag: Array, frequency: float) -> Array:
    square = (np.pi * frequency * lag) ** 2
    return (1 - 2 * square) * np.exp(-np.minimum(square, 60))


def diffracted_amplitude(tau: float, times: Array) -> Array:
    return (tau / np.maximum(times, 1e-9)) ** 1.5


class Event(Protocol):
    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        """Its time and its amplitude on each trace."""


@dataclass(frozen=True)
class Reflector:
    """Zero-offset time `t0` at `centre`; peak `amplitude + avo sin^2(incidence)`."""

    t0: float
    dip: float
    azimuth: float
    amplitude: float
    avo: float


@dataclass(frozen=True)
class Plane(Reflector):
    velocity: float
    centre: Array

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        slope = 2 * np.sin(np.radians(self.dip)) / self.velocity * unit_vector(self.azimuth)
        t0, along = self.t0 + (positions.midpoint - self.centre) @ slope, positions.half_offset @ slope
        moveout = (2 * positions.half_length / self.velocity) ** 2 - along**2
        squared = np.maximum(t0**2 + moveout, 1e-12)
        # Beyond its outcrop a plane reflects nothing.
        return np.sqrt(squared), (self.amplitude + self.avo * moveout / squared) * (t0 > np.abs(along))


@dataclass(frozen=True)
class Diffractor:
    tau: float
    place: Array
    velocity: float

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        stations = (points - self.place for points in positions.stations)
        times = sum(np.hypot(self.tau / 2, np.hypot(*away.T) / self.velocity) for away in stations)
        return np.asarray(times), diffracted_amplitude(self.tau, np.asarray(times))


@dataclass(frozen=True)
class Patch:
    """An event on the midpoints near a place. It does not diffract, but fades from 0.5 to 1.5 radii."""

    event: Event
    centre: Array
    radius: float

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        times, amplitudes = self.event.arrivals(positions)
        return times, amplitudes * ramp(1.5 - np.hypot(*(positions.midpoint - self.centre).T) / self.radius)


def record(
    events: Sequence[Event],
    survey: Acquisition,
    time: Axis,
    frequency: float,
    noise: Callable[[Positions], Array],
    seed: int,
    spreading: bool,
    resources: Resources,
) -> Iterator[Array]:
    """Blocks of traces. `noise` gives its rms on each. With `spreading`, amplitudes fall as 1 / t."""
    half = min(int(1.6 / (frequency * time.step)) + 2, time.n)
    for start, stop in spans(0, len(survey), _BLOCK):
        positions = survey.positions(start, stop)
        traces = np.zeros((stop - start, time.n + 1), np.float32)  # the last sample takes what falls outside
        for event in events:
            times, amplitude = event.arrivals(positions)
            centre = np.clip(np.rint((times - time.origin) / time.step), -half - 1, time.n + half)
            samples = centre.astype(np.int64)[:, None] + np.arange(-half, half + 1)
            wavelet = ricker(time.origin + time.step * samples - times[:, None], frequency)
            samples[(samples < 0) | (samples > time.n)] = time.n
            traces[np.arange(len(traces))[:, None], samples] += (
                wavelet * (amplitude / times if spreading else amplitude)[:, None]
            )
        if (levels := noise(positions).astype(np.float32)).any():
            traces += levels[:, None] * np.random.default_rng([seed, start]).standard_normal(traces.shape, np.float32)
        resources.progress(stop / len(survey))
        yield traces[:, :-1]


def _mean_growth(exponent: Array | float) -> Array:
    """(exp(x) - 1) / x, which is 1 at x = 0."""
    return np.divide(np.expm1(exponent), exponent, out=np.ones(np.shape(exponent)), where=np.not_equal(exponent, 0))


@dataclass(frozen=True)
class GradientEarth:
    """v = surface + gradient z, with a gradient above zero. Times tau are vertical and two-way."""

    surface: float
    gradient: float

    def depth(self, tau: float) -> float:
        """z = (v0 / k) (exp(k tau / 2) - 1)."""
        return self.surface * tau / 2 * float(_mean_growth(self.gradient * tau / 2))

    def rms(self, tau: Array) -> Array:
        """v0 sqrt((exp(k tau) - 1) / (k tau))."""
        return self.surface * np.sqrt(_mean_growth(self.gradient * tau))

    def leg(self, chord_squared: Array, velocity: Array | float) -> Array:
        """The time from the surface to a point a chord D away, where the velocity is v, whether or not the ray turns.

        t = (2 / k) asinh(k D / (2 sqrt(v0 v))), which keeps its digits as k falls to zero.
        """
        return 2 * np.arcsinh(self.gradient * np.sqrt(chord_squared / (4 * self.surface * velocity))) / self.gradient


@dataclass(frozen=True)
class GradientDiffractor:
    tau: float
    place: Array
    earth: GradientEarth

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        depth = self.earth.depth(self.tau)
        velocity = self.earth.surface + self.earth.gradient * depth
        stations = np.array(positions.stations) - self.place
        times = self.earth.leg((stations**2).sum(axis=-1) + depth**2, velocity).sum(axis=0)
        return times, diffracted_amplitude(self.tau, times)


@dataclass(frozen=True)
class GradientPlane(Reflector):
    """A plane in depth. Its time is the least sum of two legs; past the grazing offset, that is the diving wave's."""

    earth: GradientEarth
    centre: Array

    def _distance_from_centre(self) -> float:
        """Along the normal ray tan(angle / 2) grows as exp(k t), so the plane lies, square to itself, at

        n = cos^2(dip / 2) z(t0) - sin^2(dip / 2) z(-t0).
        """
        fraction = np.sin(np.radians(self.dip) / 2) ** 2
        return float((1 - fraction) * self.earth.depth(self.t0) - fraction * self.earth.depth(-self.t0))

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        sine, cosine = np.sin(np.radians(self.dip)), np.cos(np.radians(self.dip))
        toward = unit_vector(self.azimuth)
        along, across = positions.half_offset @ toward, positions.half_offset @ unit_vector(self.azimuth + 90)
        height = self._distance_from_centre() + sine * ((positions.midpoint - self.centre) @ toward)
        outcrop = np.abs(sine * along)
        pair = _PairAbovePlane(
            self.earth, sine, cosine, np.maximum(height, outcrop + _EARLIEST * self.earth.surface), along, across
        )
        times, cosines_squared = pair.reflection()
        # Beyond its outcrop a plane reflects nothing.
        return times, (self.amplitude + self.avo * (1 - cosines_squared)) * (height > outcrop)


class _PairAbovePlane:
    """Sources and receivers (2, trace) on the plane's axes: u down its dip, y along its strike, n above it.

    The origin is the plane's point nearest the midpoint, where the velocity is V; in the plane v = V + g u.
    Both legs lie on the sphere through the stations whose centre is on the plane's line v = 0. So the search is
    along one arc, from the foot of the source's normal ray (s = -1) to that of the receiver's (s = 1):

        y = s y_r,   2 V u + g u^2 = 2 V s u_r + g (h^2 - y^2 + n_m^2 + s (n_r^2 - n_s^2) / 2),

    for a half-offset h and a midpoint n_m above the plane.
    """

    def __init__(
        self, earth: GradientEarth, sine: float, cosine: float, height: Array, along: Array, across: Array
    ) -> None:
        sides = np.array([[-1.0], [1.0]])
        self._earth, self._across = earth, across
        self._u, self._y, self._n = sides * cosine * along, sides * across, height + sides * sine * along
        self._down_dip, self._downward = earth.gradient * sine, earth.gradient * cosine  # parts of the gradient
        self._velocity = earth.surface + self._downward * height
        self._constant = self._down_dip * (along**2 + across**2 + height**2)
        self._slope = 2 * along * (self._velocity * cosine + self._down_dip * height * sine)

    def _legs(self, s: Array) -> tuple[Array, Array, Array]:
        """To the arc's point s: the chords squared, the velocity there, and cos^2 of each leg's incidence.

        With q = D^2 / v, cos = (2 n - k q cos(dip)) / sqrt(q (4 v0 + k^2 q)).
        """
        y = s * self._across
        right_side = self._constant + s * self._slope - self._down_dip * y**2
        velocity = np.sqrt(self._velocity**2 + self._down_dip * right_side)
        u = right_side / (self._velocity + velocity)
        chords = (u - self._u) ** 2 + (y - self._y) ** 2 + self._n**2
        q = chords / velocity
        cosines = (2 * self._n - self._downward * q) ** 2 / (
            q * (4 * self._earth.surface + self._earth.gradient**2 * q)
        )
        return chords, velocity, cosines

    def reflection(self) -> tuple[Array, Array]:
        """Times, and cos^2 of the incidence. The time falls toward the station whose leg is the more oblique."""
        s = np.zeros(self._across.shape)
        for halving in range(1, _HALVINGS + 1):
            source, receiver = self._legs(s)[2]
            s += np.copysign(0.5**halving, source - receiver)
        chords, velocity, cosines = self._legs(s)
        return self._earth.leg(chords, velocity).sum(axis=0), cosines.mean(axis=0)
