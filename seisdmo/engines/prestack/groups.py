"""Groups of traces whose sources are neighbours, and whose receivers are too, so that they nearly share an operator.

A group is a cell of a fixed lattice in midpoint, half-offset and the stations' levels. Its centre is the cell's,
whatever traces are in it. So the sum stays linear, and does not depend on their order or on how a job is divided.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import turned

from .tables import Stations

_NUDGE = 1e-4  # of a cell: regular surveys put traces on its edge, and those all go one way whatever their rounding
_MIXING, _GOLDEN = 211 ** np.arange(8), 2654435769


class Groups(NamedTuple):
    order: Array  # of the traces, group by group
    bounds: Array  # where each group starts in that order, and last where they end
    centres: Stations

    def members(self, group: int) -> Array:
        return self.order[self.bounds[group] : self.bounds[group + 1]]

    def chunks(self, most_groups: int, most_traces: int) -> list[range]:
        """Runs of groups with the same `bin`, and at least one in each."""
        first, chunks = 0, []
        while first < self.centres.bin.size:
            fitting = int(np.searchsorted(self.bounds, self.bounds[first] + most_traces, "right")) - 1
            alike = int(np.searchsorted(self.centres.bin, self.centres.bin[first], "right"))
            chunks.append(range(first, max(min(first + most_groups, fitting, alike), first + 1)))
            first = chunks[-1].stop
        return chunks


@dataclass(frozen=True)
class Cells:
    """Their sides lie along the axes of a grid that is turned by `rotate`, and count from its first bin."""

    rotate: float
    corner: tuple[float, float]  # of one cell of midpoints
    midpoint: tuple[float, float]  # the sides
    offset: tuple[float, float]  # of half-offsets
    offset_corner: tuple[float, float]
    level: float  # one-way seconds; 0 where all stations are on the datum

    @property
    def midpoint_radius(self) -> float:
        """The furthest that a midpoint is from its group's."""
        return math.hypot(*self.midpoint) / 2

    @property
    def radius(self) -> float:
        """The most that a trace's two legs together are longer or shorter than those of its group's centre."""
        return math.hypot(*self.midpoint, *self.offset)

    def numbers(self, stations: Stations) -> Array:
        """(trace, 8): each one's class, its cell along every axis, and its `bin`, by which groups are sorted."""
        source, receiver = (turned(np.column_stack(each), -self.rotate) for each in (stations[:2], stations[2:4]))
        half, starts = (receiver - source) / 2, np.column_stack([stations.source_start, stations.receiver_start])
        # The operator is the same if source and receiver change places, so opposite offsets share a group.
        own, opposite = (_cell(each, self.offset_corner, self.offset) for each in (half, -half))
        is_turned = (opposite - own) @ [[2**32], [1]] > 0
        levels = _cell(np.where(is_turned, starts[:, ::-1], starts), -self.level / 2, self.level or 1.0)
        midpoints = _cell((source + receiver) / 2, self.corner, self.midpoint)
        return np.column_stack(
            [stations.offset_class, levels, np.where(is_turned, opposite, own), midpoints, stations.bin]
        )

    def centres_around(self, midpoints: Array) -> Array:
        cells = _cell(turned(midpoints, -self.rotate), self.corner, self.midpoint)
        return turned((cells + 0.5) * self.midpoint + self.corner, self.rotate)

    def labels_near(self, stations: Stations, point: Array, radius: float) -> Array:
        """A number for its group, of each trace whose cell is the point's or has its centre within the radius."""
        midpoints = np.column_stack([stations.sx + stations.gx, stations.sy + stations.gy]) / 2
        x, y = (self.centres_around(midpoints) - self.centres_around(point)).T
        return self.numbers(stations.take(np.hypot(x, y) <= radius)) @ _MIXING

    def groups(self, stations: Stations) -> Groups:
        numbers = self.numbers(stations)
        # Scrambled, so that the first of them take as long as any, and the time left is known early.
        order = np.lexsort((*numbers.T, numbers @ _MIXING * _GOLDEN % 2**32, stations.bin))
        bounds = np.r_[0, np.flatnonzero(np.diff(numbers[order], axis=0).any(axis=1)) + 1, order.size]
        return Groups(order, bounds, self._centres(numbers[order[bounds[:-1]]]))

    def _centres(self, numbers: Array) -> Stations:
        classes, levels, offsets, midpoints, bins = np.split(numbers, [1, 3, 5, 7], axis=1)
        places = (midpoints + 0.5) * self.midpoint + self.corner, (offsets + 0.5) * self.offset + self.offset_corner
        return self.stations(*places, self.level * levels, classes.flatten())._replace(bin=bins.flatten())

    def stations(self, midpoints: Array, half_offsets: Array, starts: Array, classes: Array) -> Stations:
        """Of traces that weigh 1, from pairs on the cells' own axes."""
        (sx, sy), (gx, gy) = (turned(midpoints + sign * half_offsets, self.rotate).T.copy() for sign in (-1, 1))
        (source, receiver), dips = starts.T.copy(), np.zeros((sx.size, 2))
        return Stations(sx, sy, gx, gy, source, receiver, dips, dips, np.ones(sx.size), classes, np.zeros_like(classes))


def _cell(values: Array, corner: tuple[float, float] | float, sides: tuple[float, float] | float) -> Array:
    return np.floor((values - corner) / sides + _NUDGE).astype(np.int64)
