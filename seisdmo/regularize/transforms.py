"""Traces in log time or in its frequency, held in the blocks that the kernels work on.

An array is [block, trace, 32]. A block is 32 samples, or the real and the imaginary parts of 16 frequencies. So every
transform is in place, and a block of a model is one plane that a thread can take. Nyquist's frequency is dropped.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, divide_up, round_up, spans
from seisdmo.core.geometry import LiveSamples
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import roots_of_unity
from seisdmo.runtime.resources import Resources, Workspace

BLOCK = 2 * LANES
_along_time = Kernel("seisdmo.regularize.transform_kernels", "along_time")
_across_bins = Kernel("seisdmo.regularize.transform_kernels", "across_bins")


class Weighting(NamedTuple):
    """A weight for each trace's live samples. All are floats, for a whole number of blocks of traces."""

    first: Array
    stop: Array
    gap_first: Array
    gap_stop: Array
    weight: Array

    @classmethod
    def of(cls, live: LiveSamples, weights: Array) -> "Weighting":
        return cls(*(np.pad(each, (0, -weights.size % BLOCK)).astype(np.float32) for each in (*live, weights)))


_UNWEIGHTED = Weighting(*np.empty((5, 0), np.float32))


def shape_of(count: int, n: int) -> tuple[int, int, int]:
    """For `count` traces of n samples."""
    return n // BLOCK, round_up(count, BLOCK), BLOCK


def fill_blocks(blocks: Array, traces: Array) -> None:
    """With these traces, and zeros beyond them."""
    blocks[...] = 0
    for block, (start, stop) in zip(blocks, spans(0, traces.shape[1], BLOCK), strict=False):
        block[: len(traces), : stop - start] = traces[:, start:stop]


def traces_of(blocks: Array, count: int) -> Array:
    return np.hstack([block.reshape(-1, BLOCK)[:count] for block in blocks])


class Transforms:
    """For n samples, and a model of nx by ny bins."""

    def __init__(self, nx: int, ny: int, n: int, resources: Resources) -> None:
        self.roots_x, self.roots_y, self.roots = map(roots_of_unity, (nx, ny, n))
        self._resources, self._work = resources, Workspace()

    def along_time(
        self, blocks: Array, from_frequency: bool, to_frequency: bool, weighting: Weighting = _UNWEIGHTED
    ) -> float:
        """Either way, or there and back, with the weighting in time. Returns the sum of weight times sample squared."""
        energies, count = np.zeros(weighting.weight.size, np.float32), blocks.shape[1]

        def some(run: tuple[int, int]) -> None:
            work = self._work.take("time", 2 * len(self.roots) * BLOCK)
            _along_time(blocks, *run, self.roots, weighting, energies, work, from_frequency, to_frequency)

        self._resources.each(some, spans(0, count, BLOCK * divide_up(count, 2 * BLOCK * self._resources.threads)))
        return float(energies.sum(dtype=np.float64))

    def _across_bins(self, model: Array, back: bool) -> None:
        def one(plane: Array) -> None:
            work = self._work.take("bins", 2 * max(len(self.roots_x), len(self.roots_y)) * BLOCK)
            _across_bins(plane, self.roots_x, self.roots_y, work, back)

        self._resources.each(one, model)

    def transform(self, model: Array) -> None:
        """To frequency and wavenumber."""
        model[:, len(self.roots_x) * len(self.roots_y) :] = 0  # or the rounding left there would grow with each call
        self.along_time(model, False, True)
        self._across_bins(model, False)

    def restore(self, spectra: Array) -> None:
        """The transpose of `transform`, given that of `Modelling.traces` before it."""
        self._across_bins(spectra, True)
        self.along_time(spectra, True, False)
