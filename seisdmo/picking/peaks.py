"""A semblance panel as a short list of peaks, which is all that the picker keeps of it."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis

_WAVELET = 0.02  # seconds: a ridge is tilted across its wavelet, and this smoothing finds its middle
APART = 0.05  # seconds to each side in which a peak is the highest...
APART_IN_VELOCITY = 0.03  # ...and this part of its velocity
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

    @classmethod
    def joined(cls, some: Iterable[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*some, strict=True)))

    @property
    def sharpness(self) -> Array:
        """Near 1 for a peak, and near 0 for a broad ridge, whose top is decided by statics and missing offsets."""
        return 1 / (1 + (self.doubt / _BROAD) ** 2)

    def take(self, chosen: Array | slice) -> Self:
        return type(self)(*(column[chosen] for column in self))


class Summits(NamedTuple):
    """Samples of a panel (eta, velocity, time). A scan of velocity alone has one eta."""

    trial: Array
    row: Array
    column: Array

    def take(self, chosen: Any) -> Self:
        return type(self)(*(each[chosen] for each in self))


class Located(NamedTuple):
    """As in `Peaks`."""

    time: Array
    log_velocity: Array
    width: Array
    tilt: Array


def peaks_of(semblance: Array, tau: Axis, velocities: Array, number: int) -> Peaks:
    """Of panel `number`, which is (1, velocity, time) with rising velocities."""
    smooth, logs = smoothed(semblance, tau), np.log(velocities)
    rows, columns = highest_summits(smooth[0], tau, logs)
    return compared(measured(semblance, smooth, Summits(np.zeros_like(rows), rows, columns), tau, logs, number))


def smoothed(semblance: Array, tau: Axis) -> Array:
    return gaussian_filter1d(np.maximum(semblance, 0), _WAVELET / tau.step, axis=-1, mode="constant")


def _step_of(logs: Array) -> float:
    return float(np.ptp(logs)) / max(logs.size - 1, 1) or 1.0


def highest_summits(smooth: Array, tau: Axis, logs: Array) -> tuple[Array, Array]:
    """Rows and columns of (velocity, time), the highest first."""
    window = 2 * max(round(APART_IN_VELOCITY / _step_of(logs)), 1) + 1, 2 * max(round(APART / tau.step), 1) + 1
    is_peak = (smooth == maximum_filter(smooth, window)) & (smooth > _FAINTEST * smooth.max()) & (tau.values > 0)
    rows, columns = np.nonzero(is_peak)
    highest = np.argsort(-smooth[rows, columns], kind="stable")[: 4 + round(_MOST_A_SECOND * tau.n * tau.step)]
    return rows[highest], columns[highest]


def located(smooth: Array, summits: Summits, tau: Axis, logs: Array) -> Located:
    # A dipping event's ridge is tilted, so it is followed through the times nearby.
    reach, each = round(_TILT / tau.step), np.arange(summits.row.size)
    nearby = np.clip(summits.column[:, None] + np.arange(-reach, reach + 1), 0, tau.n - 1)
    around = smooth[summits.trial[:, None], :, nearby]  # (summit, time, velocity)
    profiles = np.minimum(around.max(axis=1) / np.maximum(smooth[summits], 1e-30)[:, None], 1)
    profiles[each, summits.row] = 1
    centres, widths = _tops(profiles, summits.row, logs)

    def ridge_time(log_velocities: Array) -> Array:
        row = np.abs(logs - log_velocities[:, None]).argmin(axis=1)
        return tau.values[nearby[each, around[each, :, row].argmax(axis=1)]]

    times, side = np.maximum(ridge_time(centres), 1e-6), np.maximum(2 * widths, _step_of(logs))
    # Under a fixed point, d ln tau / d ln v = tan^2 dip.
    tilts = ((ridge_time(centres + side) - ridge_time(centres - side)) / (2 * side * times)).clip(0, _STEEPEST)
    return Located(times, centres, widths, tilts)


def measured(semblance: Array, smooth: Array, summits: Summits, tau: Axis, logs: Array, number: int) -> Peaks:
    """Each by itself."""
    (times, centres, widths, tilts), heights, rows = located(smooth, summits, tau, logs), smooth[summits], summits.row
    is_on_edge = ((rows == 0) | (rows == logs.size - 1)) & (logs.size > 1)
    # Noise and broad ridges are high at most velocities. Only what stands above that says which is right.
    crowd = 4 + round(_CROWD * tau.n * tau.step)
    usual_peak = np.sort(heights)[::-1][crowd] if crowd < heights.size else 0.0
    background = np.maximum(
        np.percentile(smooth[summits.trial, :, summits.column], _BACKGROUND_RANK, axis=1), usual_peak
    )
    heights = np.maximum(heights - _BACKGROUND * background, (1 - _BACKGROUND) * heights)
    is_normalised = semblance.max() >= 1  # then its heights say nothing of the noise
    noise = 1.0 if is_normalised else np.clip((1 - semblance[summits]) / _NOISY, _CLEANEST, 1)
    numbers, is_multiple = np.full(rows.size, number), np.zeros(rows.size, bool)
    return Peaks(numbers, times, centres, heights, widths, noise * widths, tilts, is_on_edge, is_multiple)


def compared(peaks: Peaks) -> Peaks:
    """A panel's peaks, with what each one's neighbours say of it."""
    places = peaks.time, peaks.log_velocity, peaks.height
    rivals = _rivals(*places)
    widths, doubts = np.maximum(peaks.width, rivals), np.maximum(peaks.doubt, rivals)
    return peaks._replace(width=widths, doubt=doubts, is_multiple=_are_multiples(*places))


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
    is_rival = (np.abs(times[:, None] - times) < APART) & (apart < _BROAD) & (heights > _SHOULDER * heights[:, None])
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
