"""The keys and the reading that all prestack commands share: geometry, grids and offset classes."""

import functools
from typing import Any

from seisdmo.core.arrangement import KINDS, Arrangement
from seisdmo.core.axes import ONE, Axis
from seisdmo.core.errors import require
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.mutes import muted
from seisdmo.core.survey import Survey
from seisdmo.engines.parts.split import SPLITS
from seisdmo.formats.rsf.gridded import grid_axes, grid_pairs, length_unit, read_regular_cube
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.moveout_keys import read_top_mute
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.losses import Losses
from seisdmo.formats.tfile.places import DataPlaces

from .conditioning import recorded_moveout
from .keys import COUNT, FLAG, NON_NEGATIVE, NON_ZERO, NUMBER, POSITIVE, TEXT, choice, keys
from .session import Session
from .tfile import head_key, open_headers, use_summary

layout_keys = keys(
    ("layout", TEXT, None, "Without head=: the axes after time, of h, x and y. Default: the header's, or hxy."),
    ("half", FLAG, None, "Without head=: the h axis is half-offset. Default: the header's, or y."),
)
_azimuth_key = keys(("azimuth", NUMBER, None, "Without head=: of the offsets, degrees. Default: the header's, or 0."))
grid_keys = keys(
    ("nx", COUNT, None, "Bins along x. Default: enough to cover the midpoints."),
    ("ox", NUMBER, None, "Survey x of the first bin's centre. Default: from the midpoints."),
    ("dx", NON_ZERO, None, "Bin size along x, in length. Default: a regular cube's own."),
    ("ny", COUNT, None, "Rows of bins."),
    ("oy", NUMBER, None, "Survey y of the first bin's centre."),
    ("dy", NON_ZERO, None, "Spacing of the rows. Without it the grid is one row."),
    ("rotate", NUMBER, None, "Turn of the grid about its first bin, degrees. Default: 0, or along a 2-D line."),
    ("survey", choice(*KINDS), None, "Image the traces as a 2-D line, or as an area. Default: as the midpoints lie."),
)
class_keys = keys(
    ("nh", COUNT, None, "Number of half-offset classes. Default: none, for a stack."),
    ("oh", NON_NEGATIVE, None, "Half-offset at the centre of the first class. Default: dh / 2."),
    ("dh", POSITIVE, None, "Width of a class, in half-offset. Default: enough to cover the offsets."),
)
split_key = keys(
    ("split", choice(*SPLITS), None, "What parts and ranks divide among them. Default: whichever should end sooner.")
)
GRID = ("nx", "ox", "dx", "ny", "oy", "dy", "rotate")


def geometry_keys(function: Any) -> Any:
    return head_key(layout_keys(_azimuth_key(function)))


class Prestack:
    """The input's geometry. `options` are a command's keys; `counted` is False for an adjoint's input.

    `geometry`, `recorded` and `survey` are in the coordinates of the bins, which may follow a crooked line.
    """

    def __init__(self, session: Session, data: RsfInput, options: dict[str, Any], counted: bool = True) -> None:
        self.data, self._options, self.time = data, options, data.time()
        self.headers = open_headers(session, data, options["head"], counted)
        self.cube = (
            None if self.headers else read_regular_cube(data, options["layout"], options["half"], options["azimuth"])
        )
        self.unmoved: Acquisition  # as it was shot, with the mutes from before any NMO
        if self.headers:
            use_summary(session, self.headers)
            dx = options.get("dx") or (None if counted else data.header.number("d2", 0.0))
            self.unmoved = HeaderGeometry(self.headers, dx)
            session.parameters["head"] = f"{self.unmoved.checksum:08x}"
            self.unit = self.headers.keys.get("length_unit") or data.header.get("length_unit")
        elif self.cube:
            self.unmoved, self.unit = muted(self.cube, read_top_mute(data.header)), length_unit(data, self.cube.axes)
        self.mute = recorded_moveout(data.header)
        self._moved = muted(self.unmoved, self.mute)
        self.arrangement = Arrangement(self._moved, options.get("survey"), *self._rows_and_turn(counted))
        if counted and isinstance(self.unmoved, HeaderGeometry) and self.unmoved.removes_samples:
            losses = Losses(self.unmoved, self._moved, data)
            data.watchers.append(losses.note)
            if session.part.total == 1:  # a part keeps to its own traces
                data.before_passing = losses.sample_unread
            session.reports.append(losses.report)

    def _rows_and_turn(self, counted: bool) -> tuple[bool, bool]:
        """Whether the grid has rows, and a direction of its own."""
        header, has_rows = self.data.header, self._options.get("dy") is not None
        if self.cube:
            return has_rows or (self.cube.axis("y") or ONE).n > 1, True
        if not counted and self._options["dx"] is None:  # the input's own grid
            return any(axis.label == "y" and axis.n > 1 for axis in self.data.axes), not header.get("line_x")
        return has_rows, self._options.get("rotate") is not None

    @property
    def geometry(self) -> Acquisition:
        return self.arrangement.arranged(self._moved)

    @property
    def recorded(self) -> Acquisition:
        """With the mutes from before any NMO."""
        return self.arrangement.arranged(self.unmoved)

    @property
    def survey(self) -> Survey:
        return self.arrangement.survey

    @property
    def places(self) -> DataPlaces:
        return DataPlaces(self.data.header, lambda: self.headers, lambda: self.recorded)

    @functools.cached_property
    def bin_keys(self) -> dict[str, Value]:
        """They number the bins of an output, and say what line they follow. A cube's own still hold."""
        header = self.data.header
        pairs: dict[str, Value] = {"mute_time": ""} if header.get("mute_time") else {}
        if not isinstance(self.unmoved, HeaderGeometry):
            return pairs
        return pairs | self.unmoved.bin_keys(self.arrangement.line, header)

    def on_grid(self, first: list[Axis], offsets: Axis | None, grid: Grid) -> tuple[list[Axis], dict[str, Value]]:
        """Axes and keys of a stack or, given offsets, of gathers."""
        axes = [*first, *([offsets] if offsets else []), *grid_axes(grid, self.unit)]
        return axes, grid_pairs(grid, self.unit, "hxy" if offsets else "xy") | self.bin_keys

    def grid(self, needs_azimuths: bool = True) -> Grid:
        """Only a plain stack of each bin does without the directions of the offsets."""
        if isinstance(self.unmoved, HeaderGeometry):
            self.unmoved.check_placed(self.survey.dimensions, needs_azimuths)
        given = {key: self._options[key] for key in GRID}
        for name in "xy" if self.cube else ():
            own = self.cube.axis(name) if self.cube else None
            if own and given[f"d{name}"] is None and (own.n > 1 or (name == "x" and self.data.header.get("d3"))):
                given[f"d{name}"] = own.step or None
        if self.cube and given["rotate"] is None:
            given["rotate"] = self.cube.rotate
        return self.arrangement.cover(**given)

    def offsets(self) -> Axis | None:
        nh, oh, dh = (self._options[key] for key in ("nh", "oh", "dh"))
        if nh is None:
            require(oh is None and dh is None, "oh= and dh= describe offset classes; give their number, nh=")
            return None
        return self.survey.covering_offsets(nh, oh, dh, self.unit)
