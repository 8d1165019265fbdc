"""Stacked traces placed by their line numbers."""

from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid, Positions, turned
from seisdmo.formats.segy.trace_keys import BIN_CENTRE, INDEX, STATIONS, carries_data, scaled

from .headers import TraceHeaders

_BLOCK = 2**14
_LINES = slice(INDEX["iline"], INDEX["xline"] + 1)


class LineGeometry:
    """Stacked traces placed by crossline (x) and inline (y) number, on a grid fitted to their coordinates."""

    def __init__(self, headers: TraceHeaders, dx: float | None, dy: float | None) -> None:
        self._headers = headers
        seen = [np.empty(0, np.int64)] * 2
        for numbers, _ in self._blocks():
            seen = [np.union1d(seen[i], numbers[:, i]) for i in (0, 1)]
        require(
            max(values.size for values in seen) > 1,
            f"the inline and crossline numbers in {headers.name} do not vary; give dx= to bin by coordinates, or "
            "name their bytes with iline= and xline= of seisdmo segyread",
        )
        self.first = np.array([values[0] for values in seen])
        self.steps = np.array([max(int(np.gcd.reduce(np.diff(values))), 1) for values in seen])
        counts = (np.array([values[-1] for values in seen]) - self.first) // self.steps + 1
        origin, along, across = self._fit()
        if dx is None:
            require(
                along.any() or across.any(),
                f"the coordinates in {headers.name} are all zero or alike; give dx= and dy=",
            )
        along = along if along.any() else turned(across, -90)
        rotate = float(np.degrees(np.arctan2(along[1], along[0])).round(6))
        skew, side = turned(across, -rotate)
        require(
            abs(skew) <= 0.02 * abs(side) or dx,
            f"the lines of {headers.name} do not cross at right angles; give dx= and dy=",
        )
        dx = dx or float(np.hypot(*along).round(6))
        x = Axis(int(counts[0]), float(origin[0]), dx)
        self.grid = Grid(x, Axis(int(counts[1]), float(origin[1]), dy or float(side.round(6)) or dx), rotate)

    def _numbers(self, rows: Array) -> Array:
        return rows[:, _LINES][:, ::-1].astype(np.int64)

    def _blocks(self) -> Iterator[tuple[Array, Array]]:
        for start, stop in spans(0, len(self), _BLOCK):
            rows = self._headers.rows(start, stop)
            rows = rows[carries_data(rows[:, INDEX["trid"]])]
            stations = rows[:, STATIONS].reshape(-1, 2, 2)
            middle = np.where(stations[:, 1].any(axis=1, keepdims=True), stations.mean(axis=1), stations[:, 0])
            points = np.where(rows[:, BIN_CENTRE].any(axis=1, keepdims=True), rows[:, BIN_CENTRE], middle)
            yield self._numbers(rows), scaled(points, rows[:, [INDEX["scalco"]]])

    def _fit(self) -> Array:
        """The first bin's coordinates, and the step to the next crossline and inline."""
        normal, right = np.zeros((3, 3)), np.zeros((3, 2))
        for numbers, points in self._blocks():
            known = points.any(axis=1)
            terms = np.column_stack([np.ones(len(points)), (numbers - self.first) / self.steps])[known]
            normal, right = normal + terms.T @ terms, right + terms.T @ points[known]
        return np.linalg.lstsq(normal, right, rcond=1e-14)[0].round(7)

    def __len__(self) -> int:
        return len(self._headers)

    def positions(self, start: int, stop: int) -> Positions:
        rows, grid = self._headers.rows(start, stop), self.grid
        along = (self._numbers(rows) - self.first) / self.steps * [grid.x.step, grid.y.step]
        points = turned(along, grid.rotate) + np.array([grid.x.origin, grid.y.origin])
        return Positions.unmuted(points, np.zeros_like(points), carries_data(rows[:, INDEX["trid"]]))
