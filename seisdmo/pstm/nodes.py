"""Interpolation nodes: every 16th output time. The kernel works out an operator exactly there, and interpolates it.

From node to node the weight, the dip taper and the anti-alias cutoff index are straight lines. The traveltime is the
parabola through a middle node, plus what kinks in the velocity add to first order. The mute is exact. Near the
stations, and at strong kinks, every output time is exact.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros
from seisdmo.core.axes import Axis
from seisdmo.engines.prestack.tables import WINDOW, MigrationParameters
from seisdmo.engines.traveltime.table import CORRECTION

SLAB = 47  # the most vectors of times in one call: their nodes fill three vectors, and their samples the nearest cache
_CLOSE = 5  # nodes: so near to time zero, operators curve too fast to be interpolated
_MOST_KINK = 0.005  # of the squared slowness, from the straight line between two nodes
_LANE = np.arange(LANES)
_BULGE = _LANE * (LANES - _LANE) / WINDOW**2  # 0 at the nodes, and 1 in the middle

# Where each field starts in the kernel's scratch: fixed places cost it no registers. A step is to the next time.
_ROOM = SLAB + 1 + LANES
DIP, DIP_STEP, WEIGHT, WEIGHT_STEP, CUTOFF, BLEND, BLEND_STEP = range(0, 7 * _ROOM, _ROOM)
POSITION, MIDDLE, POSITION_STEP, BULGE, BY_SLOWNESS, KIND = range(7 * _ROOM, 13 * _ROOM, _ROOM)
FIRST_WINDOW, SECOND_WINDOW, FIRST_PLACE, SECOND_PLACE, FIRST_PHASE, SECOND_PHASE = range(13 * _ROOM, 19 * _ROOM, _ROOM)
LANE_NUMBERS, LANE_BULGES, WINDOW_NUMBERS, SPARE = range(19 * _ROOM, 19 * _ROOM + 4 * LANES, LANES)
SILENT, OPEN, TAPERED, EXACT = 3, 2, 1, 0  # the kinds of vector


class TimeTables(NamedTuple):
    """The tables at some of the output times."""

    parameters: MigrationParameters
    slowness2: Array  # [row, time]. With one v(t), a single row stands for every point.
    vertical: Array  # tau / 2


class Nodes(NamedTuple):
    ends: TimeTables
    middles: TimeTables
    slowness_kinks: Array  # [row, time]: what a parabola through the nodes misses
    correction_kinks: Array  # [control point and level, radius, time]: the same of a leg's correction, in samples
    is_interpolated: Array  # [row, node]
    mute_position: Array  # [time]: the mute, in samples of the filter bank
    mute_slope: Array
    unmuted: Array  # [node]: positions up to this are clear of the mute, until the next node
    ends_mute: Array  # [node]: a line between these lies nowhere before the mute
    close: float  # one-way seconds from a station, within which every time is exact


def _continued(values: Array) -> Array:
    """One time further, to the last node."""
    return np.concatenate([values, 2 * values[..., -1:] - values[..., -2:-1]], axis=-1)


def _at_nodes(values: Array, first: int) -> Array:
    """The last one repeats, since a vector of nodes may start at any of them."""
    chosen = _continued(values)[..., first::LANES]
    return np.ascontiguousarray(np.pad(chosen, [(0, 0)] * (values.ndim - 1) + [(0, LANES)], "edge"))


def _times_at_nodes(every: TimeTables, first: int) -> TimeTables:
    parameters, slowness2, vertical = every
    if parameters.traveltimes.values.size:
        table = parameters.traveltimes._replace(values=_at_nodes(parameters.traveltimes.values, first))
        parameters = parameters._replace(traveltimes=table, limits=_at_nodes(parameters.limits, first))
    vertical = _at_nodes(vertical, first)
    return TimeTables(parameters._replace(vertical2=vertical**2), _at_nodes(slowness2, first), vertical)


def _off_line(values: Array) -> Array:
    """(..., node, lane): how far they lie from the straight line between two nodes."""
    ends = _continued(values)[..., ::LANES, None]
    line = ends[..., :-1, :] + np.diff(ends, axis=-2) * (_LANE / LANES).astype(np.float32)
    return values.reshape(line.shape) - line


def _kinks(values: Array) -> Array:
    off_line = _off_line(values)
    kinks = aligned_zeros(*values.shape)
    kinks[...] = (off_line - off_line[..., WINDOW, None] * _BULGE.astype(np.float32)).reshape(values.shape)
    return kinks


def _above(values: Array) -> Array:
    """At the nodes, raised until the straight lines between them pass under none of the values."""
    raised = _off_line(values).max(axis=-1)
    at_nodes = _at_nodes(values, 0)
    at_nodes[: raised.size + 1] += np.maximum(np.r_[raised, 0], np.r_[0, raised])
    return at_nodes


def make_nodes(tau: Axis, every: TimeTables) -> Nodes:
    parameters, slowness2, _ = every
    is_smooth = np.abs(_off_line(slowness2)).max(axis=-1) <= _MOST_KINK * slowness2[:, ::LANES]
    is_interpolated = is_smooth & (tau.values[::LANES] >= _CLOSE * LANES * tau.step)
    mute_position = ((parameters.mute_time - parameters.origin) * parameters.rate).astype(np.float32)
    mute_slope = (parameters.mute_slope / parameters.rate).astype(np.float32)
    unmuted = (mute_position - 1 / mute_slope).reshape(-1, LANES).min(axis=1)
    table, correction_kinks = parameters.traveltimes.values, np.empty((0, 0, 0), np.float32)
    if table.size:
        correction_kinks = _kinks(table[:, :, CORRECTION] * np.float32(parameters.rate))
    return Nodes(
        ends=_times_at_nodes(every, 0),
        middles=_times_at_nodes(every, WINDOW),
        slowness_kinks=_kinks(slowness2),
        correction_kinks=correction_kinks,
        is_interpolated=np.pad(is_interpolated.astype(np.float32), [(0, 0), (0, LANES)]),
        mute_position=mute_position,
        mute_slope=mute_slope,
        unmuted=np.pad(unmuted, (0, LANES)),
        ends_mute=_above(mute_position),
        close=_CLOSE * LANES * tau.step / 2,
    )


def make_scratch() -> Array:
    """For two operators: one is worked out while the other is used."""
    scratch = aligned_zeros(2, SPARE + LANES)
    scratch[:, LANE_NUMBERS:SPARE] = np.concatenate([_LANE, _BULGE, _LANE % WINDOW])
    return scratch
