"""In a scan of eta each event makes a ridge, along which a higher eta makes up for a lower velocity."""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array

_STEEPEST = 1.2  # of -d ln v / d eta, which is 1 for a horizontal ray
_NEAR_TOP = 0.06  # in ln semblance: the ridge's points count less the further they lie below its top


class Ridges(NamedTuple):
    """One value for each. Along a ridge, ln semblance falls as `curvature` (eta - best)^2."""

    trial: Array  # the number of its highest eta
    row: Array  # and of the velocity there
    slope: Array  # -d ln v / d eta
    best: Array
    curvature: Array


def ridges_through(planes: Array, rows: Array, logs: Array, etas: Array) -> Ridges:
    """Of semblance (peak, eta, velocity), through the highest point at each peak's row. `logs` are rising ln v."""
    each, first = np.arange(rows.size), planes[np.arange(rows.size), :, rows].argmax(axis=1)
    if etas.size == 1:
        return Ridges(first, rows, np.zeros(rows.size), np.full(rows.size, etas[0]), np.zeros(rows.size))
    crest = _crest(planes, first, rows, logs, _STEEPEST * (etas[1] - etas[0]))
    places, heights = _tops(planes, crest)
    is_inside = ((crest > 0) & (crest < logs.size - 1)) | (logs.size < 3)
    trial = np.where(is_inside.any(axis=1), np.where(is_inside, heights, -np.inf).argmax(axis=1), first)
    # A parabola needs the two neighbours of the top, however low they are.
    away, drops = etas - etas[trial, None], heights[each, trial, None] - heights
    is_next = np.abs(np.arange(etas.size) - trial.clip(1, max(etas.size - 2, 1))[:, None]) <= 1
    weights = np.maximum(np.exp(-np.maximum(drops, 0) / _NEAR_TOP), 0.05 * is_next) * is_inside
    _, tilt, curvature = _fitted(away, drops, weights, 2).T
    curvature = np.where(is_inside.sum(axis=1) > 2, np.maximum(curvature, 0), 0.0)
    best = etas[trial] - np.divide(tilt, 2 * curvature, out=np.zeros(rows.size), where=curvature > 0)
    slope = -_fitted(away, np.interp(places, np.arange(logs.size), logs), weights, 1)[:, 1]
    return Ridges(trial, crest[each, trial], slope.clip(0, _STEEPEST), best, curvature)


def _crest(planes: Array, first: Array, rows: Array, logs: Array, longest_step: float) -> Array:
    """(peak, eta): the row of the greatest semblance, followed from one eta to the next both ways."""
    crest, numbers = np.repeat(rows[:, None], planes.shape[1], axis=1), np.arange(planes.shape[1])
    slack = 1.01 * np.diff(logs).max(initial=0)
    for direction in (1, -1):
        for trial in numbers[::direction][1:]:
            slowing = direction * (logs[crest[:, trial - direction], None] - logs)
            is_near = (slowing > -slack) & (slowing < longest_step + slack)
            best = np.where(is_near, planes[:, trial], -1).argmax(axis=1)
            crest[:, trial] = np.where(direction * (trial - first) > 0, best, crest[:, trial])
    return crest


def _tops(planes: Array, crest: Array) -> tuple[Array, Array]:
    """The fractional row and the ln semblance of each, by a parabola through three velocities."""
    around = (crest[..., None] + np.arange(-1, 2)).clip(0, planes.shape[2] - 1)
    slower, middle, faster = np.moveaxis(np.log(np.maximum(np.take_along_axis(planes, around, 2), 1e-6)), -1, 0)
    rise, bend = (faster - slower) / 2, np.maximum(2 * middle - slower - faster, 1e-9)
    shift = (rise / bend).clip(-0.5, 0.5)
    return crest + shift, middle + shift * (rise - shift * bend / 2)


def _fitted(x: Array, y: Array, weights: Array, degree: int) -> Array:
    """(row, power): the coefficients of a polynomial through each row, by weighted least squares."""
    powers = x[..., None].astype(np.float64) ** np.arange(degree + 1)
    normal = np.einsum("pe,pei,pej->pij", weights, powers, powers) + 1e-18 * np.identity(degree + 1)
    return np.einsum("pij,pej,pe->pi", np.linalg.pinv(normal, 1e-14), powers, weights * y)
