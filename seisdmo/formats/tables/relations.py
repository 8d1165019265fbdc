"""Finds each trace's source and receiver, through the relation records of an SPS set."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, warn
from seisdmo.core.lookup import Lookup

_HUNDREDTHS = 100  # line and point numbers have two decimals


@dataclass(frozen=True)
class Records:
    """A column for each field, with NaN where it is blank; and where each record stands."""

    fields: dict[str, Array]
    files: list[str]
    lines: list[int]

    @classmethod
    def joined(cls, pieces: Sequence["Records"]) -> "Records":
        fields = {field: np.concatenate([each.fields[field] for each in pieces]) for field in pieces[0].fields}
        files = [file for each in pieces for file in each.files]
        return cls(fields, files, [line for each in pieces for line in each.lines])

    def where(self, row: int) -> str:
        return f"{self.files[row]}, line {self.lines[row]}"


def _keys(*columns: Array) -> Array:
    return np.rint(_HUNDREDTHS * np.column_stack(columns))


class Stations:
    """Point records, by line, point and index. A killed record counts only where no other has those."""

    def __init__(self, records: Records) -> None:
        self.fields, self.is_killed = records.fields, records.fields["killed"] > 0
        keys = _keys(self.fields["line"], self.fields["point"], np.maximum(self.fields["index"], 1))
        self._order = np.argsort(self.is_killed, kind="stable")
        self._lookup, live = Lookup(keys[self._order]), np.flatnonzero(~self.is_killed)
        if pair := Lookup(keys[live]).conflict(np.column_stack([self.fields["x"], self.fields["y"]])[live]):
            first, second = (records.where(live[row]) for row in pair)
            raise SeisdmoError(f"{first} and {second} put one station in two places; keep one, or change its index")

    def find(self, line: Array, point: Array, index: Array) -> Array:
        found = self._lookup.find(_keys(line, point, np.maximum(index, 1)))
        return np.where(found < 0, -1, self._order[found])


class Relations:
    """A trace is known by the `keys` of its shot, which are fields of the records, and then by its channel.

    `line_names` are those of the lines that have no number of their own.
    """

    def __init__(
        self,
        records: Records,
        keys: Sequence[str],
        sources: Stations,
        receivers: Stations,
        line_names: Mapping[float, str],
    ) -> None:
        self._records, self._key_fields, self._line_names = records, keys, line_names
        self._sources, self._receivers = sources, receivers
        self._fields = {field: np.nan_to_num(values, nan=-1) for field, values in records.fields.items()}
        self._fields["channel_step"] = np.maximum(self._fields["channel_step"], 1)
        keyed = _keys(*(self._fields[field] for field in keys))
        self._shots = Lookup(keyed)
        shot = self._shots.find(keyed)
        self._order = np.argsort(shot, kind="stable")
        self._shot_of = shot[self._order]
        if (step := self._fields["channel_step"].max()) > 1:
            warn(
                f"the SPS relations give {step:.0f} channels to a station, which are usually its components; keep one "
                f"before stacking, as with seisdmo select 'where=(tracf-1)%{step:.0f}==0'"
            )

    def stations_of(self, keys: Array) -> tuple[Array, Array]:
        """The rows of each trace's source and receiver; -1 where the files lack it."""
        relation = self._relations_of(keys)
        source, receiver = self._points(relation, keys[:, -1])
        source_rows, receiver_rows = self._sources.find(*source), self._receivers.find(*receiver)
        return np.where(relation < 0, -1, source_rows), np.where(relation < 0, -1, receiver_rows)

    def _relations_of(self, keys: Array) -> Array:
        relation, shots = np.full(len(keys), -1), self._shots.find(_keys(*keys[:, :-1].T.astype(np.float64)))
        for shot in np.unique(shots[shots >= 0]):
            traces = np.flatnonzero(shots == shot)
            candidates = self._order[slice(*np.searchsorted(self._shot_of, [shot, shot + 1]))]
            relation[traces] = self._among(keys[traces, -1], candidates)
        return relation

    def _among(self, channels: Array, candidates: Array) -> Array:
        """The relations of one shot. One that names a channel outranks one that has it as a later component."""
        own = {field: values[candidates] for field, values in self._fields.items()}
        station, count, is_named = _station_in_run(own, channels[:, None])
        holds = (station >= 0) & (station < count)
        holds &= is_named | ~(holds & is_named).any(axis=1, keepdims=True)
        first, last = holds.argmax(axis=1), candidates.size - 1 - holds[:, ::-1].argmax(axis=1)
        alike = np.all([values[first] == values[last] for values in own.values()], axis=0)
        if (clashes := np.flatnonzero(holds.any(axis=1) & ~alike)).size:
            trace = clashes[0]
            raise self._clash(candidates[first[trace]], candidates[last[trace]], channels[trace])
        return np.where(holds.any(axis=1), candidates[first], -1)

    def _clash(self, one: int, other: int, channel: int) -> SeisdmoError:
        remedy = "keep one, or load each tape's traces with its own relation file"
        if self._key_fields == ("point",) and self._fields["line"][one] != self._fields["line"][other]:
            remedy = (
                "they have no record numbers, so name the field of the source's line too, as in match=iline,ep,tracf"
            )
        return SeisdmoError(
            f"{self._records.where(one)} and {self._records.where(other)} both describe channel {channel} of "
            f"{self._shot_named(one)}; {remedy}"
        )

    def _shot_named(self, row: int) -> str:
        field = self._key_fields[-1]
        return f"{'record' if field == 'record' else 'source point'} {self._fields[field][row]:.10g}"

    def _points(self, relation: Array, channels: Array) -> tuple[list[Array], list[Array]]:
        """Line, point and index of the sources, and of the receivers, which run evenly from first to last."""
        own = {field: values[relation] for field, values in self._fields.items()}
        station, count, _ = _station_in_run(own, channels)
        point = own["first_receiver"] + station / np.maximum(count - 1, 1) * (
            own["last_receiver"] - own["first_receiver"]
        )
        return [own["line"], own["point"], own["index"]], [own["receiver_line"], point, own["receiver_index"]]

    def why_unplaced(self, keys: Array) -> str:
        """Of one trace."""
        (shot,), relation = self._shots.find(_keys(*keys[:-1, None].astype(np.float64))), self._relations_of(keys[None])
        if shot < 0:
            field = self._key_fields[-1]
            what = "that record" if field == "record" else "a record number, or that source point"
            numbers = self._fields[field]
            return f"no relation has {what} (they run from {numbers.min():.10g} to {numbers.max():.10g})"
        if relation[0] < 0:
            return f"no relation of {self._shot_named(shot)} has that channel"
        source, receiver = self._points(relation, keys[-1:])
        kind, point = ("source", source) if self._sources.find(*source)[0] < 0 else ("receiver", receiver)
        line, number, index = (float(values[0]) for values in point)
        name = self._line_names.get(line, f"{line:.10g}")
        return f"there is no {kind} record of line {name}, point {number:.10g}, index {index:.0f}"


def _station_in_run(relations: Mapping[str, Array], channels: Array) -> tuple[Array, Array, Array]:
    """station = (channel - first) // increment; the count of stations; and whether it is a station's first."""
    span = relations["last_channel"] - relations["first_channel"]
    station, component = np.divmod(
        (channels - relations["first_channel"]) * np.where(span < 0, -1, 1), relations["channel_step"]
    )
    return station, np.abs(span) // relations["channel_step"] + 1, component == 0
