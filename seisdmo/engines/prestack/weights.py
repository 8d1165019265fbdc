"""The travel times, weights and anti-aliasing that the velocity scan and the migration share.

A trace adds its sample at t = ts + tg, ts^2 = tau^2 / 4 + |s - x|^2 / v^2, to the image at (x, tau).
For midpoints that span d dimensions the weight is

    (2 / (v sqrt(2 pi t)))^d  (tau / t)  D  ((1 + D) / 2)^(d / 2),     D = (ts / tg + tg / ts) / 2,

with d half derivatives. (tau / t) is Lumley's obliquity and D his divergence factor ts / tg,
averaged with its reciprocal so that source and receiver can change places. With the other
factors, a plane of strength 1 comes out at 1.
"""

from typing import Any

import numpy as np

from seisdmo.core.arrays import Array

from .options import MigrationOptions
from .tables import MUTE_TAPER

_LEAST_FADE = 0.005  # of the record's length
Limits = MigrationOptions  # until its importers have the new name


def output_gain(tau: Array, velocity: Array, dimensions: int, time_power: float) -> Array:
    """The part of the weight that depends on the output sample alone."""
    tau = np.maximum(tau, 1e-9)
    return (2 / (velocity * np.sqrt(2 * np.pi * tau))) ** dimensions * tau**time_power


def dip_factors(full: Any, limit: Any) -> tuple[Any, Any]:
    """The Rules' `vertical` and `horizontal`, from the squared sines of the dips where the taper starts and ends."""
    # The dip taper is (limit - sin^2 dip) / (limit - full), where the normal's squared length is near 3.
    taper = 3 * (limit - full)
    return np.where(limit == 1, 1e3, limit / taper), (1 - limit) / taper


def live_share(
    half_offsets: Array, tau: Array, velocity: Array, smute: float, last_time: float, delays: Any = 0.0
) -> Array:
    """How much of each offset class (first axis) the mute leaves of a flat event, which curved rays delay."""
    t = np.sqrt(tau**2 + (2 * half_offsets[:, None, None] / velocity) ** 2) + delays
    return np.clip((np.minimum(smute * tau, last_time) - t) * mute_slope(tau, smute, last_time), 0, 1)


def mute_slope(tau: Array, smute: float, last_time: float) -> Array:
    """The stretch mute fades gently, and ever less so as the end of the record takes its place."""
    width = np.minimum(MUTE_TAPER * smute, (smute - 1) / 2) * tau
    past_the_record = np.maximum(smute * tau - last_time, 0)
    least = np.minimum(_LEAST_FADE * abs(last_time), width) + 1e-9
    return 1 / np.maximum(width - past_the_record, least)
