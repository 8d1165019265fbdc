"""The intervals between a survey's stations, which set its natural bins however the midpoints scatter."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .geometry import Positions

_NEIGHBOURS = 400
_SAME = 1e-6  # of the survey's size
_FEWEST = 3  # stations that show an interval


class Interval(NamedTuple):
    length: float
    azimuth: float  # degrees, modulo 180


def nearest_distinct(blocks: Iterable[Array], centre: Array, size: float) -> Array:
    """The distinct points nearest the centre of a survey of this size, the nearest first, in any trace order."""
    quantum = 2.0 ** math.floor(math.log2(max(size, 1e-9) * _SAME))
    centre = np.round(centre / (4096 * quantum)) * 4096 * quantum
    kept = np.empty(0, complex)
    for block in blocks:
        points = np.round((block - centre) / quantum) @ np.array([1, 1j])
        if kept.size == _NEIGHBOURS:
            points = points[np.abs(points) <= np.abs(kept[-1])]
        kept = np.unique(np.concatenate([kept, points]))
        kept = kept[np.argsort(np.abs(kept), kind="stable")[:_NEIGHBOURS]]
    return centre + np.stack([kept.real, kept.imag], axis=1) * quantum


def station_intervals(
    blocks: Callable[[], Iterable[Positions]], centre: Array, size: float
) -> tuple[Interval, Interval | None] | None:
    """Of the receivers of a central shot, and of the shots. None if no shot has several receivers."""
    shots = nearest_distinct((each.midpoint - each.half_offset for each in blocks()), centre, size)

    def receivers(positions: Positions) -> Array:
        away = np.abs(positions.midpoint - positions.half_offset - shots[0]).max(axis=1)
        return (positions.midpoint + positions.half_offset)[away <= 2 * _SAME * size]

    groups = _interval(nearest_distinct(map(receivers, blocks()), centre, size), size)
    return groups and (groups, _interval(shots, size))


def _interval(points: Array, size: float) -> Interval | None:
    if len(points) < _FEWEST:
        return None
    steps = (points[:, None] - points) @ np.array([1, 1j])
    lengths = np.where(np.abs(steps) > 4 * _SAME * size, np.abs(steps), np.inf)
    usual = float(np.median(lengths.min(axis=1)))
    if not math.isfinite(usual):
        return None
    # The nearer of two neighbours is too near on average, so both count.
    neighbours = steps[np.abs(lengths / usual - 1.05) < 0.35]
    if not neighbours.size:
        return None
    return Interval(float(np.abs(neighbours).mean()), float(np.degrees(np.angle((neighbours**2).sum())) / 2))
