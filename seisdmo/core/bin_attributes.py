"""The fold and the ground's elevation of a cube's bins."""

import functools
import io
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from .arrays import Array, spans
from .axes import Axis
from .field import Scatter
from .geometry import POSITIONS_AT_ONCE, Grid, turned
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


class BinSums:
    """What runs of traces add to the attributes of a grid's bins. The parts of a job each make some.

    Stations in one square of this `side` count as one, which bounds the memory. Those of a 2-D line, which runs
    along `azimuth`, stand on it wherever they lie beside it.
    """

    def __init__(self, grid: Grid, side: float, azimuth: float | None) -> None:
        self._grid, self._side, self._azimuth = grid, side, azimuth
        self._bins = np.zeros((3, grid.size))  # the fold; the sum of elevations given at the bin itself; their count
        self._squares, self._stations = np.empty(0, complex), np.empty((0, 4))  # sums of x, y, elevation and 1

    def add_fold(self, bins: Array, fold: Array) -> None:
        np.add.at(self._bins[0], bins, fold)

    def add_elevations(self, bins: Array, elevations: Array) -> None:
        """Of these bins themselves, which then need no interpolation."""
        np.add.at(self._bins[1], bins, elevations)
        np.add.at(self._bins[2], bins, 1.0)

    def add_stations(self, points: Array, elevations: Array) -> None:
        points = self._on_the_ground(points)
        squares = np.floor(points / self._side) @ np.array([1, 1j])
        self._add_squares(squares, np.column_stack([points, elevations, np.ones(len(points))]))

    def _add_squares(self, squares: Array, sums: Array) -> None:
        self._squares, groups = np.unique(np.r_[self._squares, squares], return_inverse=True)
        self._stations = np.column_stack(
            [np.bincount(groups, column) for column in np.vstack([self._stations, sums]).T]
        )

    def _on_the_ground(self, points: Array) -> Array:
        return points if self._azimuth is None else turned(points, -self._azimuth) * [1, 0]

    def table(self) -> Array | None:
        """That of a `BinAttributes`, if anything is known."""
        fold, elevations, counts = self._bins
        columns = [fold]
        if self._squares.size:
            columns.append(elevations / np.maximum(counts, 1))
            unknown, ground = np.flatnonzero(counts == 0), Ground(self._stations[:, :3] / self._stations[:, 3:])
            for run in spans(0, unknown.size, POSITIONS_AT_ONCE):
                bins = unknown[slice(*run)]
                columns[1][bins] = ground.at(self._on_the_ground(self._grid.centres_of(bins)))
        # Rounded, so that the same bins get the same file whatever the order of the sums.
        table = np.column_stack(columns).round(4).astype(np.float32).reshape(self._grid.y.n, self._grid.x.n, -1)
        return table if table.any() else None

    def as_bytes(self) -> bytes:
        grid, buffer, touched = self._grid, io.BytesIO(), np.flatnonzero(self._bins.any(axis=0))
        axes = [(axis.n, axis.origin, axis.step) for axis in (grid.x, grid.y)]
        settings = [grid.rotate, self._side, np.nan if self._azimuth is None else self._azimuth]
        for array in (axes, settings, touched, self._bins[:, touched], self._squares, self._stations):
            np.save(buffer, array)
        return buffer.getvalue()

    @classmethod
    def added(cls, pieces: Iterator[bytes]) -> Self:
        """Of one or more that `as_bytes` gave."""
        first = next(pieces)
        axes, (rotate, side, azimuth) = _arrays_in(first)[:2]
        x, y = (Axis(int(n), origin, step) for n, origin, step in axes)
        total = cls(Grid(x, y, rotate), side, None if np.isnan(azimuth) else azimuth)
        for piece in itertools.chain([first], pieces):
            total.add_bytes(piece)
        return total

    def add_bytes(self, piece: bytes) -> None:
        touched, of_bins, squares, stations = _arrays_in(piece)[2:]
        self._bins[:, touched] += of_bins
        self._add_squares(squares, stations)


def _arrays_in(piece: bytes) -> list[Array]:
    buffer = io.BytesIO(piece)
    return [np.load(buffer) for _ in range(6)]


class Ground:
    """The surface through stations (count, 3): linear between them, and level beyond them."""

    def __init__(self, stations: Array) -> None:
        self._places, self._elevations = stations[:, :2], stations[:, 2]

    def at(self, points: Array) -> Array:
        if isinstance(self._spread, Scatter):
            corners, weights = self._spread.weights(points)
            return (self._elevations[corners] * weights).sum(axis=1)
        order = np.argsort(along := self._places @ self._spread)
        return np.interp(points @ self._spread, along[order], self._elevations[order])

    @functools.cached_property
    def _spread(self) -> Scatter | Array:
        """Their triangles; or their direction, if they lie on a line or are all level."""
        centred = self._places - self._places.mean(axis=0)
        (narrow, wide), directions = np.linalg.eigh(centred.T @ centred)
        is_level = np.ptp(self._elevations) < _LEVEL
        return directions[:, 1] if is_level or narrow <= _NARROW**2 * wide else Scatter(self._places)
