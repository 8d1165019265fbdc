"""The fields of SEG-Y's binary file header."""

import struct
from dataclasses import dataclass
from typing import Any, NamedTuple

from segyio import BinField

from seisdmo.formats.rsf.header import Header


class Field(NamedTuple):
    byte: int  # counted from 1, from the start of the file
    kind: str  # as `struct` names it

    @property
    def width(self) -> int:
        return struct.calcsize("=" + self.kind)

    def read(self, raw: bytes, order: str) -> Any:
        """Zero if `raw` ends before the field does."""
        if len(raw) < self.byte - 1 + self.width:
            return 0
        return struct.unpack_from(order + self.kind, raw, self.byte - 1)[0]

    def write(self, raw: bytearray, order: str, value: float | bytes) -> None:
        struct.pack_into(order + self.kind, raw, self.byte - 1, value)


JOB, LINE, REEL = (Field(byte, "I") for byte in (BinField.JobID, BinField.LineNumber, BinField.ReelNumber))
ENSEMBLE_TRACES = Field(BinField.Traces, "H")
INTERVAL = Field(BinField.Interval, "H")  # microseconds
SAMPLES = Field(BinField.Samples, "H")
FORMAT = Field(BinField.Format, "H")
FOLD = Field(BinField.EnsembleFold, "H")
SORTING = Field(BinField.SortingCode, "H")
LENGTH_UNIT = Field(BinField.MeasurementSystem, "H")
POLARITY = Field(BinField.ImpulseSignalPolarity, "H")
MAJOR_REVISION, MINOR_REVISION = Field(BinField.SEGYRevision, "B"), Field(BinField.SEGYRevision + 1, "B")
FIXED_LENGTH = Field(BinField.TraceFlag, "H")
EXTENDED_TEXTS = Field(BinField.ExtendedHeaders, "h")

# From revision 2 on, which segyio does not list in full. In older files these bytes may hold anything.
LONG_ENSEMBLE_TRACES = Field(3261, "I")
LONG_SAMPLES = Field(3269, "I")
EXACT_INTERVAL = Field(3273, "d")
LONG_FOLD = Field(3293, "I")
BYTE_ORDER = Field(3297, "I")
EXTRA_HEADERS_2_0 = Field(3507, "I")
EXTRA_HEADERS_2_1 = Field(3507, "H")  # revision 2.1 gave bytes 3509-3510 to the survey type
TRACES = Field(3513, "Q")
FIRST_TRACE = Field(3521, "Q")
TRAILERS = Field(3529, "i")

# Ours, in bytes that every revision leaves unassigned.
STATICS_NOTE, CONTENT_NOTE, MUTE_NOTE = Field(3381, "60s"), Field(3441, "40s"), Field(3481, "20s")

# The fields of revision 0, which travel down a pipe as the key segy_binary.
INHERITED = [JOB, LINE, REEL, *(Field(byte, "H") for byte in range(BinField.Traces, BinField.Unassigned1, 2))]
LENGTH_UNITS = {1: "m", 2: "ft"}
BYTE_ORDER_MARK, PAIRS_SWAPPED_MARK = 0x01020304, 0x02010403
UNKNOWN_COUNT = -1  # of extended texts or trailers
NOTE_START = "SEISDMO "
_LATEST_REVISION = 2


@dataclass(frozen=True)
class BinaryHeader:
    raw: bytes  # with the text before it; empty for SU, where every field reads as zero
    order: str

    def __getitem__(self, field: Field) -> Any:
        return field.read(self.raw, self.order)

    @property
    def revision(self) -> tuple[int, int]:
        # Writers disagree about which of the two bytes comes first, and no minor number has passed its major one.
        major, minor = self[MAJOR_REVISION], self[MINOR_REVISION]
        if major < minor <= _LATEST_REVISION:
            major, minor = minor, major
        if major > _LATEST_REVISION:
            major, minor = 0, 0
        if major < 2 and self[BYTE_ORDER] == BYTE_ORDER_MARK:
            return 2, 0
        return major, minor

    def since_revision_2(self, field: Field) -> Any:
        return self[field] if self.revision >= (2, 0) else 0

    @property
    def extra_headers(self) -> list[int]:
        """The most extra headers that a trace has: as this file's revision stores it, then as the other one does."""
        counts = [self.since_revision_2(field) for field in (EXTRA_HEADERS_2_0, EXTRA_HEADERS_2_1)]
        return counts[::-1] if self.revision >= (2, 1) else counts

    def note(self, field: Field) -> str:
        """What seisdmo segywrite noted there, if it wrote the file."""
        note = (self[field] or b"").rstrip(b"\0").decode("latin-1")
        return note.removeprefix(NOTE_START) if note.startswith(NOTE_START) else ""


def inherited_fields(header: Header) -> dict[Field, int]:
    values = zip(INHERITED, header.numbers("segy_binary"), strict=False)
    return {field: int(value) % 256**field.width for field, value in values}
