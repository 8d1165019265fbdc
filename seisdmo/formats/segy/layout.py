"""Works out how a SEG-Y or SU file is laid out, from evidence rather than from any one header field.

segyio supplies the field positions. Its reader is not used: it cannot take a pipe, and it trusts
the fields that are checked here.
"""

from dataclasses import dataclass, replace

import numpy as np
from segyio import BinField, TraceField

from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.formats.source import Source

from .samples import FILE_HEADER_BYTES, FORMATS, IEEE, TEXT_BYTES, decode_text, printable_share
from .trace_keys import HEADER_BYTES, header_type

EXTRA_HEADERS = 3507  # rev 2; segyio does not name it
_ORDERS = {">": "big", "<": "little"}
_PROBES = 40


@dataclass(frozen=True)
class Layout:
    start: int  # of the first trace
    ns: int
    code: int
    order: str
    sample_order: str
    revision: int = 0
    file_header: bytes = b""  # empty for SU

    @property
    def trace_bytes(self) -> int:
        return HEADER_BYTES + self.ns * int(FORMATS[self.code][1])

    @property
    def trace_type(self) -> np.dtype:
        samples = (self.sample_order + FORMATS[self.code], (self.ns,))
        return np.dtype([("header", header_type(self.order)), ("samples", *samples)])

    def binary_field(self, byte: int, width: int = 2, signed: bool = False) -> int:
        return _integer(self.file_header, byte, self.order, width, signed)


def _integer(raw: bytes, byte: int, order: str, width: int = 2, signed: bool = False) -> int:
    return int.from_bytes(raw[byte - 1 : byte - 1 + width], "big" if order == ">" else "little", signed=signed)


class _Evidence:
    def __init__(self, source: Source) -> None:
        self.source, self.name, self.size = source, source.name, source.size or 0

    def sampling(self, position: int, order: str) -> tuple[int, int]:
        """ns and dt of the trace header at this position."""
        raw = self.source.peek(position, HEADER_BYTES)
        return _integer(raw, TraceField.TRACE_SAMPLE_COUNT, order), _integer(
            raw, TraceField.TRACE_SAMPLE_INTERVAL, order
        )

    def count(self, layout: Layout) -> tuple[int, int]:
        """Whole traces, and the bytes left over."""
        return divmod(max(self.size - layout.start, 0), layout.trace_bytes)

    def divides(self, layout: Layout) -> bool:
        return self.count(layout)[0] > 0 and self.count(layout)[1] == 0

    def recurs(self, layout: Layout) -> bool:
        """Whether later trace headers stand where this layout puts them. Blanked ones say nothing."""
        last = max(self.size - layout.start - HEADER_BYTES, 0) // layout.trace_bytes
        numbers = np.unique(np.r_[min(1, last), np.linspace(0, last, _PROBES)].astype(np.int64))
        found = [self.sampling(layout.start + int(n) * layout.trace_bytes, layout.order) for n in numbers]
        blank = found.count((0, 0))
        return blank == len(found) or (len(set(found) - {(0, 0)}) == 1 and blank < len(found) / 2)

    def check_lengths(self, layout: Layout) -> None:
        """Refuse a file whose traces, taken at their own word, differ in length and fill it exactly."""
        position, number, change = layout.start, 0, ""
        first = self.sampling(position, layout.order)[0]
        while position < self.size and (ns := self.sampling(position, layout.order)[0]):
            number += 1
            change = change or (f"trace {number} has {ns} samples and trace 1 has {first}" if ns != first else "")
            position += replace(layout, ns=ns).trace_bytes
        if change and position == self.size:
            raise SeisdmoError(f"the traces of {self.name} vary in length: {change}; pad them to one length first")

    def truncated(self, layout: Layout) -> str:
        whole, left = self.count(layout)
        return f"at ns={layout.ns} it holds {whole} whole traces and {left} bytes left over"


def find_layout(source: Source, order: str | None, sample_order: str | None) -> Layout:
    """`source` must be seekable. The orders are "<", ">" or None to detect."""
    evidence, orders = _Evidence(source), [order] if order else list(_ORDERS)
    require(evidence.size, f"{source.name} is empty; give a SEG-Y or SU file")
    start = source.peek(0, FILE_HEADER_BYTES)
    su = [Layout(0, evidence.sampling(0, o)[0], IEEE, o, o) for o in orders[::-1]]
    su = [layout for layout in su if layout.ns and evidence.recurs(layout)]
    whole = [layout for layout in su if evidence.divides(layout)]
    whole.sort(key=lambda layout: (-evidence.count(layout)[0], _oddness(source, layout, layout.order)))
    coded = [o for o in orders if _integer(start, BinField.Format, o) in FORMATS]
    has_text = len(start) >= TEXT_BYTES and printable_share(decode_text(start[:TEXT_BYTES].replace(b"\0", b" "))) > 0.9
    has_text = has_text and start[:HEADER_BYTES].count(0) < HEADER_BYTES / 4
    if whole and not has_text and (not coded or evidence.count(whole[0])[0] > 1):
        sample_order = (
            sample_order
            or order
            or min(sorted(_ORDERS, key=whole[0].order.__ne__), key=lambda o: _oddness(source, whole[0], o))
        )
        return replace(whole[0], sample_order=sample_order)
    if coded and len(start) == FILE_HEADER_BYTES:
        return _segy_layout(evidence, start, coded[0], sample_order or coded[0])
    if has_text and len(start) == FILE_HEADER_BYTES:
        code = min(_integer(start, BinField.Format, o) for o in orders)
        raise SeisdmoError(
            f"{source.name} has sample format code {code}, which cannot be read (only {sorted(FORMATS)}); "
            "check endian=, or export it as format 1 or 5"
        )
    for o in orders if not has_text else ():
        evidence.check_lengths(Layout(0, 1, IEEE, o, o))
    if (cut := [layout for layout in su if evidence.count(layout)[0]]) and not has_text:
        raise SeisdmoError(f"the SU file {source.name} is cut short: {evidence.truncated(cut[0])}; copy it again")
    raise SeisdmoError(
        f"{source.name} ({evidence.size} bytes) is neither whole SEG-Y nor SU; check the file and endian="
    )


def _oddness(source: Source, layout: Layout, order: str) -> float:
    """How unlike seismic samples the traces look in this byte order: wild exponents, widely spread."""
    count = (source.size or 0) // layout.trace_bytes
    places = np.unique(np.linspace(0, count - 1, _PROBES).astype(np.int64)) * layout.trace_bytes + HEADER_BYTES
    words = np.frombuffer(b"".join(source.peek(int(place), 4 * layout.ns) for place in places), order + "u4")
    exponents = ((words[words << 1 != 0] >> 23) & 255).astype(np.float64)
    if not exponents.size:
        return 0.0
    wild = (exponents < 20) | (exponents > 220)
    return float(np.abs(np.diff(exponents)).sum() / exponents.size + 40 * wild.mean())


def _trace_starts(evidence: _Evidence, stated: int) -> list[int]:
    """Where traces may start, likeliest first, given the stated count of extended texts."""
    texts = 0
    while stated and texts < (stated if stated > 0 else 10000):
        raw = evidence.source.peek(FILE_HEADER_BYTES + texts * TEXT_BYTES, TEXT_BYTES)
        text = decode_text(raw.rstrip(b"\0"))
        if len(raw) < TEXT_BYTES or printable_share(text) < 0.8:
            break
        texts += 1
        if stated < 0 and "((seg:endtext))" in text.lower().replace(" ", ""):
            break
    return [FILE_HEADER_BYTES + TEXT_BYTES * count for count in dict.fromkeys([texts, max(stated, 0), 0])]


def _segy_layout(evidence: _Evidence, start: bytes, order: str, sample_order: str) -> Layout:
    major, minor = start[BinField.SEGYRevision - 1 : BinField.SEGYRevision + 1]
    revision = major or minor  # writers disagree about which byte is which
    base = Layout(0, 0, _integer(start, BinField.Format, order), order, sample_order, revision * (revision <= 2), start)
    stated_ns = base.binary_field(BinField.Samples)
    if base.revision == 2:
        require(
            not base.binary_field(EXTRA_HEADERS, 4),
            f"{evidence.name} has extra trace headers (rev 2), which cannot be read; export it without them",
        )
        stated_ns = base.binary_field(BinField.ExtSamples, 4) or stated_ns
    stated_texts = base.binary_field(BinField.ExtendedHeaders, signed=True)
    starts = [at for at in _trace_starts(evidence, stated_texts) if at <= evidence.size]
    require(starts[0] < evidence.size, f"{evidence.name} holds headers but 0 traces; copy it again")
    trace_ns = evidence.sampling(starts[0], order)[0]
    options = [
        replace(base, start=at, ns=ns)
        for at in starts
        for ns in dict.fromkeys([stated_ns, evidence.sampling(at, order)[0]])
        if ns
    ]
    # A wrong length can divide the file by chance, but cannot make its headers recur.
    recurring = [layout for layout in options if evidence.recurs(layout) and evidence.count(layout)[0] > 0]
    fitting = [layout for layout in recurring if evidence.divides(layout)]
    if (
        len(fitting) > 1
        and fitting[1].start == fitting[0].start
        and fitting[0].trace_bytes % fitting[1].trace_bytes == 0
    ):
        fitting = fitting[1:]  # twice the true length finds every other header
    if not fitting:
        evidence.check_lengths(replace(base, start=starts[0]))
        if not any(evidence.count(layout)[0] > 1 for layout in recurring):
            fitting = [layout for layout in options[:1] if evidence.divides(layout) and layout.ns == stated_ns]
    if not fitting:
        detail = f"; {evidence.truncated((recurring or options)[0])}" if options else ""
        raise SeisdmoError(
            f"the size of {evidence.name} fits neither the binary header's ns={stated_ns} nor the first trace's "
            f"ns={trace_ns}{detail}; if it was cut short, copy it again"
        )
    layout = fitting[0]
    if stated_texts and layout.start != FILE_HEADER_BYTES + TEXT_BYTES * stated_texts and stated_texts != -1:
        warn(f"{evidence.name} claims {stated_texts} extended texts, which the file contradicts; the count is ignored")
    trace_ns = evidence.sampling(layout.start, order)[0]
    if layout.ns != stated_ns or trace_ns not in (0, layout.ns):
        warn(
            f"{evidence.name} gives ns={stated_ns} in its binary header and {trace_ns} in its traces; "
            f"{layout.ns} fits the file"
        )
    return layout
