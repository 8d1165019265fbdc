"""The flat layers that the velocity under a point implies.

Dix's formula, v^2 = d(tau Vrms^2) / dtau, turns rough picks into impossible layers. So where it gives more
slow zones than an earth has, tau Vrms^2 is replaced by a taut string in a tube about it.
Of all the layerings within that tolerance of the picks, that one is nearest a smooth gradient, yet it keeps the
sharp interfaces that the picks insist on.
"""

import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.velocity import VelocityField
from seisdmo.runtime.native.kernel import Kernel

_invert = Kernel("seisdmo.engines.rays.kernels", "invert")
_THICKNESS = 0.004  # seconds
_FEWEST, _MOST = 250, 1500  # layers
_CAUTION = 0.75  # of the trend's growth: too much bending turns rays early, and so harms more than too little


class Layers(NamedTuple):
    """Interval velocities (place, layer) from time zero down, each `thickness` seconds of two-way time."""

    velocities: Array
    thickness: float

    @property
    def bases(self) -> Array:
        return self.thickness * np.arange(1, self.velocities.shape[1] + 1)

    def at(self, tau: Array) -> Array:
        """The layer that holds each time, or ends at it."""
        return np.clip(np.ceil(tau / self.thickness - 1e-6) - 1, 0, self.velocities.shape[1] - 1).astype(np.intp)


def layers_under(field: VelocityField, points: Array, last: float) -> Layers:
    """Down to the two-way time `last`, under survey coordinates (point, 2)."""
    last = max(last, 1e-9)
    thickness = min(max(_THICKNESS, last / _MOST), last / _FEWEST)
    bases = Axis(math.ceil(last / thickness - 1e-6), thickness, thickness)
    rms = field.at(points, bases)
    integrals = _integrals(rms)
    squares = np.diff(integrals)
    if not field.interval:
        _invert(integrals, _integrals(_trend(rms)), squares)
    return Layers(np.sqrt(squares), thickness)


def _integrals(rms: Array) -> Array:
    """tau Vrms^2 at the surface and at each layer's base, with tau counted in layers."""
    return np.ascontiguousarray(np.pad(np.arange(1, rms.shape[1] + 1) * rms**2, [(0, 0), (1, 0)]))


def _trend(rms: Array) -> Array:
    """The nearest velocity that grows at one rate, as that of a gradient in depth nearly does."""
    logs, centred = np.log(rms), np.arange(rms.shape[1]) - (rms.shape[1] - 1) / 2
    growth = _CAUTION * np.maximum(logs @ centred / (centred @ centred), 0)
    return np.exp(logs.mean(axis=1, keepdims=True) + np.outer(growth, centred))


def layers_if_curved(field: VelocityField, last: float) -> Layers | None:
    """Of a field that is one v(t)."""
    return layers_under(field, np.zeros((1, 2)), last) if field.curved else None
