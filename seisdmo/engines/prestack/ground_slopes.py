"""The slope of the surface that the sources stand on, and of the receivers', which may be another.

Where a surface leans toward an image point, its stations are spread over a wider angle there, and each counts for more
(Wiggins, 1984). Stations are averaged in cells, and a plane is fitted through each cell's nearest neighbours.
"""

import functools

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.geometry import Positions, live_positions, turned
from seisdmo.core.survey import Survey

_NEIGHBOURS = 24
_LEAST_SPREAD = 0.1  # of a cell: across a line of stations that is no wider, the slope is not known
_BLOCK = 2**14  # cells


class GroundSlopes:
    """Of a survey whose positions have heights, in cells of this size. The header cache keeps them for parts."""

    def __init__(self, survey: Survey, cell: float) -> None:
        self._survey, self._cell = survey, cell

    def _in_cells(self, points: Array) -> tuple[Array, Array]:
        """Coordinates in cells, on the survey's own axes, and a key for each one's cell."""
        own = turned(points - self._survey.centre, -self._survey.azimuth) / self._cell
        return own, np.floor(own + 0.501).astype(np.int64) @ np.array([1, 2**32])

    @functools.cached_property
    def _known(self) -> list[Array]:
        """The rising keys of the sources' cells and their slopes; then the receivers'."""
        return self._survey.header_cache.recall(f"slopes in cells of {self._cell:.6g}", self._measured)

    def _measured(self) -> list[Array]:
        keys, sums = [np.empty(0, np.int64)] * 2, [np.empty((0, 4))] * 2
        for positions in live_positions(self._survey.acquisition):
            for side, points in enumerate(positions.stations):
                own, found = self._in_cells(points)
                terms = np.column_stack([own, positions.station_heights[:, side] / self._cell, np.ones(len(own))])
                keys[side], cells = np.unique(np.r_[keys[side], found], return_inverse=True)
                sums[side] = np.column_stack([np.bincount(cells, each) for each in np.vstack([sums[side], terms]).T])
        slopes = [turned(_slopes(each[:, :3] / each[:, 3:]), self._survey.azimuth).astype(np.float32) for each in sums]
        return [keys[0], slopes[0], keys[1], slopes[1]]

    def at(self, positions: Positions) -> Array:
        """(source or receiver, trace, 2): how much the surface rises along x and along y."""
        sides = zip(self._known[::2], self._known[1::2], positions.stations, strict=True)
        return np.array(
            [slopes[np.searchsorted(keys[:-1], self._in_cells(points)[1])] for keys, slopes, points in sides]
        )


def _slopes(stations: Array) -> Array:
    """At points (x, y, height), in cells. The nearer neighbours count far more."""
    if np.ptp(stations[:, 2]) < 1e-6:  # as at sea
        return np.zeros((len(stations), 2))
    from scipy.spatial import KDTree

    tree, slopes = KDTree(stations[:, :2]), np.empty((len(stations), 2))
    for start, stop in spans(0, len(stations), _BLOCK):
        distances, near = tree.query(stations[start:stop, :2], range(1, min(_NEIGHBOURS, len(stations)) + 1))
        weights = (1 + distances**2) ** -2.5
        weights /= weights.sum(axis=1, keepdims=True)
        away = stations[near] - np.einsum("pn,pnc->pc", weights, stations[near])[:, None]
        moments = np.einsum("pn,pna,pnb->pab", weights, away[..., :2], away)
        damped = moments[..., :2] + _LEAST_SPREAD**2 * np.identity(2)
        slopes[start:stop] = np.linalg.solve(damped, moments[..., 2:])[..., 0]
    return slopes
