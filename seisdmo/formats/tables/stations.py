"""Tables whose headings are trace-header fields, as CSV or as text."""

import itertools
import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.formats.segy.trace_keys import COORDINATE_KEYS, INDEX
from seisdmo.formats.text import shown

from .cells import MISSING, NUMERIC, Line, Row, cells_between, filled_cells, numbers_in, separator_of, table_lines

_UNIT = re.compile(r"(?<!\s)\s*+[(\[][^()\[\]]*+[)\]]")


class StationTable(NamedTuple):
    name: str
    columns: dict[str, Array]
    lines: list[int]  # where each row is in the file


def parse_stations(text: str, name: str, needed: Collection[str] = ()) -> StationTable:
    """A blank cell is NaN, unless it is a coordinate or one of the `needed` fields."""
    require("\0" not in text, f"{name} is not text, and may be a spreadsheet; save it as CSV")
    lines = table_lines(text, name)
    place, headings, mark = _heading(lines, name)
    if unknown := [heading for heading in headings if heading and heading not in INDEX]:
        warn(f"the columns {', '.join(map(shown, unknown))} of {name} are not trace-header fields, and are not used")
    used = [column for column, heading in enumerate(headings) if heading in INDEX]
    fields = [headings[column] for column in used]
    require(len(set(fields)) == len(fields), f"{name} has two columns for one field; keep one")
    rows, widths = [], []
    for line in lines[place + 1 :]:
        if not line.content.strip() or _headings_of(line.content)[0] == headings:  # as after cat
            continue
        cells = _cells(line.content, mark, len(headings))
        require(
            len(cells) <= len(headings),
            f"{name}, line {line.number}: there are {len(cells)} values under {len(headings)} headings; correct it",
        )
        rows.append(Row(line.number, cells))
        is_short = len(cells) < len(headings)  # as when it ends in empty cells
        widths.append(len(cells_between(line.content, mark) if is_short and mark and mark in line.content else cells))
    require(rows, f"{name} has a heading and no rows; add them")
    # A column that is empty throughout leaves its field alone. Between spaces, it could be any of them.
    used = [column for column in used if any(any(row.cells[column : column + 1]) for row in rows)]
    require(used, f"{name} has a heading and no values; add them")
    for row, width in zip(rows, widths, strict=True):
        require(
            width > (used[-1] if mark else len(headings) - 1),
            f"{name}, line {row.line}: there are {len(row.cells)} values under {len(headings)} headings; correct it",
        )
    table = [Row(row.line, [row.cells[column] if column < len(row.cells) else "" for column in used]) for row in rows]
    is_blank = np.zeros((len(table), len(used)), bool)
    for place, column in enumerate(used):
        if headings[column] not in (*needed, *COORDINATE_KEYS):
            is_blank[:, place] = _fill_blanks(table, place)
    numbers = numbers_in(table, name)
    if is_blank.any():
        numbers[is_blank], first = np.nan, rows[is_blank.any(axis=1).argmax()].line
        warn(f"{name} has no value in {is_blank.sum()} of its cells, first on line {first}; they load nothing")
    columns = {headings[column]: values for column, values in zip(used, numbers.T, strict=True)}
    return StationTable(name, columns, [row.line for row in rows])


def _fill_blanks(rows: list[Row], column: int) -> list[bool]:
    """Puts a zero in each cell of the column that has no value, and returns which those were."""
    blanks = {cell for cell in {row.cells[column] for row in rows} if not cell or MISSING.match(cell)}
    is_blank = [row.cells[column] in blanks for row in rows]
    for row in itertools.compress(rows, is_blank):
        row.cells[column] = "0"
    return is_blank


def _headings_of(text: str) -> tuple[list[str], str | None]:
    """In lower case, without their units; and the mark between them."""
    text = _UNIT.sub("", re.sub(r"^\s*(?:#+|%|//|!)", "", text)).strip(" ")
    mark = separator_of(text)
    return [heading.strip("\"'").lower() for heading in _cells(text, mark, 0)], mark


def _cells(text: str, mark: str | None, expected: int) -> list[str]:
    """Without the empty ones at the end. Columns that were lined up by eye may have several tabs between them."""
    if mark is None or mark not in text:
        return filled_cells(text)
    cells = cells_between(text, mark)
    while cells and not cells[-1]:
        cells.pop()
    return [cell for cell in cells if cell] if mark == "\t" and len(cells) > expected else cells


def _heading(lines: list[Line], name: str) -> tuple[int, list[str], str | None]:
    """The last line before the numbers that names two header fields; it may be a remark."""
    found = None
    for place, line in enumerate(lines):
        cells = filled_cells(line.content)
        numbers = sum(bool(NUMERIC.fullmatch(cell) or MISSING.match(cell)) for cell in cells)
        if found and numbers >= 2 and 2 * numbers >= len(cells):
            break
        headings, mark = _headings_of(line.content if line.content.strip() else line.whole)
        is_remark_after_heading = found and not line.content.strip() and lines[found[0]].content.strip()
        if sum(heading in INDEX for heading in headings) >= 2 and not is_remark_after_heading:
            found = place, headings, mark
    if found is None:
        raise SeisdmoError(
            f"{name} has no heading that names two trace-header fields; start it with one, such as: fldr,sx,sy,selev"
        )
    return found
