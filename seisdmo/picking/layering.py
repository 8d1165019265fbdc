"""What a scan of eta makes of a layered earth.

Its trials have the guide's shape and one eta. The picks' earth has layers of its own, whose bending of rays looks like
more eta. So rays are traced through both, and a trial is fitted to the picks' times over the scan's offsets:

    t(picks) - t(trial) = dt/dtau  Dtau + dt/d(ln v)  D(ln v) + dt/d(eta)  Deta.

A peak lies that far from the values that it stands for, and is moved back.
"""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import CURVED, Earth
from seisdmo.core.field import Field, Nodes
from seisdmo.engines.traveltime.table import Legs, Traveltimes
from seisdmo.formats.rsf.scan_keys import Trials

from .peaks import Peaks

_DIPS = np.radians([0.0, 20.0, 32.0, 42.0, 50.0, 57.0])
_INCIDENCES = np.radians(np.arange(0.0, 66, 1.5))
_TIMES, _ROWS = 32, 160
_ETAS = 4  # trials through which times are interpolated
_DAMPING = 1e-4  # of tau: a unit of Deta costs as much as a misfit of this


def moved_back(peaks: Peaks, rms: Nodes, eta: Nodes, trials: Trials) -> Peaks:
    """For picks that are about this rms velocity and mean eta."""
    last = max(float(rms.times[-1]), 1e-9)
    tau = Axis(_TIMES, last / _TIMES, last / _TIMES)
    picked = Earth(Field.everywhere(*rms), rays=CURVED, topography=trials.guide.topography, second=trials.guide.second)
    tilts, shifts = _shifts(picked.with_eta(Field.everywhere(*eta)), tau, trials)

    def at_peaks(values: Array) -> Array:
        """From (dip, tau)."""
        return Nodes(tau.values, values).at(peaks.time).T

    own = zip(peaks.tilt, np.maximum.accumulate(at_peaks(tilts), axis=1), strict=True)
    places = np.array([np.interp(tilt, known, np.arange(_DIPS.size)) for tilt, known in own])
    weights = np.maximum(1 - np.abs(places[:, None] - np.arange(_DIPS.size)), 0)
    later, faster, more_eta = ((weights * at_peaks(each)).sum(axis=1) for each in shifts)
    return peaks._replace(
        time=(peaks.time - later).clip(rms.times[0], last),
        log_velocity=peaks.log_velocity - faster,
        eta=peaks.eta - more_eta,
        best_eta=peaks.best_eta - more_eta,
    )


def _shifts(picked: Earth, tau: Axis, trials: Trials) -> tuple[Array, Array]:
    """The tilt of a peak (dip, tau), and its (Dtau, D(ln v), Deta) likewise."""
    start = picked.topography.mean_start if picked.topography else 0.0
    traveltimes = Traveltimes(picked, tau, reflections=True)
    reach = traveltimes.fastest[0] * trials.last_time / 2 + trials.half_offsets[1]
    legs, means = traveltimes.legs(0, reach, _ROWS, start=start), picked.eta_at(np.zeros((1, 2)), tau.values)[0]
    etas, corrections = np.linspace(means.min() - 0.01, means.max() + 0.07, _ETAS), []
    for eta in etas:
        trial = Traveltimes(trials.guide.with_eta(Field.constant(eta)), tau, reflections=True)
        corrections.append(
            trial.legs(0, reach * trial.rms[0] / traveltimes.rms[0], _ROWS, start=start).departure.correction
        )
    polynomial = np.polynomial.polynomial
    terms = polynomial.polyfit(etas, np.reshape(corrections, (_ETAS, -1)), _ETAS - 1).reshape(_ETAS, _ROWS, -1)
    tilts, shifts = np.zeros((_DIPS.size, tau.n)), np.zeros((3, _DIPS.size, tau.n))
    more_eta = np.zeros(tau.n)
    for _ in range(2):  # the second time about the trial that fits flat events
        in_trial, by_eta = (
            polynomial.polyval(means + more_eta, each, tensor=False) for each in (terms, polynomial.polyder(terms))
        )
        misfit = legs.departure.correction - in_trial + more_eta * by_eta
        tilts, shifts = _fitted(legs, misfit, by_eta, trials)
        more_eta = shifts[2, 0].clip(0, 0.07)
    return tilts, shifts


def _fitted(legs: Legs, misfit: Array, by_eta: Array, trials: Trials) -> tuple[Array, Array]:
    """Over the pairs of legs that meet each dip, evenly in offset."""
    cosines, by_velocity = np.sqrt(1 - legs.departure.sine**2), -legs.departure.slope * legs.radii
    columns = np.array([legs.radii, legs.time, misfit, cosines / 2, by_velocity, by_eta])
    near, far = _DIPS[:, None] - _INCIDENCES, _DIPS[:, None] + _INCIDENCES
    one, other = (legs.at_angles(columns, np.abs(angles)) for angles in (near, far))
    h, (_, t, misfits, *derivatives) = (other[0] - np.sign(near)[..., None] * one[0]) / 2, one + other
    is_kept = (t <= trials.last_time) & (t + 2 * legs.start <= trials.smute * (legs.tau + 2 * legs.start))
    is_kept &= (h >= trials.half_offsets[0]) & (
        h <= np.minimum(trials.half_offsets[1], legs.radius_at(trials.amute or 90))
    )
    weights = np.nan_to_num(np.gradient(h, axis=1) * is_kept).clip(0)
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    rows = np.nan_to_num(np.array(derivatives))
    normal = np.einsum("dit,adit,bdit->dtab", weights, rows, rows)
    normal += np.einsum("t,ab->tab", (_DAMPING * legs.tau) ** 2, np.diag([0.0, 1.0, 1.0])) + np.diag([1e-12, 0, 0])
    wanted = np.einsum("dit,adit,dit->dta", weights, rows, np.nan_to_num(misfits))
    tilts = np.nan_to_num(-rows[1, :, 0] / np.maximum(rows[0, :, 0] * legs.tau, 1e-300))
    return tilts, np.moveaxis(np.linalg.solve(normal, wanted[..., None])[..., 0], -1, 0)
