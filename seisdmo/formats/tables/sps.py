"""SEG's Shell Processing Support files, revisions 0 (1993) and 2.1 (2006): sources, receivers and their relations."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.lookup import Lookup
from seisdmo.formats.text import as_number, lines_of, readable, shown

Columns = Mapping[str, tuple[int, int]]  # the first and last of each field, from 1, as the standard counts them
_PLACE = {"x": (47, 55), "y": (56, 65), "elevation": (66, 71)}
_POINTS: dict[str, Columns] = {
    "2.1": {"line": (2, 11), "point": (12, 21), "index": (24, 24), "static": (27, 30), "depth": (31, 34)}
    | {"datum": (35, 38), "uphole": (39, 40), "water": (41, 46), **_PLACE},
    "0": {"line": (2, 17), "point": (18, 25), "index": (26, 26), "static": (29, 32), "depth": (33, 36)}
    | {"datum": (37, 40), "uphole": (41, 42), "water": (43, 46), **_PLACE},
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
_NAMES = ("line", "receiver_line")  # may be text in revision 0
_BLANK_MEANS = dict.fromkeys(("static", "depth", "datum", "uphole", "water", "elevation"), 0.0)
_BLANK_MEANS |= dict.fromkeys(("index", "receiver_index", "channel_step"), 1.0)
_HUNDREDTHS = 100  # line and point numbers have two decimals
_NAMED_LINES = -1e12  # lines named by text are numbered down from here


class Record(NamedTuple):
    file: str
    line: int
    text: str

    @property
    def where(self) -> str:
        return f"{self.file}, line {self.line}"


class Stations:
    """Point records, by line, point and index."""

    def __init__(self, fields: dict[str, Array], records: Sequence[Record]) -> None:
        self.fields = fields
        self._lookup = Lookup(_station_keys(fields["line"], fields["point"], fields["index"]))
        if pair := self._lookup.conflict(np.column_stack([fields["x"], fields["y"]])):
            first, second = (records[row].where for row in pair)
            raise SeisdmoError(f"{first} and {second} put one station in two places; keep one, or change its index")

    def find(self, line: Array, point: Array, index: Array) -> Array:
        return self._lookup.find(_station_keys(line, point, index))


def _station_keys(line: Array, point: Array, index: Array) -> Array:
    return np.rint(_HUNDREDTHS * np.column_stack([line, point, np.maximum(index, 1)]))


class Sps:
    """`texts` maps the files' names to their contents. Their records say what each holds, so any order will do."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self._line_numbers: dict[str, float] = {}
        found: dict[str, list[tuple[list[Record], dict[str, Array]]]] = {kind: [] for kind in _KINDS}
        for name, text in texts.items():
            records = [Record(name, number, line.lstrip()) for number, line in enumerate(lines_of(readable(text)), 1)]
            for kind in _KINDS:
                if own := [record for record in records if record.text.startswith(kind)]:
                    found[kind].append((own, self._fields(own, _RELATIONS if kind == "X" else _POINTS)))
        for kind, meaning in _KINDS.items():
            require(
                found[kind],
                f"there are no {meaning} records, which start with {kind}, in {', '.join(texts)}; "
                "give the source, receiver and relation files as sps=FILE:FILE:FILE",
            )
        joined = {kind: _joined(pieces) for kind, pieces in found.items()}
        self.sources, self.receivers = Stations(*joined["S"]), Stations(*joined["R"])
        self._relations, self._records = joined["X"]
        self._order = np.argsort(self._relations["record"], kind="stable")
        self._record_numbers = self._relations["record"][self._order]
        self.unit = _unit_of(texts)

    def _fields(self, records: list[Record], revisions: dict[str, Columns]) -> dict[str, Array]:
        """By the revision whose columns the records fit. Headers are too often copied from other surveys."""
        faults = []
        for revision, columns in revisions.items():
            rows: list[list[float | None]] = []
            for record in records:
                values = [self._value(record.text, field, columns[field], revision) for field in columns]
                is_spaced = revision == "0" or columns is _RELATIONS[revision] or not record.text[21:23].strip()
                if None in values or not is_spaced:
                    field = list(columns)[values.index(None)] if None in values else "point"
                    faults.append((len(rows), revision, record, field, columns[field]))
                    break
                rows.append(values)
            else:
                return dict(zip(columns, np.array(rows).T, strict=True))
        _, revision, record, field, (first, last) = max(faults, key=lambda fault: fault[0])
        raise SeisdmoError(
            f"{record.where} fits neither revision of SPS: columns {first} to {last} hold "
            f"'{shown(record.text[first - 1 : last])}', where revision {revision} has the {field.replace('_', ' ')}; "
            "put the fields back in their columns, with no tabs"
        )

    def _value(self, text: str, field: str, columns: tuple[int, int], revision: str) -> float | None:
        word = text[columns[0] - 1 : columns[1]].strip()
        if not word and field in _BLANK_MEANS:
            return _BLANK_MEANS[field]
        number = as_number(word)
        if number is None and field in _NAMES and revision == "0" and "\t" not in text:
            return self._line_numbers.setdefault(word, _NAMED_LINES - len(self._line_numbers))
        return number

    def stations_of(self, records: Array, channels: Array) -> tuple[Array, Array]:
        """The rows of each trace's source and receiver; -1 where the files lack it."""
        relation = np.full(len(records), -1)
        for record in np.unique(records):
            traces = np.flatnonzero(records == record)
            candidates = self._order[slice(*np.searchsorted(self._record_numbers, [record - 0.5, record + 0.5]))]
            if candidates.size:
                relation[traces] = self._relation_of(channels[traces], candidates)
        own = {field: values[relation] for field, values in self._relations.items()}
        source = self.sources.find(own["line"], own["point"], own["index"])
        receiver = self.receivers.find(own["receiver_line"], _receiver_point(own, channels), own["receiver_index"])
        return np.where(relation < 0, -1, source), np.where(relation < 0, -1, receiver)

    def _relation_of(self, channels: Array, candidates: Array) -> Array:
        """Among those of one field record."""
        own = {field: values[candidates] for field, values in self._relations.items()}
        low, high = np.sort([own["first_channel"], own["last_channel"]], axis=0)
        channel = channels[:, None]
        # With a step above 1, each station has that many channels: one for each component.
        holds = (channel >= low) & (channel <= high) & ((channel - low) % np.maximum(own["channel_step"], 1) == 0)
        first, last = holds.argmax(axis=1), candidates.size - 1 - holds[:, ::-1].argmax(axis=1)
        alike = np.all([values[first] == values[last] for values in own.values()], axis=0)
        if (clashes := np.flatnonzero(holds.any(axis=1) & ~alike)).size:
            one, other = (self._records[candidates[which[clashes[0]]]].where for which in (first, last))
            raise SeisdmoError(
                f"{one} and {other} both describe channel {channels[clashes[0]]} of record {own['record'][0]:.0f}; "
                "keep one, or load each tape's traces with its own relation file"
            )
        return np.where(holds.any(axis=1), candidates[first], -1)


def _receiver_point(relations: dict[str, Array], channels: Array) -> Array:
    """The stations run evenly from the first channel's to the last's."""
    span = relations["last_channel"] - relations["first_channel"]
    fraction = (channels - relations["first_channel"]) / np.where(span == 0, 1, span)
    return relations["first_receiver"] + fraction * (relations["last_receiver"] - relations["first_receiver"])


def _joined(pieces: list[tuple[list[Record], dict[str, Array]]]) -> tuple[dict[str, Array], list[Record]]:
    fields = {field: np.concatenate([each[field] for _, each in pieces]) for field in pieces[0][1]}
    return fields, [record for records, _ in pieces for record in records]


def _unit_of(texts: Mapping[str, str]) -> str:
    """What record H20 says of the grid's unit, in its value, which follows column 32."""
    for text in texts.values():
        if said := re.search(r"(?mi)^ ?H20 .{28}.*?(met|f[eo][eo]t)", text):
            return "m" if said[1].lower() == "met" else "ft"
    return ""
