"""Curved rays for the prestack sums: what `engines.rays` adds to the times, weights and limits of straight ones.

Each leg's time is exact. The weight and the anti-alias slope are corrected at the mean of the two legs' radii, which
is exact at zero offset and for flat events. `angle=` becomes the straight-ray dip that has that true dip.
"""

import math
from typing import Any

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, round_up
from seisdmo.core.axes import Axis
from seisdmo.engines.rays.bends import ROWS, radius_where, row_positions, row_radii, trace_rays
from seisdmo.engines.rays.layers import Layers
from seisdmo.runtime.resources import Resources

from .options import MigrationOptions
from .tables import DELAY, FIELDS, GAIN, SLOPE, TAPER, Bending
from .weights import dip_factors

STRAIGHT = Bending(np.empty((0, 0, 0, 0), np.float32), np.empty((0, 0, 0), np.float32), 0.0)


def padded_times(tau: Axis) -> Axis:
    return Axis(round_up(tau.n, LANES), tau.origin, tau.step)


def bytes_a_knot(tau: Axis) -> int:
    """With a field to spare, for what a program derives from them."""
    return 4 * ROWS * (FIELDS + 1) * round_up(tau.n, LANES)


def make_bending(
    layers: Layers,
    rms: Array,
    tau: Axis,
    reach: float,
    unit: Any,
    limits: MigrationOptions,
    dimensions: int,
    resources: Resources,
) -> Bending:
    """For knots with these layers and rms[knot, padded time]. Radii count in `unit`s: 1, or each knot's own rms."""
    times = np.maximum(padded_times(tau).values, 1e-3 * tau.step)
    tables, dips = aligned_zeros(len(rms), ROWS, FIELDS, times.size), aligned_zeros(len(rms), 2, times.size)
    reaches = np.broadcast_to(reach * unit, rms.shape)

    def one(knot: int) -> None:
        own = Layers(layers.velocities[[knot]], layers.thickness)
        delay, slope, curvature, sine = (table[0] for table in trace_rays(own, times, reaches[knot], reflections=True))
        across = row_radii(reaches[knot]) / rms[knot]
        straight = np.hypot(times / 2, across)
        delay = np.maximum(delay, times / 2 - straight)
        # By stationary phase the weight goes as the root of the curvatures: along the radius, and around it.
        spreading = np.sqrt(curvature * slope ** (dimensions - 1)) if dimensions and limits.divergence else 1.0
        # The bank carries a power of the curved ray's time, where the straight ray's is wanted.
        tables[knot, :, GAIN] = spreading * (1 + delay / straight) ** (limits.divergence * dimensions / 2)
        tables[knot, :, DELAY], tables[knot, :, SLOPE] = delay, slope**2
        angles = (math.radians(limits.angle) * share for share in (1 - TAPER, 1))
        full, limit = (radius_where(sine, across / straight, math.sin(angle)) ** 2 for angle in angles)
        # Under a slow layer no ray may be that steep, and then nothing is cut.
        is_open = (limits.angle == 90) | (sine[-1] < math.sin(math.radians(limits.angle)))
        dips[knot] = dip_factors(np.minimum(full, limit - 1e-3), np.where(is_open, 1.0, limit))

    resources.each(one, range(len(rms)))
    return Bending(tables, dips, (ROWS - 1) / math.sqrt(reach))


def delays_at(bending: Bending, knot: int, radii: Array) -> Array:
    """Two-way delays (..., padded time) of flat events, at half-offsets (...) in the tables' unit."""
    row, onward = row_positions(radii, ((ROWS - 1) / bending.scale) ** 2)
    table = bending.tables[knot, :, DELAY]
    return 2 * (table[row] * (1 - onward[..., None]) + table[row + 1] * onward[..., None])


def earliest_arrivals(bending: Bending, across: Array, tau: Axis, latest: Array) -> Array:
    """How much sooner than straight rays any knot's curved ones arrive, of those that do by `latest`.

    `across` is each row's r / Vrms, by (knot, row, time).
    """
    times, delays = padded_times(tau).values, 2 * bending.tables[:, :, DELAY]
    in_time = np.hypot(times, 2 * across) + delays <= latest
    # Rows are far apart, so the one after the last that is in time counts too.
    return -np.where(np.roll(in_time, 1, axis=1), delays, 0).min(axis=(0, 1))
