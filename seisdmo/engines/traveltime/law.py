"""What a moveout law must say. To add one, write a `Law`, and list it in `table.LAWS` and `core.earth.RAYS`."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.earth import Earth

from . import straight


class Departure(NamedTuple):
    """How a law's legs differ from straight ones, by (row, tau)."""

    correction: Array  # to the leg's time, in seconds
    slope_ratio: Array  # dt/dr, over the straight ray's
    curvature_ratio: Array  # d2t/dr2, likewise. It is zero for a ray that has turned.
    slope: Array  # dt/dr itself, which is the ray parameter
    sine: Array  # of the wave's angle from the vertical, at the point: the dip that it images at zero offset


class Law(ABC):
    """Under some survey coordinates (point, 2), down to the two-way time `last`."""

    def __init__(self, earth: Earth, points: Array, last: float) -> None:
        self.earth, self.points, self.last = earth, points, last

    @abstractmethod
    def fastest(self, tau: Array) -> Array:
        """(point, tau): no ray from that time up goes sideways faster. Sums are cut off by it."""

    @abstractmethod
    def departure(self, point: int, tau: Array, radii: Array, rms: Array, reflections: bool) -> Departure:
        """At rising radii (row, tau), where the rms velocity is rms[tau].

        `reflections` says that the legs are those of prestack reflections, not of a zero-offset wavefield.
        """

    def from_level(self, start: float, vrep: float) -> "Law":
        """For legs that start this one-way time below the datum. Its times tau then count from there."""
        return self

    @property
    def is_hyperbolic(self) -> bool:
        """Whether it is known to leave every straight ray as it is."""
        return False


class StraightRays(Law):
    def fastest(self, tau: Array) -> Array:
        return np.broadcast_to(self.earth.extremes(tau)[1], (len(self.points), tau.size))

    def departure(self, point: int, tau: Array, radii: Array, rms: Array, reflections: bool) -> Departure:
        sine, ones = straight.sine(tau, radii, rms), np.ones(radii.shape)
        return Departure(np.zeros(radii.shape), ones, ones, sine / rms, sine)

    @property
    def is_hyperbolic(self) -> bool:
        return True
