"""rays=curved: rays through the flat layers under each point.

A ray of slowness p, from a point at two-way time tau up to the surface, has over layers of one-way time dT

    r = sum of p v^2 dT / (c b^2),     t = p r + sum of c dT,     b = 1 - 2 eta p^2 v^2,     c^2 = 1 - p^2 v^2 / b.

That is Alkhalifah's (1998) acoustic medium, with the NMO velocity v. Where eta is 0, c is the cosine of the ray.

The correction is to the straight ray of those same layers, so a constant velocity changes nothing.
Past the ray that leaves its point horizontally, t goes on in a straight line, with no weight.

Layers from picks swing fast and slow, and the fastest would turn rays early. So where they have more slow zones than
an earth has, their tau Vrms^2 is replaced by a taut string in a tube about it. Of all the layerings within that
tolerance, that one is nearest a smooth gradient, yet it keeps the sharp interfaces that the picks insist on.
"""

import copy
import functools
from typing import NamedTuple

import numpy as np

from seisdmo.core.anisotropy import velocity_ratio
from seisdmo.core.arrays import LANES, Array, aligned_zeros
from seisdmo.core.earth import Earth, Layers
from seisdmo.runtime.native.kernel import Kernel

from .law import Departure, Law

_smooth_layers = Kernel("seisdmo.engines.traveltime.kernels", "smooth_layers")
_trace = Kernel("seisdmo.engines.traveltime.kernels", "trace")
_SINES = np.sin(np.radians(np.linspace(0, 89.5, 3 * LANES))).astype(np.float32)  # in the fastest layer
SLOWEST, FASTEST = 0.85, 3.0  # of the rms velocity at a layer's base: those from picks are believed between these
_CAUTION = 0.75  # of the trend's growth: too much of it turns rays early, and so harms more than too little
# A reflection's wavelet runs on below its interface, where a faster layer would tear it. So for reflections the
# fastest velocity is that of some time above, in seconds, raised by what the steepest smooth gradient adds.
_LAGS = np.linspace(0.016, 0.048, 9)
_STEEPEST_GROWTH = 0.75  # of ln v, in a second of two-way time


class Column(NamedTuple):
    """The layers under one point."""

    velocities: Array
    etas: Array
    thickness: float


class CurvedRays(Law):
    def __init__(self, earth: Earth, points: Array, last: float) -> None:
        super().__init__(earth, points, last)
        layers = earth.layers_under(points, last)
        self.layers = layers if earth.interval else _smoothed(layers, earth.rms.at(points, layers.bases))
        self.etas = np.zeros(self.layers.velocities.shape)
        if earth.eta:
            self.etas = self.layers.etas(earth.eta.under(points), earth.eta_type)

    @functools.cached_property
    def _sideways(self) -> Array:
        """(point, layer): the greatest horizontal velocity so far."""
        return np.maximum.accumulate(self.layers.velocities * velocity_ratio(self.etas), axis=1)

    def fastest(self, tau: Array) -> Array:
        # Where eta is negative, steep rays spread as the NMO velocity says, and that is then the greater.
        return np.maximum(self._sideways, np.maximum.accumulate(self.layers.velocities, axis=1))[:, self.layers.at(tau)]

    def from_level(self, start: float, vrep: float) -> "CurvedRays":
        """Below the datum the layers above the station go. Above it, isotropic ones of `vrep` are added."""
        law, gone = copy.copy(self), min(round(2 * start / self.layers.thickness), self.layers.bases.size - 1)

        def moved(values: Array, added: float) -> Array:
            return np.pad(values[:, max(gone, 0) :], [(0, 0), (max(-gone, 0), 0)], constant_values=added)

        law.layers, law.etas = self.layers._replace(velocities=moved(self.layers.velocities, vrep)), moved(self.etas, 0)
        vars(law).pop("_sideways", None)
        return law

    def departure(self, point: int, tau: Array, radii: Array, rms: Array, reflections: bool) -> Departure:
        layers, running = self.layers, self._sideways[point]
        fastest = running[layers.at(tau)]
        if reflections:
            above = [
                running[layers.at(tau - lag * self.earth.second)] * np.exp(_STEEPEST_GROWTH * lag) for lag in _LAGS
            ]
            fastest = np.minimum(fastest, np.mean(above, axis=0))
        departure = Departure(*aligned_zeros(len(Departure._fields), *radii.shape))
        column = Column(layers.velocities[point].copy(), self.etas[point].copy(), layers.thickness)
        _trace(column, tau, fastest, radii, _SINES, aligned_zeros(4, _SINES.size), departure)
        return departure

    @property
    def is_hyperbolic(self) -> bool:
        return self.earth.slowest == self.earth.fastest and not self.earth.eta


def _smoothed(layers: Layers, rms: Array) -> Layers:
    squares = np.ascontiguousarray(layers.velocities**2)
    integrals = np.cumsum(squares, axis=1)  # tau Vrms^2 at each base, with tau counted in layers
    tau = np.arange(1, squares.shape[1] + 1)
    trends = tau * _trend(np.sqrt(integrals / tau)) ** 2
    _smooth_layers(*(np.pad(each, [(0, 0), (1, 0)]) for each in (integrals, trends)), squares)
    return Layers(np.sqrt(squares.clip(0)).clip(SLOWEST * rms, FASTEST * rms), layers.thickness)


def _trend(rms: Array) -> Array:
    """The nearest velocity that grows at one rate, as that of a gradient in depth nearly does."""
    logs, centred = np.log(rms), np.arange(rms.shape[1]) - (rms.shape[1] - 1) / 2
    growth = _CAUTION * np.maximum(logs @ centred / (centred @ centred), 0)
    return np.exp(logs.mean(axis=1, keepdims=True) + np.outer(growth, centred))
