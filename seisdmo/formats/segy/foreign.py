"""Files that are mistaken for one SEG-Y file, each named with what to do about it."""

import re

from seisdmo.core.errors import SeisdmoError, require

from . import binary_header as binary
from .layout import BLANK, ORDERS, Evidence, Layout
from .samples import FILE_HEADER_BYTES, FORMATS, TEXT_BYTES

_SEG2_MARKS = (b"\x55\x3a", b"\x3a\x55")
_GZIP_MARK = b"\x1f\x8b\x08"
# In decimal digits, two to a byte: a file number, then a demultiplexed or a multiplexed format code.
_SEGD_START = re.compile(r"(\d{4}|ffff)[89]0(15|22|24|36|38|42|44|48|58|80)|(?!0000)\d{4}(00(15|22|24|4[248]|58)|0200)")
_SEGD_LABEL, _SEGY_LABEL = re.compile(rb".{4}SD\d\.\d", re.DOTALL), re.compile(rb".{4}SY\d\.\d", re.DOTALL)
_LABEL_BYTES = 128


def refuse_other_formats(evidence: Evidence) -> None:
    """For a file that has failed to read; these marks are too short to condemn one that does read."""
    start, name = evidence.source.peek(0, _LABEL_BYTES), evidence.name
    require(
        not start.startswith(_SEG2_MARKS),
        f"{name} is SEG-2, which cannot be read; convert it to SEG-Y or SU first, such as with ObsPy",
    )
    require(
        not (_SEGD_START.fullmatch(start[:4].hex()) or _SEGD_LABEL.match(start)),
        f"{name} is SEG-D, which cannot be read; convert it to SEG-Y or SU first, such as with Seismic Unix's segdread",
    )
    require(not start.startswith(_GZIP_MARK), f"{name} is compressed with gzip; pipe it through gunzip first")
    require(
        not _SEGY_LABEL.match(start),
        f"{name} starts with a {_LABEL_BYTES}-byte tape label; pipe it through tail -c +{_LABEL_BYTES + 1} first",
    )


def _starts_a_file(evidence: Evidence, position: int) -> bool:
    raw = evidence.source.peek(position, FILE_HEADER_BYTES)
    has_text = evidence.text_record(position) or not any(raw[:TEXT_BYTES])
    return bool(has_text) and any(binary.FORMAT.read(raw, order) in FORMATS for order in ORDERS)


def refuse_second_file_at(evidence: Evidence, position: int) -> None:
    """`position` is where a trace was due. The first file's trailers may come before the second file."""
    while not _starts_a_file(evidence, position):
        if not evidence.text_record(position):
            return
        position += TEXT_BYTES
    raise SeisdmoError(
        f"{evidence.name} is several SEG-Y files concatenated: a second file header follows byte {position}; read "
        f"each on its own, cutting them apart with head -c {position} and tail -c +{position + 1}"
    )


def refuse_concatenation(evidence: Evidence, layout: Layout) -> None:
    """Follow the traces for as long as their headers recur, and see what comes next."""
    first = evidence.sampling(layout.start, layout.order)
    previous = first
    for position in range(layout.position(1), evidence.size, layout.trace_bytes):
        found = evidence.sampling(position, layout.order)
        if found != previous:
            refuse_second_file_at(evidence, position)
        if found not in (first, BLANK):
            return
        previous = found
