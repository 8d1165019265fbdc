import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis, scaled_to_seconds
from seisdmo.core.errors import require
from seisdmo.core.options import COUNT, FLAG, INTEGER, NUMBER, axis_keys, key
from seisdmo.dataset.computed import Computed
from seisdmo.dataset.dataset import Dataset, TfileOptions
from seisdmo.formats.rsf.layout import OTHER, layout_of, named_axes, on_the_map
from seisdmo.runtime.operator import Read

if TYPE_CHECKING:
    from seisdmo.formats.tfile.headers import HeaderRows


class WindowOptions(TfileOptions):
    n: dict[int, int | None] = axis_keys(
        COUNT, None, "Samples to keep on axis 1; likewise n2= to n9=, and so for the next four keys."
    )
    f: dict[int, int | None] = axis_keys(INTEGER, None, "First sample, from 0; negative counts from the end.")
    j: dict[int, int | None] = axis_keys(COUNT, None, "Keep every j-th sample, without filtering.")
    min: dict[int, float | None] = axis_keys(NUMBER, None, "Lowest coordinate to keep.")
    max: dict[int, float | None] = axis_keys(NUMBER, None, "Highest coordinate to keep.")
    squeeze: bool = key(FLAG, False, "Move the axes that are left with one sample to the end.")

    def of_axis(self, number: int) -> tuple[Any, ...]:
        return self.n[number], self.f[number], self.j[number], self.min[number], self.max[number]


def window(data: Dataset, options: WindowOptions) -> Dataset:
    """Cut or decimate axes, keeping the trace headers in step. Axis 1 is time."""
    data, samples = data.with_head(options.head), data.samples
    cut = [number for number in options.n if set(options.of_axis(number)) != {None}]
    before = [data.header.axis(number) for number in range(1, max([*cut, len(data.axes)]) + 1)]
    ranges = [choose(axis, number, *options.of_axis(number)) for number, axis in enumerate(before, 1)]
    axes = [
        replace(axis, n=len(chosen), origin=axis.origin + chosen.start * axis.step, step=axis.step * chosen.step)
        for axis, chosen in zip(before, ranges, strict=True)
    ]
    layout = layout_of(data.header).ljust(len(axes), OTHER)
    if rotate := data.header.number("rotate", 0.0):
        placed = on_the_map(named_axes(layout, before[1:]), named_axes(layout, axes[1:]), rotate)
        axes[1:] = [placed.get(name, axis) for name, axis in zip(layout, axes[1:], strict=False)]
    sizes, block = [axis.n for axis in before[1:]], data.run.resources.rows(4 * samples.nt, 2**22)
    headers = data.trace_headers and _cut_headers(data.trace_headers, axes[0], sizes, ranges[1:])
    parameters = {}
    if options.squeeze:
        # They go to the end, where they still say where the data lie.
        order = sorted(range(len(axes)), key=lambda place: axes[place].n == 1)
        layout = "".join(f"{OTHER}{layout}"[place] for place in order[1:]).rstrip(OTHER)
        axes = [axes[place] for place in order]
        parameters = {"layout": layout} if data.header.get("layout") and not data.header.get("stale_layout") else {}
    times = slice(ranges[0].start, ranges[0].stop, ranges[0].step)
    blocks = (traces[:, times] for traces in chosen_traces(samples.read_as_stored, sizes, ranges[1:], block))
    return data.derive(Computed(axes, zip(blocks), is_integer=samples.is_integer), axes, parameters, headers)


def _cut_headers(headers: "HeaderRows", time: Axis, sizes: list[int], ranges: list[range]) -> "HeaderRows":
    from seisdmo.dataset.trace_headers import NewHeaders
    from seisdmo.formats.tfile.headers import with_sampling

    blocks = chosen_traces(headers.rows, sizes, ranges, 2**13)
    rows = (with_sampling(block, scaled_to_seconds(time), headers.times_are_scaled) for block in blocks)
    return NewHeaders(headers, math.prod(map(len, ranges)), rows)


def choose(
    axis: Axis,
    number: int,
    count: int | None,
    first: int | None,
    jump: int | None,
    low: float | None,
    high: float | None,
) -> range:
    """The samples that n#, f#, j#, min# and max# ask for. A negative f# counts from the end."""
    require(first is None or low is None, f"give f{number}= or min{number}=, not both")
    require(count is None or high is None, f"give n{number}= or max{number}=, not both")
    require(axis.step or (low is None and high is None), f"d{number} is zero, so cut by f{number}= and n{number}=")
    if axis.step < 0 and (low is None or high is None or low < high):
        low, high = high, low
    start = max(0, math.ceil((low - axis.origin) / axis.step - 1e-3)) if low is not None else first or 0
    start, jump = start + axis.n * (start < 0), jump or 1
    stop = min(axis.n, math.floor((high - axis.origin) / axis.step + 1e-3) + 1) if high is not None else axis.n
    chosen = range(start, start + count * jump if count else stop, jump)
    require(
        chosen and chosen[0] >= 0 and chosen[-1] < axis.n,
        f"the window is empty or goes beyond axis {number}, which has {axis.n} samples from {axis.origin:g} to "
        f"{axis.last:g}; correct n{number}=, f{number}=, min{number}= or max{number}=",
    )
    return chosen


def chosen_traces(read: Read, sizes: Sequence[int], ranges: Sequence[range], block: int) -> Iterator[Array]:
    """Blocks of the traces whose numbers along each axis after time are in its range."""
    total = math.prod(len(chosen) for chosen in ranges)
    for start, stop in spans(0, total, block):
        left, numbers, stride = np.arange(start, stop), np.zeros(stop - start, np.int64), 1
        for size, chosen in zip(sizes, ranges, strict=True):
            left, index = np.divmod(left, len(chosen))
            numbers, stride = numbers + (chosen.start + chosen.step * index) * stride, stride * size
        for near in np.split(numbers, np.flatnonzero(np.diff(numbers // block)) + 1):
            traces = read(int(near[0]), int(near[-1]) + 1)
            yield traces if len(traces) == near.size else traces[near - near[0]]
