"""The header keys that keep the crooked line along which a section's x runs."""

import numpy as np

from seisdmo.core.errors import require
from seisdmo.core.line import Line

from .header import Header, Value, list_pairs


def line_pairs(line: Line | None, before: Header | None = None) -> dict[str, Value]:
    """They also clear what the earlier header said."""
    if line is None:
        return {"line_x": ""} if before and before.get("line_x") else {}
    return list_pairs("line_x", line.nodes[:, 0]) | list_pairs("line_y", line.nodes[:, 1])


def read_line(header: Header) -> Line | None:
    if not (x := header.numbers("line_x")):
        return None
    y = header.numbers("line_y")
    require(
        len(x) == len(y) > 1 and np.hypot(np.diff(x), np.diff(y)).all(),
        f'the line_ keys of {header.name} are damaged; clear them with seisdmo put line_x=""',
    )
    return Line(np.column_stack([x, y]))
