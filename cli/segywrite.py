from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import spans
from seisdmo.core.axes import Axis, unit_symbol
from seisdmo.formats.rsf.gridded import length_unit
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.segy.depth import as_time, is_depth
from seisdmo.formats.segy.output import Ensembles, SegyEncoder
from seisdmo.formats.text import read_text, readable
from seisdmo.formats.tfile.headers import TraceHeaders, with_lengths_scaled
from seisdmo.formats.tfile.of_cube import CubeHeaders
from seisdmo.processing.conditioning.export import ExportedMutes
from seisdmo.processing.reshape import picked
from seisdmo.runtime.store import as_bytes

from .segyread import ORDERS
from .shared.command import command
from .shared.conditioning import recording_of
from .shared.keys import COUNT, FILE, FLAG, TEXT, choice, keys
from .shared.session import Session
from .shared.tfile import open_headers


@command("seisdmo segywrite")
@keys(
    ("tfile", TEXT, None, "Trace-header file. Default: the input's head=, or headers made from its axes."),
    ("head", TEXT, None, "The same as tfile=."),
    ("hfile", FILE, None, "Text for the text header. Default: what seisdmo segyread found."),
    ("su", FLAG, False, "Write SU instead of SEG-Y."),
    ("format", COUNT, 5, "SEG-Y sample format: 5 is IEEE and 1 is IBM."),
    ("endian", choice("big", "little"), None, "Byte order. Default: big for SEG-Y, and this machine's for SU."),
)
def program(
    session: Session, tfile: str | None, head: str | None, hfile: str | None, su: bool, format: int, endian: str | None
) -> None:
    """Write SEG-Y or SU, to a file or a pipe.

    A cube is written with its coordinates, line and CDP numbers, and offsets, a gather at a time.
    A depth image has its step x 1000, in metres or feet, in the interval fields.

    \b
    Example:
      seisdmo synth model=sigmoid | seisdmo segywrite > model.sgy
    """
    data = session.input()
    vertical, headers = _vertical(data), open_headers(session, data, head if tfile is None else tfile)
    time = as_time(vertical) if is_depth(vertical) else vertical
    mutes = _mutes(data, headers, vertical)
    convention = mutes.convention if mutes else headers.mutes if headers else None
    encoder = SegyEncoder(vertical, format, su, ORDERS[endian], convention)
    unit = unit_symbol((headers.file.header.get("length_unit") if headers else "") or length_unit(data, data.axes[1:]))
    scale, unit = _in_metres_or_feet(unit)
    cube = None if headers else CubeHeaders(data.header, time, scale)
    note = f"LENGTHS CONVERTED FROM K{unit.upper()} TO {unit.upper()}" if scale > 1 else ""
    # Whatever regroups traces writes a layout. Traces that have only been filtered keep their file headers.
    is_as_read = "segy_text1" in data.header.values and "layout" not in data.header.values and scale == 1
    ensembles = Ensembles(cube.ensemble, note) if cube and not is_as_read else None
    text = readable(read_text(hfile, "the text")) if hfile else None
    start_of_file = encoder.file_header(data.header, text, unit, ensembles)
    if cube and not cube.keeps_order:
        data.allow_rereading()
    output = session.bytes_output()
    for start, stop in spans(0, data.traces, session.resources.rows(4 * time.n + 240, 2**21)):
        if cube:
            rows, samples = cube.rows(start, stop), picked(data.read, cube.traces(start, stop))
        elif headers:
            rows, samples = headers.rows(start, stop), data.read(start, stop)
            rows = with_lengths_scaled(rows, scale) if scale > 1 else rows
        if mutes:
            rows = mutes.rows(rows, cube.traces(start, stop) if cube else np.arange(start, stop), samples)
        records = encoder.traces(rows, bool(headers and headers.times_are_scaled), samples, start)
        output.write(b"" if start else start_of_file)
        output.write(as_bytes(records))


def _mutes(data: RsfInput, headers: TraceHeaders | None, vertical: Axis) -> ExportedMutes | None:
    """Where the words of the trace headers, if any, do not show the mutes as they now are."""
    has_own = data.header.get("nmo_vel") or (data.header.get("mute_time") and not headers)
    return ExportedMutes(recording_of(data, headers)) if has_own and not is_depth(vertical) else None


def _in_metres_or_feet(unit: str) -> tuple[float, str]:
    """SEG-Y has no other units."""
    return (1000.0, unit[1:]) if unit in ("km", "kft") else (1.0, unit)


def _vertical(data: RsfInput) -> Axis:
    if not is_depth(data.axes[0]):
        return data.time()
    depth = data.spaced_axis(1)
    scale, unit = _in_metres_or_feet(unit_symbol(depth.unit))
    return replace(depth, origin=scale * depth.origin, step=scale * depth.step, unit=unit)
