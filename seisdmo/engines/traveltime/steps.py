"""Traveltime inside a kernel: the straight ray, and the look-up in a `Table`, at 16 times or at one."""

import math
from typing import NamedTuple

from seisdmo.runtime.native.simd import Vector, inline, load

from . import straight
from .table import CORRECTION, Blend, Table

hyperbola = inline(straight.hyperbola)
derivatives = inline(straight.derivatives)


class Distances(NamedTuple):
    """Squares of the horizontal distances from an image point to a source and a receiver, and between those two."""

    source2: float
    receiver2: float
    offset2: float


@inline
def double_square_root(vertical2: Vector, distances: Distances, slowness2: Vector) -> tuple[Vector, Vector]:
    """The two terms of t = sqrt(tau^2 / 4 + |s - x|^2 / v^2) + sqrt(tau^2 / 4 + |g - x|^2 / v^2)."""
    return hyperbola(vertical2, distances.source2, slowness2), hyperbola(vertical2, distances.receiver2, slowness2)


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
def both_corrections(table: Table, point: int, source_row: float, receiver_row: float, at: int) -> Vector:
    return look_up(table, point, source_row, CORRECTION, at) + look_up(table, point, receiver_row, CORRECTION, at)


@inline
def blended(table: Table, blend: Blend, place: int, row: float, field: int, at: int) -> Vector:
    """Among the control points around a place."""
    value = blend.weights[place, 0] * look_up(table, blend.points[place, 0], row, field, at)
    for corner in range(1, blend.points.shape[1]):
        if blend.weights[place, corner] == 0:
            break
        value += blend.weights[place, corner] * look_up(table, blend.points[place, corner], row, field, at)
    return value
