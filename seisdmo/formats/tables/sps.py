"""SEG's Shell Processing Support files, revisions 0 (1993) and 2.1 (2006): their records, as numbers."""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from seisdmo.core.axes import METRES
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.formats.text import as_number, lines_of, readable, shown

from .relations import Records, Relations, Stations

Columns = Mapping[str, tuple[int, int]]  # the first and last of each field, from 1, as the standard counts them
_PLACE = {"x": (47, 55), "y": (56, 65), "elevation": (66, 71)}
_POINTS: dict[str, Columns] = {
    "2.1": {"line": (2, 11), "point": (12, 21), "index": (24, 24), "code": (25, 26), "static": (27, 30)}
    | {"depth": (31, 34), "datum": (35, 38), "uphole": (39, 40), "water": (41, 46), **_PLACE},
    "0": {"line": (2, 17), "point": (18, 25), "index": (26, 26), "code": (27, 28), "static": (29, 32)}
    | {"depth": (33, 36), "datum": (37, 40), "uphole": (41, 42), "water": (43, 46), **_PLACE},
}
_RELATIONS: dict[str, Columns] = {
    "2.1": {"record": (8, 15), "line": (18, 27), "point": (28, 37), "index": (38, 38)}
    | {"first_channel": (39, 43), "last_channel": (44, 48), "channel_step": (49, 49)}
    | {"receiver_line": (50, 59), "first_receiver": (60, 69), "last_receiver": (70, 79), "receiver_index": (80, 80)},
    "0": {"record": (8, 11), "line": (14, 29), "point": (30, 37), "index": (38, 38)}
    | {"first_channel": (39, 42), "last_channel": (43, 46), "channel_step": (47, 47)}
    | {"receiver_line": (48, 63), "first_receiver": (64, 71), "last_receiver": (72, 79), "receiver_index": (80, 80)},
}
_KINDS = {"S": "source", "R": "receiver", "X": "relation"}
_NAMES = ("line", "receiver_line")  # may be text
_HEIGHTS = ("elevation", "depth", "datum", "water")
_BLANK_MEANS = dict.fromkeys(("record", "static", "uphole", *_HEIGHTS), np.nan)
_BLANK_MEANS |= dict.fromkeys(("index", "receiver_index", "channel_step"), 1.0)
_UNDEFINED = re.compile(r"-*|\*+")  # the standard's dashes, or Fortran's overflow
_MARKER, _KILL = "PM", "KL"  # point codes
_TITLE = re.compile(r"[SRX](?:[A-Za-z]+\b(?!.{8,}\d{2}.{20,}\d{2})|\W*$)")  # a word, with no fields after it
_SPARE, _DECIMAL_POINT = slice(21, 23), 18  # of a point record of revision 2.1, from 0
_WIDTH = 80
_NAMED_LINES = -1e12  # lines named by text are numbered down from here
_UNITS = {"m": r"met|\bm\b", "ft": r"f[eo][eo]t|ft\b"}
_SAME_UNIT = 1e-3  # the feet of surveyors differ by less


class _Line(NamedTuple):
    number: int
    text: str


class _Reading(NamedTuple):
    revision: str
    takes_names: bool  # for its lines


class _Fault(NamedTuple):
    fitting: int  # records before it
    line: _Line
    revision: str
    field: str
    columns: tuple[int, int]


class Sps:
    """`texts` maps the files' names to their contents. Their records say what each holds, so any order will do."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self._line_numbers: dict[str, float] = {}
        self._has_old_heights = False
        found: dict[str, list[Records]] = {kind: [] for kind in _KINDS}
        for name, text in texts.items():
            lines = [_Line(number, _as_record(line)) for number, line in enumerate(lines_of(readable(text)), 1)]
            for kind in _KINDS:
                if own := [line for line in lines if line.text.startswith(kind) and not _TITLE.match(line.text)]:
                    found[kind].append(self._records(name, own, _RELATIONS if kind == "X" else _POINTS))
        for kind, meaning in _KINDS.items():
            require(
                any(records.lines for records in found[kind]),
                f"there are no {meaning} records, which start with {kind}, in {', '.join(texts)}; "
                "give the source, receiver and relation files as sps=FILE:FILE:FILE",
            )
        self.sources, self.receivers = (Stations(Records.joined(found[kind])) for kind in "SR")
        self._relations = Records.joined(found["X"])
        numbers, points = (self._relations.fields[field] for field in ("record", "point"))
        self.has_records = bool(np.nan_to_num(numbers).any() or (np.isfinite(numbers).all() and not np.ptp(points)))
        self.has_kills = bool(self.sources.is_killed.any() or self.receivers.is_killed.any())
        self.unit = _unit_of(texts)
        if self.unit == "ft" and self._has_old_heights:
            warn(
                "the SPS grid is in feet, and so its elevations and depths are taken in feet, though revision 0 gives "
                "them in metres; if they are metres, convert them, as with seisdmo header selev=selev/0.3048"
            )

    def relations_by(self, count: int) -> Relations:
        """Found by this many numbers beside the channel."""
        keys = ("line", "point") if count > 1 else ("record",) if self.has_records else ("point",)
        names = {number: name for name, number in self._line_numbers.items()}
        return Relations(self._relations, keys, self.sources, self.receivers, names)

    def _records(self, name: str, lines: list[_Line], revisions: dict[str, Columns]) -> Records:
        """By the revision whose columns they fit. Headers are too often copied from other surveys."""
        readings = [_Reading("2.1", False), _Reading("0", True), _Reading("2.1", True)]
        if revisions is _POINTS and _may_be_revision_0(lines):
            del readings[0]
        faults = []
        for reading in readings:
            found = self._read(name, lines, revisions[reading.revision], reading)
            if isinstance(found, Records):
                heights = [found.fields[field] for field in _HEIGHTS if field in found.fields]
                self._has_old_heights |= reading.revision == "0" and bool(np.nan_to_num(heights).any())
                return found
            faults.append(found)
        raise _refusal(name, max(faults, key=lambda fault: (fault.fitting, fault.columns[0] * (not fault.fitting))))

    def _read(self, name: str, lines: list[_Line], columns: Columns, reading: _Reading) -> Records | _Fault:
        def words(field: str) -> list[str]:
            return [line.text[columns[field][0] - 1 : columns[field][1]].strip() for line in lines]

        is_killed = np.zeros(len(lines), bool)
        if "code" in columns:
            lines = list(itertools.compress(lines, (code.upper() != _MARKER for code in words("code"))))
            is_killed = np.array([code.upper() == _KILL for code in words("code")], bool)
        fields, faults = {"killed": is_killed.astype(np.float64)}, []
        for field in (field for field in columns if field != "code"):
            column = words(field)
            values = {word: self._value(word, field, reading) for word in dict.fromkeys(column)}
            fields[field] = np.array([values[word] for word in column], np.float64)
            is_bad = np.array([values[word] is None for word in column], bool)
            is_bad &= ~(is_killed & (field in _PLACE))  # a point that was never surveyed
            if is_bad.any():
                row = int(is_bad.argmax())
                faults.append(_Fault(row, lines[row], reading.revision, field, columns[field]))
        if faults:
            return min(faults, key=lambda fault: fault.fitting)
        return Records(fields, [name] * len(lines), [line.number for line in lines])

    def _value(self, word: str, field: str, reading: _Reading) -> float | None:
        if field in _BLANK_MEANS and _UNDEFINED.fullmatch(word):
            return _BLANK_MEANS[field]
        number = as_number(word.replace(",", ".") if re.fullmatch(r"-?\d*,\d\d?", word) else word)
        if number is None and field in _NAMES and reading.takes_names and "\t" not in word:
            return self._line_numbers.setdefault(word, _NAMED_LINES - len(self._line_numbers))
        return number


def _as_record(line: str) -> str:
    """Without what an editor or a spreadsheet has put around it. Each of those spaces is one column."""
    return re.sub("[\u00a0\u2007\u202f]", " ", line).replace("\u2212", "-").strip(' \t";,\u200b')


def _may_be_revision_0(lines: Sequence[_Line]) -> bool:
    """Revision 2.1 leaves two columns spare, where revision 0 has its point number. Some writers fill them."""
    used = [line.text for line in lines if line.text[_SPARE].strip() and _MARKER not in line.text[24:28]]
    return any(text[_DECIMAL_POINT] != "." for text in used)


def _refusal(name: str, fault: _Fault) -> SeisdmoError:
    (first, last), text, field = fault.columns, fault.line.text, fault.field.replace("_", " ")
    where, held = f"{name}, line {fault.line.number}", text[first - 1 : last]
    if "\t" in text:
        return SeisdmoError(f"{where} has a tab, and SPS counts columns; turn the tabs back into spaces")
    too_long = f", and it has {len(text)} columns for the standard's {_WIDTH}" * (len(text) > _WIDTH)
    if not held.strip() and fault.fitting:
        return SeisdmoError(
            f"{where} has no {field}, which revision {fault.revision} of SPS gives in columns {first} to {last}; "
            "fill it in, or delete the record"
        )
    return SeisdmoError(
        f"{where} fits neither revision of SPS: columns {first} to {last} hold '{shown(held)}', where revision "
        f"{fault.revision} has the {field} as a number{too_long}; put the fields back in their columns"
    )


def _unit_of(texts: Mapping[str, str]) -> str:
    units = {unit: name for name, text in texts.items() if (unit := _stated_unit(text, name))}
    require(len(units) < 2, f"{' and '.join(units.values())} have their grids in {' and '.join(units)}; convert one")
    return next(iter(units), "")


def _stated_unit(text: str, name: str) -> str:
    """Record H20 names the grid's unit, and H201 gives its length in metres. Their values follow column 32."""
    named, given = (
        re.search(rf"(?mi)^[ \"]?{record}(?:.{{28}}|.{{0,28}}?(?:units?|met\w+))(.*)", text)
        for record in ("H20[ 0]", "H201")
    )
    word = next((unit for unit, spelling in _UNITS.items() if named and re.search(spelling, named[1].lower())), "")
    number = re.search(r"\d*[.,]?\d+", given[1]) if given else None
    if not (factor := float(number[0].replace(",", ".")) if number else 0.0):
        return word
    by_factor = next((unit for unit, metres in METRES.items() if abs(factor / metres - 1) < _SAME_UNIT), "")
    if word not in ("", by_factor) or not by_factor:
        taken = f"it is taken as {word}" if word else "it is left unset"
        warn(f"H201 in {name} gives the grid's unit as {factor:g} m, and {taken}; seisdmo put length_unit= sets it")
    return word or by_factor
