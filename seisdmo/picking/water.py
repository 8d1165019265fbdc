"""The sea floor, and the peaks that are its multiples and peg-legs.

Each bounce in the water adds the sea floor's time to an event, and lowers its rms velocity toward the water's:

    t = t_p + t_floor,   t v^2 = t_p v_p^2 + t_floor v_water^2.

A ghost or anisotropy moves a peak from there by a few per cent. So the rule asks only that a peak be slower than rock
could make it, below a peak that is up to about one bounce earlier, or below several strong ones at any time.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from seisdmo.core.arrays import Array

from .peaks import APART, Peaks

_LIKE_WATER = -0.06, 0.04  # in ln v
_FLOOR, _FAINTEST_FLOOR = 0.3, 0.08  # of the highest peak at the water's velocity, and of the usual best peak
_CREDIBLE, _SURE = 0.25, 1.1  # of the latter: a peak that may have multiples, and the sum of those that rule any out
_SOFTEST, _COMPACTION = 1.02, 0.045  # the least mean velocity of sediment, over water's; and its rise in a second
_SLOWEST_ROCK = 1.05  # of the water's velocity...
_OF_RMS = 0.75  # ...or this far from that to the rms velocity above
_BOUNCES, _LEAST_REACH = 1.25, 0.4  # after a peak, in which its multiples are sought; and seconds
_SLOWER_BESIDE = 0.025  # in ln v, than a peak at the same time
_FARTHEST = 0.25  # in ln v: a peak that is so much faster than another has nothing to do with it
_FLAT, _BESIDE_DIP = 0.15, 0.09  # a tilt; and in ln v: a dipping event may be faster than primaries by more than this
_ON_TIME, _ON_VELOCITY = 0.035, 0.06  # seconds, and in ln v: how near a peg-leg comes to its prediction
_NEARBY, _LATE = 5, 1.6  # panels; and of their sea floor, a time that is too late to be one
_EASED = 0.7  # the power of a height
_SHARP = 0.02  # the width of a sure peak, in ln v
_MOST_HIDDEN = 4  # bounces in shallow water, which the mute hides


class Water(NamedTuple):
    floors: Array  # each panel's time, or zero where none shows one
    is_multiple: Array  # of each peak
    repeats: Array  # whether it lies just one bounce after another


def water_layer(peaks: Peaks, panels: int, velocity: float) -> Water:
    """The peaks are in the order of their panels, with heights near 1 where they are strong."""
    starts = np.searchsorted(peaks.panel, np.arange(panels + 1))
    of_panels = [peaks.take(slice(*starts[number : number + 2])) for number in range(panels)]
    floors = np.array([_floor(own, velocity) for own in of_panels])
    if (found := np.flatnonzero(floors)).size:
        # A panel that lacks near offsets shows the first multiple instead.
        nearby = median_filter(floors[found], _NEARBY, mode="mirror")
        floors = np.interp(np.arange(panels), found, np.where(floors[found] > _LATE * nearby, nearby, floors[found]))
    verdicts = (_multiples(own, floor, velocity) for own, floor in zip(of_panels, floors, strict=True))
    return Water(floors, *map(np.concatenate, zip(*verdicts, strict=True)))


def slowest_rms(times: Array, floors: Array | float, water: float) -> Array:
    """Under the softest sediment."""
    below = np.maximum(times - floors, 0)
    return water * np.sqrt(1 + below * ((_SOFTEST + _COMPACTION * below) ** 2 - 1) / np.maximum(times, 1e-9))


def _floor(peaks: Peaks, velocity: float) -> float:
    """The first event at the water's velocity, unless that is a multiple of one that the mute hides."""
    faster, sizes = peaks.log_velocity - np.log(velocity), peaks.height * peaks.sharpness
    is_water = (faster > _LIKE_WATER[0]) & (faster < _LIKE_WATER[1])
    least = max(_FLOOR * sizes[is_water].max(initial=0), _FAINTEST_FLOOR)
    if not (times := np.sort(peaks.time[is_water & (sizes > least)])).size:
        return 0.0
    first_rock = peaks.time[(faster > _LIKE_WATER[1]) & (sizes > _CREDIBLE)].min(initial=np.inf)
    if first_rock < times[0] - APART:
        return float(times[0] / np.ceil(times[0] / first_rock))
    later = peaks.time[is_water & (sizes > least / 2), None] - times[0]
    for hidden in range(_MOST_HIDDEN, 0, -1):
        period = times[0] / (1 + hidden)
        misses = np.abs(later - period * np.arange(1, 4)).min(axis=0)
        if period > APART and misses.max() < _ON_TIME / 2:
            return float(period)
    return float(times[0])


def _multiples(peaks: Peaks, floor: float, water: float) -> tuple[Array, Array]:
    """Arrays here are (peak, earlier peak)."""
    t, t_p, v_p = peaks.time[:, None], peaks.time, np.exp(peaks.log_velocity)

    def slower_than(layer: Array | float) -> Array:
        """In ln v, than under such a layer from each earlier peak down."""
        moments = t_p * v_p**2 + np.maximum(t - t_p, 0) * layer**2
        return 0.5 * np.log(moments / np.maximum(t, t_p)) - peaks.log_velocity[:, None]

    slower = slower_than(np.maximum(_SLOWEST_ROCK * water, water + _OF_RMS * (v_p - water)))
    is_slow = (slower > np.where(t - t_p > APART, 0, _SLOWER_BESIDE)) & (slower < _FARTHEST)
    sizes = peaks.height * peaks.sharpness
    is_slow &= (sizes > _CREDIBLE) & (t_p > floor - APART) & (t - t_p > -APART)
    repeats = is_slow & (np.abs(t - t_p - floor) < _ON_TIME) & (np.abs(slower_than(water)) < _ON_VELOCITY)
    is_slow &= (slower < _BESIDE_DIP) | (peaks.tilt < _FLAT)
    follows = is_slow & (t - t_p < max(_BOUNCES * floor, _LEAST_REACH))
    is_too_slow = (is_slow @ sizes > _SURE) | (v_p < slowest_rms(t_p, floor, water))
    return (repeats | follows).any(axis=1) | (is_too_slow & (t_p > floor + APART)), repeats.any(axis=1)


def with_floors(peaks: Peaks, floors: Array, velocity: float) -> Peaks:
    """With a sure peak on each panel's sea floor, whose own a ghost or a mute may have moved.

    Multiples lower the semblance of the primaries that they cross, and tilt their ridges, so both count for less.
    """
    (panels,) = np.nonzero(floors)
    ones, no = np.ones(panels.size), np.zeros(panels.size, bool)
    sure = Peaks(panels, floors[panels], np.log(velocity) * ones, ones, _SHARP * ones, _SHARP * ones, 0 * ones, no, no)
    joined = Peaks.joined([sure, peaks._replace(height=peaks.height**_EASED, tilt=np.minimum(peaks.tilt, _FLAT))])
    return joined.take(np.argsort(joined.panel, kind="stable"))
