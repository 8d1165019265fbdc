import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import METRES, Axis, unit_symbol
from seisdmo.core.dix import Nodes
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid
from seisdmo.core.line import Line
from seisdmo.core.places import Places
from seisdmo.core.velocity import VelocityField
from seisdmo.formats.rsf.gridded import grid_axes, length_unit
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.line_keys import line_pairs
from seisdmo.formats.text import readable
from seisdmo.formats.tfile.headers import TraceHeaders
from seisdmo.formats.tfile.places import places_of
from seisdmo.formats.velocity import conversion, frames, output, placing
from seisdmo.formats.velocity.functions import DEPTH, INTERVAL, RMS, TIME, Functions, Overrides, X, Y
from seisdmo.formats.velocity_file import open_functions, read_functions

from .shared.command import command
from .shared.keys import COUNT, FILE, FLAG, NON_ZERO, NUMBER, POSITIVE, TEXT, choice, keys
from .shared.session import Session
from .shared.tfile import open_headers

_SAMPLE_STEP, _ROW_STEP = 0.004, 0.02  # seconds
_BLOCK = 2**20  # velocities
_TIME_KEYS, _GRID_KEYS = ("nt", "ot", "dt"), ("nx", "ox", "dx", "ny", "oy", "dy", "rotate")


@command("seisdmo velocity")
@keys(
    ("vel", TEXT, None, "A number, a table, or an RSF, SEG-Y or SU file. Default: the input."),
    ("to", choice(RMS, INTERVAL), RMS, "Type of the output."),
    ("table", FILE, None, "Write a text table here, in place of RSF."),
    ("vtype", choice(RMS, INTERVAL), None, "Type of the input. Default: what it says, or rms."),
    ("domain", choice(TIME, DEPTH), None, "What the input is a function of. Default: what it says, or time."),
    ("layers", FLAG, False, "Turn rms picks into one constant layer above each, by Dix's formula."),
    ("unit", choice(*METRES), None, "Convert to this length unit. Default: the data's, or the input's."),
    ("head", FILE, None, "Trace headers that place CDP and line numbers."),
    ("data", FILE, None, "RSF data that place them, by their tfile or their axes."),
    ("nt", COUNT, None, "Number of times. Default: to the end of the data or the input, and 4 s or more of a table."),
    ("ot", NUMBER, None, "First time, s. Default: the data's or the input's, or 0."),
    ("dt", POSITIVE, None, "Time step, s. Default: the data's or the input's, or 0.004 (0.02 for table=)."),
    ("nx", COUNT, None, "Places along x. Default: enough to cover the input's."),
    ("ox", NUMBER, None, "Survey x of the first place. Default: the input's first, or its middle for nx=1."),
    ("dx", NON_ZERO, None, "Spacing along x, in length. Default: one that meets the input's places."),
    ("ny", COUNT, None, "Rows of places. Default: enough to cover the input's."),
    ("oy", NUMBER, None, "Survey y of the first place."),
    ("dy", NON_ZERO, None, "Spacing of the rows."),
    ("rotate", NUMBER, None, "Turn of the grid about its first place, degrees. Default: that of the input's places."),
)
def program(session: Session, vel: str | None, to: str, table: str | None, **given: Any) -> None:
    """Show what a velocity file holds, and convert it to rms or interval velocity against two-way time.

    What was read goes to standard error. At a terminal, and without table=, nothing else is written.

    \b
    Example:
      printf 'Depth(m) Vp(m/s)\\n0 1500\\n3000 3300\\n' > well.txt
      seisdmo velocity vel=well.txt to=rms > vrms.rsf
      seisdmo velocity to=interval dt=0.1 table=vint.txt < vrms.rsf
    """
    functions = _read(session, vel, Overrides(given["vtype"], given["domain"], converts_depth=True))
    summary = output.summary(placing.with_axes_understood(functions, "", None))
    click.echo(readable("\n  ".join(summary)), err=True)
    places, data, data_unit = _data(session, given["data"], given["head"])
    unit = given["unit"] or data_unit
    functions = placing.with_axes_understood(conversion.in_unit(functions, unit), unit, places)
    if given["layers"]:
        functions = conversion.as_layers(functions)
    if not (table or session.shared["output"]) and os.isatty(1):
        return
    usual = data.time() if data else functions.sampling
    usual = usual or conversion.covering_times(functions, _ROW_STEP if table else _SAMPLE_STEP)
    time = conversion.time_axis(usual, *(given[key] for key in _TIME_KEYS))
    grid_keys = {key: given[key] for key in _GRID_KEYS if given[key] is not None}
    # A field on a crooked line stays on it, unless it is wanted as a table or on a grid of the map.
    line = None if table or grid_keys.keys() & {"ny", "oy", "dy", "rotate"} else functions.line
    functions, places = (replace(functions, line=None), None) if line else (frames.on_the_map(functions), places)
    if not table:
        _write_rsf(session, functions, to, time, places, grid_keys, line or (places.line if places else None))
        return
    require(not session.shared["output"], "table= is written in place of RSF; leave out output=")
    if grid_keys:
        text = _table_on_grid(functions, to, time, places, grid_keys)
    else:
        own_rows = functions.picks and to == functions.vtype and all(given[key] is None for key in _TIME_KEYS)
        text = _table_in_place(functions, to, None if own_rows else time, places)
    destination = session.bytes_output(table)
    for piece in text:
        destination.write(piece.encode())


def _read(session: Session, vel: str | None, overrides: Overrides) -> Functions:
    inputs, path = session.placement.inputs, session.shared["input"]
    if vel is not None:
        require(not path, "vel= and input= both name the velocity; give one, and name seismic data with data=")
        return open_functions(vel, session.scratch, inputs, overrides)
    source = session.source()
    require(source.peek(0, 1), f"{source.name} is empty; give the velocity there, or as vel=FILE")
    return read_functions(
        source, source.name if os.path.isfile(source.name) else None, session.scratch, inputs, overrides
    )


def _data(session: Session, path: str | None, head: str | None) -> tuple[Places | None, RsfInput | None, str]:
    """Their places, themselves, and their length unit."""
    if path:
        data = session.open(path)
        return places_of(data, open_headers(session, data, head)), data, unit_symbol(length_unit(data, data.axes[1:]))
    if head:
        tfile = session.open(head)
        return places_of(tfile, TraceHeaders(tfile)), None, unit_symbol(tfile.header.get("length_unit"))
    return None, None, ""


def _traces(field: VelocityField, grid: Grid, time: Axis, to: str) -> Iterator[Array]:
    for run in spans(0, grid.size, max(1, _BLOCK // max(time.n, field.times.size))):
        yield conversion.sampled(field, grid.centres(*run), time, to)


def _write_rsf(
    session: Session,
    functions: Functions,
    to: str,
    time: Axis,
    places: Places | None,
    grid_keys: dict[str, Any],
    line: Line | None,
) -> None:
    numbers: tuple[str, ...] = ()
    if places is None:
        functions, numbers = placing.with_numbers_for_coordinates(functions)
    field = placing.place(functions, functions.position_unit, places)
    grid = conversion.covering_grid(field, functions.grid, **grid_keys)
    axes = grid_axes(grid, functions.position_unit)
    if numbers:
        require(not grid.rotate, f"{functions.name} has numbers on a slanting line; place them with head= or data=")
        axes = [replace(axis, label=label) for axis, label in zip(axes, numbers, strict=False)]
    pairs = output.velocity_pairs(functions, to) | {"rotate": float(grid.rotate)} | line_pairs(line)
    session.write([time, *axes] if grid.size > 1 else [time], pairs, _traces(field, grid, time, to))


def _table_on_grid(
    functions: Functions, to: str, time: Axis, places: Places | None, grid_keys: dict[str, Any]
) -> Iterator[str]:
    field = placing.place(functions, functions.position_unit, places)
    grid = conversion.covering_grid(field, functions.grid, **grid_keys)
    picks = (Nodes(time.values, velocities) for block in _traces(field, grid, time, to) for velocities in block)
    return output.table_text(functions, to, picks, output.positions_of(replace(functions, grid=grid)), grid.rotate)


def _table_in_place(functions: Functions, to: str, time: Axis | None, places: Places | None) -> Iterator[str]:
    """Each function where it was given; without `time`, at its own times too."""
    positions = output.positions_of(functions)
    if not functions.grid and (points := placing.coordinates_of(functions, places)) is not None:
        positions = positions | {X: points[:, 0], Y: points[:, 1]}
    picks = _resampled(functions, time, to) if time else functions.picks
    return output.table_text(
        functions, to, picks, positions, functions.grid.rotate if functions.grid else functions.rotate
    )


def _resampled(functions: Functions, time: Axis, to: str) -> Iterator[Nodes]:
    for run in spans(0, len(functions.velocities), max(1, _BLOCK // max(time.n, functions.times.size))):
        block = conversion.resampled(
            Nodes(functions.times, functions.velocities[slice(*run)]), functions.vtype, time, to
        )
        yield from (Nodes(time.values, velocities) for velocities in block)
