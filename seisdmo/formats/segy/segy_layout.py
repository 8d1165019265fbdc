"""Finds the traces of a SEG-Y file: each count that its headers state is tried against the file itself."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import NoReturn

from seisdmo.core.errors import SeisdmoError, require, warn

from . import binary_header as binary
from .foreign import refuse_concatenation, refuse_second_file_at
from .layout import BLANK, Evidence, Layout
from .samples import FILE_HEADER_BYTES, TEXT_BYTES
from .trace_keys import HEADER_BYTES

_MOST_TEXTS = 10000
_MOST_TRAILERS = 100  # that are looked for, when neither they nor the traces are counted
_LONGEST_SHORT_NS = 65535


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
