"""Opens and checks what the picking page shows, before the picking starts."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

from seisdmo.core.arrays import Array
from seisdmo.core.axes import unit_symbol
from seisdmo.core.errors import require, warn
from seisdmo.core.geometry import Acquisition, RegularCube
from seisdmo.core.line import Straightened
from seisdmo.core.survey import Survey
from seisdmo.formats.rsf.gridded import length_unit
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.line_keys import read_line
from seisdmo.formats.rsf.moveout_keys import read_vectors
from seisdmo.formats.rsf.used_velocity import read_used_velocity
from seisdmo.formats.text import readable
from seisdmo.picking.field import Picks, Scan
from seisdmo.picking.gathers import ClassCubes, Gathers
from seisdmo.picking.layers import Layers
from seisdmo.picking.page.writing import Outline, Panel, page_pieces

from .prestack import Prestack
from .session import Session

_LARGE_PAGE = 300 * 2**20  # bytes; browsers give up at about twice this
_SUPERGATHER = 1.1  # midpoint spacings, over which unbinned traces are gathered


class PageInputs:
    def __init__(self, session: Session, data: RsfInput, scan: Scan, given: dict[str, Any]) -> None:
        self._session, self._data, self._scan = session, data, scan
        data.allow_rereading()
        self._title = readable(given["title"] or data.header.get("title") or os.path.basename(data.name))
        self._stack = self._open_stack(given["stack"]) if given["stack"] else None
        self._gathers = self._open_gathers(given["gathers"]) if given["gathers"] else None

    def _open_stack(self, path: str) -> RsfInput:
        file = self._session.open(path)
        own, wanted = ([(axis.n, axis.origin, axis.step) for axis in each.axes] for each in (file, self._data))
        require(
            own == wanted and file.header.get("content") != "semblance",
            f"{file.name} is not the stack of this scan; give the stack= that mvasemb wrote beside it, cut alike",
        )
        return file

    def _open_gathers(self, path: str) -> Gathers:
        file, grid = self._session.open(path), self._scan.grid
        used = read_used_velocity(file.header)
        remedy = "make gathers with seisdmo pstm nh= or seisdmo nmo"
        require(used, f"{file.name} does not record a velocity that flattened it; {remedy}")
        assert used is not None
        self._used = used
        file.allow_rereading()
        geometry, unit, is_binned = self._geometry_of(file)
        own, wanted = unit_symbol(unit), unit_symbol(grid.x.unit)
        require(own == wanted or not (own and wanted), f"{file.name} is in {own} and the scan in {wanted}; {remedy}")
        survey = Survey(geometry)
        require(survey.longest > survey.shortest, f"{file.name} has only one offset; {remedy}")
        spread = 1e-6 * survey.longest if is_binned else _SUPERGATHER * survey.spacing
        return Gathers(file.read, file.time(), geometry, grid, survey.longest, spread)

    def _geometry_of(self, file: RsfInput) -> tuple[Acquisition, str, bool]:
        """With its unit of length, and whether the traces are in bins."""
        classes = file.header.axis(4)
        if classes.label == "Class" and (half_offsets := read_vectors(file.header, classes.n).half_offsets):
            axes = file.spaced_axis(2), file.spaced_axis(3)
            cube = RegularCube("xy", axes, rotate=file.header.number("rotate", 0.0))
            return ClassCubes(cube, half_offsets), length_unit(file, axes), True
        options = dict.fromkeys(("head", "layout", "half", "azimuth")) | {"dx": self._scan.grid.x.step}
        prestack = Prestack(self._session, file, options)
        line = read_line(self._data.header) if prestack.headers else None
        return Straightened(prestack.unmoved, line) if line else prestack.unmoved, prestack.unit, not prestack.headers

    def _panels(self) -> Iterator[Panel]:
        count = self._scan.velocities.n
        for number in range(self._scan.grid.size):
            rows = number * count, (number + 1) * count
            gather = self._gathers.at(number, self._used, self._scan.tau) if self._gathers else None
            yield Panel(self._data.read(*rows), self._stack.read(*rows) if self._stack else None, gather)

    def write(self, path: str, picks: Sequence[Picks], layers: Layers, heading: str, places: Array) -> None:
        table = os.path.basename(self._session.parameters.get("table") or f"{os.path.splitext(path)[0]}.txt")
        time = self._gathers.time if self._gathers else None
        outline = Outline(
            self._title, self._scan, picks, layers, places, heading, readable(table), time, bool(self._stack)
        )
        page, size = self._session.bytes_output(path), 0
        for piece in page_pieces(outline, self._panels()):
            page.write(piece)
            size += len(piece)
        if size > _LARGE_PAGE:
            warn(f"{path} is {size >> 20} MB, which a browser may not open; cut the scan with seisdmo window")
