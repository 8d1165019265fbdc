"""Where and when each class of gathers has its full amplitude.

Migration spreads every class over all bins and times, so the samples alone no longer show a hole or a mute.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .topography import Topography


class LiveClasses(NamedTuple):
    """For each class."""

    half_offsets: Array  # rms
    spreads: Array  # the standard deviation of the half-offsets that are summed in one of its traces
    cosines: Array  # the mean of cos(2 azimuth), on the grid's axes. A class of all azimuths has 0.
    sines: Array
    first: Array  # the times between which its mutes and their tapers take nothing
    last: Array


@dataclass(frozen=True)
class ClassCoverage:
    classes: LiveClasses
    weights: Array  # (row, column, class), from 0 to 1: how evenly each covers the ground near every `every`-th bin
    every: int = 1
    topography: Topography | None = None  # from which the gathers were migrated
    smute: float = math.inf  # the stretch t / tau, and the recorded time, at which the migration began to fade
    last_time: float = math.inf

    def at(self, columns: Array, rows: Array) -> Array:
        """(bin, class), between the nodes around these bins of the migration's grid."""
        down, across = self._between(rows, 0), self._between(columns, 1)
        terms = [(up * right)[:, None] * self.weights[row, column] for row, up in down for column, right in across]
        return np.sum(terms, axis=0)

    def _between(self, bins: Array, side: int) -> list[tuple[Array, Array]]:
        position = np.clip(bins / self.every, 0, self.weights.shape[side] - 1)
        return [(position.astype(np.intp), 1 - position % 1), (np.ceil(position).astype(np.intp), position % 1)]
