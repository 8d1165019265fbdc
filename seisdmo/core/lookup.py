"""Finds rows of a table by the values in several of its columns."""

import numpy as np

from .arrays import Array


def _as_records(keys: Array) -> Array:
    """One item for each row, which sorts and compares as a whole. Adding zero makes -0 and 0 alike."""
    keys = np.ascontiguousarray(keys + 0.0, np.float64)
    return keys.view(np.dtype((np.void, keys.itemsize * keys.shape[1])))[:, 0]


class Lookup:
    """`keys` is (row, column)."""

    def __init__(self, keys: Array) -> None:
        self._known, self._first, self._group = np.unique(_as_records(keys), return_index=True, return_inverse=True)

    def find(self, keys: Array) -> Array:
        """The first row that has each of these keys, or -1."""
        wanted = _as_records(keys)
        places = np.minimum(np.searchsorted(self._known, wanted), self._known.size - 1)
        return np.where(self._known[places] == wanted, self._first[places], -1)

    def conflict(self, values: Array) -> tuple[int, int] | None:
        """Two rows that have the same keys and other `values`, if there are any."""
        first = self._first[self._group]
        differing = np.flatnonzero((values != values[first]).any(axis=1))
        return (int(first[differing[0]]), int(differing[0])) if differing.size else None
