"""Migrates traces with a velocity field, 16 output times at once. `nodes` says how.

Modelling takes the same path with `models` set, and adds to the bank wherever migration reads from it.
"""

import math
from typing import NamedTuple

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.prestack import terms
from seisdmo.engines.prestack.tables import TERMS, TILE, TILE_STEP, WINDOW, Points, Stations
from seisdmo.engines.traveltime import steps as traveltime
from seisdmo.engines.traveltime.table import Blend
from seisdmo.runtime.native import simd
from seisdmo.runtime.native.gathers import add_to_halves, index_at, load_halves, permuted, spread_halves
from seisdmo.runtime.native.simd import Vector, add_to, inline, kernel, load, splat, spread, store

from . import nodes as field
from .nodes import EXACT, OPEN, SILENT, SLAB, SPARE, TAPERED, Nodes, TimeTables
from .paths import Path, operator_at, path_to, position_of, slowness2_of, straight_times, unmuted_vectors

NEXT_CUTOFF = TERMS * TILE  # floats, in the filter bank
_STEEPEST_BLEND = 0.03  # cutoffs a sample: a vector has one pair of cutoffs, and must not stray far beyond it
_TARGETS = 256  # whose sums stay in the level-2 cache from trace to trace
_MOST_AHEAD = 16  # cache lines of the next trace that are fetched while one point is worked on
_CLOSE_BELOW = 0.4  # of `Nodes.close`: so near under a station, the velocity of its leg changes fast
_MIDDLE_LANE = (LANES - 1) / 2
# Half a vector is interpolated if it moves on through the trace by this many samples, for then it reads one window.
_LEAST_ADVANCE, _MOST_ADVANCE = 1.0, WINDOW + 0.2


@inline
def _cutoff_of(operator: terms.OperatorWeights, bank: Array) -> Vector:
    """Just above zero and below the last, so that it always lies between two cutoffs."""
    return simd.clamp(terms.octaves(operator.slope2) - 0.5, 1e-30, bank.shape[2] - 1.00001)


@inline
def _live_part(path: Path, nodes: Nodes, at: int, position: Vector, within_dip: Vector) -> Vector:
    before_mute = load(nodes.mute_position, at) - path.to_datum - position
    return terms.taper(within_dip, before_mute * load(nodes.mute_slope, at))


@inline
def _place_of(bank: Array, cutoff: Vector, sample: Vector) -> Vector:
    """Where the window that starts at a whole sample lies in a trace's bank. Off the trace, it is a silent one."""
    sample = simd.clamp(sample, 0.0, bank.shape[1] * TILE_STEP - 1)
    tile = simd.floor((sample + 0.5) * (1 / TILE_STEP))
    return (tile * bank.shape[2] + cutoff) * NEXT_CUTOFF + sample - tile * TILE_STEP


@inline
def _parabola(bank: Array, first: int, second: int, steps: Vector, x: Vector) -> Vector:
    value = permuted(load_halves(bank, first + 2 * TILE, second + 2 * TILE), steps)
    value = permuted(load_halves(bank, first + TILE, second + TILE), steps) + x * value
    return permuted(load_halves(bank, first, second), steps) + x * value


@inline
def _unpermuted(steps: Vector, x: Vector, value: Vector, scratch: Array) -> tuple[Vector, Vector, Vector]:
    """The transpose of reading a parabola: what each lane adds to the three terms of the sample that its step names."""
    samples, constant, linear, square = load(scratch, field.WINDOW_NUMBERS), splat(0.0), splat(0.0), splat(0.0)
    for lane in range(WINDOW):
        own = simd.where_equal(permuted(steps, splat(lane)), samples, permuted(value, splat(lane)), 0.0)
        own_x = permuted(x, splat(lane))
        constant, linear, square = constant + own, linear + own * own_x, square + (own * own_x) * own_x
    return constant, linear, square


@inline
def _add_parabolas(
    bank: Array, first: int, second: int, parabolas: tuple[Vector, Vector, Vector], weight: Vector
) -> None:
    add_to_halves(bank, first, second, weight * parabolas[0])
    add_to_halves(bank, first + TILE, second + TILE, weight * parabolas[1])
    add_to_halves(bank, first + 2 * TILE, second + 2 * TILE, weight * parabolas[2])


@inline
def _read_anywhere(
    bank: Array, path: Path, position: Vector, cutoff: Vector, scratch: Array, image: Vector, models: bool
) -> Vector:
    """Every window that some lane needs is read in turn; or, if it `models`, the image is added to it."""
    position = simd.clamp(position, WINDOW - 0.5, bank.shape[1] * TILE_STEP - 1)
    store(scratch, SPARE, simd.floor(position))
    starts = spread_halves(scratch, SPARE, SPARE + WINDOW)
    x, steps, value = position - simd.floor(position), simd.floor(position) - starts, splat(0.0)
    window, lowest = simd.floor(steps * (1 / WINDOW)), int(simd.least(cutoff))
    for each_window in range(int(simd.least(window)), int(simd.most(window)) + 1):
        simd.store_indices(scratch, SPARE, _place_of(bank, splat(0.0), starts + WINDOW * each_window))
        first, second = path.start + index_at(scratch, SPARE), path.start + index_at(scratch, SPARE + WINDOW)
        for each_cutoff in range(lowest, math.ceil(simd.most(cutoff) - 1e-20) + 1):
            fraction = simd.where_equal(
                window, each_window, simd.maximum(1.0 - simd.absolute(cutoff - each_cutoff), 0.0), 0.0
            )
            own = simd.where_below(0.0, fraction, steps - WINDOW * each_window, 0.0)
            along = each_cutoff * NEXT_CUTOFF
            if models:
                _add_parabolas(
                    bank, first + along, second + along, _unpermuted(own, x, fraction * image, scratch), splat(1.0)
                )
            else:
                value += fraction * _parabola(bank, first + along, second + along, own, x)
    return value


@inline
def _exact_terms(
    bank: Array,
    path: Path,
    every: TimeTables,
    nodes: Nodes,
    blend: Blend,
    at: int,
    scratch: Array,
    sums: Array,
    to: int,
    models: bool,
) -> None:
    straight, operator = operator_at(path, every, at)
    position = position_of(path, every, blend, at, straight)
    live, cutoff = _live_part(path, nodes, at, position, operator.within_dip), _cutoff_of(operator, bank)
    if simd.most(live) == 0:
        return
    value = _read_anywhere(bank, path, position, cutoff, scratch, load(sums, to + at) * operator.weight * live, models)
    if not models:
        add_to(sums, to + at, value * operator.weight * live)


@inline
def _at_nodes(bank: Array, path: Path, nodes: Nodes, blend: Blend, first: int, stop: int, scratch: Array) -> None:
    """The exact operator at the nodes. Scratch counts them from `first`."""
    for at in range(first, stop + 1, LANES):
        to, (straight, operator) = at - first, operator_at(path, nodes.ends, at)
        store(scratch, field.POSITION + to, position_of(path, nodes.ends, blend, at, straight))
        store(scratch, field.DIP + to, operator.within_dip)
        store(scratch, field.WEIGHT + to, operator.weight)
        store(scratch, field.CUTOFF + to, _cutoff_of(operator, bank))
        ts, tg = straight_times(path, nodes.middles, at)
        store(scratch, field.MIDDLE + to, position_of(path, nodes.middles, blend, at, (ts, tg)))
        by_slowness2 = traveltime.by_slowness2(path.distances, ts, tg)
        store(scratch, field.BY_SLOWNESS + to, by_slowness2 * (nodes.ends.parameters.rate / 2))


@inline
def _step(scratch: Array, at: int) -> Vector:
    return (load(scratch, at + 1) - load(scratch, at)) * (1 / LANES)


@inline
def _under_stations(path: Path, nodes: Nodes, node: int, kind: Vector) -> Vector:
    """Operators curve fast near a station, wherever that is."""
    top, base = load(nodes.ends.vertical, node), load(nodes.ends.vertical, node + 1)
    nearest2 = min(path.distances.source2, path.distances.receiver2) * slowness2_of(path, nodes.ends, node)
    below = top - path.starts.deepest
    kind = simd.where_below(below * below + nearest2, nodes.close * nodes.close, EXACT, kind)
    kind = simd.where_below(below, _CLOSE_BELOW * nodes.close, EXACT, kind)
    return simd.where_below(base, path.starts.deepest, SILENT, kind)


@inline
def _join_nodes(bank: Array, path: Path, nodes: Nodes, first: int, stop: int, scratch: Array) -> None:
    """From each node to the next: the lines and the parabola, the two windows, and the kind of vector."""
    for to in range(0, stop - first, LANES):
        store(scratch, field.DIP_STEP + to, _step(scratch, field.DIP + to))
        store(scratch, field.WEIGHT_STEP + to, _step(scratch, field.WEIGHT + to))

        cutoff = load(scratch, field.CUTOFF + to) + _MIDDLE_LANE * _step(scratch, field.CUTOFF + to)
        cutoff_step = simd.clamp(_step(scratch, field.CUTOFF + to), -_STEEPEST_BLEND, _STEEPEST_BLEND)
        store(scratch, field.BLEND + to, cutoff - simd.floor(cutoff) - _MIDDLE_LANE * cutoff_step)
        store(scratch, field.BLEND_STEP + to, cutoff_step)

        start, end = load(scratch, field.POSITION + to), load(scratch, field.POSITION + to + 1)
        middle = load(scratch, field.MIDDLE + to)
        store(scratch, field.POSITION_STEP + to, _step(scratch, field.POSITION + to))
        store(scratch, field.BULGE + to, middle - 0.5 * (start + end))
        one, two = simd.floor(start), simd.floor(middle)
        store(scratch, field.FIRST_PHASE + to, start - one)
        store(scratch, field.SECOND_PHASE + to, start - two)
        store(scratch, field.FIRST_WINDOW + to, one)
        store(scratch, field.SECOND_WINDOW + to, two)
        simd.store_indices(scratch, field.FIRST_PLACE + to, _place_of(bank, simd.floor(cutoff), one))
        simd.store_indices(scratch, field.SECOND_PLACE + to, _place_of(bank, simd.floor(cutoff), two))

        within_dip = simd.minimum(load(scratch, field.DIP + to), load(scratch, field.DIP + to + 1))
        kind = simd.where_below(end, load(nodes.unmuted, first + to) - path.to_datum, OPEN, TAPERED)
        kind = simd.where_below(within_dip, 1.0, TAPERED, kind)
        kind = simd.where_below(simd.minimum(middle - start, end - middle), _LEAST_ADVANCE, EXACT, kind)
        kind = simd.where_below(simd.maximum(middle - start, end - middle), _MOST_ADVANCE, kind, EXACT)
        kind = simd.where_below(
            simd.maximum(load(scratch, field.DIP + to), load(scratch, field.DIP + to + 1)), 0.0, SILENT, kind
        )
        is_interpolated = load(nodes.is_interpolated, path.row * nodes.is_interpolated.shape[1] + first + to)
        kind *= is_interpolated
        if path.starts.vrep2:
            kind = _under_stations(path, nodes, first + to, kind)
        # The one bound on the mute is loose where the velocity rises, and under topography.
        lateness = simd.minimum(start - load(nodes.ends_mute, first + to), end - load(nodes.ends_mute, first + to + 1))
        margin = simd.absolute(middle - 0.5 * (start + end)) + 1.0 - path.to_datum
        kind = simd.where_below(margin, lateness, SILENT, kind)
        simd.store_indices(scratch, field.KIND + to, kind)


@inline
def _line(scratch: Array, value: int, step: int, node: int) -> Vector:
    return spread(scratch, value + node) + load(scratch, field.LANE_NUMBERS) * spread(scratch, step + node)


@inline
def _interpolated_phase(path: Path, nodes: Nodes, at: int, node: int, scratch: Array) -> Vector:
    """Positions from the start of each half's window."""
    size = nodes.slowness_kinks.shape[1]
    phase = spread_halves(scratch, field.FIRST_PHASE + node, field.SECOND_PHASE + node)
    phase += load(scratch, field.LANE_NUMBERS) * spread(scratch, field.POSITION_STEP + node)
    phase += load(scratch, field.LANE_BULGES) * spread(scratch, field.BULGE + node)
    phase += load(nodes.slowness_kinks, path.row * size + at) * spread(scratch, field.BY_SLOWNESS + node)
    if nodes.correction_kinks.size:
        phase += load(nodes.correction_kinks, path.kinks[0] + at)
        phase += load(nodes.correction_kinks, path.kinks[1] + at)
    return phase


@inline
def _blended(bank: Array, first: int, second: int, term: int, blend: Vector) -> Vector:
    lower, upper = term * TILE, term * TILE + NEXT_CUTOFF
    sharp = load_halves(bank, first + lower, second + lower)
    return sharp + blend * (load_halves(bank, first + upper, second + upper) - sharp)


@inline
def _interpolated_terms(
    bank: Array,
    path: Path,
    nodes: Nodes,
    at: int,
    node: int,
    kind: int,
    scratch: Array,
    sums: Array,
    to: int,
    models: bool,
) -> None:
    phase = _interpolated_phase(path, nodes, at, node, scratch)
    weight = _line(scratch, field.WEIGHT, field.WEIGHT_STEP, node)
    if kind == TAPERED:
        position = phase + spread_halves(scratch, field.FIRST_WINDOW + node, field.SECOND_WINDOW + node)
        weight *= _live_part(path, nodes, at, position, _line(scratch, field.DIP, field.DIP_STEP, node))
    first = path.start + index_at(scratch, field.FIRST_PLACE + node)
    second = path.start + index_at(scratch, field.SECOND_PLACE + node)
    # A phase just outside its window continues the nearest parabola.
    steps, blend = simd.minimum(phase, WINDOW - 0.5), _line(scratch, field.BLEND, field.BLEND_STEP, node)
    x = phase - simd.whole_part(steps)
    if models:
        parabolas = _unpermuted(simd.whole_part(steps), x, weight * load(sums, to + at), scratch)
        _add_parabolas(bank, first, second, parabolas, 1.0 - blend)
        _add_parabolas(bank, first + NEXT_CUTOFF, second + NEXT_CUTOFF, parabolas, blend)
    else:
        value = permuted(_blended(bank, first, second, 2, blend), steps)
        value = permuted(_blended(bank, first, second, 1, blend), steps) + x * value
        add_to(sums, to + at, weight * (permuted(_blended(bank, first, second, 0, blend), steps) + x * value))


@inline
def _span(bank: Array, every: TimeTables, nodes: Nodes, vectors: tuple[int, int]) -> tuple[int, int]:
    """The part of a trace's bank that these vectors of times can read."""
    parameters, tile_size = every.parameters, bank.shape[2] * NEXT_CUTOFF
    earliest = (2 * math.sqrt(parameters.vertical2[vectors[0] * LANES]) - parameters.origin) * parameters.rate
    latest = nodes.mute_position[(vectors[1] - 1) * LANES] + 2 * LANES
    return int(max(earliest, 0) / TILE_STEP) * tile_size, min(int(latest / TILE_STEP) + 1, bank.shape[1]) * tile_size


class _Run(NamedTuple):
    """The vectors of times that one trace adds to one target."""

    path: Path
    first: int
    stop: int
    to: int


@inline
def _add_run(
    bank: Array, run: _Run, every: TimeTables, nodes: Nodes, blend: Blend, sums: Array, scratch: Array, models: bool
) -> None:
    path, first, stop, to = run
    exact_stop = 0
    for node in range(stop - first):
        at, kind = (first + node) * LANES, index_at(scratch, field.KIND + node)
        if kind == EXACT:
            exact_stop = node + 1
        elif kind != SILENT:
            _interpolated_terms(bank, path, nodes, at, node, kind, scratch, sums, to, models)
    for node in range(exact_stop):  # apart, so that the loop above keeps its registers
        if index_at(scratch, field.KIND + node) == EXACT:
            _exact_terms(bank, path, every, nodes, blend, (first + node) * LANES, scratch, sums, to, models)


@inline
def _extent(points: Points, targets: Array, some: int, end: int) -> tuple[terms.Box, tuple[int, int]]:
    """The box around these targets, and the vectors of times that any of them wants."""
    box, first, stop = terms.Box(math.inf, -math.inf, math.inf, -math.inf), targets[some].first, targets[some].stop
    for number in range(some, end):
        target = targets[number]
        box = terms.box_with(box, points.x[target.point], points.y[target.point])
        first, stop = min(first, target.first), max(stop, target.stop)
    return box, (first, stop)


@inline
def _image(
    bank: Array,
    stations: Stations,
    points: Points,
    every: TimeTables,
    least_slowness2: Array,
    nodes: Nodes,
    blend: Blend,
    targets: Array,
    sums: Array,
    scratch: Array,
    on_ground: bool,
    models: bool,
) -> None:
    """Add traces to the targets' times of sums[point, class, time], or the reverse."""
    size, parameters = sums.shape[2], every.parameters
    for some in range(0, targets.size, _TARGETS):
        end = min(some + _TARGETS, targets.size)
        box, vectors = _extent(points, targets, some, end)
        for slab in range(vectors[0], vectors[1], SLAB):
            low, high = _span(bank, every, nodes, (slab, min(slab + SLAB, vectors[1])))
            lines = min((high - low) // (LANES * (end - some)) + 1, _MOST_AHEAD)
            for n in range(stations.weight.size):
                if terms.is_far_from(box, stations, n, parameters.radius):
                    continue
                start = n * bank.shape[1] * bank.shape[2] * NEXT_CUTOFF
                following = min(n + 1, bank.shape[0] - 1) * bank.shape[1] * bank.shape[2] * NEXT_CUTOFF
                legs, nowhere = terms.starts_of(stations, n, parameters, on_ground), traveltime.Distances(0.0, 0.0, 0.0)
                ready, turn = (
                    _Run(path_to(stations, n, start, points, 0, 0, nowhere, 0.0, legs, nodes, blend), 0, 0, 0),
                    0,
                )
                for number in range(some, end + 1):  # the last turn only adds the run that is ready
                    ahead, target = low + (number - some) * lines * LANES, targets[min(number, end - 1)]
                    for at in range(ahead, min(ahead + lines * LANES, high), LANES):
                        simd.read_ahead(bank, following + at)  # another core may have filled it
                    point, row = target.point, min(target.point, least_slowness2.size - 1)
                    distances, scale = terms.distances_to(stations, n, points.x[point], points.y[point], parameters)
                    first, stop = max(target.first, slab), min(target.stop, slab + SLAB)
                    if scale:
                        least_path = traveltime.surface_path2(distances) * least_slowness2[row]
                        first, stop = unmuted_vectors(parameters, least_path, first, stop)
                    if number == end:
                        first = stop = slab
                    elif scale == 0 or first >= stop:
                        continue
                    path = path_to(stations, n, start, points, point, row, distances, scale, legs, nodes, blend)
                    # Roots are slow, so those of one run are taken while the one before it is added.
                    _at_nodes(bank, path, nodes, blend, first, stop, scratch[turn])
                    _add_run(bank, ready, every, nodes, blend, sums, scratch[1 - turn], models)
                    _join_nodes(bank, path, nodes, first, stop, scratch[turn])
                    ready, turn = _Run(path, first, stop, target.place + stations.offset_class[n] * size), 1 - turn


@kernel
def image(
    bank: Array,
    stations: Stations,
    points: Points,
    every: TimeTables,
    least_slowness2: Array,
    nodes: Nodes,
    blend: Blend,
    targets: Array,
    sums: Array,
    scratch: Array,
) -> None:
    _image(bank, stations, points, every, least_slowness2, nodes, blend, targets, sums, scratch, False, False)


@kernel
def image_from_stations(
    bank: Array,
    stations: Stations,
    points: Points,
    every: TimeTables,
    least_slowness2: Array,
    nodes: Nodes,
    blend: Blend,
    targets: Array,
    sums: Array,
    scratch: Array,
) -> None:
    """A kernel of its own, since what topography needs would slow the other by a tenth."""
    _image(bank, stations, points, every, least_slowness2, nodes, blend, targets, sums, scratch, True, False)


@kernel
def model(
    bank: Array,
    stations: Stations,
    points: Points,
    every: TimeTables,
    least_slowness2: Array,
    nodes: Nodes,
    blend: Blend,
    targets: Array,
    sums: Array,
    scratch: Array,
) -> None:
    on_ground = every.parameters.ground.vrep2 > 0
    _image(bank, stations, points, every, least_slowness2, nodes, blend, targets, sums, scratch, on_ground, True)
