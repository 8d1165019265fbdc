"""The samples of a step's result. They are computed as they are taken, so a pipe holds only a few blocks."""

import functools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.formats.rsf.output import check_no_overflow
from seisdmo.formats.samples import Samples
from seisdmo.jobs.assembly import Assembly
from seisdmo.runtime.operator import Operator
from seisdmo.runtime.resources import Resources, check_fits

from .run import Run


class Computed(Samples):
    """`outputs` gives each block once, in order. With it comes that of the second output, if `beside` names one."""

    def __init__(
        self, axes: Sequence[Axis], outputs: Iterable[Sequence[Array]], beside: str = "", is_integer: bool = False
    ) -> None:
        super().__init__("the result", axes, is_integer)
        self.outputs, self.beside = outputs, beside

    def blocks(self, resources: Resources) -> Iterator[Array]:
        return (blocks[0] for blocks in self.outputs)

    @functools.cached_property
    def arrays(self) -> list[Array]:
        """Each output, whole."""
        count, size, filled = 1 + bool(self.beside), self.nt * self.traces, 0
        check_fits(4 * count * size, self.name, "use the commands, which stream")
        arrays = [np.empty(size, np.int32 if self.is_integer else np.float32) for _ in range(count)]
        for blocks in self.outputs:
            for array, block in zip(arrays, blocks, strict=False):
                array[filled : filled + block.size].reshape(block.shape)[...] = block
            filled += blocks[0].size
        check_no_overflow(arrays[0])
        return [array.reshape([axis.n for axis in self.axes[::-1]]) for array in arrays]

    def read_all(self) -> Array:
        return self.arrays[0]

    def raw(self, start: int, stop: int) -> Array:
        return self.read_all().reshape(self.traces, self.nt)[start:stop].copy()


class OperatorSamples(Computed):
    """An operator's work on `source`. A part of a run writes its `records` instead of the outputs."""

    def __init__(self, axes: Sequence[Axis], operator: Operator, source: Samples, run: Run) -> None:
        self.operator, self.records = operator, _records(operator, source, run)
        whole = assembled(Assembly(axes, {}, operator.last_step), self.records, run)
        super().__init__(axes, whole.outputs, whole.beside)


def assembled(assembly: Assembly, records: Iterable[Array], run: Run) -> Computed:
    """The result of all these records, once their last step is taken."""
    beside = assembly.last_step.beside if assembly.last_step else ""
    return Computed(assembly.axes, assembly.finish(records, run.resources), beside)


def _records(operator: Operator, source: Samples, run: Run) -> Iterator[Array]:
    if run.part.total > 1 or run.checkpoint or operator.passes(run.resources) > 1:
        source.allow_rereading()
    if run.checkpoint and (tasks := operator.tasks(source.read, run.resources, run.part)):
        yield from run.checkpoint(tasks)
    else:
        yield from operator.stream(source.read, run.resources, run.part)
