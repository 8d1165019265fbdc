"""Which traces to keep, and in what order."""

from collections.abc import Sequence

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require
from seisdmo.formats.text import shown
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.runtime.resources import check_fits

from .expressions import Expression


def sort_keys(text: str | None) -> list[str]:
    """Split at the commas that are outside brackets."""
    keys, depth = [""], 0
    for character in text or "":
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            keys.append("")
        else:
            keys[-1] += character
    return keys if text else []


def selected(headers: HeaderRows, where: str | None, sort: Sequence[str]) -> Array:
    """Trace numbers, from 0. The first key rules; traces that the keys do not tell apart keep their order."""
    require(where or sort, "there is nothing to select by; give where=EXPRESSION, sort=WORD,WORD or both")
    test, keys = Expression(where, "where") if where else None, [Expression(key, "sort") for key in sort]
    check_fits(8 * len(headers) * (2 * len(keys) + 2), "the list of traces", "select from parts of the data")
    numbers, values = [], []
    for start, rows in headers.blocks():
        kept = np.flatnonzero(test.values(rows, start)) if test else np.arange(len(rows))
        numbers.append(start + kept)
        values.append([key.values(rows, start)[kept] for key in keys])
    chosen = np.concatenate(numbers)
    require(chosen.size, f"where={shown(where or '')} keeps no trace; compare it with the ranges of seisdmo info")
    return chosen[np.lexsort(np.concatenate(values, axis=1)[::-1])] if keys else chosen
