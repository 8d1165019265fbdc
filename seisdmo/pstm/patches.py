"""Image points in compact patches, so that a block of traces visits only those within its reach."""

from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import Grid
from seisdmo.engines.prestack.tables import Points, Stations

Patch = TypeVar("Patch")
_ROWS = 8  # of a band, which is taken column by column


def in_patches(grid: Grid, bins: Array) -> Array:
    """An order of these bins in which any run lies close together."""
    rows, columns = np.divmod(bins, grid.x.n)
    return np.lexsort((columns, (rows - rows.min()) // _ROWS))


class Patches(Generic[Patch]):
    """Some patches, each with its points, and a box around those that is wider by `radius`."""

    def __init__(self, patches: Sequence[tuple[Points, Patch]], radius: float) -> None:
        self._patches = [patch for _, patch in patches]
        self._low = np.array([np.min(points, axis=1) for points, _ in patches]) - radius
        self._high = np.array([np.max(points, axis=1) for points, _ in patches]) + radius

    def reached_by(self, stations: Stations) -> Iterator[Patch]:
        midpoints = np.array([stations.sx + stations.gx, stations.sy + stations.gy]) / 2
        meets = (self._low <= midpoints.max(axis=1)) & (self._high >= midpoints.min(axis=1))
        return (self._patches[number] for number in np.flatnonzero(meets.all(axis=1)))
