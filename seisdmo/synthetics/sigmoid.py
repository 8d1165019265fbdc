"""A reflectivity section with the features of Claerbout's sigmoid model."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis

from .events import ricker


def sigmoid(time: Axis, nx: int, frequency: float, seed: int) -> Array:
    """(nx, nt): dipping beds over an unconformity, over a faulted syncline and anticline."""
    rng, length = np.random.default_rng(seed), max(time.last - time.origin, time.step)
    x, z = np.linspace(0, 1, nx)[:, None], np.linspace(0, 1, time.n)
    fine = np.arange(-0.5 * length, 1.6 * length, time.step / 8)

    def beds(age: Array) -> Array:
        count = max(3, int(1.5 * length * frequency))
        column = np.zeros(fine.size)
        for depth, amplitude in zip(rng.uniform(fine[0], fine[-1], count), rng.uniform(-1, 1, count), strict=True):
            column += np.copysign(0.3 + 0.7 * abs(amplitude), amplitude) * ricker(fine - depth, frequency)
        return np.interp(age * length, fine, column)

    # The syncline is tight enough to focus below the surface, which gives the data their bow tie.
    folds = 0.13 * np.exp(-(((x - 0.3) / 0.11) ** 2)) - 0.09 * np.exp(-(((x - 0.66) / 0.16) ** 2))
    throw = 0.045 * (x > 0.74 + 0.25 * (z - 0.4))
    surface = 0.27 + 0.09 * x
    section = np.where(z < surface, beds(z - 0.09 * x) * (z > 0.06), beds(z - folds - throw) * (z < 0.8 + folds))
    return (section + ricker((z - surface) * length, frequency)).astype(np.float32)
