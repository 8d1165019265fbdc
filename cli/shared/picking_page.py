"""Opens and checks what the picking page shows, before the picking starts."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

from seisdmo.core.arrays import Array
from seisdmo.core.axes import unit_symbol
from seisdmo.core.errors import require, warn
from seisdmo.core.line import Straightened
from seisdmo.core.survey import Survey
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.line_keys import read_line
from seisdmo.formats.rsf.used_velocity import read_used_velocity
from seisdmo.formats.text import readable
from seisdmo.picking.field import Picks, Scan
from seisdmo.picking.gathers import Gathers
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
        prestack = Prestack(
            self._session, file, dict.fromkeys(("head", "layout", "half", "azimuth")) | {"dx": grid.x.step}
        )
        own, wanted = unit_symbol(prestack.unit), unit_symbol(grid.x.unit)
        require(own == wanted or not (own and wanted), f"{file.name} is in {own} and the scan in {wanted}; {remedy}")
        line = read_line(self._data.header) if prestack.headers else None
        geometry = Straightened(prestack.unmoved, line) if line else prestack.unmoved
        survey = Survey(geometry)
        require(survey.longest > survey.shortest, f"{file.name} has only one offset; {remedy}")
        spread = _SUPERGATHER * survey.spacing if prestack.headers else 1e-6 * survey.longest
        return Gathers(file.read, prestack.time, geometry, grid, survey.longest, spread)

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
