"""Marks: every 16th output time. The kernel solves an operator there, and draws it between them.

From mark to mark the weight, the dip taper and the anti-alias level are straight lines. The travel time is the parabola
through a middle mark, plus what kinks in the velocity add to first order. The mute is exact. Near time zero, and at
strong kinks, every output time is solved.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros
from seisdmo.core.axes import Axis
from seisdmo.engines.prestack import tables
from seisdmo.engines.prestack.tables import WINDOW, Bending, Rules

SLAB = 47  # the most vectors of times in one call: their marks fill three vectors, and their samples the nearest cache
_CLOSE = 5  # marks: so near to time zero, operators curve too fast to be drawn
_MOST_KINK = 0.005  # of the squared slowness, from the straight line between two marks
_LANE = np.arange(LANES)
_BULGE = _LANE * (LANES - _LANE) / WINDOW**2  # 0 at the marks, and 1 in the middle

# Where each field starts in the kernel's scratch: fixed places cost it no registers. A step is to the next time.
_ROOM = SLAB + 1 + LANES
DIP, DIP_STEP, WEIGHT, WEIGHT_STEP, LEVEL, BLEND, BLEND_STEP = range(0, 7 * _ROOM, _ROOM)
POSITION, MIDDLE, POSITION_STEP, BULGE, BY_SLOWNESS, KIND = range(7 * _ROOM, 13 * _ROOM, _ROOM)
FIRST_WINDOW, SECOND_WINDOW, FIRST_PLACE, SECOND_PLACE, FIRST_PHASE, SECOND_PHASE = range(13 * _ROOM, 19 * _ROOM, _ROOM)
LANE_NUMBERS, LANE_BULGES, SPARE = range(19 * _ROOM, 19 * _ROOM + 3 * LANES, LANES)
OPEN, TAPERED, UNDRAWN = 2, 1, 0  # the kinds of vector


class Times(NamedTuple):
    """The tables at some of the output times."""

    rules: Rules
    bending: Bending
    slowness2: Array  # [row, time]. With one v(t), a single row stands for every point.


class Marks(NamedTuple):
    ends: Times
    middles: Times
    slowness_kinks: Array  # [row, time]: what a parabola through the marks misses
    delay_kinks: Array  # [knot, radius, time]: the same of a leg's delay, in samples
    is_drawn: Array  # [row, mark]
    mute_position: Array  # [time]: the Rules' mute, in samples of the bank
    mute_slope: Array
    unmuted: Array  # [mark]: positions up to this are clear of the mute, until the next mark


def _continued(values: Array) -> Array:
    """One time further, to the last mark."""
    return np.concatenate([values, 2 * values[..., -1:] - values[..., -2:-1]], axis=-1)


def _marked(values: Array, first: int) -> Array:
    """The last one repeats, since a vector of marks may start at any of them."""
    chosen = _continued(values)[..., first::LANES]
    return np.ascontiguousarray(np.pad(chosen, [(0, 0)] * (values.ndim - 1) + [(0, LANES)], "edge"))


def _marked_times(every: Times, first: int) -> Times:
    rules, bending, slowness2 = every
    if bending.tables.size:
        bending = bending._replace(tables=_marked(bending.tables, first), dips=_marked(bending.dips, first))
    quarter_square = _marked(np.sqrt(rules.quarter_square), first) ** 2
    return Times(rules._replace(quarter_square=quarter_square), bending, _marked(slowness2, first))


def _off_line(values: Array) -> Array:
    """(..., mark, lane): how far they lie from the straight line between two marks."""
    ends = _continued(values)[..., ::LANES, None]
    line = ends[..., :-1, :] + np.diff(ends, axis=-2) * (_LANE / LANES).astype(np.float32)
    return values.reshape(line.shape) - line


def _kinks(values: Array) -> Array:
    off_line = _off_line(values)
    kinks = aligned_zeros(*values.shape)
    kinks[...] = (off_line - off_line[..., WINDOW, None] * _BULGE.astype(np.float32)).reshape(values.shape)
    return kinks


def make_marks(tau: Axis, every: Times) -> Marks:
    rules, bending, slowness2 = every
    is_smooth = np.abs(_off_line(slowness2)).max(axis=-1) <= _MOST_KINK * slowness2[:, ::LANES]
    is_drawn = is_smooth & (tau.values[::LANES] >= _CLOSE * LANES * tau.step)
    mute_position = ((rules.mute_time - rules.origin) * rules.rate).astype(np.float32)
    mute_slope = (rules.mute_slope / rules.rate).astype(np.float32)
    unmuted = (mute_position - 1 / mute_slope).reshape(-1, LANES).min(axis=1)
    delays = bending.tables[:, :, tables.DELAY] * np.float32(rules.rate) if bending.tables.size else None
    return Marks(
        ends=_marked_times(every, 0),
        middles=_marked_times(every, WINDOW),
        slowness_kinks=_kinks(slowness2),
        delay_kinks=np.empty((0, 0, 0), np.float32) if delays is None else _kinks(delays),
        is_drawn=np.pad(is_drawn.astype(np.float32), [(0, 0), (0, LANES)]),
        mute_position=mute_position,
        mute_slope=mute_slope,
        unmuted=np.pad(unmuted, (0, LANES)),
    )


def make_scratch() -> Array:
    scratch = aligned_zeros(SPARE + LANES)
    scratch[LANE_NUMBERS:SPARE] = np.concatenate([_LANE, _BULGE])
    return scratch
