"""Migrates traces at every trial velocity, 16 output times at once."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.prestack.tables import Block, Points
from seisdmo.engines.prestack.terms import (
    Legs,
    bend_at,
    bent_term,
    between_rows,
    knot_start,
    legs_to,
    root_radii,
    row_at,
    surface_path,
    term,
    travel,
)
from seisdmo.runtime.native.simd import (
    Vector,
    add_to,
    clamp,
    exponent,
    floor,
    gather_pairs,
    inline,
    kernel,
    load,
    prefetch,
    splat,
    spread,
    store,
    store_indices,
)

from .fields import ENERGY, IMAGINARY, REAL, WEIGHT, Rays

_LEAD = 3  # roots are slow, so they are started this many velocities early


_GROUP = 6  # traces whose samples stay in the level-2 cache while they cross every panel


@inline
def _add_term(sums: Array, row: int, weight: Vector, real: Vector, imaginary: Vector) -> None:
    to = row * sums.shape[4] * LANES
    add_to(sums, to + REAL * LANES, weight * real)
    add_to(sums, to + IMAGINARY * LANES, weight * imaginary)
    if sums.shape[4] > ENERGY:
        add_to(sums, to + ENERGY * LANES, weight * (real * real + imaginary * imaginary))
        add_to(sums, to + WEIGHT * LANES, weight)


@inline
def _add_speeds(
    block: Block,
    n: int,
    rays: Rays,
    knot: int,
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
    (first, stop), (row, twin), rules, bending = speeds, rows, rays.rules, rays.bending
    to_source, to_receiver, to_mean = root_radii(legs) if bending.tables.size else (0.0, 0.0, 0.0)
    start = knot_start(bending, knot) + at
    for speed in range(first, min(first + _LEAD, stop)):
        travel(rules, legs, spread(slowness2, speed), at, scratch, speed * LANES)
    for speed in range(first, stop):
        if speed + _LEAD < stop:
            travel(rules, legs, spread(slowness2, speed + _LEAD), at, scratch, (speed + _LEAD) * LANES)
        prefetch(sums, (row + speed) * fields * LANES)
        prefetch(sums, (row + speed) * fields * LANES + LANES)
        prefetch(sums, (twin + speed) * fields * LANES)
        prefetch(sums, (twin + speed) * fields * LANES + LANES)
        to = speed * LANES
        if bending.tables.size:
            source, source_onward = row_at(bending, to_source * rays.row_scales[speed])
            receiver, receiver_onward = row_at(bending, to_receiver * rays.row_scales[speed])
            mean, mean_onward = row_at(bending, to_mean * rays.row_scales[speed])
            delay = between_rows(bending, start + source, splat(source_onward))
            delay += between_rows(bending, start + receiver, splat(receiver_onward))
            bend = bend_at(bending, knot, at, delay, mean, splat(mean_onward))
            position, weight, slope2 = bent_term(rules, legs, scale, spread(slowness2, speed), at, scratch, to, bend)
        else:
            position, weight, slope2 = term(rules, legs, scale, spread(slowness2, speed), at, scratch, to)
        sample = floor(clamp(position + 0.5, 0.0, width // 2 - 1))
        store_indices(indices, to, 2.0 * sample + exponent(clamp(slope2, 1.0, (1 << levels) - 1)) * width)
        store(scratch, 2 * to, weight)
    for speed in range(first, stop):
        real, imaginary = gather_pairs(block.bank, n * levels * width, indices, speed * LANES)
        _add_term(sums, row + speed, load(scratch, 2 * speed * LANES), real, imaginary)
        if twin != row:
            _add_term(sums, twin + speed, load(scratch, 2 * speed * LANES), real, imaginary)


@inline
def _opposite(block: Block, n: int, points: Points, point: int, guess: int, path: float) -> int:
    """The point on the other side of a trace's midpoint, which has the same times; or else this one."""
    if not 0 <= guess < points.x.size:
        return point
    x = points.x[point] + points.x[guess] - block.stations.sx[n] - block.stations.gx[n]
    y = points.y[point] + points.y[guess] - block.stations.sy[n] - block.stations.gy[n]
    return guess if x * x + y * y <= 1e-14 * path else point


@kernel
def scan(
    block: Block,
    rays: Rays,
    points: Points,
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
    Otherwise a trace's `bin` is the sum of the numbers of two bins that lie opposite about its midpoint.
    """
    rules = rays.rules
    count, classes, panel = block.bank.shape[0], sums.shape[1], sums.shape[2] * sums.shape[3]
    for group in range(0, count, _GROUP):
        for point in range(points.x.size):
            for n in range(group, min(group + _GROUP, count)):
                legs, scale = legs_to(block.stations, n, points.x[point], points.y[point], rules)
                if by_bin:
                    h2 = (legs.source2 + legs.receiver2 - 2 * legs.dot) / 4
                    legs = Legs(h2, h2, -h2)
                    scale = block.stations.weight[n] if block.stations.bin[n] == first_point + point else 0.0
                path, guess = surface_path(legs), block.stations.bin[n] - 2 * first_point - point
                twin = point if by_bin else _opposite(block, n, points, point, guess, path)
                twin = twin if rays.knots[twin] == rays.knots[point] else point
                if scale == 0 or twin < point:
                    continue
                for vector in vectors:
                    first, stop = speeds
                    while first < stop and path * slowness2[first] >= rules.room[vector]:
                        first += 1
                    within = block.stations.offset_class[n] * panel + vector * sums.shape[3]
                    rows = point * classes * panel + within, twin * classes * panel + within
                    at = vector * LANES
                    _add_speeds(
                        block,
                        n,
                        rays,
                        rays.knots[point],
                        legs,
                        scale,
                        at,
                        slowness2,
                        (first, stop),
                        sums,
                        rows,
                        scratch,
                        indices,
                    )
