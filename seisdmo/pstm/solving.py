"""Kernel steps that solve one trace's operator under one point, at 16 of the output times."""

import math
from typing import NamedTuple

from seisdmo.core.arrays import Array
from seisdmo.engines.prestack.tables import TERMS, TILE, TILE_STEP, WINDOW
from seisdmo.engines.prestack.terms import Legs, Shape, between_rows, knot_start, leg_times, octaves, shape_at, taper
from seisdmo.engines.rays.knots import Blend
from seisdmo.runtime.native.gathers import index_at, load_halves, permuted, spread_halves
from seisdmo.runtime.native.simd import (
    Vector,
    absolute,
    clamp,
    floor,
    inline,
    least,
    load,
    maximum,
    most,
    splat,
    store,
    store_indices,
    where_below,
    where_equal,
)

from .marks import SPARE, Marks, Times

NEXT_LEVEL = TERMS * TILE  # floats, in the bank


class Path(NamedTuple):
    """One trace and one image point."""

    start: int  # of the trace in the bank
    point: int
    row: int  # of the slowness
    legs: Legs
    scale: float
    knot: int  # the nearest, for curved rays
    source_row: float  # in the tables of curved rays
    receiver_row: float
    mean_row: float


@inline
def straight_times(path: Path, times: Times, at: int) -> tuple[Vector, Vector]:
    slowness2 = load(times.slowness2, path.row * times.slowness2.shape[1] + at)
    return leg_times(load(times.rules.quarter_square, at), path.legs, slowness2)


@inline
def position_of(path: Path, times: Times, blend: Blend, at: int, straight: tuple[Vector, Vector]) -> Vector:
    """In the bank. Curved rays add both legs' delays, from the knots around the point."""
    arrival, bending = straight[0] + straight[1], times.bending
    for corner in range(blend.knots.shape[1]):
        share, start = blend.shares[path.point, corner], knot_start(bending, blend.knots[path.point, corner]) + at
        if share == 0:
            break
        arrival += share * (
            between_rows(bending, start, path.source_row) + between_rows(bending, start, path.receiver_row)
        )
    return arrival * times.rules.rate - times.rules.origin * times.rules.rate


@inline
def shape_of(path: Path, times: Times, at: int, straight: tuple[Vector, Vector]) -> Shape:
    slowness2 = load(times.slowness2, path.row * times.slowness2.shape[1] + at)
    return shape_at(
        times.rules, times.bending, path.knot, at, path.legs, path.mean_row, path.scale, slowness2, straight
    )


@inline
def level_of(shape: Shape, bank: Array) -> Vector:
    """Just above zero and below the last, so that it always lies between two levels."""
    return clamp(octaves(shape.slope2) - 0.5, 1e-30, bank.shape[2] - 1.00001)


@inline
def live_part(marks: Marks, at: int, position: Vector, within_dip: Vector) -> Vector:
    return taper(within_dip, (load(marks.mute_position, at) - position) * load(marks.mute_slope, at))


@inline
def place_of(bank: Array, level: Vector, sample: Vector) -> Vector:
    """Where the window that starts at a whole sample lies in a trace's bank. Off the trace, it is a silent one."""
    sample = clamp(sample, 0.0, bank.shape[1] * TILE_STEP - 1)
    tile = floor((sample + 0.5) * (1 / TILE_STEP))
    return (tile * bank.shape[2] + level) * NEXT_LEVEL + sample - tile * TILE_STEP


@inline
def _parabola(bank: Array, first: int, second: int, steps: Vector, x: Vector) -> Vector:
    value = permuted(load_halves(bank, first + 2 * TILE, second + 2 * TILE), steps)
    value = permuted(load_halves(bank, first + TILE, second + TILE), steps) + x * value
    return permuted(load_halves(bank, first, second), steps) + x * value


@inline
def _read_anywhere(bank: Array, path: Path, position: Vector, level: Vector, scratch: Array) -> Vector:
    """Every window that some lane needs is read in turn."""
    position = clamp(position, WINDOW - 0.5, bank.shape[1] * TILE_STEP - 1)
    store(scratch, SPARE, floor(position))
    starts = spread_halves(scratch, SPARE, SPARE + WINDOW)
    x, steps, value = position - floor(position), floor(position) - starts, splat(0.0)
    window, lowest = floor(steps * (1 / WINDOW)), int(least(level))
    for each_window in range(int(least(window)), int(most(window)) + 1):
        store_indices(scratch, SPARE, place_of(bank, splat(0.0), starts + WINDOW * each_window))
        first, second = path.start + index_at(scratch, SPARE), path.start + index_at(scratch, SPARE + WINDOW)
        for each_level in range(lowest, math.ceil(most(level) - 1e-20) + 1):
            share = where_equal(window, each_window, maximum(1.0 - absolute(level - each_level), 0.0), 0.0)
            own = where_below(0.0, share, steps - WINDOW * each_window, 0.0)
            value += share * _parabola(bank, first + each_level * NEXT_LEVEL, second + each_level * NEXT_LEVEL, own, x)
    return value


@inline
def solved_terms(bank: Array, path: Path, every: Times, marks: Marks, blend: Blend, at: int, scratch: Array) -> Vector:
    straight = straight_times(path, every, at)
    position = position_of(path, every, blend, at, straight)
    shape = shape_of(path, every, at, straight)
    value = _read_anywhere(bank, path, position, level_of(shape, bank), scratch)
    return value * shape.weight * live_part(marks, at, position, shape.within_dip)
