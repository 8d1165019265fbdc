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
    inverse_sqrt,
    kernel,
    load,
    minimum,
    power_of_two,
    splat,
    spread,
    store,
)
from .tables import ENERGY, NMO, TAPER, Block, Rules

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
def _times_reached(rules: Rules, path: float) -> tuple[int, int]:
    """Output samples that can be live, since t^2 >= tau^2 + path, the squared time along the surface."""
    early = (math.sqrt(path / (rules.smute**2 - 1)) - rules.tau_origin) / rules.tau_step
    late = (math.sqrt(max(rules.last_time**2 - path, 0.0)) - rules.tau_origin) / rules.tau_step + 1
    size = rules.quarter_square.size
    first, stop = int(min(max(early, 0.0), size)), int(min(max(late, 0.0), size))
    return first & -LANES, stop if first < stop else 0


@inline
def _term(rules: Rules, legs: Legs, slowness2: Vector, at: int) -> tuple[Vector, Vector, Vector]:
    """Position in the bank, weight, and squared slope in samples per trace, at 16 output times."""
    quarter = load(rules.quarter_square, at)
    source2, receiver2 = legs[0] * slowness2, legs[1] * slowness2
    ts2, tg2 = quarter + source2, quarter + receiver2
    over_ts, over_tg = inverse_sqrt(ts2), inverse_sqrt(tg2)
    t = ts2 * over_ts + tg2 * over_tg
    both = over_ts * over_tg
    # The two rays' unit vectors add up to the reflector's normal.
    cos2 = quarter * (over_ts + over_tg) * (over_ts + over_tg)
    sin2 = source2 * over_ts * over_ts + receiver2 * over_tg * over_tg + (2 * legs[2]) * slowness2 * both
    dip = rules.vertical * cos2 - rules.horizontal * sin2
    live = clamp(minimum(dip, (load(rules.mute_time, at) - t) * load(rules.mute_slope, at)), 0.0, 1.0)
    ratio = (ts2 + tg2) * both
    weight = live * (rules.spreading[0] + ratio * (rules.spreading[1] + ratio * rules.spreading[2]))
    return (t - rules.origin) * rules.rate, weight, sin2 * slowness2 * rules.alias


@kernel
def scan(
    block: Block, rules: Rules, points: Array, first_point: int, slowness2: Array, first_speed: int, stop_speed: int,
    sums: Array, mode: int, scratch: Array,
) -> None:  # fmt: skip
    """Add traces to sums[point, class, velocity, field, time]: real, imaginary, then energy and weight."""
    levels, width = block.bank.shape[1], block.bank.shape[2]
    classes, speeds, fields, size = sums.shape[1], sums.shape[2], sums.shape[3], sums.shape[4]
    for n in range(block.bank.shape[0]):
        for point in range(points.shape[0]):
            legs, scale = _pair(block, n, points, point, rules)
            if mode == NMO:
                h2 = (legs[0] + legs[1] - 2 * legs[2]) / 4
                legs, scale = (h2, h2, -h2), block.stations[n, 4] * (block.slots[n, 1] == first_point + point)
            if scale == 0:
                continue
            path = (math.sqrt(legs[0]) + math.sqrt(legs[1])) ** 2
            for speed in range(first_speed, stop_speed):
                first, stop = _times_reached(rules, path * slowness2[speed])
                row = ((point * classes + block.slots[n, 0]) * speeds + speed) * fields * size
                # Two short loops overlap their steps better than one long chain does.
                for at in range(first, stop, LANES):
                    position, weight, slope2 = _term(rules, legs, spread(slowness2, speed), at)
                    sample = floor(clamp(position + 0.5, 0.0, width // 2 - 1))
                    store(scratch, at, 2.0 * sample + clamp(exponent(slope2 + 0.5), 0.0, levels - 1) * width)
                    store(scratch, size + at, weight * scale)
                for at in range(first, stop, LANES):
                    real, imaginary = gather_pairs(block.bank, n * levels * width, load(scratch, at))
                    weight = load(scratch, size + at)
                    add_to(sums, row + at, weight * real)
                    add_to(sums, row + size + at, weight * imaginary)
                    if mode >= ENERGY:
                        add_to(sums, row + 2 * size + at, weight * (real * real + imaginary * imaginary))
                        add_to(sums, row + 3 * size + at, weight)


@kernel
def image(block: Block, rules: Rules, points: Array, slowness2: Array, least: Array, sums: Array) -> None:
    """Add traces to sums[point, class, time], linear in time and between anti-alias levels."""
    levels, width, classes, size = block.bank.shape[1], block.bank.shape[2], sums.shape[1], sums.shape[2]
    for n in range(block.bank.shape[0]):
        for point in range(points.shape[0]):
            legs, scale = _pair(block, n, points, point, rules)
            if scale == 0:
                continue
            first, stop = _times_reached(rules, (math.sqrt(legs[0]) + math.sqrt(legs[1])) ** 2 * least[point])
            for at in range(first, stop, LANES):
                position, weight, slope2 = _term(rules, legs, load(slowness2, point * size + at), at)
                position = clamp(position, 0.0, width - 2)
                sample = floor(position)
                slope2 = clamp(slope2, 1.0, 1e30)
                octave = exponent(slope2)
                level = clamp(octave + slope2 * power_of_two(0.0 - octave) - 1.5, 0.0, levels - 1)
                lower, value = floor(level), splat(0.0)
                for upper in range(min(levels, 2)):
                    offsets = sample + minimum(lower + upper, levels - 1) * width
                    before, after = gather_pairs(block.bank, n * levels * width, offsets)
                    share = level - lower if upper else 1.0 - (level - lower)
                    value += share * (before + (position - sample) * (after - before))
                add_to(sums, (point * classes + block.slots[n, 0]) * size + at, value * weight * scale)
