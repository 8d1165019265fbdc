"""Migrates traces with a velocity field, 16 output times at once."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.prestack.tables import Block, Points, Rules
from seisdmo.engines.prestack.terms import legs_to, surface_path, term, travel
from seisdmo.runtime.native.simd import (
    add_to,
    clamp,
    exponent,
    floor,
    gather_pairs,
    kernel,
    load,
    minimum,
    power_of_two,
    store,
    store_indices,
)


@kernel
def image(
    block: Block,
    rules: Rules,
    points: Points,
    slowness2: Array,
    least: Array,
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
            for at in range(first, stop, LANES):
                position, weight, slope2 = term(rules, legs, scale, load(slowness2, point * size + at), at, scratch, at)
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
                add_to(
                    sums, (point * classes + block.stations.offset_class[n]) * size + at, value * load(scratch, 2 * at)
                )
