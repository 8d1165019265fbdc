"""In a scan of eta each event makes a ridge, along which a higher eta makes up for a lower velocity.

A flat event's ridge keeps its time, and is highest at the true eta if the offsets are long. A dipping event's climbs to
earlier times, and is nearly level: it tells eta only by where it meets the velocity of flatter events.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import polynomial

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis

from .peaks import (
    APART,
    APART_IN_VELOCITY,
    Peaks,
    Summits,
    compared,
    highest_summits,
    located,
    measured,
    smoothed,
)

_STEEPEST = 2.0  # of -d ln v / d eta
_CLIMB = 0.7  # of a ridge's d ln tau / d ln v, to that of its peak at one eta
_LOW, _HIGH = 0.6, 1.15  # of its seed's semblance, between which a ridge is followed
_MOST_BETWEEN = 0.2  # in ln semblance: what a peak can hide between two velocities
_NEAR_RIDGE, _NEAR_TOP = (
    0.25,
    0.1,
)  # in ln semblance: points so far below the top tell less of its course, and of the top
_UNEVEN = 0.15  # what mutes and stretch add to its ln semblance, for a unit of eta
_MOST_BY_STRETCH, _WORST_ETA = 0.012, 0.04
_LEVEL = 0.25  # of -d ln tau / d eta: a ridge that climbs more is a dipping event's
_LEAST_WEIGHT, _LEAST_SCATTER = 0.05, 0.003
_SURE_RISE, _BEYOND = 0.6, 0.02
_UNDERSAMPLED = 0.015
_TERMS = 4
_HALF, _NARROWEST = 0.4, 0.1
_WIDTHS, _LONG = 2.0, 0.065  # to each side of a peak: in its own widths, and in seconds


class Ridges(NamedTuple):
    """Each is a peak that moves with eta, by polynomials (ridge, term) in eta less that of its top."""

    tops: Peaks
    eta: Array
    times: Array
    log_velocities: Array
    least: Array  # of the etas over which it was followed
    most: Array
    best: Array  # the eta at which it fits best...
    error: Array  # ...and how far off that may be; infinite where the offsets cannot tell
    lean: Array  # d ln tau / d ln v across its peak, which is well below zero only for a flat event at long offsets

    @classmethod
    def joined(cls, some: list[Self]) -> Self:
        tops, *others = zip(*some, strict=True)
        return cls(Peaks.joined(tops), *map(np.concatenate, others))

    def take(self, chosen: Array) -> Self:
        return type(self)(self.tops.take(chosen), *(column[chosen] for column in self[1:]))

    def at(self, eta: Array | float) -> tuple[Peaks, Array, Array]:
        """The peaks there, with their dtau / d eta and d ln v / d eta. Beyond its ends a ridge goes straight on."""
        inside = np.clip(eta, self.least, self.most)
        values, rates = (
            [
                polynomial.polyval(inside - self.eta, polynomial.polyder(each.T, order), tensor=False)
                for each in self[2:4]
            ]
            for order in (0, 1)
        )
        time, log_velocity = (value + rate * (eta - inside) for value, rate in zip(values, rates, strict=True))
        return self.tops._replace(time=time, log_velocity=log_velocity), rates[0], rates[1]


def ridges_of(semblance: Array, tau: Axis, velocities: Array, etas: Array, number: int) -> Ridges:
    """Of panel `number`, which is (eta, velocity, time), with all three rising."""
    smooth, logs = smoothed(semblance, tau), np.log(velocities)
    rows, columns = highest_summits(smooth.max(axis=0), tau, logs)
    seeds = Summits(smooth[:, rows, columns].argmax(axis=0), rows, columns)
    crests = _crests(smooth, seeds, located(smooth, seeds, tau, logs).tilt, tau, logs, etas)
    heights, sharpness = _heights(smooth, crests)
    is_followed = _followed(heights, crests, seeds.trial, logs.size)
    kept = _first_of_each(tau.values[crests.column], logs[crests.row], is_followed)
    crests, heights, is_followed = crests.take(kept), np.where(is_followed, heights, -np.inf)[kept], is_followed[kept]
    top = np.arange(kept.size), heights.argmax(axis=1)
    tops = measured(semblance, smooth, crests.take(top), tau, logs, number)
    centres = [_centres(smooth, crests.take(each), tops.tilt[each], tops.width[each], tau, logs) for each in top[0]]
    times, log_velocities = (np.reshape([each[side] for each in centres], heights.shape) for side in (0, 1))
    away, drops = etas - etas[top[1], None], heights[top][:, None] - heights
    weights = np.exp(-drops / _NEAR_RIDGE)
    along = _fitting(away, weights, _TERMS)
    is_level = -_fitted(_fitting(away, weights, 2), times)[:, 1] < _LEVEL * tops.time
    best, error = _best(away, drops, _LEAST_SCATTER + _UNDERSAMPLED * sharpness[kept][top])
    followed = np.where(is_followed, etas, etas[top[1], None])
    ridges = Ridges(
        tops,
        etas[top[1]],
        _fitted(along, times),
        _fitted(along, log_velocities),
        followed.min(axis=1),
        followed.max(axis=1),
        etas[top[1]] + best,
        np.where(is_level, error, np.inf),
        np.array([np.average(each[2], weights=own) for each, own in zip(centres, weights, strict=True)]),
    )
    # Multiples are told as in a scan of velocity alone.
    known = compared(ridges.at(0.0)[0])
    return ridges._replace(tops=known._replace(time=tops.time, log_velocity=tops.log_velocity))


def _crests(smooth: Array, seeds: Summits, tilts: Array, tau: Axis, logs: Array, etas: Array) -> Summits:
    """(ridge, eta): the greatest semblance, followed from one eta to the next both ways."""
    numbers, each = np.arange(etas.size), np.arange(tilts.size)
    rows, columns = (np.repeat(one[:, None], etas.size, axis=1) for one in seeds[1:])
    slack, longest = 1.01 * np.diff(logs).max(initial=0), _STEEPEST * (etas[1] - etas[0])
    for direction in (1, -1):
        for trial in numbers[::direction][1:]:
            changes, before = logs - logs[rows[:, trial - direction], None], columns[:, trial - direction, None]
            expected = before + np.rint(_CLIMB * tilts[:, None] * tau.values[before] * changes / tau.step)
            near = (expected[..., None] + [0, -1, 1]).clip(0, tau.n - 1).astype(np.intp)
            is_open = (-direction * changes > -slack) & (-direction * changes < longest + slack)
            found = np.where(is_open[..., None], smooth[trial, np.arange(logs.size)[:, None], near], -1)
            row, column = np.divmod(found.reshape(each.size, 3 * logs.size).argmax(axis=1), 3)
            is_onward = direction * (trial - seeds.trial) > 0
            rows[is_onward, trial], columns[is_onward, trial] = row[is_onward], near[each, row, column][is_onward]
    return Summits(np.broadcast_to(numbers, rows.shape), rows, columns)


def _heights(smooth: Array, crests: Summits) -> tuple[Array, Array]:
    """ln semblance at their tops, by a parabola through three velocities; and its second difference."""
    rows = (crests.row + np.arange(-1, 2)[:, None, None]).clip(0, smooth.shape[1] - 1)
    slower, middle, faster = np.log(np.maximum(smooth[crests.trial, rows, crests.column], 1e-6))
    rise, bend = (faster - slower) / 2, np.maximum(2 * middle - slower - faster, 1e-9)
    return middle + np.where(
        middle >= np.maximum(slower, faster), np.minimum(rise**2 / (2 * bend), _MOST_BETWEEN), 0
    ), bend


def _centres(smooth: Array, crest: Summits, tilt: float, width: float, tau: Axis, logs: Array) -> list[Array]:
    """The time, ln v and lean of one ridge at each eta, between samples: by the moments of the peak's upper part."""
    step = np.diff(logs).min(initial=np.inf)
    reach = round((_WIDTHS * width) / step) + 2
    rows = crest.row[:, None] + np.arange(-reach, reach + 1)
    inside = rows.clip(0, logs.size - 1)
    later = tilt * tau.values[crest.column, None] * (logs[inside] - logs[crest.row, None])
    columns = (crest.column[:, None] + np.rint(later / tau.step).astype(np.intp))[..., None] + np.arange(
        -round(_LONG / tau.step), round(_LONG / tau.step) + 1
    )
    columns = columns.clip(0, tau.n - 1)
    values = (
        smooth[crest.trial[:, None, None], inside[..., None], columns] / np.maximum(smooth[crest], 1e-6)[:, None, None]
    )
    weights = np.clip(values - _HALF, 1e-9, 1) ** 2 * (rows == inside)[..., None]
    weights /= weights.sum(axis=(1, 2), keepdims=True)
    times, velocities = tau.values[columns], logs[inside][..., None]
    time, log_velocity = ((weights * each).sum(axis=(1, 2), keepdims=True) for each in (times, velocities))
    together, spread = (
        weights * (velocities - log_velocity) * each for each in (times - time, velocities - log_velocity)
    )
    lean = (
        together.sum(axis=(1, 2))
        / (spread.sum(axis=(1, 2)) + (_NARROWEST * step) ** 2)
        / np.maximum(time.ravel(), tau.step)
    )
    return [time.ravel(), log_velocity.ravel(), lean]


def _followed(heights: Array, crests: Summits, seeds: Array, velocities: int) -> Array:
    """From its seed both ways, until a ridge fades, leaves the scan, or has strayed onto a stronger one."""
    seeds, numbers = seeds[:, None], np.arange(heights.shape[1])
    ratios = np.exp(heights - np.take_along_axis(heights, seeds, 1))
    has_faded = (ratios > _HIGH) | ((ratios < _LOW) & (np.abs(numbers - seeds) > 1))
    is_lost = (has_faded | (crests.row == 0) | (crests.row == velocities - 1)) & (numbers != seeds)
    above, below = is_lost & (numbers > seeds), (is_lost & (numbers < seeds))[:, ::-1]
    return ~np.logical_or.accumulate(above, axis=1) & ~np.logical_or.accumulate(below, axis=1)[:, ::-1]


def _first_of_each(times: Array, logs: Array, is_followed: Array) -> Array:
    """The ridges (ridge, eta) that run along no earlier one in the list. Two events' ridges may cross."""
    is_near = (np.abs(times[:, None] - times) <= APART) & (np.abs(logs[:, None] - logs) <= APART_IN_VELOCITY)
    shared = (is_near & is_followed[:, None]).sum(axis=2) / is_followed.sum(axis=1)[:, None]
    return np.flatnonzero(~np.tril(shared > 0.6, -1).any(axis=1))


def _fitting(x: Array, weights: Array, terms: int) -> Array:
    """(row, term, point): what gives polynomials by weighted least squares, of no more terms than points allow."""
    counts = np.count_nonzero(weights, axis=1)
    is_used = np.arange(terms) < np.minimum(counts, np.maximum(counts // 2, 3))[:, None]
    roots = np.sqrt(weights, dtype=np.float64)
    return np.linalg.pinv(roots[..., None] * x[..., None] ** np.arange(terms) * is_used[:, None]) * roots[:, None]


def _fitted(fitting: Array, y: Array) -> Array:
    return np.einsum("rtp,rp->rt", fitting, y)


def _best(away: Array, drops: Array, least_scatter: Array) -> tuple[Array, Array]:
    """How far from its highest trial each ridge's top is, by a parabola through the drops; and the error of that."""
    is_followed, nearest = np.isfinite(drops), np.sort(np.abs(away), axis=1)[:, :3].max(axis=1, keepdims=True)
    # It needs the top's neighbours, however low they are.
    weights = np.maximum(np.exp(-drops / _NEAR_TOP), _LEAST_WEIGHT * (np.abs(away) <= 1.001 * nearest)) * is_followed
    fitting, drops = _fitting(away, weights, 3), np.where(is_followed, drops, 0)
    terms = _fitted(fitting, drops)
    misfits = drops - polynomial.polyval(away, terms.T[..., None], tensor=False)
    scatter = np.sqrt(np.average(misfits**2, axis=1, weights=weights) + least_scatter**2)
    (_, rise, curvature), (_, rise_error, curvature_error) = terms.T, scatter * np.linalg.norm(fitting, axis=2).T
    least = np.maximum(curvature - curvature_error, 1e-9)
    error = np.hypot(rise_error, _UNEVEN) / (2 * least)
    # Far offsets are stretched less at a lower velocity, which by itself raises semblance toward higher eta.
    best = -rise / (2 * np.maximum(curvature, least)) - np.minimum(_UNEVEN / (2 * least), _MOST_BY_STRETCH)
    # One that only rises toward an end of the scan says that its top is there, or a little beyond.
    is_beyond = ((away.min(axis=1) == 0) & (rise > 0)) | ((away.max(axis=1) == 0) & (rise < 0))
    is_beyond &= np.abs(rise) - rise_error > _SURE_RISE
    best = np.where(is_beyond, best.clip(-_BEYOND, _BEYOND), best)
    error = np.where(is_beyond, np.minimum(error, _BEYOND), error)
    return np.where(error < _WORST_ETA, best, 0), np.where(error < _WORST_ETA, error, np.inf)
