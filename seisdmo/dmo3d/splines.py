"""Kernel steps for the usual footprint, 16 taps at once: each tap is two points, each a spline of 3 by 3 bins."""

import math
from typing import NamedTuple

from seisdmo.core.arrays import LANES
from seisdmo.runtime.native.simd import Vector, floor, helper, inline, least, load, most, splat, store, where_equal

from .slots import deposit_taps
from .stencil import Segment, Stencil, spline

_REACH = 1.501  # of a spline, in bins, and a little for rounding
_spline = inline(spline)


class _Spline(NamedTuple):
    """Along one axis: each lane's nearest bin, and the shares of that and its neighbours."""

    nearest: Vector
    before: Vector
    middle: Vector
    after: Vector


@inline
def _spline_at(place: Vector) -> _Spline:
    nearest = floor(place + 0.5)
    before, middle, after = _spline(place - nearest)
    return _Spline(nearest, before, middle, after)


@inline
def _share(own: _Spline, number: int) -> Vector:
    away = own.nearest - number
    return where_equal(
        away, 0.0, own.middle, where_equal(away, 1.0, own.before, where_equal(away, -1.0, own.after, 0.0))
    )


@inline
def _bins(centre: float, half: float, low: float, high: float, reach: float) -> tuple[int, int]:
    """The first and the last within reach of centre + xi half, for xi from low to high."""
    ends = centre + low * half, centre + high * half
    return math.ceil(min(ends[0], ends[1]) - reach), math.floor(max(ends[0], ends[1]) + reach)


@helper
def add_splines(
    stencil: Stencil,
    segment: Segment,
    is_row: bool,
    steep: bool,
    side: int,
    tap: int,
    xi: Vector,
    apart: Vector,
    mass: Vector,
) -> None:
    """Half of each mass goes to xi - apart, and half to xi + apart, on one side of the midpoint."""
    x, y, hx, hy = segment.x, segment.y, side * segment.hx, side * segment.hy
    middle, half, beside, drift = (y, hy, x, hx) if steep else (x, hx, y, hy)
    inner, outer = xi - apart, xi + apart
    low, high = least(inner), most(outer)
    first_row, last_row = (0, 0) if is_row else _bins(beside, drift, low, high, _REACH)
    one, two = _spline_at(beside + drift * inner), _spline_at(beside + drift * outer)
    for row in range(first_row, last_row + 1):
        store(stencil.shares, (row - first_row) * 2 * LANES, splat(1.0) if is_row else _share(one, row))
        store(stencil.shares, (row - first_row) * 2 * LANES + LANES, splat(1.0) if is_row else _share(two, row))
    one, two = _spline_at(middle + half * inner), _spline_at(middle + half * outer)
    first_column, last_column = _bins(middle, half, low, high, _REACH)
    slope = drift / half if half else 0.0
    for column in range(first_column, last_column + 1):
        of_one, of_two = 0.5 * mass * _share(one, column), 0.5 * mass * _share(two, column)
        first, last = _bins(beside, slope, column - middle - _REACH, column - middle + _REACH, _REACH)
        for row in range(max(first, first_row), min(last, last_row) + 1):
            at = (row - first_row) * 2 * LANES
            masses = of_one * load(stencil.shares, at) + of_two * load(stencil.shares, at + LANES)
            deposit_taps(stencil, steep, row if steep else column, column if steep else row, tap, masses)
