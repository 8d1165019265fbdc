"""Kernel steps for one trace and one image point, at 16 output times. `weights` has the equations."""

import math
from typing import NamedTuple

from seisdmo.engines.traveltime.steps import Distances, look_up, on_row, row_at
from seisdmo.runtime.native.simd import Vector, bits, clamp, inline, load, minimum

from .tables import GAIN, SLOPE, TAPER, MigrationParameters, Points, Stations

_OCTAVE_BITS, _EXPONENT_BIAS = 2.0**23, 127.0


class Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float


class OperatorWeights(NamedTuple):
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
def is_beyond(stations: Stations, n: int, box: Box, parameters: MigrationParameters) -> bool:
    """Whether a trace adds nothing to any point in the box."""
    x, y = (stations.sx[n] + stations.gx[n]) / 2, (stations.sy[n] + stations.gy[n]) / 2
    across, down = max(box.left - x, x - box.right, 0.0), max(box.bottom - y, y - box.top, 0.0)
    return _square(across) + _square(down) > _square(parameters.radius)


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
def weights_at(
    parameters: MigrationParameters,
    control: int,
    at: int,
    distances: Distances,
    mean_row: float,
    scale: float,
    slowness2: Vector,
    times: tuple[Vector, Vector],
) -> OperatorWeights:
    """From the legs' straight-ray times. Other laws add a control point's factors, at the legs' mean length."""
    vertical2, t, inverse = load(parameters.vertical2, at), times[0] + times[1], 1.0 / (times[0] * times[1])
    skew = t * t * inverse  # ts / tg + tg / ts + 2
    # The two rays' unit vectors add up to the reflector's normal; these are its squared parts.
    vertical = vertical2 * skew * inverse
    horizontal = skew - distances.offset2 * slowness2 * inverse - vertical
    flat, linear, square = parameters.spreading
    weight = flat * scale + skew * (linear * scale + skew * (square * scale))
    slope2 = horizontal * (slowness2 * parameters.alias)
    table = parameters.traveltimes
    if not table.values.size:
        return OperatorWeights(parameters.vertical * vertical - parameters.horizontal * horizontal, weight, slope2)
    size = parameters.dips.shape[2]
    dips = 2 * control * size + at
    return OperatorWeights(
        load(parameters.dips, dips) * vertical - load(parameters.dips, dips + size) * horizontal,
        weight * look_up(table, control, mean_row, GAIN, at),
        slope2 * on_row(table, control, int(mean_row), SLOPE, at),
    )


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
