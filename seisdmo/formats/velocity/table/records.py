"""Velocity functions as records: VFUNC cards, Landmark's functions, and the cdp= tnmo= vnmo= of Seismic Unix."""

import re
from typing import NamedTuple

from seisdmo.core.description import RMS
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.formats.tables.cells import NUMERIC, Line, Row, filled_cells
from seisdmo.formats.text import as_number, shown
from seisdmo.formats.velocity.functions import CDP, CROSSLINE, INLINE, TIME, X, Y

from .columns import Table
from .heading import VELOCITY, Column

VFUNC, SU_PARAMETERS = "VFUNC records", "SU parameters"
MIGRATION_KEY = "vmig"  # interval velocity in most of SU's migrations, and rms in sustolt
_CARD = re.compile(r'[\s"]*(?:VFUNC|HANDVEL)(?![a-z])"?', re.IGNORECASE)
_SU_VELOCITIES = re.compile(r"\bv(?:nmo|mig)\s*=", re.IGNORECASE)
_SU_KEY = re.compile(r"\b([a-z]\w*)\s*=", re.IGNORECASE)
_FUNCTION_TYPE = re.compile(r"\W*FUNCTION_TYPE\W+([TD]V(?:int|rms|av[eg])|TD|DT)\b", re.IGNORECASE)
_AVF_COLUMNS, _MOST_TITLES = 5, 100
_NUMBERS = {1: (CDP,), 2: (INLINE, CROSSLINE)}  # that may stand before x and y on a card
_LARGEST_LINE_NUMBER = 100_000  # a larger one is a coordinate


class _Record(NamedTuple):
    line: int
    head: list[str]  # the numbers on the card itself
    body: list[Row]


def has_cards(lines: list[Line]) -> bool:
    return any(_card_numbers(line) is not None for line in lines)


def _card_numbers(line: Line) -> list[str] | None:
    if not (card := _CARD.match(line.content)):
        return None
    cells = filled_cells(line.content[card.end() :].lstrip(",;:"))
    return cells if cells and NUMERIC.fullmatch(cells[0]) else None


def parse_cards(lines: list[Line], name: str) -> Table:
    """VFUNC and one or two numbers for the position, then pairs of time and velocity over any number of lines."""
    titles, records = list[str](), list[_Record]()
    for line in lines:
        if (head := _card_numbers(line)) is not None:
            records.append(_Record(line.number, head, []))
        elif not records or not line.content.strip():
            titles.append(line.whole)
            cells = filled_cells(line.content)
            require(
                len(cells) < 2 or not all(map(NUMERIC.fullmatch, cells)),
                f"{name}, line {line.number} has numbers above the first VFUNC; give them one",
            )
        elif line.content.strip().upper() != "END":
            records[-1].body.append(Row(line.number, filled_cells(line.content)))
    rows = [row for record in records for row in _rows_of(record, name)]
    for row in rows:
        require(
            len(row.cells) == len(rows[0].cells),
            f"{name}, line {row.line}: the VFUNC records differ in their count of position numbers; make them alike",
        )
    columns = [Column(TIME, TIME), Column(VELOCITY, VELOCITY), *(Column(role, role) for role in _position_roles(rows))]
    return Table(VFUNC, titles, columns, rows)


def _rows_of(record: _Record, name: str) -> list[Row]:
    position, body = record.head, record.body
    if not body:  # all on one line, where the pairs leave one or two numbers over
        count = 2 - len(position) % 2
        position, body = position[:count], [Row(record.line, position[count:])]
    require(
        len(position) <= 2 or (len(position) <= 4 and _are_coordinates(position[-2:])),
        f"{name}, line {record.line}: VFUNC is followed by {len(position)} numbers, which could be positions or "
        "picks; leave a CDP number, or an inline and a crossline, and start the picks on the next line",
    )
    cells = [(row.line, cell) for row in body for cell in row.cells]
    while len(cells) > 2 and as_number(cells[-1][1]) == 0:  # a card is filled up with zeros
        cells.pop()
    require(
        cells and len(cells) % 2 == 0,
        f"{name}, line {record.line}: this VFUNC has {len(cells)} numbers; give pairs of time and velocity",
    )
    pairs = zip(cells[::2], cells[1::2], strict=True)
    return [Row(line, [time, velocity, *position]) for (line, time), (_, velocity) in pairs]


def _position_roles(rows: list[Row]) -> tuple[str, ...]:
    if len(rows[0].cells) == 3:
        return (CDP,)
    if len(rows[0].cells) > 4:
        return (*_NUMBERS[len(rows[0].cells) - 4], X, Y)
    return (X, Y) if any(_are_coordinates(row.cells[2:]) for row in rows) else (INLINE, CROSSLINE)


def _are_coordinates(cells: list[str]) -> bool:
    return max(abs(as_number(cell) or 0) for cell in cells) >= _LARGEST_LINE_NUMBER


def with_implied_heading(lines: list[Line]) -> list[Line]:
    """Landmark's ASCII velocity functions name only their type. Each row is a name, x, y, a time and a velocity."""
    kind = next((found[1].lower() for line in lines[:_MOST_TITLES] if (found := _FUNCTION_TYPE.match(line.whole))), "")
    first = next((index for index, line in enumerate(lines) if line.content.strip()), 0) if kind else 0
    cells = filled_cells(lines[first].content) if kind else []
    if len(cells) != _AVF_COLUMNS or not all(map(NUMERIC.fullmatch, cells[1:])):
        return lines
    names = [
        "function",
        "x",
        "y",
        {"t": "time", "d": "depth"}[kind[0]],
        {"td": "depth", "dt": "time"}.get(kind, kind[1:]),
    ]
    return [*lines[:first], Line(lines[first].number, " ".join(names), " ".join(names)), *lines[first:]]


def has_su_parameters(lines: list[Line]) -> bool:
    return any(_SU_VELOCITIES.search(line.content) for line in lines)


def parse_su_parameters(lines: list[Line], name: str) -> Table:
    """The nth tnmo= and vnmo= belong to the nth number in cdp=."""
    lists = _su_lists(lines, name)
    times, velocities = (lists.get(f"{letter}nmo", []) + lists.get(f"{letter}mig", []) for letter in "tv")
    cdps = [cell for row in lists.get("cdp", []) for cell in row.cells]
    if not times and all(len(row.cells) == 1 for row in velocities):
        times = [Row(row.line, ["0"]) for row in velocities]
    require(
        len(times) == len(velocities) == (len(cdps) or 1),
        f"{name} has {len(cdps)} numbers in cdp=, {len(times)} tnmo= and {len(velocities)} vnmo=; give one tnmo= and "
        "one vnmo= for each CDP",
    )
    if any(as_number(cell) for key in ("anis1", "anis2") for row in lists.get(key, []) for cell in row.cells):
        warn(f"anis1= and anis2= in {name} are not used; only its velocities are")
    rows = []
    for number, (time, velocity) in enumerate(zip(times, velocities, strict=True)):
        require(
            len(time.cells) == len(velocity.cells) > 0,
            f"{name}, line {velocity.line}: tnmo= has {len(time.cells)} times and vnmo= {len(velocity.cells)} "
            "velocities; give one of each for every pick",
        )
        position = cdps[number : number + 1]
        rows += [Row(velocity.line, [*pick, *position]) for pick in zip(time.cells, velocity.cells, strict=True)]
    columns = [
        Column("tnmo", TIME, "s"),
        Column(MIGRATION_KEY, VELOCITY) if "vmig" in lists else Column("vnmo", RMS),
        Column("cdp", CDP),
    ]
    return Table(SU_PARAMETERS, [line.whole for line in lines], columns[: len(rows[0].cells)], rows)


def _su_lists(lines: list[Line], name: str) -> dict[str, list[Row]]:
    """Each key's lists, in order. A list goes on over lines that start with a number."""
    lists: dict[str, list[Row]] = {}
    current: list[str] | None = None
    for line in lines:
        before, *pairs = _SU_KEY.split(line.content)
        if (more := _items(before)) and NUMERIC.fullmatch(more[0]):
            if current is None:
                raise SeisdmoError(f"{name}, line {line.number}: '{shown(before.strip())}' has no key=; give it one")
            current += more
        for key, value in zip(pairs[::2], pairs[1::2], strict=True):
            current = _items(value)
            lists.setdefault(key.lower(), []).append(Row(line.number, current))
    return lists


def _items(text: str) -> list[str]:
    """Up to any redirection, since the lists may still be on their command line."""
    return [item for item in re.split(r"[\s,;\"'\\]+", re.split("[<>|]", text)[0]) if item]
