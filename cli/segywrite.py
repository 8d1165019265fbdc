from seisdmo.core.arrays import spans
from seisdmo.formats.rsf.gridded import length_unit
from seisdmo.formats.segy.output import SegyEncoder
from seisdmo.formats.text import read_text, readable
from seisdmo.formats.tfile.of_cube import rows_from_axes
from seisdmo.runtime.store import as_bytes

from .segyread import ORDERS
from .shared.command import command
from .shared.keys import COUNT, FILE, FLAG, TEXT, choice, keys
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
    rows = headers.rows if headers else rows_from_axes(data, time)
    unit = (headers.file.header.get("length_unit") if headers else "") or length_unit(data, data.axes[1:])
    start_of_file = encoder.file_header(data.header, readable(read_text(hfile, "the text")) if hfile else None, unit)
    output = session.bytes_output()
    for start, stop in spans(0, data.traces, session.resources.rows(4 * time.n + 240, 2**21)):
        records = encoder.traces(
            rows(start, stop), bool(headers and headers.times_are_scaled), data.read(start, stop), start
        )
        output.write(b"" if start else start_of_file)
        output.write(as_bytes(records))
