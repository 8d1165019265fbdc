"""Kernels that build one trace's stencil: which bins get which shifts, and how much of each.

Lengths are in bins, from the centre of the bin nearest the midpoint. A segment is (x, y, hx, hy).
"""

import math
from typing import TypeAlias

from ..native.simd import helper, inline
from .bands import FADED_BY, FLAT_TO, LEAST_APERTURE, WIDEST, Taps
from .stencil import NEAREST, PYRAMID, Stencil, Style

Segment: TypeAlias = tuple[float, float, float, float]
_NUDGE = 1e-6  # a segment midway between two rows of bins goes to one of them


@inline
def _add(stencil: Stencil, steep: bool, ix: int, iy: int, tap: int, mass: float) -> None:
    along, aside = (iy, ix) if steep else (ix, iy)
    slot = (along + stencil.slots.shape[0] // stencil.across // 2) * stencil.across + (aside & (stencil.across - 1))
    if stencil.slots[slot, 1] == 0:
        stencil.slots[slot, 0], stencil.slots[slot, 2], stencil.slots[slot, 3] = tap, ix, iy
    stencil.slots[slot, 0] = min(stencil.slots[slot, 0], tap)
    stencil.slots[slot, 1] = max(stencil.slots[slot, 1], tap + 1)
    stencil.dense[slot, tap] += mass


@inline
def _quadratic(offset: float, which: int) -> float:
    return 0.75 - offset * offset if which == 0 else 0.5 * (0.5 + which * offset) ** 2


@helper
def _add_spline(stencil: Stencil, is_row: bool, steep: bool, x: float, y: float, tap: int, mass: float) -> None:
    ix, iy = math.floor(x + 0.5), math.floor(y + 0.5)
    rows = 0 if is_row else 1
    for dy in range(-rows, rows + 1):
        share = mass if is_row else mass * _quadratic(y - iy, dy)
        for dx in range(-1, 2):
            _add(stencil, steep, ix + dx, iy + dy, tap, share * _quadratic(x - ix, dx))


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
        nearest = math.floor(beside + drift * min(max((along - middle) * half / max(half * half, 1e-18), -1.0), 1.0) + 0.5)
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
def _add_slice(stencil: Stencil, taps: Taps, style: Style, segment: Segment, steep: bool, tap: int, mass: float) -> None:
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
def _pair_up(stencil: Stencil, taps: Taps, first_slot: int, stop_slot: int) -> int:
    """Move the filters out of `dense`, two with like taps at a time, since those share their loads."""
    slots, heads, pairs = stencil.slots, stencil.heads, stencil.pairs
    for tap in range(heads.size):
        heads[tap] = -1
    for slot in range(first_slot, stop_slot):
        if slots[slot, 1]:
            slots[slot, 4], heads[slots[slot, 0]] = heads[slots[slot, 0]], slot
    count = used = 0
    waiting = -1
    for start in range(heads.size + 1):
        slot = heads[start] if start < heads.size else waiting
        while slot >= 0:
            if waiting < 0:
                waiting = slot
            else:
                first, stop = slots[waiting, 0], max(slots[waiting, 1], slots[slot, 1])
                pairs[count, 0], pairs[count, 1], pairs[count, 2] = first, stop - first, used
                for member in range(2):  # an odd slot out pairs with itself, emptied
                    source = slot if member else waiting
                    pairs[count, 3 + 2 * member], pairs[count, 4 + 2 * member] = slots[source, 2], slots[source, 3]
                    fold = whole = 0.0
                    for tap in range(first, stop):
                        mass = stencil.dense[source, tap]
                        stencil.weights[used + 2 * (tap - first) + member], stencil.dense[source, tap] = mass, 0.0
                        fold, whole = fold + mass * taps.fold[tap], whole + mass
                    stencil.shares[count, member], stencil.shares[count, 2 + member] = fold, whole
                    slots[source, 1] = 0
                count, used, waiting = count + 1, used + 2 * (stop - first), -1
            slot = slots[slot, 4] if start < heads.size else -1
    return count


@helper
def build(stencil: Stencil, taps: Taps, style: Style, segment: Segment, half_offset: float) -> int:
    """Fill the stencil's pairs for one trace, and return how many there are."""
    steep = abs(segment[3]) > abs(segment[2])
    chained = _list_nearest(stencil, segment, style.is_row, steep) if style.footprint == NEAREST else 0
    limit = half_offset / math.sqrt(half_offset**2 + taps.radius**2)
    faded = min(WIDEST, math.sqrt((limit + FADED_BY * taps.fresnel) ** 2 + (LEAST_APERTURE * taps.fresnel) ** 2))
    flat = min(limit + FLAT_TO * taps.fresnel, 0.9 * faded)
    for tap in range(taps.mass.size):
        fade = min(max((faded - taps.xi[tap]) / (faded - flat), 0.0), 1.0)
        mass = taps.mass[tap] * fade * fade * (3 - 2 * fade)
        if mass > 0 and style.footprint == PYRAMID:
            _add_slice(stencil, taps, style, segment, steep, tap, mass)
        elif mass > 0:
            _add_pieces(stencil, taps, style, segment, steep, chained, tap, mass)
        stencil.weights[tap] = taps.reference[tap] - 2 * mass
    middle = stencil.slots.shape[0] // stencil.across // 2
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
                closest, ix, iy = abs(stencil.chain[link, 0]), int(stencil.chain[link, 1]), int(stencil.chain[link, 2])
        for tap in range(taps.mass.size):
            if stencil.weights[tap] != 0:
                _add(stencil, steep, ix, iy, tap, stencil.weights[tap])
    return _pair_up(stencil, taps, first_slot, stop_slot)
