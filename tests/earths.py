"""Layered earths with exact travel times, traced independently of the package. Times tau are two-way."""

from dataclasses import dataclass

import numpy as np


class Earth:
    def reflection(self, tau, dip, source, receiver):
        """Least time by a plane in depth, through (0, tau) and deepening toward x, for stations on the x axis.

        The plane keeps to its own layer, and ends in diffractors.
        """
        z0, sin, cos = self.depth(tau), np.sin(np.radians(dip)), np.cos(np.radians(dip))

        def time_by(along):
            x, z = along * cos, z0 + along * sin
            return self.leg(np.abs(x - source), z) + self.leg(np.abs(x - receiver), z)

        ends = np.clip((np.array(self.layer_of(tau)) - z0) / max(sin, 1e-9), -8000, 8000)
        low, high = (np.full(np.broadcast(source, receiver).shape, end) for end in ends)
        for _ in range(18):
            middle = (low + high) / 2
            rises = time_by(middle + 0.5) > time_by(middle - 0.5)
            low, high = np.where(rises, low, middle), np.where(rises, middle, high)
        return time_by((low + high) / 2)

    def normal_ray(self, dip, t0):
        """The tau whose reflector of this dip is recorded at the zero-offset time t0, and the x where it is."""
        best = None
        for tau in np.arange(t0, 0.2, -0.02):
            times = (np.arange(2000) + 0.5) / 2000 * tau
            sines = self.slope(dip, tau) * self.interval(times) / 2
            secants = (1 - sines**2) ** -0.5
            found = abs(tau * secants.mean() - t0), tau, tau / 2 * (self.interval(times) * sines * secants).mean()
            best = min(best or found, found)
        return round(best[1], 2), best[2]

    def vertical_time(self, p, tau):
        """The integral of sqrt(1 - p^2 v^2 / 4): where a plane wave of slope p that images at tau is at that x."""
        times = (np.arange(20000) + 0.5) / 20000 * tau
        return tau * np.sqrt(1 - (p * self.interval(times) / 2) ** 2).mean()

    def slope(self, dip, tau):
        return 2 * np.sin(np.radians(dip)) / self.interval(tau)


@dataclass(frozen=True)
class Gradient(Earth):
    """v = v0 + k z."""

    v0: float
    k: float

    def interval(self, tau):
        return self.v0 * np.exp(self.k * np.asarray(tau) / 2)

    def depth(self, tau):
        return (self.interval(tau) - self.v0) / self.k

    def layer_of(self, tau):
        return 0.45 * self.depth(tau), 2.5 * self.depth(tau)

    def rms(self, tau):
        growth = self.k * np.maximum(tau, 1e-9)
        return self.v0 * np.sqrt(np.expm1(growth) / growth)

    def leg(self, r, z):
        return np.arccosh(1 + self.k**2 * (r**2 + z**2) / (2 * self.v0 * (self.v0 + self.k * z))) / self.k


@dataclass(frozen=True)
class Blocky(Earth):
    """Constant layers from these times down."""

    tops: tuple
    velocities: tuple

    def _times_in(self, tau):
        return np.clip(np.asarray(tau, float)[..., None] - self.tops, 0, np.diff([*self.tops, np.inf]))

    def interval(self, tau):
        return np.array(self.velocities, float)[np.searchsorted(self.tops, np.maximum(tau, 1e-9)) - 1]

    def depth(self, tau):
        return self._times_in(tau) @ self.velocities / 2

    def layer_of(self, tau):
        below = np.searchsorted(self.tops, tau)
        return self.depth(self.tops[below - 1]) + 1, self.depth([*self.tops, 9][below]) - 1

    def rms(self, tau):
        tau = np.maximum(tau, 1e-9)
        return np.sqrt(self._times_in(tau) @ np.square(self.velocities) / tau)

    def leg(self, r, z):
        """t = the greatest, over p, of p r + the sum of dz sqrt(1 / v^2 - p^2)."""
        r, z = np.broadcast_arrays(np.asarray(r, float), np.asarray(z, float))
        tops, slowness = self.depth(np.array(self.tops)), 1 / np.array(self.velocities, float)
        thickness = np.clip(z[..., None] - tops, 0, np.diff([*tops, np.inf]))
        low, high = np.zeros(r.shape), np.where(thickness > 1e-6, slowness, np.inf).min(axis=-1)
        for _ in range(36):
            p = (low + high) / 2
            vertical = np.sqrt(np.maximum(slowness**2 - p[..., None] ** 2, 1e-30))
            short = p * np.where(thickness > 1e-6, thickness / vertical, 0).sum(axis=-1) < r
            low, high = np.where(short, p, low), np.where(short, high, p)
        return p * r + (thickness * vertical).sum(axis=-1)


GRADIENTS = [Gradient(1800, 0.3), Gradient(1600, 0.7), Gradient(1500, 0.9)]
UNDER_WATER = Blocky((0, 0.4, 0.8, 1.25, 1.9), (1500, 1900, 2400, 3000, 3500))
EARTHS = [*GRADIENTS, UNDER_WATER]
