"""Kernel steps that lay one trace's impulse response on the bins: which bins get which shifts, and how much of each.

Lengths are in bins, from the centre of the bin nearest the midpoint. A `steep` segment runs more along y than x.
`lay_ellipse`, at the end, is where to start.
"""

import math
from typing import NamedTuple

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native import simd
from seisdmo.runtime.native.simd import Vector, add_to, helper, inline, load, splat, store

from .ellipse import Taps, aperture
from .stencil import NEAREST, PYRAMID, SPLINE, Segment, Stencil, StencilOptions, spline

_NUDGE = 1e-6  # a segment midway between two rows of bins goes to one of them
_REACH = 1.501  # of a spline, in bins, and a little for rounding
# How long a tap's stretch of the segment may be, in bins, for one point to stand for it, and for two.
_ONE_POINT, _TWO_POINTS = 0.25, 1.6
_aperture, _spline = inline(aperture), inline(spline)


@inline
def slot_of(stencil: Stencil, steep: bool, ix: int, iy: int) -> int:
    along, aside = (iy, ix) if steep else (ix, iy)
    return (along + stencil.middle) * stencil.across + (aside & (stencil.across - 1))


@inline
def _use(stencil: Stencil, steep: bool, ix: int, iy: int, first_tap: int, stop_tap: int) -> int:
    """Returns the bin's slot."""
    number = slot_of(stencil, steep, ix, iy)
    slot = stencil.slots[number]
    slot.ix, slot.iy = ix, iy
    slot.first_tap = min(slot.first_tap, first_tap) if slot.stop_tap else first_tap
    slot.stop_tap = max(slot.stop_tap, stop_tap)
    return number


@inline
def deposit(stencil: Stencil, steep: bool, ix: int, iy: int, tap: int, weight: float) -> None:
    stencil.dense[_use(stencil, steep, ix, iy, tap, tap + 1), tap] += weight


@inline
def _deposit_taps(stencil: Stencil, steep: bool, ix: int, iy: int, tap: int, weights: Vector) -> None:
    """Sixteen taps from this one on."""
    first, stop = simd.nonzero_lanes(weights)
    if first < stop:
        number = _use(stencil, steep, ix, iy, tap + first, tap + stop)
        add_to(stencil.dense, number * stencil.dense.shape[1] + tap, weights)


class _Spline(NamedTuple):
    """Along one axis: each lane's nearest bin, and the weights of that and its neighbours."""

    nearest: Vector
    before: Vector
    middle: Vector
    after: Vector


@inline
def _spline_at(place: Vector) -> _Spline:
    nearest = simd.floor(place + 0.5)
    before, middle, after = _spline(place - nearest)
    return _Spline(nearest, before, middle, after)


@inline
def _weight_of(own: _Spline, number: int) -> Vector:
    away = own.nearest - number
    return simd.where_equal(
        away, 0.0, own.middle, simd.where_equal(away, 1.0, own.before, simd.where_equal(away, -1.0, own.after, 0.0))
    )


@inline
def _bins(centre: float, half: float, low: float, high: float, reach: float) -> tuple[int, int]:
    """The first and the last within reach of centre + xi half, for xi from low to high."""
    ends = centre + low * half, centre + high * half
    return math.ceil(min(ends[0], ends[1]) - reach), math.floor(max(ends[0], ends[1]) + reach)


@helper
def _add_splines(
    stencil: Stencil,
    segment: Segment,
    is_row: bool,
    steep: bool,
    side: int,
    tap: int,
    xi: Vector,
    apart: Vector,
    weight: Vector,
) -> None:
    """16 taps at once, on one side of the midpoint. Half of each goes to a spline at xi - apart, half at xi + apart."""
    x, y, hx, hy = segment.x, segment.y, side * segment.hx, side * segment.hy
    middle, half, beside, drift = (y, hy, x, hx) if steep else (x, hx, y, hy)
    inner, outer = xi - apart, xi + apart
    low, high = simd.least(inner), simd.most(outer)
    first_row, last_row = (0, 0) if is_row else _bins(beside, drift, low, high, _REACH)
    one, two = _spline_at(beside + drift * inner), _spline_at(beside + drift * outer)
    for row in range(first_row, last_row + 1):
        store(stencil.row_weights, (row - first_row) * 2 * LANES, splat(1.0) if is_row else _weight_of(one, row))
        store(
            stencil.row_weights, (row - first_row) * 2 * LANES + LANES, splat(1.0) if is_row else _weight_of(two, row)
        )
    one, two = _spline_at(middle + half * inner), _spline_at(middle + half * outer)
    first_column, last_column = _bins(middle, half, low, high, _REACH)
    slope = drift / half if half else 0.0
    for column in range(first_column, last_column + 1):
        of_one, of_two = 0.5 * weight * _weight_of(one, column), 0.5 * weight * _weight_of(two, column)
        first, last = _bins(beside, slope, column - middle - _REACH, column - middle + _REACH, _REACH)
        for row in range(max(first, first_row), min(last, last_row) + 1):
            at = (row - first_row) * 2 * LANES
            weights = of_one * load(stencil.row_weights, at) + of_two * load(stencil.row_weights, at + LANES)
            _deposit_taps(stencil, steep, row if steep else column, column if steep else row, tap, weights)


@inline
def _add_spline(stencil: Stencil, is_row: bool, steep: bool, x: float, y: float, tap: int, weight: float) -> None:
    ix, iy = math.floor(x + 0.5), math.floor(y + 0.5)
    left, middle, right = _spline(x - ix)
    below, centre, above = (0.0, 1.0, 0.0) if is_row else _spline(y - iy)
    reach = 0 if is_row else 1
    for dy in range(-reach, reach + 1):
        fraction = weight * (centre if dy == 0 else below if dy < 0 else above)
        deposit(stencil, steep, ix - 1, iy + dy, tap, fraction * left)
        deposit(stencil, steep, ix, iy + dy, tap, fraction * middle)
        deposit(stencil, steep, ix + 1, iy + dy, tap, fraction * right)


@inline
def _triangle(distance: float, width: float) -> float:
    """Three spikes (1, -2, 1), `width` apart, integrated twice: the paper's Figure 3."""
    return max(distance + width, 0.0) - 2 * max(distance, 0.0) + max(distance - width, 0.0)


@helper
def _add_pyramid(
    stencil: Stencil, steep: bool, x: float, y: float, wide: float, deep: float, tap: int, weight: float
) -> None:
    """Nine spikes integrated twice in x and y. Doing so on the weights spares the image the drift."""
    columns = range(math.floor(x - wide) + 1, math.ceil(x + wide))
    rows = range(math.floor(y - deep) + 1, math.ceil(y + deep))
    total_x = total_y = 0.0
    for ix in columns:
        total_x += _triangle(ix - x, wide)
    for iy in rows:
        total_y += _triangle(iy - y, deep)
    for iy in rows:
        fraction = weight * _triangle(iy - y, deep) / (total_x * total_y)
        for ix in columns:
            deposit(stencil, steep, ix, iy, tap, fraction * _triangle(ix - x, wide))


@inline
def _insert_link(chain: Array, count: int, xi: float, ix: int, iy: int) -> None:
    at = count
    while at > 0 and chain[at - 1].xi > xi:
        chain[at] = chain[at - 1]
        at -= 1
    link = chain[at]
    link.xi, link.ix, link.iy = xi, ix, iy


@helper
def _list_nearest(stencil: Stencil, segment: Segment, is_row: bool, steep: bool) -> int:
    """The paper's rule: the bins whose centres are within half a bin of the segment. Returns their number."""
    x, y, hx, hy = segment.x + _NUDGE, segment.y + _NUDGE, segment.hx, segment.hy
    middle, half, beside, drift = (y, hy, x, hx) if steep else (x, hx, y, hy)
    square = max(hx * hx + hy * hy, 1e-18)
    count, reach = 0, 0 if is_row else 1
    for along in range(math.floor(middle - abs(half)), math.ceil(middle + abs(half)) + 1):
        crossing = min(max((along - middle) * half / max(half * half, 1e-18), -1.0), 1.0)  # xi at this column
        nearest = math.floor(beside + drift * crossing + 0.5)
        for aside in range(nearest - reach, nearest + reach + 1):
            ix, iy = (aside, along) if steep else (along, aside)
            xi = ((ix - x) * hx + (iy - y) * hy) / square
            inside = min(max(xi, -1.0), 1.0)
            if (ix - x - inside * hx) ** 2 + (iy - y - inside * hy) ** 2 <= 0.5 * 0.5:
                _insert_link(stencil.chain, count, xi, ix, iy)
                count += 1
    if count == 0:  # a short segment near a bin's corner
        _insert_link(stencil.chain, 0, 0.0, 0, 0)
    return max(count, 1)


@helper
def _add_nearest(stencil: Stencil, links: int, steep: bool, xi: float, tap: int, weight: float) -> None:
    """Linear interpolation between neighbours gives each bin the anti-aliasing triangle of equation 2."""
    low, high = 0, links - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if stencil.chain[middle].xi <= xi else (low, middle)
    before, after = stencil.chain[low], stencil.chain[high]
    onward = min(max((xi - before.xi) / max(after.xi - before.xi, 1e-12), 0.0), 1.0)
    deposit(stencil, steep, before.ix, before.iy, tap, weight * (1 - onward))
    deposit(stencil, steep, after.ix, after.iy, tap, weight * onward)


@helper
def _add_slice(
    stencil: Stencil, taps: Taps, options: StencilOptions, segment: Segment, steep: bool, tap: int, weight: float
) -> None:
    """One time slice's pyramids, as wide as the step to the next slice, but split if too wide across."""
    x, y, hx, hy = segment.x, segment.y, segment.hx, segment.hy
    width = math.sqrt(6.0) * taps.deviation[tap]  # half the base of a triangle of that deviation
    split = max(1, math.ceil(width * min(abs(hx), abs(hy)) / options.pyramid))
    wide, deep = max(1.0, width * abs(hx) / split), max(1.0, width * abs(hy) / split)
    for piece in range(1 - split, split):
        xi = taps.centre[tap] + width * piece / split
        fraction = weight * (split - abs(piece)) / split**2
        _add_pyramid(stencil, steep, x + xi * hx, y + xi * hy, wide, deep, tap, fraction)
        _add_pyramid(stencil, steep, x - xi * hx, y - xi * hy, wide, deep, tap, fraction)


@inline
def _hat(taps: Taps, tap: int, xi: float) -> float:
    """A tap's part of the ellipse at xi: 1 at its own shift, and 0 at its neighbours'."""
    here = taps.xi[tap]
    there = taps.xi[tap + 1 if xi >= here else tap - 1]
    return (there * there - xi * xi) / (there * there - here * here)


@helper
def _add_pieces(
    stencil: Stencil,
    taps: Taps,
    options: StencilOptions,
    segment: Segment,
    steep: bool,
    links: int,
    tap: int,
    weight: float,
) -> None:
    """One tap's stretch of the segment, in pieces that are short beside a bin."""
    length = math.sqrt(segment.hx * segment.hx + segment.hy * segment.hy)
    # One piece has the tap's centre, and two have its deviation as well.
    low, span = taps.centre[tap] - 2 * taps.deviation[tap], 4 * taps.deviation[tap]
    count = 1 if span * length < _ONE_POINT else 2
    total = float(count)
    sampled = span * length > _TWO_POINTS or options.interpolator == NEAREST
    if sampled:
        low = taps.xi[max(tap - 1, 0)]
        span = taps.xi[tap + 1] - low
        count, total = 2 + math.ceil(2 * span * length), 0.0
        for piece in range(count):
            total += _hat(taps, tap, low + span * (piece + 0.5) / count)
    for piece in range(count):
        xi = low + span * (piece + 0.5) / count
        fraction = weight / total * (_hat(taps, tap, xi) if sampled else 1.0)
        for side in range(-1, 2, 2):
            if options.interpolator == NEAREST:
                _add_nearest(stencil, links, steep, side * xi, tap, fraction)
            else:
                x, y = segment.x + side * xi * segment.hx, segment.y + side * xi * segment.hy
                _add_spline(stencil, options.is_row, steep, x, y, tap, fraction)


@helper
def _degrade(stencil: Stencil, options: StencilOptions, number: int) -> None:
    """The operators that the paper warns against: no triangles, or triangles without equation 7."""
    used = range(stencil.slots[number].first_tap, stencil.slots[number].stop_tap)
    total, moment, peak = 0.0, 0.0, 1e-30
    for tap in used:
        weight = stencil.dense[number, tap]
        total += weight
        moment += tap * weight
        peak = max(peak, weight)
    for tap in used:
        if options.antialias:
            stencil.dense[number, tap] *= total / peak
        else:
            stencil.dense[number, tap] = total * max(0.0, 1 - abs(tap - moment / max(total, 1e-30)))


@inline
def _midpoint_bin(stencil: Stencil, links: int) -> tuple[int, int]:
    """The nearest bin; but with spread=nearest, the nearest of those that receive."""
    closest, ix, iy = math.inf, 0, 0
    for number in range(links):
        link = stencil.chain[number]
        if abs(link.xi) < closest:
            closest, ix, iy = abs(link.xi), link.ix, link.iy
    return ix, iy


@inline
def _taper_weights(stencil: Stencil, taps: Taps, segment: Segment) -> int:
    """By the dip limit. Returns the tap after the last that is left."""
    flat, faded = _aperture(segment.half_length, taps.radius, taps.fresnel)
    stop_tap = 0
    for tap in range(0, taps.weight.size, LANES):
        weights = load(stencil.taps.weight, tap) * simd.smooth_step(
            (faded - load(stencil.taps.xi, tap)) / (faded - flat)
        )
        store(stencil.tapered, tap, weights)
        first, stop = simd.nonzero_lanes(weights)
        stop_tap = tap + stop if first < stop else stop_tap
    return stop_tap


@helper
def lay_ellipse(
    stencil: Stencil, taps: Taps, options: StencilOptions, segment: Segment, steep: bool
) -> tuple[int, int]:
    """Fill `dense` and `slots` for one trace. Returns the run of slots that may have been used."""
    links = _list_nearest(stencil, segment, options.is_row, steep) if options.interpolator == NEAREST else 0
    stop_tap = _taper_weights(stencil, taps, segment)
    length = math.sqrt(segment.hx * segment.hx + segment.hy * segment.hy)
    # Splines go a vector of taps at a time, once the taps have become short beside a bin.
    first_short = 0 if options.interpolator == SPLINE else stop_tap
    for tap in range(stop_tap):
        if 4 * taps.deviation[tap] * length > _TWO_POINTS:
            first_short = max(first_short, tap + 1)
    for tap in range(first_short):
        if stencil.tapered[tap] > 0 and options.interpolator == PYRAMID:
            _add_slice(stencil, taps, options, segment, steep, tap, stencil.tapered[tap])
        elif stencil.tapered[tap] > 0:
            _add_pieces(stencil, taps, options, segment, steep, links, tap, stencil.tapered[tap])
    for tap in range(first_short, stop_tap, LANES):
        weight, deviation = load(stencil.tapered, tap), load(stencil.taps.deviation, tap)
        xi = simd.where_equal(weight, 0.0, stencil.taps.centre[tap], load(stencil.taps.centre, tap))
        apart = simd.where_below(
            deviation * (4 * length), _ONE_POINT, 0.0, simd.where_equal(weight, 0.0, 0.0, deviation)
        )
        for side in range(-1, 2, 2):
            _add_splines(stencil, segment, options.is_row, steep, side, tap, xi, apart, weight)
    reach = math.ceil(max(abs(segment.hx), abs(segment.hy)) * (1 + taps.xi[2])) + 3  # columns, with the interpolator's
    columns = min(stencil.middle, reach)
    first_slot = (stencil.middle - columns) * stencil.across
    stop_slot = (stencil.middle + columns + 1) * stencil.across
    if not (options.antialias and options.triangle):
        for number in range(first_slot, stop_slot):
            _degrade(stencil, options, number)
    if options.balance:  # rule 2: what the dip limit takes from a flat event goes back at the midpoint
        ix, iy = _midpoint_bin(stencil, links)
        for tap in range(0, taps.weight.size, LANES):
            cut_off = load(stencil.taps.reference, tap) - 2.0 * load(stencil.tapered, tap)
            _deposit_taps(stencil, steep, ix, iy, tap, cut_off)
    return first_slot, stop_slot
