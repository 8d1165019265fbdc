"""The fold and the ground's elevation of a cube's bins."""

import functools
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .field import Scatter
from .geometry import Grid
from .numbering import INDEX_FIELDS, Numbering

_NARROW = 0.005  # of their length: stations that are no wider lie on a line
_LEVEL = 1e-6  # in any unit of length


@dataclass(frozen=True)
class BinAttributes:
    """`table` is (row, column, attribute): the fold, and then the elevation if that is known.

    `index` gives a place's column and row, as line numbers are given, so that a cut or moved cube still finds its own.
    """

    table: Array
    index: Numbering

    @property
    def has_elevations(self) -> bool:
        return self.table.shape[2] > 1

    def at(self, points: Array) -> Array:
        """(point, attribute), of the nearest bins."""
        column, row = (
            np.rint(self.index.at(points, field)).clip(0, count - 1).astype(np.intp)
            for field, count in zip(INDEX_FIELDS, self.table.shape[1::-1], strict=True)
        )
        return self.table[row, column]


def index_of(grid: Grid) -> Numbering:
    return Numbering.of_grid(grid, {"column": (0, 1, 0), "row": (0, 0, 1)})


class Ground:
    """The surface through stations. Those in one square of this side count as one, which bounds the memory."""

    def __init__(self, side: float) -> None:
        self._side, self._squares, self._sums = side, np.empty(0, complex), np.empty((0, 4))

    def add(self, points: Array, elevations: Array) -> None:
        squares = np.r_[self._squares, np.floor(points / self._side) @ np.array([1, 1j])]
        terms = np.vstack([self._sums, np.column_stack([points, elevations, np.ones(len(points))])])
        self._squares, groups = np.unique(squares, return_inverse=True)
        self._sums = np.column_stack([np.bincount(groups, column) for column in terms.T])

    @property
    def is_empty(self) -> bool:
        return not self._squares.size

    def at(self, points: Array) -> Array:
        """Once all the stations have been added: linear between them, and level beyond them."""
        stations, elevations = self._means
        if isinstance(self._spread, Scatter):
            corners, weights = self._spread.weights(points)
            return (elevations[corners] * weights).sum(axis=1)
        order = np.argsort(along := stations @ self._spread)
        return np.interp(points @ self._spread, along[order], elevations[order])

    @functools.cached_property
    def _means(self) -> tuple[Array, Array]:
        means = self._sums[:, :3] / self._sums[:, 3:]
        return means[:, :2], means[:, 2]

    @functools.cached_property
    def _spread(self) -> Scatter | Array:
        """Their triangles; or their direction, if they lie on a line or are all level."""
        stations, elevations = self._means
        centred = stations - stations.mean(axis=0)
        (narrow, wide), directions = np.linalg.eigh(centred.T @ centred)
        is_level = np.ptp(elevations) < _LEVEL
        return directions[:, 1] if is_level or narrow <= _NARROW**2 * wide else Scatter(stations)
