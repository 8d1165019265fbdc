import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.description import GATHERS, stacked
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.options import COUNT, FLAG, MOST_AXES, Options, key
from seisdmo.dataset.dataset import Dataset
from seisdmo.formats.rsf.header import Header, Value
from seisdmo.formats.rsf.layout import layout_of
from seisdmo.runtime.operator import Read

_LOOKED_AT = 2**14  # traces
_ONE_GATHER = 0.125  # of the longest offset: the scatter of its midpoints


class StackOptions(Options):
    axis: int = key(COUNT, 2, "The axis to sum along.")
    norm: bool = key(FLAG, False, "Divide by the number of samples that are not zero.")

    def check(self) -> None:
        require(self.axis <= MOST_AXES, f"axis={self.axis} is beyond the {MOST_AXES} that RSF has")


def stack(data: Dataset, options: StackOptions) -> Dataset:
    """Sum along an axis, and drop it. Axis 1 is time."""
    axis = options.axis
    axes = [data.header.axis(number) for number in range(1, max(len(data.axes), axis, 2) + 1)]
    sizes, block = [each.n for each in axes], data.run.resources.rows(4 * data.samples.nt)
    if math.prod(sizes[1 : axis - 1]) > block:
        data.samples.allow_rereading()
    if axis == 2 and (data.trace_headers or data.header.get("head")):
        _check_one_midpoint(data, sizes[1])
    layout = data.header.get("layout")
    parameters: dict[str, Value] = {"head": "", "layout": layout[: axis - 2] + layout[axis - 1 :] if axis > 1 else ""}
    if axes[axis - 1].label == "Class" and _vectors_differ(data.header):
        parameters |= {"class_h": "", "class_az": ""}
    is_a_place = layout_of(data.header)[axis - 2 : axis - 1] in ("x", "y") and axes[axis - 1].label != "Trace"
    if axis > 1 and axes[axis - 1].n > 1 and not is_a_place:
        parameters["product"] = stacked(data.product or GATHERS)
    blocks = summed(data.samples.read, sizes, axis - 1, options.norm, block)
    return data.derive(blocks, axes[: axis - 1] + axes[axis:], parameters)


def _check_one_midpoint(data: Dataset, count: int) -> None:
    """SU's sustack starts anew at each CDP, and those who know it expect that."""
    from seisdmo.formats.segy.trace_keys import INDEX
    from seisdmo.formats.tfile.headers import bin_centres, bin_numbers

    with contextlib.suppress(SeisdmoError):  # a lost or stale tfile stops no sum
        headers = data.with_head().trace_headers
        rows = headers.rows(0, min(count, _LOOKED_AT)) if headers else np.empty((0, 0))
        numbers, centres = bin_numbers(rows), bin_centres(rows)
        longest = np.abs(rows[:, INDEX["offset"]].astype(np.float64)).max()
        if np.ptp(numbers, axis=0).any() if numbers.any() else np.ptp(centres, axis=0).max() > _ONE_GATHER * longest:
            warn("traces of many midpoints are summed into one; for a trace at each CDP, use seisdmo bin")


def _vectors_differ(header: Header) -> bool:
    return any(len(set(header.numbers(name))) > 1 for name in ("class_h", "class_az"))


def summed(read: Read, sizes: Sequence[int], axis: int, mean: bool, block: int) -> Iterator[Array]:
    """Sum along `axis`, counted from 0. A mean is over the samples that are not zero.

    Where more than `block` traces lie inside that axis, the input is not read in order.
    """
    inner, length, outer = math.prod(sizes[1:axis]), sizes[axis], math.prod(sizes[axis + 1 :])

    def finished(total: Array, count: Array) -> Array:
        return total / np.maximum(count, 1) if mean else total

    if axis == 0 or inner * length <= block:  # several whole sums at a time
        group = 1 if axis == 0 else inner * length
        for start, stop in spans(0, outer, max(1, block // group)):
            values: Array = read(start * group, stop * group).reshape(stop - start, length, -1)
            yield finished(values.sum(axis=1, dtype=np.float64), np.count_nonzero(values, axis=1))
        return
    for base in range(0, outer * length * inner, length * inner):
        for start, stop in spans(0, inner, block):
            total, count = np.zeros((stop - start) * sizes[0]), np.zeros((stop - start) * sizes[0], np.int32)
            for first, last in spans(0, length, max(1, block // inner)):
                values = read(base + first * inner + start, base + (last - 1) * inner + stop).reshape(last - first, -1)
                total += values.sum(axis=0, dtype=np.float64)
                count += np.count_nonzero(values, axis=0) if mean else 0
            yield finished(total, count)
