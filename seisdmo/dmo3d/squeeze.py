"""DMO for curved rays: the ellipse of a shorter offset, h sqrt(gamma) (Hale and Artley, 1993).

In log time, an ellipse delays a plane wave of slope k = p / t0 by

    Phi(z) = the greatest, over xi, of z xi + ln(1 - xi^2) / 2,     z = k h sqrt(gamma).

Rays are traced in the plane of the offset. A point at vertical time tau, on a reflector of dip d, is illuminated at the
angles d - i and d + i. That pair gives a half-offset, a midpoint and a time, which NMO takes to tn. The normal ray, at
the angle d, gives the place and the time t0 that this belongs at, and the slope that it has there. So each pair says
what Phi should be, and has a gamma of its own. A band takes their least-squares mean.
"""

import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.engines.log_stretch import ellipse_shift
from seisdmo.engines.traveltime import straight
from seisdmo.engines.traveltime.table import Traveltimes

_TIMES, _ROWS = 160, 128
_ANGLES = np.radians(np.arange(0.0, 89, 2))
_STEEPEST, _WIDEST = 33, 22  # of the dips and of the angles of incidence, in steps of those angles
_LARGEST_STRETCH = 1.6  # t / tn; NMO mutes the rest
_HALVINGS = 10

_GAMMAS = (0.3, 1.3)  # the least and the greatest that are used
_USUAL = 0.8  # gamma, for weighing the errors in it
_LONGEST_MOVE = 0.2  # seconds for a unit of gamma; the steepest, farthest events must not outvote all others
_STEEP, _STEEP_WEIGHT = 62.0, 0.3  # degrees
_Z = np.geomspace(1e-4, 30, 600)
_XI = (np.sqrt(1 + 4 * _Z**2) - 1) / (2 * _Z)  # where the ellipse has the slope z
_PHI = _Z * _XI - ellipse_shift(_XI)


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

    def by_angle(values: Array) -> Array:
        """(tau, the leg's angle at the point)."""
        return legs.at_angles(values, _ANGLES).T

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
    return tau.values[low] + tau.step * np.clip((recorded - early) / np.maximum(late - early, 1e-9 * tau.step), 0, 1)


class Squeeze:
    def __init__(self, moves: Moves, second: float = 1.0) -> None:
        k = moves.slope / moves.t0
        wanted = k * moves.x - np.log(moves.tn / moves.t0)
        z = np.exp(np.interp(np.log(np.abs(wanted) + 1e-30), np.log(_PHI), np.log(_Z)))
        self._times, self._gammas = moves.tn, np.sign(wanted) * (z / (k * moves.half_offset)) ** 2
        usual = k * moves.half_offset * math.sqrt(_USUAL)
        seconds = moves.t0 * usual * np.interp(usual, _Z, _XI) / (2 * _USUAL)  # dt / dgamma
        self._weights = (
            np.minimum(seconds / second, _LONGEST_MOVE) * np.where(moves.dip > _STEEP, _STEEP_WEIGHT, 1)
        ) ** 2

    def over(self, times: Array, window: Array) -> float:
        """sqrt(gamma) for the samples in a window."""
        weights = self._weights * np.interp(self._times, times, window, left=0, right=0)
        if not weights.any():
            return 1.0
        return math.sqrt(np.clip(weights @ self._gammas / weights.sum(), *_GAMMAS))
