"""Stations off the datum. Times count from a flat datum, and between it and a station the velocity is `vrep`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array
from .axes import Axis
from .errors import require
from .options import NUMBER, POSITIVE, Options, key


class Datum(NamedTuple):
    elevation: float
    vrep: float

    def times_to(self, heights: Any) -> Array:
        """One-way vertical times down to stations at these elevations. They are the elevation statics, negated."""
        return (self.elevation - np.asarray(heights)) / self.vrep


class DatumOptions(Options):
    datum: float | None = key(
        NUMBER, None, "Elevation from which times and vel= count; each leg then starts at its own station.", "length"
    )
    vrep: float | None = key(POSITIVE, None, "Replacement velocity between the stations and the datum.", "length/s")

    def check(self) -> None:
        require((self.datum is None) == (self.vrep is None), "elevations need both datum= and vrep=; give the other")

    @property
    def given_datum(self) -> Datum | None:
        return None if self.datum is None or self.vrep is None else Datum(self.datum, self.vrep)


@dataclass(frozen=True)
class Topography:
    """Of a survey's stations. `shifted_to` is the datum of any elevation statics that its traces have had."""

    datum: Datum
    lowest: float
    highest: float
    mean: float
    shifted_to: Datum | None = None

    @classmethod
    def of(
        cls, datum: Datum, lowest: float, highest: float, mean: float, time: Axis, shifted_to: Datum | None = None
    ) -> "Topography | None":
        """For traces on `time`. None if all is as it would be without a datum."""
        farthest = max(abs(datum.elevation - lowest), abs(datum.elevation - highest))
        require(
            2 * farthest / datum.vrep < max(time.last, time.n * time.step),
            f"the stations lie from {lowest:g} to {highest:g}, so far from datum={datum.elevation:g} that the way "
            "there and back is longer than the record; check datum=, vrep= and scalel",
        )
        is_flat = {lowest, highest, (shifted_to or datum).elevation} == {datum.elevation}
        return None if is_flat else cls(datum, lowest, highest, mean, shifted_to)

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
