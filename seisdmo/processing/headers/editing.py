"""New trace headers from old ones."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, warn
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.segy.trace_keys import INDEX, carries_data
from seisdmo.formats.tables.sps import Sps
from seisdmo.formats.tables.stations import parse_stations
from seisdmo.formats.text import read_text
from seisdmo.formats.tfile.headers import HeaderRows

from .expressions import Expression, unknown_word
from .loading import DEAD, Loader, SpsLoader, TableLoader
from .storing import store

_SPS_MATCH = ("fldr", "tracf")


class Edit:
    """A table or SPS files are loaded first, then `words` are set, and traces killed. All read the old values."""

    def __init__(
        self,
        headers: HeaderRows,
        words: Mapping[str, str],
        kill: str | None,
        table: str | None,
        sps: Sequence[str],
        match: Sequence[str],
    ) -> None:
        require(
            words or kill or table or sps, "there is nothing to change; give WORD=EXPRESSION, kill=, table= or sps="
        )
        require(not (table and sps), "table= and sps= each need their own match=; load them in two commands")
        require(table or sps or not match, "match= belongs to table= or sps=; give one of those")
        require(match or not table, "table= needs match=, the words that find a trace's row, such as match=fldr")
        for word in words:
            require(word in INDEX, unknown_word(word))
            require(word not in ("ns", "dt"), f"{word} follows the data's time axis; change that with seisdmo put")
        self._headers, self._words = headers, {word: Expression(text, word) for word, text in words.items()}
        self._kill = Expression(kill, "kill") if kill else None
        self.pairs: dict[str, Value] = {}  # for the new tfile
        self.texts = {
            name: read_text(name, "the table" if table else "the SPS file") for name in [table or "", *sps] if name
        }
        self._loader: Loader | None = None
        if table:
            self._loader = TableLoader(parse_stations(self.texts[table], table), match, list(words))
        elif sps:
            files = Sps(self.texts)
            self._loader = SpsLoader(files, match or _SPS_MATCH, headers.times_are_scaled)
            self.pairs = {"length_unit": files.unit} if files.unit else {}
        if words.keys() & {"muts", "mute"} and headers.mutes == "none":
            self.pairs["mutes"] = "top"

    def blocks(self) -> Iterator[Array]:
        killed = 0
        for start, before in self._headers.blocks():
            rows = before.copy()
            if self._loader:
                self._loader.load(before, rows, start)
            for word, expression in self._words.items():
                store(rows, word, expression.values(before, start), start + np.arange(len(rows)))
            if self._kill:
                chosen = self._kill.values(before, start) != 0
                rows[chosen & carries_data(rows[:, INDEX["trid"]]), INDEX["trid"]] = DEAD
                killed += int(chosen.sum())
            yield rows
        if self._loader:
            self._loader.report()
        if self._kill and not killed:
            warn("kill= is true of no trace; compare it with the ranges that seisdmo info lists")
