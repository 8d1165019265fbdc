"""Kernel steps for one trace and one image point, at 16 output times. `weights` has the equations."""

import math
from typing import NamedTuple

from seisdmo.engines.traveltime.steps import Distances, Leg, Starts, level_at, look_up, on_row, row_at
from seisdmo.runtime.native.simd import Vector, bits, clamp, inline, load, maximum, minimum, splat, sqrt, where_below

from .tables import (
    GAIN,
    HORIZONTAL,
    INCIDENCE,
    LIMITS,
    MUTE_TAPER,
    SLOPE,
    TAPER,
    VERTICAL,
    MigrationParameters,
    Points,
    Stations,
)

_OCTAVE_BITS, _EXPONENT_BIAS = 2.0**23, 127.0


class Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float


class Levels(NamedTuple):
    """Of the traveltime table, for a trace."""

    source: float
    receiver: float
    mean: int  # the one nearest halfway, whose weights it takes


class _Rays(NamedTuple):
    """A pair of straight ones. Their unit vectors add up to the reflector's normal."""

    skew: Vector  # ts / tg + tg / ts + 2
    vertical: Vector  # the normal's squared parts
    horizontal: Vector
    slowness2: Vector
    depth2: Vector  # the square of the one-way vertical time from the stations


class OperatorWeights(NamedTuple):
    """What changes slowly along an operator."""

    within_dip: Vector  # the taper of dip and of incidence, before it is held to 0..1
    weight: Vector
    slope2: Vector  # in samples per trace, squared


@inline
def _square(x: float) -> float:
    """Numba makes a loop of a power."""
    return x * x


@inline
def box_with(box: Box, x: float, y: float) -> Box:
    return Box(min(box.left, x), max(box.right, x), min(box.bottom, y), max(box.top, y))


@inline
def box_around(points: Points, first: int, stop: int) -> Box:
    box = Box(points.x[first], points.x[first], points.y[first], points.y[first])
    for point in range(first + 1, stop):
        box = box_with(box, points.x[point], points.y[point])
    return box


@inline
def is_far_from(box: Box, stations: Stations, n: int, radius: float) -> bool:
    """Whether a trace's midpoint is further than this from every point in the box."""
    x, y = (stations.sx[n] + stations.gx[n]) / 2, (stations.sy[n] + stations.gy[n]) / 2
    across, down = max(box.left - x, x - box.right, 0.0), max(box.bottom - y, y - box.top, 0.0)
    return _square(across) + _square(down) > _square(radius)


@inline
def distances_to(
    stations: Stations, n: int, x: float, y: float, parameters: MigrationParameters
) -> tuple[Distances, float]:
    """From a trace's stations to an image point, and the trace's weight under the aperture."""
    sx, sy = stations.sx[n] - x, stations.sy[n] - y
    gx, gy = stations.gx[n] - x, stations.gy[n] - y
    distances = Distances(sx * sx + sy * sy, gx * gx + gy * gy, _square(sx - gx) + _square(sy - gy))
    to_midpoint2 = (_square(sx + gx) + _square(sy + gy)) / 4
    if to_midpoint2 <= _square((1 - TAPER) * parameters.aperture):
        return distances, stations.weight[n]
    inside = max((1 - math.sqrt(to_midpoint2) / parameters.aperture) / TAPER, 0.0)
    return distances, stations.weight[n] * inside * inside * (3 - 2 * inside)


@inline
def starts_of(stations: Stations, n: int, parameters: MigrationParameters, on_ground: bool) -> tuple[Starts, Levels]:
    """Unless they are `on_ground`, these are constants, and the compiler drops all that serves topography."""
    if not on_ground:
        return Starts(0.0, 0.0, 0.0, 0.0), Levels(0.0, 0.0, 0)
    source, receiver = stations.source_start[n], stations.receiver_start[n]
    starts = Starts(source, receiver, max(source, receiver), parameters.ground.vrep2)
    return starts, levels_of(starts, parameters)


@inline
def leans_to(stations: Stations, n: int, x: float, y: float) -> tuple[float, float]:
    """For each leg, what the ground's slope adds to its vertical time in the obliquity, over its squared slowness."""
    source = (stations.sx[n] - x) * stations.source_dip[n, 0] + (stations.sy[n] - y) * stations.source_dip[n, 1]
    return source, (stations.gx[n] - x) * stations.receiver_dip[n, 0] + (stations.gy[n] - y) * stations.receiver_dip[
        n, 1
    ]


@inline
def levels_of(starts: Starts, parameters: MigrationParameters) -> Levels:
    source, receiver = (
        level_at(parameters.traveltimes, starts.source),
        level_at(parameters.traveltimes, starts.receiver),
    )
    return Levels(source, receiver, int((source + receiver) / 2 + 0.5))


@inline
def _weights(
    parameters: MigrationParameters, entry: int, at: int, offset2: float, mean_row: float, scale: float, rays: _Rays
) -> OperatorWeights:
    """Other laws add the factors of an entry of their table, at the legs' mean length."""
    (flat, linear, square), table = parameters.spreading, parameters.traveltimes
    weight = flat * scale + rays.skew * (linear * scale + rays.skew * (square * scale))
    slope2 = rays.horizontal * (rays.slowness2 * parameters.alias)
    size = parameters.limits.shape[2]
    limits = LIMITS * entry * size + at
    if table.values.size:
        within = load(parameters.limits, limits + VERTICAL * size) * rays.vertical
        within -= load(parameters.limits, limits + HORIZONTAL * size) * rays.horizontal
        weight *= look_up(table, entry, mean_row, GAIN, at)
        slope2 *= on_row(table, entry, int(mean_row), SLOPE, at)
    else:
        within = parameters.vertical * rays.vertical - parameters.horizontal * rays.horizontal
    if parameters.incidence:
        limit = load(parameters.limits, limits + INCIDENCE * size) if table.values.size else splat(parameters.incidence)
        within = minimum(within, (1.0 - (offset2 / 4) * rays.slowness2 * limit / rays.depth2) * (1 / MUTE_TAPER))
    return OperatorWeights(within, weight, slope2)


@inline
def weights_at(
    parameters: MigrationParameters,
    entry: int,
    at: int,
    distances: Distances,
    mean_row: float,
    scale: float,
    slowness2: Vector,
    times: tuple[Vector, Vector],
) -> OperatorWeights:
    """From the straight-ray times of legs that start on the datum."""
    vertical2, t, inverse = load(parameters.vertical2, at), times[0] + times[1], 1.0 / (times[0] * times[1])
    skew = t * t * inverse
    vertical = vertical2 * skew * inverse
    rays = _Rays(skew, vertical, skew - distances.offset2 * slowness2 * inverse - vertical, slowness2, vertical2)
    return _weights(parameters, entry, at, distances.offset2, mean_row, scale, rays)


@inline
def weights_from_stations(
    parameters: MigrationParameters,
    entry: int,
    at: int,
    distances: Distances,
    mean_row: float,
    scale: float,
    slowness2: Vector,
    legs: tuple[Leg, Leg],
    vertical: Vector,
    deepest: float,
    leans: tuple[float, float],
) -> OperatorWeights:
    """Likewise, under topography. `vertical` is tau / 2."""
    (s, g), ground = legs, parameters.ground
    t, inverse, mean = s.time + g.time, 1.0 / (s.time * g.time), 0.5 * (s.slowness2 + g.slowness2)
    upward, depth = (s.vertical * g.time + g.vertical * s.time) * inverse, 0.5 * (s.vertical + g.vertical)
    # A leg's slope dt/dx is its horizontal vector, times its squared slowness over its time.
    scaled = inverse / mean
    by_s, by_g = s.slowness2 * g.time * scaled, g.slowness2 * s.time * scaled
    sideways = (by_s + by_g) * (by_s * distances.source2 + by_g * distances.receiver2) - by_s * by_g * distances.offset2
    rays = _Rays(t * t * inverse, upward * upward, maximum(sideways * mean, 0.0), mean, depth * depth)
    within, weight, slope2 = _weights(parameters, entry, at, distances.offset2, mean_row, scale, rays)
    if ground.dimensions:
        weight *= mean / slowness2 if ground.dimensions == 2 else sqrt(mean / slowness2)
    if ground.obliquity:
        ts2, tg2 = s.time * s.time, g.time * g.time
        to_s, to_g = s.vertical + leans[0] * s.slowness2, g.vertical + leans[1] * g.slowness2
        weight *= maximum(to_s * tg2 + to_g * ts2, 0.0) / (vertical * (ts2 + tg2))
    return OperatorWeights(where_below(deepest, vertical, within, -1.0), weight, slope2)


@inline
def taper(within_dip: Vector, before_mute: Vector) -> Vector:
    return clamp(minimum(within_dip, before_mute), 0.0, 1.0)


@inline
def octaves(value: Vector) -> Vector:
    """log2, in straight lines from one power of two to the next, which is how a float's bits rise."""
    return bits(value) * (1 / _OCTAVE_BITS) - _EXPONENT_BIAS


@inline
def root_radii(distances: Distances) -> tuple[float, float, float]:
    """The roots of the two legs' lengths, and of their mean, from which rows follow."""
    source, receiver = math.sqrt(distances.source2), math.sqrt(distances.receiver2)
    return math.sqrt(source), math.sqrt(receiver), math.sqrt((source + receiver) / 2)


@inline
def table_rows(
    parameters: MigrationParameters, roots: tuple[float, float, float], factor: float
) -> tuple[float, float, float]:
    """The fractional rows of the traveltime table for `root_radii`, each times a factor."""
    table = parameters.traveltimes
    return row_at(table, roots[0] * factor), row_at(table, roots[1] * factor), row_at(table, roots[2] * factor)
