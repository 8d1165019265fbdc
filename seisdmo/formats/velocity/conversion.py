"""Velocities of either type, at the times and places that an output wants."""

import math
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.dix import Nodes, interval_at_samples, interval_from_rms, layers_above
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid, turned
from seisdmo.core.velocity import VelocityField

from .functions import INTERVAL, RMS, Functions, length_ratio, on_common_times
from .reach import outline

USUAL_RECORD = 4.0  # seconds; a table's last velocity goes on, and converting it changes it all the way down
_MOST_NODES_ON_A_LINE, _MOST_NODES_EACH_WAY = 2000, 200
_NODES_BETWEEN_PLACES = 8  # where no even spacing meets them all
_OFF_NODE = 1e-3  # of a step


def in_unit(functions: Functions, unit: str) -> Functions:
    """Velocities whose unit is not stated are taken to be in this one already."""
    ratio = length_ratio(functions.velocity_unit, unit)
    if ratio == 1:
        return replace(functions, velocity_unit=unit or functions.velocity_unit)
    picks = [Nodes(each.times, ratio * each.velocities) for each in functions.picks]
    return replace(functions, velocities=ratio * functions.velocities, picks=picks, velocity_unit=unit)


def as_layers(functions: Functions) -> Functions:
    """Constant layers between rms picks, which give those picks back exactly."""
    require(functions.vtype == RMS, f"{functions.name} holds interval velocities already; leave out layers=y")
    picks = functions.picks or [Nodes(functions.times, velocities) for velocities in functions.velocities]
    layers = [layers_above(each.times, interval_from_rms(*each)) for each in picks]
    common = on_common_times(layers)
    return replace(functions, times=common.times, velocities=common.velocities, picks=layers, vtype=INTERVAL)


def time_axis(usual: Axis, nt: int | None, ot: float | None, dt: float | None) -> Axis:
    """What is not given follows `usual`, down to its last time."""
    origin, step = usual.origin if ot is None else ot, dt or usual.step
    require(nt or origin <= usual.last, f"ot={origin:g} is after the last time, {usual.last:g} s; give seconds, or nt=")
    return Axis(nt or math.ceil((usual.last - origin) / step - 1e-6) + 1, origin, step, "Time", "s")


def covering_times(functions: Functions, step: float) -> Axis:
    """Past the last node, so that a step there is kept."""
    last = max(float(functions.times[-1]) + 2 * step, USUAL_RECORD)
    return Axis(math.ceil(last / step - 1e-6) + 1, 0.0, step)


def resampled(given: Nodes, vtype: str, time: Axis, to: str) -> Array:
    if vtype == to:
        return given.at(time.values)
    return given.rms(time.values) if to == RMS else interval_at_samples(time.values, given.at(time.values))


def sampled(field: VelocityField, points: Array, time: Axis, to: str) -> Array:
    if to == RMS:
        return field.at(points, time)
    exact = field.interval_at(points, time)
    return interval_at_samples(time.values, field.at(points, time)) if exact is None else exact


def covering_grid(
    field: VelocityField,
    own: Grid | None,
    *,
    nx: int | None = None,
    ox: float | None = None,
    dx: float | None = None,
    ny: int | None = None,
    oy: float | None = None,
    dy: float | None = None,
    rotate: float | None = None,
) -> Grid:
    """What is not given covers the field's places, on its `own` grid if it has one, else meeting them if it can."""
    if own and all(key is None for key in (nx, ox, dx, ny, oy, dy, rotate)):
        return own
    rotate = field.rotate if rotate is None else rotate
    places = turned(outline(field), -rotate)
    least, most = places.min(axis=0), places.max(axis=0)
    usual = _usual_steps(field, most - least, rotate)
    steps = np.array([dx or usual[0], dy or usual[1]])
    first = np.where(steps > 0, least, most)
    first = np.where([nx == 1, ny == 1], (least + most) / 2, first)
    corner = turned(first, rotate)
    origin = np.array([corner[0] if ox is None else ox, corner[1] if oy is None else oy])
    spans = (np.where(steps > 0, most, least) - turned(origin, -rotate)) / steps
    counts = np.maximum(np.ceil(spans - _OFF_NODE), 0).astype(int) + 1
    if not (dy or field.scatter or field.y.size > 1):
        counts[1] = 1
    x, y = (
        Axis(given or int(count), float(start), float(step))
        for given, count, start, step in zip((nx, ny), counts, origin, steps, strict=True)
    )
    return Grid(x, y, rotate)


def _usual_steps(field: VelocityField, extent: Array, rotate: float) -> list[float]:
    if field.scatter or field.skew or rotate != field.rotate:
        each_way = min(_NODES_BETWEEN_PLACES * math.sqrt(field.values[..., 0].size), _MOST_NODES_EACH_WAY)
        return [float(f"{extent.max() / each_way:.2g}") or 1.0] * 2
    most = _MOST_NODES_EACH_WAY if min(field.x.size, field.y.size) > 1 else _MOST_NODES_ON_A_LINE
    return [_meeting_step(nodes, most) for nodes in (field.x, field.y)]


def _meeting_step(nodes: Array, most: int) -> float:
    """The longest even step that lands on every node, or else a short one."""
    if nodes.size == 1:
        return 1.0
    shares, fewest = (nodes - nodes[0]) / np.ptp(nodes), nodes.size - 1
    counts = range(fewest, max(most, fewest) + 1)
    meeting = (count for count in counts if np.abs(shares * count - np.rint(shares * count)).max() < _OFF_NODE)
    return float(np.ptp(nodes) / next(meeting, counts[-1]))
