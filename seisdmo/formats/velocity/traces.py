"""Lists of velocity traces, from SEG-Y, SU or RSF, with the positions in their headers."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.formats.segy.text_header import cards_of
from seisdmo.formats.segy.trace_keys import ANGLE_CODES, BIN_CENTRE, INDEX, STATIONS, carries_data, scaled
from seisdmo.formats.source import Source
from seisdmo.runtime.operator import collect
from seisdmo.runtime.resources import check_fits

from . import titles
from .functions import (
    CDP,
    CROSSLINE,
    INLINE,
    Functions,
    Overrides,
    X,
    Y,
    depth_samples_in_time,
    is_in_depth,
    length_ratio,
    settle_type,
)

_BLOCK = 2**12  # traces
_DEPTH_CODES = (25, 130)  # of trid, in SEG-Y revision 2 and in SU
_FIELDS = {"trid": "trid", CDP: "cdp", INLINE: "iline", CROSSLINE: "xline"}


def read_segy(source: Source, overrides: Overrides) -> Functions:
    from seisdmo.formats.segy.input import SegyInput

    segy, name = SegyInput(source), source.name
    check_fits(8 * segy.time.n * segy.traces, name, "read it with seisdmo segyread, and thin it with seisdmo window")
    cards = cards_of(segy.text)
    fields = header_fields(segy.headers(_BLOCK))
    in_depth = is_in_depth(titles.says_depth(cards) or has_depth_code(fields), overrides, name)
    vtype = settle_type(titles.stated_type(cards, name, overrides.vtype), overrides, name, in_depth)
    velocities, positions = live_traces(collect(segy.samples(_BLOCK), (segy.traces, segy.time.n)), fields, name)
    functions = Functions(
        name,
        "SEG-Y or SU traces",
        segy.time.values,
        velocities,
        vtype,
        stated_rays=titles.stated_rays(cards),
        velocity_unit=titles.stated_velocity_unit(cards) or segy.length_unit,
        positions=positions,
        position_unit=segy.length_unit,
        sampling=segy.time,
    )
    return in_time(functions, depth_axis(segy.time, segy.length_unit, name)) if in_depth else functions


def has_depth_code(fields: dict[str, Array]) -> bool:
    return bool(np.isin(fields["trid"], _DEPTH_CODES).any())


def depth_axis(time: Axis, unit: str, name: str) -> Axis:
    """SEG-Y keeps a depth where it would keep that many milliseconds."""
    depth = Axis(time.n, 1000 * time.origin, 1000 * time.step, "Depth", unit)
    warn(f"the depth step of {name} is taken as {depth.step:g}; for another, use seisdmo put d1= unit1= on it as RSF")
    return depth


def in_time(functions: Functions, depth: Axis) -> Functions:
    """Traces whose samples lie at these depths."""
    depths = depth.values * length_ratio(depth.unit, functions.velocity_unit)
    time, velocities = depth_samples_in_time(depths, functions.velocities, functions.name)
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
