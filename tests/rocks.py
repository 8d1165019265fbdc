"""Anisotropic layers under stations at any depth, with times by Fermat's principle alone. Times tau are two-way."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from closed_forms import ricker
from scipy.interpolate import CubicSpline
from surveys import put_traces

_GOLDEN = (5**0.5 - 1) / 2
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(7)
_UP = (_NODES + 1) / 2  # its square is the part of the way up a layer, since a ray is steepest at the base


def greatest(function, low, high, turns):
    """Of a function with one top, by golden sections."""
    inner = low + _GOLDEN * (high - low)
    best = function(inner)
    for _ in range(turns):
        other = low + high - inner
        value = function(other)
        (inner, other), best = np.where(value > best, [other, inner], [inner, other]), np.maximum(value, best)
        low, high = np.where(other < inner, other, low), np.where(other < inner, high, other)
    return best


class Layer(NamedTuple):
    top: float  # depth below the datum
    velocity: float  # there
    gradient: float = 0.0
    eta: float = 0.0


@dataclass(frozen=True)
class Rocks:
    """The first layer goes on above the datum."""

    layers: tuple

    @functools.cached_property
    def _log(self):
        """Depth, tau, velocity and eta, every half metre."""
        z = np.arange(0.25, 12000, 0.5)
        top, velocity, gradient, eta = np.array(self.layers, float)[np.searchsorted(self._tops, z) - 1].T
        velocity = velocity + gradient * (z - top)
        return z, np.cumsum(1 / velocity) - 0.5 / velocity, velocity, eta

    @property
    def _tops(self):
        return [layer.top for layer in self.layers]

    def depth(self, tau):
        return np.interp(tau, self._log[1], self._log[0])

    def interval(self, tau):
        return np.interp(tau, *self._log[1:3])

    def layer_of(self, tau):
        below = np.searchsorted(self._tops, self.depth(tau))
        return self._tops[below - 1] + 1, [*self._tops, 1e9][below] - 1

    def own_eta(self, tau):
        return np.interp(tau, self._log[1], self._log[3])

    def rms(self, tau):
        v = self._log[2]
        return np.interp(tau, self._log[1], np.sqrt(np.cumsum(v) / np.cumsum(1 / v)))

    def mean_eta(self, tau):
        _, times, v, eta = self._log
        return np.interp(tau, times, np.cumsum(v**3 * eta) / np.cumsum(v**3))

    def _pieces(self, z, station):
        """The thickness, velocity and eta of pieces (..., piece) between two depths; and the greatest slowness p."""
        pieces, fastest = [], 0.0
        for (top, velocity, gradient, eta), upper, lower in zip(
            self.layers, [-np.inf, *self._tops[1:]], [*self._tops[1:], np.inf], strict=True
        ):
            base = np.minimum(z, lower)
            thickness = np.maximum(base - np.maximum(station, upper), 0)
            at_base = np.where(thickness > 0, velocity + gradient * (base - top), 1.0)
            fastest = np.maximum(fastest, at_base * (1 + 2 * eta) ** 0.5)
            for up, weight in zip(_UP**2, _WEIGHTS * _UP, strict=True) if gradient else [(0, 1)]:
                pieces.append(np.broadcast_arrays(weight * thickness, at_base - gradient * up * thickness, eta))
        return *np.moveaxis(np.array(pieces), 0, -1), 1 / fastest

    def across(self, r, z, *stations):
        """t = the greatest, over p, of p r + the integral of the vertical slowness from z up to each station."""
        r, z, *stations = np.broadcast_arrays(r, z, *stations)
        legs = [self._pieces(z, station) for station in stations]

        def time(angle):
            p = np.sin(angle) * np.min([leg[3] for leg in legs], axis=0)
            total = p * r
            for thickness, v, eta, _ in legs:
                x = (p[..., None] * v) ** 2
                total = total + (thickness / v * np.sqrt(np.abs(1 - x / (1 - 2 * eta * x)))).sum(axis=-1)
            return total

        return greatest(time, np.zeros(r.shape), np.full(r.shape, np.pi / 2), 20)

    def reflection(self, tau, dip, source, receiver, depths=(0.0, 0.0)):
        """By a plane through (0, tau) that deepens toward x and keeps to its own layer, for stations on the x axis."""
        z0 = self.depth(tau)
        if not dip:
            return self.across(np.abs(receiver - source), z0, *depths)
        below, slope = np.searchsorted(self._tops, z0), np.tan(np.radians(dip))
        ends = max(self._tops[below - 1] + 1, 0.45 * z0), min([*self._tops, 1e9][below] - 1, 2.2 * z0)

        def earliness(z):
            x = (z - z0) / slope
            return -self.across(np.abs(x - source), z, depths[0]) - self.across(np.abs(x - receiver), z, depths[1])

        return -greatest(earliness, *(np.full(np.broadcast(source, receiver).shape, end) for end in ends), 18)

    @functools.cache  # noqa: B019
    def line(self, tau, dip, x, half_offsets):
        """Times (x, h) from flat ground, along an axis of midpoints."""
        coarse, h = np.linspace(x.origin, x.last, 41)[:, None], np.array(half_offsets)
        return CubicSpline(coarse[:, 0], self.reflection(tau, dip, coarse - h, coarse + h))(x.values)

    def put_model(self, sh, time):
        sh.put("v.rsf", self.rms(time.values))
        sh.put("eta.rsf", self.mean_eta(time.values))


def shale(velocity, gradient, eta, top=300.0):
    """One gradient, with eta under an isotropic top."""
    return Rocks((Layer(0, velocity, gradient), Layer(top, velocity + gradient * top, gradient, eta)))


SHALES = [shale(1800, 0.3, 0.2), shale(1600, 0.7, 0.12), shale(1500, 0.9, 0.05), shale(1500, 0.9, 0.2)]
BEDS = Rocks((Layer(0, 1500), Layer(300, 1900, 0, 0.05), Layer(680, 2400, 0, 0.2), Layer(1500, 3000, 0, 0.1)))


def hills(x, y=0.0, relief=150.0):
    """Depths below the highest ground."""
    return relief * (0.5 - 0.35 * np.cos(x / 420 + 0.6) * np.cos(y / 510) - 0.15 * np.sin(x / 170 + y / 230))


def put_stations(sh, arrivals, time, source, receiver, elevations, name="in", **words):
    """Wavelets at arrivals (event, trace), for stations (trace, 2) at elevations (2, trace)."""
    traces = sum(ricker(time.values - each[:, None]) for each in np.atleast_2d(arrivals))
    places = dict(zip(("sx", "sy", "gx", "gy"), 10 * np.hstack([source, receiver]).T, strict=True))
    heights = {"selev": 100 * elevations[0], "gelev": 100 * elevations[1], "scalel": -100}
    put_traces(sh, traces, name, offset=np.hypot(*(receiver - source).T), scalco=-10, **places | heights | words)
