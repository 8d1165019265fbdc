"""Where DMO must move events in a layered earth, found by tracing rays in the plane of the offset.

A point at vertical time tau, on a reflector of dip d, is illuminated by rays at the angles d - i and d + i.
They give a half-offset, a midpoint and a time, which NMO takes to tn. The normal ray, at the angle d, gives the place
and the time t0 that this belongs at, and the slope that it has there.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.engines.traveltime import straight
from seisdmo.engines.traveltime.table import Traveltimes

_TIMES, _ROWS = 160, 128
_ANGLES = np.radians(np.arange(0.0, 89, 2))
_STEEPEST, _WIDEST = 33, 22  # of the dips and of the angles of incidence, in steps of those angles
_LARGEST_STRETCH = 1.6  # t / tn; NMO mutes the rest
_HALVINGS = 10


class Moves(NamedTuple):
    """One value for each ray pair. `x` is how far updip of the midpoint the event belongs."""

    half_offset: Array
    tn: Array
    x: Array
    t0: Array
    slope: Array
    dip: Array  # degrees

    def take(self, chosen: Array) -> "Moves":
        return Moves(*(column[chosen] for column in self))


def traced_moves(earth: Earth, last: float, longest: float) -> Moves | None:
    """For one v(t), to the time `last` and the half-offset `longest`. None where the plain ellipse is exact."""
    tau = Axis(_TIMES, last / _TIMES, last / _TIMES)
    traveltimes = Traveltimes(earth, tau, reflections=False)
    if traveltimes.law.is_hyperbolic:
        return None
    legs = traveltimes.legs(0, float(traveltimes.fastest.max()) * last / 2 + longest, _ROWS)
    sines = np.maximum.accumulate(legs.departure.sine, axis=0)

    def by_angle(values: Array) -> Array:
        """(tau, the leg's angle at the point)."""
        columns = zip(sines.T, values.T, strict=True)
        return np.array([np.interp(np.sin(_ANGLES), sine, column, right=np.nan) for sine, column in columns])

    r = by_angle(legs.radii)
    t = straight.time(legs.tau[:, None], r, legs.rms[:, None]) / 2 + by_angle(legs.departure.correction)

    dip, incidence = (each.ravel() for each in np.meshgrid(np.arange(2, _STEEPEST + 1), np.arange(1, _WIDEST + 1)))
    dip, incidence = (each[dip + incidence < _ANGLES.size] for each in (dip, incidence))
    near, far = np.sign(dip - incidence) * r[:, np.abs(dip - incidence)], r[:, dip + incidence]
    recorded = t[:, np.abs(dip - incidence)] + t[:, dip + incidence]
    slope = 2 * by_angle(legs.departure.slope)[:, dip]
    dips = np.broadcast_to(np.degrees(_ANGLES[dip]), slope.shape)
    moves = Moves((far - near) / 2, recorded, (far + near) / 2 - r[:, dip], 2 * t[:, dip], slope, dips)
    moves = moves.take((moves.half_offset <= longest) & (recorded <= last))
    tn = _after_nmo(moves.tn, moves.half_offset, earth, tau, longest)
    return moves._replace(tn=tn).take(moves.tn < _LARGEST_STRETCH * tn)


def _after_nmo(recorded: Array, h: Array, earth: Earth, tau: Axis, longest: float) -> Array:
    """The times of the flat events that arrive with these."""
    flat = Traveltimes(earth, tau, reflections=True)
    table = flat.table(longest)

    def arrival(sample: Array) -> Array:
        return straight.time(flat.tau[sample], h, flat.rms[0, sample]) + 2 * table.look_up(0, h, sample)

    low, high = np.zeros(h.size, np.intp), np.full(h.size, tau.n - 1)
    for _ in range(_HALVINGS):
        middle = (low + high) // 2
        is_early = arrival(middle) < recorded
        low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
    early, late = arrival(low), arrival(high)
    return tau.values[low] + tau.step * np.clip((recorded - early) / np.maximum(late - early, 1e-12), 0, 1)
