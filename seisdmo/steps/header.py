"""seisdmo header: new trace headers from old ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, warn
from seisdmo.core.options import FILE, INPUT, TEXT, key
from seisdmo.dataset.dataset import Dataset, TfileOptions
from seisdmo.dataset.trace_headers import NewHeaders
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.segy.trace_keys import DEAD, INDEX, carries_data
from seisdmo.formats.tables.sps import Sps
from seisdmo.formats.tables.stations import parse_stations
from seisdmo.formats.text import read_text
from seisdmo.formats.tfile import statics
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.processing.headers.expressions import Expression, store, unknown_field
from seisdmo.processing.headers.loading import SpsLoader, TableLoader


class HeaderOptions(TfileOptions):
    """Any other key is a trace-header field, and its value an expression."""

    takes_other_keys = True
    kill: str | None = key(TEXT, None, "Mark as dead the traces of which this expression is true.")
    table: str | None = key(FILE, None, "Load the columns of this CSV or text file, whose heading names their fields.")
    sps: Any = key(INPUT, None, "Load geometry from these SPS files, separated by colons.")
    match: str | None = key(TEXT, None, "Fields that find a trace's row, with commas. Default, for sps=: fldr,tracf.")

    def check(self) -> None:
        fields, table, sps = self.other_keys, self.table, self.sps
        require(
            fields or self.kill or table or sps,
            "there is nothing to change; give FIELD=EXPRESSION, kill=, table= or sps=",
        )
        require(not (table and sps), "table= and sps= each need their own match=; load them in two commands")
        require(table or sps or not self.match, "match= belongs to table= or sps=; give one of those")
        require(self.match or not table, "table= needs match=, the fields that find a trace's row, such as match=fldr")
        for name in fields:
            require(name in INDEX, unknown_field(name))
            require(name not in ("ns", "dt"), f"{name} follows the data's time axis; change that with seisdmo put")


def header(data: Dataset, options: HeaderOptions) -> Dataset:
    """Set trace-header fields by expressions, or from a station table or SPS files. The samples pass unchanged."""
    data = data.with_head(options.head)
    headers = data.headers_or_axes()
    edit = _Edit(headers, options)
    data.run.protect(edit.texts)
    unit = {name: value for name, value in edit.parameters.items() if name == "length_unit"}
    return data.derive(
        data.samples, None, unit, NewHeaders(headers, len(headers), edit.blocks(), edit.parameters, edit.texts)
    )


class _Edit:
    """A table or SPS files are loaded first, then fields are set, and traces killed. All read the old values."""

    def __init__(self, headers: HeaderRows, options: HeaderOptions) -> None:
        fields, table, match = options.other_keys, options.table, (options.match or "").replace(",", " ").split()
        names = options.sps.split(":") if isinstance(options.sps, str) else options.sps or ()
        sps = [str(name) for name in names if name]
        self._headers, self._fields = headers, {field: Expression(str(text), field) for field, text in fields.items()}
        self._kill = Expression(options.kill, "kill") if options.kill else None
        self.parameters: dict[str, Value] = {}  # for the new tfile
        self.texts = {
            name: read_text(name, "the table" if table else "the SPS file") for name in [table or "", *sps] if name
        }
        for field in match:
            require(field in INDEX, f"in match=, {unknown_field(field)}")
        self._loader: TableLoader | SpsLoader | None = None
        if table:
            self._loader = TableLoader(parse_stations(self.texts[table], table, match), match, list(fields))
        elif sps:
            files = Sps(self.texts)
            self._loader = SpsLoader(files, match, headers.times_are_scaled)
            self.parameters = {"length_unit": files.unit} if files.unit else {}
        if self._kill or (sps and files.has_kills):
            self.parameters["killed"] = "y"
        self._unapplied = self._note_new_statics()
        if fields.keys() & {"muts", "mute"} and headers.mutes == "none":
            self.parameters["mutes"] = "top"

    def _note_new_statics(self) -> list[int]:
        """Returns the columns that from now on hold only statics that wait to be applied."""
        before, reads = statics.HeaderStatics(self._headers), {*statics.FIELDS, "tstat"}
        computed = {field for field, expression in self._fields.items() if expression.fields & reads}
        loaded = {*(self._loader.fields if self._loader else ()), *self._fields} - computed
        change = before.after_a_change(loaded, computed)
        if change != self._headers.keys.get(statics.NEW_KEY):
            self.parameters[statics.NEW_KEY] = change
        fields = zip(statics.FIELDS, before.is_new, strict=True)
        return [INDEX[field] for field, was_new in fields if field in change and not was_new]

    def blocks(self) -> Iterator[Array]:
        killed = 0
        for start, before in self._headers.blocks():
            rows = before.copy()
            rows[:, self._unapplied] = 0
            if self._loader:
                self._loader.load(before, rows, start)
            for field, expression in self._fields.items():
                store(rows, field, expression.values(before, start), start + np.arange(len(rows)))
            if self._kill:
                chosen = self._kill.values(before, start) != 0
                rows[chosen & carries_data(rows[:, INDEX["trid"]]), INDEX["trid"]] = DEAD
                killed += int(chosen.sum())
            yield rows
        if self._loader:
            self._loader.report()
        if self._kill and not killed:
            warn("kill= is true of no trace; compare it with the ranges that seisdmo info lists")
