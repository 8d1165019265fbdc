"""Puts values into trace-header words, refusing any that do not fit."""

from collections.abc import Mapping

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError
from seisdmo.formats.segy.trace_keys import COORDINATE_KEYS, INDEX, WIDTHS, scaled

from .expressions import nearest_whole

COVERED = {"scalco": COORDINATE_KEYS, "scalel": ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep")}
_SCALARS = np.array([1, -10, -100, -1000, -10000])  # from the coarsest
_EXACT = 1e-3  # of the last digit stored


def store(rows: Array, word: str, values: Array, traces: Array) -> None:
    """Rounded, in place. `traces` numbers the rows, from 0."""
    whole, limit = nearest_whole(values), 2 ** (8 * WIDTHS[word] - 1)
    if (outside := (whole < -limit) | (whole >= limit)).any():
        raise SeisdmoError(
            f"{word}={values[outside][0]:.12g} of trace {traces[outside][0] + 1} does not fit that word, which holds "
            f"{-limit} to {limit - 1}; scale it down, or use another word"
        )
    rows[:, INDEX[word]] = whole


def store_lengths(rows: Array, scalar_word: str, lengths: Mapping[str, Array], traces: Array, digits: int) -> None:
    """True lengths, given to `digits` decimals, in words that one scalar covers. The others keep their meaning."""
    words, own = COVERED[scalar_word], rows[:, INDEX[scalar_word]]
    kept = {word: scaled(rows[:, INDEX[word]], own) for word in words if word not in lengths}
    true = np.column_stack([lengths[word] if word in lengths else kept[word] for word in words])
    # Each trace takes the scalar that the new values need, or its own if that is finer, or the finest that fits.
    own_digits = np.ceil(np.log10(np.maximum(-own, 1))) * np.any([values != 0 for values in kept.values()], axis=0)
    fitting = np.floor(np.log10((2**31 - 1) / np.maximum(np.abs(true).max(axis=1), 1)))
    chosen = np.clip(np.minimum(np.maximum(own_digits, digits), fitting), 0, _SCALARS.size - 1).astype(np.intp)
    rows[:, INDEX[scalar_word]] = _SCALARS[chosen]
    for word, values in zip(words, true.T, strict=True):
        store(rows, word, values * 10.0**chosen, traces)


def decimals_of(values: Array) -> int:
    """How many decimals these numbers have, up to the most that a scalar can keep."""
    for digits in range(_SCALARS.size - 1):
        shifted = values * 10.0**digits
        if np.abs(shifted - np.rint(shifted)).max(initial=0) <= _EXACT:
            return digits
    return _SCALARS.size - 1
