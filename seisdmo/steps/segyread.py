"""seisdmo segyread."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

from seisdmo.core.axes import Axis
from seisdmo.core.options import COUNT, INTEGER, NUMBER, POSITIVE, Options, choice, key, output_key
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.run import Run
from seisdmo.dataset.trace_headers import NewHeaders
from seisdmo.formats.segy.fields import MOVABLE, Repairs
from seisdmo.formats.segy.input import SegyInput
from seisdmo.formats.segy.layout import ENDIANS
from seisdmo.formats.segy.mutes import CONVENTIONS
from seisdmo.formats.segy.samples import FLOAT_KINDS, TEXT_BYTES
from seisdmo.formats.segy.text_header import cards_of
from seisdmo.formats.source import Source
from seisdmo.processing.joining import Joined

_BYTES = {
    name: key(INTEGER, None, f"First byte of {name} in a trace header, from 1. Default: the standard's.")
    for name in MOVABLE
}
_ByteOptions: Any = type(
    "_ByteOptions", (Options,), {"__annotations__": dict.fromkeys(MOVABLE, "int | None"), **_BYTES}
)


class _FileOptions(Options):
    tfile: str | None = output_key("Write the trace headers here. Without it, none are kept.")
    hfile: str | None = output_key("Write the text header here.")
    dt: float | None = key(POSITIVE, None, "Sample interval. Default: the file's.", "s")
    t0: float | None = key(NUMBER, None, "Time of every trace's first sample. Default: each trace's own delrt.", "s")
    endian: str | None = key(choice(*ENDIANS), None, "Byte order. Default: detected.")
    dataendian: str | None = key(
        choice(*ENDIANS), None, "Byte order of the samples alone. Default: endian=, or detected."
    )
    format: int | None = key(COUNT, None, "Sample format: 1 is IBM and 5 is IEEE. Default: the file's.")


class SegyreadOptions(_FileOptions, _ByteOptions):
    setscalco: int | None = key(
        INTEGER, None, "Coordinate scalar for every trace: -100 divides by 100. Default: each trace's own."
    )
    linebytes: str = key(choice("4", "2"), "4", "Width of the fields iline and xline.", "bytes")
    xyformat: str = key(choice("int", *FLOAT_KINDS), "int", "How the coordinates are stored: as integers or as floats.")
    mutes: str | None = key(
        choice(*CONVENTIONS), None, "What the fields muts and mute mean. Default: what the samples show."
    )


def segyread(run: Run, sources: Sequence[Source | str], options: SegyreadOptions, keeps_headers: bool) -> Dataset:
    """SEG-Y or SU files, or pipes, as one list of traces."""
    moved = {name: byte for name in MOVABLE if (byte := getattr(options, name)) is not None}
    repairs = Repairs(options.setscalco, int(options.linebytes), options.xyformat)
    order, data_order = ENDIANS.get(options.endian or ""), ENDIANS.get(options.dataendian or "")

    def opened(source: Source | str) -> SegyInput:
        source = Source.open(source) if isinstance(source, str) else source
        return SegyInput(source, options.dt, order, data_order, moved, options.format, repairs)

    openers = [functools.partial(opened, _rereadable(run, source)) for source in sources]
    segy, headers = Joined(openers, options.t0, run.resources), None
    if keeps_headers:
        parameters, blocks = segy.tfile(options.mutes)
        headers = NewHeaders(None, segy.traces, blocks, parameters)
    axes = [segy.time, Axis(segy.traces, label="Trace")]
    result = Dataset.new(run, segy.samples(), axes, segy.parameters() | {"head": ""}, trace_headers=headers)
    return result.with_outputs(hfile=functools.partial(_text_lines, segy.first.text))


def _text_lines(text: str) -> Iterator[bytes]:
    for card in cards_of(text.ljust(TEXT_BYTES)):
        yield card.replace("\0", " ").rstrip().encode() + b"\n"


def _rereadable(run: Run, given: Source | str) -> Source | str:
    """A file's name, so that thousands need not be open at once; or a spooled copy of a pipe."""
    source = Source.open(given) if isinstance(given, str) else given
    run.inputs.append(source.status)
    if source.seekable:
        return given
    source.spool(run.scratch)
    return source
