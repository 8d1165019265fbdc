"""seisdmo stack."""

import math

from seisdmo.core.errors import require
from seisdmo.core.options import COUNT, FLAG, MOST_AXES, Options, key
from seisdmo.dataset.dataset import Dataset
from seisdmo.formats.rsf.header import Header, Value
from seisdmo.processing.reshape import summed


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
    layout = data.header.get("layout")
    parameters: dict[str, Value] = {"head": "", "layout": layout[: axis - 2] + layout[axis - 1 :] if axis > 1 else ""}
    if axes[axis - 1].label == "Class" and _vectors_differ(data.header):
        parameters |= {"class_h": "", "class_az": ""}
    blocks = summed(data.samples.read, sizes, axis - 1, options.norm, block)
    return data.derive(blocks, axes[: axis - 1] + axes[axis:], parameters)


def _vectors_differ(header: Header) -> bool:
    return any(len(set(header.numbers(name))) > 1 for name in ("class_h", "class_az"))
