"""Kernel steps for one trace and one image point, at 16 output times. `weights` has the equations."""

import math
from typing import NamedTuple

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.simd import (
    Vector,
    clamp,
    inline,
    load,
    minimum,
    splat,
    sqrt,
    store,
)

from .tables import FIELDS, GAIN, SLOPE, TAPER, Bending, Rules, Stations


class Legs(NamedTuple):
    """Of the horizontal vectors from the image point to the source and to the receiver."""

    source2: float
    receiver2: float
    dot: float


class Bend(NamedTuple):
    """What curved rays change, at 16 output times."""

    delay: Vector
    gain: Vector
    slope: Vector
    vertical: Vector
    horizontal: Vector


@inline
def legs_to(stations: Stations, n: int, x: float, y: float, rules: Rules) -> tuple[Legs, float]:
    """The legs from a trace's stations to an image point, and their weight under the aperture."""
    sx, sy = stations.sx[n] - x, stations.sy[n] - y
    gx, gy = stations.gx[n] - x, stations.gy[n] - y
    to_midpoint = 0.5 * math.sqrt((sx + gx) ** 2 + (sy + gy) ** 2)
    inside = min(max((1 - to_midpoint / rules.aperture) / TAPER, 0.0), 1.0)
    legs = Legs(sx * sx + sy * sy, gx * gx + gy * gy, sx * gx + sy * gy)
    return legs, stations.weight[n] * inside * inside * (3 - 2 * inside)


@inline
def surface_path(legs: Legs) -> float:
    """This times the squared slowness is the least that t^2 exceeds tau^2 by."""
    return (math.sqrt(legs.source2) + math.sqrt(legs.receiver2)) ** 2


@inline
def travel(rules: Rules, legs: Legs, slowness2: Vector, at: int, scratch: Array, to: int) -> None:
    """Leave t = ts + tg and 1 / (ts tg) in scratch, where ts^2 = tau^2 / 4 + |s - x|^2 / v^2."""
    quarter = load(rules.quarter_square, at)
    ts, tg = sqrt(quarter + legs.source2 * slowness2), sqrt(quarter + legs.receiver2 * slowness2)
    store(scratch, 2 * to, ts + tg)
    store(scratch, 2 * to + LANES, 1.0 / (ts * tg))


@inline
def _shaped(
    rules: Rules,
    legs: Legs,
    scale: float,
    slowness2: Vector,
    at: int,
    scratch: Array,
    to: int,
    arrival: Vector,
    dip: tuple[Vector, Vector],
) -> tuple[Vector, Vector, Vector]:
    quarter, t, inverse = load(rules.quarter_square, at), load(scratch, 2 * to), load(scratch, 2 * to + LANES)
    # The two rays' unit vectors add up to the reflector's normal; these are its squared parts.
    harmonic = t * inverse
    vertical = quarter * harmonic * harmonic
    horizontal = 2.0 + (2.0 * quarter + (2 * legs.dot) * slowness2) * inverse - vertical
    within_dip = dip[0] * vertical - dip[1] * horizontal
    before_mute = (load(rules.mute_time, at) - arrival) * load(rules.mute_slope, at)
    live = clamp(minimum(within_dip, before_mute), 0.0, 1.0)
    ratio = t * harmonic - 2.0  # ts / tg + tg / ts
    flat, linear, square = rules.spreading
    weight = live * (flat * scale + ratio * (linear * scale + ratio * (square * scale)))
    return arrival * rules.rate - rules.origin * rules.rate, weight, horizontal * (slowness2 * rules.alias)


@inline
def term(
    rules: Rules, legs: Legs, scale: float, slowness2: Vector, at: int, scratch: Array, to: int
) -> tuple[Vector, Vector, Vector]:
    """Position in the bank, weight, and squared slope in samples per trace, from what `travel` left."""
    dip = splat(rules.vertical), splat(rules.horizontal)
    return _shaped(rules, legs, scale, slowness2, at, scratch, to, load(scratch, 2 * to), dip)


@inline
def bent_term(
    rules: Rules, legs: Legs, scale: float, slowness2: Vector, at: int, scratch: Array, to: int, bend: Bend
) -> tuple[Vector, Vector, Vector]:
    """The same for curved rays."""
    arrival, dip = load(scratch, 2 * to) + bend.delay, (bend.vertical, bend.horizontal)
    position, weight, slope2 = _shaped(rules, legs, scale, slowness2, at, scratch, to, arrival, dip)
    return position, weight * bend.gain, slope2 * bend.slope


@inline
def root_radii(legs: Legs) -> tuple[float, float, float]:
    """The roots of the two legs' lengths, and of their mean, from which rows follow."""
    source, receiver = math.sqrt(legs.source2), math.sqrt(legs.receiver2)
    return math.sqrt(source), math.sqrt(receiver), math.sqrt((source + receiver) / 2)


@inline
def row_at(bending: Bending, position: float) -> tuple[int, float]:
    """Where a row starts in one knot's tables, and the share of the next row."""
    position = min(position, bending.tables.shape[1] - 1.001)
    row = int(position)
    return row * FIELDS * bending.tables.shape[3], position - row


@inline
def between_rows(bending: Bending, at: int, onward: Vector) -> Vector:
    before = load(bending.tables, at)
    return before + onward * (load(bending.tables, at + FIELDS * bending.tables.shape[3]) - before)


@inline
def knot_start(bending: Bending, knot: int) -> int:
    return knot * bending.tables.shape[1] * FIELDS * bending.tables.shape[3]


@inline
def bend_at(bending: Bending, knot: int, at: int, delay: Vector, row: int, onward: Vector) -> Bend:
    """With the knot's factors at the row of the legs' mean length."""
    size, start = bending.tables.shape[3], knot_start(bending, knot) + row + at
    gain, slope = between_rows(bending, start + GAIN * size, onward), load(bending.tables, start + SLOPE * size)
    dips = 2 * knot * size + at
    return Bend(delay, gain, slope, load(bending.dips, dips), load(bending.dips, dips + size))
