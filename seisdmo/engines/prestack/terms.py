"""Kernel steps for one trace and one image point, at 16 output times. `weights` has the equations."""

import math
from typing import NamedTuple

from seisdmo.runtime.native.simd import (
    Vector,
    bits,
    clamp,
    inline,
    load,
    minimum,
    sqrt,
)

from .tables import FIELDS, GAIN, SLOPE, TAPER, Bending, Points, Rules, Stations

_OCTAVE_BITS, _EXPONENT_BIAS = 2.0**23, 127.0


class Legs(NamedTuple):
    """Of the horizontal vectors from the image point to the source and to the receiver."""

    source2: float
    receiver2: float
    offset2: float  # of their difference


class Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float


class Shape(NamedTuple):
    """What changes slowly along an operator."""

    within_dip: Vector  # the dip taper, before it is held to 0..1
    weight: Vector
    slope2: Vector  # in samples per trace, squared


@inline
def _square(x: float) -> float:
    """Numba makes a loop of a power."""
    return x * x


@inline
def box_around(points: Points, first: int, stop: int) -> Box:
    box = Box(points.x[first], points.x[first], points.y[first], points.y[first])
    for point in range(first + 1, stop):
        x, y = points.x[point], points.y[point]
        box = Box(min(box.left, x), max(box.right, x), min(box.bottom, y), max(box.top, y))
    return box


@inline
def is_beyond(stations: Stations, n: int, box: Box, rules: Rules) -> bool:
    """Whether a trace adds nothing to any point in the box."""
    x, y = (stations.sx[n] + stations.gx[n]) / 2, (stations.sy[n] + stations.gy[n]) / 2
    across, down = max(box.left - x, x - box.right, 0.0), max(box.bottom - y, y - box.top, 0.0)
    return _square(across) + _square(down) > _square(rules.radius)


@inline
def legs_to(stations: Stations, n: int, x: float, y: float, rules: Rules) -> tuple[Legs, float]:
    """The legs from a trace's stations to an image point, and their weight under the aperture."""
    sx, sy = stations.sx[n] - x, stations.sy[n] - y
    gx, gy = stations.gx[n] - x, stations.gy[n] - y
    legs = Legs(sx * sx + sy * sy, gx * gx + gy * gy, _square(sx - gx) + _square(sy - gy))
    to_midpoint2 = (_square(sx + gx) + _square(sy + gy)) / 4
    if to_midpoint2 <= _square((1 - TAPER) * rules.aperture):
        return legs, stations.weight[n]
    inside = max((1 - math.sqrt(to_midpoint2) / rules.aperture) / TAPER, 0.0)
    return legs, stations.weight[n] * inside * inside * (3 - 2 * inside)


@inline
def surface_path(legs: Legs) -> float:
    """This times the squared slowness is the least that t^2 exceeds tau^2 by."""
    return legs.source2 + legs.receiver2 + 2 * math.sqrt(legs.source2 * legs.receiver2)


@inline
def leg_times(quarter: Vector, legs: Legs, slowness2: Vector) -> tuple[Vector, Vector]:
    """ts^2 = tau^2 / 4 + |s - x|^2 / v^2, and tg likewise."""
    return sqrt(quarter + legs.source2 * slowness2), sqrt(quarter + legs.receiver2 * slowness2)


@inline
def shape_at(
    rules: Rules,
    bending: Bending,
    knot: int,
    at: int,
    legs: Legs,
    mean_row: float,
    scale: float,
    slowness2: Vector,
    times: tuple[Vector, Vector],
) -> Shape:
    """From the legs' straight-ray times. Curved rays take the knot's factors at the row of the legs' mean length."""
    quarter, t, inverse = load(rules.quarter_square, at), times[0] + times[1], 1.0 / (times[0] * times[1])
    skew = t * t * inverse  # ts / tg + tg / ts + 2
    # The two rays' unit vectors add up to the reflector's normal; these are its squared parts.
    vertical = quarter * skew * inverse
    horizontal = skew - legs.offset2 * slowness2 * inverse - vertical
    flat, linear, square = rules.spreading
    weight = flat * scale + skew * (linear * scale + skew * (square * scale))
    slope2 = horizontal * (slowness2 * rules.alias)
    if not bending.tables.size:
        return Shape(rules.vertical * vertical - rules.horizontal * horizontal, weight, slope2)
    size = bending.tables.shape[3]
    start, dips = knot_start(bending, knot) + at, 2 * knot * size + at
    return Shape(
        load(bending.dips, dips) * vertical - load(bending.dips, dips + size) * horizontal,
        weight * between_rows(bending, start + GAIN * size, mean_row),
        slope2 * load(bending.tables, start + (int(mean_row) * FIELDS + SLOPE) * size),
    )


@inline
def taper(within_dip: Vector, before_mute: Vector) -> Vector:
    return clamp(minimum(within_dip, before_mute), 0.0, 1.0)


@inline
def octaves(value: Vector) -> Vector:
    """log2, in straight lines from one power of two to the next, which is how a float's bits rise."""
    return bits(value) * (1 / _OCTAVE_BITS) - _EXPONENT_BIAS


@inline
def root_radii(legs: Legs) -> tuple[float, float, float]:
    """The roots of the two legs' lengths, and of their mean, from which rows follow."""
    source, receiver = math.sqrt(legs.source2), math.sqrt(legs.receiver2)
    return math.sqrt(source), math.sqrt(receiver), math.sqrt((source + receiver) / 2)


@inline
def table_rows(bending: Bending, roots: tuple[float, float, float], factor: float) -> tuple[float, float, float]:
    """The fractional rows of the tables for `root_radii`, each times a factor."""
    scale, last = bending.scale * factor, bending.tables.shape[1] - 1.001
    return min(roots[0] * scale, last), min(roots[1] * scale, last), min(roots[2] * scale, last)


@inline
def between_rows(bending: Bending, at: int, row: float) -> Vector:
    """`at` is in row 0."""
    onward, length = row - int(row), FIELDS * bending.tables.shape[3]
    before = load(bending.tables, at + int(row) * length)
    return before + onward * (load(bending.tables, at + (int(row) + 1) * length) - before)


@inline
def knot_start(bending: Bending, knot: int) -> int:
    return knot * bending.tables.shape[1] * FIELDS * bending.tables.shape[3]
