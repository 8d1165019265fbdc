"""Streams traces through DMO, a tile of the output at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array, divide_up, spans
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Share, runs
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import blocks_of

from .last_step import FoldDivision
from .plan import Plan
from .stencil import HALO, Batch, Window
from .tile import Tile

_TILE_MEMORY = 0.75  # of the run's
_WAITING_MEMORY = 0.1  # for output that is made out of order; more than this goes to a scratch file
_POSITION_BYTES = 400  # of work arrays for each trace
_BATCH_BYTES = 24 * MB


class _Tiled(Operator):
    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def passes(self, resources: Resources) -> int:
        return len(_tiling(self._plan, resources))


class Stacking(_Tiled):
    """NMO-corrected traces to a stack or gathers, in one share: the division by fold does not add."""

    def stream(self, read: Read, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        return _records(self._plan, read, [lambda tile: tile.normalised(tile.image())], resources, share)


class StackSums(_Tiled):
    """The same, as sums that add across shares, with the division as its last step."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.last_step = FoldDivision(plan.time.n, divide=plan.options.norm == "fold")

    def stream(self, read: Read, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        return _records(self._plan, read, [Tile.image, Tile.fold, Tile.coverage], resources, share)


class Gathering(_Tiled):
    """The adjoint of `Stacking`. A share makes its own run of traces, and no others."""

    def joined_by(self, shares: int) -> int:
        return 1

    def stream(self, read: Read, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        plan, tiling = self._plan, _tiling(self._plan, resources)
        first, last = share.of(len(plan.geometry))
        total = resources.store(last - first, plan.time.n, _WAITING_MEMORY) if len(tiling) > 1 else None
        for number, window in enumerate(tiling):
            tile = self._loaded_tile(read, window, resources)
            for start, stop, chosen, batch in _batches(plan, tile, resources.stage(number, len(tiling)), share):
                if total is None:
                    traces = np.zeros((stop - start, plan.time.n), np.float32)
                    traces[chosen] = tile.gather(batch)
                    yield traces
                elif chosen.size:
                    traces = total.fetch(start - first, stop - first)
                    traces[chosen] += tile.gather(batch)
                    total.commit(traces, start - first)
            del tile
        if total:
            yield from blocks_of(total, resources.rows(4 * total.width))

    def _loaded_tile(self, read: Read, window: Window, resources: Resources) -> Tile:
        plan, tile = self._plan, Tile(self._plan, window, resources)
        if plan.options.norm == "fold":  # which is that of all the traces, not of this share's
            tile.add(
                _with_traces(None, _batches(plan, tile, replace(resources, progress=lambda fraction: None), WHOLE))
            )
        image = np.stack([read(start, stop) for start, stop in _lines(plan, window)]).reshape(tile.shape)
        tile.load(tile.normalised(image))
        return tile


def fold_of(plan: Plan, resources: Resources) -> Iterator[Array]:
    return _records(plan, None, [Tile.fold], resources, WHOLE)


def _tiling(plan: Plan, resources: Resources) -> list[Window]:
    """Halves, thirds and so on of the grid's longer side, until a tile fits in memory."""
    nx, ny = plan.grid.x.n, plan.grid.y.n
    halo_x, halo_y = 2 * HALO, 0 if plan.grid.is_row else 2 * HALO
    most_bins = _TILE_MEMORY * resources.memory / Tile.bytes_per_bin(plan)
    across = down = 1
    while max(nx / across, ny / down) > HALO:
        if (divide_up(nx, across) + halo_x) * (divide_up(ny, down) + halo_y) <= most_bins:
            break
        if nx / across > ny / down:
            across += 1
        else:
            down += 1
    return [Window(*columns, *rows) for rows in runs(ny, down) for columns in runs(nx, across)]


def _lines(plan: Plan, window: Window) -> list[tuple[int, int]]:
    """The output traces of each row of a tile."""
    rows = (iy * plan.grid.x.n for iy in range(window.bottom, window.top))
    return [((row + window.left) * plan.classes, (row + window.right) * plan.classes) for row in rows]


def _batches(plan: Plan, tile: Tile, resources: Resources, share: Share) -> Iterator[tuple[int, int, Array, Batch]]:
    """Each block of the share's traces: its start and stop, those that reach the tile, and where they do."""
    first, last = share.of(len(plan.geometry))
    for start, stop in spans(first, last, resources.rows(4 * plan.time.n + _POSITION_BYTES, _BATCH_BYTES)):
        yield start, stop, *tile.locate(plan.geometry.positions(start, stop))
        resources.progress((stop - first) / (last - first))


def _with_traces(
    read: Read | None, batches: Iterator[tuple[int, int, Array, Batch]]
) -> Iterator[tuple[Batch, Array | None]]:
    """Blocks that do not reach the tile are not read."""
    for start, stop, chosen, batch in batches:
        if chosen.size and read:
            traces = read(start, stop)
            yield batch, traces if chosen.size == len(traces) else traces[chosen]
        elif chosen.size:
            yield batch, None


def _records(
    plan: Plan, read: Read | None, parts: Sequence[Callable[[Tile], Array]], resources: Resources, share: Share
) -> Iterator[Array]:
    """Blocks (output trace, part, time), where each part is asked of a tile once all traces are in it."""
    nt, grid, tiling = plan.time.n, plan.grid, _tiling(plan, resources)
    in_order = grid.y.n == 1 or all(window.right - window.left == grid.x.n for window in tiling)
    waiting = None if in_order else resources.store(grid.size * plan.classes, len(parts) * nt, _WAITING_MEMORY)
    for number, window in enumerate(tiling):
        tile = Tile(plan, window, resources)
        batches = _batches(plan, tile, resources.stage(number, len(tiling)), share)
        tile.add(_with_traces(read, batches))
        results = [part(tile) for part in parts]
        for iy, (start, _) in enumerate(_lines(plan, window)):
            line = np.stack([result[iy].reshape(-1, nt) for result in results], axis=1)
            if waiting:
                waiting.commit(line.reshape(len(line), -1), start)
            else:
                yield line
        del tile, results
    if waiting:
        for block in blocks_of(waiting, resources.rows(4 * waiting.width)):
            yield block.reshape(-1, len(parts), nt)
