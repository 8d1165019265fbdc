"""Traces summed into their nearest bins, with the fold that each time has."""

import numpy as np

from .arrays import Array


def offset_classes(half_lengths: Array, origin: float, step: float, count: int) -> Array:
    """The nearest class of each half-offset, or -1 beyond them all."""
    classes = np.floor((half_lengths - origin) / step + 0.5 + 1e-9)
    return np.where((classes >= 0) & (classes < count), classes, -1).astype(np.int64)


class BinnedSum:
    def __init__(self, bins: int, nt: int) -> None:
        self.traces = np.zeros((bins, nt), np.float32)
        self._steps = np.zeros((bins, nt + 1), np.int32)

    def count(self, bins: Array, live_samples: Array) -> None:
        for column, change in zip(np.minimum(live_samples, self.traces.shape[1]).T, (1, -1), strict=True):
            np.add.at(self._steps, (bins, column), np.int32(change))

    def add(self, bins: Array, traces: Array) -> None:
        """In rounds, each of which takes at most one trace for a bin, so that it is one vector sum."""
        order = np.argsort(bins, kind="stable")
        rounds = np.arange(bins.size) - np.searchsorted(bins[order], bins[order])
        by_round = order[np.argsort(rounds, kind="stable")]
        for chosen in np.split(by_round, np.cumsum(np.bincount(rounds))[:-1]):
            self.traces[bins[chosen]] += traces[chosen]

    def fold(self) -> Array:
        return np.cumsum(self._steps[:, :-1], axis=1, dtype=np.float32)
