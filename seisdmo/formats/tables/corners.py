"""A grid given as a table of its corners: their inline and crossline numbers, and their coordinates."""

import re
from collections.abc import Sequence

import numpy as np

from seisdmo.core.axes import METRES
from seisdmo.core.description import Description
from seisdmo.core.errors import require
from seisdmo.core.numbered_grid import NumberedGrid, through_corners
from seisdmo.formats.velocity.functions import CROSSLINE, INLINE, X, Y
from seisdmo.formats.velocity.table import heading
from seisdmo.formats.velocity.table.description import described_in

from .cells import NUMERIC, Line, Row, filled_cells, numbers_in, table_lines

_ROLES = (INLINE, CROSSLINE, X, Y)
_MOST_LINES, _NEAR = 500, 10  # the heading is among the lines just above the rows
_LONGEST_NAME = 6  # words


def parse_corners(text: str, name: str, steps: Sequence[int]) -> tuple[NumberedGrid, Description]:
    description, text = described_in(text, name)
    columns, rows = None, list[Row]()
    above = list[Line]()
    lines = table_lines(text, name)
    require(
        len(lines) <= _MOST_LINES,
        f"{name} has {len(lines)} lines, over the limit of {_MOST_LINES} for a table of corners; is it the right file?",
    )
    for line in lines:
        cells = filled_cells(line.content)
        is_row = sum(bool(NUMERIC.fullmatch(cell)) for cell in cells) >= len(_ROLES) - 1
        if is_row and columns is None:
            columns = next(filter(None, (_columns(each, len(cells)) for each in reversed(above[-_NEAR:]))), None)
        if not (is_row and columns):
            above.append(line)
            continue
        require(
            len(cells) == len(columns),
            f"{name}, line {line.number}: there are {len(cells)} values under {len(columns)} headings; correct it",
        )
        roles = [column.role for column in columns]
        rows.append(Row(line.number, [cells[roles.index(role)] for role in _ROLES]))
    require(columns, f"{name} is no RSF or SEG-Y cube, and has no rows under the heading inline xline x y; add that")
    corners = np.unique(numbers_in(rows, name), axis=0)  # an outline may end where it began
    require(len(corners) in (3, 4), f"{name} has {len(corners)} corners; give three or four")
    require(not (corners[:, :2] % 1).any(), f"the line numbers in {name} are not whole; check its heading and its rows")
    units = {column.unit for column in columns or () if column.role in (X, Y)} & set(METRES)
    require(len(units) < 2, f"{name} gives x and y in different units; convert one")
    grid = through_corners(name, corners[:, :2], corners[:, 2:], steps)
    return grid, Description(unit=min(units, default=""), crs=description.crs)


def _columns(line: Line, count: int) -> list[heading.Column] | None:
    """Rows may start with a corner's name, which the heading need not mention."""
    text = re.sub(r"\s#\s.*", "", heading.without_remark_sign(line.whole))
    for unnamed in range(min(count - len(_ROLES), _LONGEST_NAME) + 1):
        columns = heading.columns_of(text, count - unnamed)
        if columns and sorted(column.role for column in columns if column.role in _ROLES) == sorted(_ROLES):
            return [heading.Column("")] * unnamed + columns
    return None
