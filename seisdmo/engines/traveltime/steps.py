"""Traveltime inside a kernel: the straight ray, and the look-up in a `Table`, at 16 times or at one."""

import math
from typing import NamedTuple

from seisdmo.runtime.native.simd import Vector, inline, load

from . import straight
from .table import CORRECTION, Blend, Table

hyperbola = inline(straight.hyperbola)
derivatives = inline(straight.derivatives)
below_station = inline(straight.below_station)


class Distances(NamedTuple):
    """Squares of the horizontal distances from an image point to a source and a receiver, and between those two."""

    source2: float
    receiver2: float
    offset2: float


@inline
def double_square_root(vertical2: Vector, distances: Distances, slowness2: Vector) -> tuple[Vector, Vector]:
    """The two terms of t = sqrt(tau^2 / 4 + |s - x|^2 / v^2) + sqrt(tau^2 / 4 + |g - x|^2 / v^2)."""
    return hyperbola(vertical2, distances.source2, slowness2), hyperbola(vertical2, distances.receiver2, slowness2)


class Starts(NamedTuple):
    """One-way times from the datum down to where a trace's two legs start."""

    source: float
    receiver: float
    deepest: float  # of its stations; it images nothing above that
    vrep2: float  # 0 where all stations are on the datum


class Leg(NamedTuple):
    """A straight ray from a station."""

    time: Vector
    vertical: Vector
    slowness2: Vector


@inline
def _leg(vertical: Vector, start: float, radius2: float, slowness2: Vector, vrep2: float) -> Leg:
    own, own_slowness2 = below_station(vertical, start, slowness2, vrep2)
    return Leg(hyperbola(own * own, radius2, own_slowness2), own, own_slowness2)


@inline
def from_stations(vertical: Vector, distances: Distances, starts: Starts, slowness2: Vector) -> tuple[Leg, Leg]:
    """The same two terms under topography, from tau / 2 and the slowness as they are from the datum."""
    return (
        _leg(vertical, starts.source, distances.source2, slowness2, starts.vrep2),
        _leg(vertical, starts.receiver, distances.receiver2, slowness2, starts.vrep2),
    )


@inline
def by_slowness2(distances: Distances, ts: Vector, tg: Vector) -> Vector:
    """2 dt / d(1 / v^2) = |s - x|^2 / ts + |g - x|^2 / tg."""
    return (distances.source2 * tg + distances.receiver2 * ts) / (ts * tg)


@inline
def surface_path2(distances: Distances) -> float:
    """(|s - x| + |g - x|)^2. This times the squared slowness is the least that t^2 exceeds tau^2 by."""
    return distances.source2 + distances.receiver2 + 2 * math.sqrt(distances.source2 * distances.receiver2)


@inline
def row_at(table: Table, root_radius: float) -> float:
    """The fractional row, short of the last, for the square root of a radius."""
    return min(root_radius * table.scale, table.values.shape[1] - (1 + 1e-9))


@inline
def on_row(table: Table, point: int, row: int, field: int, at: int) -> Vector:
    _, rows, fields, size = table.values.shape
    return load(table.values, ((point * rows + row) * fields + field) * size + at)


@inline
def look_up(table: Table, point: int, row: float, field: int, at: int) -> Vector:
    before = on_row(table, point, int(row), field, at)
    return before + (row - int(row)) * (on_row(table, point, int(row) + 1, field, at) - before)


@inline
def look_up_one(table: Table, point: int, row: float, field: int, at: int) -> float:
    before, onward = int(row), row - int(row)
    return (1 - onward) * table.values[point, before, field, at] + onward * table.values[point, before + 1, field, at]


@inline
def level_at(table: Table, start: float) -> float:
    """The fractional level, short of the last unless that is the only one."""
    return max(min((start - table.first_level) / table.level_step, table.levels - (1 + 1e-9)), 0.0)


@inline
def correction(table: Table, point: int, level: float, row: float, at: int) -> Vector:
    """To one leg, from a control point."""
    upper = point * table.levels + int(level)
    value = look_up(table, upper, row, CORRECTION, at)
    if level:
        value += (level - int(level)) * (look_up(table, upper + 1, row, CORRECTION, at) - value)
    return value


@inline
def blended(table: Table, blend: Blend, place: int, row: float, field: int, at: int) -> Vector:
    """Among the control points around a place."""
    value = blend.weights[place, 0] * look_up(table, blend.points[place, 0], row, field, at)
    for corner in range(1, blend.points.shape[1]):
        if blend.weights[place, corner] == 0:
            break
        value += blend.weights[place, corner] * look_up(table, blend.points[place, corner], row, field, at)
    return value
