"""What a SEG-Y or SU file says of itself: in our own text and note, and in the standard's fields."""

from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.description import NORMAL, PRODUCTS, QUANTITIES, REVERSE, Description

from . import binary_header as binary
from .depth import DEPTH_CODES
from .trace_keys import INDEX, elevations

POLARITY_CODES = {1: NORMAL, 2: REVERSE}
_DEPTH = "depth"


def note_of(description: Description) -> str:
    """What a reader must not mistake, in a few words, for a file whose text is the user's."""
    return " ".join([_DEPTH if description.in_depth else "time", description.content, description.vtype]).strip()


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
    is_on_datum = note or rows[:, INDEX["tstat"]].any() or not rows[:, INDEX["offset"]].any()
    return replace(
        known,
        unit=binary.LENGTH_UNITS.get(header[binary.LENGTH_UNIT], known.unit),
        datum=one_datum(rows) if known.datum is None and is_on_datum else known.datum,
        polarity=known.polarity or POLARITY_CODES.get(header[binary.POLARITY], ""),
    )
