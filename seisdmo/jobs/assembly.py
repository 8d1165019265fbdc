"""How the shares of a run combine into its result."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.formats.rsf.header import Value
from seisdmo.runtime.operator import LastStep
from seisdmo.runtime.partition import Share
from seisdmo.runtime.resources import Resources


@dataclass(frozen=True)
class Assembly:
    """A result's axes and keys, and what `Operator` says of its shares."""

    axes: Sequence[Axis]
    pairs: Mapping[str, Value]
    last_step: LastStep | None
    joined_by: int  # 0 where shares are summed

    @property
    def record(self) -> tuple[int, ...]:
        return self.last_step.record if self.last_step else (self.axes[0].n,)

    @property
    def width(self) -> int:
        return math.prod(self.record)

    @property
    def records(self) -> int:
        return math.prod(axis.n for axis in self.axes[1:]) // (self.last_step.traces if self.last_step else 1)

    def records_of(self, share: Share) -> int:
        if not self.joined_by:
            return self.records
        start, stop = share.of(self.records // self.joined_by)
        return (stop - start) * self.joined_by

    def finish(self, blocks: Iterable[Array], resources: Resources) -> Iterator[tuple[Array, Array]]:
        """Blocks of the result, each with the last step's second output."""
        for block in blocks:
            yield (
                self.last_step.finish(block.reshape(-1, *self.record), resources) if self.last_step else (block, block)
            )
