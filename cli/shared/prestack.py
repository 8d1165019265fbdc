"""The keys and the reading that all prestack commands share: geometry, grids and offset classes."""

import functools
import os
from typing import Any

from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.mutes import AfterMoveout
from seisdmo.core.survey import Survey
from seisdmo.formats.rsf.gridded import grid_axes, grid_pairs, length_unit, read_regular_cube
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.moveout_keys import read_mute
from seisdmo.formats.rsf.number_keys import numbering_pairs
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import TraceHeaders
from seisdmo.formats.tfile.losses import Losses
from seisdmo.formats.tfile.matching import check_match
from seisdmo.formats.tfile.places import DataPlaces

from .keys import COUNT, FLAG, NON_NEGATIVE, NON_ZERO, NUMBER, POSITIVE, TEXT, keys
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
    headers = TraceHeaders(session.open(path), data.traces if counted else None)
    if counted:
        check_match(data, headers)
        data.dead = headers.dead
    return headers


def inherited_head(headers: TraceHeaders | None) -> dict[str, Value]:
    return {"head": os.path.abspath(headers.name) if headers else ""}


class Prestack:
    """The input's geometry. `options` are a command's keys; `counted` is False for an adjoint's input."""

    def __init__(self, session: Session, data: RsfInput, options: dict[str, Any], counted: bool = True) -> None:
        self.data, self._options, self.time = data, options, data.time()
        self.headers = open_headers(session, data, options["head"], counted)
        self.cube = (
            None if self.headers else read_regular_cube(data, options["layout"], options["half"], options["azimuth"])
        )
        self.recorded: Acquisition
        self.numbers: dict[str, Value] = {}  # keys that number the bins of an output; a cube's own still hold
        if self.headers:
            self.recorded = HeaderGeometry(self.headers)
            self.numbers = numbering_pairs(self.recorded.numbering, data.header)
            session.parameters["head"] = f"{self.recorded.checksum:08x}"
            self.unit = self.headers.file.header.get("length_unit") or data.header.get("length_unit")
        elif self.cube:
            self.recorded, self.unit = self.cube, length_unit(data, self.cube.axes)
        mute = read_mute(data.header)
        if mute and data.header.get("nmo_rays") == "curved":
            from seisdmo.engines.rays.moveout import with_curved_rays

            mute = with_curved_rays(mute)
        self.mute, self.geometry = mute, AfterMoveout(self.recorded, mute) if mute else self.recorded
        if counted and isinstance(self.recorded, HeaderGeometry):
            losses = Losses(self.recorded, self.geometry, self.time)
            data.watchers.append(losses.note)
            session.reports.append(losses.report)

    @functools.cached_property
    def survey(self) -> Survey:
        return Survey(self.geometry)

    @property
    def places(self) -> DataPlaces:
        return DataPlaces(self.data, lambda: self.headers, self.recorded)

    def on_grid(self, first: list[Axis], offsets: Axis | None, grid: Grid) -> tuple[list[Axis], dict[str, Value]]:
        """Axes and keys of a stack or, given offsets, of gathers."""
        axes = [*first, *([offsets] if offsets else []), *grid_axes(grid, self.unit)]
        return axes, grid_pairs(grid, self.unit, "hxy" if offsets else "xy") | self.numbers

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
        return self.survey.covering_offsets(nh, oh, dh, self.unit)
