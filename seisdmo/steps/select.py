"""seisdmo select: which traces to keep, and in what order."""

from collections.abc import Sequence

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require, warn
from seisdmo.core.options import TEXT, key
from seisdmo.dataset.dataset import Dataset, TfileOptions
from seisdmo.dataset.trace_headers import NewHeaders
from seisdmo.formats.segy.trace_keys import INDEX
from seisdmo.formats.text import shown
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.processing.headers.expressions import Expression
from seisdmo.runtime.operator import picked
from seisdmo.runtime.resources import check_fits

_OF_GEOMETRY = {"offset", "cdp", "cdpx", "iline", "xline"}  # which loading the stations may have left unset


class SelectOptions(TfileOptions):
    where: str | None = key(TEXT, None, "Keep the traces of which this expression is true.")
    sort: str | None = key(TEXT, None, "Order them by these fields or expressions, with commas; -FIELD descends.")

    def check(self) -> None:
        require(
            self.where or self.sort, "there is nothing to select by; give where=EXPRESSION, sort=FIELD,FIELD or both"
        )


def select(data: Dataset, options: SelectOptions) -> Dataset:
    """Keep and order traces by their header fields, with the headers in step."""
    data = data.with_head(options.head)
    headers, samples = data.headers_or_axes(), data.samples
    chosen = _selected(headers, options.where, _sort_keys(options.sort))
    if (np.diff(chosen) < 0).any():
        samples.allow_rereading()
    block = data.run.resources.rows(4 * samples.nt + 400, 2**23)
    runs = [chosen[start:stop] for start, stop in spans(0, chosen.size, block)]
    return data.derive(
        (picked(samples.read, run) for run in runs),
        [data.axes[0], Axis(chosen.size, label="Trace")],
        {"layout": ""} if data.header.get("layout") else {},
        NewHeaders(headers, chosen.size, (picked(headers.rows, run) for run in runs)),
    )


def _sort_keys(text: str | None) -> list[str]:
    """Split at the commas that are outside brackets."""
    keys, depth = [""], 0
    for character in text or "":
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            keys.append("")
        else:
            keys[-1] += character
    return keys if text else []


def _selected(headers: HeaderRows, where: str | None, sort: Sequence[str]) -> Array:
    """Trace numbers, from 0. The first key rules; traces that the keys do not tell apart keep their order."""
    test, keys = Expression(where, "where") if where else None, [Expression(text, "sort") for text in sort]
    check_fits(8 * len(headers) * (2 * len(keys) + 2), "the list of traces", "select from parts of the data")
    numbers, values = [], []
    unset = sorted(_OF_GEOMETRY & {*(test.fields if test else ()), *(keys[0].fields if keys else ())})
    for start, rows in headers.blocks():
        kept = np.flatnonzero(test.values(rows, start)) if test else np.arange(len(rows))
        unset = [field for field in unset if not rows[:, INDEX[field]].any()]
        numbers.append(start + kept)
        values.append([each.values(rows, start)[kept] for each in keys])
    chosen = np.concatenate(numbers)
    if unset and chosen.size:
        warn(f"{unset[0]} is zero in every trace, so it chooses and orders nothing; set it with seisdmo header")
    require(chosen.size, f"where={shown(where or '')} keeps no trace; compare it with the ranges of seisdmo info")
    return chosen[np.lexsort(np.concatenate(values, axis=1)[::-1])] if keys else chosen
