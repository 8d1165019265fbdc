"""A dataset's samples, wherever they lie, read a block of traces at a time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from seisdmo.core.arrays import Array, first_bad_trace, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError
from seisdmo.runtime.resources import MB, Resources, check_fits


class Samples(ABC):
    def __init__(self, name: str, axes: Sequence[Axis], is_integer: bool = False) -> None:
        self.name, self.axes, self.is_integer = name, axes, is_integer
        self.nt, self.traces = axes[0].n, math.prod(axis.n for axis in axes[1:])
        self.dead: Callable[[int, int], Array] | None = None  # which traces of a run may hold anything at all
        self.watchers: list[Callable[[int, Array], None]] = []  # are shown each block that is read, and its start
        self.before_passing: Callable[[int], None] | None = None  # may still read the traces up to this one

    @abstractmethod
    def raw(self, start: int, stop: int) -> Array:
        """A fresh copy of these traces, in their own type, unchecked."""

    def read(self, start: int, stop: int) -> Array:
        """Finite float32 traces."""
        if self.before_passing:
            self.before_passing(start)
        with np.errstate(over="ignore", invalid="ignore"):
            traces = self.raw(start, stop).astype(np.float32, copy=False)
        bad = first_bad_trace(traces)
        if bad is not None and self.dead:
            traces[self.dead(start, stop) & ~np.isfinite(traces).all(axis=1)] = 0
            bad = first_bad_trace(traces)
        if bad is not None:
            sample = int(np.argmin(np.isfinite(traces[bad])))
            kind = "a NaN" if np.isnan(traces[bad, sample]) else "an infinity"
            raise SeisdmoError(
                f"{self.name} holds {kind} in trace {start + bad + 1}, sample {sample + 1} (counted from 1); "
                "repair that trace or window it out"
            )
        for watcher in self.watchers:
            watcher(start, traces)
        return traces

    def read_as_stored(self, start: int, stop: int) -> Array:
        """As `read`, but integers stay integers."""
        return self.raw(start, stop).astype(np.int32, copy=False) if self.is_integer else self.read(start, stop)

    def blocks(self, resources: Resources) -> Iterator[Array]:
        return (self.read_as_stored(*run) for run in spans(0, self.traces, resources.rows(4 * self.nt, 4 * MB)))

    def read_all(self) -> Array:
        check_fits(4 * self.nt * self.traces, self.name, "window it first")
        return self.read_as_stored(0, self.traces).reshape([axis.n for axis in self.axes[::-1]])

    @property
    def can_be_reread(self) -> bool:
        return True

    def allow_rereading(self) -> None:  # noqa: B027
        """Call it before the first read, if traces will be read twice or out of order."""

    def finish(self) -> None:
        """Call it after the last read."""
        if self.before_passing:
            self.before_passing(self.traces)

    def identity(self) -> dict[str, str]:
        """What tells this input from another in a part's label. Only files go to parts."""
        return {}


class ArraySamples(Samples):
    def __init__(self, name: str, axes: Sequence[Axis], array: Array) -> None:
        super().__init__(name, axes, array.dtype == np.int32)
        self._traces = array.reshape(self.traces, self.nt)

    def raw(self, start: int, stop: int) -> Array:
        return self._traces[start:stop].copy()

    def read_all(self) -> Array:
        return self._traces.reshape([axis.n for axis in self.axes[::-1]])
