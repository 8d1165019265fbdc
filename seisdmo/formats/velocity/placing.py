"""Velocity functions placed among the data, as an earth."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.earth import Earth
from seisdmo.core.errors import SeisdmoError, warn
from seisdmo.core.field import Field
from seisdmo.core.geometry import Grid, turned
from seisdmo.core.lattice import find_lattice
from seisdmo.core.line import Line
from seisdmo.core.scatter import Scatter
from seisdmo.formats.tfile.places import Places

from . import frames, reach
from .functions import CDP, CROSSLINE, INLINE, Functions, X, Y, length_ratio
from .table.heading import role_of

COORDINATES, LINES, CDPS = (X, Y), (INLINE, CROSSLINE), (CDP,)
_NAMES = {COORDINATES: "x and y", LINES: "inline and crossline numbers", CDPS: "CDP numbers"}
_SAME_PLACE = 1e-9  # of the distance across all the places


class Way(NamedTuple):
    """One way of giving positions: its keys, and their values (function, key)."""

    keys: tuple[str, ...]
    values: Array


def place(functions: Functions, unit: str, places: Places | None) -> Earth:
    """`unit` is that of the data's lengths, if it is known."""
    functions = with_axes_understood(frames.on_the_map(functions), unit, places)
    if places and not functions.alike:
        if not places.has_coordinates:
            functions = frames.by_cdp(functions)
        elif line := places.line:
            if (straightened := frames.along(functions, line)) is None:
                return _sampled_along(functions, unit, line)
            functions = straightened
    if functions.grid:
        field = _on_grid(functions, functions.grid)
        if not functions.alike:
            reach.check(field, places, functions.name, "axes", alike=False)
    else:
        field = _by_positions(functions, places)
    return Earth.of(field, functions.vtype, functions.rays)


def _sampled_along(functions: Functions, unit: str, line: Line) -> Earth:
    earth = place(functions, unit, None)
    reach.check_at(earth.rms, line.nodes, functions.name, "positions", alike=False)
    return earth.along(line.nodes, line.along, line.y)


def with_axes_understood(functions: Functions, unit: str, places: Places | None) -> Functions:
    """With lengths in `unit`, and the axes of an RSF file that count CDPs or lines turned into such numbers."""
    ratio, grid = length_ratio(functions.position_unit, unit), functions.grid
    if grid is None:
        lengths = {key: ratio * values for key, values in functions.positions.items() if key in COORDINATES}
        return replace(
            functions, positions=functions.positions | lengths, position_unit=unit or functions.position_unit
        )
    axes = (grid.x, grid.y)
    roles = tuple(role_of(axis.label) for axis in axes)
    numbered = not functions.position_unit and (set(roles) == set(LINES) or (roles[0] == CDP and grid.y.n == 1))
    # Labels and units are often left at some program's default, so axes that match the data's are believed.
    is_ours = numbered and grid.x.label in (CDP, CROSSLINE)  # as with_numbers_for_coordinates names them
    if functions.alike or (ratio == 1 and not numbered) or (not is_ours and reach.spans_the_data(grid, places)):
        return functions
    if numbered:
        numbers = (values.ravel() for values in np.meshgrid(grid.x.values, grid.y.values))
        positions = {role: values for role, values in zip(roles, numbers, strict=True) if role in (CDP, *LINES)}
        return replace(functions, grid=None, positions=positions)
    x, y = (replace(axis, origin=ratio * axis.origin, step=ratio * axis.step, unit=unit) for axis in axes)
    return replace(functions, grid=Grid(x, y, grid.rotate), position_unit=unit)


def _on_grid(functions: Functions, grid: Grid) -> Field:
    values = functions.velocities.reshape(grid.y.n, grid.x.n, -1)
    corner = turned(np.array([grid.x.origin, grid.y.origin]), -grid.rotate)
    x, y = (start + axis.step * np.arange(axis.n) for start, axis in zip(corner, (grid.x, grid.y), strict=True))
    across, down = (slice(None, None, -1 if axis.step < 0 else 1) for axis in (grid.x, grid.y))
    return Field(functions.times, values[down, across], x[across], y[down], grid.rotate)


def _ways_of(functions: Functions) -> Iterator[Way]:
    """Those that tell the functions apart, best first."""
    given = functions.positions
    if given.keys() & set(COORDINATES):  # one alone is the distance along a line
        given = dict.fromkeys(COORDINATES, np.zeros(len(functions.velocities))) | given
    for keys in _NAMES:
        if given.keys() >= set(keys):
            values = np.column_stack([given[key] for key in keys]).astype(np.float64)
            if _distinct(values, functions.velocities) is not None:
                yield Way(keys, values)


def _distinct(positions: Array, velocities: Array) -> Array | None:
    """The first function at each position, in the file's order; None if two that differ share one."""
    keys = positions @ np.array([1, 1j])[: positions.shape[1]]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(first[which] != np.arange(len(keys)))
    if any(not np.array_equal(velocities[repeat], velocities[first[which[repeat]]]) for repeat in repeats):
        return None
    return np.sort(first)


def _by_positions(functions: Functions, places: Places | None) -> Field:
    if _needs_no_places(functions):
        return Field(functions.times, functions.velocities[None, :1])
    return _first_that_fits(functions, places)[0]


def _needs_no_places(functions: Functions) -> bool:
    return functions.alike and not functions.positions.keys() & set(COORDINATES)


def coordinates_of(functions: Functions, places: Places | None) -> Array | None:
    """Where the data's headers put each function, if there are both data and positions."""
    if places is None or next(_ways_of(functions), None) is None:
        return None
    return _first_that_fits(functions, places)[1]


def with_numbers_for_coordinates(functions: Functions) -> tuple[Functions, tuple[str, ...]]:
    """For an RSF output with no data to place it: CDPs, or crosslines and inlines, as x and y, and their labels."""
    way = next(_ways_of(functions), None)
    if way is None or way.keys == COORDINATES or _needs_no_places(functions):
        return functions, ()
    positions = dict(zip(COORDINATES, way.values.T[::-1], strict=False))
    return replace(functions, positions=positions, position_unit="", rotate=0.0), way.keys[::-1]


def _first_that_fits(functions: Functions, places: Places | None) -> tuple[Field, Array]:
    """The field, and the coordinates of each function."""
    failures: list[tuple[Way, SeisdmoError]] = []
    for way in _ways_of(functions):
        try:
            points = _points_of(way, places, functions.name)
            field = _field(functions, way, points)
            reach.check(field, places, functions.name, _NAMES[way.keys], functions.alike)
        except SeisdmoError as failure:
            failures.append((way, failure))
            continue
        if failures:
            unusable = _NAMES[failures[0][0].keys]
            warn(f"the {unusable} of {functions.name} do not match the data, so it is placed by {_NAMES[way.keys]}")
        return field, points
    raise failures[0][1] if failures else _no_positions(functions)


def _no_positions(functions: Functions) -> SeisdmoError:
    return SeisdmoError(
        f"{functions.name} holds velocity functions that differ, and no positions that tell them apart; give each "
        "its own x and y, inline and crossline, or CDP number (for other header bytes, use seisdmo segyread tfile=)"
    )


def _points_of(way: Way, places: Places | None, name: str) -> Array:
    if way.keys == COORDINATES:
        return way.values
    if places is None:
        raise SeisdmoError(
            f"{name} gives its positions as {_NAMES[way.keys]}, and there are no trace headers here to match them "
            "to; turn them into x and y with seisdmo velocity head=TFILE"
        )
    return places.of_cdps(way.values[:, 0]) if way.keys == CDPS else places.of_lines(*way.values.T)


def _field(functions: Functions, way: Way, points: Array) -> Field:
    grain = _SAME_PLACE * np.ptp(points, axis=0).max() or 1.0
    kept = _distinct(np.rint((points - points[0]) / grain), functions.velocities)
    if kept is None:
        raise SeisdmoError(
            f"different {_NAMES[way.keys]} of {functions.name} come to one place in the data; keep only the "
            "functions that lie on these data"
        )
    given = functions.positions
    if way.keys == CDPS:
        kept = kept[np.argsort(given[CDP][kept])]
    lines = np.column_stack([given[key][kept] for key in LINES]) if given.keys() >= set(LINES) else None
    lattice = find_lattice(points[kept], functions.rotate, lines, in_order=CDP in given)
    if lattice is None:
        return Field(functions.times, functions.velocities[None, kept], scatter=Scatter(points[kept]))
    values = functions.velocities[kept[lattice.place]]
    return Field(functions.times, values, lattice.x, lattice.y, lattice.rotate, lattice.skew)
