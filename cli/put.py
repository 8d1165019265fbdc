import math
import re

from seisdmo.core.errors import require
from seisdmo.formats.rsf.header import MOST_AXES, Header, Value, format_pair
from seisdmo.formats.text import as_integer, as_number, shown

from .shared.command import command, nearest
from .shared.session import Session

_AXIS_KEYS = {f"{key}{axis}" for key in ("n", "o", "d", "label", "unit") for axis in range(1, MOST_AXES + 1)}
_ALWAYS_TEXT = re.compile(r"(label|unit)\d?|title|head")


@command("seisdmo put", any_key=True)
def program(session: Session, others: dict[str, str]) -> None:
    """Set header keys: any key=value, such as d2=, o2=, label2=, unit2= or head=.

    Changing n# reshapes the data, and must keep the number of samples.

    \b
    Example:
      seisdmo spike n1=100 n2=50 k1=20 | seisdmo put d2=12.5 o2=0 unit2=m > out.rsf
    """
    data, pairs = session.input(), dict[str, Value]()
    for key, word in others.items():
        require(
            re.fullmatch(r"[A-Za-z_][\w.-]*", key, re.ASCII),
            f"'{shown(key)}' cannot be a header key; {nearest(key, _AXIS_KEYS)}use letters and digits",
        )
        require(key not in ("in", "data_format", "esize"), f"{key}= describes the stored samples and cannot be put")
        number = as_integer(word) if as_integer(word) is not None else as_number(word)
        # Text such as 007 would not come back the same from a number.
        is_text = _ALWAYS_TEXT.fullmatch(key) or number is None or (key not in _AXIS_KEYS and str(number) != word)
        pairs[key] = word if is_text or number is None else number
    for axis in range(1, MOST_AXES + 1):
        require(pairs.get(f"d{axis}") != 0, f"d{axis}=0 is no spacing; give the true one")
    if data.header.get("label2") == "Trace" and "d2" in pairs:  # it no longer counts traces
        pairs = {"label2": "Distance", "unit2": data.header.get("length_unit"), **pairs}
    changed = Header(data.header.text + "\n" + "".join(format_pair(*pair) for pair in pairs.items()), "the result")
    axes, samples = changed.axes(), data.nt * data.traces
    size = math.prod(axis.n for axis in axes)
    require(
        size == samples, f"these n# keys make {size} samples and the data have {samples}; cut them with seisdmo window"
    )
    sizes = {f"n{number}": axis.n for number, axis in enumerate(axes, 1)}  # with no gaps
    session.write(None, sizes | pairs, data.blocks(session.resources), data.is_integer)
