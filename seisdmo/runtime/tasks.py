"""A prestack sum as a list of tasks. It can stop after any block of traces, and go on with other threads and memory."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array

from .partition import Part, Runs
from .resources import Resources


class Pending:
    """The traces that a sum has yet to take: from `first` to `stop`, but for some that were `taken` out of turn."""

    def __init__(self, first: int, stop: int, taken: Array | None = None) -> None:
        self.first, self.stop = first, stop
        self._taken = [] if taken is None else [taken]

    @property
    def bounds(self) -> tuple[int, int]:
        return self.first, self.stop

    @property
    def taken(self) -> Array:
        return np.concatenate([np.empty(0, np.int64), *self._taken])

    @property
    def is_empty(self) -> bool:
        return self.first >= self.stop

    def copy(self) -> "Pending":
        return Pending(self.first, self.stop, self.taken)

    def holds(self, numbers: Array) -> Array:
        """Which of these, within the bounds, are still wanted."""
        return np.isin(numbers, self.taken, invert=True)

    def take(self, numbers: Array) -> None:
        self._taken.append(numbers)

    def go_on_from(self, number: int) -> None:
        """All before it are in the sum, or do not belong there."""
        taken, self.first = self.taken, number
        self._taken = [taken[taken >= number]]


class Task(NamedTuple):
    """Traces to be added to some bins, in some of the sum's `members`: classes, or the saddle's rings."""

    bins: Runs
    members: range
    pending: Pending

    def of(self, bins: Runs, members: range) -> "Task":
        """A piece of it."""
        return Task(bins, members, self.pending.copy())


class Sums(NamedTuple):
    """What has been added to a task's bins since the last of these. It holds their floats from `left` on."""

    left: int
    blocks: Iterable[Array]  # (bin, ...)


Pause = Callable[[], bool]  # whether to give up the sums that there are, now


class Tasks(NamedTuple):
    """The work of one part."""

    bins: Runs
    record: int  # floats
    records_a_bin: int
    whole: list[Task]
    fitting: Callable[[Task], list[Task]]  # cuts one into those that memory holds
    traces_of: Callable[[Task, Part], tuple[int, int]]  # an even share of those that reach a task's bins
    sums: Callable[[list[Task], Pause, Resources], Iterator[Sums]]  # does such tasks, all for the same bins


def never() -> bool:
    return False


def by_bins(tasks: Iterable[Task]) -> list[list[Task]]:
    """Runs of those that are for the same bins."""
    return [list(own) for _, own in itertools.groupby(tasks, lambda task: task.bins.bounds.tobytes())]
