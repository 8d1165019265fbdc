import contextlib
import math
import re
from typing import TYPE_CHECKING

from seisdmo.core.axes import METRES, unit_symbol
from seisdmo.core.description import PRODUCTS
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.options import MOST_AXES, Options, nearest
from seisdmo.dataset.computed import Computed
from seisdmo.dataset.dataset import Dataset, Parameters
from seisdmo.formats.rsf.header import AXIS_KEYS, STORAGE_KEYS, Header, Value, as_text, format_parameter
from seisdmo.formats.text import as_integer, as_number, shown

if TYPE_CHECKING:
    from seisdmo.formats.tfile.headers import HeaderRows

_LENGTH_LABELS = ("x", "y", "Half-offset", "Distance", "Depth")
_ALWAYS_TEXT = re.compile(r"(label|unit)\d?|title|head|bins|crs|polarity")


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
    parameters = (
        _with_unit(data, str(parameters["length_unit"])) | parameters if "length_unit" in parameters else parameters
    )
    _check_description(parameters)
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
    result = Computed(axes, blocks, is_integer=data.samples.is_integer)
    return data.derive(result, None, sizes | parameters, _headers_with_unit(data, parameters))


def _with_unit(data: Dataset, unit: str) -> dict[str, Value]:
    """The units of the axes that are lengths follow the length unit."""
    return {
        f"unit{number}": unit_symbol(unit)
        for number, axis in enumerate(data.axes, 1)
        if unit_symbol(axis.unit) in METRES or (not axis.unit and axis.label in _LENGTH_LABELS)
    }


def _headers_with_unit(data: Dataset, parameters: Parameters) -> "HeaderRows | None":
    """New trace headers, if the old ones state another unit, which would overrule the user's."""
    if "length_unit" not in parameters or "head" in parameters:
        return None
    from seisdmo.dataset.trace_headers import NewHeaders

    unit = parameters["length_unit"]
    with contextlib.suppress(SeisdmoError):  # a lost or stale tfile is for the command that needs it to report
        if (old := data.with_head().trace_headers) and old.keys.get("length_unit") not in ("", unit):
            return NewHeaders(old, len(old), (rows for _, rows in old.blocks()), {"length_unit": unit})
    return None


def _check_description(parameters: Parameters) -> None:
    """Any key may be put, so a value that cannot be used gets only a warning."""
    given = {name: as_text(value) for name, value in parameters.items() if value != ""}
    for name, meaning in (("datum", "an elevation; a geodetic datum goes in crs="), ("vrep", "a velocity")):
        if name in given and as_number(given[name]) is None:
            warn(f"{name}={shown(given[name])} is not a number, and will not be used; give {meaning}")
    for name, choices in (("length_unit", METRES), ("product", PRODUCTS)):
        if name in given and unit_symbol(given[name]) not in choices:
            warn(f"{name}={shown(given[name])} will not be understood; give one of {', '.join(choices)}")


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
