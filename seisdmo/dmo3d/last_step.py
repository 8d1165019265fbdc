"""The division by fold, which comes last because sums add across blocks and parts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.runtime.resources import Resources

_LEAST_FOLD = 0.25
_LEAST_FRACTION = 0.2  # of the coverage


def fold_gain(fold: Array, coverage: Array) -> Array:
    """1 / fold; but no boost where only the far ends of operators arrive, outside a survey or in its mute."""
    outside = (1 + coverage) * (1 - np.maximum(fold, 0) / np.float32(_LEAST_FOLD))
    return np.reciprocal(np.maximum(np.maximum(fold, outside), coverage * np.float32(_LEAST_FRACTION)))


@dataclass(frozen=True)
class FoldDivision:
    """A record is one output trace's sum, fold and coverage."""

    nt: int
    divide: bool
    name: ClassVar[str] = "fold"
    beside: ClassVar[str] = "fold"
    traces: ClassVar[int] = 1

    @property
    def record(self) -> tuple[int, ...]:
        return 3, self.nt

    def settings(self) -> dict[str, Any]:
        return {"divide": self.divide}

    def finish(self, records: Array, resources: Resources) -> tuple[Array, Array]:
        total, fold, coverage = records.swapaxes(0, 1)
        return total * fold_gain(fold, coverage) if self.divide else total, np.maximum(fold, 0)


def restore(settings: dict[str, Any], axes: Sequence[Axis]) -> FoldDivision:
    return FoldDivision(axes[0].n, **settings)
