import functools
import os
from typing import Any

from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.formats.segy.byte_keys import MOVABLE
from seisdmo.formats.segy.float_words import FLOAT_KINDS
from seisdmo.formats.segy.input import SegyInput
from seisdmo.formats.segy.mutes import CONVENTIONS
from seisdmo.formats.segy.samples import TEXT_BYTES
from seisdmo.formats.segy.text_header import cards_of
from seisdmo.formats.segy.words import Repairs
from seisdmo.formats.source import Source
from seisdmo.formats.tfile.headers import tfile_axes
from seisdmo.processing.joining import Joined

from .shared.command import command
from .shared.keys import COUNT, FILE, INTEGER, NUMBER, POSITIVE, choice, keys
from .shared.session import Session
from .shared.tfile import keep_tfile

ORDERS = {"big": ">", "little": "<", None: None}


@command("seisdmo segyread", words=True)
@keys(
    ("tfile", FILE, None, "Write the trace headers here. Without it, none are kept."),
    ("hfile", FILE, None, "Write the text header here."),
    ("dt", POSITIVE, None, "Sample interval, s. Default: the file's."),
    ("t0", NUMBER, None, "Time of every trace's first sample, s. Default: each trace's own delrt."),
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
    t0: float | None,
    endian: str | None,
    dataendian: str | None,
    format: int | None,
    setscalco: int | None,
    linebytes: str,
    xyformat: str,
    mutes: str | None,
    words: list[str],
    **moved: Any,
) -> None:
    """Read SEG-Y or SU, from files or a pipe, as a list of traces.

    Several files are joined in the order given. Traces whose delays or lengths differ are aligned.
    A pipe is first copied to the datapath, since the trace count must be known before the samples go on.

    \b
    Example:
      seisdmo synth t0=1.0 | seisdmo segywrite > shots.sgy
      seisdmo segyread tfile=h.rsf < shots.sgy > shots.rsf
    """
    moved = {key: byte for key, byte in moved.items() if byte is not None}
    repairs = Repairs(setscalco, int(linebytes), xyformat)
    require(not (words and session.shared["input"]), "input= and the named files are both the input; give one")

    def opened(source: Source | str) -> SegyInput:
        source = Source.open(source) if isinstance(source, str) else source
        return SegyInput(source, dt, ORDERS[endian], ORDERS[dataendian], moved, format, repairs)

    sources = [_rereadable(session, path) for path in words] or [_rereadable(session, None)]
    segy = Joined([functools.partial(opened, source) for source in sources], t0, session.resources)
    if tfile:
        pairs, blocks = segy.tfile(mutes)
        headers = session.output(tfile_axes(segy.traces), pairs, path=tfile, integer=True)
        for rows in blocks:
            headers.write(rows)
        keep_tfile(session, headers, tfile)
    if hfile:
        cards = (card.replace("\0", " ").rstrip() for card in cards_of(segy.first.text.ljust(TEXT_BYTES)))
        session.bytes_output(hfile).write("".join(f"{card}\n" for card in cards).encode())
    head = {"head": os.path.abspath(tfile) if tfile else ""}
    session.write([segy.time, Axis(segy.traces, label="Trace")], segy.pairs() | head, segy.samples())


def _rereadable(session: Session, path: str | None) -> Source | str:
    """A file's name, or a spooled copy of a pipe. Without `path`, it is the command's own input."""
    source = Source.open(path) if path else session.source()
    session.placement.inputs.append(source.status)
    if path and source.seekable:
        return path
    source.spool(session.scratch)
    return source
