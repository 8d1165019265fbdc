"""Traces summed into bins, with the fold that each time has."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import LiveSamples


class BinnedSum:
    def __init__(self, bins: int, nt: int) -> None:
        self.traces = np.zeros((bins, nt), np.float32)
        self._steps = np.zeros((bins, nt + 1), np.int32)

    def count(self, bins: Array, live: LiveSamples) -> None:
        nt = self.traces.shape[1]
        for samples, step in live.edges:
            np.add.at(self._steps, (bins, np.minimum(samples, nt)), np.int32(step))

    def add(self, bins: Array, traces: Array) -> None:
        """In rounds, each of which takes at most one trace for a bin, so that it is one vector sum."""
        order = np.argsort(bins, kind="stable")
        rounds = np.arange(bins.size) - np.searchsorted(bins[order], bins[order])
        by_round = order[np.argsort(rounds, kind="stable")]
        for chosen in np.split(by_round, np.cumsum(np.bincount(rounds))[:-1]):
            self.traces[bins[chosen]] += traces[chosen]

    def fold(self) -> Array:
        return np.cumsum(self._steps[:, :-1], axis=1, dtype=np.float32)
