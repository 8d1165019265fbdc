import os
from typing import Any

from seisdmo.core.axes import Axis
from seisdmo.core.errors import warn
from seisdmo.formats.segy.input import SegyInput
from seisdmo.formats.segy.samples import TEXT_BYTES
from seisdmo.formats.tfile.headers import tfile_axes

from .shared.command import command
from .shared.keys import COUNT, FILE, POSITIVE, choice, keys
from .shared.session import Session

ORDERS = {"big": ">", "little": "<", None: None}
_MOVABLE = ("sx", "sy", "gx", "gy", "cdpx", "cdpy", "scalco", "offset", "iline", "xline")


@command("seisdmo segyread")
@keys(
    ("tfile", FILE, None, "Write the trace headers here. Without it, none are kept."),
    ("hfile", FILE, None, "Write the text header here."),
    ("dt", POSITIVE, None, "Sample interval, s. Default: the file's."),
    ("endian", choice("big", "little"), None, "Byte order. Default: detected."),
    ("dataendian", choice("big", "little"), None, "Byte order of the samples alone. Default: endian=, or detected."),
    *(
        (key, COUNT, None, f"First byte of {key} in a trace header, from 1. Default: the standard's.")
        for key in _MOVABLE
    ),
)
def program(
    session: Session,
    tfile: str | None,
    hfile: str | None,
    dt: float | None,
    endian: str | None,
    dataendian: str | None,
    **moved: Any,
) -> None:
    """Read SEG-Y or SU, from a file or a pipe, as a list of traces.

    A pipe is first copied to the datapath, since the trace count must be known before the samples go on.

    \b
    Example:
      seisdmo synth t0=1.0 | seisdmo segywrite > shots.sgy
      seisdmo segyread tfile=h.rsf < shots.sgy > shots.rsf
    """
    source = session.source()
    source.spool(session.scratch)
    segy = SegyInput(source, dt, ORDERS[endian], ORDERS[dataendian], {key: byte for key, byte in moved.items() if byte})
    block = session.resources.rows(segy.layout.trace_bytes, 2**21)
    if tfile:
        pairs = {"length_unit": segy.length_unit, "time_scalar": "y" if segy.layout.revision else "n"}
        headers = session.output(tfile_axes(segy.traces), pairs, path=tfile, integer=True)
        for rows in segy.headers(block):
            headers.write(rows)
        session.keep(headers)
    if hfile:
        cards = (segy.text[start : start + 80].replace("\0", " ").rstrip() for start in range(0, TEXT_BYTES, 80))
        session.bytes_output(hfile).write("".join(f"{card}\n" for card in cards).encode())
    head = {"head": os.path.abspath(tfile) if tfile else ""}
    session.write([segy.time, Axis(segy.traces, label="Trace")], segy.pairs() | head, segy.samples(block))
    if segy.dead:
        warn(f"{segy.dead} of {segy.traces} traces are dead or auxiliary (trid 2 to 10); they are kept in place")
