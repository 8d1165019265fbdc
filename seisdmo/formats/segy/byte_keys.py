"""Checks the keys that say where in a trace header a word lies, such as iline=9."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

from seisdmo.core.errors import require, warn

from .trace_keys import FIRST_BYTE, HEADER_BYTES, WIDTHS

_MEANINGS = {
    **dict.fromkeys(("sx", "gx", "cdpx"), "x"),
    **dict.fromkeys(("sy", "gy", "cdpy"), "y"),
    **{key: key for key in ("scalco", "offset", "iline", "xline")},
}
MOVABLE = ("sx", "sy", "gx", "gy", "cdpx", "cdpy", "scalco", "offset", "iline", "xline")
LINES = ("iline", "xline")
FIRST_FREE_BYTE = FIRST_BYTE["cdpx"]  # revision 0 left the rest to each writer, so any word may lie there
_COUNTERS = ("tracl", "tracr", "fldr", "tracf", "ep", "cdp", "cdpt")
_VITAL = ("trid", "counit", "delrt", "muts", "mute", "ns", "dt")  # they are read whatever else is moved
SCALCO_REMEDY = "scalco= names a byte, not a value; to give every trace a scalar, use setscalco="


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


STANDARD = {key: Place(FIRST_BYTE[key], width) for key, width in WIDTHS.items()}


def moved_places(moved: Mapping[str, int], line_bytes: int, is_su: bool) -> dict[str, Place]:
    """The words that are not where, or not as wide as, the standard has them."""
    narrowed = {key: FIRST_BYTE[key] for key in LINES if line_bytes != WIDTHS[key]}
    places = {
        key: Place(byte, line_bytes if key in LINES else WIDTHS[key]) for key, byte in {**narrowed, **moved}.items()
    }
    for key, place in places.items():
        require(
            place.byte >= 1 and place.end <= HEADER_BYTES + 1,
            f"{key}={place.byte} is outside the 240-byte trace header; {_remedy(key, place)}",
        )
    # SU keeps other things in the standard's last words, so those are read only where a key asks.
    unmoved = {key: STANDARD[key] for key in MOVABLE if not (is_su and FIRST_BYTE[key] >= FIRST_FREE_BYTE)}
    doubts = [_doubt(key, place) for key, place in places.items()] + _clashes(places, unmoved | places)
    if doubt := next(filter(None, doubts), ""):
        warn(doubt)
    return places


def _remedy(key: str, place: Place) -> str:
    if key == "scalco":
        return f"{SCALCO_REMEDY}{place.byte}"
    narrow = ", and linebytes=2 if it is 2 bytes wide" if key in LINES and place.width > 2 else ""
    return f"{key}= names a byte, not a value; give the first byte of the word, counted from 1{narrow}"


def _doubt(key: str, place: Place) -> str:
    """Why this is an unlikely place for the word, if it is. A scalar from half of another word is refused."""
    if place == STANDARD[key]:
        return ""
    under = [name for name, word in STANDARD.items() if word.overlaps(place)]
    is_assigned = place.byte < FIRST_FREE_BYTE
    is_short_line = key in LINES and place.width == 2
    cuts_a_word = is_assigned and not is_short_line and not all(place.covers(STANDARD[name]) for name in under)
    lands = f"{key}={place.byte} reads {place}, which lie in {' and '.join(under)}; {_remedy(key, place)}"
    if key == "scalco" and is_assigned:
        require(not cuts_a_word, lands)
        return "" if under == ["scalel"] else lands
    is_misaligned = place.byte % 2 == 0
    takes_a_count = place.byte == 1 or (key not in LINES and under[0] in _COUNTERS)
    return lands if cuts_a_word or is_misaligned or takes_a_count or set(under) & set(_VITAL) else ""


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
