import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from seisdmo.core.arrays import as_samples
from seisdmo.core.axes import METRES, Axis, is_depth, unit_symbol
from seisdmo.core.description import VTYPES, Description
from seisdmo.core.earth import Earth
from seisdmo.core.errors import require
from seisdmo.core.field import Field, Nodes
from seisdmo.core.geometry import Grid, GridKeys
from seisdmo.core.line import Line
from seisdmo.core.numbering import Numbering
from seisdmo.core.options import (
    COUNT,
    FLAG,
    INPUT,
    INPUT_FILE,
    NON_ZERO,
    NUMBER,
    POSITIVE,
    choice,
    key,
    output_key,
)
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.grid import GridFileOptions, given_grid
from seisdmo.dataset.run import Run
from seisdmo.dataset.velocity import SmoothingOptions, as_typed, check_belongs, is_array
from seisdmo.formats.rsf.description_keys import description_parameters
from seisdmo.formats.rsf.field_keys import eta_parameters
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.layout import grid_axes, line_parameters, numbering_parameters, read_numbering
from seisdmo.formats.tfile.headers import TraceHeaders
from seisdmo.formats.tfile.places import Places
from seisdmo.formats.velocity import output, placing
from seisdmo.formats.velocity.functions import DEPTH, INTERVAL, RMS, TIME, Functions, Overrides, X, Y
from seisdmo.formats.velocity.reading import open_functions

_SAMPLE_STEP, _ROW_STEP = 0.004, 0.02  # seconds


class ConversionOptions(GridFileOptions, SmoothingOptions):
    vel: Any = key(INPUT, None, "A number, a table, or an RSF, SEG-Y or SU file. Default: the input.")
    to: str = key(choice(RMS, INTERVAL), RMS, "Type of the output.")
    table: str | None = output_key("Write a text table here, in place of RSF.")
    vtype: str | None = key(choice(*VTYPES), None, "Type of the input. Default: what it says, or rms.")
    domain: str | None = key(
        choice(TIME, DEPTH), None, "What the input is a function of. Default: what it says, or time."
    )
    layers: bool = key(FLAG, False, "Turn rms picks into one constant layer above each, by Dix's formula.")
    unit: str | None = key(choice(*METRES), None, "Convert to this length unit. Default: the data's, or the input's.")
    head: Any = key(INPUT_FILE, None, "Trace headers that place CDP and line numbers.")
    data: Any = key(INPUT_FILE, None, "RSF data that place them, by their tfile or their axes.")
    nt: int | None = key(
        COUNT, None, "Number of times. Default: to the end of the data or the input, and 4 s or more of a table."
    )
    ot: float | None = key(NUMBER, None, "First time. Default: the data's or the input's, or 0.", "s")
    dt: float | None = key(
        POSITIVE, None, "Time step. Default: the data's or the input's, or 0.004 (0.02 for table=).", "s"
    )
    nx: int | None = key(COUNT, None, "Places along x. Default: enough to cover the input's.")
    ox: float | None = key(
        NUMBER, None, "Survey x of the first place. Default: the input's first, or its middle for nx=1.", "length"
    )
    dx: float | None = key(NON_ZERO, None, "Spacing along x. Default: one that meets the input's places.", "length")
    ny: int | None = key(COUNT, None, "Rows of places. Default: enough to cover the input's.")
    oy: float | None = key(NUMBER, None, "Survey y of the first place.", "length")
    dy: float | None = key(NON_ZERO, None, "Spacing of the rows.", "length")
    rotate: float | None = key(
        NUMBER, None, "Turn of the grid about its first place. Default: that of the input's places.", "degrees"
    )

    def overrides(self, run: Run) -> Overrides:
        """The time axis of data= shows what unit a table's times are in, unless those data can be read only once."""
        is_rereadable = isinstance(self.data, Dataset) or os.path.isfile(self.data or "")
        data = Dataset.open(run, self.data) if is_rereadable else None
        time = data.time if data and not is_depth(data.axes[0]) else None
        return Overrides(self.vtype, self.domain, converts_depth=True, time=time)


def velocity(data: Dataset, options: ConversionOptions) -> Dataset:
    """Convert a velocity to rms or interval velocity against two-way time.

    Without a velocity, this dataset is the one. With one, this dataset is the `data` that places it.
    """
    given = data if options.vel is None else options.vel
    if options.vel is not None:
        options = replace(options, data=options.data or data)
    if is_array(given):
        given = Dataset.new(data.run, [as_samples(given, (data.time.n,), "the velocity")], [data.time])
    with as_typed(given) as name:
        functions = open_functions(name, data.run.scratch, data.run.inputs, options.overrides(data.run))
    converted = Conversion(data.run, functions, options)
    return converted.dataset().with_outputs(table=converted.table)


class Conversion:
    """Velocity functions, in the unit and among the places that the options give."""

    def __init__(self, run: Run, functions: Functions, options: ConversionOptions) -> None:
        self._run, self._options = run, options
        self._data = Dataset.open(run, options.data).with_head(options.head) if options.data else None
        placer = self._data or (_of_trace_headers(Dataset.open(run, options.head)) if options.head else None)
        self._grid_keys = GridKeys.among(options)
        self._given = None if options.grid is None else given_grid(run, options, self._grid_keys)
        if placer:
            check_belongs(functions, functions.name, placer)
        if self._given:
            self._given.check_belongs(
                placer.description if placer else Description(crs=functions.description.crs), (placer or functions).name
            )
            placer = self._given.as_dataset(run) if self._given.bins.line or not placer else placer
        self._placer, self._places = placer, placer.places() if placer else None
        unit = options.unit or (unit_symbol(placer.unit) if placer else "")
        functions = placing.with_axes_understood(output.in_unit(functions, unit), unit, self._places)
        self._functions = output.as_layers(functions) if options.layers else functions

    def _time(self, step: float) -> Axis:
        usual = self._data.time if self._data else self._functions.sampling
        usual = usual or output.covering_times(self._functions, step)
        return output.time_axis(usual, self._options.nt, self._options.ot, self._options.dt)

    def dataset(self) -> Dataset:
        time, to = self._time(_SAMPLE_STEP), self._options.to
        # A field on a crooked line stays on it, unless it is wanted on a grid of the map.
        is_along_x = not self._given and self._grid_keys._replace(nx=None, ox=None, dx=None).is_empty
        if line := self._functions.line if is_along_x else None:
            functions, places = replace(self._functions, line=None), None
        else:
            functions, places = placing.on_the_map(self._functions), self._places
            line = places.line if places else None
        numbers: tuple[str, ...] = ()
        if places is None:
            functions, numbers = placing.with_numbers_for_coordinates(functions)
        earth = placing.place(functions, functions.position_unit, places)
        grid, earth = self._grid(earth, functions), earth.smoothed(self._options.smooth)
        require(
            not (numbers and self._options.smooth),
            f"smooth= is a length, and {functions.name} has only CDP or line numbers; place them with head= or data=",
        )
        axes = grid_axes(grid, functions.position_unit)
        if numbers:
            require(not grid.rotate, f"{functions.name} has numbers on a slanting line; place them with head= or data=")
            axes = [replace(axis, label=label) for axis, label in zip(axes, numbers, strict=False)]
        parameters = output.velocity_parameters(functions, to) | {"rotate": float(grid.rotate)} | line_parameters(line)
        parameters |= eta_parameters(earth)
        if self._data:  # it is now of these data
            known = self._data.description
            parameters = description_parameters(Description(title=known.title, crs=known.crs)) | parameters
        if self._given:
            parameters = self._given.parameters(Header.of({})) | parameters
        elif not numbers and grid.size > 1:
            parameters |= numbering_parameters(self._numbering(grid, line), Header.of({}))
        return Dataset.new(
            self._run, output.sampled(earth, grid, time, to), [time, *axes] if grid.size > 1 else [time], parameters
        )

    def _grid(self, earth: Earth, functions: Functions) -> Grid:
        return self._given.bins.grid if self._given else output.covering_grid(earth, functions.grid, self._grid_keys)

    def _numbering(self, grid: Grid, line: Line | None) -> Numbering | None:
        """The input's own numbers, or else the data's, where they fall on this grid."""
        functions = self._functions
        found = [
            functions.numbering if line is functions.line else None,
            None if line else output.numbering_of(functions),
        ]
        found += [read_numbering(self._placer.header)] if self._placer else []
        return next(
            (each for each in found if each and all(each.on(grid, name) is not None for name in each.planes)), None
        )

    def table(self) -> Iterator[bytes]:
        options, functions, time = self._options, placing.on_the_map(self._functions), self._time(_ROW_STEP)
        if self._given or not self._grid_keys.is_empty or (options.smooth and not functions.alike):
            earth = placing.place(functions, functions.position_unit, self._places)
            line = self._given.bins.line if self._given else None
            grid, earth = self._grid(earth, functions), earth.smoothed(options.smooth)
            text = _table_on_grid(functions, options.to, time, earth, grid, line)
        else:
            is_resampled = any(value is not None for value in (options.nt, options.ot, options.dt))
            own_rows = functions.picks and options.to == functions.vtype and not is_resampled
            picks = functions.picks if own_rows else output.resampled(functions, time, options.to, not is_resampled)
            text = _table_in_place(functions, options.to, picks, self._places)
        return (piece.encode() for piece in text)


def _of_trace_headers(given: Dataset) -> Dataset:
    """A tfile stands for the traces that it describes."""
    return (
        replace(given, trace_headers=TraceHeaders(given.samples))
        if isinstance(given.samples, RsfInput)
        else given.with_head()
    )


def _table_on_grid(
    functions: Functions, to: str, time: Axis, earth: Earth, grid: Grid, line: Line | None
) -> Iterator[str]:
    eta = earth.eta or Field.constant(0.0)
    picks = (Nodes(time.values, velocities) for block in output.sampled(earth, grid, time, to) for velocities in block)
    return output.table_text(
        functions,
        to,
        picks,
        output.positions_of(placing.on_the_map(replace(functions, grid=grid, line=line))),
        grid.rotate,
        (Nodes(eta.times, eta.under(grid.centres(number, number + 1)).values[0]) for number in range(grid.size)),
    )


def _table_in_place(functions: Functions, to: str, picks: Iterable[Nodes], places: Places | None) -> Iterator[str]:
    """Each function where it was given."""
    positions = output.positions_of(functions)
    if not functions.grid and (points := placing.coordinates_of(functions, places)) is not None:
        positions = positions | {X: points[:, 0], Y: points[:, 1]}
    return output.table_text(
        functions,
        to,
        picks,
        positions,
        functions.grid.rotate if functions.grid else functions.rotate,
        output.own_etas(functions),
    )
