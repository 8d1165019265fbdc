"""Text as people save it, and numbers as they may be written."""

import codecs
import math
import os
import re

from seisdmo.core.errors import SeisdmoError, require

TEXT_LIMIT, PAR_LIMIT = 64 * 2**20, 2**20  # bytes
_MOST_LINES = 4_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?")
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")


def decode(raw: bytes) -> str:
    """By byte-order mark, else UTF-8; other bytes are kept, so that paths in any code page still open."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    start = raw[:400]
    if encoding is None and start.count(0) > len(start) / 3:  # UTF-16 without a mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    text = raw.decode(encoding, "replace") if encoding else raw.decode("utf-8", "surrogateescape")
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def readable(text: str) -> str:
    """For display: bytes that were not UTF-8 are taken as Windows-1252."""
    try:
        return encode(text).decode("utf-8")
    except UnicodeError:
        return encode(text).decode("cp1252", "replace")


def lines_of(text: str) -> list[str]:
    return re.split(r"\r\n|\r|\n", text)


def read_text(path: str, what: str, limit: int = TEXT_LIMIT) -> str:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            raw = file.read(limit + 1) if size <= limit else b""
    except (OSError, ValueError) as failure:
        reason = getattr(failure, "strerror", None) or failure
        raise SeisdmoError(f"cannot read {what} {path}: {reason}; check the name and the folder") from None
    check_size(max(size, len(raw)), f"{what} {path}", limit)
    return checked_text(raw, f"{what} {path}")


def check_size(size: int, name: str, limit: int = TEXT_LIMIT) -> None:
    require(size <= limit, f"{name} is too large: it is over the limit of {limit >> 20} MB; is it the right file?")


def checked_text(raw: bytes, name: str) -> str:
    check_size(len(raw), name)
    lines = max(raw.count(b"\n"), raw.count(b"\r"))
    require(lines <= _MOST_LINES, f"{name} has {lines} lines, over the limit of {_MOST_LINES}; is it the right file?")
    return decode(raw)


def as_number(word: str) -> float | None:
    """A finite decimal number, or None. Unlike float(), it takes no 'nan' and no '1_0'."""
    if not _NUMBER.fullmatch(word):
        return None
    value = float(word.lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def as_integer(word: str) -> int | None:
    return int(word) if _INTEGER.fullmatch(word) else None


def as_numbers(word: str) -> list[float] | None:
    """A comma list, in which 3x0.5 or 3*0.5 is three copies."""
    values: list[float] = []
    for item in word.split(","):
        repeat = re.fullmatch(r"([1-9][0-9]{0,4})[x*](.*)", item.strip())
        value = as_number(repeat[2] if repeat else item.strip())
        if value is None or len(values) > 10**6:
            return None
        values += [value] * (int(repeat[1]) if repeat else 1)
    return values


def shown(word: str) -> str:
    """A user's word, short and printable enough for a one-line message."""
    return "".join(c if c.isprintable() else "?" for c in readable(word[:60])) + ("..." if len(word) > 60 else "")
