import os
from typing import Any

from seisdmo.core.axes import Axis
from seisdmo.core.errors import warn
from seisdmo.formats.segy.byte_keys import MOVABLE
from seisdmo.formats.segy.float_words import FLOAT_KINDS
from seisdmo.formats.segy.input import SegyInput
from seisdmo.formats.segy.mutes import CONVENTIONS
from seisdmo.formats.segy.samples import TEXT_BYTES
from seisdmo.formats.segy.text_header import cards_of
from seisdmo.formats.segy.words import Repairs
from seisdmo.formats.tfile.headers import tfile_axes

from .shared.command import command
from .shared.keys import COUNT, FILE, INTEGER, POSITIVE, choice, keys
from .shared.session import Session

ORDERS = {"big": ">", "little": "<", None: None}


@command("seisdmo segyread")
@keys(
    ("tfile", FILE, None, "Write the trace headers here. Without it, none are kept."),
    ("hfile", FILE, None, "Write the text header here."),
    ("dt", POSITIVE, None, "Sample interval, s. Default: the file's."),
    ("endian", choice("big", "little"), None, "Byte order. Default: detected."),
    ("dataendian", choice("big", "little"), None, "Byte order of the samples alone. Default: endian=, or detected."),
    ("format", COUNT, None, "Sample format: 1 is IBM and 5 is IEEE. Default: the file's."),
    *(
        (key, INTEGER, None, f"First byte of {key} in a trace header, from 1. Default: the standard's.")
        for key in MOVABLE
    ),
    ("setscalco", INTEGER, None, "Coordinate scalar for every trace: -100 divides by 100. Default: each trace's own."),
    ("linebytes", choice("4", "2"), "4", "Width of the words iline and xline, bytes."),
    ("xyformat", choice("int", *FLOAT_KINDS), "int", "How the coordinates are stored: as integers or as floats."),
    ("mutes", choice(*CONVENTIONS), None, "What the words muts and mute mean. Default: what the samples show."),
)
def program(
    session: Session,
    tfile: str | None,
    hfile: str | None,
    dt: float | None,
    endian: str | None,
    dataendian: str | None,
    format: int | None,
    setscalco: int | None,
    linebytes: str,
    xyformat: str,
    mutes: str | None,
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
    moved = {key: byte for key, byte in moved.items() if byte is not None}
    repairs = Repairs(setscalco, int(linebytes), xyformat)
    segy = SegyInput(source, dt, ORDERS[endian], ORDERS[dataendian], moved, format, repairs)
    block = session.resources.rows(segy.layout.trace_bytes, 2**21)
    if tfile:
        pairs = {
            "length_unit": segy.length_unit,
            "time_scalar": "y" if segy.times_are_scaled else "n",
            "mutes": mutes or segy.mute_convention(block),
        }
        headers = session.output(tfile_axes(segy.traces), pairs, path=tfile, integer=True)
        for rows in segy.headers(block):
            headers.write(rows)
        session.keep(headers)
    if hfile:
        cards = (card.replace("\0", " ").rstrip() for card in cards_of(segy.text.ljust(TEXT_BYTES)))
        session.bytes_output(hfile).write("".join(f"{card}\n" for card in cards).encode())
    head = {"head": os.path.abspath(tfile) if tfile else ""}
    session.write([segy.time, Axis(segy.traces, label="Trace")], segy.pairs() | head, segy.samples(block))
    if segy.dead:
        warn(
            f"{segy.dead} of {segy.traces} traces are dead or auxiliary, by their trid; they are kept in place, "
            "with zeros for any NaN"
        )
