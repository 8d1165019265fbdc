"""Velocity tables as people save them: time and velocity, and optionally x and y."""

import csv
import re

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.geometry import Grid, turned
from seisdmo.core.velocity import VelocityField
from seisdmo.formats.text import as_number, lines_of, readable, shown

_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ",."}
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,]*(?:[eEdD][+-]?\d+)?")
_MISSING = re.compile(
    r'\s*"?(?:#[A-Z/0]+[!?]|#?N/?A|nan|[+-]?inf(?:inity)?|null|none|[-?]+)(?:["\s,;]|$)', re.IGNORECASE
)
_LONGEST_RECORD, _SHORTEST_IN_MS = 30.0, 100.0
_SPEED_UNIT = re.compile(r"\b(km|m|ft|feet)\s*(?:/|per)\s*s", re.IGNORECASE)


def _cells(line: str) -> list[str]:
    words = [word.strip("\"',") for word in line.split() if word != ","]
    mark = next((mark for mark in ";\t|," if mark in line), None)
    if mark is None or (mark == "," and len(words) > 1 and all(map(_NUMERIC.fullmatch, words))):
        return words  # spaces separate, so a comma inside a number is part of it
    try:
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    except csv.Error:
        return [line]
    cells = [cell.strip().strip("'").removesuffix(",") for cell in cells if cell.strip()]
    cells = [re.sub("[ '’]", "", cell) if _SPACED.fullmatch(cell) else cell for cell in cells]
    return cells[0].split() if len(cells) == 1 else cells


def _numbers(rows: list[tuple[int, list[str]]], name: str) -> Array:
    """The decimal mark is the one that some cell can be using in no other way."""
    cells = [cell for _, row in rows for cell in row]
    sure = {
        max(",.", key=cell.rfind)
        for cell in cells
        if re.search("[.,]", cell) and not any(g.fullmatch(cell) for g in _GROUPED.values())
    }
    decimal, group = (",", ".") if sure == {","} else (".", ",")
    table: list[list[float | None]] = []
    for line, row in rows:
        table.append([])
        for cell in row:
            whole = cell.partition(decimal)[0]
            if group in cell and not (_GROUPED[group].fullmatch(whole) and sure == {decimal}):
                raise SeisdmoError(
                    f"{name}, line {line}: '{shown(cell)}' could hold a decimal mark or a thousands separator; "
                    "write the numbers with decimal points and no separators"
                )
            value = as_number(cell.replace(group, "").replace(decimal, "."))
            require(value is not None, f"{name}, line {line}: '{shown(cell)}' is not a number; correct it")
            table[-1].append(value)
    return np.array(table)


def _is_damaged_row(cells: list[str], numeric: list[bool]) -> bool:
    """Above the first good row, this tells a row that must not be dropped from a title such as "Line 31"."""
    if len(cells) not in (2, 4):
        return all(numeric[:2])
    return numeric[0] or (numeric[1] and bool(_MISSING.match(cells[0]) or re.search(r"\d", cells[0])))


def _split(text: str, name: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The lines above the numbers, and each row of numbers with its line."""
    above: list[str] = []
    rows: list[tuple[int, list[str]]] = []
    text = re.sub("[\u00a0\u2007\u2009\u202f]", " ", readable(text)).replace("\u2212", "-").replace("\u200b", "")
    for number, whole in enumerate(lines_of(text), 1):
        line = whole.strip() if _MISSING.match(whole) else re.split(r"#|^\s*(?:%|//|!|sep=)", whole)[0].strip()
        cells = _cells(line) if line else []
        numeric = [bool(_NUMERIC.fullmatch(cell)) for cell in cells]
        if numeric in ([True, True, False], [True] * 4 + [False]) and re.search(r"[;\t|]|^\S*,", line):
            cells, numeric = cells[:-1], numeric[:-1]  # a column of remarks
        if len(cells) > 1 and all(numeric):
            rows.append((number, cells))
        elif cells and (rows or _is_damaged_row(cells, numeric)):
            raise SeisdmoError(
                f"{name}, line {number}: '{shown(line)}' is not a time and a velocity; correct it, or start it with #"
            )
        elif not rows and whole.strip(" \t,;"):
            above.append(whole)
    require(rows, f"{name} holds no rows of time and velocity; give vel= a number, such a table, or an RSF file")
    for number, cells in rows:
        require(
            len(cells) == len(rows[0][1]) and len(cells) in (2, 4),
            f"{name}, line {number} has {len(cells)} columns; every row needs time and velocity, or those and x and y",
        )
    return above, rows


def parse_table(text: str, name: str) -> tuple[VelocityField, str]:
    """The field, and the length unit that the heading gives its velocities, if any."""
    above, rows = _split(text, name)
    table, heading = _numbers(rows, name), above[-1].lower() if above else ""
    time_at, speed_at = (re.search(words, heading) for words in (r"time|twt|tau|\bt0?\b", r"vel|vrms|speed|\bv\b"))
    if speed_at and not time_at:
        require("depth" not in heading, f"{name} is a table against depth; give rms velocity against two-way time")
    require(not re.search(r"\bvint\b|interval vel", heading), f"{name} holds interval velocities; convert them to rms")
    # A title may name the two in any order, so only a heading with one cell for each is believed.
    if time_at and speed_at and speed_at.start() < time_at.start() and _is_heading(heading, table.shape[1]):
        table[:, :2] = table[:, 1::-1].copy()
    if (table[:, 1] <= 0).any():
        line, value = rows[int((table[:, 1] <= 0).argmax())][0], table[:, 1].min()
        raise SeisdmoError(
            f"{name}, line {line}: a velocity of {value:g}; the second column must be velocities above zero"
        )
    latest, said = table[:, 0].max(), " ".join(above).lower()
    in_ms = re.search(r"(?<![a-z/])(ms|msec|millisec\w*)(?![a-z/-])", heading)
    if (in_ms and latest > _LONGEST_RECORD) or latest >= _SHORTEST_IN_MS:
        require(
            in_ms or not re.search(r"[(\[](s|sec)[)\]]", heading),
            f"{name} has times up to {latest:g} s; if they are ms, say so in its heading",
        )
        table[:, 0] /= 1000
    else:
        require(
            latest <= _LONGEST_RECORD and not (in_ms and latest > 0),
            f"{name} has times up to {latest:g}, which could be seconds or ms; give them in seconds, "
            "under no ms heading",
        )
    rotate, unit = re.search(r"rotate=(\S+)", said), _SPEED_UNIT.search(heading)
    return _field(table, (as_number(rotate[1]) if rotate else 0.0) or 0.0, name), unit[1] if unit else ""


def _is_heading(line: str, columns: int) -> bool:
    bare = re.sub(r"[(\[].*?[)\]]|^\W+", "", line)
    return (
        len([cell for cell in re.split(r"[;,\t|]" if re.search(r"[;,\t|]", bare) else " ", bare) if cell.strip()])
        == columns
    )


def _nodes(coordinates: Array) -> tuple[Array, Array]:
    """The distinct values, allowing for rounding, and which one each coordinate is."""
    values = np.unique(coordinates)
    nodes = values[np.diff(values, prepend=-np.inf) > 1e-5 * np.ptp(values) + 1e-11 * np.abs(values).max()]
    return nodes, np.searchsorted(nodes, coordinates, side="right") - 1


def _field(table: Array, rotate: float, name: str) -> VelocityField:
    points = turned(table[:, 2:], -rotate) if table.shape[1] == 4 else np.zeros((len(table), 2))
    (x, ix), (y, iy), times = _nodes(points[:, 0]), _nodes(points[:, 1]), np.unique(table[:, 0])
    require(
        x.size * y.size * times.size < 10**8, f"the positions in {name} lie on no grid; add a line '# rotate=DEGREES'"
    )
    order = np.lexsort((table[:, 0], ix, iy))
    places, starts = np.unique((iy * x.size + ix)[order], return_index=True)
    profiles = []
    for profile in np.split(table[order], starts[1:]):
        clash = (np.diff(profile[:, 0]) == 0) & (np.diff(profile[:, 1]) != 0)
        if clash.any():
            raise SeisdmoError(f"{name} gives two velocities at time {profile[clash.argmax(), 0]:g} s; keep one")
        profiles.append(np.interp(times, profile[:, 0], profile[:, 1]))
    given = x[places % x.size] + 1j * y[places // x.size]
    nearest = [[np.abs(given - complex(a, b)).argmin() for a in x] for b in y]  # fills nodes without a profile
    return VelocityField(times, np.array(profiles)[nearest], x, y, rotate)


def table_heading(grid: Grid, unit: str) -> str:
    speed = f"velocity({unit}/s)" if unit else "velocity"
    return f"# rotate={grid.rotate!r}\n# time(s) {speed} x y\n" if grid.size > 1 else f"# time(s) {speed}\n"


def table_rows(times: Array, speeds: Array, point: Array | None) -> str:
    place = "" if point is None else f" {point[0]:.14g} {point[1]:.14g}"
    return "".join(f"{time:.9g} {speed:.7g}{place}\n" for time, speed in zip(times, speeds, strict=True)) + "\n"
