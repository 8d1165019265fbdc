"""How rays through flat layers differ from straight ones.

A ray of slowness p, from a point at two-way time tau up to the surface, has over layers of one-way time dT

    r = sum of p v^2 dT / c,     t = sum of dT / c,     dr/dp = sum of v^2 dT / c^3,     c = sqrt(1 - p^2 v^2).

Programs compute the straight ray's ts^2 = tau^2 / 4 + r^2 / Vrms^2 with the rms velocity that they were given, and add
what these tables hold. So a constant velocity changes nothing, and rough picks spoil only the correction.
Past the ray that leaves its point horizontally, t goes on in a straight line, with no weight.
"""

from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros
from seisdmo.runtime.native.kernel import Kernel

from .layers import Layers

_trace = Kernel("seisdmo.engines.rays.kernels", "trace")
ROWS = 64  # of radius, which keeps times within 0.2 ms
_SINES = np.sin(np.radians(np.linspace(0, 89.5, 3 * LANES))).astype(np.float32)  # in the fastest layer
# A reflection's wavelet runs on below its interface, where a faster layer would tear it. So for reflections the
# fastest velocity is that of some time above, in seconds, raised by what the steepest smooth gradient adds.
_LAGS = np.linspace(0.016, 0.048, 9)
_STEEPEST_GROWTH = 0.75  # of ln v, in a second of two-way time


class Bends(NamedTuple):
    """Tables (place, row, tau) for one leg. Row j is at the radius reach (j / (rows - 1))^2."""

    delay: Array  # t - ts, which is never above zero
    slope: Array  # dt/dr, over the straight ray's
    curvature: Array  # d2t/dr2, likewise
    sine: Array  # of the ray's angle from the vertical, at the point itself


def row_radii(reach: Any, rows: int = ROWS) -> Array:
    """(row, 1), or (row, tau) if each time has its own reach."""
    return np.linspace(0, 1, rows)[:, None] ** 2 * reach


def row_positions(radii: Array, reach: Any, rows: int = ROWS) -> tuple[Array, Array]:
    """The row at or before each radius, and the share of the next."""
    position = np.minimum(np.sqrt(radii / reach), 1.0) * (rows - 1)
    row = np.minimum(position.astype(np.int64), rows - 2)
    return row, position - row


def trace_rays(layers: Layers, tau: Array, reach: Any, *, reflections: bool, rows: int = ROWS) -> Bends:
    """`reach` is a radius, or one for each place and time."""
    running = np.maximum.accumulate(layers.velocities, axis=1)
    fastest = running[:, layers.at(tau)]
    if reflections:
        above = [running[:, layers.at(tau - lag)] * np.exp(_STEEPEST_GROWTH * lag) for lag in _LAGS]
        fastest = np.minimum(fastest, np.mean(above, axis=0))
    bends = Bends(*(aligned_zeros(len(fastest), rows, tau.size) for _ in Bends._fields))
    reaches = np.array(np.broadcast_to(reach, fastest.shape), np.float64, order="C")
    times, fan = np.ascontiguousarray(tau, np.float64), aligned_zeros(4, _SINES.size)
    _trace(
        layers._replace(velocities=np.ascontiguousarray(layers.velocities)),
        times,
        fastest.copy(),
        reaches,
        _SINES,
        fan,
        bends,
    )
    return bends


def radius_where(rising: Array, radii: Array, level: Any) -> Array:
    """Where a table (..., row, tau) first reaches a level; its last radius if it never does."""
    past = rising >= level
    after = np.where(past.any(axis=-2), past.argmax(axis=-2), rising.shape[-2] - 1).clip(1)[..., None, :]
    radii = np.broadcast_to(radii, rising.shape)
    low, high, near, far = (
        np.take_along_axis(table, row, -2) for table in (rising, radii) for row in (after - 1, after)
    )
    share = np.clip((level - low) / np.maximum(high - low, 1e-30), 0, 1)
    return (near + share * (far - near))[..., 0, :]
