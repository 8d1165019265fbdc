"""Tells an RSF file, a SEG-Y or SU file and a text table apart by their content, since names say little."""

from seisdmo.core.errors import require

from .rsf.header import parameters_of
from .source import Source
from .text import TEXT_LIMIT, check_size, checked_text, decode

RSF, SEGY, TEXT = "RSF", "SEG-Y", "text"
_END_OF_HEADER = b"\x0c\x04"
_FIRST_BYTES = 2**13  # well past the text of a SEG-Y file
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def form_of(source: Source) -> str:
    start = source.peek(0, _FIRST_BYTES)
    require(not start.startswith(_SPREADSHEETS), f"{source.name} is a spreadsheet or an archive; save it as CSV text")
    header, packed, _ = start.partition(_END_OF_HEADER)
    is_packed = bool(packed) and b"=" in header and b"\0" not in header
    if "\0" in decode(start) and not is_packed:
        return SEGY
    header = (start if is_packed else _whole(source)).partition(_END_OF_HEADER)[0]
    if b"=" not in header:
        return TEXT
    return RSF if {"in", "n1"} <= {key for key, _ in parameters_of(decode(header))} else TEXT


def text_of(source: Source, what: str) -> str:
    return checked_text(_whole(source), f"{source.name}, as {what},")


def _whole(source: Source) -> bytes:
    check_size(source.size or 0, f"the text in {source.name}")
    return source.peek(0, min(source.size or TEXT_LIMIT, TEXT_LIMIT) + 1)
