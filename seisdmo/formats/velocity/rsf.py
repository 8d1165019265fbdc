"""Velocities in RSF: on the axes of a grid, or as a list of traces with a tfile."""

import os
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import METRES, Axis, unit_symbol
from seisdmo.core.earth import INTERVAL, RMS, check_velocity
from seisdmo.core.errors import require, warn
from seisdmo.core.geometry import Grid
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.layout import read_line, read_numbering
from seisdmo.formats.segy.text_header import recorded_cards
from seisdmo.formats.text import shown
from seisdmo.formats.tfile.headers import TraceHeaders
from seisdmo.formats.tfile.of_cube import check_match

from . import titles, traces
from .functions import Functions, Overrides, is_in_depth, settle_type


def read_rsf(file: RsfInput, scratch: str | None, inputs: list[os.stat_result], overrides: Overrides) -> Functions:
    header, name = file.header, file.name
    require(len(file.axes) <= 3, f"{name} has more than the three axes of v(t, x, y); is it a velocity?")
    require(header.get("content") != "semblance", f"{name} holds semblance; pick velocities from it with seisdmo pick")
    is_list = _counts_traces(header)
    fields = _header_fields(file, scratch, inputs) if is_list and header.get("head") and file.traces > 1 else None
    cards = recorded_cards(header)
    own_text = cards if is_list else []  # a grid may have inherited the text of the data that it was picked on
    first = header.axis(1)
    depth_unit = unit_symbol(first.unit) if unit_symbol(first.unit) in METRES else ""
    depth_axis = bool(depth_unit) or (first.label.lower().startswith(("depth", "z")) and not first.unit)
    depth_text = titles.says_depth(own_text) or bool(fields and traces.has_depth_code(fields))
    in_depth = is_in_depth(file.nt > 1 and (depth_axis or depth_text), overrides, name)
    stated = _stated_type(header, overrides) or titles.stated_type(own_text, name, overrides.vtype)
    if not (stated or overrides.vtype or header.get("content")) and titles.mentions_interval(cards):
        warn(f"{name} is taken as rms velocity, though its SEG-Y text speaks of interval velocity; say vtype=")
    own_depths = in_depth and (depth_axis or not depth_text)  # and not SEG-Y's, which pass for times
    time = None if file.nt == 1 or own_depths else file.header.time()
    velocities = file.read_all().reshape(file.traces, file.nt).astype(np.float32, copy=False)
    functions = Functions(
        name,
        "RSF",
        time.values if time else np.zeros(1),
        velocities,
        settle_type(stated, overrides, name, in_depth),
        stated_rays=titles.stated_rays([f"rays={header.get('rays')}"]),
        velocity_unit=unit_symbol(header.get("unit").partition("/")[0])
        or titles.stated_velocity_unit([header.get("label")]),
        sampling=time,
    )
    functions = _as_list(functions, fields, header, cards) if fields else _on_axes(functions, file, is_list)
    if not in_depth:
        return functions
    if time:
        return traces.in_time(functions, traces.depth_axis(time, functions.position_unit, name))
    require(first.step > 0, f"{name} has d1={first.step:g}; depth must rise, so correct d1=")
    return traces.in_time(functions, replace(file.header.spaced_axis(1), unit=depth_unit))


def _stated_type(header: Header, overrides: Overrides) -> str | None:
    if recorded := header.get("vtype").lower():
        require(
            recorded in (RMS, INTERVAL),
            f"{header.name} has vtype={shown(recorded)}; set it to rms or interval with seisdmo put",
        )
        return recorded
    labels = [header.get(key) for key in ("label", "title", "barlabel", "content")]
    return titles.stated_type(labels, header.name, overrides.vtype)


def _counts_traces(header: Header) -> bool:
    """Whether axis 2 is no distance. seisdmo window may have taken every few traces of a list with a tfile."""
    axis = header.axis(2)
    if unit_symbol(axis.unit) in METRES:
        return False
    if header.get("head"):
        return (axis.label.lower() == "trace" and float(axis.step).is_integer()) or not header.get("d2")
    return axis.label.lower() == "trace" and axis.step == 1


def _header_fields(file: RsfInput, scratch: str | None, inputs: list[os.stat_result]) -> dict[str, Array]:
    remedy = f"it places the velocities of {file.name}, so restore it, or name it with seisdmo put head="
    headers = TraceHeaders.open(file.header.locate(file.header.get("head")), scratch, remedy, file.traces)
    inputs += headers.file.files
    check_match(file.header, headers)
    file.dead = headers.dead
    return traces.header_fields(rows for _, rows in headers.blocks())


def _as_list(functions: Functions, fields: dict[str, Array], header: Header, cards: list[str]) -> Functions:
    velocities, positions = traces.live_traces(functions.velocities, fields, functions.name)
    unit = unit_symbol(header.get("length_unit"))
    return replace(
        functions,
        form="RSF traces with a tfile",
        velocities=velocities,
        positions=positions,
        position_unit=unit,
        velocity_unit=functions.velocity_unit or titles.stated_velocity_unit(cards) or unit,
    )


def _on_axes(functions: Functions, file: RsfInput, is_list: bool) -> Functions:
    functions = replace(functions, velocities=check_velocity(functions.velocities))
    require(
        not is_list or functions.alike,
        f"{file.name} is a list of velocity traces with no positions; read it with seisdmo segyread tfile=, give the "
        "SEG-Y file itself as vel=, or set their x with seisdmo put o2= d2= label2=x",
    )
    x, y = file.header.spaced_axis(2), file.header.spaced_axis(3)
    units = {unit_symbol(axis.unit) for axis in (x, y) if axis.n > 1} & set(METRES)
    grid = Grid(_with_step(x), y, file.header.number("rotate", 0.0))
    numbering = read_numbering(file.header)
    steps = numbering.on(grid, "cdp") if numbering and y.n == 1 else None
    return replace(
        functions,
        grid=grid,
        position_unit=units.pop() if len(units) == 1 else "",
        line=read_line(file.header) if y.n == 1 else None,
        cdps=None if steps is None else steps[0] + steps[1] * np.arange(x.n),
    )


def _with_step(axis: Axis) -> Axis:
    """An axis of one sample may have none."""
    return replace(axis, step=axis.step or 1.0)
