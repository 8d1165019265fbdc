"""The header keys that keep a cube's inline, crossline and CDP numbers."""

from collections.abc import Iterable

import numpy as np

from seisdmo.core.errors import require
from seisdmo.core.numbering import WORDS, Numbering

from .header import Header, Value

_KEYS = ("at", *WORDS, "cdp_of_lines", "lost")


def _joined(values: Iterable[float]) -> str:
    """Rounded, since the parts of one run must agree on them whatever processor each ran on."""
    return ",".join(f"{round(float(value), 11) + 0.0:.12g}" for value in values)


def numbering_pairs(numbering: Numbering | None, before: Header) -> dict[str, Value]:
    """They also clear what the earlier header said."""
    values = {key: "" for key in _KEYS if before.get(f"numbers_{key}")}
    if numbering and (numbering.planes or numbering.lost):
        values |= {"at": _joined(numbering.origin)} | {
            field: _joined(plane) for field, plane in numbering.planes.items()
        }
        if numbering.cdp_of_lines is not None:
            values["cdp_of_lines"] = _joined(numbering.cdp_of_lines)
        if numbering.lost:
            values["lost"] = ",".join(numbering.lost)
    return {f"numbers_{key}": value for key, value in values.items()}


def read_numbering(header: Header) -> Numbering | None:
    if not (origin := header.numbers("numbers_at")):
        return None
    given = {key: np.array(values) for key in (*WORDS, "cdp_of_lines") if (values := header.numbers(f"numbers_{key}"))}
    require(
        len(origin) == 2 and all(values.size == 3 for values in given.values()),
        f'the numbers_ keys of {header.name} are damaged; clear them with seisdmo put numbers_at=""',
    )
    cdp_of_lines = given.pop("cdp_of_lines", None)
    return Numbering(np.array(origin), given, cdp_of_lines, tuple(filter(None, header.get("numbers_lost").split(","))))
