"""Finds the heading and the rows of a velocity table in columns."""

import re
from typing import NamedTuple

from seisdmo.core.anisotropy import DELTA, ETA
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.formats.tables.cells import MISSING, NUMERIC, Line, Row, cells_between, filled_cells, separator_of
from seisdmo.formats.text import shown
from seisdmo.formats.velocity.functions import CDP, CROSSLINE, DEPTH, INLINE, TIME, X, Y

from . import heading as heading
from .heading import LINE, POSITIONS, TRACE, VELOCITIES, VELOCITY, VERTICALS, Column

USUAL_ORDER = (TIME, VELOCITY, X, Y)
_MOST_ABOVE = 2000  # lines, among which a heading is looked for
_LABEL = re.compile(r"([^\W\d][\w -]*?)\s*[\s:=#,;]\s*([+-]?\d+(?:\.\d+)?)(?![\w.])[\s,;]*")
_NUMBER_SIGN = re.compile(r"(cdp|cmp|line|trace) #", re.IGNORECASE)  # which starts no remark
_SUMMARY = re.compile(r"(?:(?:grand |sub)?totals?|sum|mean|average|min|max)\W*", re.IGNORECASE)  # a row of no picks
_SAYS_DEPTH = re.compile(
    r"^(?!.*(?:time|twt|tau|\bt0?\b|water|conver|migrat))(?=.*(?:vel|speed|\bv[a-z]{0,3}\b)).*depth"
)
_SAYS_PAIRS = re.compile(r"^(?!.*(?:vel|speed)).*(?:time\W{1,3}depth|depth\W{1,3}time|check.?shot)")


class Table(NamedTuple):
    """Any text form comes to this."""

    form: str
    titles: list[str]
    columns: list[Column]
    rows: list[Row]
    headed: bool = True  # or the columns are only presumed

    @property
    def placeable(self) -> list[int]:
        """The columns of positions that the data's headers may match."""
        return [index for index, column in enumerate(self.columns) if column.role in (X, Y, CDP, INLINE, CROSSLINE)]


class _Heading(NamedTuple):
    index_of_line: int
    columns: list[Column]
    aligned_by: str | None = None  # the separator, if empty cells keep their places


def parse_columns(lines: list[Line], name: str, may_continue: bool = True) -> Table:
    """With `may_continue`, a function may give its position in its first row alone, if all do."""
    found = _find_heading(lines)
    start = found.index_of_line + 1 if found else 0
    titles, rows = [line.whole for line in lines[: max(start - 1, 0)]], list[Row]()
    labels, label = list[dict[str, str]](), dict[str, str]()
    above, full, continued = {line.whole.strip() for line in lines[:start]}, 0, list[int]()
    blank = _leading_positions(found) if found and may_continue else 0
    for index, line in enumerate(lines):
        if position := _label(line.whole):
            label = label | position
        elif index < start:
            continue
        elif found and blank and rows and (cells := _continued(line, lines[full], rows[-1], found, blank)):
            rows.append(Row(line.number, cells))
            labels.append(label)
            continued.append(len(rows) - 1)
        elif cells := (_under_heading(line, found) if found else _plain_row(line)):
            full = index
            rows.append(Row(line.number, cells))
            labels.append(label)
        elif not rows and not _is_damaged_row(line, found):
            require(
                index < _MOST_ABOVE, f"{name} has no row within the limit of {_MOST_ABOVE} lines; shorten its titles"
            )
            titles.append(line.whole)
            above.add(line.whole.strip())
        elif not line.content.strip():
            titles += [line.whole] * ("rays" in line.whole)
        elif line.whole.strip() not in above:  # headings come again on each page, and above each function
            wanted = f"a row of the {len(found.columns)} columns in the heading" if found else "a time and a velocity"
            raise SeisdmoError(
                f"{name}, line {line.number}: '{shown(line.content.strip())}' is not {wanted}; correct it, or start "
                "it with #"
            )
    require(
        rows, f"{name} holds no rows of time and velocity; give vel= a number, such a table, or an RSF or SEG-Y file"
    )
    if found and continued and not _are_all_continued(rows, continued, found, blank):
        return parse_columns(lines, name, may_continue=False)  # those rows have lost a value
    columns = _with_units(found.columns, titles[start - 1 :]) if found else _presumed(titles, rows, name)
    table = _with_suffixed_positions(Table("a table", titles, columns, rows, bool(found)))
    return _with_line_numbers(_with_labels(table, labels, name))


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(NUMERIC.fullmatch(cell)) for cell in cells)


def _find_heading(lines: list[Line]) -> _Heading | None:
    """The last line above the numbers that names a time and a velocity, and has a name for each column."""
    found, waiting = None, []
    for index, line in enumerate(lines[:_MOST_ABOVE]):
        cells = filled_cells(line.content)
        if _count_numbers(cells) < 2 or _label(line.whole):
            waiting.append(index)
            continue
        for candidate in waiting:
            found = _as_heading(lines[candidate], candidate, line) or found
        if not found and (legend := heading.from_legend([each.whole for each in lines[:index]])):
            found = _as_heading(Line(line.number, legend, legend), index - 1, line)
        waiting = []
        if found or _count_numbers(cells) == len(cells):
            break
    return found


def _as_heading(line: Line, index: int, first_row: Line) -> _Heading | None:
    text, cells = heading.without_remark_sign(line.whole), filled_cells(first_row.content)
    text = re.sub(r"\s#\s.*", "", _NUMBER_SIGN.sub(r"\1", text))
    separator = heading.heading_separator(text)
    if separator and separator == separator_of(first_row.content):
        columns = heading.loosely([heading.column_of(title) for title in cells_between(text, separator)])
        beyond = cells_between(first_row.content, separator)[len(columns) :]
        padded = separator == "\t" and len(cells) == sum(bool(column.title) for column in columns)
        lined_up = len(cells_between(first_row.content, separator)) >= len(columns) or all(
            each.title for each in columns
        )
        if heading.is_complete(columns) and lined_up and not padded and not _count_numbers(beyond):
            return _Heading(index, columns, separator)
    last_number = max(place for place, cell in enumerate(cells) if NUMERIC.fullmatch(cell))
    for count in range(len(cells), last_number, -1):  # words at the end of a row may be a remark
        named = heading.columns_of(text, count)
        if named and heading.is_complete(named := heading.loosely(named)):
            return _Heading(index, named)
    return None


def _under_heading(line: Line, found: _Heading) -> list[str] | None:
    count = len(found.columns)
    if found.aligned_by:
        cells = cells_between(line.content, found.aligned_by)
        cells += [""] * (count - len(cells))
    else:
        cells = filled_cells(line.content)
    fits = len(cells) >= count and not _count_numbers(cells[count:]) and not _SUMMARY.fullmatch(cells[0])
    return cells[:count] if fits and _count_numbers(cells) > 1 else None


def _leading_positions(found: _Heading) -> int:
    """How many columns stand before the picks, if a position is among them."""
    count = next(
        index for index, column in enumerate(found.columns) if column.role in (*VERTICALS, *VELOCITIES, ETA, DELTA)
    )
    return count if any(heading.without_suffix(column).role in POSITIONS for column in found.columns[:count]) else 0


def _are_all_continued(rows: list[Row], continued: list[int], found: _Heading, blank: int) -> bool:
    """One empty cell between separators shows no custom."""
    positions = [row.cells[:blank] for row in rows]
    repeats = [index for index in range(1, len(rows)) if positions[index] == positions[index - 1]]
    return repeats == continued and len(continued) > bool(found.aligned_by)


def _continued(line: Line, full: Line, above: Row, found: _Heading, blank: int) -> list[str] | None:
    """A row whose first `blank` cells are empty, and are those of the `full` one that it follows, as in listings."""
    if found.aligned_by:
        cells = cells_between(line.content, found.aligned_by)
        if any(cells[:blank]):
            return None
        cells = cells[blank:]
    else:
        position = re.match(rf"(?:\s*\S+){{{blank}}}", full.content.expandtabs())
        if not position or line.content.expandtabs()[: position.end()].strip():
            return None
        cells = filled_cells(line.content)
    count = len(found.columns) - blank
    fits = _count_numbers(cells) > 1 and count <= len(cells) and not any(cells[count:])
    return above.cells[:blank] + cells[:count] if fits else None


def _with_suffixed_positions(table: Table) -> Table:
    """A name such as cmp_adj is a position if no other column is that, and its values hold for rows on end."""
    columns = list(table.columns)
    for index, column in enumerate(table.columns):
        meant = heading.without_suffix(column)
        if meant.role in POSITIONS and all(each.role != meant.role for each in columns):
            cells = [row.cells[index] for row in table.rows]
            holds = 2 * len(set(cells)) <= len(cells) and _count_numbers(cells) == len(cells)
            columns[index] = meant if holds else column
    return table._replace(columns=columns)


def _plain_row(line: Line) -> list[str] | None:
    cells = filled_cells(line.content)
    numeric = [bool(NUMERIC.fullmatch(cell)) for cell in cells]
    if numeric in ([True, True, False], [True] * 4 + [False]) and re.search(r"[;\t|]|^\S*,", line.content.strip()):
        return cells[:-1]  # a column of remarks
    return cells if len(cells) > 1 and all(numeric) else None


def _is_damaged_row(line: Line, found: _Heading | None) -> bool:
    """Above the first good row, this tells a row that must not be dropped from a title such as "Line 31"."""
    cells = filled_cells(line.content)
    numeric = [bool(NUMERIC.fullmatch(cell)) for cell in cells]
    if found or not cells:
        return any(numeric) and (numeric[0] or sum(numeric) > 1 or len(cells) == len(found.columns if found else ()))
    if len(cells) not in (2, 4):
        return all(numeric[:2])
    return numeric[0] or (numeric[1] and bool(MISSING.match(cells[0]) or re.search(r"\d", cells[0])))


def _label(line: str) -> dict[str, str]:
    """The position in a line such as "CDP 100" or "# inline=5 xline=9", which holds for the rows under it."""
    text = heading.without_remark_sign(line).strip(' \t"')
    if not text[:1].isalpha() or len(text) > 200 or _LABEL.sub("", text):
        return {}
    pairs = dict(_LABEL.findall(text))
    return pairs if all(heading.role_of(title) in POSITIONS for title in pairs) else {}


def _with_labels(table: Table, labels: list[dict[str, str]], name: str) -> Table:
    has_positions = any(column.role in POSITIONS for column in table.columns)
    if has_positions or labels[0] == labels[-1] == labels[len(labels) // 2]:
        return table
    require(
        labels[0].keys() == labels[-1].keys(),
        f"{name} gives a position above some of its functions, and not above the first; give each the same way",
    )
    columns = table.columns + [heading.column_of(title) for title in labels[0]]
    rows = [Row(row.line, row.cells + list(label.values())) for row, label in zip(table.rows, labels, strict=True)]
    return table._replace(columns=columns, rows=rows)


def _with_line_numbers(table: Table) -> Table:
    """A "line" beside a crossline is an inline, and a "trace" beside a line is a crossline."""
    roles = {column.role for column in table.columns}
    if not (roles & {LINE, INLINE} and roles & {TRACE, CROSSLINE}) or (
        CDP in roles and not roles & {INLINE, CROSSLINE}
    ):
        return table
    meant = {loose: role for loose, role in ((LINE, INLINE), (TRACE, CROSSLINE)) if role not in roles}
    return table._replace(columns=[each._replace(role=meant.get(each.role, each.role)) for each in table.columns])


def _with_units(columns: list[Column], below: list[str]) -> list[Column]:
    """Units may have a line of their own, in which columns without one are often left out."""
    for line in below:
        words = [word for word in re.split(r"[\s,;|\"]+", heading.without_remark_sign(line)) if word]
        units = [(heading.unit_in(word), "/" in word) for word in words]
        if not any(unit for unit, _ in units) or len(words) > len(columns):
            continue
        times = [unit for unit, _ in units if unit in ("s", "ms")]
        velocities = [unit for unit, is_velocity in units if unit and is_velocity]
        lengths = [unit for unit, is_velocity in units if unit and not is_velocity and unit not in times]
        by_role = (
            dict.fromkeys(VERTICALS, times)
            | dict.fromkeys(VELOCITIES, velocities)
            | dict.fromkeys((DEPTH, X, Y), lengths)
        )
        columns = [
            column._replace(unit=column.unit or by_role[column.role].pop(0)) if by_role.get(column.role) else column
            for column in columns
        ]
    return columns


def _presumed(titles: list[str], rows: list[Row], name: str) -> list[Column]:
    """Without a whole heading: time and velocity, then perhaps x and y."""
    count, last = len(rows[0].cells), heading.without_remark_sign(titles[-1]) if titles else ""
    for row in rows:
        require(
            len(row.cells) == count and count in (2, 4),
            f"{name}, line {row.line} has {len(row.cells)} columns; without a heading that names each, such as "
            "'cdp time vrms', every row needs time and velocity, or those and x and y",
        )
    require(
        not _SAYS_PAIRS.search(" ".join(titles).lower()),
        f"the title of {name} speaks of times and depths, and no heading names the columns; add one, such as 'twt tvd'",
    )
    columns = [Column(role, role) for role in USUAL_ORDER[:count]]
    for index, column in enumerate(_partial_heading(last, count, name)):
        columns[index] = column if column.role else columns[index]._replace(unit=column.unit)
    if _SAYS_DEPTH.search(last.lower()) and columns[0] == Column(TIME, TIME):
        columns[0] = Column(DEPTH, DEPTH)
    return columns


def _partial_heading(line: str, count: int, name: str) -> list[Column]:
    """What the line says of columns in the usual order; nothing, if it is a title such as "Stacking velocity"."""
    if heading.role_of(line):
        return []
    named = heading.columns_of(line, count) or []
    if any(re.search(r"\s\d", column.title) for column in named):
        return []
    agreements = [_kind(each.role) == usual for each, usual in zip(named, USUAL_ORDER, strict=False) if each.role]
    words = [_kind(heading.role_of(word)) for word in heading.words_of(line)]
    miscounted = len(words) > 2 and all(words) and words[:2] != [TIME, VELOCITY]
    require(
        (all(agreements) or len(agreements) < 2) and not miscounted,
        f"the heading of {name}, '{shown(line.strip())}', does not name a time, a velocity and the rest of its "
        f"{count} columns; name each one, as in 'cdp time vrms'",
    )
    return named if all(agreements) else []


def _kind(role: str) -> str:
    return TIME if role in VERTICALS else VELOCITY if role in VELOCITIES else role
