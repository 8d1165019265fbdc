"""Prestack Kirchhoff time migration with a velocity field, and the modelling that is its adjoint."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from seisdmo.core.arrays import Array, aligned_zeros, divide_up, spans
from seisdmo.engines.prestack.tables import Stations
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Operator, Read, picked
from seisdmo.runtime.partition import WHOLE, Part, PartOutput, runs
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import blocks_of
from seisdmo.runtime.tasks import Pause, Pending, Sums, Task, Tasks, by_bins, never

from .beams import BeamSum
from .direct import DirectSum
from .plan import Plan


def _sum_of(plan: Plan, bins: Array, kernel: Kernel, resources: Resources) -> BeamSum | DirectSum:
    return (BeamSum if plan.two_levels else DirectSum)(plan, bins, kernel, resources)


class PrestackMigration(Operator):
    def __init__(self, plan: Plan, split: str | None = None) -> None:
        self._plan = plan
        self._split = plan.migrator.split_among_parts(plan.tau.n, plan.count * plan.tau.n, split)

    def _classes_a_pass(self, bins: int, resources: Resources) -> int:
        """A pass over fewer classes filters only their traces, where one over fewer bins would filter all again."""
        plan = self._plan
        if resources.scratch is None:
            return plan.count
        wanted = min(bins, plan.most_points(resources, 1))
        return max(count for count in range(1, plan.count + 1) if plan.most_points(resources, count) >= wanted)

    def passes(self, resources: Resources) -> int:
        return len(self._fitting(self._whole(WHOLE), resources))

    def part_output(self, part: Part) -> PartOutput:
        return self._split.of(part).part_output(self._plan.count)

    def tasks(self, read: Read, resources: Resources, part: Part) -> Tasks:
        whole, fitting = self._whole(part), functools.partial(self._fitting, resources=resources)
        record, sums = self._plan.times.count, functools.partial(self._sums, read)
        return Tasks(whole.bins, record, self._plan.count, [whole], fitting, self._split.traces_of, sums)

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        passes = by_bins(self._fitting(self._whole(part), resources))
        for number, tasks in enumerate(passes):
            sums = self._sums(read, tasks, never, resources.stage(number, len(passes)))
            yield from next(sums).blocks if len(tasks) == 1 else self._rejoined(sums, tasks[0].bins.size, resources)
            del sums

    def _whole(self, part: Part) -> Task:
        tile = self._split.of(part)
        return Task(tile.bins, range(self._plan.count), Pending(*tile.traces))

    def _fitting(self, task: Task, resources: Resources) -> list[Task]:
        together, members = self._classes_a_pass(task.bins.size, resources), task.members
        groups = [range(*run) for run in runs(len(members), divide_up(len(members), together), members.start)]
        passes = spans(0, task.bins.size, self._plan.most_points(resources, together))
        return [task.of(task.bins.between(*places), classes) for places in passes for classes in groups]

    def _sums(self, read: Read, tasks: list[Task], pause: Pause, resources: Resources) -> Iterator[Sums]:
        plan, bins = self._plan, tasks[0].bins.numbers(0, tasks[0].bins.size)
        total = _sum_of(plan, bins, plan.imager.kernel(), resources)

        def finished(sums: Array) -> Iterator[Array]:
            plan.apply_gain(sums, total.image, total.bins)
            for some in np.split(np.argsort(total.bins), range(plan.rows(resources), bins.size, plan.rows(resources))):
                yield plan.times.to_output(sums[some, :, : plan.tau.n])

        for number, (_, classes, pending) in enumerate(tasks):
            sums = aligned_zeros(bins.size, len(classes), total.image.every.slowness2.shape[1])
            label, stage = plan.labeller(classes.start, classes.stop), resources.stage(number, len(tasks))
            for _ in total.migrate(read, pending, label, sums, pause, stage):
                yield Sums(classes.start * plan.times.count, finished(sums))
                if not pending.is_empty:
                    sums.fill(0)
            del sums

    def _rejoined(self, of_classes: Iterator[Sums], bins: int, resources: Resources) -> Iterator[Array]:
        """Whole gathers, by way of a scratch file."""
        nt = self._plan.times.count
        store = resources.store(bins, self._plan.count * nt, 0.0)
        for left, blocks in of_classes:
            done = 0
            for block in blocks:
                store.commit(block.reshape(len(block), -1), done, left)
                done += len(block)
        return (block.reshape(len(block), -1, nt) for block in blocks_of(store, self._plan.rows(resources)))


class PrestackModelling(Operator):
    """The exact adjoint. A part makes a run of the traces."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def passes(self, resources: Resources) -> int:
        return 2  # it reads the image patch by patch, not in order

    def part_output(self, part: Part) -> PartOutput:
        return PartOutput.between(*part.of(self._plan.traces))

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        """Where the image does not fit in memory, the traces wait in a store from one piece of it to the next."""
        plan, (first, last) = self._plan, part.of(self._plan.traces)
        passes = list(spans(0, plan.grid.size, plan.most_points(resources, plan.count))) if last > first else []
        store = resources.store(last - first, plan.time.n, 0.2) if len(passes) > 1 else None
        for number, places in enumerate(passes):
            bins = np.arange(*places)
            model, label = self._modeller(read, bins, resources), plan.labeller(0, plan.count)
            # A block of the fast sum is large, so that it holds whole groups.
            for start, stop in spans(
                first, last, resources.rows(8 * plan.time.n + 400, (256 if plan.two_levels else 32) * MB)
            ):
                block = plan.migrator.modelled(plan.survey.acquisition.positions(start, stop), bins, label, model)
                if store:
                    block += store.fetch(start - first, stop - first)
                resources.progress((number + (stop - first) / (last - first)) / len(passes))
                if store and number < len(passes) - 1:
                    store.commit(block, start - first)
                else:
                    yield block

    def _modeller(self, read: Read, bins: Array, resources: Resources) -> Callable[[Stations, Array], None]:
        """What fills traces from the image of these bins. That is read only if some trace reaches them."""
        plan = self._plan

        @functools.cache
        def loaded() -> tuple[BeamSum | DirectSum, Array]:
            total = _sum_of(plan, bins, plan.imager.kernel(models=True), resources)
            sums = aligned_zeros(bins.size, plan.count, total.image.every.slowness2.shape[1])
            for start, end in spans(0, bins.size, plan.rows(resources)):
                traces = picked(read, (total.bins[start:end, None] * plan.count + np.arange(plan.count)).ravel())
                sums[start:end, :, : plan.tau.n] = plan.times.from_output(traces.reshape(end - start, plan.count, -1))
            plan.apply_gain(sums, total.image, total.bins)
            return total, sums

        return lambda stations, traces: loaded()[0].model(stations, traces, loaded()[1], resources)
