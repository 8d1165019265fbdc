"""Kernel steps that pack the bins' filters in pairs, since two filters can share their loads of a trace."""

from typing import Any

from seisdmo.core.arrays import LANES
from seisdmo.runtime.native.simd import helper, inline, load, splat, store, total

from .ellipse import Taps
from .footprints import lay_ellipse
from .slots import deposit, slot_of
from .stencil import NEAREST, Segment, Stencil, Style


@helper
def _emit(stencil: Stencil, count: int, one: int, two: int, twins: bool) -> None:
    """Move two slots' filters out of `dense` into pair `count`. A slot may pair with itself."""
    slot, other_slot, pair = stencil.slots[one], stencil.slots[two], stencil.pairs[count]
    first, stop = min(slot.first_tap, other_slot.first_tap), max(slot.stop_tap, other_slot.stop_tap)
    at = stencil.pairs[count - 1].weights_at + 2 * stencil.pairs[count - 1].second_after if count else 0
    room, length = (stop - first + LANES - 1) & -LANES, stencil.dense.shape[1]
    pair.first_tap, pair.taps, pair.weights_at, pair.second_after = first, stop - first, at, room
    share = 0.5 if one == two else 1.0
    fold = other_fold = weight = other_weight = splat(0.0)
    for tap in range(first, stop, LANES):
        mass, other_mass = (
            share * load(stencil.dense, one * length + tap),
            share * load(stencil.dense, two * length + tap),
        )
        if twins:
            mass = other_mass = 0.5 * (mass + other_mass)
        store(stencil.weights, at + tap - first, mass)
        store(stencil.weights, at + room + tap - first, other_mass)
        store(stencil.dense, one * length + tap, splat(0.0))
        store(stencil.dense, two * length + tap, splat(0.0))
        to_flat = load(stencil.taps.fold, tap)
        fold, other_fold = fold + mass * to_flat, other_fold + other_mass * to_flat
        weight, other_weight = weight + mass, other_weight + other_mass
    _describe(stencil.members[count, 0], slot, total(fold), total(weight))
    _describe(stencil.members[count, 1], other_slot, total(other_fold), total(other_weight))
    slot.stop_tap = other_slot.stop_tap = 0


@inline
def _describe(member: Any, slot: Any, fold: float, weight: float) -> None:
    member.ix, member.iy = slot.ix, slot.iy
    member.fold, member.weight = fold, abs(weight)


@helper
def _pair_alike(stencil: Stencil, first_slot: int, stop_slot: int) -> int:
    """Pair filters whose taps start alike."""
    heads = stencil.heads
    for tap in range(heads.size):
        heads[tap] = -1
    for number in range(first_slot, stop_slot):
        slot = stencil.slots[number]
        if slot.stop_tap:
            slot.next_alike = heads[slot.first_tap]
            heads[slot.first_tap] = number
    count, waiting = 0, -1
    for tap in range(heads.size):
        number = heads[tap]
        while number >= 0:
            if waiting < 0:
                waiting = number
            else:
                _emit(stencil, count, waiting, number, False)
                count, waiting = count + 1, -1
            number = stencil.slots[number].next_alike
    if waiting >= 0:
        _emit(stencil, count, waiting, waiting, False)
        count += 1
    return count


@helper
def _pair_mirrored(stencil: Stencil, segment: Segment, steep: bool, first_slot: int, stop_slot: int) -> int:
    count = 0
    for number in range(first_slot, stop_slot):
        slot = stencil.slots[number]
        if slot.stop_tap:
            ix, iy = int(2 * segment.x) - slot.ix, int(2 * segment.y) - slot.iy
            deposit(stencil, steep, ix, iy, slot.first_tap, 0.0)  # in case rounding left the twin empty
            _emit(stencil, count, number, slot_of(stencil, steep, ix, iy), True)
            count += 1
    return count


@inline
def has_twins(style: Style, segment: Segment) -> bool:
    """A midpoint at a bin's centre or edge gives bins on opposite sides of it the same filter."""
    symmetric_x = segment.x == 0 or segment.x == -0.5
    symmetric_y = segment.y == 0 or segment.y == -0.5
    return style.footprint != NEAREST and symmetric_x and symmetric_y


@helper
def build_pairs(stencil: Stencil, taps: Taps, style: Style, segment: Segment) -> int:
    """Fill the stencil's pairs for one trace, and return how many there are."""
    steep = abs(segment.hy) > abs(segment.hx)
    first_slot, stop_slot = lay_ellipse(stencil, taps, style, segment, steep)
    if has_twins(style, segment):
        return _pair_mirrored(stencil, segment, steep, first_slot, stop_slot)
    return _pair_alike(stencil, first_slot, stop_slot)
