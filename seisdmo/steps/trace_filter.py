"""What gain, bandpass, mute and statics share: they change each trace by itself, and leave muted what was muted."""

from abc import ABC, abstractmethod

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import LiveSamples, Positions
from seisdmo.dataset.dataset import UNCHANGED, Dataset, Parameters
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.runtime.operator import each_block
from seisdmo.runtime.resources import MB

_BLOCK = 4 * MB  # so that a block is still in cache for the next stage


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
        data, resources = self._data, self._data.run.resources
        rows = resources.rows(4 * max(self.time.n, data.time.n) + 400, _BLOCK)
        blocks = each_block(self.apply, data.samples.read, data.samples.traces, rows, resources)
        axes = None if self.time == data.time else [self.time, *data.axes[1:]]
        return data.derive(blocks, axes, parameters, trace_headers)
