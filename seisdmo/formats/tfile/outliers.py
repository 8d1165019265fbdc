"""Traces whose coordinates cannot be right, since they lie nowhere near the rest."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array

_BULK = 80  # per cent of the stations, which set the survey's radius
_FAR = 25  # radii
_NAMED = 5


def has_unset(stations: Array) -> Array:
    """Which traces have a station at exactly (0, 0)."""
    return np.any((stations[..., 0] == 0) & (stations[..., 1] == 0), axis=1)


class Outliers(NamedTuple):
    """Judges stations (trace, station, 2) against a sample of the survey's."""

    centre: Array
    limit: Array
    zero_is_far: Array

    @classmethod
    def against(cls, sample: Array) -> "Outliers":
        placed = sample[~has_unset(sample)].reshape(-1, 2)
        centre = np.median(placed, axis=0) if len(placed) else np.zeros(2)
        distances = np.hypot(*(placed - centre).T)
        radius = np.percentile(distances, _BULK) if len(placed) else 0.0
        limit = _FAR * radius or np.inf
        # Coordinates that were never set are zero. That is a true place only if the survey comes near it.
        zero_is_far = radius > 0 and np.hypot(*centre) > 3 * distances[distances <= limit].max()
        return cls(centre, np.array(limit), np.array(zero_is_far))

    def among(self, stations: Array) -> Array:
        far = (((stations - self.centre) ** 2).sum(axis=2) > self.limit**2).any(axis=1)
        return far | has_unset(stations) if self.zero_is_far else far


class Roll:
    """A count of traces, and the first few by name."""

    def __init__(self, count: int = 0, first: Iterable[int] = ()) -> None:
        self.count, self.first = count, list(first)

    def add(self, start: int, marked: Array) -> None:
        self.count += int(marked.sum())
        self.first += (start + 1 + np.flatnonzero(marked)[: _NAMED - len(self.first)]).tolist()

    def __str__(self) -> str:
        others = f" and {self.count - _NAMED} more" if self.count > _NAMED else ""
        return f"trace{'s' * (self.count > 1)} {', '.join(map(str, self.first))}{others}"
