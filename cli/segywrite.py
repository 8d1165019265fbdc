from collections.abc import Callable

import numpy as np

from seisdmo.arrays import Array, spans
from seisdmo.axes import Axis
from seisdmo.formats.rsf_input import RsfInput
from seisdmo.formats.segy_output import SegyEncoder
from seisdmo.formats.text import read_text, readable
from seisdmo.formats.tfile import coordinate_scalar, header_rows
from seisdmo.formats.trace_keys import INDEX
from seisdmo.geometry import RegularCube
from seisdmo.store import as_bytes

from .segyread import ORDERS
from .shared.command import command
from .shared.keys import COUNT, FILE, FLAG, TEXT, choice, keys
from .shared.lengths import length_unit
from .shared.prestack import open_headers
from .shared.session import Session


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

    \b
    Example:
      seisdmo synth model=sigmoid | seisdmo segywrite > model.sgy
    """
    data = session.input()
    time, headers = data.time(), open_headers(session, data, head if tfile is None else tfile)
    encoder = SegyEncoder(time, format, su, ORDERS[endian])
    rows = headers.rows if headers else _rows_from_axes(data, time)
    unit = (headers.file.header.get("length_unit") if headers else "") or length_unit(data, data.axes[1:])
    start_of_file = encoder.file_header(data.header, readable(read_text(hfile, "the text")) if hfile else None, unit)
    output = session.bytes_output()
    for start, stop in spans(0, data.traces, session.resources.rows(4 * time.n + 240, 2**21)):
        records = encoder.traces(
            rows(start, stop), bool(headers and headers.times_are_scaled), data.read(start, stop), start
        )
        output.write(b"" if start else start_of_file)
        output.write(as_bytes(records))


def _rows_from_axes(data: RsfInput, time: Axis) -> Callable[[int, int], Array]:
    """Coordinates, line numbers and offsets of a regular cube. Any further axes repeat them."""
    layout = data.header.get("layout") or ("hxy" if data.header.get("label2") == "Half-offset" else "xy")
    axes = tuple(data.header.axis(number + 2) for number in range(len(layout)))
    if axes[0].label == "Trace":  # a count is no coordinate
        axes = (Axis(axes[0].n, 0.0, 0.0), *axes[1:])
    numbers = (data.header.number(key, 0.0) for key in ("azimuth", "rotate"))
    cube = RegularCube(layout, axes, data.header.get("half") != "n", *numbers)
    scalar = coordinate_scalar(sum(abs(axis.origin) + abs(axis.step) * axis.n for axis in axes))

    def rows(start: int, stop: int) -> Array:
        made = header_rows(cube._positions(start, stop), start + 1, scalar, time)
        indices = np.unravel_index(np.arange(start, stop) % len(cube), [axis.n for axis in axes], order="F")
        ix, iy = (indices[layout.index(name)] if name in layout else 0 for name in "xy")
        made[:, INDEX["xline"]], made[:, INDEX["iline"]] = ix + 1, iy + 1
        made[:, INDEX["cdp"]] = iy * (cube.axis("x") or Axis(1)).n + ix + 1
        return made

    return rows
