"""The cells of a table's lines, and the numbers in them, as people and spreadsheets write them."""

import csv
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.formats.text import as_number, lines_of, readable, shown

NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,]*(?:[eEdD][+-]?\d+)?")
MISSING = re.compile(
    r'\s*"?(?:#[A-Z/0]+[!?]|#?N/?A|nan|[+-]?inf(?:inity)?|null|none|[-?]{1,2})(?:["\s,;]|$)', re.IGNORECASE
)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ",."}
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_REMARK = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|^\s*(?:%|//|!|\*|sep=)")
_LONGEST_PROSE, _LONGEST_LIST = 4000, 1_000_000  # characters of a line
_MOST_TITLES = 100_000  # characters
_ROW = re.compile(r"[^#%!*/\d]{0,80}+\d++[.,]?\d*+[^\d]{1,80}+\d")  # two numbers, and no remark sign before them
_LIST = re.compile(r"(?:[^\d(\[{]{0,80}+\d{1,30}+(?!\d))++[^\d]{0,80}+")
_COLOURS = re.compile(r"\x1b\[[\d;]{0,20}m")  # of text copied from a terminal
_RULE = re.compile(r"[-=_+|:;,\s]*|```\w*\s*")


class Line(NamedTuple):
    number: int
    whole: str
    content: str  # without its remark


class Row(NamedTuple):
    line: int
    cells: list[str]


def table_lines(text: str, name: str) -> list[Line]:
    """Without the empty ones, and those that only draw a rule."""
    text = re.sub("[\u00a0\u2007\u2009\u202f]", " ", readable(text)).replace("\u2212", "-").replace("\u200b", "")
    lines = lines_of(_COLOURS.sub("", text))
    _check_limits(lines, name)
    return [
        Line(number, whole, whole if MISSING.match(whole) else _REMARK.split(whole)[0])
        for number, whole in enumerate(lines, 1)
        if not _RULE.fullmatch(whole)
    ]


def _check_limits(lines: list[str], name: str) -> None:
    """Prose takes far longer to judge than rows do. A long list of numbers is no prose."""
    titles = sum(map(len, itertools.takewhile(lambda line: not _ROW.match(line), lines)))
    require(
        titles <= _MOST_TITLES,
        f"{name} has {titles} characters of titles and remarks above its rows, over the limit of {_MOST_TITLES}; "
        "shorten them",
    )
    for number, line in enumerate(lines, 1):
        if len(line) > _LONGEST_PROSE and (len(line) > _LONGEST_LIST or not _LIST.fullmatch(line)):
            raise SeisdmoError(
                f"{name}, line {number} has {len(line)} characters, over the limit of {_LONGEST_PROSE} (or "
                f"{_LONGEST_LIST} for a list of numbers); shorten it"
            )


def separator_of(line: str) -> str | None:
    """None where spaces separate."""
    mark = next((mark for mark in ";\t|," if mark in line), None)
    if mark == ",":
        words = _words(line)
        numbers = [word for word in words if NUMERIC.fullmatch(word)]
        commas_in_numbers = all(NUMERIC.fullmatch(word) for word in line.split() if "," in word)
        if len(numbers) > 1 and (len(numbers) == len(words) or (commas_in_numbers and ", " not in line)):
            return None
    return mark


def _words(line: str) -> list[str]:
    return [word.strip("\"',") for word in line.split() if word != ","]


def cells_between(line: str, mark: str) -> list[str]:
    """Empty ones too."""
    try:
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    except csv.Error:
        return [line]
    cells = [cell.strip().strip("'").removesuffix(",") for cell in cells]
    return [re.sub("[ '’]", "", cell) if _SPACED.fullmatch(cell) else cell for cell in cells]


def filled_cells(line: str) -> list[str]:
    line = line.strip()
    if (mark := separator_of(line)) is None:
        return _words(line)
    cells = [cell for cell in cells_between(line, mark) if cell]
    return cells[0].split() if len(cells) == 1 else cells


def numbers_in(rows: Sequence[Row], name: str) -> Array:
    """The decimal mark is the one that some cell can be using in no other way."""
    sure = {
        max(",.", key=cell.rfind)
        for cell in {cell for row in rows for cell in row.cells}
        if ("." in cell or "," in cell) and not any(grouped.fullmatch(cell) for grouped in _GROUPED.values())
    }
    decimal, group = (",", ".") if sure == {","} else (".", ",")

    def value_of(cell: str, line: int) -> float:
        if group in cell and not (_GROUPED[group].fullmatch(cell.partition(decimal)[0]) and sure == {decimal}):
            raise SeisdmoError(
                f"{name}, line {line}: '{shown(cell)}' could hold a decimal mark or a thousands separator; "
                "write the numbers with decimal points and no separators"
            )
        if (value := as_number(cell.replace(group, "").replace(decimal, "."))) is None:
            fault = f"'{shown(cell)}' is not a number; correct it" if cell else "a cell is empty; fill it in"
            raise SeisdmoError(f"{name}, line {line}: {fault}")
        return value

    return np.array([[value_of(cell, row.line) for cell in row.cells] for row in rows])
