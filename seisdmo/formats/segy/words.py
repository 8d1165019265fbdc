"""Turns stored trace headers into the rows of a tfile, with the repairs that a user asks for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, require_choice, warn

from . import extension
from .byte_keys import FIRST_FREE_BYTE, LINES, SCALCO_REMEDY, STANDARD, moved_places
from .float_words import FLOAT_KINDS, as_floats, looks_like_floats, store_coordinates, store_rounded
from .layout import Layout
from .trace_keys import COORDINATE_KEYS, COORDINATES, INDEX, KEYS, carries_data, scaled

_POINTS = (("sx", "sy"), ("gx", "gy"), ("cdpx", "cdpy"))
_STANDARD_SCALARS = (0, 1, 10, 100, 1000, 10000)
_LARGEST_SCALAR = 32767
_CENTIMETRES = -100


@dataclass(frozen=True)
class Repairs:
    scalco: int | None = None  # for every trace, in place of its own
    line_bytes: int = 4
    coordinates: str = "int"  # or one of FLOAT_KINDS

    def __post_init__(self) -> None:
        require_choice("xyformat", self.coordinates, ("int", *FLOAT_KINDS))
        require(self.line_bytes in (2, 4), f"linebytes={self.line_bytes} is not valid; give 2 or 4")
        require(
            abs(self.scalco or 0) <= _LARGEST_SCALAR,
            f"setscalco={self.scalco} does not fit a 2-byte word; give a scalar such as -100, which divides by 100",
        )


class TraceWords:
    """`probe` holds records from all through the file, by which the words that hold floats are known."""

    def __init__(self, layout: Layout, name: str, moved: Mapping[str, int], repairs: Repairs, probe: Array) -> None:
        require(
            repairs.scalco is None or "scalco" not in moved,
            "scalco= names the scalar's byte and setscalco= replaces its value; give one of them",
        )
        self._layout, self._name, self._repairs = layout, name, repairs
        self._moved = moved_places(moved, repairs.line_bytes, is_su=not layout.file_header)
        self._probe = self._stored(probe)
        self._floats = self._float_keys() if repairs.coordinates in FLOAT_KINDS else []
        if "scalco" in self._moved:
            self._check_moved_scalar()

    def rows(self, records: Array) -> Array:
        rows = self._stored(records)
        if self._floats:
            self._convert_floats(rows)
        if self._layout.extra_headers:
            self._take_extension(rows, records["extension"])
        return rows

    def _stored(self, records: Array) -> Array:
        rows, headers = np.empty((len(records), KEYS), np.int32), records["header"]
        for key, index in INDEX.items():
            rows[:, index] = headers[key]
        if not self._layout.file_header:  # SU keeps its own floats in these bytes
            rows[:, INDEX["cdpx"] :] = 0
        raw = records.view(np.uint8).reshape(len(records), records.itemsize)
        for key, place in self._moved.items():
            field = np.ascontiguousarray(raw[:, place.byte - 1 : place.end - 1])
            rows[:, INDEX[key]] = field.view(f"{self._layout.order}i{place.width}")[:, 0]
        if self._repairs.scalco is not None:
            rows[:, INDEX["scalco"]] = self._repairs.scalco
        return rows

    def _holds_floats(self, key: str) -> bool:
        return looks_like_floats(self._probe[:, INDEX[key]])

    def _float_keys(self) -> list[str]:
        """A file may have floats for one point and integers for another. An x and its y are always alike."""
        groups = [*_POINTS, ("offset",), LINES]
        keys = [key for group in groups if any(map(self._holds_floats, group)) for key in group]
        require(
            keys,
            f"no coordinates in {self._name} look like floats; drop xyformat={self._repairs.coordinates}, or name "
            "their bytes with sx= sy= gx= gy= or cdpx= cdpy=",
        )
        return keys

    def _convert_floats(self, rows: Array) -> None:
        values = {key: as_floats(rows[:, INDEX[key]], self._repairs.coordinates) for key in self._floats}
        is_dead = ~carries_data(rows[:, INDEX["trid"]])
        for key, column in values.items():
            column[is_dead & ~(np.abs(column) < 2**31 - 1)] = 0  # a dead trace's words may be junk
            if key not in COORDINATE_KEYS:
                store_rounded(rows, key, column, self._name)
        if set(values) & set(COORDINATE_KEYS):
            stored = np.column_stack([values.get(key, rows[:, INDEX[key]]) for key in COORDINATE_KEYS])
            store_coordinates(rows, scaled(stored, rows[:, [INDEX["scalco"]]]), self._name)

    def _take_extension(self, rows: Array, extensions: Array) -> None:
        """Rows change only where the extension says more than the standard words, rounded, already do."""
        is_named = np.isin(extensions["name"], extension.NAMES)

        def override(key: str) -> Array:
            values = extensions[key]
            return np.where(is_named & np.isfinite(values) & (key not in self._moved), values, 0.0)

        scalars = rows[:, [INDEX["scalco"]]]
        usual = scaled(rows[:, COORDINATES], scalars)
        exact = np.column_stack([override(key) for key in COORDINATE_KEYS])
        exact = np.where(exact != 0, exact, usual)
        differs = (np.abs(exact - usual) > scaled(np.array(0.5), np.minimum(scalars, _CENTIMETRES))).any(axis=1)
        changed = rows[differs]
        store_coordinates(changed, exact[differs], self._name)
        rows[differs] = changed
        offset = override("offset")
        store_rounded(rows, "offset", np.where(offset != 0, offset, rows[:, INDEX["offset"]]), self._name)

    def _check_moved_scalar(self) -> None:
        """Among the free bytes, only the values can show that a place is wrong."""
        place, scalars = self._moved["scalco"], self._probe[:, INDEX["scalco"]]
        odd = scalars[~np.isin(np.abs(scalars), _STANDARD_SCALARS)]
        if place.byte >= FIRST_FREE_BYTE and place != STANDARD["scalco"] and odd.size:
            warn(f"scalco={place.byte} reads {odd[0]} from {self._name}, which is no power of ten; {SCALCO_REMEDY}")

    def warn_of_floats(self) -> None:
        """Under a fine scalar true coordinates can look like floats, so more evidence is needed."""
        if self._floats or not len(self._probe):
            return
        scalar = self._probe[0, INDEX["scalco"]]
        if scalar < _CENTIMETRES:
            return
        enough = all if scalar == _CENTIMETRES else any
        keys = [key for point in _POINTS if enough(map(self._holds_floats, point)) for key in point]
        if keys := list(filter(self._holds_floats, [*keys, "offset", *LINES])):
            column = self._probe[:, INDEX[keys[0]]]
            word = column[column != 0][:1]
            readings = " or ".join(f"xyformat={kind} for {as_floats(word, kind)[0]:.9g}" for kind in FLOAT_KINDS)
            warn(
                f"the words {', '.join(keys)} of {self._name} look like floats, but are read as integers: "
                f"{keys[0]}={word[0]}; give {readings}"
            )
