"""Puts values into trace-header fields, refusing any that do not fit."""

from collections.abc import Mapping

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError
from seisdmo.formats.segy.trace_keys import COORDINATE_KEYS, INDEX, WIDTHS, scaled

from .expressions import nearest_whole

COVERED = {"scalco": COORDINATE_KEYS, "scalel": ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep")}
_SCALARS = np.array([1, -10, -100, -1000, -10000])  # from the coarsest
_EXACT = 1e-3  # of the last digit stored


def store(rows: Array, field: str, values: Array, traces: Array) -> None:
    """Rounded, in place. `traces` numbers the rows, from 0."""
    whole, limit = nearest_whole(values), 2 ** (8 * WIDTHS[field] - 1)
    if (outside := (whole < -limit) | (whole >= limit)).any():
        raise SeisdmoError(
            f"{field}={values[outside][0]:.12g} of trace {traces[outside][0] + 1} does not fit that field, which holds "
            f"{-limit} to {limit - 1}; scale it down, or use another field"
        )
    rows[:, INDEX[field]] = whole


def store_lengths(rows: Array, scalar_field: str, lengths: Mapping[str, Array], traces: Array, digits: int) -> None:
    """True lengths, given to `digits` decimals, in fields that one scalar covers. The others keep their meaning."""
    fields, own = COVERED[scalar_field], rows[:, INDEX[scalar_field]]
    kept = {field: scaled(rows[:, INDEX[field]], own) for field in fields if field not in lengths}
    true = np.column_stack([lengths[field] if field in lengths else kept[field] for field in fields])
    # Each trace takes the scalar that the new values need, or its own if that is finer, or the finest that fits.
    own_digits = np.ceil(np.log10(np.maximum(-own, 1))) * np.any([values != 0 for values in kept.values()], axis=0)
    fitting = np.floor(np.log10((2**31 - 1) / np.maximum(np.abs(true).max(axis=1), 1)))
    chosen = np.clip(np.minimum(np.maximum(own_digits, digits), fitting), 0, _SCALARS.size - 1).astype(np.intp)
    rows[:, INDEX[scalar_field]] = _SCALARS[chosen]
    for field, values in zip(fields, true.T, strict=True):
        store(rows, field, values * 10.0**chosen, traces)


def decimals_of(values: Array) -> int:
    """How many decimals these numbers have, up to the most that a scalar can keep."""
    for digits in range(_SCALARS.size - 1):
        shifted = values * 10.0**digits
        if np.abs(shifted - np.rint(shifted)).max(initial=0) <= _EXACT:
            return digits
    return _SCALARS.size - 1
