"""How the shares of a run combine into its result, and what is done to them last."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .arrays import Array
from .axes import Axis
from .partition import Share
from .resources import Resources


@dataclass(frozen=True)
class Recipe:
    """A share is a run of records of shape `record`. Shares are summed, or joined end to end.

    `last` is "none", "fold" (records hold sum, fold and coverage) or "semblance" (a panel's sums).
    """

    axes: list[Axis]
    pairs: dict[str, Any]
    record: tuple[int, ...]
    joined: bool = False
    last: str = "none"
    settings: dict[str, Any] = field(default_factory=dict)
    unit_records: int = 1  # joined shares hold whole multiples of this

    @property
    def width(self) -> int:
        return math.prod(self.record)

    @property
    def records(self) -> int:
        return math.prod(axis.n for axis in self.axes[2 if self.last == "semblance" else 1 :])

    def records_of(self, share: Share) -> int:
        start, stop = share.of(self.records // self.unit_records)
        return (stop - start) * self.unit_records if self.joined else self.records

    def finish(self, blocks: Iterable[Array], resources: Resources) -> Iterator[tuple[Array, Array]]:
        """Blocks of the result, each with the fold or the stack that goes with it."""
        step = self._last_step(resources)
        return (step(block if self.last == "none" else block.reshape(-1, *self.record)) for block in blocks)

    def _last_step(self, resources: Resources) -> Callable[[Array], tuple[Array, Array]]:
        if self.last == "fold":
            from .dmo.fold import fold_gain

            divide = self.settings["divide"]
            return lambda sums: (
                sums[:, 0] * (fold_gain(sums[:, 1], sums[:, 2]) if divide else 1),
                np.maximum(sums[:, 1], 0),
            )
        if self.last == "semblance":
            from .semblance import Measure

            measure = Measure(**{**self.settings, "tau": self.axes[0], "velocity": self.axes[1]})
            return lambda sums: measure.panels(sums, resources)
        return lambda block: (block, block)
