"""Cuts a grid into rectangles: ones that fit in memory, or ones that take about as much work each."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import Window
from seisdmo.core.survey import Survey
from seisdmo.runtime.partition import Part, runs

from .reach import Reach

_NODES = 48  # along each side of the grid, at which the work is estimated
_USUAL_REACH = 0.75  # of a box's half-side: work lies in a disc, and falls toward its rim
_USUAL_OFFSET = 0.35  # of the longest: the mean x or y part of a half-offset
_WORK_UNITS = 1000  # work is counted in whole numbers, so that parts on any processors cut alike
_LEAST_WORK = 10  # an empty bin is still made and written


def tiles_that_fit(window: Window, margins: Array, least: Array | int, most_bins: float) -> list[Window]:
    """Halves, thirds and so on of the longer side, until a tile fits with its margins, or is only `least` bins wide."""
    sides, counts = window.last - window.first + 1, np.ones(2, np.int64)
    while (is_wide := sides / counts > least).any() and (sides / counts + margins).prod() > most_bins:
        counts[np.argmax(sides / counts * is_wide)] += 1
    columns, rows = map(runs, sides.tolist(), counts.tolist(), window.first.tolist())
    return [Window(*across, *down) for down in rows for across in columns]


class Tiles:
    """A bin's work is the number of traces within reach of it, as the survey's density gives that."""

    def __init__(self, survey: Survey, reach: Reach) -> None:
        grid, density = reach.grid, survey.density()
        points, self._counts = density.cells()
        self._steps = np.abs([grid.x.step, grid.y.step or np.inf])
        self._centres, self._cell = grid.to_bins(points), np.maximum(density.side / self._steps, 1)
        self._whole, by_offset = Window.of(grid), reach.offsets * _USUAL_OFFSET * survey.longest / self._steps
        self.margin = _USUAL_REACH * reach.bins + by_offset  # in bins, over which a trace's work is spread
        self._node_of, overlaps = [], []
        for side, size in enumerate((grid.x.n, grid.y.n)):
            count = min(size, _NODES)
            self._node_of.append((2 * np.arange(size) + 1) * count // (2 * size))
            nodes = (np.arange(count)[:, None] + 0.5) * size / count - 0.5
            half = max(self.margin[side], size / count / 2)
            overlaps.append(self._inside(side, nodes - half, nodes + half))
        work = (overlaps[0] * self._counts) @ overlaps[1].T
        self._work = np.rint(_WORK_UNITS * work / (work.max() or 1.0) + 1e-3).astype(np.int64) + _LEAST_WORK

    def _inside(self, side: int, low: Array, high: Array) -> Array:
        """How much of each of the density's cells lies between these bins."""
        centres, cell = self._centres[:, side], self._cell[side]
        return ((high - centres) / cell + 0.5).clip(0, 1) - ((low - centres) / cell + 0.5).clip(0, 1)

    def of(self, part: Part) -> Window:
        """Cut the longer side where the work halves, and deal the parts to the two pieces, until one is left."""
        window, (number, total) = self._whole, part
        while total > 1 and window.size > 1:
            sizes = window.last - window.first + 1
            side = int(np.argmax(np.where(sizes > 1, sizes * self._steps, 0)))
            done = np.cumsum(self._work_along(window, side))
            cut = int(np.argmin(np.abs(done[:-1] * total - done[-1] * (total // 2)))) + 1
            before, after = window.cut(side, cut)
            dealt = int((2 * total * done[cut - 1] + done[-1]) // (2 * done[-1]))
            dealt = min(max(dealt, total - after.size, 1), before.size, total - 1)
            window, number, total = (
                (before, number, dealt) if number < dealt else (after, number - dealt, total - dealt)
            )
        return window if number == 0 else Window(0, 0, 0, 0)

    def _work_along(self, window: Window, side: int) -> Array:
        """Of each of the window's columns, or of each of its rows."""
        nodes = [self._node_of[0][window.left : window.right], self._node_of[1][window.bottom : window.top]]
        work = self._work.T if side else self._work
        return (work @ np.bincount(nodes[1 - side], minlength=work.shape[1]))[nodes[side]]
