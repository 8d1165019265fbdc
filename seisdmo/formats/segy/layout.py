"""Where a SEG-Y or SU file's traces lie, and the evidence by which a layout is judged.

segyio's reader is not used: it cannot take a pipe, and it trusts the fields that are checked here.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError
from seisdmo.formats.source import Source

from .binary_header import BinaryHeader, Field
from .samples import FORMATS, TEXT_BYTES, decode_text, printable_fraction
from .trace_keys import EXTENSION_NAMES, FIRST_BYTE, HEADER_BYTES, extension_type, header_type

ENDIANS = {"big": ">", "little": "<"}
ORDERS = tuple(ENDIANS.values())
_PROBES = 40
_NS, _DT = Field(FIRST_BYTE["ns"], "H"), Field(FIRST_BYTE["dt"], "H")
_SHORTEST_TEXT = 8  # characters; fewer, followed by zeros, may as well be samples


class Sampling(NamedTuple):
    ns: int
    dt: int


BLANK = Sampling(0, 0)


@dataclass(frozen=True)
class Layout:
    start: int  # of the first trace
    ns: int
    code: int
    order: str
    sample_order: str
    file_header: bytes = b""  # empty for SU
    extra_headers: int = 0  # after each trace's standard one
    trailer_bytes: int = 0

    @property
    def binary(self) -> BinaryHeader:
        return BinaryHeader(self.file_header, self.order)

    @property
    def revision(self) -> int:
        return self.binary.revision[0]

    @property
    def header_bytes(self) -> int:
        return HEADER_BYTES * (1 + self.extra_headers)

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.ns * int(FORMATS[self.code][1])

    @property
    def trace_type(self) -> np.dtype:
        parts: dict[str, tuple[np.dtype, int]] = {"header": (header_type(self.order), 0)}
        if self.extra_headers:
            parts["extension"] = extension_type(self.order), HEADER_BYTES
        parts["samples"] = np.dtype((self.sample_order + FORMATS[self.code], (self.ns,))), self.header_bytes
        kinds, offsets = zip(*parts.values(), strict=True)
        return np.dtype({"names": list(parts), "formats": kinds, "offsets": offsets})

    def position(self, trace: int) -> int:
        return self.start + trace * self.trace_bytes


def spread(count: int) -> list[int]:
    """A few of `count` trace numbers, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, _PROBES).astype(np.int64)).tolist()


class Evidence:
    """What the bytes of a seekable source say for or against a layout."""

    def __init__(self, source: Source) -> None:
        self.source, self.name, self.size = source, source.name, source.size or 0

    def sampling(self, position: int, order: str) -> Sampling:
        """Of the trace header at this position."""
        raw = self.source.peek(position, HEADER_BYTES)
        return Sampling(_NS.read(raw, order), _DT.read(raw, order))

    def first_extension(self, start: int, order: str) -> Array:
        """Extension 1 of the trace at `start`, or zeros if it has none."""
        raw = self.source.peek(start + HEADER_BYTES, HEADER_BYTES)
        is_extension = len(raw) == HEADER_BYTES and raw.endswith(EXTENSION_NAMES)
        return np.frombuffer(raw if is_extension else bytes(HEADER_BYTES), extension_type(order))[0]

    def text_record(self, position: int) -> str:
        """The 3200 bytes here if they are text, and otherwise nothing."""
        raw = self.source.peek(position, TEXT_BYTES)
        text = decode_text(raw.rstrip(b"\0"))
        is_text = len(raw) == TEXT_BYTES and len(text) >= _SHORTEST_TEXT and printable_fraction(text) >= 0.8
        return text if is_text else ""

    def _room(self, layout: Layout) -> int:
        return max(self.size - layout.trailer_bytes - layout.start, 0)

    def traces(self, layout: Layout) -> int:
        return self._room(layout) // layout.trace_bytes

    def divides(self, layout: Layout) -> bool:
        return self.traces(layout) > 0 and self._room(layout) % layout.trace_bytes == 0

    def recurs(self, layout: Layout) -> bool:
        """Whether later trace headers stand where this layout puts them. Blanked ones say nothing."""
        last = max(self._room(layout) - HEADER_BYTES, 0) // layout.trace_bytes
        numbers = {min(1, last), *spread(last + 1)}
        found = [self.sampling(layout.position(number), layout.order) for number in numbers]
        blank = found.count(BLANK)
        return blank == len(found) or (len(set(found) - {BLANK}) == 1 and blank < len(found) / 2)

    def trailer_hides_traces(self, layout: Layout) -> bool:
        if not layout.trailer_bytes:
            return False
        first = self.sampling(layout.start, layout.order)
        return first != BLANK and self.sampling(self.size - layout.trailer_bytes, layout.order) == first

    def check_lengths(self, layout: Layout) -> None:
        """Refuse a file whose traces, taken at their own word, differ in length and fill it exactly."""
        position, end, number, change = layout.start, self.size - layout.trailer_bytes, 0, ""
        first = self.sampling(position, layout.order).ns
        while position < end and (ns := self.sampling(position, layout.order).ns):
            number += 1
            change = change or (f"trace {number} has {ns} samples and trace 1 has {first}" if ns != first else "")
            position += replace(layout, ns=ns).trace_bytes
        if change and position == end:
            raise SeisdmoError(f"the traces of {self.name} vary in length: {change}; pad them to one length first")

    def truncated(self, layout: Layout) -> str:
        whole, left = divmod(self._room(layout), layout.trace_bytes)
        return f"at ns={layout.ns} it holds {whole} whole traces and {left} bytes left over"
