"""The travel times, weights and anti-aliasing that the velocity scan and the migration share.

A trace adds its sample at t = ts + tg, ts^2 = tau^2 / 4 + |s - x|^2 / v^2, to the image at (x, tau).
For midpoints that span d dimensions the weight is

    (2 / (v sqrt(2 pi t)))^d  (tau / t)  D  ((1 + D) / 2)^(d / 2),     D = (ts / tg + tg / ts) / 2,

with d half derivatives. (tau / t) is Lumley's obliquity and D his divergence factor ts / tg,
averaged with its reciprocal so that source and receiver can change places. With the other
factors, a plane of strength 1 comes out at 1.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, require_positive

from .tables import MUTE_TAPER

_LEAST_FADE = 0.005  # of the record's length


@dataclass(frozen=True)
class Limits:
    """The keys that mvasemb and seisdmo pstm share."""

    aperture: float | None = None
    angle: float = 60.0
    smute: float = 2.0
    divergence: bool = True
    obliquity: bool = True
    antialias: bool = True
    spacing: float | None = None
    fmax: float | None = None

    def __post_init__(self) -> None:
        require_positive(aperture=self.aperture, angle=self.angle, spacing=self.spacing, fmax=self.fmax)
        require(self.angle <= 90, f"angle={self.angle:g} is past the vertical; give degrees up to 90")
        require(self.smute > 1, f"smute={self.smute:g} would mute everything; give a stretch above 1")

    def time_power(self, dimensions: int) -> float:
        """The power of tau / t in the weight."""
        return self.obliquity + self.divergence * dimensions / 2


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
