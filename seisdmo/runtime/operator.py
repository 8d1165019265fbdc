"""Operators, which stream blocks for a command, and may bring a last step."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar, Protocol, TypeAlias

import numpy as np

from seisdmo.core.arrays import Array, runs_in, spans

from .partition import WHOLE, Part, PartOutput, Runs
from .resources import MB, Resources
from .tasks import Tasks

# read(start, stop) gives those traces of the input as float32 rows, which the caller may not change.
Read: TypeAlias = Callable[[int, int], Array]
Filter: TypeAlias = Callable[[Array, int, Resources], Array]  # of such a block, and its first trace's number


def reader_of(array: Array) -> Read:
    traces = array.reshape(-1, array.shape[-1])
    return lambda start, stop: traces[start:stop]


def reader_of_stream(blocks: Iterator[Array]) -> Read:
    """Each read must start where the last one stopped."""
    rest: list[Array] = []

    def read(start: int, stop: int) -> Array:
        while sum(map(len, rest)) < stop - start:
            rest.append(next(blocks))
        held = np.concatenate(rest) if len(rest) > 1 else rest[0]
        rest[:] = [held[stop - start :]]
        return held[: stop - start]

    return read


def shifted(read: Read, offset: int) -> Read:
    return lambda start, stop: read(offset + start, offset + stop)


def collect(blocks: Iterable[Array], shape: tuple[int, ...]) -> Array:
    """One array from a stream of blocks."""
    result = np.empty(math.prod(shape), np.float32)
    filled = 0
    for block in blocks:
        result[filled : filled + block.size].reshape(block.shape)[...] = block
        filled += block.size
    return result.reshape(shape)


class LastStep(Protocol):
    """What is done once all parts have been added, because it does not itself add: a division, say.

    A program keeps its own in its `last_step` module, with `restore(settings, axes)` to rebuild it for a merge.
    """

    name: ClassVar[str]  # in part files

    @property
    def beside(self) -> str:
        """The key of the second output that it can give, and that output's content."""

    @property
    def record(self) -> tuple[int, ...]:
        """The shape of the sums that are finished together."""

    @property
    def traces(self) -> int:
        """How many output traces a record gives."""

    def settings(self) -> dict[str, Any]:
        """All that `restore` needs beside the output's axes, as JSON can hold it."""

    def finish(self, records: Array, resources: Resources) -> tuple[Array, Array]:
        """The result, and the second output."""


class Operator(ABC):
    """One program's work in one direction, with its geometry fixed. It serves pipes, memsize=, part= and MPI alike."""

    last_step: LastStep | None = None  # without one, a record is an output trace

    @abstractmethod
    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        """The part's records in order, in blocks."""

    def passes(self, resources: Resources) -> int:
        """How often the input is read through. Above 1, a pipe must be spooled first."""
        return 1

    def part_output(self, part: Part) -> PartOutput | None:
        """Which records one of several parts makes. None stands for all of them, to be summed."""
        return None

    def tasks(self, read: Read, resources: Resources, part: Part) -> Tasks | None:
        """The work of `stream`, if it can stop and go on."""
        return None


class Panels(Operator):
    """Separate panels or cubes, one after another in the input, with `operator_of(panel)` for each.

    Parts take whole panels if there are enough to go round, and otherwise a part of each panel.
    """

    def __init__(self, count: int, traces_in: int, traces_out: int, operator_of: Callable[[int], Operator]) -> None:
        self._count, self._traces_in, self._traces_out, self._operator_of = count, traces_in, traces_out, operator_of

    def passes(self, resources: Resources) -> int:
        return self._operator_of(0).passes(resources)

    def part_output(self, part: Part) -> PartOutput | None:
        if self._count >= part.total:
            return PartOutput(Runs(part.of(self._count)).scaled(self._traces_out))
        part_outputs = [self._operator_of(panel).part_output(part) for panel in range(self._count)]
        return PartOutput.end_to_end(filter(None, part_outputs), self._traces_out) if any(part_outputs) else None

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        of_panels, within_each = (part, WHOLE) if self._count >= part.total else (WHOLE, part)
        start, stop = of_panels.of(self._count)
        for panel in range(start, stop):
            own, stage = shifted(read, panel * self._traces_in), resources.stage(panel - start, stop - start)
            yield from self._operator_of(panel).stream(own, stage, within_each)


class Plus(Operator):
    """An operator's traces plus those of `earlier`, which only one part adds to each. A part's traces are one run."""

    def __init__(self, operator: Operator, earlier: Read) -> None:
        self._operator, self._earlier = operator, earlier

    def part_output(self, part: Part) -> PartOutput | None:
        return self._operator.part_output(part)

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        part_output = self.part_output(part)
        done = int(part_output.runs.bounds[:1, 0].sum()) if part_output else 0
        for block in self._operator.stream(read, resources, part):
            traces = block.reshape(-1, block.shape[-1])
            yield traces + self._earlier(done, done + len(traces)) if part_output or part.number == 0 else traces
            done += len(traces)


class Filtered(Operator):
    """An operator with a filter of each trace ahead of it or, if it has no last step, weights on what it makes."""

    def __init__(self, operator: Operator, before: Filter | None = None, weights: Array | None = None) -> None:
        self._operator, self._before, self._weights, self.last_step = operator, before, weights, operator.last_step

    def passes(self, resources: Resources) -> int:
        return self._operator.passes(resources)

    def part_output(self, part: Part) -> PartOutput | None:
        return self._operator.part_output(part)

    def _filtered(self, read: Read, resources: Resources) -> Read:
        before = self._before
        return (lambda start, stop: before(read(start, stop), start, resources)) if before else read

    def tasks(self, read: Read, resources: Resources, part: Part) -> Tasks | None:
        return self._operator.tasks(self._filtered(read, resources), resources, part) if self._weights is None else None

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        blocks = self._operator.stream(self._filtered(read, resources), resources, part)
        return blocks if self._weights is None else (block * self._weights for block in blocks)


def each_block(
    work: Callable[[Array, int], Array], read: Read, count: int, rows: int, resources: Resources
) -> Iterator[Array]:
    """`work(traces, number of the first)`. Reading, the work, and whatever the caller does with its blocks, overlap."""

    def one(block: tuple[Array, int]) -> Array:
        resources.progress(block[1] / count)
        return work(*block)

    bytes(16 * MB)  # glibc keeps twice the largest piece yet freed, so blocks then reuse memory without page faults
    return resources.in_order(one, ((read(start, stop), start) for start, stop in spans(0, count, rows)))


def picked(read: Read, numbers: Array) -> Array:
    """These traces, in this order, with one read for each run of neighbours."""
    order = np.argsort(numbers)
    traces = [read(*run) for run in runs_in(numbers[order])]
    return traces[0] if (np.diff(numbers) == 1).all() else np.concatenate(traces)[np.argsort(order)]
