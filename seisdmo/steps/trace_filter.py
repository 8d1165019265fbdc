"""What the steps that clean traces share: they give back each trace in its place, and leave muted what was muted."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.core.geometry import LiveSamples, Positions
from seisdmo.core.options import NUMBER, Options, key
from seisdmo.dataset.dataset import UNCHANGED, Dataset, Parameters
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.runtime.operator import each_block
from seisdmo.runtime.resources import MB

_BLOCK = 4 * MB  # so that a block is still in cache for the next stage


class DesignWindowOptions(Options):
    min1: float | None = key(NUMBER, None, "Start of the design window. Default: the record's.", "s")
    max1: float | None = key(NUMBER, None, "Its end. Default: the record's.", "s")

    def design_samples(self, time: Axis) -> tuple[int, int]:
        """The first, and the one after the last."""
        early, late = time.origin if self.min1 is None else self.min1, time.last if self.max1 is None else self.max1
        first, last = np.rint((np.array([early, late]) - time.origin) / time.step).clip(0, time.n - 1).astype(int)
        require(
            first < last,
            f"the design window, {early:g} to {late:g} s, holds nothing of the record, {time.origin:g} to "
            f"{time.last:g} s; give min1= and max1= in seconds, the earlier first",
        )
        return int(first), int(last) + 1


class TraceFilter(ABC):
    """`time` is the output's."""

    def __init__(self, data: Dataset) -> None:
        self._data, self.time = data, data.time
        self._offsets, self._moveout = data.offsets, data.moveout

    @abstractmethod
    def apply(self, traces: Array, start: int) -> Array:
        """The block that starts with this trace, which may be changed in place."""

    def _live(self, positions: Positions) -> LiveSamples:
        """Dead and auxiliary traces are treated like the rest, and stay marked."""
        positions = positions._replace(live=np.ones(len(positions.live), bool))
        return (self._moveout.apply(positions) if self._moveout else positions).live_samples(self.time)

    def _positions(self, traces: Array, start: int) -> Positions:
        return self._offsets.positions(start, start + len(traces))

    def result(self, parameters: Parameters = UNCHANGED, trace_headers: HeaderRows | None = None) -> Dataset:
        data = self._data
        axes = None if self.time == data.time else [self.time, *data.axes[1:]]
        return data.derive(_blocks(data, self.apply, self.time.n), axes, parameters, trace_headers)


def measured(data: Dataset, measure: Callable[[Array, int], Array]) -> Iterator[Array]:
    """What it makes of each block, in a pass over the input ahead of that which gives the output."""
    data.samples.allow_rereading()
    return _blocks(data, measure, 0)


def _blocks(data: Dataset, work: Callable[[Array, int], Array], nt: int) -> Iterator[Array]:
    rows = data.run.resources.rows(4 * max(nt, data.time.n) + 400, _BLOCK)
    return each_block(work, data.samples.read, data.samples.traces, rows, data.run.resources)
