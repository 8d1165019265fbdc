"""Migrates traces with a velocity field, 16 output times at once. `marks` says how."""

import math

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.prestack.tables import TILE, TILE_STEP, WINDOW, Points, Stations
from seisdmo.engines.prestack.terms import box_around, is_beyond, legs_to, root_radii, surface_path, table_rows
from seisdmo.engines.rays.knots import Blend
from seisdmo.runtime.native.gathers import index_at, load_halves, permuted, spread_halves
from seisdmo.runtime.native.simd import (
    Vector,
    add_to,
    clamp,
    floor,
    inline,
    kernel,
    load,
    maximum,
    minimum,
    read_ahead,
    spread,
    store,
    store_indices,
    where_below,
    whole_part,
)

from . import marks as field
from .marks import OPEN, TAPERED, UNDRAWN, Marks, Times
from .solving import (
    NEXT_LEVEL,
    Path,
    level_of,
    live_part,
    place_of,
    position_of,
    shape_of,
    solved_terms,
    straight_times,
)

_STEEPEST_BLEND = 0.03  # levels a sample: a vector has one pair of levels, and must not stray far beyond it
_MOST_AHEAD = 16  # cache lines of the next trace that are fetched while one point is worked on
_MIDDLE_LANE = (LANES - 1) / 2
# Half a vector is drawn if it moves on through the trace by this many samples, for then it reads one window.
_LEAST_ADVANCE, _MOST_ADVANCE = 1.0, WINDOW + 0.2


@inline
def _solve_marks(bank: Array, path: Path, marks: Marks, blend: Blend, first: int, stop: int, scratch: Array) -> None:
    """Scratch counts marks from `first`."""
    for at in range(first, stop + 1, LANES):
        to, straight = at - first, straight_times(path, marks.ends, at)
        shape = shape_of(path, marks.ends, at, straight)
        store(scratch, field.POSITION + to, position_of(path, marks.ends, blend, at, straight))
        store(scratch, field.DIP + to, shape.within_dip)
        store(scratch, field.WEIGHT + to, shape.weight)
        store(scratch, field.LEVEL + to, level_of(shape, bank))
        ts, tg = straight_times(path, marks.middles, at)
        store(scratch, field.MIDDLE + to, position_of(path, marks.middles, blend, at, (ts, tg)))
        # dt / d(1 / v^2) = |s - x|^2 / (2 ts) + |g - x|^2 / (2 tg)
        by_slowness = (path.legs.source2 * tg + path.legs.receiver2 * ts) / (ts * tg)
        store(scratch, field.BY_SLOWNESS + to, by_slowness * (marks.ends.rules.rate / 2))


@inline
def _step(scratch: Array, at: int) -> Vector:
    return (load(scratch, at + 1) - load(scratch, at)) * (1 / LANES)


@inline
def _join_marks(bank: Array, path: Path, marks: Marks, first: int, stop: int, scratch: Array) -> None:
    """From each mark to the next: the lines and the parabola, the two windows, and the kind of vector."""
    for to in range(0, stop - first, LANES):
        store(scratch, field.DIP_STEP + to, _step(scratch, field.DIP + to))
        store(scratch, field.WEIGHT_STEP + to, _step(scratch, field.WEIGHT + to))

        level = load(scratch, field.LEVEL + to) + _MIDDLE_LANE * _step(scratch, field.LEVEL + to)
        level_step = clamp(_step(scratch, field.LEVEL + to), -_STEEPEST_BLEND, _STEEPEST_BLEND)
        store(scratch, field.BLEND + to, level - floor(level) - _MIDDLE_LANE * level_step)
        store(scratch, field.BLEND_STEP + to, level_step)

        start, end = load(scratch, field.POSITION + to), load(scratch, field.POSITION + to + 1)
        middle = load(scratch, field.MIDDLE + to)
        store(scratch, field.POSITION_STEP + to, _step(scratch, field.POSITION + to))
        store(scratch, field.BULGE + to, middle - 0.5 * (start + end))
        one, two = floor(start), floor(middle)
        store(scratch, field.FIRST_PHASE + to, start - one)
        store(scratch, field.SECOND_PHASE + to, start - two)
        store(scratch, field.FIRST_WINDOW + to, one)
        store(scratch, field.SECOND_WINDOW + to, two)
        store_indices(scratch, field.FIRST_PLACE + to, place_of(bank, floor(level), one))
        store_indices(scratch, field.SECOND_PLACE + to, place_of(bank, floor(level), two))

        within_dip = minimum(load(scratch, field.DIP + to), load(scratch, field.DIP + to + 1))
        kind = where_below(within_dip, 1.0, TAPERED, where_below(end, load(marks.unmuted, first + to), OPEN, TAPERED))
        kind = where_below(minimum(middle - start, end - middle), _LEAST_ADVANCE, UNDRAWN, kind)
        kind = where_below(maximum(middle - start, end - middle), _MOST_ADVANCE, kind, UNDRAWN)
        is_drawn = load(marks.is_drawn, path.row * marks.is_drawn.shape[1] + first + to)
        store_indices(scratch, field.KIND + to, kind * is_drawn)


@inline
def _line(scratch: Array, value: int, step: int, mark: int) -> Vector:
    return spread(scratch, value + mark) + load(scratch, field.LANE_NUMBERS) * spread(scratch, step + mark)


@inline
def _drawn_phase(path: Path, marks: Marks, at: int, mark: int, scratch: Array) -> Vector:
    """Positions from the start of each half's window."""
    size = marks.slowness_kinks.shape[1]
    phase = spread_halves(scratch, field.FIRST_PHASE + mark, field.SECOND_PHASE + mark)
    phase += load(scratch, field.LANE_NUMBERS) * spread(scratch, field.POSITION_STEP + mark)
    phase += load(scratch, field.LANE_BULGES) * spread(scratch, field.BULGE + mark)
    phase += load(marks.slowness_kinks, path.row * size + at) * spread(scratch, field.BY_SLOWNESS + mark)
    if marks.delay_kinks.size:
        knot = path.knot * marks.delay_kinks.shape[1]
        phase += load(marks.delay_kinks, (knot + int(path.source_row + 0.5)) * size + at)
        phase += load(marks.delay_kinks, (knot + int(path.receiver_row + 0.5)) * size + at)
    return phase


@inline
def _blended(bank: Array, first: int, second: int, term: int, blend: Vector) -> Vector:
    lower, upper = term * TILE, term * TILE + NEXT_LEVEL
    sharp = load_halves(bank, first + lower, second + lower)
    return sharp + blend * (load_halves(bank, first + upper, second + upper) - sharp)


@inline
def _read_windows(bank: Array, path: Path, phase: Vector, mark: int, scratch: Array) -> Vector:
    first = path.start + index_at(scratch, field.FIRST_PLACE + mark)
    second = path.start + index_at(scratch, field.SECOND_PLACE + mark)
    # A phase just outside its window continues the nearest parabola.
    steps, blend = minimum(phase, WINDOW - 0.5), _line(scratch, field.BLEND, field.BLEND_STEP, mark)
    x = phase - whole_part(steps)
    value = permuted(_blended(bank, first, second, 2, blend), steps)
    value = permuted(_blended(bank, first, second, 1, blend), steps) + x * value
    return permuted(_blended(bank, first, second, 0, blend), steps) + x * value


@inline
def _drawn_terms(bank: Array, path: Path, marks: Marks, at: int, mark: int, kind: int, scratch: Array) -> Vector:
    phase, weight = _drawn_phase(path, marks, at, mark, scratch), _line(scratch, field.WEIGHT, field.WEIGHT_STEP, mark)
    if kind == TAPERED:
        position = phase + spread_halves(scratch, field.FIRST_WINDOW + mark, field.SECOND_WINDOW + mark)
        weight *= live_part(marks, at, position, _line(scratch, field.DIP, field.DIP_STEP, mark))
    return weight * _read_windows(bank, path, phase, mark, scratch)


@inline
def _span(bank: Array, every: Times, marks: Marks, vectors: tuple[int, int]) -> tuple[int, int]:
    """The part of a trace's bank that these vectors of times can read."""
    rules, tile_size = every.rules, bank.shape[2] * NEXT_LEVEL
    earliest = (2 * math.sqrt(rules.quarter_square[vectors[0] * LANES]) - rules.origin) * rules.rate
    latest = marks.mute_position[(vectors[1] - 1) * LANES] + 2 * LANES
    return int(max(earliest, 0) / TILE_STEP) * tile_size, min(int(latest / TILE_STEP) + 1, bank.shape[1]) * tile_size


@kernel
def image(
    bank: Array,
    stations: Stations,
    points: Points,
    every: Times,
    least: Array,
    marks: Marks,
    blend: Blend,
    vectors: tuple[int, int],
    sums: Array,
    scratch: Array,
) -> None:
    """Add traces to these vectors of times of sums[point, class, time]. `least` is of each row of the slowness."""
    (_, classes, size), (rules, bending, _) = sums.shape, every
    low, high = _span(bank, every, marks, vectors)
    lines = min((high - low) // (LANES * points.x.size) + 1, _MOST_AHEAD)
    box = box_around(points, 0, points.x.size)
    for n in range(stations.weight.size):
        if is_beyond(stations, n, box, rules):
            continue
        start = n * bank.shape[1] * bank.shape[2] * NEXT_LEVEL
        following = min(n + 1, bank.shape[0] - 1) * bank.shape[1] * bank.shape[2] * NEXT_LEVEL
        for point in range(points.x.size):
            for at in range(low + point * lines * LANES, min(low + (point + 1) * lines * LANES, high), LANES):
                read_ahead(bank, following + at)  # another core may have filled it
            legs, scale = legs_to(stations, n, points.x[point], points.y[point], rules)
            if scale == 0:
                continue
            row, (first, stop) = min(point, least.size - 1), vectors
            least_path = surface_path(legs) * least[row]
            while first < stop and least_path >= rules.room[first]:
                first += 1
            while first < stop and least_path >= rules.room[stop - 1]:
                stop -= 1
            if first == stop:
                continue
            path = Path(start, point, row, legs, scale, 0, 0.0, 0.0, 0.0)
            if bending.tables.size:
                source, receiver, mean = table_rows(bending, root_radii(legs), 1.0)
                path = Path(start, point, row, legs, scale, blend.knots[point, 0], source, receiver, mean)
            _solve_marks(bank, path, marks, blend, first, stop, scratch)
            _join_marks(bank, path, marks, first, stop, scratch)
            to, undrawn_stop = (point * classes + stations.offset_class[n]) * size, 0
            for mark in range(stop - first):
                at, kind = (first + mark) * LANES, index_at(scratch, field.KIND + mark)
                if kind == UNDRAWN:
                    undrawn_stop = mark + 1
                else:
                    add_to(sums, to + at, _drawn_terms(bank, path, marks, at, mark, kind, scratch))
            for mark in range(undrawn_stop):  # apart, so that the loop above keeps its registers
                at = (first + mark) * LANES
                if index_at(scratch, field.KIND + mark) == UNDRAWN:
                    add_to(sums, to + at, solved_terms(bank, path, every, marks, blend, at, scratch))
