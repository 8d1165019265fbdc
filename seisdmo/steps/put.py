import math
import re

from seisdmo.core.errors import require
from seisdmo.core.options import MOST_AXES, Options, nearest
from seisdmo.dataset.computed import Computed
from seisdmo.dataset.dataset import Dataset
from seisdmo.formats.rsf.header import AXIS_KEYS, STORAGE_KEYS, Header, Value, as_text, format_parameter
from seisdmo.formats.text import as_integer, as_number, shown

_ALWAYS_TEXT = re.compile(r"(label|unit)\d?|title|head")


class PutOptions(Options):
    """Every key is one of the header's."""

    takes_other_keys = True


def put(data: Dataset, options: PutOptions) -> Dataset:
    """Set header keys, such as d2, o2, label2, unit2 or head. Changing n1 to n9 reshapes the data."""
    parameters = {name: _typed(name, as_text(value)) for name, value in options.other_keys.items()}
    for axis in range(1, MOST_AXES + 1):
        require(parameters.get(f"d{axis}") != 0, f"d{axis}=0 is no spacing; give the true one")
    if data.header.get("label2") == "Trace" and "d2" in parameters:  # it no longer counts traces
        parameters = {"label2": "Distance", "unit2": data.header.get("length_unit"), **parameters}
    changed = Header(
        data.header.text + "\n" + "".join(format_parameter(*each) for each in parameters.items()), "the result"
    )
    axes, samples = changed.axes(), data.samples.nt * data.samples.traces
    size = math.prod(axis.n for axis in axes)
    require(
        size == samples, f"these n# keys make {size} samples and the data have {samples}; cut them with seisdmo window"
    )
    sizes = {f"n{number}": axis.n for number, axis in enumerate(axes, 1)}  # with no gaps
    blocks = zip(data.samples.blocks(data.run.resources))
    return data.derive(Computed(axes, blocks, is_integer=data.samples.is_integer), None, sizes | parameters)


def _typed(name: str, word: str) -> Value:
    require(
        re.fullmatch(r"[A-Za-z_][\w.-]*", name, re.ASCII),
        f"'{shown(name)}' cannot be a header key; {nearest(name, AXIS_KEYS)}use letters and digits",
    )
    require(name not in STORAGE_KEYS, f"{name}= describes the stored samples and cannot be put")
    number = as_integer(word) if as_integer(word) is not None else as_number(word)
    # Text such as 007 would not come back the same from a number.
    is_text = _ALWAYS_TEXT.fullmatch(name) or (name not in AXIS_KEYS and str(number) != word)
    return word if is_text or number is None else number
