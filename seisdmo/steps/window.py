"""seisdmo window."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from seisdmo.core.axes import Axis, scaled_to_seconds
from seisdmo.core.options import COUNT, FLAG, INTEGER, NUMBER, axis_keys, key
from seisdmo.dataset.computed import Computed
from seisdmo.dataset.dataset import Dataset, TfileOptions
from seisdmo.formats.rsf.layout import OTHER, layout_of, named_axes, on_the_map
from seisdmo.processing.reshape import choose, chosen_traces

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
