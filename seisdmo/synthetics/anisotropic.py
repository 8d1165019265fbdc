"""Exact times from stations at any height, through an isotropic top layer and then v = v0 + k z with one eta.

The medium is Alkhalifah's (1998) acoustic one, with delta = 0. With u = p^2 v^2, a = 1 + 2 eta and b = 2 eta, a ray has

    c^2 = (1 - a u) / (1 - b u),     r = (c0 - c1) / (k p),     t = p r + [G(c0) - G(c1)] / k,

from the top of the gradient (0) to its point (1), where G' = c^2 / ((1 - c^2)(a - b c^2)). Once it has turned, c1 < 0.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.field import Nodes
from seisdmo.core.geometry import Positions, unit_vector

from .events import Reflector, diffracted_amplitude

_HALVINGS = 22  # of a ray's angle; the time's error is of second order
_MOST_STEPS = 60  # toward a reflection point
_LEAST_GRADIENT = 1e-7  # 1/s: it stands for none
_NODES = 200  # of the velocity in the gradient


class _Ray(NamedTuple):
    radius: Array
    time: Array
    p: Array
    q: Array  # the vertical slowness at its point


@dataclass(frozen=True)
class AnisotropicEarth:
    """Depths count from the datum. All stations stand in the `top` layer, which has the velocity `surface`."""

    surface: float
    gradient: float
    eta: float
    top: float
    datum: float  # its elevation

    @property
    def _k(self) -> float:
        return max(self.gradient, _LEAST_GRADIENT)

    @property
    def _top_time(self) -> float:
        return 2 * self.top / self.surface

    def depth(self, tau: float) -> float:
        below = max(tau - self._top_time, 0)
        return self.surface * ((tau - below) / 2 + float(np.expm1(self._k * below / 2)) / self._k)

    def velocities(self, last: float) -> Nodes:
        """Interval velocity, down to a two-way time."""
        below = np.linspace(0, max(last - self._top_time, 0), _NODES)
        return Nodes(self._top_time + below, self.surface * np.exp(self.gradient * below / 2))

    @property
    def etas(self) -> Nodes:
        return Nodes(np.full(2, self._top_time), np.array([0.0, self.eta]))

    def station_depths(self, positions: Positions) -> Array:
        """(2, trace)."""
        return np.zeros((2, len(positions.live))) if positions.heights is None else self.datum - positions.heights.T

    def ray(self, angle: Array, depth: Array, station: Array, is_timed: bool = True) -> _Ray:
        """That whose wave leaves a point at this angle from the vertical, up to the depth of a station."""
        below, k = np.maximum(depth - self.top, 0), self._k
        v0, v1, b = self.surface, self.surface + k * below, 2 * self.eta * (below > 0)
        sine2, cosine = np.sin(angle) ** 2, np.cos(angle)
        # The slowness n, in units of 1 / v, solves b sin^2 cos^2 n^4 - (1 + b sin^2) n^2 + 1 = 0.
        n2 = 2 / (1 + b * sine2 + np.sqrt((1 + b * sine2) ** 2 - 4 * b * sine2 * cosine**2))
        u1, c1 = n2 * sine2, np.sqrt(n2) * cosine
        u0, p = u1 * (v0 / v1) ** 2, np.sqrt(u1) / v1
        c0, in_top = np.sqrt(np.maximum(1 - u0 / (1 - b * u0), 0)), np.sqrt(np.maximum(1 - u0, 1e-12))
        thickness = np.maximum(np.minimum(depth, self.top) - station, 0)
        # This form of r keeps its digits as k or p falls to zero.
        radius = p * (v0 + v1) * below / (np.maximum(c0 + c1, 1e-300) * (1 - b * u0) * (1 - b * u1))
        radius = np.where((c1 > 0) | (below > 0), radius + thickness * p * v0 / in_top, np.inf)
        if not is_timed:
            return _Ray(radius, radius, p, c1 / v1)
        rise = np.log((1 + c0) / (1 + c1)) + np.log1p(k * below / v0) + np.log((1 - b * u0) / (1 - b * u1)) / 2
        intercept = thickness * in_top / v0 + (below > 0) * (rise - self._rest(c0) + self._rest(c1)) / k
        return _Ray(radius, intercept, p, c1 / v1)

    def _rest(self, c: Array) -> Array:
        """atanh(c) - G(c)."""
        ratio = 2 * self.eta / (1 + 2 * self.eta)
        root = abs(ratio) ** 0.5
        return (np.arctanh if ratio > 0 else np.arctan)(c * root) / root if root else c

    def leg(self, radius: Array, depth: Array, station: Array) -> _Ray:
        angle = np.full(radius.shape, np.pi / 2)
        for halving in range(2, _HALVINGS + 2):
            angle += np.copysign(np.pi * 0.5**halving, radius - self.ray(angle, depth, station, False).radius)
        ray = self.ray(angle, depth, station)
        return ray._replace(radius=radius, time=ray.time + ray.p * radius)


@dataclass(frozen=True)
class AnisotropicDiffractor:
    tau: float
    place: Array
    earth: AnisotropicEarth

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        radii = np.linalg.norm(np.array(positions.stations) - self.place, axis=-1)
        depth, stations = self.earth.depth(self.tau), self.earth.station_depths(positions)
        times = self.earth.leg(radii, np.array(depth), stations).time.sum(axis=0)
        return times, diffracted_amplitude(self.tau, times) * (depth > stations.max(axis=0))


@dataclass(frozen=True)
class AnisotropicPlane(Reflector):
    """A plane in depth, whose `t0` counts from the datum. Its time is the least sum of two legs."""

    earth: AnisotropicEarth
    centre: Array

    @functools.cached_property
    def _anchor(self) -> tuple[float, float]:
        """Where the centre's normal ray meets it: how far updip, and how deep."""
        low, high, dip = 0.0, 2 * self.earth.depth(self.t0), np.radians(abs(self.dip))
        for _ in range(2 * _HALVINGS):
            depth = (low + high) / 2
            ray = self.earth.ray(dip, np.array(depth), np.array(0.0))
            low, high = (depth, high) if 2 * (ray.time + ray.p * ray.radius) < self.t0 else (low, depth)
        return float(ray.radius) * np.sign(self.dip), depth

    def arrivals(self, positions: Positions) -> tuple[Array, Array]:
        sine, cosine = np.sin(np.radians(self.dip)), np.cos(np.radians(self.dip))
        axes = np.array([unit_vector(self.azimuth), unit_vector(self.azimuth + 90)])
        x, y = np.moveaxis((np.array(positions.stations) - self.centre) @ axes.T, -1, 0)
        x, z = x + self._anchor[0], self.earth.station_depths(positions)
        # The stations (2, trace) on the plane's axes: down its dip, along its strike, and above it.
        feet = np.array([x * cosine + (z - self._anchor[1]) * sine, y])
        heights = x * sine - (z - self._anchor[1]) * cosine
        is_above, heights = heights.min(axis=0) > 0, np.maximum(heights, 1e-6 * self._anchor[1])

        def legs_to(point: Array) -> tuple[Array, Array, Array]:
            """The time, its gradient in the plane, and sin^2 of the incidence."""
            across, along = point[0] * cosine - x, point[1] - y
            radii = np.maximum(np.hypot(across, along), 1e-30)
            legs = self.earth.leg(radii, np.maximum(self._anchor[1] + point[0] * sine, z), z)
            in_plane = np.array([legs.p * across / radii * cosine + legs.q * sine, legs.p * along / radii])
            sines2 = (in_plane**2).sum(axis=0) / (legs.p**2 + legs.q**2)
            return legs.time.sum(axis=0), in_plane.sum(axis=1), sines2.mean(axis=0)

        point = (feet / heights).sum(axis=1) / (1 / heights).sum(axis=0)  # where straight rays would reflect
        scale = self.earth.surface / (1 / heights).sum(axis=0)  # about 1 / curvature
        times, gradient, sines2 = legs_to(point)
        for _ in range(_MOST_STEPS):  # Barzilai and Borwein's steps, taken only where they gain
            step = -scale * gradient
            is_moving = is_above & (-(step * gradient).sum(axis=0) > 1e-9 * times)
            if not is_moving.any():
                break
            tried = legs_to(point + step)
            gains = is_moving & (tried[0] < times)
            curvature = np.maximum((step * (tried[1] - gradient)).sum(axis=0), 1e-300)
            scale = np.minimum((step**2).sum(axis=0) / curvature, np.where(gains, 4, 0.5) * scale)
            point = point + step * gains
            times, gradient, sines2 = (
                np.where(gains, *each) for each in zip(tried, (times, gradient, sines2), strict=True)
            )
        is_buried = self._anchor[1] + point[0] * sine > z.max(axis=0)  # beyond its outcrop a plane reflects nothing
        return times, (self.amplitude + self.avo * sines2) * (is_above & is_buried)
