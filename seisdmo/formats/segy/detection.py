"""Tells SEG-Y from SU, and finds the byte order, from evidence rather than from any one header field."""

from dataclasses import replace

import numpy as np

from seisdmo.core.errors import SeisdmoError, require

from . import binary_header as binary
from .foreign import refuse_other_formats
from .layout import ORDERS, Evidence, Layout, spread
from .samples import FILE_HEADER_BYTES, FORMATS, IEEE, TEXT_BYTES, decode_text, printable_share
from .segy_layout import segy_layout
from .trace_keys import HEADER_BYTES


def find_layout(evidence: Evidence, order: str | None, sample_order: str | None, code: int | None) -> Layout:
    """The orders are "<" or ">". None, for them or for the sample format `code`, means as the file has it."""
    require(code is None or code in FORMATS, f"format={code} is not one of {sorted(FORMATS)}")
    require(evidence.size, f"{evidence.name} is empty; give a SEG-Y or SU file")
    try:
        return _either_layout(evidence, order, sample_order, code)
    except SeisdmoError:
        refuse_other_formats(evidence)
        raise


def _either_layout(evidence: Evidence, order: str | None, sample_order: str | None, code: int | None) -> Layout:
    orders = [order] if order else list(ORDERS)
    start = evidence.source.peek(0, FILE_HEADER_BYTES)
    su = [Layout(0, evidence.sampling(0, o).ns, code or IEEE, o, o) for o in orders[::-1]]
    su = [layout for layout in su if layout.ns and evidence.recurs(layout)]
    whole = [layout for layout in su if evidence.divides(layout)]
    whole.sort(key=lambda layout: (-evidence.traces(layout), _oddness(evidence, layout, layout.order)))
    coded = [o for o in orders if binary.FORMAT.read(start, o) in FORMATS]
    has_text = _starts_with_text(start)
    if whole and not has_text and (not coded or evidence.traces(whole[0]) > 1):
        return replace(whole[0], sample_order=sample_order or order or _su_sample_order(evidence, whole[0]))
    sampled = any(binary.SAMPLES.read(start, o) and binary.INTERVAL.read(start, o) for o in orders)
    has_blank_text = sampled and not any(start[:TEXT_BYTES])
    if len(start) == FILE_HEADER_BYTES and (coded or has_text or has_blank_text):
        return _layout_in_some_order(evidence, start, coded or orders, sample_order, code)
    for o in orders if not has_text else ():
        evidence.check_lengths(Layout(0, 1, IEEE, o, o))
    if (cut := [layout for layout in su if evidence.traces(layout)]) and not has_text:
        raise SeisdmoError(f"the SU file {evidence.name} is cut short: {evidence.truncated(cut[0])}; copy it again")
    raise SeisdmoError(
        f"{evidence.name} ({evidence.size} bytes) is neither whole SEG-Y nor SU; check the file and endian="
    )


def _starts_with_text(start: bytes) -> bool:
    if len(start) < TEXT_BYTES or start[:HEADER_BYTES].count(0) >= HEADER_BYTES / 4:
        return False
    return printable_share(decode_text(start[:TEXT_BYTES].replace(b"\0", b" "))) > 0.9


def _layout_in_some_order(
    evidence: Evidence, start: bytes, orders: list[str], sample_order: str | None, code: int | None
) -> Layout:
    """Only where the format code is unusable can there be two orders to try."""
    marks = {order: binary.BYTE_ORDER.read(start, order) for order in orders}
    require(
        binary.PAIRS_SWAPPED_MARK not in marks.values(),
        f"the byte-order mark of {evidence.name} says that its bytes are swapped in pairs; "
        "pipe it through dd conv=swab, or export it again as big-endian",
    )
    orders = [order for order in orders if marks[order] == binary.BYTE_ORDER_MARK] or orders
    stated = min(binary.FORMAT.read(start, order) for order in orders)
    require(
        code or stated in FORMATS,
        f"{evidence.name} has sample format code {stated}, which cannot be read (only {sorted(FORMATS)}); if the code "
        "is wrong, give the true one, such as format=1 for IBM or format=5 for IEEE floats; otherwise check endian=, "
        "or export it in one of those",
    )
    failures = []
    for order in orders:
        try:
            return segy_layout(evidence, Layout(0, 0, code or stated, order, sample_order or order, start))
        except SeisdmoError as failure:
            failures.append(failure)
    raise failures[0]


def _su_sample_order(evidence: Evidence, layout: Layout) -> str:
    headers_order_first = sorted(ORDERS, key=lambda order: order != layout.order)
    return min(headers_order_first, key=lambda order: _oddness(evidence, layout, order))


def _oddness(evidence: Evidence, layout: Layout, order: str) -> float:
    """How unlike seismic samples the traces look in this byte order: wild exponents, widely spread."""
    if layout.code != IEEE:
        return 0.0
    places = [layout.position(number) + HEADER_BYTES for number in spread(evidence.traces(layout))]
    words = np.frombuffer(b"".join(evidence.source.peek(place, 4 * layout.ns) for place in places), order + "u4")
    exponents = ((words[words << 1 != 0] >> 23) & 255).astype(np.float64)
    if not exponents.size:
        return 0.0
    wild = (exponents < 20) | (exponents > 220)
    return float(np.abs(np.diff(exponents)).sum() / exponents.size + 40 * wild.mean())
