"""The traces that a sum has yet to take, so that it can stop at any block and go on later."""

from collections.abc import Callable

import numpy as np

from seisdmo.core.arrays import Array


class Pending:
    """Those from `first` to `stop`, but for a few that were `taken` out of turn. A sum asks `is_due` between blocks."""

    def __init__(
        self, first: int, stop: int, taken: Array | None = None, is_due: Callable[[], bool] = lambda: False
    ) -> None:
        self.first, self.stop, self.is_due = first, stop, is_due
        self._taken = [] if taken is None else [taken]

    @property
    def bounds(self) -> tuple[int, int]:
        return self.first, self.stop

    @property
    def taken(self) -> Array:
        return np.concatenate([np.empty(0, np.int64), *self._taken])

    def holds(self, numbers: Array) -> Array:
        """Which of these, within the bounds, are still wanted."""
        return np.isin(numbers, self.taken, invert=True)

    def take(self, numbers: Array) -> None:
        self._taken.append(numbers)

    def go_on_from(self, number: int) -> None:
        """All before it are in the sum, or do not belong there."""
        taken, self.first = self.taken, number
        self._taken = [taken[taken >= number]]
