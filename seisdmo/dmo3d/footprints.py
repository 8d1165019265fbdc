"""Kernel steps that lay one trace's ellipse on the bins: which bins get which shifts, and how much of each.

Lengths are in bins, from the centre of the bin nearest the midpoint.
"""

import math

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.simd import (
    helper,
    inline,
    load,
    nonzero_lanes,
    smooth_step,
    store,
    where_below,
    where_equal,
)

from .ellipse import Taps, aperture
from .slots import deposit, deposit_taps
from .splines import add_splines
from .stencil import NEAREST, PYRAMID, SPLINE, Segment, Stencil, Style, spline

_NUDGE = 1e-6  # a segment midway between two rows of bins goes to one of them
# How long a tap's stretch of the segment may be, in bins, for one point to stand for it, and for two.
_ONE_POINT, _TWO_POINTS = 0.25, 1.6
_aperture, _spline = inline(aperture), inline(spline)


@inline
def _add_spline(stencil: Stencil, is_row: bool, steep: bool, x: float, y: float, tap: int, mass: float) -> None:
    ix, iy = math.floor(x + 0.5), math.floor(y + 0.5)
    left, middle, right = _spline(x - ix)
    below, level, above = (0.0, 1.0, 0.0) if is_row else _spline(y - iy)
    reach = 0 if is_row else 1
    for dy in range(-reach, reach + 1):
        share = mass * (level if dy == 0 else below if dy < 0 else above)
        deposit(stencil, steep, ix - 1, iy + dy, tap, share * left)
        deposit(stencil, steep, ix, iy + dy, tap, share * middle)
        deposit(stencil, steep, ix + 1, iy + dy, tap, share * right)


@inline
def _triangle(distance: float, width: float) -> float:
    """Three spikes (1, -2, 1), `width` apart, integrated twice: the paper's Figure 3."""
    return max(distance + width, 0.0) - 2 * max(distance, 0.0) + max(distance - width, 0.0)


@helper
def _add_pyramid(
    stencil: Stencil, steep: bool, x: float, y: float, wide: float, deep: float, tap: int, mass: float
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
        share = mass * _triangle(iy - y, deep) / (total_x * total_y)
        for ix in columns:
            deposit(stencil, steep, ix, iy, tap, share * _triangle(ix - x, wide))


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
def _add_nearest(stencil: Stencil, links: int, steep: bool, xi: float, tap: int, mass: float) -> None:
    """Sharing linearly between neighbours gives each bin the anti-aliasing triangle of equation 2."""
    low, high = 0, links - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if stencil.chain[middle].xi <= xi else (low, middle)
    before, after = stencil.chain[low], stencil.chain[high]
    onward = min(max((xi - before.xi) / max(after.xi - before.xi, 1e-12), 0.0), 1.0)
    deposit(stencil, steep, before.ix, before.iy, tap, mass * (1 - onward))
    deposit(stencil, steep, after.ix, after.iy, tap, mass * onward)


@helper
def _add_slice(
    stencil: Stencil, taps: Taps, style: Style, segment: Segment, steep: bool, tap: int, mass: float
) -> None:
    """One time slice's pyramids, as wide as the step to the next slice, but split if too wide across."""
    x, y, hx, hy = segment.x, segment.y, segment.hx, segment.hy
    width = math.sqrt(6.0) * taps.deviation[tap]  # half the base of a triangle of that deviation
    split = max(1, math.ceil(width * min(abs(hx), abs(hy)) / style.pyramid))
    wide, deep = max(1.0, width * abs(hx) / split), max(1.0, width * abs(hy) / split)
    for piece in range(1 - split, split):
        xi = taps.centre[tap] + width * piece / split
        share = mass * (split - abs(piece)) / split**2
        _add_pyramid(stencil, steep, x + xi * hx, y + xi * hy, wide, deep, tap, share)
        _add_pyramid(stencil, steep, x - xi * hx, y - xi * hy, wide, deep, tap, share)


@inline
def _hat(taps: Taps, tap: int, xi: float) -> float:
    """A tap's share of the ellipse at xi: 1 at its own shift, and 0 at its neighbours'."""
    here = taps.xi[tap]
    there = taps.xi[tap + 1 if xi >= here else tap - 1]
    return (there * there - xi * xi) / (there * there - here * here)


@helper
def _add_pieces(
    stencil: Stencil, taps: Taps, style: Style, segment: Segment, steep: bool, links: int, tap: int, mass: float
) -> None:
    """One tap's stretch of the segment, in pieces that are short beside a bin."""
    length = math.sqrt(segment.hx * segment.hx + segment.hy * segment.hy)
    # One piece has the tap's centre, and two have its deviation as well.
    low, span = taps.centre[tap] - 2 * taps.deviation[tap], 4 * taps.deviation[tap]
    count = 1 if span * length < _ONE_POINT else 2
    total = float(count)
    sampled = span * length > _TWO_POINTS or style.footprint == NEAREST
    if sampled:
        low = taps.xi[max(tap - 1, 0)]
        span = taps.xi[tap + 1] - low
        count, total = 2 + math.ceil(2 * span * length), 0.0
        for piece in range(count):
            total += _hat(taps, tap, low + span * (piece + 0.5) / count)
    for piece in range(count):
        xi = low + span * (piece + 0.5) / count
        share = mass / total * (_hat(taps, tap, xi) if sampled else 1.0)
        for side in range(-1, 2, 2):
            if style.footprint == NEAREST:
                _add_nearest(stencil, links, steep, side * xi, tap, share)
            else:
                x, y = segment.x + side * xi * segment.hx, segment.y + side * xi * segment.hy
                _add_spline(stencil, style.is_row, steep, x, y, tap, share)


@helper
def _spoil(stencil: Stencil, style: Style, number: int) -> None:
    """The operators that the paper warns against: no triangles, or triangles without equation 7."""
    used = range(stencil.slots[number].first_tap, stencil.slots[number].stop_tap)
    total, moment, peak = 0.0, 0.0, 1e-30
    for tap in used:
        mass = stencil.dense[number, tap]
        total += mass
        moment += tap * mass
        peak = max(peak, mass)
    for tap in used:
        if style.antialias:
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
def _fade_masses(stencil: Stencil, taps: Taps, segment: Segment) -> int:
    """By the dip limit. Returns the tap after the last that is left."""
    flat, faded = _aperture(segment.half_length, taps.radius, taps.fresnel)
    stop_tap = 0
    for tap in range(0, taps.mass.size, LANES):
        masses = load(stencil.taps.mass, tap) * smooth_step((faded - load(stencil.taps.xi, tap)) / (faded - flat))
        store(stencil.masses, tap, masses)
        first, stop = nonzero_lanes(masses)
        stop_tap = tap + stop if first < stop else stop_tap
    return stop_tap


@helper
def lay_ellipse(stencil: Stencil, taps: Taps, style: Style, segment: Segment, steep: bool) -> tuple[int, int]:
    """Fill `dense` and `slots` for one trace. Returns the run of slots that may have been used."""
    links = _list_nearest(stencil, segment, style.is_row, steep) if style.footprint == NEAREST else 0
    stop_tap = _fade_masses(stencil, taps, segment)
    length = math.sqrt(segment.hx * segment.hx + segment.hy * segment.hy)
    # Splines go a vector of taps at a time, once the taps have become short beside a bin.
    first_short = 0 if style.footprint == SPLINE else stop_tap
    for tap in range(stop_tap):
        if 4 * taps.deviation[tap] * length > _TWO_POINTS:
            first_short = max(first_short, tap + 1)
    for tap in range(first_short):
        if stencil.masses[tap] > 0 and style.footprint == PYRAMID:
            _add_slice(stencil, taps, style, segment, steep, tap, stencil.masses[tap])
        elif stencil.masses[tap] > 0:
            _add_pieces(stencil, taps, style, segment, steep, links, tap, stencil.masses[tap])
    for tap in range(first_short, stop_tap, LANES):
        mass, deviation = load(stencil.masses, tap), load(stencil.taps.deviation, tap)
        xi = where_equal(mass, 0.0, stencil.taps.centre[tap], load(stencil.taps.centre, tap))
        apart = where_below(deviation * (4 * length), _ONE_POINT, 0.0, where_equal(mass, 0.0, 0.0, deviation))
        for side in range(-1, 2, 2):
            add_splines(stencil, segment, style.is_row, steep, side, tap, xi, apart, mass)
    reach = math.ceil(max(abs(segment.hx), abs(segment.hy)) * (1 + taps.xi[2])) + 3  # columns, with the footprint's
    columns = min(stencil.middle, reach)
    first_slot = (stencil.middle - columns) * stencil.across
    stop_slot = (stencil.middle + columns + 1) * stencil.across
    if not (style.antialias and style.triangle):
        for number in range(first_slot, stop_slot):
            _spoil(stencil, style, number)
    if style.balance:  # rule 2: what the dip limit takes from a flat event goes back at the midpoint
        ix, iy = _midpoint_bin(stencil, links)
        for tap in range(0, taps.mass.size, LANES):
            cut_off = load(stencil.taps.reference, tap) - 2.0 * load(stencil.masses, tap)
            deposit_taps(stencil, steep, ix, iy, tap, cut_off)
    return first_slot, stop_slot
