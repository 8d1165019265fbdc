"""What grid= may name: an RSF, SEG-Y or SU cube, or a table of corners."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import ONE
from seisdmo.core.description import Comparison, Description
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid, GridKeys
from seisdmo.core.numbered_grid import NumberedGrid, along_bins
from seisdmo.core.numbering import Numbering
from seisdmo.core.options import INPUT_FILE, LIST, Options, key
from seisdmo.formats import forms
from seisdmo.formats.rsf import layout
from seisdmo.formats.rsf.header import Header, Value
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.segy.trace_keys import INDEX, KEYS, carries_data
from seisdmo.formats.source import Source
from seisdmo.formats.tfile.headers import HeaderRows, TraceHeaders, bin_centres, bin_numbers
from seisdmo.formats.tfile.lines import LineGeometry
from seisdmo.formats.tfile.of_cube import CubeNumbers, cube_of

from .dataset import Dataset
from .run import Run

_PLACING = [
    INDEX[field]
    for field in ("cdp", "trid", "offset", "scalco", "sx", "sy", "gx", "gy", "counit", "cdpx", "cdpy", "iline", "xline")
]
_BLOCK = 2**22  # bytes


class GridFileOptions(Options):
    """Bins that a file gives."""

    grid: Any = key(
        INPUT_FILE,
        None,
        "Take the bins and their numbers from this cube or table of corners. The other keys cut a part.",
    )
    steps: list[float] | None = key(
        LIST, None, "For corners: the change of the inline and the crossline number from bin to bin. Default: 1,1."
    )

    def check(self) -> None:
        require(self.grid is not None or not self.steps, "steps= describes a table of corners; give that as grid=")
        are_valid = len(self.steps or ()) <= 2 and all(step and step % 1 == 0 for step in self.steps or ())
        require(are_valid, "steps= is not valid; give two whole numbers other than zero, such as steps=1,2")


class GivenGrid(NamedTuple):
    bins: NumberedGrid
    description: Description

    def check_belongs(self, description: Description, name: str) -> None:
        comparison = Comparison(description, name, self.description, f"the grid {self.bins.name}")
        comparison.check_unit()
        comparison.check_crs()

    def parameters(self, before: Header) -> dict[str, Value]:
        """For a result on these bins."""
        crs = {"crs": self.description.crs} if self.description.crs and not before.get("crs") else {}
        numbers = layout.numbering_parameters(self.bins.numbering, before)
        return numbers | layout.line_parameters(self.bins.line, before) | crs

    def as_dataset(self, run: Run) -> Dataset:
        """With no samples, to place line numbers by."""
        grid, unit = self.bins.grid, self.description.unit
        parameters = layout.grid_parameters(grid, unit, "xy") | self.parameters(Header.of({}))
        return Dataset.new(run, [], [ONE, *layout.grid_axes(grid, unit)], parameters)


def given_grid(run: Run, options: GridFileOptions, keys: GridKeys) -> GivenGrid:
    """The part that these keys cut."""
    whole = _of_dataset(options.grid, options) if isinstance(options.grid, Dataset) else _of_file(run, options)
    bins = whole.bins.cut(keys)
    run.parameters["grid"] = repr(bins.grid)
    return whole._replace(bins=bins)


def _of_file(run: Run, options: GridFileOptions) -> GivenGrid:
    source = Source.open(str(options.grid))
    run.inputs.append(source.status)
    if (form := forms.form_of(source)) == forms.RSF:
        return _of_dataset(Dataset.of_file(run, RsfInput(source, run.scratch, source.name)), options)
    if form == forms.SEGY:
        _check_no_steps(options, source.name)
        source.spool(run.scratch)
        return _of_segy(source)
    from seisdmo.formats.tables.corners import parse_corners

    steps = [int(step) for step in ((options.steps or [1]) * 2)[:2]]
    return GivenGrid(*parse_corners(forms.text_of(source, "a table of corners"), source.name, steps))


def _check_no_steps(options: GridFileOptions, name: str) -> None:
    require(not options.steps, f"steps= describes a table of corners, and {name} numbers its own bins; drop it")


def _of_dataset(data: Dataset, options: GridFileOptions) -> GivenGrid:
    _check_no_steps(options, data.name)
    if isinstance(data.samples, RsfInput) and data.samples.is_integer and data.samples.nt >= INDEX["cdpx"]:
        return GivenGrid(_of_headers(TraceHeaders(data.samples)), data.description)
    if data.header.axis(2).label == "Trace":
        headers = data.with_head().trace_headers
        require(headers, f"the grid {data.name} is a list of traces with no places; give its SEG-Y file, or a cube")
        assert headers is not None
        return GivenGrid(replace(_of_headers(headers), name=data.name), data.description)
    return GivenGrid(_of_cube(data.header), data.description)


def _of_cube(header: Header) -> NumberedGrid:
    layout.check_layout_not_stale(header)
    cube = cube_of(header)
    named = layout.named_axes(cube.layout, cube.axes)
    require(
        "x" in named and header.get(f"d{2 + cube.layout.index('x')}"),
        f"the grid {header.name} has no x axis with a spacing; give a section, a cube or a table of corners",
    )
    own = layout.grid_of(named, cube.rotate)
    grid = Grid(replace(own.x, label="", unit=""), replace(own.y, label="", unit=""), own.rotate)
    numbering = Numbering.of_grid(grid, CubeNumbers(header, cube).steps)
    return NumberedGrid(header.name, grid, numbering, layout.read_line(header))


def _of_segy(source: Source) -> GivenGrid:
    """The file is read once, and only the fields that place a trace are kept."""
    from seisdmo.formats.segy.input import SegyInput

    segy = SegyInput(source)
    kept = np.concatenate([rows[:, _PLACING] for rows in segy.headers(max(1, _BLOCK // segy.layout.trace_bytes))])

    def rows(start: int, stop: int) -> Array:
        whole = np.zeros((stop - start, KEYS), np.int32)
        whole[:, _PLACING] = kept[start:stop]
        return whole

    return GivenGrid(_of_headers(HeaderRows(source.name, Header.of({}), len(kept), rows)), segy.description)


def _of_headers(headers: HeaderRows) -> NumberedGrid:
    sample = headers.sample()
    varies = np.ptp(bin_numbers(sample), axis=0) > 0 if len(sample) else np.zeros(3, bool)
    require(
        varies.any(),
        f"the line and CDP numbers in the grid {headers.name} do not vary; if they are in other bytes, read it with "
        "seisdmo segyread tfile= iline= xline=, and give that",
    )
    if varies[:2].all():
        lines = LineGeometry(headers, None, None)
        return NumberedGrid(headers.name, lines.grid, lines.numbering)
    live = [rows[carries_data(rows[:, INDEX["trid"]])] for _, rows in headers.blocks()]
    numbers, points = (np.concatenate([of(rows) for rows in live]) for of in (bin_numbers, bin_centres))
    return along_bins(headers.name, numbers, points, int(np.flatnonzero(varies)[-1]))
