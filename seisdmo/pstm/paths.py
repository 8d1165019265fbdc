"""Kernel steps for one trace and one image point: the traveltime, and which times the mute can leave."""

from typing import NamedTuple

from seisdmo.engines.prestack import terms
from seisdmo.engines.prestack.tables import MigrationParameters, Points, Stations
from seisdmo.engines.traveltime import steps as traveltime
from seisdmo.engines.traveltime.table import Blend
from seisdmo.runtime.native.simd import Vector, inline, load

from .nodes import Nodes, TimeTables


class Path(NamedTuple):
    """One trace and one image point."""

    start: int  # of the trace in the bank
    point: int
    row: int  # of the slowness
    distances: traveltime.Distances
    scale: float
    starts: traveltime.Starts
    leans: tuple[float, float]
    to_datum: float  # samples of the bank: what statics would add to the trace's times
    levels: terms.Levels
    control: int  # the nearest control point
    source_row: float  # of the traveltime table
    receiver_row: float
    mean_row: float
    kinks: tuple[int, int]  # where those of each leg's correction start


@inline
def slowness2_of(path: Path, times: TimeTables, at: int) -> Vector:
    return load(times.slowness2, path.row * times.slowness2.shape[1] + at)


@inline
def straight_times(path: Path, times: TimeTables, at: int) -> tuple[Vector, Vector]:
    slowness2 = slowness2_of(path, times, at)
    if path.starts.vrep2:
        source, receiver = traveltime.from_stations(load(times.vertical, at), path.distances, path.starts, slowness2)
        return source.time, receiver.time
    return traveltime.double_square_root(load(times.parameters.vertical2, at), path.distances, slowness2)


@inline
def operator_at(path: Path, times: TimeTables, at: int) -> tuple[tuple[Vector, Vector], terms.OperatorWeights]:
    """The same times, with the weights."""
    parameters, slowness2, distances = times.parameters, slowness2_of(path, times, at), path.distances
    entry = path.control * parameters.traveltimes.levels + path.levels.mean
    if path.starts.vrep2:
        vertical = load(times.vertical, at)
        legs = traveltime.from_stations(vertical, distances, path.starts, slowness2)
        return (legs[0].time, legs[1].time), terms.weights_from_stations(
            parameters,
            entry,
            at,
            distances,
            path.mean_row,
            path.scale,
            slowness2,
            legs,
            vertical,
            path.starts.deepest,
            path.leans,
        )
    straight = traveltime.double_square_root(load(parameters.vertical2, at), distances, slowness2)
    return straight, terms.weights_at(parameters, entry, at, distances, path.mean_row, path.scale, slowness2, straight)


@inline
def position_of(path: Path, times: TimeTables, blend: Blend, at: int, straight: tuple[Vector, Vector]) -> Vector:
    """In the filter bank. Both legs' corrections come from the control points around the image point."""
    arrival, table = straight[0] + straight[1], times.parameters.traveltimes
    for corner in range(blend.points.shape[1]):
        weight, control = blend.weights[path.point, corner], blend.points[path.point, corner]
        if weight == 0:
            break
        source = traveltime.correction(table, control, path.levels.source, path.source_row, at)
        arrival += weight * (
            source + traveltime.correction(table, control, path.levels.receiver, path.receiver_row, at)
        )
    return arrival * times.parameters.rate - times.parameters.origin * times.parameters.rate


@inline
def _kinks_at(nodes: Nodes, control: int, level: float, row: float) -> int:
    _, rows, size = nodes.correction_kinks.shape
    return ((control * nodes.ends.parameters.traveltimes.levels + int(level + 0.5)) * rows + int(row + 0.5)) * size


@inline
def unmuted_vectors(parameters: MigrationParameters, least_path: float, first: int, stop: int) -> tuple[int, int]:
    """Of these vectors of times, for a path whose t^2 exceeds tau^2 by at least so much."""
    while first < stop and least_path >= parameters.most_moveout[first]:
        first += 1
    while first < stop and least_path >= parameters.most_moveout[stop - 1]:
        stop -= 1
    return first, stop


@inline
def path_to(
    stations: Stations,
    n: int,
    start: int,
    points: Points,
    point: int,
    row: int,
    distances: traveltime.Distances,
    scale: float,
    legs: tuple[traveltime.Starts, terms.Levels],
    nodes: Nodes,
    blend: Blend,
) -> Path:
    (starts, levels), parameters = legs, nodes.ends.parameters
    to_datum = (starts.source + starts.receiver) * parameters.rate if starts.vrep2 else 0.0
    leans = terms.leans_to(stations, n, points.x[point], points.y[point]) if starts.vrep2 else (0.0, 0.0)
    control, rows, kinks = 0, (0.0, 0.0, 0.0), (0, 0)
    if parameters.traveltimes.values.size:
        control, rows = blend.points[point, 0], terms.table_rows(parameters, terms.root_radii(distances), 1.0)
        kinks = _kinks_at(nodes, control, levels.source, rows[0]), _kinks_at(nodes, control, levels.receiver, rows[1])
    return Path(start, point, row, distances, scale, starts, leans, to_datum, levels, control, *rows, kinks)
