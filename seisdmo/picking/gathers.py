"""The flattened gather that lies nearest each panel, small enough for a page."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d

from seisdmo.core.arrays import Array, divide_up, spans
from seisdmo.core.axes import Axis
from seisdmo.core.field import Field
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.runtime.operator import Read
from seisdmo.runtime.resources import check_fits

_CLASSES = 32
_MOST_SAMPLES, _COARSEST = 1000, 0.004  # a longer trace is resampled, but not past this many seconds
_BLOCK = 4096  # traces


class Gather(NamedTuple):
    traces: Array
    half_offsets: Array
    velocities: Array  # that flattened it, at the times of the scan
    distance: float  # from its panel


class Gathers:
    """Traces count if they are within `spread` of being their panel's nearest. Those of like offset are averaged."""

    def __init__(
        self, read: Read, time: Axis, geometry: Acquisition, grid: Grid, longest: float, spread: float
    ) -> None:
        self._geometry, self._grid = geometry, grid
        every = max(1, min(divide_up(time.n, _MOST_SAMPLES), int(_COARSEST / time.step + 1e-6)))
        self.time = replace(time, n=divide_up(time.n, every), step=time.step * every)
        check_fits(4 * grid.size * _CLASSES * self.time.n, "the page's gathers", "window the scan, or drop gathers=")
        self._nearest = np.full(grid.size, np.inf)
        for _, _, panels, distances in self._blocks():
            np.minimum.at(self._nearest, panels, distances)
        self._sums = np.zeros((grid.size, _CLASSES, self.time.n), np.float32)
        self._counts, self._lengths = np.zeros((2, grid.size, _CLASSES))
        self._places = np.zeros((grid.size, 2))
        triangle = np.bartlett(2 * every + 1)[1:-1] / every
        for start, stop, panels, distances in self._blocks():
            chosen = np.flatnonzero(np.isfinite(distances) & (distances <= self._nearest[panels] + spread))
            if chosen.size:
                positions = geometry.positions(start, stop).take(chosen)
                traces = read(start + chosen[0], start + chosen[-1] + 1)[chosen - chosen[0]]
                cells = panels[chosen], np.rint(positions.half_length / longest * (_CLASSES - 1)).astype(np.intp)
                np.add.at(self._sums, cells, convolve1d(traces, triangle)[:, ::every])
                np.add.at(self._counts, cells, 1)
                np.add.at(self._lengths, cells, positions.half_length)
                np.add.at(self._places, cells[0], positions.midpoint)

    def _blocks(self) -> Iterator[tuple[int, int, Array, Array]]:
        """With each trace's nearest panel, and its distance from it, which is infinite for a dead trace."""
        grid = self._grid
        for start, stop in spans(0, len(self._geometry), _BLOCK):
            positions = self._geometry.positions(start, stop)
            bins = np.rint(grid.to_bins(positions.midpoint)).clip(0, [grid.x.n - 1, grid.y.n - 1])
            distances = np.where(positions.live, np.hypot(*(positions.midpoint - grid.points(bins)).T), np.inf)
            yield start, stop, (bins @ [1, grid.x.n]).astype(np.intp), distances

    def at(self, panel: int, used: Field, tau: Axis) -> Gather | None:
        counts = self._counts[panel]
        if not (filled := counts > 0).any():
            return None
        velocities = used.at(self._places[[panel]] / counts.sum(), tau.values)[0]
        traces = self._sums[panel, filled] / counts[filled, None]
        return Gather(traces, self._lengths[panel, filled] / counts[filled], velocities, float(self._nearest[panel]))
