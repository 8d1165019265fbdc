"""What the steps share: they change each trace by itself, and leave muted what was muted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Acquisition, LiveSamples, Positions
from seisdmo.core.mutes import MoveoutMute
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.runtime.operator import Read
from seisdmo.runtime.resources import MB, Resources

_BLOCK = 4 * MB  # so that a block is still in cache for the next stage


@dataclass(frozen=True)
class Recording:
    """What is known of the traces besides their samples."""

    time: Axis
    offsets: Acquisition  # with the mutes from before any NMO
    moveout: MoveoutMute | None
    headers: HeaderRows | None

    def live_samples(self, positions: Positions, time: Axis) -> LiveSamples:
        """Dead and auxiliary traces are treated like the rest, and stay marked."""
        positions = positions._replace(live=np.ones(len(positions.live), bool))
        return (self.moveout.apply(positions) if self.moveout else positions).live_samples(time)


class Step:
    def __init__(self, recording: Recording) -> None:
        self._recording, self.time = recording, recording.time
        self.pairs: dict[str, Value] = {}  # for the data
        self.tfile_pairs: dict[str, Value] | None = None  # None if the trace headers stay as they are

    def rows(self, rows: Array) -> Array:
        """The new trace headers, where there are `tfile_pairs`."""
        return rows

    def report(self) -> None:
        """Say what making all the rows has shown."""

    def new_rows(self) -> Iterator[Array]:
        assert self._recording.headers is not None
        for _, rows in self._recording.headers.blocks():
            yield self.rows(rows)
        self.report()

    def apply(self, traces: Array, start: int) -> Array:
        """The block that starts with this trace, which may be changed in place."""
        raise NotImplementedError

    def _live(self, start: int, count: int) -> LiveSamples:
        return self._recording.live_samples(self._recording.offsets.positions(start, start + count), self.time)

    def stream(self, read: Read, resources: Resources) -> Iterator[Array]:
        """Reading, the work, and whatever the caller does with its blocks, overlap."""
        count = len(self._recording.offsets)
        runs = spans(0, count, resources.rows(4 * max(self.time.n, self._recording.time.n) + 400, _BLOCK))

        def applied(block: tuple[int, Array]) -> Array:
            resources.progress(block[0] / count)
            return self.apply(block[1], block[0])

        return resources.in_order(applied, ((start, read(start, stop)) for start, stop in runs))
