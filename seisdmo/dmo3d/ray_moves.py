"""Where DMO must move events in a layered earth, found by tracing rays in the plane of the offset.

A point at vertical time tau, on a reflector of dip d, is lit by rays that leave it at the angles d - i and d + i.
They give a half-offset, a midpoint and a time, which NMO takes to tn. The normal ray, at the angle d, gives the place
and the time t0 that this belongs at, and the slope that it has there.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.velocity import VelocityField
from seisdmo.engines.rays.bends import row_positions, row_radii, trace_rays
from seisdmo.engines.rays.layers import layers_under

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


def traced_moves(field: VelocityField, last: float, longest: float) -> Moves:
    """For one v(t), to the time `last` and the half-offset `longest`."""
    layers, tau = layers_under(field, np.zeros((1, 2)), last), Axis(_TIMES, last / _TIMES, last / _TIMES)
    reach = float(layers.velocities.max()) * last / 2 + longest
    bends, radii = trace_rays(layers, tau.values, reach, reflections=False, rows=_ROWS), row_radii(reach, _ROWS)
    slowness = 1 / field.profile(tau)
    # One leg's radius and time, by (tau, angle at the point).
    sines, rows = np.maximum.accumulate(bends.sine[0], axis=0).T, radii[:, 0]
    r = np.array([np.interp(np.sin(_ANGLES), sine, rows, right=np.nan) for sine in sines])
    delays = np.array([np.interp(own, rows, delay) for own, delay in zip(r, bends.delay[0].T, strict=True)])
    t = np.hypot(tau.values[:, None] / 2, r * slowness[:, None]) + delays

    dip, incidence = (each.ravel() for each in np.meshgrid(np.arange(2, _STEEPEST + 1), np.arange(1, _WIDEST + 1)))
    dip, incidence = (each[dip + incidence < _ANGLES.size] for each in (dip, incidence))
    near, far = np.sign(dip - incidence) * r[:, np.abs(dip - incidence)], r[:, dip + incidence]
    recorded = t[:, np.abs(dip - incidence)] + t[:, dip + incidence]
    slope = 2 * np.sin(_ANGLES[dip]) / layers.velocities[0, layers.at(tau.values), None]
    dips = np.broadcast_to(np.degrees(_ANGLES[dip]), slope.shape)
    moves = Moves((far - near) / 2, recorded, (far + near) / 2 - r[:, dip], 2 * t[:, dip], slope, dips)
    moves = moves.take((moves.half_offset <= longest) & (recorded <= last))
    flat = 2 * trace_rays(layers, tau.values, longest, reflections=True).delay[0]
    tn = _after_nmo(moves.tn, moves.half_offset, tau, slowness, flat, longest)
    return moves._replace(tn=tn).take(moves.tn < _LARGEST_STRETCH * tn)


def _after_nmo(recorded: Array, h: Array, tau: Axis, slowness: Array, delays: Array, longest: float) -> Array:
    """The times of the flat events that arrive with these. `delays` are their Bends, two-way."""
    row, onward = row_positions(h, longest)

    def arrival(node: Array) -> Array:
        delay = (1 - onward) * delays[row, node] + onward * delays[row + 1, node]
        return np.hypot(tau.values[node], 2 * h * slowness[node]) + delay

    low, high = np.zeros(h.size, np.intp), np.full(h.size, tau.n - 1)
    for _ in range(_HALVINGS):
        middle = (low + high) // 2
        is_early = arrival(middle) < recorded
        low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
    early, late = arrival(low), arrival(high)
    return tau.values[low] + tau.step * np.clip((recorded - early) / np.maximum(late - early, 1e-12), 0, 1)
