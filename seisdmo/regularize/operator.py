"""Cuts the output into overlapping tiles that fit in memory, and into shares."""

import math
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis, check_time
from seisdmo.core.errors import require, require_positive
from seisdmo.core.geometry import Grid
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.survey import Survey
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput, Runs, runs
from seisdmo.runtime.resources import Resources
from seisdmo.runtime.store import blocks_of

from .log_time import Stretch
from .plan import Plan, default_steps, usual_half_offset
from .tile import Tile

_EARLIEST = 1 / 8  # of the last time: the default tc, since log time is long where times are short
_MODELS = 10  # arrays of the model's size that the solver holds at once
_MODELS_MEMORY, _RESULT_MEMORY = 0.6, 0.1  # of the run's


class Regularization(Operator):
    """NMO-corrected traces to a stack (y, x, t), or gathers (y, x, h, t). Shares take whole rows, or a line's bins."""

    def __init__(
        self,
        time: Axis,
        survey: Survey,
        grid: Grid,
        offsets: Axis | None,
        az2: float = 0.0,
        niter: int | None = None,
        fmax: float | None = None,
        tc: float | None = None,
    ) -> None:
        check_time(time)
        require_positive(niter=niter, fmax=fmax, tc=tc, dh=offsets.step if offsets else None)
        tc = max(tc or _EARLIEST * time.last, time.origin, time.step)
        require(tc < time.last, f"tc={tc:g} leaves no samples before the last, at {time.last:g} s; give seconds")
        survey.check_touches(grid)
        usual = max(usual_half_offset(survey), abs(grid.x.step))
        niter = niter or default_steps(survey.acquisition, grid, offsets is not None)
        classes = OffsetClasses.of_equal_dip_moveout(grid, usual, survey.longest)
        self._plan = Plan(time, survey.acquisition, grid, offsets, az2, niter, fmax, tc, usual, classes)
        self._count = offsets.n if offsets else 1
        self._bin_bytes = 4 * _MODELS * Stretch(time, tc, fmax or math.inf).padded.n
        self._energy = self._unexplained = 0.0

    @property
    def residual(self) -> float:
        """The rms of what the model leaves of the data read so far, over theirs."""
        return math.sqrt(self._unexplained / self._energy) if self._energy else 0.0

    def part_output(self, part: Part) -> PartOutput:
        x, y = self._plan.grid.x, self._plan.grid.y
        bins = Runs(part.of(y.n)).scaled(x.n) if y.n > 1 else Runs(part.of(x.n))
        return PartOutput(bins.scaled(self._count))

    def passes(self, resources: Resources) -> int:
        return len(self._tiles(np.zeros(2, np.int64), np.array([self._plan.grid.x.n, self._plan.grid.y.n]), resources))

    def _tiles(self, low: Array, high: Array, resources: Resources) -> list[tuple[Array, Array]]:
        """Halves, thirds and so on of the longer side, until a tile fits or is no wider than its halo."""
        plan, counts = self._plan, np.ones(2, np.int64)
        while True:
            sizes = (high - low) / counts
            is_wide = sizes > np.maximum(plan.halo, 1)
            if (
                not is_wide.any()
                or (sizes + 2 * plan.halo + plan.padding).prod() * self._bin_bytes <= _MODELS_MEMORY * resources.memory
            ):
                break
            counts[np.argmax(sizes * is_wide)] += 1
        columns, rows = (runs(int(size), int(count)) for size, count in zip(high - low, counts, strict=True))
        return [
            (low + np.array([left, bottom]), low + np.array([right, top]))
            for bottom, top in rows
            for left, right in columns
        ]

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        grid, nt = self._plan.grid, self._plan.time.n
        low, high, side = np.zeros(2, np.int64), np.array([grid.x.n, grid.y.n]), int(grid.y.n > 1)
        low[side], high[side] = part.of(int(high[side]))
        if low[side] == high[side]:
            return
        tiles, width = self._tiles(low, high, resources), int(high[0] - low[0])
        result = resources.store(int((high - low).prod()), self._count * nt, _RESULT_MEMORY)
        for number, (first, stop) in enumerate(tiles):
            tile, (left, bottom) = Tile(self._plan, first, stop, read, resources.stage(number, len(tiles))), first - low
            for offset, traces in enumerate(tile.results()):
                for row, line in enumerate(traces.reshape(stop[1] - first[1], -1, nt), bottom):
                    result.commit(line, row * width + left, offset * nt)
            self._energy, self._unexplained = self._energy + tile.energy, self._unexplained + tile.unexplained
            del tile
        yield from blocks_of(result, resources.rows(4 * result.width))
