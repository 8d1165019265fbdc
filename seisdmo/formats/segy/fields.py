"""Turns stored trace headers into the rows of a tfile, with the byte positions and repairs that a user gives."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, warn
from seisdmo.formats.tfile.headers import with_elevations

from . import trace_keys
from .layout import Layout
from .samples import FLOAT_KINDS, as_floats, looks_like_floats
from .trace_keys import INDEX, KEYS

_MEANINGS = {
    **dict.fromkeys(("sx", "gx", "cdpx"), "x"),
    **dict.fromkeys(("sy", "gy", "cdpy"), "y"),
    **{key: key for key in ("scalco", "offset", "iline", "xline")},
}
MOVABLE = ("sx", "sy", "gx", "gy", "cdpx", "cdpy", "scalco", "offset", "iline", "xline")
LINES = ("iline", "xline")
FIRST_FREE_BYTE = trace_keys.FIRST_BYTE["cdpx"]  # revision 0 left the rest to each writer, so any field may lie there
_COUNTERS = ("tracl", "tracr", "fldr", "tracf", "ep", "cdp", "cdpt")
_VITAL = ("trid", "counit", "delrt", "muts", "mute", "ns", "dt")  # they are read whatever else is moved
SCALCO_REMEDY = "scalco= names a byte, not a value; to give every trace a scalar, use setscalco="
_POINTS = (("sx", "sy"), ("gx", "gy"), ("cdpx", "cdpy"))
_STANDARD_SCALARS = (0, 1, 10, 100, 1000, 10000)
_LARGEST_SCALAR = 32767
_CENTIMETRES = -100


class Place(NamedTuple):
    byte: int  # counted from 1
    width: int

    @property
    def end(self) -> int:
        return self.byte + self.width

    def overlaps(self, other: "Place") -> bool:
        return self.byte < other.end and other.byte < self.end

    def covers(self, other: "Place") -> bool:
        return self.byte <= other.byte and other.end <= self.end

    def __str__(self) -> str:
        return f"bytes {self.byte}-{self.end - 1}"


STANDARD = {key: Place(trace_keys.FIRST_BYTE[key], width) for key, width in trace_keys.WIDTHS.items()}


def moved_places(moved: Mapping[str, int], line_bytes: int, is_su: bool) -> dict[str, Place]:
    """The fields that are not where, or not as wide as, the standard has them."""
    narrowed = {key: trace_keys.FIRST_BYTE[key] for key in LINES if line_bytes != trace_keys.WIDTHS[key]}
    places = {
        key: Place(byte, line_bytes if key in LINES else trace_keys.WIDTHS[key])
        for key, byte in {**narrowed, **moved}.items()
    }
    for key, place in places.items():
        require(
            place.byte >= 1 and place.end <= trace_keys.HEADER_BYTES + 1,
            f"{key}={place.byte} is outside the 240-byte trace header; {_remedy(key, place)}",
        )
    # SU keeps other things in the standard's last fields, so those are read only where a key asks.
    unmoved = {key: STANDARD[key] for key in MOVABLE if not (is_su and trace_keys.FIRST_BYTE[key] >= FIRST_FREE_BYTE)}
    doubts = [_doubt(key, place) for key, place in places.items()] + _clashes(places, unmoved | places)
    if doubt := next(filter(None, doubts), ""):
        warn(doubt)
    return places


def _remedy(key: str, place: Place) -> str:
    if key == "scalco":
        return f"{SCALCO_REMEDY}{place.byte}"
    narrow = ", and linebytes=2 if it is 2 bytes wide" if key in LINES and place.width > 2 else ""
    return f"{key}= names a byte, not a value; give the first byte of the field, counted from 1{narrow}"


def _doubt(key: str, place: Place) -> str:
    """Why this is an unlikely place for the field, if it is. A scalar from half of another field is refused."""
    if place == STANDARD[key]:
        return ""
    under = [name for name, field in STANDARD.items() if field.overlaps(place)]
    is_assigned = place.byte < FIRST_FREE_BYTE
    is_short_line = key in LINES and place.width == 2
    cuts_a_field = is_assigned and not is_short_line and not all(place.covers(STANDARD[name]) for name in under)
    lands = f"{key}={place.byte} reads {place}, which lie in {' and '.join(under)}; {_remedy(key, place)}"
    if key == "scalco" and is_assigned:
        require(not cuts_a_field, lands)
        return "" if under == ["scalel"] else lands
    is_misaligned = place.byte % 2 == 0
    takes_a_count = place.byte == 1 or (key not in LINES and under[0] in _COUNTERS)
    return lands if cuts_a_field or is_misaligned or takes_a_count or set(under) & set(_VITAL) else ""


def _clashes(moved: Mapping[str, Place], read: Mapping[str, Place]) -> list[str]:
    """Bytes that are read as two things. One x may well stand for another, as with cdpx=73."""
    clashes = []
    for key, other in itertools.product(moved, read):
        is_same_meaning = _MEANINGS.get(key) == _MEANINGS[other] and read[key] == read[other]
        if key != other and read[key].overlaps(read[other]) and not is_same_meaning:
            remedy = _remedy(key, read[key]) if key == "scalco" else f"give {other}= the byte where that truly lies"
            if {key, other} == set(LINES) and abs(read[key].byte - read[other].byte) == 2:
                remedy = "if they are 2 bytes wide, give linebytes=2"
            clashes.append(
                f"{key}={read[key].byte} reads {read[key]}, and {other} is read from {read[other]}, "
                f"so one of them is wrong; {remedy}"
            )
    return clashes


@dataclass(frozen=True)
class Repairs:
    scalco: int | None = None  # for every trace, in place of its own
    line_bytes: int = 4
    coordinates: str = "int"  # or one of FLOAT_KINDS

    def __post_init__(self) -> None:
        require(
            abs(self.scalco or 0) <= _LARGEST_SCALAR,
            f"setscalco={self.scalco} does not fit a 2-byte field; give a scalar such as -100, which divides by 100",
        )


class TraceFields:
    """`probe` holds records from all through the file, by which the fields that hold floats are known."""

    def __init__(self, layout: Layout, name: str, moved: Mapping[str, int], repairs: Repairs, probe: Array) -> None:
        require(
            repairs.scalco is None or "scalco" not in moved,
            "scalco= names the scalar's byte and setscalco= replaces its value; give one of them",
        )
        self._layout, self._name, self._repairs = layout, name, repairs
        self._moved = moved_places(moved, repairs.line_bytes, is_su=not layout.file_header)
        self.probe = self._stored(probe)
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
            stored = np.ascontiguousarray(raw[:, place.byte - 1 : place.end - 1])
            rows[:, INDEX[key]] = stored.view(f"{self._layout.order}i{place.width}")[:, 0]
        if self._repairs.scalco is not None:
            rows[:, INDEX["scalco"]] = self._repairs.scalco
        return rows

    def _holds_floats(self, key: str) -> bool:
        return looks_like_floats(self.probe[:, INDEX[key]])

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
        is_dead = ~trace_keys.carries_data(rows[:, INDEX["trid"]])
        for key, column in values.items():
            column[is_dead & ~(np.abs(column) < trace_keys.LARGEST_FIELD)] = 0  # a dead trace's fields may be junk
            if key not in trace_keys.COORDINATE_KEYS:
                store_rounded(rows, key, column, self._name)
        if set(values) & set(trace_keys.COORDINATE_KEYS):
            stored = np.column_stack([values.get(key, rows[:, INDEX[key]]) for key in trace_keys.COORDINATE_KEYS])
            store_coordinates(rows, trace_keys.scaled(stored, rows[:, [INDEX["scalco"]]]), self._name)

    def _take_extension(self, rows: Array, extensions: Array) -> None:
        """Rows change only where the extension says more than the standard fields, rounded, already do."""
        is_named = np.isin(extensions["name"], trace_keys.EXTENSION_NAMES)

        def override(key: str) -> Array:
            values = extensions[key]
            return np.where(is_named & np.isfinite(values) & (key not in self._moved), values, 0.0)

        scalars = rows[:, [INDEX["scalco"]]]
        usual = trace_keys.scaled(rows[:, trace_keys.COORDINATES], scalars)
        exact = np.column_stack([override(key) for key in trace_keys.COORDINATE_KEYS])
        exact = np.where(exact != 0, exact, usual)
        rounding = trace_keys.scaled(np.array(0.5), np.minimum(scalars, _CENTIMETRES))
        differs = (np.abs(exact - usual) > rounding).any(axis=1)
        changed = rows[differs]
        store_coordinates(changed, exact[differs], self._name)
        rows[differs] = changed
        offset = override("offset")
        store_rounded(rows, "offset", np.where(offset != 0, offset, rows[:, INDEX["offset"]]), self._name)
        for key in trace_keys.EXTENDED_COUNTS:
            counts = override(key)
            rows[:, INDEX[key]] = np.where(
                (counts != 0) & (np.abs(counts) < trace_keys.LARGEST_FIELD), counts, rows[:, INDEX[key]]
            )
        heights = np.column_stack([override(key) for key in trace_keys.ELEVATION_KEYS])
        usual = trace_keys.elevations(rows, *trace_keys.ELEVATION_KEYS)
        true = dict(zip(trace_keys.ELEVATION_KEYS, np.where(heights != 0, heights, usual).T, strict=True))
        true["gelev"] = true["gelev"] - override("gdepth")  # the standard header has no field for it
        differs = heights.any(axis=1) | (override("gdepth") != 0)
        rows[differs] = with_elevations(rows[differs], **{key: values[differs] for key, values in true.items()})

    def _check_moved_scalar(self) -> None:
        """Among the free bytes, only the values can show that a place is wrong."""
        place, scalars = self._moved["scalco"], self.probe[:, INDEX["scalco"]]
        odd = scalars[~np.isin(np.abs(scalars), _STANDARD_SCALARS)]
        if place.byte >= FIRST_FREE_BYTE and place != STANDARD["scalco"] and odd.size:
            warn(f"scalco={place.byte} reads {odd[0]} from {self._name}, which is no power of ten; {SCALCO_REMEDY}")

    def warn_of_floats(self) -> None:
        """Under a fine scalar true coordinates can look like floats, so more evidence is needed."""
        if self._floats or not len(self.probe):
            return
        scalar = self.probe[0, INDEX["scalco"]]
        if scalar < _CENTIMETRES:
            return
        enough = all if scalar == _CENTIMETRES else any
        keys = [key for point in _POINTS if enough(map(self._holds_floats, point)) for key in point]
        if keys := list(filter(self._holds_floats, [*keys, "offset", *LINES])):
            column = self.probe[:, INDEX[keys[0]]]
            field = column[column != 0][:1]
            readings = " or ".join(f"xyformat={kind} for {as_floats(field, kind)[0]:.9g}" for kind in FLOAT_KINDS)
            warn(
                f"the fields {', '.join(keys)} of {self._name} look like floats, but are read as integers: "
                f"{keys[0]}={field[0]}; give {readings}"
            )


def store_coordinates(rows: Array, coordinates: Array, name: str) -> None:
    """Put true coordinates in the rows, each row with the finest scalco that holds its own."""
    scalars = trace_keys.coordinate_scalars(np.abs(coordinates).max(axis=1), f"check xyformat= for {name}")
    rows[:, INDEX["scalco"]] = scalars
    rows[:, trace_keys.COORDINATES] = np.rint(trace_keys.scaled(coordinates, -scalars[:, None]))


def store_rounded(rows: Array, key: str, values: Array, name: str) -> None:
    largest = np.abs(values).max(initial=0)
    require(
        largest < trace_keys.LARGEST_FIELD,
        f"{name} holds {key}={largest:g}, which fits no header field; check xyformat=",
    )
    rows[:, INDEX[key]] = np.rint(values)
