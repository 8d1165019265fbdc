"""The weights and limits that the velocity scan and the migration share.

A trace adds its sample at the time of the double-square-root equation to the image at (x, tau):

    t = ts + tg,     ts^2 = tau^2 / 4 + |s - x|^2 / v^2,     and tg likewise.

For midpoints that span d dimensions the weight is

    (2 / (v sqrt(2 pi t)))^d  (tau / t)  D  ((1 + D) / 2)^(d / 2),     D = (ts / tg + tg / ts) / 2,

with d half derivatives. (tau / t) is Lumley's obliquity and D his divergence factor ts / tg,
averaged with its reciprocal so that source and receiver can change places. With the other
factors, a plane of amplitude 1 comes out at 1.

Under topography each leg has its own vertical time T and velocity. Then v is that of their mean squared slowness,
and (tau / t) D becomes (Ts tg / ts + Tg ts / tg) / t, where T is taken along the ground's normal at the station
and per unit of map area. The stretch mute counts t from the datum, as statics would.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.core.options import FLAG, POSITIVE, key
from seisdmo.core.topography import Topography
from seisdmo.engines.traveltime import straight
from seisdmo.engines.traveltime.moveout import AngleMuteOptions
from seisdmo.engines.traveltime.table import NO_TABLE, padded

from .end_fade import LEAST_END_FADE
from .filter_bank import Bank
from .tables import MUTE_TAPER, TAPER, Ground, MigrationParameters, Spreading

_NEAR_ZERO = 0.008  # of a sample: it keeps a leg's time above zero
_TINY = 1e-9  # of the last time


class MigrationOptions(AngleMuteOptions):
    """The limits and weights of the prestack Kirchhoff sum."""

    aperture: float | None = key(POSITIVE, None, "Farthest midpoint from an image point. Default: no limit.", "length")
    angle: float = key(POSITIVE, 60.0, "Steepest dip.", "degrees")
    smute: float = key(POSITIVE, 2.0, "Largest stretch t / tau kept.")
    divergence: bool = key(FLAG, True, "Weight for the divergence of the two rays.")
    obliquity: bool = key(FLAG, True, "Weight by tau / t.")
    antialias: bool = key(FLAG, True, "Low-pass each trace to suit the operator's slope.")
    spacing: float | None = key(POSITIVE, None, "Midpoint spacing to anti-alias for. Default: measured.", "length")
    fmax: float | None = key(POSITIVE, None, "The data's highest frequency; lower is faster. Default: Nyquist.", "Hz")

    def check(self) -> None:
        require(self.angle <= 90, f"angle={self.angle:g} is past the vertical; give degrees up to 90")
        require(self.smute > 1, f"smute={self.smute:g} would mute everything; give a stretch above 1")

    def time_power(self, dimensions: int) -> float:
        """The power of tau / t in the weight."""
        return self.obliquity + self.divergence * dimensions / 2


def ground_of(
    topography: Topography | None, tau: Axis, velocities: Array, options: MigrationOptions, dimensions: int
) -> Ground:
    """`velocities` are the least and the greatest rms velocity, at each padded time or at all."""
    times = np.maximum(padded(tau).values, 0.0)
    if not topography:
        return Ground(0.0, 0, False, 0.0, np.ones(times.size))
    (least, greatest), vrep = topography.starts, topography.datum.vrep
    velocities = np.reshape(velocities, (2, -1))
    own = straight.from_station(times, np.array([least, greatest])[:, None, None], velocities, vrep)[1]
    speedup = np.where(times > 2 * greatest, (own / velocities).max(axis=(0, 1)), straight.FASTEST_LEG)
    return Ground(float(vrep) ** 2, dimensions, options.obliquity, least, speedup**2)


def end_from_datum(last_time: float, topography: Topography | None) -> float:
    """Where the record ends, for stations at the mean elevation."""
    return last_time + 2 * topography.mean_start if topography else last_time


def straight_parameters(
    time: Axis,
    tau: Axis,
    options: MigrationOptions,
    dimensions: int,
    spacing_a_step: float,
    bank: Bank,
    radius: float,
    ground: Ground,
    last_time: float,
    end_fade: float,
) -> MigrationParameters:
    """`last_time` counts from the datum."""
    times = np.maximum(padded(tau).values, 0.0)
    mute_time = np.where(np.arange(times.size) < tau.n, np.minimum(options.smute * times, last_time), 0.0)
    vertical, horizontal = dip_factors(*(math.sin(math.radians(options.angle) * part) ** 2 for part in (1 - TAPER, 1)))
    # With r = 2 D, the factor D ((1 + D) / 2)^(d / 2) is r (a + b r): exactly for d = 0 and 2, and nearly so for 1.
    a, b = (1 - dimensions / 4) / 2, dimensions / 16
    spreading = Spreading(4 * b - 2 * a, a - 4 * b, b)  # the same, in r + 2
    return MigrationParameters(
        vertical2=(times**2 / 4 + (_NEAR_ZERO * time.step) ** 2).astype(np.float32),
        mute_time=mute_time.astype(np.float32),
        mute_slope=mute_slope(times, options.smute, last_time, end_fade).astype(np.float32),
        most_moveout=most_moveout(mute_time, times, ground),
        aperture=float(options.aperture or 1e30),
        radius=float(radius),
        vertical=float(vertical),
        horizontal=float(horizontal),
        incidence=incidence_factor(options.amute),
        spreading=spreading if options.divergence else Spreading(1.0, 0.0, 0.0),
        alias=float(spacing_a_step) ** 2,
        origin=float(bank.origin),
        rate=bank.rate,
        traveltimes=NO_TABLE,
        limits=np.empty((0, 0, 0), np.float32),
        ground=ground,
    )


def most_moveout(latest: Array, tau: Array, ground: Ground) -> Array:
    above = 2 * ground.least_start
    moveout = np.maximum(latest - above, 0) ** 2 - (tau - above) ** 2
    return (moveout * ground.speedup2).reshape(-1, LANES).max(axis=1)


def incidence_factor(amute: float | None) -> float:
    return math.tan(math.radians(amute)) ** -2 if amute and amute < 90 else 0.0


def output_gain(tau: Array, velocity: Array, dimensions: int, time_power: float) -> Array:
    """The part of the weight that depends on the output sample alone."""
    tau = np.maximum(tau, _TINY * (np.abs(tau).max() or 1.0))
    return (2 / (velocity * np.sqrt(2 * np.pi * tau))) ** dimensions * tau**time_power


def dip_factors(full: Any, limit: Any) -> tuple[Any, Any]:
    """`vertical` and `horizontal`, from the squared sines of the dips where the taper starts and ends."""
    # The dip taper is (limit - sin^2 dip) / (limit - full), where the normal's squared length is near 3.
    taper = 3 * (limit - full)
    return np.where(limit == 1, 1e3, limit / taper), (1 - limit) / taper


class FlatEventMute(NamedTuple):
    """Of a flat event, recorded at the survey's mean elevation by records that end at `last_time`."""

    smute: float
    last_time: float
    topography: Topography | None
    end_fade: float = LEAST_END_FADE

    def live_fraction(
        self, half_offsets: Array, tau: Array, velocity: Array, corrections: Any, incidence: Any
    ) -> Array:
        """How much it leaves of each offset class (first axis).

        `corrections` are to its times, and `incidence` is as in `MigrationParameters`.
        """
        h, own, above = half_offsets[:, None, None], tau, 0.0
        if self.topography:
            above = 2 * self.topography.mean_start
            own, velocity = straight.from_station(tau, above / 2, velocity, self.topography.datum.vrep)
        t, end = straight.time(own, h, velocity) + corrections + above, end_from_datum(self.last_time, self.topography)
        live = (np.minimum(self.smute * tau, end) - t) * mute_slope(tau, self.smute, end, self.end_fade)
        if np.any(incidence):
            tangents = 2 * h / (velocity * np.maximum(own, _TINY * abs(end)))
            live = np.minimum(live, (1 - tangents**2 * incidence) / MUTE_TAPER)
        return np.clip(live, 0, 1)


def mute_taper(smute: float) -> float:
    """The range of stretch over which the mute fades."""
    return min(MUTE_TAPER * smute, (smute - 1) / 2)


def mute_slope(tau: Array, smute: float, last_time: float, end_fade: float) -> Array:
    """The stretch mute fades gently, and ever less so as the end of the record takes its place."""
    width = mute_taper(smute) * tau
    past_the_record = np.maximum(smute * tau - last_time, 0)
    least = np.minimum(end_fade * abs(last_time), width) + _TINY * (abs(last_time) or 1.0)
    return 1 / np.maximum(width - past_the_record, least)
