"""Velocities as traces of RSF, SEG-Y or SU: on the axes of a grid, or as a list with positions in its trace headers."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from seisdmo.core.anisotropy import ETA, MOST
from seisdmo.core.arrays import Array
from seisdmo.core.axes import METRES, Axis, unit_symbol
from seisdmo.core.description import INTERVAL, RMS, VTYPES, length_ratio
from seisdmo.core.dix import two_way_times
from seisdmo.core.earth import check_velocity
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.field import Nodes
from seisdmo.core.geometry import Grid
from seisdmo.formats.rsf.description_keys import read_description
from seisdmo.formats.rsf.field_keys import read_eta
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.history import INVERTING, KEEPING_TYPE, steps_of
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.layout import length_unit, read_line, read_numbering
from seisdmo.formats.segy.depth import DEPTH_CODES, as_depth
from seisdmo.formats.segy.own_text import split_text
from seisdmo.formats.segy.text_header import recorded_cards
from seisdmo.formats.segy.trace_keys import ANGLE_CODES, BIN_CENTRE, INDEX, STATIONS, carries_data, scaled
from seisdmo.formats.source import Source
from seisdmo.formats.text import shown
from seisdmo.formats.tfile.headers import TraceHeaders
from seisdmo.formats.tfile.of_cube import check_match
from seisdmo.runtime.operator import collect
from seisdmo.runtime.resources import check_fits

from . import titles
from .functions import CDP, CROSSLINE, INLINE, Functions, Overrides, X, Y, as_ratios, check_depths
from .scales import Scale

_BLOCK = 2**12  # traces
_SEGY_FORM = "SEG-Y or SU traces"
_PICKING = ("pick", "velocity", "vint2vrms")  # programs, by their verbs
_OF_ROCKS = re.compile(r"\b(?:vp|sonic|p[- ]wave)\b", re.IGNORECASE)
_FIELDS = {"trid": "trid", CDP: "cdp", INLINE: "iline", CROSSLINE: "xline"}


def read_rsf(file: RsfInput, scratch: str | None, inputs: list[os.stat_result], overrides: Overrides) -> Functions:
    header, name = file.header, file.name
    require(len(file.axes) <= 3, f"{name} has more than the three axes of v(t, x, y); is it a velocity?")
    require(header.get("content") != ETA or overrides.quantity, f"{name} holds eta, and no velocity; give it as eta=")
    require(header.get("content") != "semblance", f"{name} holds semblance; pick velocities from it with seisdmo pick")
    is_list = _counts_traces(header)
    fields = _header_fields(file, scratch, inputs) if is_list and header.get("head") and file.traces > 1 else None
    cards = split_text(recorded_cards(header))[1]  # what our own lines said is in the header
    own_text = cards if is_list else []  # a grid may have inherited the text of the data that it was picked on
    first = header.axis(1)
    depth_unit = unit_symbol(first.unit) if unit_symbol(first.unit) in METRES else ""
    has_depth_axis = bool(depth_unit) or (first.label.lower().startswith(("depth", "z")) and not first.unit)
    depth_text = titles.says_depth(own_text) or bool(fields and has_depth_code(fields))
    in_depth = overrides.is_in_depth(file.nt > 1 and (has_depth_axis or depth_text), name)
    if overrides.quantity:
        return _anisotropy_in(file, fields, cards, is_list, overrides)
    stated = _stated_type(header, overrides) or titles.stated_type(own_text, name, overrides.vtype)
    if not (stated or overrides.vtype or header.get("content")) and titles.mentions_interval(cards):
        warn(f"{name} is taken as rms velocity, though its SEG-Y text speaks of interval velocity; say vtype=")
    scale = Scale.stated_in([header.get(key) for key in ("label", "barlabel", "unit")], name)
    if not (stated or in_depth):
        _ask_if_hinted(header.get("label"), scale, overrides, name)
    own_depths = in_depth and (has_depth_axis or not depth_text)  # and not SEG-Y's, which pass for times
    time = None if file.nt == 1 or own_depths else file.header.time()
    velocities = file.read_all().reshape(file.traces, file.nt).astype(np.float32, copy=False)
    functions = Functions(
        name,
        "RSF",
        time.values if time else np.zeros(1),
        scale.velocities(velocities, scale.second_of(overrides)),
        overrides.settle_type(stated, name, in_depth),
        stated_rays=titles.stated_rays([f"rays={header.get('rays')}"]),
        velocity_unit=scale.unit
        or unit_symbol(header.get("unit").partition("/")[0])
        or titles.stated_velocity_unit([header.get("label")]),
        sampling=time,
        description=read_description(header, length_unit(header, header.axes()[1:2])),
    )
    functions = _as_list(functions, fields, header, cards) if fields else _on_axes(functions, file, is_list)
    if not in_depth:
        functions = functions.without_average()
        return _with_recorded_eta(functions, header) if overrides.takes_eta else functions
    if time:
        return in_time(functions, depth_axis(time, functions.position_unit, name))
    require(first.step > 0, f"{name} has d1={first.step:g}; depth must rise, so correct d1=")
    return in_time(functions, replace(file.header.spaced_axis(1), unit=depth_unit))


def _with_recorded_eta(functions: Functions, header: Header) -> Functions:
    if not (functions.grid and (recorded := read_eta(header))):
        return functions
    times, etas = recorded[0].under(functions.grid.centres(0, functions.grid.size))
    return functions.with_eta(Nodes(times, as_ratios(etas, ETA, functions.name)), recorded[1])


def _anisotropy_in(
    file: RsfInput, fields: dict[str, Array] | None, cards: list[str], is_list: bool, overrides: Overrides
) -> Functions:
    """Its samples; or, of picks, the eta that they carry."""
    header, values = file.header, file.read_all().reshape(file.traces, file.nt)
    carries_it = overrides.quantity == ETA and header.get("eta_values") and values.min() > MOST
    stated = header.get("eta_type") if header.get("content") == ETA else ""
    functions = Functions(
        file.name,
        "RSF",
        header.time().values if file.nt > 1 else np.zeros(1),
        values if carries_it else as_ratios(values, overrides.quantity, file.name),
        stated if stated in VTYPES else overrides.vtype or RMS,
        description=read_description(header, length_unit(header, header.axes()[1:2])),
    )
    functions = _as_list(functions, fields, header, cards) if fields else _on_axes(functions, file, is_list)
    if carries_it and (eta := _with_recorded_eta(functions, header).eta):
        return replace(functions, times=eta.times, velocities=eta.velocities, vtype=eta.vtype)
    require(not carries_it, f"{file.name} holds velocities, and no eta at their places; give a number or a table")
    return functions


def _stated_type(header: Header, overrides: Overrides) -> str | None:
    """Madagascar's Dix inversion copies on whatever its input's header said, so only later words count."""
    steps = steps_of(header.text)
    makers = [number for number, step in enumerate(steps) if step.verb in (*INVERTING, *_PICKING)]
    later = steps[makers[-1] + 1 :] if makers and steps[makers[-1]].verb in INVERTING else None
    words = header.values if later is None else {key: each for step in later for key, each in step.parameters.items()}
    if recorded := words.get("vtype", "").lower():
        require(
            recorded in VTYPES,
            f"{header.name} has vtype={shown(recorded)}; set it to rms, interval or average with seisdmo put",
        )
        return recorded
    labels = [words.get(key, "") for key in ("label", "title", "barlabel", "content")]
    if (stated := titles.stated_type(labels, header.name, overrides.vtype)) or later is None:
        return stated
    if changers := [step.program for step in later if step.program and step.verb not in KEEPING_TYPE]:
        overrides.ask_for_type(header.name, f"comes from {steps[makers[-1]].program} and then {changers[0]}")
    return None if changers else INTERVAL


def _ask_if_hinted(label: str, scale: Scale, overrides: Overrides, name: str) -> None:
    if scale.is_slowness:
        overrides.ask_for_type(name, "holds slowness")
    if _OF_ROCKS.search(label):
        overrides.ask_for_type(name, f"is labelled '{shown(label)}'")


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
    headers = TraceHeaders.named_by(file.header, scratch, remedy)
    headers.check_count(file.traces)
    inputs += headers.file.files
    check_match(file.header, headers)
    file.dead = headers.dead
    return header_fields(rows for _, rows in headers.blocks())


def _as_list(functions: Functions, fields: dict[str, Array], header: Header, cards: list[str]) -> Functions:
    velocities, positions = live_traces(functions.velocities, fields, functions.name)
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
    grid = Grid(replace(x, step=x.step or 1.0), y, file.header.number("rotate", 0.0))  # one trace may have no step
    numbering = read_numbering(file.header)
    steps = numbering.on(grid, "cdp") if numbering and y.n == 1 else None
    return replace(
        functions,
        grid=grid,
        position_unit=units.pop() if len(units) == 1 else "",
        line=read_line(file.header) if y.n == 1 else None,
        numbering=numbering,
        cdps=None if steps is None else steps[0] + steps[1] * np.arange(x.n),
    )


def read_segy(source: Source, overrides: Overrides) -> Functions:
    from seisdmo.formats.segy.input import SegyInput

    segy, name = SegyInput(source), source.name
    check_fits(8 * segy.time.n * segy.traces, name, "read it with seisdmo segyread, and thin it with seisdmo window")
    known, fields = segy.description, header_fields(segy.headers(_BLOCK))
    prose = [] if known.vtype else [known.title, known.label, *segy.other_text]
    in_depth = overrides.is_in_depth(known.in_depth or titles.says_depth(prose) or has_depth_code(fields), name)
    samples = collect(segy.samples(_BLOCK), (segy.traces, segy.time.n))
    if overrides.quantity:
        ratios, positions = live_traces(as_ratios(samples, overrides.quantity, name), fields, name)
        functions = Functions(name, _SEGY_FORM, segy.time.values, ratios, overrides.vtype or RMS, description=known)
        return replace(functions, positions=positions, position_unit=segy.length_unit)
    stated = known.vtype or titles.stated_type(prose, name, overrides.vtype)
    scale = Scale.stated_in([known.label, known.sample_unit, *titles.about_slowness(prose)], name)
    if not (stated or in_depth):
        _ask_if_hinted(known.label, scale, overrides, name)
    vtype = overrides.settle_type(stated, name, in_depth)
    velocities, positions = live_traces(samples, fields, name)
    functions = Functions(
        name,
        _SEGY_FORM,
        segy.time.values,
        scale.velocities(velocities),
        vtype,
        stated_rays=titles.stated_rays([f"rays={known.rays}", *prose]),
        velocity_unit=scale.unit
        or titles.stated_velocity_unit([known.sample_unit])
        or titles.stated_velocity_unit(prose)
        or segy.length_unit,
        positions=positions,
        position_unit=segy.length_unit,
        sampling=segy.time,
        description=known,
    )
    if not in_depth:
        return functions.without_average()
    is_ours = known.in_depth and known.processing
    return in_time(functions, as_depth(segy.time, known.unit) if is_ours else depth_axis(segy.time, known.unit, name))


def has_depth_code(fields: dict[str, Array]) -> bool:
    return bool(np.isin(fields["trid"], DEPTH_CODES).any())


def depth_axis(time: Axis, unit: str, name: str) -> Axis:
    """SEG-Y keeps a depth where it would keep that many milliseconds."""
    depth = as_depth(time, unit)
    warn(f"the depth step of {name} is taken as {depth.step:g}; for another, use seisdmo put d1= unit1= on it as RSF")
    return depth


def in_time(functions: Functions, depth: Axis) -> Functions:
    """Traces whose samples lie at these depths."""
    depths = depth.values * length_ratio(depth.unit, functions.velocity_unit)
    longest = max(float(two_way_times(depths, trace)[-1]) for trace in functions.velocities)
    check_depths(depths, longest, functions.name)
    count = 2 * len(depths)  # two times for each depth
    time = Axis(count, 0.0, (longest or 1.0) / (count - 1), "Time", "s")
    velocities, times = np.empty((len(functions.velocities), count), np.float32), time.values
    for row, trace in zip(velocities, functions.velocities, strict=True):
        row[:] = np.interp(times, two_way_times(depths, trace), trace)
    note = f"depths: {depth.origin:g} to {depth.last:g} {depth.unit}".rstrip() + ", converted to two-way time"
    unit = functions.velocity_unit or depth.unit
    return replace(functions, times=time.values, velocities=velocities, velocity_unit=unit, sampling=time, notes=[note])


def header_fields(blocks: Iterable[Array]) -> dict[str, Array]:
    """trid, and each way of giving a position, for every trace."""
    pieces = [_fields_of(rows) for rows in blocks]
    return {key: np.concatenate([piece[key] for piece in pieces]) for key in pieces[0]}


def _fields_of(rows: Array) -> dict[str, Array]:
    source, receiver = np.hsplit(rows[:, STATIONS].astype(np.float64), 2)
    both = source.any(axis=1, keepdims=True) & receiver.any(axis=1, keepdims=True)
    has_offset = rows[:, [INDEX["offset"]]] != 0
    middle = np.where(both | has_offset, (source + receiver) / 2, source + receiver)  # a stack may fill in only one
    is_length = ~np.isin(rows[:, [INDEX["counit"]]], ANGLE_CODES)
    scalar = rows[:, [INDEX["scalco"]]]
    points = {"centre": scaled(rows[:, BIN_CENTRE], scalar) * is_length, "middle": scaled(middle, scalar) * is_length}
    return points | {key: rows[:, INDEX[field]].astype(np.int64) for key, field in _FIELDS.items()}


def live_traces(velocities: Array, fields: dict[str, Array], name: str) -> tuple[Array, dict[str, Array]]:
    """The traces that hold velocities, and their positions."""
    live, blank = carries_data(fields["trid"]), ~velocities.any(axis=1)
    kept = np.flatnonzero(live & ~blank)
    require(kept.size, f"every trace of {name} is dead or zero; give a file of velocities")
    if (live & blank).any():
        warn(f"{(live & blank).sum()} of the {len(velocities)} traces of {name} are all zero, and are left out")
    if kept.size < len(velocities):
        velocities, fields = velocities[kept], {key: values[kept] for key, values in fields.items()}
    _fill_padding(velocities, kept, name)
    return velocities, _positions(fields)


def _fill_padding(velocities: Array, numbers: Array, name: str) -> None:
    """Exports pad with zeros above and below their velocities."""
    padded = np.flatnonzero(velocities.min(axis=1) <= 0)
    for row in padded:
        trace = velocities[row]
        first, last = np.flatnonzero(trace)[[0, -1]]
        if (lowest := trace[first : last + 1].min()) <= 0:
            raise SeisdmoError(
                f"trace {numbers[row] + 1} of {name} holds a velocity of {lowest:g}; every velocity must be above "
                "zero, so check that these are velocities and not seismic data"
            )
        trace[:first], trace[last:] = trace[first], trace[last]
    if padded.size:
        warn(f"{padded.size} traces of {name} start or end with zeros; the nearest velocity is used there")


def _positions(fields: dict[str, Array]) -> dict[str, Array]:
    positions: dict[str, Array] = {}
    if fields[INLINE].any() or fields[CROSSLINE].any():
        positions |= {INLINE: fields[INLINE], CROSSLINE: fields[CROSSLINE]}
    if fields[CDP].any():
        positions[CDP] = fields[CDP]
    for points in (fields["centre"], fields["middle"]):
        if _are_coordinates(points):
            return {X: points[:, 0], Y: points[:, 1]} | positions
    return positions


def _are_coordinates(points: Array) -> bool:
    """Not if they never change, nor if some were left at zero, far from the rest."""
    known = points[points.any(axis=1)]
    if not np.ptp(points, axis=0).any():
        return False
    if len(known) in (1, len(points)):
        return True
    return bool(np.hypot(*known.T).min() <= 2 * np.hypot(*np.ptp(known, axis=0)))
