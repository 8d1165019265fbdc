"""What a scan of eta makes of a layered earth.

Its trials have the guide's shape and one eta. The picks' earth has layers of its own, whose bending of rays looks like
more eta. So rays are traced through both, and a trial is fitted to the picks' times over the scan's offsets:

    t(picks) - t(trial) = dt/dtau  Dtau + dt/d(ln v)  D(ln v) + dt/d(eta)  Deta.

A peak lies that far from the values that it stands for. Flat events give Deta; at that eta, each dip gives the others.
"""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.errors import SeisdmoWarning
from seisdmo.core.field import Field
from seisdmo.engines.traveltime.table import Legs, Traveltimes
from seisdmo.formats.rsf.scan_keys import Trials

from .fitting import Mesh
from .peaks import Peaks

_DIPS = np.radians([0.0, 20.0, 32.0, 42.0, 50.0, 57.0])
_INCIDENCES = np.radians(np.arange(0.0, 66, 1.5))
_TIMES, _ROWS = 32, 160
_FLAT_LEANS = -0.45, -0.2  # below the first a peak is surely a flat event's, and above the second its climb is believed
_CLIMB_ERROR = 0.02  # of -dtau / d eta: so little more than a flat event's is as likely noise as dip
_STRIDE = 0.5
_TURNS = 3
_ETAS, _LEAST_ETA = 7, -0.37  # of the trials through which times are interpolated
_CELL, _MOST_CELLS = 0.2, 36  # seconds sideways, and a count
_GUIDE_TIMES = 128
_WIDEST = 7.0  # of a leg's radius, to its depth
_MOST_ADDED = 0.12  # of Deta
_DAMPING = 1e-4  # of tau: a unit of D(ln v) or of Deta costs as much as a misfit of this


class _Shifts(NamedTuple):
    """(..., dip, tau). The first is the same for all dips."""

    more_eta: Array
    later: Array
    faster: Array
    climb: Array  # -dtau / d eta along a ridge, which shows its dip


class Layering:
    """The shifts of a scan's peaks, in cells of neighbouring panels. They are zero until it has followed some picks."""

    def __init__(self, mesh: Mesh, centres: Array, etas: Array, trials: Trials | None) -> None:
        """`centres` are the panels' survey coordinates, and `etas` the scan's."""
        self._mesh, self._trials, last = mesh, trials, max(float(mesh.times[-1]), 1e-9)
        self._tau, self._cell_of = Axis(_TIMES, last / _TIMES, last / _TIMES), mesh.cells(_CELL, _MOST_CELLS)[0]
        self._members = [np.flatnonzero(self._cell_of == cell) for cell in range(self._cell_of.max() + 1)]
        self._shifts = np.zeros((len(_Shifts._fields), len(self._members), _DIPS.size, _TIMES))
        self._terms = []
        if trials:
            span = np.linspace(max(min(etas[0], 0) - _MOST_ADDED / 2, _LEAST_ETA), etas[-1] + _MOST_ADDED, _ETAS)
            guide, times = trials.guide, Axis(_GUIDE_TIMES, 0.0, last / (_GUIDE_TIMES - 1))
            guides = [guide.averaged(centres[each], times) for each in self._members] if guide.lateral else [guide]
            self._terms = [self._trial_terms(each, span) for each in guides]

    def _legs(self, earth: Earth) -> Legs:
        """Their radii are the same parts of V tau in any earth."""
        traveltimes, start = Traveltimes(earth, self._tau, reflections=True), earth.mean_start
        return traveltimes.legs(0, _WIDEST * traveltimes.rms[0] * self._tau.values / 2, _ROWS, start=start)

    def _trial_terms(self, guide: Earth, etas: Array) -> Array:
        """Polynomials in eta (term, 3, row, tau), for a trial's correction, its dt/dtau and its dt/d(ln v)."""

        def at(eta: float) -> Array:
            legs = self._legs(guide.with_eta(Field.constant(eta)))
            correction, by_velocity = legs.departure.correction, -legs.departure.slope * legs.radii
            # Only the guide's changing shape keeps t from growing in proportion to tau and 1 / v together.
            reshaping = legs.tau * np.gradient(correction / legs.tau, self._tau.step, axis=1)
            return np.ravel([correction, (legs.time + by_velocity) / legs.tau + reshaping, by_velocity])

        return polynomial.polyfit(etas, [at(eta) for eta in etas], _ETAS - 1).reshape(_ETAS, 3, _ROWS, -1)

    def follow(self, rms: Array, etas: Array) -> None:
        """Picks (panel, node); only part of the way, or they and their shifts would overshoot each other by turns."""
        for cell, members in enumerate(self._members if self._trials else ()):
            picks = (Field.everywhere(self._mesh.times, each[members].mean(axis=0)) for each in (rms, etas))
            new = self._traced(next(picks), next(picks), self._terms[min(cell, len(self._terms) - 1)])
            self._shifts[:, cell] += _STRIDE * (np.array(new) - self._shifts[:, cell])
            _Shifts(*self._shifts).climb[cell] = np.maximum.accumulate(new.climb)

    def _traced(self, rms: Field, eta: Field, terms: Array) -> _Shifts:
        assert self._trials
        with warnings.catch_warnings(action="ignore", category=SeisdmoWarning):  # these are not yet the picks
            legs = self._legs(replace(self._trials.guide, rms=rms).with_eta(eta))
        means, more_eta = eta.functions.at(self._tau.values)[0], np.zeros(_TIMES)
        dips = np.minimum(_DIPS, np.radians(self._trials.steepest))
        for turn in range(_TURNS):
            correction, by_tau, by_velocity = polynomial.polyval(means + more_eta, terms, tensor=False)
            by_eta = polynomial.polyval(means + more_eta, polynomial.polyder(terms[:, 0]), tensor=False)
            of_legs, is_last = [by_tau, by_velocity, by_eta, legs.departure.correction - correction], turn + 1 == _TURNS
            normal = _normal_equations(legs, of_legs, dips if is_last else dips[:1], self._trials)
            if not is_last:
                added = np.linalg.solve(normal[0, :, :3, :3], normal[0, :, :3, 3:])[:, 2, 0]
                more_eta = np.clip(more_eta + added, -_MOST_ADDED / 2, _MOST_ADDED)
        solved = np.linalg.solve(
            normal[..., :2, :2], normal[..., :2, 2:]
        )  # (Dtau or D(ln v), by Deta or by the misfit)
        return _Shifts(np.tile(more_eta, (_DIPS.size, 1)), solved[..., 0, 1], solved[..., 1, 1], solved[..., 0, 0])

    def _under(self, peaks: Peaks) -> _Shifts:
        """(peak, dip)."""
        place = np.interp(peaks.time, self._tau.values, np.arange(_TIMES))
        early, late = (
            self._shifts[:, self._cell_of[peaks.panel], :, rounded(place).astype(np.intp)]
            for rounded in (np.floor, np.ceil)
        )
        return _Shifts(*(early + (place % 1)[:, None, None] * (late - early)).swapaxes(0, 1))

    def more_eta(self, peaks: Peaks) -> Array:
        return self._under(peaks).more_eta[:, 0]

    def shifts(self, peaks: Peaks, climbs: Array, leans: Array) -> tuple[Array, Array, Array]:
        """Dtau and D(ln v) of ridges that climb and lean so; and how much of the second is for their dip."""
        known = self._under(peaks)
        # Flat events may climb more than their rays say.
        extra = (climbs - known.climb[:, 0]) * np.interp(leans, _FLAT_LEANS, [0, 1])
        climbs = known.climb[:, 0] + extra**3 / (extra**2 + _CLIMB_ERROR**2)
        gaps = np.diff(known.climb)
        passed = np.divide(climbs[:, None] - known.climb[:, :-1], gaps, out=np.zeros(gaps.shape), where=gaps > 0)
        weights = np.maximum(1 - np.abs(passed.clip(0, 1).sum(axis=1, keepdims=True) - np.arange(_DIPS.size)), 0)
        later, faster = ((weights * each).sum(axis=1) for each in (known.later, known.faster))
        return later, faster, faster - known.faster[:, 0]


def _normal_equations(legs: Legs, of_legs: list[Array], dips: Array, trials: Trials) -> Array:
    """(dip, tau, 4, 4): the products of the three derivatives and the misfit, over pairs of legs that meet each dip."""
    columns = np.array([legs.radii, legs.time, *of_legs])
    near, far = dips[:, None] - _INCIDENCES, dips[:, None] + _INCIDENCES
    one, other = (legs.at_angles(columns, np.abs(angles)) for angles in (near, far))
    h, t, rows = (other[0] - np.sign(near)[..., None] * one[0]) / 2, one[1] + other[1], np.nan_to_num(one + other)[2:]
    is_kept = (t <= trials.last_time) & (t + 2 * legs.start <= trials.smute * (legs.tau + 2 * legs.start))
    longest = np.minimum(trials.half_offsets[1], legs.radius_at(trials.amute))
    is_kept &= (h >= trials.half_offsets[0]) & (h <= longest)
    weights = np.nan_to_num(np.gradient(h, axis=1) * is_kept).clip(0)  # so that they are even in offset
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    damping = np.multiply.outer((_DAMPING * legs.tau) ** 2, np.diag([0.0, 1, 1, 0])) + np.diag([1e-12, 0, 0, 0])
    return np.einsum("dit,adit,bdit->dtab", weights, rows, rows) + damping
