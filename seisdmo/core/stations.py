"""A survey's sources and receivers, told apart by their coordinates."""

import itertools
import math

import numpy as np

from .arrays import Array
from .errors import warn
from .geometry import live_positions
from .survey import Survey

SOURCE, RECEIVER = SIDES = 0, 1
NAMES = "source", "receiver"
_SAME = 1e-7 * math.pi  # of the survey's size; no round coordinate then lies on a boundary
_FEWEST_TRACES = 1.4  # of the usual station on the ground
_MOST = 2**22
_NAMED = 5


class Stations:
    """Numbered in one list, the sources first.

    A side whose places hardly recur, as those of a drifting streamer, `moves`. It is one station, of no place.
    """

    def __init__(self, survey: Survey, are_placed: bool = True) -> None:
        """Of the survey as it was shot. Stations that the headers do not place are taken to move."""
        self._centre, self._cell = survey.centre, _SAME * (survey.length + 2 * survey.longest or 1.0)
        self._acquisition = survey.acquisition
        keys, places = [np.empty(0, np.int64)] * 2, [np.empty((0, 2))] * 2
        for positions in live_positions(survey.acquisition):
            for side, points in enumerate(positions.stations):
                if keys[side].size <= _MOST:
                    keys[side], first = np.unique(np.r_[keys[side], self._keys_of(points)], return_index=True)
                    places[side] = np.vstack([places[side], points])[first]
        self.moves = [not are_placed or own.size > min(_MOST, survey.count / _FEWEST_TRACES) for own in keys]
        kept = [slice(1 if moves else None) for moves in self.moves]
        self._keys = [own[some] for own, some in zip(keys, kept, strict=True)]
        self.places = np.vstack([own[some] for own, some in zip(places, kept, strict=True)])
        self.sides = np.repeat(SIDES, [own.size for own in self._keys])
        self.are_fixed = ~np.array(self.moves)[self.sides]

    def __len__(self) -> int:
        return len(self.places)

    def _keys_of(self, points: Array) -> Array:
        x, y = np.rint((points - self._centre) / self._cell).clip(-(2**30), 2**30).astype(np.int64).T
        return (x << 32) + y

    def numbers(self, start: int, stop: int) -> Array:
        """(trace, side). A station that only dead traces have gets the number after the last."""
        positions, numbers = self._acquisition.positions(start, stop), np.empty((stop - start, 2), np.intp)
        for side, (known, points) in enumerate(zip(self._keys, positions.stations, strict=True)):
            keys = self._keys_of(points)
            found = np.searchsorted(known, keys).clip(max=known.size - 1)
            is_known = (known[found] == keys) | self.moves[side]
            numbers[:, side] = np.where(is_known, found + side * self._keys[SOURCE].size, len(self))
        return numbers

    def values_at(self, values: Array, start: int, stop: int) -> Array:
        """(trace, side), from a value for each station; zero at an unknown one."""
        return np.r_[values, 0.0][self.numbers(start, stop)]

    def warn_if_moving(self, consequence: str) -> None:
        for name in itertools.compress(NAMES, self.moves):
            warn(f"the {name}s seldom stand twice at the same coordinates, so {consequence}")

    def named(self, numbers: Array) -> str:
        """Some of one side."""
        places = ", ".join(f"({x:.10g}, {y:.10g})" for x, y in self.places[numbers[:_NAMED]].round(6) + 0.0)
        others = f" and {numbers.size - _NAMED} more" * (numbers.size > _NAMED)
        return f"{NAMES[self.sides[numbers[0]]]}{'s' * (numbers.size > 1)} at {places}{others}"
