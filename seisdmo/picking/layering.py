"""What a scan of eta makes of a layered earth.

Its trials have the guide's shape and one eta. The picks' earth has layers of its own, whose bending of rays looks like
more eta. So rays are traced through both, and a trial is fitted to the picks' times over the scan's offsets:

    t(picks) - t(trial) = dt/dtau  Dtau + dt/d(ln v)  D(ln v) + dt/d(eta)  Deta.

A peak lies that far from the values that it stands for. Flat events give Deta; at that eta, each dip gives the others.
"""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import CURVED, Earth
from seisdmo.core.errors import SeisdmoWarning
from seisdmo.core.field import Field, Nodes
from seisdmo.engines.traveltime.table import Legs, Traveltimes
from seisdmo.formats.rsf.scan_keys import Trials

_DIPS = np.radians([0.0, 20.0, 32.0, 42.0, 50.0, 57.0])
_INCIDENCES = np.radians(np.arange(0.0, 66, 1.5))
_TIMES, _ROWS = 32, 160
_FLAT_LEANS = -0.45, -0.2  # below the first a peak is surely a flat event's, and above the second its climb is believed
_STRIDE = 0.5
_TURNS = 3
_ETAS = 5  # trials through which times are interpolated
_WIDEST = 7.0  # of a leg's radius, to its depth
_MOST_ADDED = 0.12  # of Deta
_DAMPING = 1e-4  # of tau: a unit of D(ln v) or of Deta costs as much as a misfit of this


class Shifts(NamedTuple):
    """All but the first are (dip, tau)."""

    more_eta: Nodes
    climb: Nodes  # dtau / d eta along a ridge, which shows its dip
    later: Nodes
    faster: Nodes

    def toward(self, newer: "Shifts") -> "Shifts":
        """Only part of the way, since picks and their shifts would otherwise overshoot each other by turns."""
        moved = (
            Nodes(new.times, new.values + (1 - _STRIDE) * (old.at(new.times) - new.values))
            for old, new in zip(self, newer, strict=True)
        )
        return Shifts(*moved)._replace(climb=newer.climb)

    def at(self, times: Array, climbs: Array, leans: Array) -> tuple[Array, Array]:
        """Dtau and D(ln v) of peaks that climb and lean so."""
        known, dips = np.maximum.accumulate(-self.climb.at(times)), np.arange(len(self.climb.values))
        climbs = -known[0] + (climbs + known[0]) * np.interp(leans, _FLAT_LEANS, [0, 1])  # flat events may climb too
        between = (-climbs - known[:-1]) / np.maximum(np.diff(known, axis=0), 1e-30)
        weights = np.maximum(
            1 - np.abs((between.clip(0, 1) * (np.diff(known, axis=0) > 0)).sum(axis=0) - dips[:, None]), 0
        )
        return (weights * self.later.at(times)).sum(axis=0), (weights * self.faster.at(times)).sum(axis=0)


NO_SHIFTS = Shifts(Nodes(np.zeros(1), np.zeros(1)), *[Nodes(np.zeros(1), np.zeros((1, 1)))] * 3)


def shifts_of(rms: Nodes, eta: Nodes, trials: Trials) -> Shifts:
    """For picks that are about this rms velocity and mean eta."""
    guide, last = trials.guide, max(float(rms.times[-1]), 1e-9)
    tau, start = Axis(_TIMES, last / _TIMES, last / _TIMES), guide.topography.mean_start if guide.topography else 0.0
    picked = Earth(Field.everywhere(*rms), rays=CURVED, second=guide.second, topography=guide.topography)
    with warnings.catch_warnings(action="ignore", category=SeisdmoWarning):  # these are not yet the picks
        traveltimes = Traveltimes(picked.with_eta(Field.everywhere(*eta)), tau, reflections=True)
    reach = _WIDEST * traveltimes.rms[0] * tau.values / 2
    legs, means = traveltimes.legs(0, reach, _ROWS, start=start), eta.at(tau.values)

    def in_trial(value: float) -> Array:
        """Its correction, and then dt/dtau and dt/d(ln v), for each of those legs."""
        trial = Traveltimes(guide.with_eta(Field.constant(value)), tau, reflections=True)
        own = trial.legs(0, reach * trial.rms[0] / traveltimes.rms[0], _ROWS, start=start)
        by_velocity = -own.departure.slope * own.radii
        # Only the guide's changing shape keeps t from growing in proportion to tau and 1 / v together.
        reshaping = own.tau * np.gradient(own.departure.correction / own.tau, tau.step, axis=1)
        return np.ravel([own.departure.correction, (own.time + by_velocity) / own.tau + reshaping, by_velocity])

    etas = np.linspace(means.min() - _MOST_ADDED / 2, means.max() + _MOST_ADDED, _ETAS)
    terms = polynomial.polyfit(etas, [in_trial(value) for value in etas], _ETAS - 1).reshape(_ETAS, 3, _ROWS, -1)
    more_eta = np.zeros(tau.n)
    for turn in range(_TURNS):
        correction, by_tau, by_velocity = polynomial.polyval(means + more_eta, terms, tensor=False)
        by_eta = polynomial.polyval(means + more_eta, polynomial.polyder(terms[:, 0]), tensor=False)
        normal = _normal_equations(legs, [by_tau, by_velocity, by_eta, legs.departure.correction - correction], trials)
        if turn + 1 < _TURNS:
            added = np.linalg.solve(normal[0, :, :3, :3], normal[0, :, :3, 3:])[:, 2, 0]
            more_eta = np.clip(more_eta + added, -_MOST_ADDED / 2, _MOST_ADDED)
    (climb, later), (_, faster) = np.moveaxis(np.linalg.solve(normal[..., :2, :2], normal[..., :2, 2:]), (2, 3), (0, 1))
    return Shifts(*(Nodes(tau.values, each) for each in (more_eta, -climb, later, faster)))


def _normal_equations(legs: Legs, of_legs: list[Array], trials: Trials) -> Array:
    """(dip, tau, 4, 4): the products of the three derivatives and the misfit, over pairs of legs that meet each dip."""
    columns = np.array([legs.radii, legs.time, *of_legs])
    near, far = _DIPS[:, None] - _INCIDENCES, _DIPS[:, None] + _INCIDENCES
    one, other = (legs.at_angles(columns, np.abs(angles)) for angles in (near, far))
    h, t, rows = (other[0] - np.sign(near)[..., None] * one[0]) / 2, one[1] + other[1], np.nan_to_num(one + other)[2:]
    is_kept = (t <= trials.last_time) & (t + 2 * legs.start <= trials.smute * (legs.tau + 2 * legs.start))
    is_kept &= (h >= trials.half_offsets[0]) & (
        h <= np.minimum(trials.half_offsets[1], legs.radius_at(trials.amute or 90))
    )
    weights = np.nan_to_num(np.gradient(h, axis=1) * is_kept).clip(0)  # so that they are even in offset
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    damping = np.multiply.outer((_DAMPING * legs.tau) ** 2, np.diag([0.0, 1, 1, 0])) + np.diag([1e-12, 0, 0, 0])
    return np.einsum("dit,adit,bdit->dtab", weights, rows, rows) + damping
