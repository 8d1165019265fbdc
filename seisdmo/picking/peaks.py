"""A semblance panel as a short list of peaks, which is all that the picker keeps of it."""

from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis

from .ridges import Ridges, ridges_through

ERROR = 0.12  # of a strong peak's doubt
_WAVELET = 0.02  # seconds: a ridge is tilted across its wavelet, and this smoothing finds its middle
_APART = 0.05  # seconds to each side in which a peak is the highest...
_APART_IN_VELOCITY = 0.03  # ...and this part of its velocity
_TILT = 0.05  # seconds to each side
_STEEPEST = 1.5  # of a tilt
_FAINTEST = 0.1  # of the panel's highest
_MOST_A_SECOND = 25
_SHOULDER = 0.8  # of its height, where a peak's width is measured
_BROAD = 0.08
_NOISY, _CLEANEST = 0.15, 0.1  # 1 - semblance from which a peak's doubt is its whole width; the least part of that
_BACKGROUND, _BACKGROUND_RANK = 0.9, 10  # a part of this percentile over velocity...
_CROWD = 8  # ...or of the height that this many peaks a second reach
_MULTIPLE_TIME, _MULTIPLE_VELOCITY = 0.04, 0.04  # seconds, and a part: how near a multiple comes to its prediction
_RIDGE_TILT = 0.15  # of ln semblance, for a unit of eta
_WORST_ETA = 0.04
_PRIMARY = 0.6  # of a multiple's height, at least, for the events that make it


class Peaks(NamedTuple):
    """One value for each."""

    panel: Array
    time: Array
    log_velocity: Array
    height: Array  # of the semblance, above its background
    width: Array  # in log velocity, to each side
    doubt: Array  # the same, or less where there is no noise to move its top
    tilt: Array  # tan^2 of the reflector's dip, roughly
    is_on_edge: Array  # of the scan, so that the true peak may lie beyond
    is_multiple: Array  # or a primary that happens to lie where one would
    eta: Array  # of the trial at which all those were measured
    slope: Array  # of its ridge, -d ln v / d eta
    best_eta: Array
    eta_error: Array  # how far off that may be; infinite where the offsets cannot tell

    @property
    def sharpness(self) -> Array:
        """Near 1 for a peak, and near 0 for a broad ridge, whose top is decided by statics and missing offsets."""
        return 1 / (1 + (self.doubt / _BROAD) ** 2)

    def take(self, chosen: Array | slice) -> Self:
        return type(self)(*(column[chosen] for column in self))


def peaks_of(semblance: Array, tau: Axis, velocities: Array, etas: Array, number: int) -> Peaks:
    """Of panel `number`, which is (eta, velocity, time), with all three rising."""
    volume = gaussian_filter1d(np.maximum(semblance, 0), _WAVELET / tau.step, axis=2, mode="constant")
    smooth = volume.max(axis=0)
    logs = np.log(velocities)
    step = np.ptp(logs) / max(velocities.size - 1, 1) or 1.0
    window = 2 * max(round(_APART_IN_VELOCITY / step), 1) + 1, 2 * max(round(_APART / tau.step), 1) + 1
    is_peak = (smooth == maximum_filter(smooth, window)) & (smooth > _FAINTEST * smooth.max()) & (tau.values > 0)
    rows, columns = np.nonzero(is_peak)
    highest = np.argsort(-smooth[rows, columns], kind="stable")[: 4 + round(_MOST_A_SECOND * tau.n * tau.step)]
    rows, columns = rows[highest], columns[highest]
    ridges = ridges_through(np.moveaxis(volume[..., columns], 2, 0), rows, logs, etas)
    if etas.size > 1:  # one ridge may have several tops
        kept = _first_of_each(tau.values[columns], logs[ridges.row], etas[ridges.trial], ridges.slope)
        ridges, columns = Ridges(*(each[kept] for each in ridges)), columns[kept]
    trials, rows = ridges.trial, ridges.row
    heights = volume[trials, rows, columns]
    # A dipping event's ridge is tilted, so it is followed through the times nearby.
    reach = round(_TILT / tau.step)
    nearby = np.clip(columns[:, None] + np.arange(-reach, reach + 1), 0, tau.n - 1)
    around = volume[trials[:, None], :, nearby]  # (peak, time, velocity)
    centres, widths = _tops(np.minimum(around.max(axis=1) / heights[:, None], 1), rows, logs)

    def ridge_time(log_velocities: Array) -> Array:
        row = np.abs(logs - log_velocities[:, None]).argmin(axis=1)
        each = np.arange(rows.size)
        return tau.values[nearby[each, around[each, :, row].argmax(axis=1)]]

    times, side = np.maximum(ridge_time(centres), 1e-6), np.maximum(2 * widths, step)
    # Under a fixed point, d ln tau / d ln v = tan^2 dip.
    tilts = ((ridge_time(centres + side) - ridge_time(centres - side)) / (2 * side * times)).clip(0, _STEEPEST)
    is_on_edge = ((rows == 0) | (rows == velocities.size - 1)) & (velocities.size > 1)
    # Noise and broad ridges are high at most velocities. Only what stands above that says which is right.
    crowd = 4 + round(_CROWD * tau.n * tau.step)
    usual_peak = heights[crowd] if crowd < heights.size else 0.0
    background = np.maximum(np.percentile(smooth, _BACKGROUND_RANK, axis=0)[columns], usual_peak)
    heights = np.maximum(heights - _BACKGROUND * background, (1 - _BACKGROUND) * heights)
    is_normalised = semblance.max() >= 1  # then its heights say nothing of the noise
    noise = 1.0 if is_normalised else np.clip((1 - semblance[trials, rows, columns]) / _NOISY, _CLEANEST, 1)
    rivals = _rivals(times, centres, heights)
    widths, doubts = np.maximum(widths, rivals), np.maximum(noise * widths, rivals)
    is_multiple = _are_multiples(times, centres, heights)
    of_eta = etas[trials], ridges.slope, ridges.best, _eta_errors(ridges.curvature, noise)
    return Peaks(
        np.full(rows.size, number), times, centres, heights, widths, doubts, tilts, is_on_edge, is_multiple, *of_eta
    )


def _first_of_each(times: Array, logs: Array, etas: Array, slopes: Array) -> Array:
    """The peaks that lie on the ridge of no earlier one in the list."""
    off_ridge = logs[:, None] - logs + slopes * (etas[:, None] - etas)
    is_on = (np.abs(times[:, None] - times) <= _APART) & (np.abs(off_ridge) < _APART_IN_VELOCITY)
    return np.flatnonzero(~np.tril(is_on, -1).any(axis=1))


def _eta_errors(curvatures: Array, noise: Array | float) -> Array:
    """Noise moves the top of a ridge by a part of its length. Mutes and stretch tilt it, which moves a long one far."""
    with np.errstate(divide="ignore"):
        errors = ERROR * noise * np.sqrt(-np.log(_SHOULDER) / curvatures) + _RIDGE_TILT / (2 * curvatures)
    return np.where(errors < _WORST_ETA, errors, np.inf)


def _tops(profiles: Array, rows: Array, logs: Array) -> tuple[Array, Array]:
    """The middle and the half-width of each profile's peak, which is at its row and has a height of 1."""
    places, each = np.arange(logs.size), np.arange(rows.size)
    is_low = profiles < _SHOULDER
    below = np.where(is_low & (places < rows[:, None]), places, -1).max(axis=1, initial=-1)
    above = np.where(is_low & (places > rows[:, None]), places, logs.size).min(axis=1, initial=logs.size)

    def crossing(outside: Array, inward: int) -> Array:
        inside, outside = outside + inward, outside.clip(0, logs.size - 1)
        fall = profiles[each, inside] - profiles[each, outside]
        fraction = (profiles[each, inside] - _SHOULDER) / np.maximum(fall, 1e-9)
        return logs[inside] + fraction * (logs[outside] - logs[inside])

    slow, fast = crossing(below, 1), crossing(above, -1)
    # Moveout goes as 1 / v^2, so a ridge is even in that. One that the scan cuts off has only its top to go by.
    middle = -0.5 * np.log((np.exp(-2 * slow) + np.exp(-2 * fast)) / 2)
    is_whole = (below >= 0) & (above < logs.size)
    centres = np.where(is_whole, middle, logs[rows])
    return centres, np.where(is_whole, (fast - slow) / 2, 2 * np.maximum(fast - centres, centres - slow))


def _rivals(times: Array, logs: Array, heights: Array) -> Array:
    """How far off a peak of like time and height is. Where events cross, they split one ridge into two such."""
    apart = np.abs(logs[:, None] - logs)
    is_rival = (np.abs(times[:, None] - times) < _APART) & (apart < _BROAD) & (heights > _SHOULDER * heights[:, None])
    return (apart * is_rival).max(axis=1, initial=0)


def _are_multiples(times: Array, logs: Array, heights: Array) -> Array:
    """A surface multiple of two events has t = t1 + t2, and t v^2 = t1 v1^2 + t2 v2^2."""
    strong = np.flatnonzero(heights > _PRIMARY * heights.max(initial=0))[:16]
    first, second = (strong[side] for side in np.triu_indices(strong.size))
    moments = times * np.exp(2 * logs)
    time = times[first] + times[second]
    velocity = 0.5 * np.log((moments[first] + moments[second]) / time)
    is_near = (np.abs(times[:, None] - time) < _MULTIPLE_TIME) & (np.abs(logs[:, None] - velocity) < _MULTIPLE_VELOCITY)
    return is_near.any(axis=1)
