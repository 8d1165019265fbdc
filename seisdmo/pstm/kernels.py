"""Migrates traces with a velocity field, 16 output times at once."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.prestack.tables import Bending, Block, Points, Rules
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
from seisdmo.engines.rays.knots import Blend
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
    minimum,
    power_of_two,
    splat,
    store,
    store_indices,
)


@inline
def _note_term(
    block: Block, found: tuple[Vector, Vector, Vector], at: int, size: int, scratch: Array, indices: Array
) -> None:
    """Which samples of which two levels of the bank a term reads, and in what shares."""
    levels, width = block.bank.shape[1], block.bank.shape[2]
    position, weight, slope2 = clamp(found[0], 0.0, width - 2), found[1], clamp(found[2], 1.0, 1e30)
    sample, octave = floor(position), exponent(slope2)
    level = clamp(octave + slope2 * power_of_two(0.0 - octave) - 1.5, 0.0, levels - 1)
    lower = floor(level)
    store_indices(indices, at, sample + lower * width)
    store_indices(indices, size + at, sample + minimum(lower + 1.0, levels - 1) * width)
    store(scratch, 2 * at, weight)
    store(scratch, 2 * at + LANES, position - sample)
    store(scratch, 2 * size + at, level - lower)


@inline
def _blend_delays(
    bending: Bending, blend: Blend, point: int, legs: Legs, first: int, stop: int, delays: Array, to: int
) -> None:
    """Both legs' delays, from the knots around a point."""
    to_source, to_receiver, _ = root_radii(legs)
    source, source_onward = row_at(bending, to_source * bending.scale)
    receiver, receiver_onward = row_at(bending, to_receiver * bending.scale)
    for corner in range(blend.knots.shape[1]):
        share, start = blend.shares[point, corner], knot_start(bending, blend.knots[point, corner])
        if share == 0:
            break
        for at in range(first, stop, LANES):
            delay = between_rows(bending, start + source + at, splat(source_onward))
            delay += between_rows(bending, start + receiver + at, splat(receiver_onward))
            store(delays, to + at, load(delays, to + at) + share * delay if corner else share * delay)


@kernel
def image(
    block: Block,
    rules: Rules,
    points: Points,
    slowness2: Array,
    least: Array,
    bending: Bending,
    blend: Blend,
    sums: Array,
    scratch: Array,
    indices: Array,
) -> None:
    """Add traces to sums[point, class, time], linear in time and between anti-alias levels."""
    levels, width, classes, size = block.bank.shape[1], block.bank.shape[2], sums.shape[1], sums.shape[2]
    for n in range(block.bank.shape[0]):
        for point in range(points.x.size):
            legs, scale = legs_to(block.stations, n, points.x[point], points.y[point], rules)
            if scale == 0:
                continue
            path, first, stop = surface_path(legs) * least[point], 0, size
            while first < stop and path >= rules.room[first // LANES]:
                first += LANES
            while first < stop and path >= rules.room[stop // LANES - 1]:
                stop -= LANES
            for at in range(first, stop, LANES):
                travel(rules, legs, load(slowness2, point * size + at), at, scratch, at)
            if bending.tables.size:
                _blend_delays(bending, blend, point, legs, first, stop, scratch, 2 * size)
                row, onward = row_at(bending, root_radii(legs)[2] * bending.scale)
                for at in range(first, stop, LANES):
                    bend = bend_at(bending, blend.knots[point, 0], at, load(scratch, 2 * size + at), row, splat(onward))
                    found = bent_term(rules, legs, scale, load(slowness2, point * size + at), at, scratch, at, bend)
                    _note_term(block, found, at, size, scratch, indices)
            else:
                for at in range(first, stop, LANES):
                    found = term(rules, legs, scale, load(slowness2, point * size + at), at, scratch, at)
                    _note_term(block, found, at, size, scratch, indices)
            for at in range(first, stop, LANES):
                fraction = load(scratch, 2 * at + LANES)
                before, after = gather_pairs(block.bank, n * levels * width, indices, at)
                sharp = before + fraction * (after - before)
                before, after = gather_pairs(block.bank, n * levels * width, indices, size + at)
                value = sharp + load(scratch, 2 * size + at) * (before + fraction * (after - before) - sharp)
                add_to(
                    sums, (point * classes + block.stations.offset_class[n]) * size + at, value * load(scratch, 2 * at)
                )
