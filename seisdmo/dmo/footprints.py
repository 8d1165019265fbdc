"""Kernels that build one trace's stencil: which bins get which shifts, and how much of each.

Lengths are in bins, from the centre of the bin nearest the midpoint. A segment is (x, y, hx, hy).
"""

import math
from typing import TypeAlias

from ..native.simd import helper, inline
from .bands import Taps, aperture
from .stencil import NEAREST, PYRAMID, Stencil, Style, spline

Segment: TypeAlias = tuple[float, float, float, float]
_NUDGE = 1e-6  # a segment midway between two rows of bins goes to one of them


@inline
def _slot(stencil: Stencil, steep: bool, ix: int, iy: int) -> int:
    along, aside = (iy, ix) if steep else (ix, iy)
    return (along + stencil.middle) * stencil.across + (aside & (stencil.across - 1))


@inline
def _add(stencil: Stencil, steep: bool, ix: int, iy: int, tap: int, mass: float) -> None:
    slot = _slot(stencil, steep, ix, iy)
    if stencil.slots[slot, 1] == 0:
        stencil.slots[slot, 0], stencil.slots[slot, 2], stencil.slots[slot, 3] = tap, ix, iy
    stencil.slots[slot, 0] = min(stencil.slots[slot, 0], tap)
    stencil.slots[slot, 1] = max(stencil.slots[slot, 1], tap + 1)
    stencil.dense[slot, tap] += mass


_aperture, _spline = inline(aperture), inline(spline)


@inline
def _add_spline(stencil: Stencil, is_row: bool, steep: bool, x: float, y: float, tap: int, mass: float) -> None:
    ix, iy = math.floor(x + 0.5), math.floor(y + 0.5)
    left, middle, right = _spline(x - ix)
    below, level, above = (0.0, 1.0, 0.0) if is_row else _spline(y - iy)
    for dy in range(0 if is_row else -1, 1 if is_row else 2):
        share = mass * (level if dy == 0 else below if dy < 0 else above)
        _add(stencil, steep, ix - 1, iy + dy, tap, share * left)
        _add(stencil, steep, ix, iy + dy, tap, share * middle)
        _add(stencil, steep, ix + 1, iy + dy, tap, share * right)


@inline
def triangle(distance: float, width: float) -> float:
    """Three spikes (1, -2, 1), `width` apart, integrated twice."""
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
        total_x += triangle(ix - x, wide)
    for iy in rows:
        total_y += triangle(iy - y, deep)
    for iy in rows:
        share = mass * triangle(iy - y, deep) / (total_x * total_y)
        for ix in columns:
            _add(stencil, steep, ix, iy, tap, share * triangle(ix - x, wide))


@helper
def _list_nearest(stencil: Stencil, segment: Segment, is_row: bool, steep: bool) -> int:
    """The paper's rule: the bins whose centres are within half a bin of the segment."""
    x, y, hx, hy = segment[0] + _NUDGE, segment[1] + _NUDGE, segment[2], segment[3]
    chain, count = stencil.chain, 0
    middle, half, beside, drift = (y, hy, x, hx) if steep else (x, hx, y, hy)
    square = max(hx * hx + hy * hy, 1e-18)
    for along in range(math.floor(middle - abs(half)), math.ceil(middle + abs(half)) + 1):
        nearest = math.floor(
            beside + drift * min(max((along - middle) * half / max(half * half, 1e-18), -1.0), 1.0) + 0.5
        )
        for aside in range(nearest - (0 if is_row else 1), nearest + (1 if is_row else 2)):
            ix, iy = (aside, along) if steep else (along, aside)
            xi = ((ix - x) * hx + (iy - y) * hy) / square
            inside = min(max(xi, -1.0), 1.0)
            if (ix - x - inside * hx) ** 2 + (iy - y - inside * hy) ** 2 <= 0.25:
                at = count
                while at > 0 and chain[at - 1, 0] > xi:
                    for column in range(3):
                        chain[at, column] = chain[at - 1, column]
                    at -= 1
                chain[at, 0], chain[at, 1], chain[at, 2] = xi, ix, iy
                count += 1
    if count == 0:  # a short segment near a bin's corner
        chain[0, 0] = chain[0, 1] = chain[0, 2] = 0.0
    return max(count, 1)


@helper
def _add_nearest(stencil: Stencil, count: int, steep: bool, xi: float, tap: int, mass: float) -> None:
    """Sharing linearly between neighbours gives each bin the paper's anti-aliasing triangle."""
    chain, low, high = stencil.chain, 0, count - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if chain[middle, 0] <= xi else (low, middle)
    onward = min(max((xi - chain[low, 0]) / max(chain[high, 0] - chain[low, 0], 1e-12), 0.0), 1.0)
    _add(stencil, steep, int(chain[low, 1]), int(chain[low, 2]), tap, mass * (1 - onward))
    _add(stencil, steep, int(chain[high, 1]), int(chain[high, 2]), tap, mass * onward)


@helper
def _add_slice(
    stencil: Stencil, taps: Taps, style: Style, segment: Segment, steep: bool, tap: int, mass: float
) -> None:
    """One time slice's pyramids, as wide as the step to the next slice, but split if too wide across."""
    x, y, hx, hy = segment
    centre, width = taps.centre[tap], math.sqrt(6.0) * taps.deviation[tap]
    split = max(1, math.ceil(width * min(abs(hx), abs(hy)) / style.pyramid))
    wide, deep = max(1.0, width * abs(hx) / split), max(1.0, width * abs(hy) / split)
    for piece in range(1 - split, split):
        xi, share = centre + width * piece / split, mass * (split - abs(piece)) / split**2
        _add_pyramid(stencil, steep, x + xi * hx, y + xi * hy, wide, deep, tap, share)
        _add_pyramid(stencil, steep, x - xi * hx, y - xi * hy, wide, deep, tap, share)


@inline
def _hat(taps: Taps, tap: int, xi: float) -> float:
    here = taps.xi[tap]
    there = taps.xi[tap + 1 if xi >= here else tap - 1]
    return (there * there - xi * xi) / (there * there - here * here)


@helper
def _add_pieces(
    stencil: Stencil, taps: Taps, style: Style, segment: Segment, steep: bool, chained: int, tap: int, mass: float
) -> None:
    """One tap's stretch of the segment, in pieces that are short beside a bin."""
    x, y, hx, hy = segment
    length = math.sqrt(hx * hx + hy * hy)
    low, span = taps.centre[tap] - 2 * taps.deviation[tap], 4 * taps.deviation[tap]
    count, total = (1, 1.0) if span * length < 0.25 else (2, 2.0)
    sampled = span * length > 1.6 or style.footprint == NEAREST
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
                _add_nearest(stencil, chained, steep, side * xi, tap, share)
            else:
                _add_spline(stencil, style.is_row, steep, x + side * xi * hx, y + side * xi * hy, tap, share)


@helper
def _spoil(stencil: Stencil, style: Style, slot: int) -> None:
    """The operators that the paper warns against: no triangles, or triangles of unit height."""
    first, stop = stencil.slots[slot, 0], stencil.slots[slot, 1]
    total, moment, peak = 0.0, 0.0, 1e-30
    for tap in range(first, stop):
        mass = stencil.dense[slot, tap]
        total, moment, peak = total + mass, moment + tap * mass, max(peak, mass)
    for tap in range(first, stop):
        if style.antialias:
            stencil.dense[slot, tap] *= total / peak
        else:
            stencil.dense[slot, tap] = total * max(0.0, 1 - abs(tap - moment / max(total, 1e-30)))


@helper
def _emit(stencil: Stencil, taps: Taps, count: int, one: int, two: int, twins: bool) -> None:
    """Move two slots' filters out of `dense` into pair `count`. A slot may pair with itself."""
    slots, pairs = stencil.slots, stencil.pairs
    first, stop = min(slots[one, 0], slots[two, 0]), max(slots[one, 1], slots[two, 1])
    used = pairs[count - 1, 2] + 2 * pairs[count - 1, 1] if count else 0
    pairs[count, 0], pairs[count, 1], pairs[count, 2] = first, stop - first, used
    pairs[count, 3], pairs[count, 4] = slots[one, 2], slots[one, 3]
    pairs[count, 5], pairs[count, 6] = slots[two, 2], slots[two, 3]
    share = 0.5 if one == two else 1.0
    fold = other_fold = whole = other_whole = 0.0
    for tap in range(first, stop):
        left, right = share * stencil.dense[one, tap], share * stencil.dense[two, tap]
        if twins:
            left = right = 0.5 * (left + right)
        stencil.weights[used + 2 * (tap - first)], stencil.weights[used + 2 * (tap - first) + 1] = left, right
        stencil.dense[one, tap] = stencil.dense[two, tap] = 0.0
        fold, other_fold = fold + left * taps.fold[tap], other_fold + right * taps.fold[tap]
        whole, other_whole = whole + left, other_whole + right
    stencil.shares[count, 0], stencil.shares[count, 1] = fold, other_fold
    stencil.shares[count, 2], stencil.shares[count, 3] = abs(whole), abs(other_whole)
    slots[one, 1] = slots[two, 1] = 0


@helper
def _pair_alike(stencil: Stencil, taps: Taps, first_slot: int, stop_slot: int) -> int:
    """Pair filters whose taps start alike, since those share their loads."""
    slots, heads = stencil.slots, stencil.heads
    for tap in range(heads.size):
        heads[tap] = -1
    for slot in range(first_slot, stop_slot):
        if slots[slot, 1]:
            slots[slot, 4], heads[slots[slot, 0]] = heads[slots[slot, 0]], slot
    count, waiting = 0, -1
    for start in range(heads.size):
        slot = heads[start]
        while slot >= 0:
            if waiting >= 0:
                _emit(stencil, taps, count, waiting, slot, False)
                count += 1
            waiting, slot = (-1 if waiting >= 0 else slot), slots[slot, 4]
    if waiting >= 0:
        _emit(stencil, taps, count, waiting, waiting, False)
    return count + (waiting >= 0)


@helper
def _pair_mirrored(stencil: Stencil, taps: Taps, segment: Segment, steep: bool, first_slot: int, stop_slot: int) -> int:
    count = 0
    for slot in range(first_slot, stop_slot):
        if stencil.slots[slot, 1]:
            ix, iy = (int(2 * segment[0]) - stencil.slots[slot, 2], int(2 * segment[1]) - stencil.slots[slot, 3])
            _add(stencil, steep, ix, iy, stencil.slots[slot, 0], 0.0)
            _emit(stencil, taps, count, slot, _slot(stencil, steep, ix, iy), True)
            count += 1
    return count


@inline
def has_twins(style: Style, segment: Segment) -> bool:
    """A midpoint at a bin's centre or edge gives bins on opposite sides of it the same filter."""
    return style.footprint != NEAREST and segment[0] * (segment[0] + 0.5) == segment[1] * (segment[1] + 0.5) == 0


@helper
def build(stencil: Stencil, taps: Taps, style: Style, segment: Segment, half_offset: float) -> int:
    """Fill the stencil's pairs for one trace, and return how many there are."""
    steep = abs(segment[3]) > abs(segment[2])
    chained = _list_nearest(stencil, segment, style.is_row, steep) if style.footprint == NEAREST else 0
    flat, faded = _aperture(half_offset, taps.radius, taps.fresnel)
    for tap in range(taps.mass.size):
        fade = min(max((faded - taps.xi[tap]) / (faded - flat), 0.0), 1.0)
        mass = taps.mass[tap] * fade * fade * (3 - 2 * fade)
        if mass > 0 and style.footprint == PYRAMID:
            _add_slice(stencil, taps, style, segment, steep, tap, mass)
        elif mass > 0:
            _add_pieces(stencil, taps, style, segment, steep, chained, tap, mass)
        stencil.weights[tap] = taps.reference[tap] - 2 * mass
    middle = stencil.middle
    columns = min(middle, math.ceil(max(abs(segment[2]), abs(segment[3])) * (1 + taps.xi[2])) + 3)
    first_slot, stop_slot = (middle - columns) * stencil.across, (middle + columns + 1) * stencil.across
    if not (style.antialias and style.triangle):
        for slot in range(first_slot, stop_slot):
            _spoil(stencil, style, slot)
    if style.balance:
        # What the dip limit takes from a flat event goes back at the midpoint, so none is changed.
        ix = iy = 0
        closest = math.inf
        for link in range(chained):
            if abs(stencil.chain[link, 0]) < closest:
                closest, ix, iy = (
                    abs(stencil.chain[link, 0]),
                    int(stencil.chain[link, 1]),
                    int(stencil.chain[link, 2]),
                )
        for tap in range(taps.mass.size):
            if stencil.weights[tap] != 0:
                _add(stencil, steep, ix, iy, tap, stencil.weights[tap])
    if has_twins(style, segment):
        return _pair_mirrored(stencil, taps, segment, steep, first_slot, stop_slot)
    return _pair_alike(stencil, taps, first_slot, stop_slot)
