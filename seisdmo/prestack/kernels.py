"""Prestack time migration, 16 output times at once."""

import math
from typing import TypeAlias

from ..arrays import LANES, Array
from ..native.fft import POINT, constant, get, mirror, put, times, transform
from ..native.lanes import clear, from_lanes, to_lanes
from ..native.simd import (
    Vector,
    add_to,
    clamp,
    exponent,
    floor,
    gather_pairs,
    inline,
    kernel,
    load,
    minimum,
    power_of_two,
    prefetch,
    spread,
    sqrt,
    store,
    store_indices,
)
from .tables import TAPER, Block, Rules

_LEAD = 3  # roots are slow, so they are started this many velocities early
_GROUP = 6  # traces whose samples stay in the level-2 cache while they cross every panel
Legs: TypeAlias = tuple[float, float, float]  # squared distances to source and receiver; their dot product


@kernel
def fill_bank(
    traces: Array, responses: Array, gain: Array, roots: Array, fine_roots: Array, work: Array, fine: Array, bank: Array
) -> None:
    """Filter and oversample up to 16 traces: to (real, imaginary) pairs if the bank's rows have room."""
    n, fine_n, levels, count = roots.shape[0], fine_roots.shape[0], responses.shape[0], traces.shape[0]
    clear(work, 0, n * POINT)
    to_lanes(traces, 0, count, 1, work, 0, POINT)
    spectrum = transform(work, roots, 0)
    for level in range(levels):
        clear(fine, 0, fine_n * POINT)
        for i in range(n // 2):
            put(fine, mirror(i, fine_n), times(get(work, spectrum + i), constant(responses, level * (n // 2) + i)))
        at = transform(fine, fine_roots, 0)
        for i in range(gain.size):
            real, imaginary = get(fine, at + i)
            put(fine, at + i, (real * spread(gain, i), imaginary * spread(gain, i)))
        from_lanes(bank, level, count, levels, fine, at * POINT, POINT if bank.shape[1] == gain.size else LANES)


@inline
def _pair(block: Block, n: int, points: Array, point: int, rules: Rules) -> tuple[Legs, float]:
    """The legs from a trace's stations to an image point, and their weight under the aperture."""
    sx, sy = block.stations[n, 0] - points[point, 0], block.stations[n, 1] - points[point, 1]
    gx, gy = block.stations[n, 2] - points[point, 0], block.stations[n, 3] - points[point, 1]
    inside = min(max((1 - 0.5 * math.sqrt((sx + gx) ** 2 + (sy + gy) ** 2) / rules.aperture) / TAPER, 0.0), 1.0)
    legs = (sx * sx + sy * sy, gx * gx + gy * gy, sx * gx + sy * gy)
    return legs, block.stations[n, 4] * inside * inside * (3 - 2 * inside)


@inline
def _surface_path(legs: Legs) -> float:
    """This times the squared slowness is the least that t^2 exceeds tau^2 by."""
    return (math.sqrt(legs[0]) + math.sqrt(legs[1])) ** 2


@inline
def _travel(rules: Rules, legs: Legs, slowness2: Vector, at: int, scratch: Array, to: int) -> None:
    """Leave t and 1 / (ts tg) in scratch."""
    quarter = load(rules.quarter_square, at)
    ts, tg = sqrt(quarter + legs[0] * slowness2), sqrt(quarter + legs[1] * slowness2)
    store(scratch, 2 * to, ts + tg)
    store(scratch, 2 * to + LANES, 1.0 / (ts * tg))


@inline
def _term(
    rules: Rules, legs: Legs, scale: float, slowness2: Vector, at: int, scratch: Array, to: int
) -> tuple[Vector, Vector, Vector]:
    """Position in the bank, weight, and squared slope in samples per trace, at 16 output times."""
    quarter, t, inverse = load(rules.quarter_square, at), load(scratch, 2 * to), load(scratch, 2 * to + LANES)
    # The two rays' unit vectors add up to the reflector's normal; these are its squared parts.
    harmonic = t * inverse
    vertical = quarter * harmonic * harmonic
    horizontal = 2.0 + (2.0 * quarter + (2 * legs[2]) * slowness2) * inverse - vertical
    dip = rules.vertical * vertical - rules.horizontal * horizontal
    live = clamp(minimum(dip, (load(rules.mute_time, at) - t) * load(rules.mute_slope, at)), 0.0, 1.0)
    ratio = t * harmonic - 2.0
    flat, linear, square = rules.spreading
    weight = live * (flat * scale + ratio * (linear * scale + ratio * (square * scale)))
    return t * rules.rate - rules.origin * rules.rate, weight, horizontal * (slowness2 * rules.alias)


@inline
def _add_term(sums: Array, row: int, weight: Vector, real: Vector, imaginary: Vector) -> None:
    to = row * sums.shape[4] * LANES
    add_to(sums, to, weight * real)
    add_to(sums, to + LANES, weight * imaginary)
    if sums.shape[4] > 2:
        add_to(sums, to + 2 * LANES, weight * (real * real + imaginary * imaginary))
        add_to(sums, to + 3 * LANES, weight)


@inline
def _add_speeds(
    block: Block,
    n: int,
    rules: Rules,
    legs: Legs,
    scale: float,
    at: int,
    slowness2: Array,
    speeds: tuple[int, int],
    sums: Array,
    rows: tuple[int, int],
    scratch: Array,
    indices: Array,
) -> None:
    """One trace into one vector of times of one panel or two. Its velocities read the same cache lines."""
    levels, width, fields = block.bank.shape[1], block.bank.shape[2], sums.shape[4]
    (first, stop), (row, twin) = speeds, rows
    for speed in range(first, min(first + _LEAD, stop)):
        _travel(rules, legs, spread(slowness2, speed), at, scratch, speed * LANES)
    for speed in range(first, stop):
        if speed + _LEAD < stop:
            _travel(rules, legs, spread(slowness2, speed + _LEAD), at, scratch, (speed + _LEAD) * LANES)
        prefetch(sums, (row + speed) * fields * LANES)
        prefetch(sums, (row + speed) * fields * LANES + LANES)
        prefetch(sums, (twin + speed) * fields * LANES)
        prefetch(sums, (twin + speed) * fields * LANES + LANES)
        to = speed * LANES
        position, weight, slope2 = _term(rules, legs, scale, spread(slowness2, speed), at, scratch, to)
        sample = floor(clamp(position + 0.5, 0.0, width // 2 - 1))
        store_indices(indices, to, 2.0 * sample + exponent(clamp(slope2, 1.0, (1 << levels) - 1)) * width)
        store(scratch, 2 * to, weight)
    for speed in range(first, stop):
        real, imaginary = gather_pairs(block.bank, n * levels * width, indices, speed * LANES)
        _add_term(sums, row + speed, load(scratch, 2 * speed * LANES), real, imaginary)
        if twin != row:
            _add_term(sums, twin + speed, load(scratch, 2 * speed * LANES), real, imaginary)


@inline
def _opposite(block: Block, n: int, points: Array, point: int, guess: int, path: float) -> int:
    """The point on the other side of a trace's midpoint, which has the same times; or else this one."""
    if not 0 <= guess < points.shape[0]:
        return point
    x = points[point, 0] + points[guess, 0] - block.stations[n, 0] - block.stations[n, 2]
    y = points[point, 1] + points[guess, 1] - block.stations[n, 1] - block.stations[n, 3]
    return guess if x * x + y * y <= 1e-14 * path else point


@kernel
def scan(
    block: Block,
    rules: Rules,
    points: Array,
    first_point: int,
    slowness2: Array,
    speeds: tuple[int, int],
    vectors: Array,
    sums: Array,
    by_bin: int,
    scratch: Array,
    indices: Array,
) -> None:
    """Add traces to these vectors and speeds of sums[point, class, vector of times, velocity, field].

    Velocities must rise. The fields are the real and imaginary parts and, if there is room, energy
    and weight. With `by_bin`, a trace goes only to its own bin, along its NMO curve.
    """
    count, classes, panel = block.bank.shape[0], sums.shape[1], sums.shape[2] * sums.shape[3]
    for group in range(0, count, _GROUP):
        for point in range(points.shape[0]):
            for n in range(group, min(group + _GROUP, count)):
                legs, scale = _pair(block, n, points, point, rules)
                if by_bin:
                    h2 = (legs[0] + legs[1] - 2 * legs[2]) / 4
                    legs, scale = (h2, h2, -h2), block.stations[n, 4] * (block.slots[n, 1] == first_point + point)
                path, guess = _surface_path(legs), block.slots[n, 1] - 2 * first_point - point
                twin = point if by_bin else _opposite(block, n, points, point, guess, path)
                if scale == 0 or twin < point:
                    continue
                for vector in vectors:
                    first, stop = speeds
                    while first < stop and path * slowness2[first] >= rules.room[vector]:
                        first += 1
                    within = block.slots[n, 0] * panel + vector * sums.shape[3]
                    rows = point * classes * panel + within, twin * classes * panel + within
                    at = vector * LANES
                    _add_speeds(
                        block, n, rules, legs, scale, at, slowness2, (first, stop), sums, rows, scratch, indices
                    )


@kernel
def image(
    block: Block,
    rules: Rules,
    points: Array,
    slowness2: Array,
    least: Array,
    sums: Array,
    scratch: Array,
    indices: Array,
) -> None:
    """Add traces to sums[point, class, time], linear in time and between anti-alias levels."""
    levels, width, classes, size = block.bank.shape[1], block.bank.shape[2], sums.shape[1], sums.shape[2]
    for n in range(block.bank.shape[0]):
        for point in range(points.shape[0]):
            legs, scale = _pair(block, n, points, point, rules)
            if scale == 0:
                continue
            path, first, stop = _surface_path(legs) * least[point], 0, size
            while first < stop and path >= rules.room[first // LANES]:
                first += LANES
            while first < stop and path >= rules.room[stop // LANES - 1]:
                stop -= LANES
            for at in range(first, stop, LANES):
                _travel(rules, legs, load(slowness2, point * size + at), at, scratch, at)
            for at in range(first, stop, LANES):
                position, weight, slope2 = _term(
                    rules, legs, scale, load(slowness2, point * size + at), at, scratch, at
                )
                position, slope2 = clamp(position, 0.0, width - 2), clamp(slope2, 1.0, 1e30)
                sample, octave = floor(position), exponent(slope2)
                level = clamp(octave + slope2 * power_of_two(0.0 - octave) - 1.5, 0.0, levels - 1)
                lower = floor(level)
                store_indices(indices, at, sample + lower * width)
                store_indices(indices, size + at, sample + minimum(lower + 1.0, levels - 1) * width)
                store(scratch, 2 * at, weight)
                store(scratch, 2 * at + LANES, position - sample)
                store(scratch, 2 * size + at, level - lower)
            for at in range(first, stop, LANES):
                fraction = load(scratch, 2 * at + LANES)
                before, after = gather_pairs(block.bank, n * levels * width, indices, at)
                sharp = before + fraction * (after - before)
                before, after = gather_pairs(block.bank, n * levels * width, indices, size + at)
                value = sharp + load(scratch, 2 * size + at) * (before + fraction * (after - before) - sharp)
                add_to(sums, (point * classes + block.slots[n, 0]) * size + at, value * load(scratch, 2 * at))
