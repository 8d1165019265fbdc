"""seisdmo spike: impulses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.core.options import COUNT, LIST, NON_ZERO, NUMBER, POSITIVE, TEXT, Options, axis_keys, filled, key
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.run import Run
from seisdmo.runtime.resources import check_fits
from seisdmo.synthetics.events import ricker


class SpikeOptions(Options):
    n: dict[int, Any] = axis_keys(
        COUNT, None, "Samples on axis 1, which is required; likewise n2= to n9=, and so for the next five keys."
    )
    o: dict[int, Any] = axis_keys(NUMBER, 0.0, "First coordinate.")
    d: dict[int, Any] = axis_keys(NON_ZERO, None, "Step. Default: 0.004 on axis 1, and 1 on the others.")
    label: dict[int, Any] = axis_keys(TEXT, None, "Default: Time on axis 1.")
    unit: dict[int, Any] = axis_keys(TEXT, None, "Default: s on axis 1.")
    k: dict[int, Any] = axis_keys(LIST, None, "Each spike's sample, counted from 1. Default, or 0: all along the axis.")
    mag: list[float] | None = key(LIST, None, "Each spike's amplitude. Default: 1.")
    freq: float | None = key(POSITIVE, None, "Give each spike a Ricker wavelet of this frequency.", "Hz")

    def check(self) -> None:
        require(self.n[1], "n1= is missing; give the number of time samples")

    def axis(self, number: int) -> Axis:
        usual = Axis(1, 0.0, 0.004, "Time", "s") if number == 1 else Axis(1)
        given = {"n": self.n, "origin": self.o, "step": self.d, "label": self.label, "unit": self.unit}
        return replace(usual, **{name: each[number] for name, each in given.items() if each[number] is not None})


def spike(run: Run, options: SpikeOptions) -> Dataset:
    """Impulses."""
    named = [options.keys[name].axis for name, value in options.by_key().items() if value]
    numbers = range(1, max(named) + 1)
    axes = [options.axis(number) for number in numbers]
    count = max(len(values or [0]) for values in (options.mag, *options.k.values()))
    places = [filled(options.k[i] or [0], count, f"k{i}", "spikes") for i in numbers]
    for i, axis, samples in zip(numbers, axes, places, strict=True):
        require(
            all(k == int(k) and 0 <= k <= axis.n for k in samples),
            f"k{i}= must be whole samples from 1 to n{i}={axis.n}",
        )
    nt, amplitudes = axes[0].n, filled(options.mag or [1.0], count, "mag", "spikes")
    check_fits(32 * nt, f"a trace of n1={nt}", "check n1=")
    spikes = [Spike(amplitude, place) for amplitude, *place in zip(amplitudes, *places, strict=True)]
    return Dataset.new(run, spiked_traces(axes, spikes, options.freq, run.resources.rows(4 * nt)), axes)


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
