"""Migrates traces at every trial velocity, 16 output times at once."""

from typing import Any, NamedTuple

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.prestack import terms
from seisdmo.engines.prestack.tables import MigrationParameters, Points, Stations
from seisdmo.engines.traveltime.steps import (
    Distances,
    Leg,
    Starts,
    correction,
    double_square_root,
    from_stations,
    surface_path2,
)
from seisdmo.runtime.native import simd
from seisdmo.runtime.native.gathers import gather_pairs
from seisdmo.runtime.native.simd import Vector, add_to, inline, kernel, load, splat, store

from . import nodes
from .nodes import ENERGY, IMAGINARY, NODE_SIZE, REAL, WEIGHT_SUM, Scratch, Trials

_LEAD = 4  # roots are slow, so terms are noted this many velocities before they are added
_PANELS = 16  # whose sums, for one vector of times, stay in the level-2 cache from trace to trace


class _Path(NamedTuple):
    """One trace and one panel, at one vector of times."""

    distances: Distances
    scale: float
    starts: Starts
    leans: tuple[float, float]
    levels: terms.Levels
    control: int  # the nearest control point
    at: int
    first: int  # of the velocities that the mute leaves
    stop: int


@inline
def _correction(
    parameters: MigrationParameters, path: _Path, roots: tuple[float, float, float], root_slowness: float
) -> Vector:
    source, receiver, _ = terms.table_rows(parameters, roots, root_slowness)
    table, (source_level, receiver_level, _) = parameters.traveltimes, path.levels
    first = correction(table, path.control, source_level, source, path.at)
    return first + correction(table, path.control, receiver_level, receiver, path.at)


@inline
def _is_corrected(parameters: MigrationParameters, path: _Path) -> bool:
    """Whether times are more than the double square root."""
    return parameters.traveltimes.values.size > 0 or path.starts.vrep2 > 0


@inline
def _for_stations(path: _Path, legs: tuple[Leg, Leg], times: tuple[Vector, Vector]) -> Vector:
    """What topography adds to the double square root, for a time that counts from the datum."""
    return (legs[0].time - times[0]) + (legs[1].time - times[1]) + (path.starts.source + path.starts.receiver)


@inline
def _before_mute(parameters: MigrationParameters, at: int, arrival: Vector) -> Vector:
    return (load(parameters.mute_time, at) - arrival) * load(parameters.mute_slope, at)


@inline
def _cutoff(slope2: Vector) -> Vector:
    """log2, within 0.008, and exactly at whole numbers."""
    straight = terms.octaves(slope2)
    part = straight - simd.floor(straight)
    return straight + 0.346 * part * (1.0 - part)


@inline
def _at_nodes(parameters: MigrationParameters, path: _Path, trials: Trials, cutoffs: int, scratch: Array) -> int:
    """Returns the velocity from which on no taper bites."""
    roots = terms.root_radii(path.distances) if parameters.traveltimes.values.size else (0.0, 0.0, 0.0)
    last, last_tapered = trials.velocities[path.stop - 1].node + 1, -1
    entry, distances = path.control * parameters.traveltimes.levels + path.levels.mean, path.distances
    vertical2 = load(parameters.vertical2, path.at)
    vertical = simd.sqrt(vertical2) if path.starts.vrep2 else vertical2
    for number in range(trials.velocities[path.first].node, last + 1):
        node, to = trials.nodes[number], number * NODE_SIZE
        slowness2, mean_row = splat(node.slowness2), terms.table_rows(parameters, roots, node.root)[2]
        times, added, in_middle = double_square_root(vertical2, distances, slowness2), splat(0.0), splat(0.0)
        if path.starts.vrep2:
            legs = from_stations(vertical, distances, path.starts, slowness2)
            operator = terms.weights_from_stations(
                parameters,
                entry,
                path.at,
                distances,
                mean_row,
                path.scale,
                slowness2,
                legs,
                vertical,
                path.starts.deepest,
                path.leans,
            )
            added = _for_stations(path, legs, times)
            if number < last:
                middle = splat(node.middle_slowness2)
                legs = from_stations(vertical, distances, path.starts, middle)
                in_middle = _for_stations(path, legs, double_square_root(vertical2, distances, middle))
        else:
            operator = terms.weights_at(parameters, entry, path.at, distances, mean_row, path.scale, slowness2, times)
        store(scratch, to + nodes.DIP, operator.within_dip)
        store(scratch, to + nodes.WEIGHT, operator.weight)
        store(scratch, to + nodes.CUTOFF, simd.clamp(_cutoff(operator.slope2), 0.01, cutoffs - 0.01))
        if parameters.traveltimes.values.size:
            added += _correction(parameters, path, roots, node.root)
            if number < last:
                in_middle += _correction(parameters, path, roots, node.middle_root)
        if _is_corrected(parameters, path):
            store(scratch, to + nodes.CORRECTION, added)
            store(scratch, to + nodes.MIDDLE_CORRECTION, in_middle)
        arrival = times[0] + times[1] + added
        if not simd.all_reach(simd.minimum(operator.within_dip, _before_mute(parameters, path.at, arrival)), 1.0):
            last_tapered = number
    return path.stop if last_tapered == last else trials.nodes[last_tapered + 1].trial


@inline
def _between_nodes(trial: Any, scratch: Array, field: int) -> Vector:
    at = trial.node * NODE_SIZE + field
    return trial.line.before * load(scratch, at) + trial.line.after * load(scratch, at + NODE_SIZE)


@inline
def _note_term(
    parameters: MigrationParameters,
    path: _Path,
    trials: Trials,
    number: int,
    is_tapered: bool,
    samples: int,
    scratch: Scratch,
) -> None:
    """Which sample of which cutoff a term reads, and its weight."""
    trial, to = trials.velocities[number], number * 2 * LANES
    ts, tg = double_square_root(load(parameters.vertical2, path.at), path.distances, splat(trial.slowness2))
    arrival, weight = ts + tg, _between_nodes(trial, scratch.nodes, nodes.WEIGHT)
    if _is_corrected(parameters, path):
        at = trial.node * NODE_SIZE
        arrival += trial.parabola.before * load(scratch.nodes, at + nodes.CORRECTION)
        arrival += trial.parabola.middle * load(scratch.nodes, at + nodes.MIDDLE_CORRECTION)
        arrival += trial.parabola.after * load(scratch.nodes, at + NODE_SIZE + nodes.CORRECTION)
    if is_tapered:
        weight *= terms.taper(
            _between_nodes(trial, scratch.nodes, nodes.DIP), _before_mute(parameters, path.at, arrival)
        )
    origin = parameters.origin + path.starts.source + path.starts.receiver
    sample = simd.floor(simd.clamp(arrival * parameters.rate - origin * parameters.rate + 0.5, 0.5, samples - 1))
    simd.store_indices(
        scratch.terms, to, sample + simd.floor(_between_nodes(trial, scratch.nodes, nodes.CUTOFF)) * samples
    )
    store(scratch.terms, to + LANES, weight)


@inline
def _add_term(sums: Array, row: int, weight: Vector, real: Vector, imaginary: Vector) -> None:
    to = row * sums.shape[4] * LANES
    add_to(sums, to + REAL * LANES, weight * real)
    add_to(sums, to + IMAGINARY * LANES, weight * imaginary)
    if sums.shape[4] > ENERGY:
        add_to(sums, to + ENERGY * LANES, weight * (real * real + imaginary * imaginary))
        add_to(sums, to + WEIGHT_SUM * LANES, weight)


@inline
def _add_noted(bank: Array, n: int, trial: int, noted: Array, sums: Array, row: int, twin: int) -> None:
    """Into one panel or two."""
    real, imaginary = gather_pairs(bank, n * bank.shape[1] * bank.shape[2], noted, trial * 2 * LANES)
    weight = load(noted, trial * 2 * LANES + LANES)
    _add_term(sums, row + trial, weight, real, imaginary)
    if twin != row:
        _add_term(sums, twin + trial, weight, real, imaginary)


@inline
def _opposite(stations: Stations, n: int, points: Points, point: int, guess: int, path: float) -> int:
    """The point on the other side of a trace's midpoint, which has the same times; or else this one."""
    if not 0 <= guess < points.x.size:
        return point
    x = points.x[point] + points.x[guess] - stations.sx[n] - stations.gx[n]
    y = points.y[point] + points.y[guess] - stations.sy[n] - stations.gy[n]
    return guess if x * x + y * y <= 1e-14 * path else point


@inline
def _scan(
    bank: Array,
    stations: Stations,
    parameters: MigrationParameters,
    controls: Array,
    points: Points,
    trials: Trials,
    velocities: tuple[int, int],
    vector: int,
    sums: Array,
    by_bin: int,
    scratch: Scratch,
    on_ground: bool,
) -> None:
    """Add traces to this vector and these velocities of sums[point, class, vector of times, velocity, field].

    The fields are the real and imaginary parts and, if there is room, energy and weight.
    `controls` has each point's control point. With `by_bin`, a trace goes only to its own bin, along its NMO curve.
    Otherwise a trace's `bin` is the sum of the numbers of two bins that lie opposite about its midpoint.
    """
    _, classes, vectors, nv, _, _ = sums.shape
    for some in range(0, points.x.size, _PANELS):
        end = min(some + _PANELS, points.x.size)
        box = terms.box_around(points, some, end)
        for n in range(stations.weight.size):
            if not some <= stations.bin[n] < end if by_bin else terms.is_far_from(box, stations, n, parameters.radius):
                continue
            starts, levels = terms.starts_of(stations, n, parameters, on_ground)
            if by_bin and on_ground:  # as for NMO
                middle = (starts.source + starts.receiver) / 2
                starts = Starts(middle, middle, starts.deepest, starts.vrep2)
                levels = terms.levels_of(starts, parameters)
            has_twins = not (by_bin or on_ground)
            for point in range(some, end):
                distances, scale = terms.distances_to(stations, n, points.x[point], points.y[point], parameters)
                if by_bin:
                    distances = Distances(distances.offset2 / 4, distances.offset2 / 4, distances.offset2)
                    scale = stations.weight[n] if stations.bin[n] == point else 0.0
                if scale == 0:
                    continue
                least_path, guess = surface_path2(distances), stations.bin[n] - point
                twin = _opposite(stations, n, points, point, guess, least_path) if has_twins else point
                twin = twin if controls[twin] == controls[point] else point
                (first, stop), most = velocities, parameters.most_moveout[vector]
                if twin < point or least_path * trials.velocities[stop - 1].slowness2 >= most:
                    continue
                while least_path * trials.velocities[first].slowness2 >= most:
                    first += 1
                leans = terms.leans_to(stations, n, points.x[point], points.y[point]) if starts.vrep2 else (0.0, 0.0)
                path = _Path(distances, scale, starts, leans, levels, controls[point], vector * LANES, first, stop)
                untapered = _at_nodes(parameters, path, trials, bank.shape[1], scratch.nodes)
                row = ((point * classes + stations.offset_class[n]) * vectors + vector) * nv
                twin_row = row + (twin - point) * classes * vectors * nv
                for trial in range(first, stop + _LEAD):
                    if trial < stop:
                        _note_term(parameters, path, trials, trial, trial < untapered, bank.shape[2] // 2, scratch)
                    if trial >= first + _LEAD:
                        _add_noted(bank, n, trial - _LEAD, scratch.terms, sums, row, twin_row)


@kernel
def scan(
    bank: Array,
    stations: Stations,
    parameters: MigrationParameters,
    controls: Array,
    points: Points,
    trials: Trials,
    velocities: tuple[int, int],
    vector: int,
    sums: Array,
    by_bin: int,
    scratch: Scratch,
) -> None:
    _scan(bank, stations, parameters, controls, points, trials, velocities, vector, sums, by_bin, scratch, False)


@kernel
def scan_from_stations(
    bank: Array,
    stations: Stations,
    parameters: MigrationParameters,
    controls: Array,
    points: Points,
    trials: Trials,
    velocities: tuple[int, int],
    vector: int,
    sums: Array,
    by_bin: int,
    scratch: Scratch,
) -> None:
    """A kernel of its own, since what topography needs would slow the other by a tenth."""
    _scan(bank, stations, parameters, controls, points, trials, velocities, vector, sums, by_bin, scratch, True)
