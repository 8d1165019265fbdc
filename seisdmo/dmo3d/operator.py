"""Streams traces through DMO, a tile of the output at a time."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from seisdmo.core.arrays import Array, divide_up, spans
from seisdmo.core.geometry import Window
from seisdmo.engines.parts.reach import batches, read_some
from seisdmo.engines.parts.split import Costs, PartTile, Split, tiles_that_fit
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput, Runs, runs
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import blocks_of
from seisdmo.runtime.tasks import Pause, Pending, Sums, Task, Tasks, never

from .last_step import FoldDivision
from .plan import Plan
from .stencil import HALO, Batch
from .tile import Tile

_TILE_MEMORY = 0.75  # of the run's
_WAITING_MEMORY = 0.1  # for output that is made out of order; more than this goes to a scratch file
_USUAL_PASSES = 6  # for the saddle. Reading the headers again costs less than accumulators for every ring.
_LEAST_WITH_HALO = 3  # a tile's side, in halos on both sides
_POSITION_BYTES = 400  # of work arrays for each trace
_BATCH_BYTES, _FEWEST_BATCHES, _SMALLEST_BATCH = 24 * MB, 16, 2048
_LAYING, _ADDING, _FINISHING = 60e-9, 60e-9, 100e-9  # seconds for a sample: of a trace, twice, and of a bin

_SUMS = (Tile.image, Tile.fold, Tile.coverage)


class _Tiled(Operator):
    def __init__(self, plan: Plan, split: str | None = None) -> None:
        samples = plan.classes.count * plan.time.n
        costs = Costs(
            _LAYING * plan.time.n, _ADDING * plan.time.n, _FINISHING * samples, 4 * plan.time.n, 3 * 4 * samples
        )
        self._plan, self._split = plan, Split(plan.survey, plan.reach, costs, split)

    def passes(self, resources: Resources) -> int:
        return sum(len(passes) for _, passes in _tiling(self._plan, [Window.of(self._plan.grid)], resources))


class Stacking(_Tiled):
    """NMO-corrected traces to a stack or gathers, in one part: the division by fold does not add."""

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        fields = [lambda tile: tile.normalised(tile.image())]
        return _records(self._plan, read, fields, resources, self._split.of(WHOLE))

    def fold(self, resources: Resources) -> Iterator[Array]:
        return _records(self._plan, None, [Tile.fold], resources, self._split.of(WHOLE))


class StackSums(_Tiled):
    """The same, as sums that add across parts, with the division as its last step."""

    def __init__(self, plan: Plan, split: str | None = None) -> None:
        super().__init__(plan, split)
        self.last_step = FoldDivision(plan.time.n, divide=plan.options.norm == "fold")

    def part_output(self, part: Part) -> PartOutput:
        return self._split.of(part).part_output(self._plan.classes.count)

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        return _records(self._plan, read, _SUMS, resources, self._split.of(part))

    def tasks(self, read: Read, resources: Resources, part: Part) -> Tasks:
        plan, split, part_tile = self._plan, self._split, self._split.of(part)

        def fitting(task: Task) -> list[Task]:
            tiling = _tiling(plan, [Window.around(plan.grid, task.bins.numbers(0, task.bins.size))], resources)
            wanted = [
                (tile, range(max(rings.start, task.members.start), min(rings.stop, task.members.stop)))
                for tile, passes in tiling
                for rings in passes
            ]
            return [task.of(split.bins_of(tile), rings) for tile, rings in wanted if rings]

        every = Task(part_tile.bins, range(plan.ring_classes.size), Pending(*part_tile.traces))
        whole, sums = (
            [every.of(split.bins_of(each), every.members) for each in part_tile.windows],
            partial(_sums, plan, read),
        )
        return Tasks(
            part_tile.bins, len(_SUMS) * plan.time.n, plan.classes.count, whole, fitting, split.traces_of, sums
        )


class Gathering(_Tiled):
    """The adjoint of `Stacking`. A part makes its own run of traces, from the bins that they touch."""

    def part_output(self, part: Part) -> PartOutput:
        return PartOutput.between(*part.of(len(self._plan.geometry)))

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        plan, split = self._plan, self._split
        part_tile = split.of_traces(part.of(len(plan.geometry))) if part.total > 1 else split.of(part)
        (first, last), tiling = part_tile.traces, _tiling(plan, part_tile.windows, resources)
        count, done = sum(len(passes) for _, passes in tiling), 0
        total = resources.store(last - first, plan.time.n, _WAITING_MEMORY) if count != 1 else None
        for window, passes in tiling:
            tile = self._loaded_tile(read, window, resources)
            for rings in passes:
                tile.start_gathering(rings)
                for start, stop in spans(first, last, _batch_size(plan, resources)):
                    chosen, batch = tile.locate(plan.geometry.positions(start, stop))
                    if total is None:
                        traces = np.zeros((stop - start, plan.time.n), np.float32)
                        traces[chosen] = tile.gather(batch)
                        yield traces
                    elif chosen.size:
                        traces = total.fetch(start - first, stop - first)
                        traces[chosen] += tile.gather(batch)
                        total.commit(traces, start - first)
                    resources.stage(done, count).progress((stop - first) / (last - first))
                done += 1
            del tile
        if total:
            yield from blocks_of(total, resources.rows(4 * total.width))

    def _loaded_tile(self, read: Read, window: Window, resources: Resources) -> Tile:
        plan, tile = self._plan, Tile(self._plan, window, resources)
        if plan.options.norm == "fold":  # which is that of all the traces, not of this part's
            tile.count(_blocks(plan, None, tile, Pending(0, len(plan.geometry)), resources.quiet()))
        image = np.stack([read(start, stop) for start, stop in _lines(plan, window)]).reshape(tile.shape)
        tile.load(tile.normalised(image))
        return tile


def _tiling(plan: Plan, windows: Sequence[Window], resources: Resources) -> list[tuple[Window, list[range]]]:
    """The tiles, and for each the runs of rings that it takes in one pass over the traces."""
    halos = 2 * (plan.filter_reach + np.array([HALO, 0 if plan.grid.is_row else HALO]))
    memory, rings = _TILE_MEMORY * resources.memory, plan.ring_classes.size
    if not plan.rings:
        most_bins = memory / Tile.bytes_per_bin(plan, rings)
        return [(tile, [range(rings)]) for each in windows for tile in tiles_that_fit(each, halos, HALO, most_bins)]

    # More passes read the traces more often, and smaller tiles have more halo.
    most_bins = max(
        memory / Tile.bytes_per_bin(plan, divide_up(rings, _USUAL_PASSES)),
        min(memory / Tile.bytes_per_bin(plan, 1), float((_LEAST_WITH_HALO * halos).prod())),
    )
    fixed, for_a_ring = Tile.bytes_per_bin(plan, 0), Tile.bytes_per_bin(plan, 1) - Tile.bytes_per_bin(plan, 0)

    def passes(tile: Window) -> list[range]:
        at_once = max(1, int((memory / (tile.last - tile.first + 1 + halos).prod() - fixed) / max(for_a_ring, 1)))
        return [range(*run) for run in runs(rings, max(divide_up(rings, at_once), min(rings, _USUAL_PASSES)))]

    return [(tile, passes(tile)) for each in windows for tile in tiles_that_fit(each, halos, halos // 2, most_bins)]


def _lines(plan: Plan, window: Window) -> list[tuple[int, int]]:
    """The output traces of each row of a tile."""
    rows = (iy * plan.grid.x.n for iy in range(window.bottom, window.top))
    return [((row + window.left) * plan.classes.count, (row + window.right) * plan.classes.count) for row in rows]


def _batch_size(plan: Plan, resources: Resources) -> int:
    return resources.rows(4 * plan.time.n + _POSITION_BYTES, _BATCH_BYTES)


def _blocks(
    plan: Plan, read: Read | None, tile: Tile, pending: Pending, resources: Resources, pause: Pause = never
) -> Iterator[tuple[Batch, Array | None]]:
    """Those pending traces that reach the tile, and where they do, until a pause. Others are not read."""
    near = plan.reach.traces(plan.survey, tile.window, pending.bounds)
    resources.progress(0.0)
    # Threads wait for the first batch, and each new array costs page faults; so a small part has small ones.
    size = min(_batch_size(plan, resources), max(Runs(near).size // _FEWEST_BATCHES, _SMALLEST_BATCH))
    for numbers, positions, done in batches(plan.geometry, near, size):
        chosen, batch = tile.locate(positions)
        if chosen.size:
            yield batch, read_some(read, numbers[chosen]) if read else None
        pending.go_on_from(int(numbers[-1]) + 1)
        resources.progress(done)
        if pause():
            return
    pending.go_on_from(pending.stop)


def _sums(plan: Plan, read: Read, tasks: list[Task], pause: Pause, resources: Resources) -> Iterator[Sums]:
    """Finishing a tile uses it up, so each pause starts another."""
    window = Window.around(plan.grid, tasks[0].bins.numbers(0, tasks[0].bins.size))

    def lines(tile: Tile) -> Iterator[Array]:
        results = [field(tile) for field in _SUMS]
        return (np.stack(fields, axis=2) for fields in zip(*results, strict=True))

    while not all(task.pending.is_empty for task in tasks):
        tile = Tile(plan, window, resources)
        for number, (_, rings, pending) in enumerate(tasks):
            if not pending.is_empty:
                tile.add(rings, _blocks(plan, read, tile, pending, resources.stage(number, len(tasks)), pause))
                if pause():
                    break
        yield Sums(0, lines(tile))
        del tile


def _records(
    plan: Plan, read: Read | None, fields: Sequence[Callable[[Tile], Array]], resources: Resources, part_tile: PartTile
) -> Iterator[Array]:
    """Blocks (output trace, field, time), where each field is asked of a tile once all traces are in it."""
    nt, held = plan.time.n, part_tile.bins.scaled(plan.classes.count)
    tiling = _tiling(plan, part_tile.windows, resources)
    starts = [start for window, _ in tiling for start, _ in _lines(plan, window)]
    waiting = None if starts == sorted(starts) else resources.store(held.size, len(fields) * nt, _WAITING_MEMORY)
    for number, (window, passes) in enumerate(tiling):
        tile, stage = Tile(plan, window, resources), resources.stage(number, len(tiling))
        if not read:
            tile.count(_blocks(plan, None, tile, Pending(*part_tile.traces), stage))
        for done, rings in enumerate(passes if read else ()):
            tile.add(rings, _blocks(plan, read, tile, Pending(*part_tile.traces), stage.stage(done, len(passes))))
        results = [field(tile) for field in fields]
        for iy, (start, stop) in enumerate(_lines(plan, window)):
            place, own = held.within(start, stop)
            for first, end in own:
                line = np.stack([each[iy].reshape(-1, nt)[first - start : end - start] for each in results], axis=1)
                if waiting:
                    waiting.commit(line.reshape(len(line), -1), place)
                else:
                    yield line
                place += len(line)
        del tile, results
    if waiting:
        for block in blocks_of(waiting, resources.rows(4 * waiting.width)):
            yield block.reshape(-1, len(fields), nt)
