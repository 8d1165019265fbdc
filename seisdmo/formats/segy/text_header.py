"""SEG-Y's text header, of 40 cards of 80 characters: carried in RSF keys, or written anew."""

import re
import textwrap
from collections.abc import Sequence
from urllib.parse import quote, unquote

from seisdmo.core.axes import Axis
from seisdmo.formats.rsf.header import Header, Value

from .depth import depth_lines, is_depth
from .samples import TEXT_BYTES

_CARDS, _WIDTH = 40, 80
_ROOM = _WIDTH - len("C 1 ")
_PLAIN = "".join(chr(code) for code in range(32, 127) if chr(code) not in '"%=')
_REVISION_MARKS = {1: "SEG Y REV1", 2: "SEG-Y_REV2.0"}
_REVISION_MARK = re.compile(r"SEG[ -]?Y[ _]REV ?([12])(\.\d)?")
_CARD_NUMBER = re.compile(r"^C ?\d{1,2} ?")
_SIGNATURE = "WRITTEN BY SEISDMO. COORDINATES AT BYTES 73-88 AND 181-188, LINES AT 189-196"
_FIELD_PLACES = (
    "TRACE HEADER BYTES:",
    "  CDP 21-24, OFFSET 37-40, INLINE 189-192, CROSSLINE 193-196",
    "  BIN CENTRE X 181-184 AND Y 185-188",
    "  SOURCE X 73-76 AND Y 77-80, RECEIVER X 81-84 AND Y 85-88",
)


def cards_of(text: str) -> list[str]:
    return [text[start : start + _WIDTH] for start in range(0, len(text), _WIDTH)]


def text_parameters(text: str) -> dict[str, Value]:
    return {f"segy_text{number}": quote(card.rstrip(" "), _PLAIN) for number, card in enumerate(cards_of(text), 1)}


def recorded_cards(header: Header) -> list[str]:
    return [unquote(header.get(f"segy_text{number}")) for number in range(1, _CARDS + 1)]


def encode_cards(cards: Sequence[str]) -> bytes:
    page = "".join(card[:_WIDTH].ljust(_WIDTH) for card in cards[:_CARDS])
    return page.ljust(TEXT_BYTES).encode("cp037", "replace")


def given_cards(text: str) -> list[str]:
    return text.splitlines() if "\n" in text else cards_of(text)


def inherited_cards(header: Header, revision: int) -> list[str]:
    """What segyread found, with card 39 true to the revision being written; or else our own."""
    if "segy_text1" not in header.values:
        return _numbered([_SIGNATURE], revision)
    cards = recorded_cards(header)
    mark = _REVISION_MARK.search(cards[-2])
    if mark and int(mark[1]) != revision:
        cards[-2] = cards[-2].replace(mark[0], _REVISION_MARKS[revision])
    return cards


def depth_cards(header: Header, depth: Axis, revision: int) -> list[str]:
    """For traces with their own headers. The text that they came with describes times, so ours goes above it."""
    inherited = recorded_cards(header)[:-2]
    return _numbered([_SIGNATURE, *depth_lines(depth), *(_CARD_NUMBER.sub("", card) for card in inherited)], revision)


def cube_cards(header: Header, vertical: Axis, arrangement: str, unit: str, note: str, revision: int) -> list[str]:
    """Describe a cube's traces. The text of the files that they were made from would describe other traces."""
    lines = [
        "WRITTEN BY SEISDMO",
        arrangement,
        *(depth_lines(vertical) if is_depth(vertical) else [_time_line(vertical)]),
        *(_axis_line(number, axis) for number, axis in enumerate(header.described_axes(), 1) if _tells(number, axis)),
        f"THE GRID'S X AXIS POINTS {header.number('rotate', 0.0):.9g} DEGREES COUNTER-CLOCKWISE FROM THE SURVEY'S",
        f"LENGTH UNIT: {unit or 'NOT KNOWN'}",
        *_FIELD_PLACES,
        f"  COORDINATE SCALAR 71-72, {'DEPTH' if is_depth(vertical) else 'TIME'} OF THE FIRST SAMPLE 109-110",
        *note.splitlines(),
    ]
    return _numbered([piece for line in lines for piece in textwrap.wrap(line, _ROOM)], revision)


def _time_line(time: Axis) -> str:
    return f"{time.n} SAMPLES A TRACE, FROM {1000 * time.origin:.9g} MS, EVERY {1000 * time.step:.9g} MS"


def _tells(number: int, axis: Axis) -> bool:
    return number > 1 and (axis.n > 1 or bool(axis.label) or axis.origin != 0)


def _axis_line(number: int, axis: Axis) -> str:
    label = f" ({axis.label})" if axis.label else ""
    return f"AXIS {number}{label}: {axis.n} FROM {axis.origin:.10g}, EVERY {axis.step:.10g} {axis.unit}"


def _numbered(lines: Sequence[str], revision: int) -> list[str]:
    ending = [_REVISION_MARKS[revision], "END TEXTUAL HEADER"]
    room = _CARDS - len(ending)
    body = [*lines, *[""] * room][:room]
    return [f"C{number:2d} {line}" for number, line in enumerate(body + ending, 1)]
