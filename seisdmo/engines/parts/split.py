"""A part takes a run of traces and adds to the bins that they touch, or it takes a tile and all that reach that."""

import functools
import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import Window
from seisdmo.core.survey import Survey
from seisdmo.runtime.partition import Part, PartOutput, Runs, runs
from seisdmo.runtime.tasks import Task

from .reach import Cover, Reach

_NODES = 48  # along each side of the grid, at which the work is estimated
_USUAL_REACH = 0.75  # of a box's half-side: work lies in a disc, and falls toward its rim
_USUAL_OFFSET = 0.35  # of the longest: the mean x or y part of a half-offset
_WORK_UNITS = 1000  # work is counted in whole numbers, so that parts on any processors cut alike
_LEAST_WORK = 10  # an empty bin is still made and written
SPLITS = ("traces", "output")
_SAMPLED = 4  # parts whose costs stand for all
_COVER_SIDE = 256  # cells, in which their bins are counted
# Every part must make the same choice, so it is made for a nominal node and not for this one.
_CORES, _BYTES_A_SECOND = 4, 1e9
_HEADER_BYTES = 364
_BRIEF_MERGE = 10.0  # seconds: a queue takes longer to start it
_WORTH_TILING = 1.2  # tiles may take this much longer, since they write so much less
_WORTH_CUTTING = 0.7  # of a window's bins: its two halves must shrink to fewer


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


class Costs(NamedTuple):
    """Rough figures, for choosing a split. Seconds are one core's."""

    trace_seconds: float  # to make a trace ready, in every part that takes it
    adding_seconds: float  # to add it to all the bins that it reaches
    bin_seconds: float  # to finish a bin, in every part that holds it
    trace_bytes: int
    sum_bytes: int  # of a bin, before the last step


class PartTile(NamedTuple):
    traces: tuple[int, int]
    windows: list[Window]  # they hold all of its bins, and do not overlap
    bins: Runs  # their flat numbers
    is_sole: bool

    def part_output(self, records_a_bin: int) -> PartOutput:
        return PartOutput(self.bins.scaled(records_a_bin), self.is_sole)


class Split:
    """Without `split`, the one is chosen that should end sooner, the merge included."""

    def __init__(self, survey: Survey, reach: Reach, costs: Costs, split: str | None = None) -> None:
        self._survey, self._reach, self._costs, self._split = survey, reach, costs, split
        self._traces, self._grid = len(survey.acquisition), reach.grid
        self.of = functools.cache(self._part_tile)

    @functools.cached_property
    def _tiles(self) -> Tiles:
        return Tiles(self._survey, self._reach)

    @functools.cached_property
    def _wanted(self) -> Runs:
        return Runs(self._reach.traces(self._survey, Window.of(self._grid), (0, self._traces)))

    def _part_tile(self, part: Part) -> PartTile:
        if part.total == 1 or (self._split or self._cheaper(part.total)) == "output":
            window = Window.of(self._grid) if part.total == 1 else self._tiles.of(part)
            return PartTile((0, self._traces), [window] if window.size else [], self.bins_of(window), True)
        return self.of_traces(self._own_traces(part))

    def _own_traces(self, part: Part) -> tuple[int, int]:
        """Blocks that reach no bin are no work."""
        return _share_of(self._wanted, part)

    def traces_of(self, task: Task, part: Part) -> tuple[int, int]:
        """An even share of those that reach a task's bins."""
        window = Window.around(self._grid, task.bins.numbers(0, task.bins.size))
        return _share_of(Runs(self._reach.traces(self._survey, window, task.pending.bounds)), part)

    def bins_of(self, window: Window) -> Runs:
        rows = np.arange(window.bottom, window.top)[:, None] * self._grid.x.n
        return Runs(rows + np.array([window.left, window.right]))

    def of_traces(self, own: tuple[int, int]) -> PartTile:
        window, mask = self._reach.touched(self._survey, own)
        rows, columns = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
        bins = Runs((window.bottom + rows) * self._grid.x.n + window.left + columns)
        return PartTile(own, _windows_around(mask, window), bins, False)

    def _cheaper(self, total: int) -> str:
        if self._grid.size < total:
            return "traces"
        parts = [Part(total * (2 * each + 1) // (2 * _SAMPLED), total) for each in range(_SAMPLED)]
        by_traces, by_output = (
            sum(map(seconds, parts)) for seconds in (self._seconds_by_traces, self._seconds_by_output)
        )
        return "traces" if _WORTH_TILING * by_traces < by_output else "output"

    def _seconds_by_traces(self, part: Part) -> float:
        """One process merges what all the parts have written, and the rest wait for it."""
        sizes, costs = np.array([self._grid.x.n, self._grid.y.n]), self._costs
        coarser = sizes // _COVER_SIDE + 1
        cover = Cover(sizes // coarser)
        cover.add(
            *(corners // coarser for corners in self._reach.of_blocks(self._survey.boxes, self._own_traces(part)))
        )
        bins, traces = cover.mask().sum() * coarser.prod(), self._wanted.size / part.total
        writing = bins * costs.sum_bytes / _BYTES_A_SECOND
        merging = max(writing, part.total * writing - _BRIEF_MERGE)
        return self._seconds(part, 1.0, bins, traces) + writing + merging

    def _seconds_by_output(self, part: Part) -> float:
        """Of a square tile with neighbours all round, which makes their nearer traces ready too."""
        sizes, area = np.array([self._grid.x.n, self._grid.y.n]), self._grid.size / part.total
        sides = np.minimum(sizes, max(math.sqrt(area), area / sizes.min()))
        overlap = np.where(sides < sizes, 1 + 2 * self._tiles.margin / sides, 1.0).prod()
        boxes = self._survey.boxes
        read = boxes.counts[self._reach.blocks(boxes, self._tiles.of(part))].sum()
        return self._seconds(part, overlap, area, read)

    def _seconds(self, part: Part, overlap: float, bins: float, traces_read: float) -> float:
        costs, traces = self._costs, self._wanted.size / part.total
        computing = traces * (overlap * costs.trace_seconds + costs.adding_seconds) + bins * costs.bin_seconds
        return computing / _CORES + traces_read * (costs.trace_bytes + _HEADER_BYTES) / _BYTES_A_SECOND


def _share_of(traces: Runs, part: Part) -> tuple[int, int]:
    first, stop = part.of(traces.size)
    if first == stop:
        return 0, 0
    return int(traces.numbers(first, first + 1)[0]), int(traces.numbers(stop - 1, stop)[0]) + 1


def _windows_around(mask: Array, window: Window) -> list[Window]:
    """A run of shots may cross the grid at a slant, or end on one side of it and go on at the other."""
    whole = _shrunk(mask, window, window)
    if whole.size < 2:
        return [whole] if whole.size else []
    sizes = whole.last - whole.first + 1
    halves = [_shrunk(mask, window, half) for half in whole.cut(int(sizes.argmax()), int(sizes.max()) // 2)]
    if sum(half.size for half in halves) > _WORTH_CUTTING * whole.size:
        return [whole]
    return [each for half in halves for each in _windows_around(_inside(mask, window, half), half)]


def _inside(mask: Array, window: Window, piece: Window) -> Array:
    rows = slice(piece.bottom - window.bottom, piece.top - window.bottom)
    return mask[rows, piece.left - window.left : piece.right - window.left]


def _shrunk(mask: Array, window: Window, piece: Window) -> Window:
    """To the set bins in this piece of the mask's window."""
    columns, rows = (np.flatnonzero(_inside(mask, window, piece).any(axis=axis)).tolist() for axis in (0, 1))
    if not rows:
        return Window(0, 0, 0, 0)
    return Window(
        piece.left + columns[0], piece.left + columns[-1] + 1, piece.bottom + rows[0], piece.bottom + rows[-1] + 1
    )
