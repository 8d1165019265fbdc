"""Finding a dataset's trace headers, and writing new ones."""

import contextlib
import itertools
import os
import warnings
import zlib
from collections.abc import Iterable, Mapping

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError
from seisdmo.core.offset_histogram import offset_histogram
from seisdmo.core.survey import Survey
from seisdmo.formats.rsf.header import Header, Value
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.output import RsfOutput
from seisdmo.formats.text import encode
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import HeaderRows, TraceHeaders, tfile_axes
from seisdmo.formats.tfile.matching import check_match
from seisdmo.formats.tfile.of_cube import rows_of_cube
from seisdmo.formats.tfile.summary import Summary

from .keys import FILE, TEXT, keys
from .session import Session

head_key = keys(("head", TEXT, None, "Trace-header file. Default: the one that the input's header names."))
tfile_key = keys(("tfile", FILE, None, "Write the new trace headers here. Default: a new file on the datapath."))


def open_headers(session: Session, data: RsfInput, head: str | None, counted: bool = True) -> TraceHeaders | None:
    """The tfile named on the command line, else in the data's header. An empty name means none."""
    name = data.header.get("head") if head is None else head
    if not name:
        return None
    tried = data.locate(name) if head is None else [name]
    path = next((path for path in tried if os.path.exists(path)), None)
    if path is None:
        raise SeisdmoError(f"the trace-header file is missing: tried {' and '.join(tried)}; give head=FILE")
    headers = TraceHeaders(session.open(path), data.traces if counted else None)
    if counted:
        check_match(data, headers)
        data.dead = headers.dead
    return headers


def inherited_head(headers: HeaderRows | None) -> dict[str, Value]:
    return {"head": os.path.abspath(headers.name) if headers else ""}


def headers_or_axes(session: Session, data: RsfInput, head: str | None) -> HeaderRows:
    """Data without a tfile get headers from their axes."""
    return open_headers(session, data, head) or rows_of_cube(data.header, data.time(), data.traces)


def write_tfile(
    session: Session,
    path: str | None,
    before: HeaderRows,
    count: int,
    blocks: Iterable[Array],
    pairs: Mapping[str, Value],
    change: object,
) -> dict[str, Value]:
    """The key that names it. `change` tells this change of `before` from any other."""
    blocks = iter(blocks)
    first = next(blocks)
    # One name for one change of one tfile, so that reruns do not pile files up.
    digest = zlib.crc32(encode(repr((os.path.abspath(before.name), before.keys.text, session.program, change))))
    name = path or f"{session.placement.datapath}tfile-{digest:08x}.rsf"
    is_read = isinstance(before, TraceHeaders)
    inherit: Header | bool = before.keys if is_read else False
    pairs = pairs if is_read else {**before.keys.values, **pairs}
    axes = tfile_axes(count, first.shape[1])
    output = session.output(axes, pairs, path=name, inherit=inherit, packed=not path, integer=True)
    for rows in itertools.chain([first], blocks):
        output.write(rows)
    keep_tfile(session, output, name)
    return {"head": os.path.abspath(name)}


def use_summary(session: Session, headers: TraceHeaders) -> Summary | None:
    """Passes over these headers are then made once for all runs. A pipe has nowhere to keep them."""
    if not os.path.isfile(headers.name):
        return None
    headers.header_cache = summary = Summary(headers.file, session.placement.datapath, is_shared=session.part.total > 1)
    session.reports.append(summary.keep)
    return summary


def keep_tfile(session: Session, output: RsfOutput, path: str) -> None:
    """Finish it, and its summary. Faults in the headers are for the commands that use them to report."""
    session.keep(output)
    if not os.path.isfile(path):
        return
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(SeisdmoError):
        headers = TraceHeaders(RsfInput.open(path))
        if summary := use_summary(session, headers):
            summary.discard()  # that of the tfile that had this name
            session.kept.append(summary)
            survey = Survey(HeaderGeometry(headers))
            offset_histogram(survey.acquisition)
            survey.density()
            summary.keep()
