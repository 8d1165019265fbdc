"""Depth in SEG-Y and SU, by the usual convention: a metre or a foot stands in the fields as a millisecond."""

from dataclasses import replace

from seisdmo.core.arrays import Array
from seisdmo.core.axes import METRES, Axis, unit_symbol
from seisdmo.core.errors import require

from .trace_keys import INDEX

_PER_SECOND = 1000.0
_COARSEST = 65.535  # that the interval field holds
_DEEPEST_START = 32767  # that the delay field holds


def is_depth(axis: Axis) -> bool:
    """The label decides only where the length unit is not known."""
    return unit_symbol(axis.unit) in METRES or (axis.label == "Depth" and not axis.unit)


def as_time(depth: Axis) -> Axis:
    """The time axis that fills the fields as this one, in metres or feet, should."""
    require(
        0 < depth.step <= _COARSEST,
        f"a depth step of {depth.step:g} does not fit the interval field, which holds up to {_COARSEST:g}; "
        "give seisdmo depth a smaller dz=",
    )
    require(
        abs(depth.origin) <= _DEEPEST_START,
        f"a first depth of {depth.origin:g} does not fit the delay field, which holds up to {_DEEPEST_START}; "
        "give seisdmo depth a smaller oz=",
    )
    return replace(depth, origin=depth.origin / _PER_SECOND, step=depth.step / _PER_SECOND, unit="s")


def depth_lines(depth: Axis) -> list[str]:
    """For the text header."""
    unit = depth.unit.upper() or "UNITS"
    return [
        f"DEPTH DOMAIN: {depth.n} SAMPLES A TRACE, FROM {depth.origin:.9g} {unit}, EVERY {depth.step:.9g} {unit}",
        "THE SAMPLE INTERVAL IS THE DEPTH STEP X 1000; BYTES 109-110 HOLD FIRST DEPTH",
    ]


def without_mutes(rows: Array) -> Array:
    """Their times would be read as depths."""
    rows = rows.copy()
    rows[:, [INDEX["muts"], INDEX["mute"]]] = 0
    return rows
