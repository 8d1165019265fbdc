"""Migrates traces at every trial velocity, 16 output times at once."""

from typing import Any, NamedTuple

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.prestack.tables import Bending, Points, Rules, Stations
from seisdmo.engines.prestack.terms import (
    Legs,
    between_rows,
    box_around,
    is_beyond,
    knot_start,
    leg_times,
    legs_to,
    octaves,
    root_radii,
    shape_at,
    surface_path,
    table_rows,
    taper,
)
from seisdmo.runtime.native.gathers import gather_pairs
from seisdmo.runtime.native.simd import (
    Vector,
    add_to,
    all_reach,
    clamp,
    floor,
    inline,
    kernel,
    load,
    minimum,
    splat,
    store,
    store_indices,
)

from . import marks
from .fields import ENERGY, IMAGINARY, REAL, WEIGHT, Rays
from .marks import MARK_SIZE, Scratch, Trials

_LEAD = 4  # roots are slow, so terms are noted this many velocities before they are added
_PANELS = 16  # whose sums, for one vector of times, stay in the level-2 cache from trace to trace


class _Path(NamedTuple):
    """One trace and one panel, at one vector of times."""

    legs: Legs
    scale: float
    knot: int
    at: int
    first: int  # of the velocities that the mute leaves
    stop: int


@inline
def _delay(bending: Bending, path: _Path, roots: tuple[float, float, float], root_slowness: float) -> Vector:
    start = knot_start(bending, path.knot) + path.at
    source, receiver, _ = table_rows(bending, roots, root_slowness)
    return between_rows(bending, start, source) + between_rows(bending, start, receiver)


@inline
def _before_mute(rules: Rules, at: int, arrival: Vector) -> Vector:
    return (load(rules.mute_time, at) - arrival) * load(rules.mute_slope, at)


@inline
def _level(slope2: Vector) -> Vector:
    """log2, within 0.008, and exactly at whole numbers."""
    straight = octaves(slope2)
    part = straight - floor(straight)
    return straight + 0.346 * part * (1.0 - part)


@inline
def _mark(rays: Rays, path: _Path, trials: Trials, levels: int, scratch: Array) -> int:
    """Returns the velocity from which on no taper bites."""
    rules, bending = rays.rules, rays.bending
    roots = root_radii(path.legs) if bending.tables.size else (0.0, 0.0, 0.0)
    last, last_tapered = trials.speeds[path.stop - 1].mark + 1, -1
    for number in range(trials.speeds[path.first].mark, last + 1):
        mark, to = trials.marks[number], number * MARK_SIZE
        slowness2, mean_row = splat(mark.slowness2), table_rows(bending, roots, mark.root)[2]
        times = leg_times(load(rules.quarter_square, path.at), path.legs, slowness2)
        shape = shape_at(rules, bending, path.knot, path.at, path.legs, mean_row, path.scale, slowness2, times)
        store(scratch, to + marks.DIP, shape.within_dip)
        store(scratch, to + marks.WEIGHT, shape.weight)
        store(scratch, to + marks.LEVEL, clamp(_level(shape.slope2), 0.01, levels - 0.01))
        arrival = times[0] + times[1]
        if bending.tables.size:
            delay = _delay(bending, path, roots, mark.root)
            store(scratch, to + marks.DELAY, delay)
            store(scratch, to + marks.MIDDLE_DELAY, _delay(bending, path, roots, mark.middle_root))
            arrival += delay
        if not all_reach(minimum(shape.within_dip, _before_mute(rules, path.at, arrival)), 1.0):
            last_tapered = number
    return path.stop if last_tapered == last else trials.marks[last_tapered + 1].speed


@inline
def _between_marks(speed: Any, scratch: Array, field: int) -> Vector:
    at = speed.mark * MARK_SIZE + field
    return speed.line.before * load(scratch, at) + speed.line.after * load(scratch, at + MARK_SIZE)


@inline
def _note_term(
    rays: Rays, path: _Path, trials: Trials, number: int, is_tapered: bool, samples: int, scratch: Scratch
) -> None:
    """Which sample of which level a term reads, and its weight."""
    rules, speed, to = rays.rules, trials.speeds[number], number * 2 * LANES
    ts, tg = leg_times(load(rules.quarter_square, path.at), path.legs, splat(speed.slowness2))
    arrival, weight = ts + tg, _between_marks(speed, scratch.marks, marks.WEIGHT)
    if rays.bending.tables.size:
        at = speed.mark * MARK_SIZE
        arrival += speed.parabola.before * load(scratch.marks, at + marks.DELAY)
        arrival += speed.parabola.middle * load(scratch.marks, at + marks.MIDDLE_DELAY)
        arrival += speed.parabola.after * load(scratch.marks, at + MARK_SIZE + marks.DELAY)
    if is_tapered:
        weight *= taper(_between_marks(speed, scratch.marks, marks.DIP), _before_mute(rules, path.at, arrival))
    sample = floor(clamp(arrival * rules.rate - rules.origin * rules.rate + 0.5, 0.5, samples - 1))
    store_indices(scratch.terms, to, sample + floor(_between_marks(speed, scratch.marks, marks.LEVEL)) * samples)
    store(scratch.terms, to + LANES, weight)


@inline
def _add_term(sums: Array, row: int, weight: Vector, real: Vector, imaginary: Vector) -> None:
    to = row * sums.shape[4] * LANES
    add_to(sums, to + REAL * LANES, weight * real)
    add_to(sums, to + IMAGINARY * LANES, weight * imaginary)
    if sums.shape[4] > ENERGY:
        add_to(sums, to + ENERGY * LANES, weight * (real * real + imaginary * imaginary))
        add_to(sums, to + WEIGHT * LANES, weight)


@inline
def _add_noted(bank: Array, n: int, speed: int, terms: Array, sums: Array, row: int, twin: int) -> None:
    """Into one panel or two."""
    real, imaginary = gather_pairs(bank, n * bank.shape[1] * bank.shape[2], terms, speed * 2 * LANES)
    weight = load(terms, speed * 2 * LANES + LANES)
    _add_term(sums, row + speed, weight, real, imaginary)
    if twin != row:
        _add_term(sums, twin + speed, weight, real, imaginary)


@inline
def _opposite(stations: Stations, n: int, points: Points, point: int, guess: int, path: float) -> int:
    """The point on the other side of a trace's midpoint, which has the same times; or else this one."""
    if not 0 <= guess < points.x.size:
        return point
    x = points.x[point] + points.x[guess] - stations.sx[n] - stations.gx[n]
    y = points.y[point] + points.y[guess] - stations.sy[n] - stations.gy[n]
    return guess if x * x + y * y <= 1e-14 * path else point


@kernel
def scan(
    bank: Array,
    stations: Stations,
    rays: Rays,
    points: Points,
    trials: Trials,
    speeds: tuple[int, int],
    vector: int,
    sums: Array,
    by_bin: int,
    scratch: Scratch,
) -> None:
    """Add traces to this vector and these speeds of sums[point, class, vector of times, velocity, field].

    The fields are the real and imaginary parts and, if there is room, energy and weight.
    With `by_bin`, a trace goes only to its own bin, along its NMO curve.
    Otherwise a trace's `bin` is the sum of the numbers of two bins that lie opposite about its midpoint.
    """
    _, classes, vectors, nv, _, _ = sums.shape
    for some in range(0, points.x.size, _PANELS):
        end = min(some + _PANELS, points.x.size)
        box = box_around(points, some, end)
        for n in range(stations.weight.size):
            is_near = some <= stations.bin[n] < end if by_bin else not is_beyond(stations, n, box, rays.rules)
            if not is_near:
                continue
            for point in range(some, end):
                legs, scale = legs_to(stations, n, points.x[point], points.y[point], rays.rules)
                if by_bin:
                    legs = Legs(legs.offset2 / 4, legs.offset2 / 4, legs.offset2)
                    scale = stations.weight[n] if stations.bin[n] == point else 0.0
                if scale == 0:
                    continue
                least_path, guess = surface_path(legs), stations.bin[n] - point
                twin = point if by_bin else _opposite(stations, n, points, point, guess, least_path)
                twin = twin if rays.knots[twin] == rays.knots[point] else point
                first, stop = speeds
                if twin < point or least_path * trials.speeds[stop - 1].slowness2 >= rays.rules.room[vector]:
                    continue
                while least_path * trials.speeds[first].slowness2 >= rays.rules.room[vector]:
                    first += 1
                path = _Path(legs, scale, rays.knots[point], vector * LANES, first, stop)
                untapered = _mark(rays, path, trials, bank.shape[1], scratch.marks)
                row = ((point * classes + stations.offset_class[n]) * vectors + vector) * nv
                twin_row = row + (twin - point) * classes * vectors * nv
                for speed in range(first, stop + _LEAD):
                    if speed < stop:
                        _note_term(rays, path, trials, speed, speed < untapered, bank.shape[2] // 2, scratch)
                    if speed >= first + _LEAD:
                        _add_noted(bank, n, speed - _LEAD, scratch.terms, sums, row, twin_row)
