"""The keys and the reading that all prestack commands share: geometry, grids and offset classes."""

import functools
import os
from dataclasses import replace
from typing import Any

import numpy as np

from seisdmo.axes import Axis
from seisdmo.errors import SeisdmoError, require
from seisdmo.formats.header import Value
from seisdmo.formats.rsf_input import RsfInput
from seisdmo.formats.tfile import HeaderGeometry, TraceHeaders
from seisdmo.geometry import Acquisition, Grid, RegularCube
from seisdmo.mutes import AfterMoveout, MoveoutMute
from seisdmo.survey import Survey

from .keys import COUNT, FLAG, NON_NEGATIVE, NON_ZERO, NUMBER, POSITIVE, TEXT, keys
from .lengths import length_unit
from .session import Session

head_key = keys(("head", TEXT, None, "Trace-header file. Default: the one that the input's header names."))
_cube_keys = keys(
    ("layout", TEXT, None, "Without head=: the axes after time, of h, x and y. Default: the header's, or hxy."),
    ("half", FLAG, None, "Without head=: the h axis is half-offset. Default: the header's, or y."),
    ("azimuth", NUMBER, None, "Without head=: of the offsets, degrees. Default: the header's, or 0."),
)
grid_keys = keys(
    ("nx", COUNT, None, "Bins along x. Default: enough to cover the midpoints."),
    ("ox", NUMBER, None, "Survey x of the first bin's centre. Default: from the midpoints."),
    ("dx", NON_ZERO, None, "Bin size along x, in length. Default: a regular cube's own."),
    ("ny", COUNT, None, "Rows of bins."),
    ("oy", NUMBER, None, "Survey y of the first bin's centre."),
    ("dy", NON_ZERO, None, "Spacing of the rows. Without it the grid is one row."),
    ("rotate", NUMBER, None, "Turn of the grid about its first bin, degrees. Default: 0, or along a 2-D line."),
)
class_keys = keys(
    ("nh", COUNT, None, "Number of half-offset classes. Default: none, for a stack."),
    ("oh", NON_NEGATIVE, None, "Half-offset at the centre of the first class. Default: dh / 2."),
    ("dh", POSITIVE, None, "Width of a class, in half-offset. Default: enough to cover the offsets."),
)
GRID = ("nx", "ox", "dx", "ny", "oy", "dy", "rotate")


def geometry_keys(function: Any) -> Any:
    return head_key(_cube_keys(function))


def open_headers(session: Session, data: RsfInput, head: str | None, counted: bool = True) -> TraceHeaders | None:
    """The tfile named on the command line, else in the data's header. An empty name means none."""
    name = data.header.get("head") if head is None else head
    if not name:
        return None
    tried = data.locate(name) if head is None else [name]
    path = next((path for path in tried if os.path.exists(path)), None)
    if path is None:
        raise SeisdmoError(f"the trace-header file is missing: tried {' and '.join(tried)}; give head=FILE")
    return TraceHeaders(session.open(path), data.traces if counted else None)


def inherited_head(headers: TraceHeaders | None) -> dict[str, Value]:
    return {"head": os.path.abspath(headers.name) if headers else ""}


class Prestack:
    """The input's geometry. `options` are a command's keys; `counted` is False for an adjoint's input."""

    def __init__(self, session: Session, data: RsfInput, options: dict[str, Any], counted: bool = True) -> None:
        self.data, self._options, self.time = data, options, data.time()
        self.headers = open_headers(session, data, options["head"], counted)
        self.cube = None if self.headers else self._regular_cube()
        self.recorded: Acquisition
        if self.headers:
            self.recorded = HeaderGeometry(self.headers)
            session.parameters["head"] = f"{self.recorded.checksum:08x}"
            self.unit = self.headers.file.header.get("length_unit") or data.header.get("length_unit")
        elif self.cube:
            self.recorded, self.unit = self.cube, length_unit(data, self.cube.axes)
        self.geometry, speeds = self.recorded, data.header.numbers("nmo_vel")
        if speeds:
            times, smute, last = (
                data.header.numbers("nmo_time"),
                data.header.number("nmo_smute", 0),
                data.header.number("nmo_last", 0),
            )
            require(
                len(times) == len(speeds) and smute > 1,
                f'the nmo_ keys of {data.name} are damaged; clear them with nmo_vel=""',
            )
            self.geometry = AfterMoveout(self.recorded, MoveoutMute(np.array(times), np.array(speeds), smute, last))

    def _regular_cube(self) -> RegularCube:
        data, options = self.data, self._options
        layout = options["layout"] or data.header.get("layout") or "hxy"
        require(
            set(layout) <= set("hxy") and len(set(layout)) == len(layout),
            f"layout={layout} must name h, x and y at most once each",
        )
        require(
            data.header.axis(2).label != "Trace" or options["layout"],
            f"{data.name} is a list of traces with no geometry; give head=FILE, as seisdmo segyread tfile= writes it",
        )
        require(
            len(data.axes) <= 1 + len(layout),
            f"{data.name} has more axes than layout={layout} names; give head= or layout=",
        )
        axes = tuple(data.spaced_axis(number + 2) for number in range(len(layout)))
        azimuth = data.header.number("azimuth", 0.0) if options["azimuth"] is None else options["azimuth"]
        half = data.header.get("half") != "n" if options["half"] is None else options["half"]
        return RegularCube(layout, axes, half, azimuth, data.header.number("rotate", 0.0))

    @functools.cached_property
    def survey(self) -> Survey:
        return Survey(self.geometry)

    def grid(self) -> Grid:
        given = {key: self._options[key] for key in GRID}
        for name in "xy" if self.cube else ():
            own = self.cube.axis(name) if self.cube else None
            if own and given[f"d{name}"] is None and (own.n > 1 or (name == "x" and self.data.header.get("d3"))):
                given[f"d{name}"] = own.step or None
        if self.cube and given["rotate"] is None:
            given["rotate"] = self.cube.rotate
        return self.survey.cover(**given)

    def offsets(self) -> Axis | None:
        nh, oh, dh = (self._options[key] for key in ("nh", "oh", "dh"))
        if nh is None:
            require(oh is None and dh is None, "oh= and dh= describe offset classes; give their number, nh=")
            return None
        longest = 1.0001 * self.survey.longest
        dh = dh or (longest / nh if oh is None else (longest - oh) / (nh - 0.5))
        require(dh > 0, f"the longest half-offset is {self.survey.longest:g}, which leaves no classes; give dh=")
        return Axis(nh, dh / 2 if oh is None else oh, dh, "Half-offset", self.unit)

    def reread_if(self, passes: int) -> None:
        if passes > 1:
            self.data.allow_rereading()


def grid_axes(grid: Grid, unit: str) -> list[Axis]:
    y = replace(grid.y, step=grid.y.step or grid.x.step)
    return [replace(grid.x, label="x", unit=unit), replace(y, label="y", unit=unit)]


def grid_pairs(grid: Grid, unit: str, layout: str, content: str = "") -> dict[str, Value]:
    """For an output on this grid, whose traces are no longer the tfile's."""
    pairs: dict[str, Value] = {"head": "", "layout": layout, "rotate": float(grid.rotate), "content": content}
    return pairs | {"length_unit": unit, "class_h": "", "class_az": "", "azimuth": 0, "half": "y"}
