"""What a SEG-Y or SU file says of itself: in our own text and note, and in the standard's fields."""

from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.description import NORMAL, PRODUCTS, QUANTITIES, REVERSE, Description
from seisdmo.formats.rsf.header import Header, Value
from seisdmo.formats.text import as_number

from . import binary_header as binary
from .depth import DEPTH_CODES
from .trace_keys import INDEX, elevations

POLARITY_CODES = {1: NORMAL, 2: REVERSE}
_DEPTH, _APPLIED = "depth", "applied"


def note_of(description: Description) -> str:
    """What a reader must not mistake, in a few words, for a file whose text is the user's."""
    return " ".join([_DEPTH if description.in_depth else "time", description.content, description.vtype]).strip()


def statics_note(description: Description, keys: Header) -> str:
    """Of traces whose tstat is ours, so that a later run can tell the shift to a datum from the rest of it."""
    has_datum = keys.get("vrep") and description.vrep and description.datum is not None
    return _APPLIED + (f" {description.datum:.12g} {description.vrep:.12g}" if has_datum else "")


def noted_statics(header: binary.BinaryHeader) -> dict[str, Value]:
    """The keys of their tfile."""
    word, *rest = header.note(binary.STATICS_NOTE).split() or [""]
    numbers = [number for number in map(as_number, rest) if number is not None]
    datum = dict(zip(("datum", "vrep"), numbers, strict=True)) if len(numbers) == 2 and numbers[1] > 0 else {}
    return {"statics": _APPLIED, **datum} if word == _APPLIED else {}


def one_datum(rows: Array) -> float | None:
    """The elevation that sdel and gdel give in all these rows, where they are set and agree."""
    datums = np.unique(elevations(rows, "sdel", "gdel"))
    return float(datums[0]) if datums.size == 1 and datums[0] else None


def description_of(own: Description | None, header: binary.BinaryHeader, rows: Array) -> Description:
    """`own` is what our text says, if it is ours, and `rows` are those of a few live traces."""
    known = own or Description()
    if note := header.note(binary.CONTENT_NOTE).split():
        content, vtype = [*note[1:], "", ""][:2]
        is_known = content in (*PRODUCTS, *QUANTITIES)
        known = replace(known, in_depth=note[0] == _DEPTH, content=content * is_known, vtype=vtype * is_known)
    elif not own:
        known = replace(known, in_depth=bool(np.isin(rows[:, INDEX["trid"]], DEPTH_CODES).any()))
    # Raw traces may give the datum that their statics have yet to take them to.
    has_unknown_statics = rows[:, INDEX["tstat"]].any() and not noted_statics(header)
    is_on_datum = note or has_unknown_statics or not rows[:, INDEX["offset"]].any()
    return replace(
        known,
        unit=binary.LENGTH_UNITS.get(header[binary.LENGTH_UNIT], known.unit),
        datum=one_datum(rows) if known.datum is None and is_on_datum else known.datum,
        polarity=known.polarity or POLARITY_CODES.get(header[binary.POLARITY], ""),
    )
