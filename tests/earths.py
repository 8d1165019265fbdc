"""Layered earths with exact travel times, traced independently of the package. Times tau are two-way."""

from dataclasses import dataclass

import numpy as np


class Earth:
    def reflection(self, tau, dip, source, receiver):
        """Least time by a plane in depth, through (0, tau) and deepening toward x, for stations on the x axis."""
        source, receiver = np.broadcast_arrays(np.asarray(source, float), np.asarray(receiver, float))
        z0, sin, cos = self.depth(tau), np.sin(np.radians(dip)), np.cos(np.radians(dip))

        def time_by(along):
            x, z = along * cos, np.maximum(z0 + along * sin, 1e-3)
            return self.leg(np.abs(x - source), z) + self.leg(np.abs(x - receiver), z)

        low = np.full(source.shape, max(-z0 / max(sin, 1e-9), -2e4) + 1.0)
        high = np.full(source.shape, 2e4)
        trials = np.linspace(low, high, 200)
        best = np.argmin([time_by(trial) for trial in trials], axis=0)
        low, high = (np.take_along_axis(trials, np.clip(best + side, 0, 199)[None], 0)[0] for side in (-1, 1))
        for _ in range(30):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            rises = time_by(left) < time_by(right)
            low, high = np.where(rises, low, left), np.where(rises, right, high)
        return time_by((low + high) / 2)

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

    def rms(self, tau):
        growth = self.k * np.maximum(tau, 1e-9)
        return self.v0 * np.sqrt(np.expm1(growth) / growth)

    def leg(self, r, z):
        return np.arccosh(1 + self.k**2 * (r**2 + z**2) / (2 * self.v0 * (self.v0 + self.k * z))) / self.k


@dataclass(frozen=True)
class Blocky(Earth):
    """Constant layers from these times down."""

    tops: tuple
    speeds: tuple

    def _times_in(self, tau):
        return np.clip(np.asarray(tau, float)[..., None] - self.tops, 0, np.diff([*self.tops, np.inf]))

    def interval(self, tau):
        return np.array(self.speeds, float)[np.searchsorted(self.tops, np.maximum(tau, 1e-9)) - 1]

    def depth(self, tau):
        return self._times_in(tau) @ self.speeds / 2

    def rms(self, tau):
        tau = np.maximum(tau, 1e-9)
        return np.sqrt(self._times_in(tau) @ np.square(self.speeds) / tau)

    def leg(self, r, z):
        """t = the greatest, over p, of p r + the sum of dz sqrt(1 / v^2 - p^2)."""
        r, z = np.broadcast_arrays(np.asarray(r, float), np.asarray(z, float))
        tops, slowness = self.depth(np.array(self.tops)), 1 / np.array(self.speeds, float)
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
