"""Kernel steps that add to the filter of one bin near a segment. A `steep` segment runs more along y than x."""

from seisdmo.runtime.native.simd import Vector, add_to, inline, nonzero_lanes

from .stencil import Stencil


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
def deposit(stencil: Stencil, steep: bool, ix: int, iy: int, tap: int, mass: float) -> None:
    stencil.dense[_use(stencil, steep, ix, iy, tap, tap + 1), tap] += mass


@inline
def deposit_taps(stencil: Stencil, steep: bool, ix: int, iy: int, tap: int, masses: Vector) -> None:
    """Sixteen taps from this one on."""
    first, stop = nonzero_lanes(masses)
    if first < stop:
        number = _use(stencil, steep, ix, iy, tap + first, tap + stop)
        add_to(stencil.dense, number * stencil.dense.shape[1] + tap, masses)
