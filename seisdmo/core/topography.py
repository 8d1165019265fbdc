"""Stations off the datum. Times count from a flat datum, and between it and a station the velocity is `vrep`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array


class Datum(NamedTuple):
    elevation: float
    vrep: float

    def times_to(self, heights: Any) -> Array:
        """One-way vertical times down to stations at these elevations. They are the elevation statics, negated."""
        return (self.elevation - np.asarray(heights)) / self.vrep


@dataclass(frozen=True)
class Topography:
    """Of a survey's stations. `shifted_to` is the datum of any elevation statics that its traces have had."""

    datum: Datum
    lowest: float
    highest: float
    mean: float
    shifted_to: Datum | None = None

    @staticmethod
    def is_record(record: list[float]) -> bool:
        return len(record) in (5, 7) and min([record[1], *record[6:]]) > 0

    @classmethod
    def from_record(cls, record: list[float]) -> "Topography":
        return cls(Datum(*record[:2]), record[2], record[3], record[4], Datum(*record[5:]) if record[5:] else None)

    def record(self) -> list[float]:
        return [*self.datum, self.lowest, self.highest, self.mean, *(self.shifted_to or ())]

    @property
    def starts(self) -> tuple[float, float]:
        """The least and the greatest time at which a leg starts."""
        return float(self.datum.times_to(self.highest)), float(self.datum.times_to(self.lowest))

    @property
    def mean_start(self) -> float:
        return float(self.datum.times_to(self.mean))

    def delays(self, heights: Array) -> Array:
        """How much later than recorded the statics have left each trace, from its two stations' elevations."""
        return self.shifted_to.times_to(heights).sum(axis=-1) if self.shifted_to else np.zeros(heights.shape[:-1])
