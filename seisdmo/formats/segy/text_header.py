"""SEG-Y's text header, of 40 cards of 80 characters: how it is carried in RSF keys, and how lines are fitted to it."""

import re
from collections.abc import Sequence
from urllib.parse import quote, unquote

from seisdmo.formats.rsf.header import Header, Value

from .samples import TEXT_BYTES

_CARDS, _WIDTH = 40, 80
FREE_CARDS = _CARDS - 2  # the last two give the revision and the end
ROOM = _WIDTH - len("C 1 ")
INDENT = "  "  # of a card that goes on from the one above
_PLAIN = "".join(chr(code) for code in range(32, 127) if chr(code) not in '"%=')
_REVISION_MARKS = {1: "SEG Y REV1", 2: "SEG-Y_REV2.0"}
_REVISION_MARK = re.compile(r"SEG[ -]?Y[ _]REV ?([12])(\.\d)?")
_END_MARK = re.compile(r"END (?:TEXTUAL|EBCDIC)(?: HEADER)?")
_CARD_NUMBER = re.compile(r"^C(?:[ \d]\d| ?\d\b|(?= |$)) ?")
_NOT_IN_EBCDIC = re.compile(r"[^ -~\xa1-\xff]|\\(?=[uU][0-9a-f]{4})")
_ESCAPE = re.compile(r"\\u([0-9a-f]{4})|\\U(000[0-9a-f]{5}|0010[0-9a-f]{4})")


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


def with_revision(cards: Sequence[str], revision: int) -> list[str]:
    """With card 39 true to the revision being written."""
    *body, last_but_one, last = cards
    mark = _REVISION_MARK.search(last_but_one)
    if mark and int(mark[1]) != revision:
        last_but_one = last_but_one.replace(mark[0], _REVISION_MARKS[revision])
    return [*body, last_but_one, last]


def numbered(lines: Sequence[str]) -> list[str]:
    ending = [_REVISION_MARKS[1], "END TEXTUAL HEADER"]
    body = [*lines, *[""] * FREE_CARDS][:FREE_CARDS]
    return [f"C{number:2d} {line}" for number, line in enumerate(body + ending, 1)]


def lines_on(cards: Sequence[str]) -> list[str]:
    """Without the cards' numbers, the closing marks, or the blank lines at the end."""
    lines = [_CARD_NUMBER.sub("", card.replace("\0", " ")).rstrip() for card in cards]
    lines = ["" if _REVISION_MARK.fullmatch(line) or _END_MARK.fullmatch(line) else line for line in lines]
    while lines and not lines[-1]:
        lines.pop()
    return lines


def wrapped(paragraph: str) -> list[str]:
    """Lines from which `unwrapped` gives it back. Only a line that ends inside a word is full.

    A character that EBCDIC lacks is written as \\uXXXX.
    """
    rest, lines = _NOT_IN_EBCDIC.sub(_escaped, " ".join(paragraph.split())), []
    while len(rest) >= ROOM:
        space = rest.rfind(" ", len(INDENT), ROOM)
        is_long_word = space < 0 or len(rest[space + 1 :].partition(" ")[0]) >= ROOM - len(INDENT)
        cut = ROOM if is_long_word and rest[ROOM - 1] != " " else space
        lines.append(rest[:cut])
        rest = INDENT + rest[cut + (cut < ROOM) :]
    return [*lines, rest] if rest.strip() else lines


def _escaped(found: re.Match[str]) -> str:
    code = ord(found[0])
    return f"\\u{code:04x}" if code < 2**16 else f"\\U{code:08x}"


def unwrapped(lines: Sequence[str]) -> list[str]:
    paragraphs: list[str] = []
    for above, line in zip(["", *lines], lines, strict=False):
        if paragraphs and line.startswith(INDENT):
            paragraphs[-1] += " " * (len(above) < ROOM) + line.removeprefix(INDENT)
        else:
            paragraphs.append(line)
    return [_ESCAPE.sub(_unescaped, paragraph) for paragraph in paragraphs]


def _unescaped(found: re.Match[str]) -> str:
    character = chr(int(found[1] or found[2], 16))
    return found[0] if "\ud800" <= character <= "\udfff" else character
