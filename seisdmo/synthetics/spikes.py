"""Impulses."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis

from .events import ricker


class Spike(NamedTuple):
    amplitude: float
    place: Sequence[float]  # its sample on each axis, from 1; 0 is all along that axis


def spiked_traces(
    axes: Sequence[Axis], spikes: Sequence[Spike], frequency: float | None, block: int
) -> Iterator[Array]:
    """Given a frequency, each spike is a Ricker wavelet."""
    time, sizes = axes[0], [axis.n for axis in axes[1:]] or [1]
    for start, stop in spans(0, math.prod(sizes), block):
        traces = np.zeros((stop - start, time.n), np.float32)
        indices = np.unravel_index(np.arange(start, stop), sizes, order="F")
        for amplitude, (sample, *place) in spikes:
            lag = np.arange(1, time.n + 1) - sample if sample else np.zeros(time.n)
            hit = np.all([(index + 1 == k) | (k == 0) for index, k in zip(indices, place or [0], strict=True)], axis=0)
            traces[hit] += amplitude * (ricker(lag * time.step, frequency) if frequency else lag == 0)
        yield traces
