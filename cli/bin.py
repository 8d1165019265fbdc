from typing import Any

from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.core.geometry import Acquisition
from seisdmo.formats.rsf.gridded import grid_axes, grid_pairs
from seisdmo.formats.rsf.moveout_keys import OffsetVectors, vector_pairs
from seisdmo.formats.rsf.number_keys import numbering_pairs
from seisdmo.formats.tfile.lines import LineGeometry
from seisdmo.processing.binning import VectorClasses, bin_traces, bins_in_memory

from .shared.command import command
from .shared.keys import COUNT, FILE, FLAG, NUMBER, POSITIVE, keys
from .shared.prestack import Prestack, class_keys, geometry_keys, grid_keys
from .shared.session import Session
from .shared.tfile import open_headers


@command("seisdmo bin")
@geometry_keys
@grid_keys
@class_keys
@keys(
    ("naz", COUNT, None, "Number of azimuth classes. Default: one for all azimuths."),
    ("oaz", NUMBER, 0.0, "Centre of the first, degrees from the grid's x axis."),
    ("daz", POSITIVE, None, "Width of one, degrees. Default: 180 / naz."),
    ("lines", FLAG, None, "Place traces by iline and xline. Default: y for stacked traces without dx=."),
    ("fold", FILE, None, "Write the fold of each output sample here."),
)
def program(
    session: Session,
    naz: int | None,
    oaz: float,
    daz: float | None,
    lines: bool | None,
    fold: str | None,
    **options: Any,
) -> None:
    """Put traces on a grid: the mean trace of each bin.

    Given nh= or naz=, each class of offset and azimuth is a cube along axis 4, and its mean offset
    vector is recorded for amo. Without dx=, a stacked 3-D survey becomes a cube by its crossline (x)
    and inline (y) numbers, with spacings from its coordinates.

    \b
    Example:
      seisdmo synth survey=land tfile=h.rsf t0=1.3 | seisdmo nmo vel=2000 \\
        | seisdmo bin dx=25 dy=25 nh=2 naz=3 > cubes.rsf
    """
    data, classes = session.input(), None
    prestack_job = any(options[key] for key in ("dx", "nx", "nh")) or naz or data.header.get("nmo_vel")
    by_lines = not prestack_job if lines is None else lines
    headers = open_headers(session, data, options["head"]) if by_lines else None
    require(headers or not lines, "lines=y needs head=, for the inline and crossline numbers")
    geometry: Acquisition
    if headers:
        geometry = LineGeometry(headers, options["dx"], options["dy"])
        grid, unit = geometry.grid, headers.file.header.get("length_unit")
        numbers = numbering_pairs(geometry.numbering, data.header)
    else:
        prestack = Prestack(session, data, options)
        geometry, grid = prestack.geometry, prestack.grid(needs_azimuths=bool(naz))
        unit, offsets = prestack.unit, prestack.offsets()
        prestack.survey.check_touches(grid, 0.0)
        numbers = prestack.bin_keys
        classes = VectorClasses(offsets, Axis(naz or 1, oaz, daz or 180 / (naz or 1))) if offsets or naz else None
    time = data.time()
    axes, pairs = [time, *grid_axes(grid, unit)], grid_pairs(grid, unit, "xy") | numbers
    if classes:
        lengths, azimuths = classes.vectors(geometry, grid)
        axes.append(Axis(classes.count, label="Class"))
        pairs |= vector_pairs(OffsetVectors(lengths.tolist(), azimuths.tolist()))
    stack = session.output(axes, pairs)
    counts = session.output(axes, pairs | {"content": "fold"}, path=fold) if fold else None
    if grid.size * (classes.count if classes else 1) > bins_in_memory(time, session.resources):
        data.allow_rereading()
    for traces, counted in bin_traces(data.read, time, geometry, grid, classes, session.resources):
        stack.write(traces)
        if counts:
            counts.write(counted)
