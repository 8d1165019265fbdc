"""Reflections from dipping beds in one v(t): where NMO leaves each, and where it belongs at zero offset.

A point at vertical time tau, on a reflector of dip d, is illuminated by two legs. They give a half-offset, a midpoint
and a time, which NMO takes to tn. The normal ray, at the angle d, gives the place and the time t0 that the event
belongs at, and the slope that it has there.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth

from . import straight
from .table import Traveltimes

_LARGEST_STRETCH = 1.6  # t / tn; NMO mutes the rest
_TIMES, _ROWS = 160, 128
_ANGLES = np.radians(np.arange(0.0, 89, 2))
_STEEPEST, _WIDEST = 33, 22  # of the dips and of the angles of incidence, in steps of those angles
_HALVINGS = 10

# At every azimuth there are fewer of each.
_DIPS = np.radians([10.0, 20, 29, 37, 44, 51, 57, 63, 69])
_OFFSETS = np.array([0.25, 0.43, 0.59, 0.73, 0.86, 0.98])  # as fractions of the longest
_UNMUTED = 1.5  # the longest half-offset that may survive NMO, over the length of the normal ray
_FAN = np.radians([2.0, 5, 9, 14, 20, 27, 35, 44, 54, 65, 77])  # angles of incidence, tried in aiming at the offsets
_INTERFACE = 1.5  # velocity that grows faster than this, in ln v for a second of tau
_LEVEL = np.sin(np.radians(88.5))
_AZIMUTHS = np.radians([0.0, 45, 90])  # of the plane of incidence, from the dip
_DEPTHS, _DEPTH_RATIO = 100, 1.04  # values of tau, and the ratio of each to the next


class Moves(NamedTuple):
    """One value for each ray pair. `x` is how far updip of the midpoint the event belongs."""

    half_offset: Array
    updip: Array  # the size of the half-offset's component along the dip
    tn: Array
    x: Array
    t0: Array
    slope: Array
    dip: Array  # degrees

    def take(self, chosen: Array) -> "Moves":
        return Moves(*(column[chosen] for column in self))


class _Leg(NamedTuple):
    r: Array
    t: Array
    p: Array


class RayPairs:
    """To the time `last` and the half-offset `longest`."""

    def __init__(self, earth: Earth, last: float, longest: float) -> None:
        self._earth, self._last, self._longest = earth, last, longest
        self._tau = Axis(_TIMES, last / _TIMES, last / _TIMES)
        traveltimes = Traveltimes(earth, self._tau, reflections=False)
        self.is_hyperbolic = traveltimes.law.is_hyperbolic
        self._legs = traveltimes.legs(0, float(traveltimes.fastest.max()) * last / 2 + longest, _ROWS)

    def along_the_dip(self) -> Moves:
        """With legs at the angles d - i and d + i."""
        legs = self._legs

        def by_angle(values: Array) -> Array:
            """(tau, the leg's angle at the point)."""
            return legs.at_angles(values, _ANGLES).T

        r = by_angle(legs.radii)
        t = straight.time(legs.tau[:, None], r, legs.rms[:, None]) / 2 + by_angle(legs.departure.correction)

        grids = np.meshgrid(np.arange(2, _STEEPEST + 1), np.arange(1, _WIDEST + 1))
        dip, incidence = (each[sum(grids) < _ANGLES.size] for each in grids)
        near, far = np.sign(dip - incidence) * r[:, np.abs(dip - incidence)], r[:, dip + incidence]
        recorded = t[:, np.abs(dip - incidence)] + t[:, dip + incidence]
        slope = 2 * by_angle(legs.departure.slope)[:, dip]
        dips, h = np.broadcast_to(np.degrees(_ANGLES[dip]), slope.shape), (far - near) / 2
        return self._after_nmo(Moves(h, h, recorded, (far + near) / 2 - r[:, dip], 2 * t[:, dip], slope, dips))

    def at_every_azimuth(self) -> Moves:
        depth = np.unique(np.rint(_TIMES * _DEPTH_RATIO ** -np.arange(_DEPTHS)).astype(np.intp)) - 1
        dip, azimuth, depth = _DIPS[:, None, None], _AZIMUTHS[:, None], depth.reshape(-1, 1, 1, 1)
        fan = self._reflected(depth, dip, azimuth, _FAN)
        reached = np.fmax.accumulate(np.nan_to_num(fan.half_offset), axis=-1)
        unmuted = _UNMUTED * self._legs.rms[depth] * np.nan_to_num(fan.t0[..., :1]) / 2
        wanted = _OFFSETS * np.minimum(np.minimum(reached[..., -1:], unmuted), self._longest)

        # Linear interpolation in each fan, from zero offset at normal incidence.
        reached, angles = np.pad(reached, [(0, 0)] * 3 + [(1, 0)]), np.r_[0, _FAN]
        steps = (wanted[..., None] - reached[..., None, :-1]) / np.maximum(np.diff(reached)[..., None, :], 1e-30)
        incidence = steps.clip(0, 1) @ np.diff(angles)
        moves = self._reflected(depth, dip, azimuth, incidence)
        return self._after_nmo(moves.take(wanted > 0))

    def _reflected(self, depth: Array, dip: Array, azimuth: Array, incidence: Array) -> Moves:
        """With the recorded time in place of tn. Horizontal vectors are complex numbers here."""
        _, dip, azimuth, incidence = np.broadcast_arrays(depth, dip, azimuth, incidence)
        places, slowness, (vertical, recorded) = [], np.zeros(dip.shape, complex), np.zeros((2, *dip.shape))
        for side in (-1, 1):
            along, across = side * np.sin(incidence) * np.cos(azimuth), side * np.sin(incidence) * np.sin(azimuth)
            horizontal = np.cos(incidence) * np.sin(dip) + along * np.cos(dip) + 1j * across
            cosine = np.cos(incidence) * np.cos(dip) - along * np.sin(dip)
            sine, toward = np.clip(np.abs(horizontal), 1e-6, _LEVEL), np.exp(1j * np.angle(horizontal))
            leg = self._turned(self._leg(depth, sine), cosine < 0)
            places.append(leg.r * toward)
            slowness, vertical, recorded = slowness + leg.p * toward, vertical + leg.p * cosine / sine, recorded + leg.t

        # By Snell's law the sum of the two slowness vectors is normal to the bed. With eta that is not quite the dip d.
        dip = np.arctan2(np.abs(slowness), vertical)
        normal, to_dip = self._leg(depth, np.sin(dip)), np.exp(-1j * np.angle(slowness))
        h, midpoint = (places[1] - places[0]) / 2 * to_dip, (places[1] + places[0]) / 2 * to_dip
        x = midpoint.real - normal.r
        return Moves(np.abs(h), np.abs(h.real), recorded, x, 2 * normal.t, 2 * normal.p, np.degrees(dip))

    def _leg(self, depth: Array, sine: Array) -> _Leg:
        """From depth[n], a sample of tau, at sine[n, ...] of the angle there. It is NaN where no leg is so steep."""
        legs = self._legs
        r, correction, p = np.empty((3, *sine.shape))
        for number, own in enumerate(depth.ravel()):
            sines, radii = np.maximum.accumulate(legs.departure.sine[:, own]), legs.radii[:, own]
            r[number] = np.interp(sine[number], sines, radii, right=np.nan)
            correction[number] = np.interp(r[number], radii, legs.departure.correction[:, own])
            p[number] = np.interp(r[number], radii, legs.departure.slope[:, own])
        return _Leg(r, straight.time(legs.tau[depth], r, legs.rms[depth]) / 2 + correction, p)

    def _turned(self, leg: _Leg, goes_down: Array) -> _Leg:
        """A leg that sets out downward is the whole turning ray of its slowness, less a leg that rises.

        On a steep bed in a gradient, long offsets have one.
        """
        level = self._leg(np.arange(_TIMES), np.full(_TIMES, _LEVEL))
        turning = np.fmin.accumulate(np.nan_to_num(level.p, nan=1e30))  # the slowness that turns at each tau
        above = np.searchsorted(-turning, -leg.p).clip(1, _TIMES - 1) - 1
        drop = turning[above] - turning[above + 1]
        # At an interface a ray is reflected, and no longer carries the event.
        is_turned = (
            (leg.p > turning[-1]) & (drop > 0) & (drop < _INTERFACE * self._tau.step / self._earth.second * leg.p)
        )
        onward = np.where(is_turned, (turning[above] - leg.p) / np.where(is_turned, drop, 1), np.nan)
        r, t = (each[above] + onward * np.diff(each)[above] for each in (level.r, level.t))
        return _Leg(np.where(goes_down, 2 * r - leg.r, leg.r), np.where(goes_down, 2 * t - leg.t, leg.t), leg.p)

    def _after_nmo(self, moves: Moves) -> Moves:
        """Those that are recorded and not muted. Each takes the time of the flat event that arrives with it."""
        moves = moves.take((moves.half_offset <= self._longest) & (moves.tn <= self._last) & np.isfinite(moves.t0))
        recorded, h, tau = moves.tn, moves.half_offset, self._tau
        flat = Traveltimes(self._earth, tau, reflections=True)
        table = flat.table(self._longest)

        def arrival(sample: Array) -> Array:
            return straight.time(flat.tau[sample], h, flat.rms[0, sample]) + 2 * table.look_up(0, h, sample)

        low, high = np.zeros(h.size, np.intp), np.full(h.size, tau.n - 1)
        for _ in range(_HALVINGS):
            middle = (low + high) // 2
            is_early = arrival(middle) < recorded
            low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
        early, late = arrival(low), arrival(high)
        onward = np.clip((recorded - early) / np.maximum(late - early, 1e-9 * tau.step), 0, 1)
        tn = tau.values[low] + tau.step * onward
        return moves._replace(tn=tn).take(recorded < _LARGEST_STRETCH * tn)


def ray_pairs(earth: Earth, last: float, longest: float) -> RayPairs | None:
    """None where the plain ellipse is exact, or there is nothing to move."""
    if earth.is_straight or min(last, longest) <= 0:
        return None
    pairs = RayPairs(earth, last, longest)
    return None if pairs.is_hyperbolic else pairs
