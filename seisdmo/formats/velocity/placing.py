"""Velocity functions placed among the data, as an earth: in the data's own coordinates, and only if they can belong."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.description import RMS, length_ratio
from seisdmo.core.earth import Earth
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.field import Field, Nodes, Scatter
from seisdmo.core.geometry import Grid, turned
from seisdmo.core.lattice import find_lattice
from seisdmo.core.line import Line
from seisdmo.formats.tfile.places import Places

from .functions import CDP, CROSSLINE, INLINE, Functions, X, Y, from_ratios
from .table.heading import role_of

COORDINATES, LINES, CDPS = (X, Y), (INLINE, CROSSLINE), (CDP,)
_NAMES = {COORDINATES: "x and y", LINES: "inline and crossline numbers", CDPS: "CDP numbers"}
_SAME_PLACE = 1e-9  # of the distance across all the places

_BESIDE = 0.1  # of a line's length: functions no farther from it were picked on it

# Gaps between the two, measured in the size of the larger.
_FAR, _HOPELESS = 0.5, 20.0
_FAR_FROM_ONE_PLACE = 100.0  # a lone function is often borrowed from nearby
_SPECK = 0.005  # of the data's size; kilometres taken for metres come to 0.001
_SAME_SPAN = 0.25  # the overlap of two ranges, to their union


class Way(NamedTuple):
    """One way of giving positions: its keys, and their values (function, key)."""

    keys: tuple[str, ...]
    values: Array


def place(functions: Functions, unit: str, places: Places | None) -> Earth:
    """`unit` is that of the data's lengths, if it is known."""
    if eta := functions.eta:  # end to end with its velocity, each function of eta goes wherever that does
        times, values = np.r_[functions.times, eta.times], np.hstack([functions.velocities, eta.velocities])
        both, count = (
            placed_field(replace(functions, times=times, velocities=values), unit, places),
            functions.times.size,
        )
        velocities, ratios = np.split(both.functions.values, [count], axis=1)
        earth = Earth.of(both.with_functions(Nodes(functions.times, velocities)), functions.vtype, functions.rays)
        return earth.with_eta(both.with_functions(from_ratios(Nodes(eta.times, ratios))), eta.vtype)
    functions = with_axes_understood(on_the_map(functions), unit, places)
    if places and not functions.alike:
        if not places.has_coordinates:
            functions = by_cdp(functions)
        elif line := places.line:
            if (straightened := along_line(functions, line)) is None:
                return _sampled_along(functions, unit, line)
            functions = straightened
    if functions.grid:
        field = _on_grid(functions, functions.grid)
        if not functions.alike:
            check_reach(field, places, functions.name, "axes", alike=False)
    else:
        field = _by_positions(functions, places)
    return Earth.of(field, functions.vtype, functions.rays)


def placed_field(functions: Functions, unit: str, places: Places | None) -> Field:
    """Their values as they are."""
    return place(replace(functions, vtype=RMS, eta=None), unit, places).rms


def _sampled_along(functions: Functions, unit: str, line: Line) -> Earth:
    earth = place(functions, unit, None)
    check_reach_at(earth.rms, line.nodes, functions.name, "positions", alike=False)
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
    if functions.alike or (ratio == 1 and not numbered) or (not is_ours and spans_the_data(grid, places)):
        return functions
    if numbered:
        numbers = (values.ravel() for values in np.meshgrid(grid.x.values, grid.y.values))
        positions = {role: values for role, values in zip(roles, numbers, strict=True) if role in (CDP, *LINES)}
        return replace(functions, grid=None, positions=positions)
    x, y = (replace(axis, origin=ratio * axis.origin, step=ratio * axis.step, unit=unit) for axis in axes)
    converted = Grid(x, y, grid.rotate)
    numbering = functions.numbering and functions.numbering.moved(grid, converted)
    return replace(functions, grid=converted, position_unit=unit, numbering=numbering)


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
            check_reach(field, places, functions.name, _NAMES[way.keys], functions.alike)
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


def on_the_map(functions: Functions) -> Functions:
    """For a file whose x runs along a crooked line."""
    if not (functions.line and functions.grid):
        return functions
    x, y = functions.line.points(functions.grid.x.values).T
    return replace(functions, grid=None, line=None, positions={X: x, Y: y})


def along_line(functions: Functions, line: Line) -> Functions | None:
    """In the line's straightened coordinates; None for a field on the map, which must be sampled along it.

    An x with no y to go with it is taken as straightened already, like that of the section.
    """
    grid: Grid | None = functions.grid
    if grid:
        return functions if grid.y.n == 1 and not grid.rotate else None
    given = functions.positions
    if X not in given or Y not in given or not given[Y].any() or np.allclose(given[Y], line.y, 0, 1e-6 * line.length):
        return functions
    x, across = line.locate(np.column_stack([given[X], given[Y]]))
    if np.abs(across).max() > _BESIDE * line.length:
        return functions if CDP in given else None
    return replace(functions, positions=given | {X: x, Y: np.full(x.size, line.y)}, rotate=0.0)


def by_cdp(functions: Functions) -> Functions:
    """For data that have no coordinates."""
    cdps = functions.positions.get(CDP, functions.cdps)
    require(
        cdps is not None,
        f"{functions.name} is placed by x and y, and the data have only CDP numbers; give them coordinates, as with "
        "seisdmo header cdpx='cdp*125' scalco=-10 for CDPs 12.5 apart",
    )
    assert cdps is not None
    return replace(functions, grid=None, positions={CDP: cdps.astype(np.float64)})


def _corners_of_data(places: Places | None) -> Array | None:
    try:
        return None if places is None else np.array(list(itertools.product(*places.bounds().T)))
    except SeisdmoError:  # data without coordinates can still use one function
        return None


def spans_the_data(grid: Grid, places: Places | None) -> bool:
    """Whether the grid's x, just as it stands, runs much as the data's does."""
    if (data := _corners_of_data(places)) is None:
        return False
    ends = np.sort([grid.x.origin, grid.x.last]), np.sort(data[[0, -1], 0])
    starts, stops = np.transpose(ends)
    return bool(stops.min() - starts.max() > _SAME_SPAN * (stops.max() - starts.min()))


def check_reach(field: Field, places: Places | None, name: str, given_as: str, alike: bool) -> None:
    """Refuse positions so far off that one edge of the field would serve all the data; warn of doubtful ones."""
    if (data := _corners_of_data(places)) is not None:
        check_reach_at(field, data, name, given_as, alike)


def check_reach_at(field: Field, data: Array, name: str, given_as: str, alike: bool) -> None:
    """`data` are points that outline the data."""
    own = field.outline
    own_turned, data_turned = turned(own, -field.rotate), turned(data, -field.rotate)
    own_size, data_size = (float(np.hypot(*np.ptp(points, axis=0))) for points in (own, data))
    size = max(own_size, data_size)
    gaps = np.maximum(
        own_turned.min(axis=0) - data_turned.max(axis=0), data_turned.min(axis=0) - own_turned.max(axis=0)
    )
    varies = np.array(field.values.shape[1::-1]) > 1 if field.scatter is None else np.ones(2, bool)
    # A line's other coordinate is often left at zero, and changes nothing.
    gaps = np.where(varies | own_turned.any(axis=0), gaps.clip(0), 0)
    where = f"the {given_as} of {name} put it at {_box(own)}, and the data lie at {_box(data)}"
    remedy = "check that it belongs to these data, and the headings and units of its positions"
    if not alike and np.hypot(*gaps * varies) > _HOPELESS * size:
        raise SeisdmoError(f"{where}; {remedy}")
    if size and np.hypot(*gaps) > (_FAR if field.lateral else _FAR_FROM_ONE_PLACE) * size:
        warn(f"{where}, so its nearest velocities are used; {remedy}")
    elif not alike and own_size < _SPECK * data_size:
        warn(f"{where}, so it covers almost none of them; {remedy}")


def _box(points: Array) -> str:
    (left, bottom), (right, top) = points.min(axis=0).round(3) + 0.0, points.max(axis=0).round(3) + 0.0
    return f"x {left:.8g} to {right:.8g}, y {bottom:.8g} to {top:.8g}"
