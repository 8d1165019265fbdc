"""Finds the traces of a SEG-Y or SU file, from evidence rather than from any one header field.

Each byte order and count that the headers state is tried against the file itself. A file that is only mistaken for one
SEG-Y file is named for what it is.
"""

import itertools
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NoReturn

import numpy as np

from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.formats.seg2.blocks import SEG2_MARKS

from . import binary_header as binary
from .layout import BLANK, ORDERS, Evidence, Layout, spread
from .samples import FILE_HEADER_BYTES, FORMATS, IEEE, TEXT_BYTES, decode_text, printable_fraction
from .trace_keys import HEADER_BYTES

_MOST_TEXTS = 10000
_MOST_TRAILERS = 100  # that are looked for, when neither they nor the traces are counted
_LONGEST_SHORT_NS = 65535
_SHORTEST, _LONGEST = 1e-6, 1e9  # microseconds; an extended interval beyond these is junk
_LONGEST_WHOLE = 65535
_GZIP_MARK = b"\x1f\x8b\x08"
# In decimal digits, two to a byte: a file number, then a demultiplexed or a multiplexed format code.
_SEGD_START = re.compile(r"(\d{4}|ffff)[89]0(15|22|24|36|38|42|44|48|58|80)|(?!0000)\d{4}(00(15|22|24|4[248]|58)|0200)")
_SEGD_LABEL, _SEGY_LABEL = re.compile(rb".{4}SD\d\.\d", re.DOTALL), re.compile(rb".{4}SY\d\.\d", re.DOTALL)
_LABEL_BYTES = 128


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
    return printable_fraction(decode_text(start[:TEXT_BYTES].replace(b"\0", b" "))) > 0.9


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


def segy_layout(evidence: Evidence, base: Layout) -> Layout:
    """`base` has the file header, the sample format and the byte orders."""
    starts = [start for start in _trace_starts(evidence, base) if start <= evidence.size]
    require(starts[0] < evidence.size, f"{evidence.name} holds headers but 0 traces; copy it again")
    texts_at_end = _texts_at_end(evidence, starts[0])
    options = [
        replace(shape, trailer_bytes=trailer)
        for start in starts
        for shape in _trace_shapes(evidence, replace(base, start=start))
        for trailer in _trailer_sizes(evidence, shape, texts_at_end)
    ]
    options = [layout for layout in options if not evidence.trailer_hides_traces(layout)]
    # A wrong length can divide the file by chance, but cannot make its headers recur.
    fitting = [layout for layout in options if evidence.divides(layout) and evidence.recurs(layout)]
    layout = (
        _shortest_alike(evidence, fitting)
        if fitting
        else _last_resort(evidence, replace(base, start=starts[0]), options)
    )
    if layout.trailer_bytes:
        refuse_second_file_at(evidence, evidence.size - layout.trailer_bytes)
    _report_contradictions(evidence, layout)
    return layout


def _distinct(values: Iterable[int]) -> list[int]:
    return list(dict.fromkeys(values))


def _stated_ns(layout: Layout) -> int:
    return layout.binary.since_revision_2(binary.LONG_SAMPLES) or layout.binary[binary.SAMPLES]


def _trace_starts(evidence: Evidence, base: Layout) -> list[int]:
    """Where traces may start, likeliest first."""
    stated, texts = base.binary[binary.EXTENDED_TEXTS], 0
    while stated and texts < (stated if stated > 0 else _MOST_TEXTS):
        text = evidence.text_record(FILE_HEADER_BYTES + texts * TEXT_BYTES)
        if not text:
            break
        texts += 1
        if stated < 0 and "((seg:endtext))" in text.lower().replace(" ", ""):
            break
    starts = [FILE_HEADER_BYTES + TEXT_BYTES * count for count in (texts, max(stated, 0), 0)]
    offset = base.binary.since_revision_2(binary.FIRST_TRACE)
    return _distinct([offset, *starts] if FILE_HEADER_BYTES <= offset < evidence.size else starts)


def _trace_shapes(evidence: Evidence, base: Layout) -> list[Layout]:
    """With each count of extra headers and of samples that some header gives, likeliest first."""
    extension = evidence.first_extension(base.start, base.order)
    extras = _distinct([int(extension["extra_headers"]) or base.binary.extra_headers[0], *base.binary.extra_headers, 0])
    trace_ns = evidence.sampling(base.start, base.order).ns
    lengths = _distinct([_stated_ns(base), base.binary[binary.SAMPLES], int(extension["ns"]), trace_ns])
    return [
        replace(base, extra_headers=extra, ns=ns)
        for ns, extra in itertools.product(lengths, extras)
        if ns and extra * HEADER_BYTES < evidence.size
    ]


def _texts_at_end(evidence: Evidence, start: int) -> int:
    most = min((evidence.size - start) // TEXT_BYTES, _MOST_TRAILERS)
    return next((n for n in range(most) if not evidence.text_record(evidence.size - (n + 1) * TEXT_BYTES)), most)


def _trailer_sizes(evidence: Evidence, layout: Layout, texts_at_end: int) -> list[int]:
    """How many bytes may follow the last trace, likeliest first."""
    stated = layout.binary.since_revision_2(binary.TRAILERS)
    counts = [stated if stated > 0 else texts_at_end, texts_at_end, 0]
    if stated == binary.UNKNOWN_COUNT:
        counts += range(1, _MOST_TRAILERS + 1)
    sizes = [TEXT_BYTES * count for count in counts]
    if stated and (traces := layout.binary.since_revision_2(binary.TRACES)):
        after_traces = evidence.size - layout.position(traces)
        if after_traces % TEXT_BYTES == 0 and stated in (binary.UNKNOWN_COUNT, after_traces // TEXT_BYTES):
            sizes.insert(0, after_traces)
    return _distinct(size for size in sizes if 0 <= size < evidence.size - layout.start)


def _shortest_alike(evidence: Evidence, fitting: list[Layout]) -> Layout:
    """The first, unless it spans several traces of another: twice the true length finds every other header."""
    first = fitting[0]
    alike = [layout for layout in fitting if (layout.start, layout.trailer_bytes) == (first.start, first.trailer_bytes)]
    parts = [layout for layout in alike if first.trace_bytes % layout.trace_bytes == 0]
    parts = [layout for layout in parts if evidence.sampling(layout.position(1), layout.order) != BLANK]
    return min([first, *parts], key=lambda layout: layout.trace_bytes)


def _last_resort(evidence: Evidence, base: Layout, options: list[Layout]) -> Layout:
    """Where no layout makes the trace headers recur, they may be junk. Then the binary header's word is all we have."""
    shapes = [layout for layout in options if not layout.trailer_bytes]
    for layout in shapes:
        refuse_concatenation(evidence, layout)
    evidence.check_lengths(options[0] if options else base)
    _refuse_varying_extras(evidence, options)
    recurring = [layout for layout in options if evidence.traces(layout) > 0 and evidence.recurs(layout)]
    is_as_stated = options and evidence.divides(options[0]) and options[0].ns == _stated_ns(base)
    if is_as_stated and not any(evidence.traces(layout) > 1 for layout in recurring):
        return options[0]
    _refuse_size(evidence, base, recurring or options)


def _refuse_varying_extras(evidence: Evidence, options: list[Layout]) -> None:
    if not options or not options[0].extra_headers:
        return
    layout = options[0]
    for number in range(evidence.traces(layout)):
        extras = int(evidence.first_extension(layout.position(number), layout.order)["extra_headers"])
        require(
            extras in (0, layout.extra_headers),
            f"the number of extra trace headers in {evidence.name} varies: trace {number + 1} has {extras} and "
            f"trace 1 has {layout.extra_headers}; export it with the same number on every trace, or with none",
        )


def _refuse_size(evidence: Evidence, base: Layout, likeliest: list[Layout]) -> NoReturn:
    detail = f"; {evidence.truncated(likeliest[0])}" if likeliest else ""
    remedy = "if it was cut short, copy it again"
    if any(base.binary.extra_headers[:1]):
        remedy += "; if its traces differ in their number of extra trace headers, export it without them"
    elif not (likeliest and evidence.recurs(likeliest[0])):
        remedy += f"; if its samples are not of format {base.code}, give format="
    raise SeisdmoError(
        f"the size of {evidence.name} fits neither the binary header's ns={_stated_ns(base)} nor the first trace's "
        f"ns={evidence.sampling(base.start, base.order).ns}{detail}; {remedy}"
    )


def _report_contradictions(evidence: Evidence, layout: Layout) -> None:
    name, header = evidence.name, layout.binary
    texts, offset = header[binary.EXTENDED_TEXTS], header.since_revision_2(binary.FIRST_TRACE)
    if offset not in (0, layout.start):
        warn(f"{name} says that its traces start after byte {offset}, but {layout.start} fits the file and is used")
    elif (
        not offset and texts not in (0, binary.UNKNOWN_COUNT) and layout.start != FILE_HEADER_BYTES + TEXT_BYTES * texts
    ):
        warn(f"{name} claims {texts} extended texts, which the file contradicts; the count is ignored")
    trace_ns = evidence.sampling(layout.start, layout.order).ns
    trace_ns_is_wrong = trace_ns not in (0, layout.ns) and layout.ns <= _LONGEST_SHORT_NS
    if layout.ns != _stated_ns(layout) or trace_ns_is_wrong:
        warn(
            f"{name} gives ns={_stated_ns(layout)} in its binary header and {trace_ns} in its traces; "
            f"{layout.ns} fits the file"
        )
    if header.extra_headers[0] and not layout.extra_headers and all(header.extra_headers):
        warn(f"{name} claims extra trace headers, which the file contradicts; the count is ignored")
    trailers, found = header.since_revision_2(binary.TRAILERS), layout.trailer_bytes // TEXT_BYTES
    if trailers not in (found, binary.UNKNOWN_COUNT):
        warn(f"{name} claims {trailers} trailer records and ends with {found}; every trace before them is read")
    traces = header.since_revision_2(binary.TRACES)
    if traces not in (0, evidence.traces(layout)):
        warn(
            f"{name} claims {traces} traces and holds {evidence.traces(layout)}, which are all read; "
            "if it was cut short, copy it again"
        )


def stated_interval(evidence: Evidence, layout: Layout) -> float:
    """In microseconds."""
    name = evidence.name
    whole, trace = layout.binary[binary.INTERVAL], evidence.sampling(layout.start, layout.order).dt
    exact = layout.binary.since_revision_2(binary.EXACT_INTERVAL)
    if not exact and layout.extra_headers:
        exact = float(evidence.first_extension(layout.start, layout.order)["dt"])
    if _SHORTEST <= exact <= _LONGEST:
        rounded = whole or trace
        if rounded and exact <= _LONGEST_WHOLE and abs(exact - rounded) >= 1:
            warn(
                f"{name} gives dt={rounded} microseconds and an extended interval of {exact:g}, which is used; "
                "if that is wrong, give dt= in seconds"
            )
        return exact
    if not (whole or trace) or (whole and trace and whole != trace):
        stated = f"dt={whole} in its binary header and " if layout.file_header else ""
        raise SeisdmoError(
            f"{name} gives {stated}dt={trace} microseconds in its first trace; give the true interval in "
            "seconds, such as dt=0.004"
        )
    if exact:
        warn(f"{name} has an extended interval of {exact:g} microseconds, which is junk; dt={whole or trace} is used")
    return whole or trace


def refuse_other_formats(evidence: Evidence) -> None:
    """For a file that has failed to read; these marks are too short to condemn one that does read."""
    start, name = evidence.source.peek(0, _LABEL_BYTES), evidence.name
    require(
        start[:2] not in SEG2_MARKS,
        f"{name} is SEG-2, and SEG-Y or SU is needed here; if it is whole, seisdmo segyread reads it",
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
