"""Depth in SEG-Y and SU, by the usual convention: a metre or a foot stands in the fields as a millisecond."""

from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require

from .trace_keys import BIN_CENTRE, INDEX, carries_data

SU_DEPTH = 130
DEPTH_CODES = (25, SU_DEPTH)  # of trid, in SEG-Y revision 2 and in SU
_PER_SECOND = 1000.0
_COARSEST = 65.535  # that the interval field holds
_DEEPEST_START = 32767  # that the delay field holds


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


def as_depth(time: Axis, unit: str) -> Axis:
    """The depth axis of a file whose fields have been read as time."""
    origin, step = (float(f"{_PER_SECOND * value:.12g}") for value in (time.origin, time.step))
    return Axis(time.n, origin, step, "Depth", unit)


def without_mutes(rows: Array) -> Array:
    """Their times would be read as depths."""
    rows = rows.copy()
    rows[:, [INDEX["muts"], INDEX["mute"]]] = 0
    return rows


def marked_for_su(rows: Array, depth: Axis) -> Array:
    """SU has no text. It knows depth by trid, and takes the axis from two floats, d1 and f1."""
    rows[:, INDEX["trid"]] = np.where(carries_data(rows[:, INDEX["trid"]]), SU_DEPTH, rows[:, INDEX["trid"]])
    rows[:, BIN_CENTRE] = np.array([depth.step, depth.origin], np.float32).view(np.int32)
    return rows


def su_depth_axis(header: Array, count: int) -> Axis | None:
    """That of a stored trace header, if it gives one."""
    step, origin = (
        float(f"{value:.7g}") for value in np.array([header["cdpx"], header["cdpy"]], np.int32).view(np.float32)
    )
    return Axis(count, origin, step, "Depth") if step > 0 and np.isfinite(step + origin) else None
