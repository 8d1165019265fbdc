import math
from dataclasses import replace
from typing import Any

from seisdmo.core.axes import Axis, scaled_to_seconds
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.layout import OTHER, layout_of, named_axes, on_the_map
from seisdmo.processing.reshape import choose, chosen_traces

from .shared.command import command
from .shared.keys import COUNT, FILE, FLAG, INTEGER, NUMBER, TEXT, keys
from .shared.session import Session


@command("seisdmo window")
@keys(
    ("n#", COUNT, None, "Samples to keep on axis 1; likewise n2= to n9=, and so for the next four keys."),
    ("f#", INTEGER, None, "First sample, from 0; negative counts from the end."),
    ("j#", COUNT, None, "Keep every j-th sample, without filtering."),
    ("min#", NUMBER, None, "Lowest coordinate to keep."),
    ("max#", NUMBER, None, "Highest coordinate to keep."),
    ("squeeze", FLAG, False, "Move the axes that are left with one sample to the end."),
    ("head", TEXT, None, "Trace-header file. Default: the one that the input's header names."),
    ("tfile", FILE, None, "Write the kept trace headers here. Default: a new file on the datapath."),
)
def program(session: Session, squeeze: bool, head: str | None, tfile: str | None, **cuts: Any) -> None:
    """Cut or decimate axes, keeping the trace headers in step.

    \b
    Example:
      seisdmo synth model=sigmoid | seisdmo window min1=0.4 max1=1.2 j2=2 > piece.rsf
    """
    data = session.input()
    given = [int(key[-1]) for key, value in cuts.items() if value is not None]
    before = [data.header.axis(number) for number in range(1, max([*given, len(data.header.described_axes())]) + 1)]
    ranges = [
        choose(axis, number, *(cuts[f"{key}{number}"] for key in ("n", "f", "j", "min", "max")))
        for number, axis in enumerate(before, 1)
    ]
    axes = [
        replace(axis, n=len(chosen), origin=axis.origin + chosen.start * axis.step, step=axis.step * chosen.step)
        for axis, chosen in zip(before, ranges, strict=True)
    ]
    layout = layout_of(data.header).ljust(len(axes), OTHER)
    if rotate := data.header.number("rotate", 0.0):
        placed = on_the_map(named_axes(layout, before[1:]), named_axes(layout, axes[1:]), rotate)
        axes[1:] = [placed.get(name, axis) for name, axis in zip(layout, axes[1:], strict=False)]
    sizes, block = [axis.n for axis in before[1:]], session.resources.rows(4 * data.nt, 2**22)
    pairs = _cut_headers(session, data, head, tfile, axes[0], sizes, ranges) if head or data.header.get("head") else {}
    if squeeze:
        # They go to the end, where they still say where the data lie.
        order = sorted(range(len(axes)), key=lambda place: axes[place].n == 1)
        layout = "".join(f"{OTHER}{layout}"[place] for place in order[1:]).rstrip(OTHER)
        axes = [axes[place] for place in order]
        pairs |= {"layout": layout} if data.header.get("layout") and not data.header.get("stale_layout") else {}
    times = slice(ranges[0].start, ranges[0].stop, ranges[0].step)
    blocks = chosen_traces(data.raw if data.is_integer else data.read, sizes, ranges[1:], block)
    session.write(axes, pairs, (traces[:, times] for traces in blocks), data.is_integer)


def _cut_headers(
    session: Session,
    data: RsfInput,
    head: str | None,
    tfile: str | None,
    time: Axis,
    sizes: list[int],
    ranges: list[range],
) -> dict[str, Value]:
    from seisdmo.formats.tfile.headers import with_sampling

    from .shared.tfile import open_headers, write_tfile

    headers = open_headers(session, data, head)
    if headers is None:
        return {"head": ""}
    time = scaled_to_seconds(time)
    blocks = chosen_traces(headers.rows, sizes, ranges[1:], 2**13)
    rows = (with_sampling(block, time, headers.times_are_scaled) for block in blocks)
    return write_tfile(session, tfile, headers, math.prod(map(len, ranges[1:])), rows, {}, (ranges, time))
