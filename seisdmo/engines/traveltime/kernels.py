"""The taut string and fans of rays through flat layers, which `curved` explains; and the times of flat reflections."""

import math
from typing import NamedTuple

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native import simd
from seisdmo.runtime.native.gathers import gather_pairs
from seisdmo.runtime.native.simd import Vector, helper, inline, kernel, load, maximum, minimum, splat, sqrt, store

from .curved import FASTEST, SLOWEST, Column
from .incidence import Rays
from .law import Departure
from .moveout import FlatLegs
from .steps import Distances, below_station, derivatives, double_square_root, hyperbola, level_at, look_up_one, row_at
from .table import CORRECTION, Blend, Table

_DROP = 0.88  # v^2 may fall to this part of its last peak only once. A slow layer does so; a bad pick does twice.
_LEVEL = 1e-4  # v^2 this near Vrms^2 is what a table gives below its last pick, and is no drop
_ROUNDING, _WIDEST = 1e-3, 1.0  # widths of the tube, as parts of tau Vrms^2; the first allows for a table's digits
_HALVINGS = 8
_MARGIN = 3.0  # the narrowest tube that will do still follows much of the noise
RADIUS, TIME, SLOWNESS, SPREAD = range(4)  # of a fan of rays; the last is dr/dp
_SNELL_TURNS = 7  # each leaves about sin^2 of the incidence of the last one's error


@helper
def _is_believable(integral: Array, squares: Array, most_drops: int) -> bool:
    drops, falling, turn = 0, False, squares[0]  # the last peak, or the last trough
    for layer in range(squares.size):
        square, mean = squares[layer], integral[layer + 1] / (layer + 1)
        if not SLOWEST * SLOWEST * mean <= square <= FASTEST * FASTEST * mean:
            return False
        if abs(square - mean) < _LEVEL * mean:
            continue
        if (falling and _DROP * square > turn) or (not falling and square < _DROP * turn):
            falling = not falling
            drops += falling
        turn = min(turn, square) if falling else max(turn, square)
    return drops <= most_drops


@helper
def _pull_taut(integral: Array, trend: Array, width: float, squares: Array) -> None:
    """The slopes of the path from zero that leaves the trend least, and stays within `width` times the integral."""
    anchor, height, slope = 0, 0.0, 0.0
    while anchor < squares.size:
        low, high, low_at, high_at = -math.inf, math.inf, anchor, anchor  # the slopes that are still open
        end = -1
        for at in range(anchor + 1, squares.size + 1):
            lowest = (integral[at] * (1 - width) - trend[at] - height) / (at - anchor)
            highest = (integral[at] * (1 + width) - trend[at] - height) / (at - anchor)
            if lowest > high or highest < low:
                end, slope = (high_at, high) if lowest > high else (low_at, low)
                break
            if lowest >= low:
                low, low_at = lowest, at
            if highest <= high:
                high, high_at = highest, at
        if end < 0:  # the free end turns as little as it can
            end, slope = squares.size, min(max(slope, low), high)
        for layer in range(anchor, end):
            squares[layer] = slope + trend[layer + 1] - trend[layer]
        anchor, height = end, height + slope * (end - anchor)


@kernel
def smooth_layers(integrals: Array, trends: Array, squares: Array) -> None:
    """Mend squares[place], the differences of integrals[place], where no earth could have them."""
    for place in range(squares.shape[0]):
        integral, trend, square = integrals[place], trends[place], squares[place]
        if _is_believable(integral, square, 1):
            continue
        _pull_taut(integral, trend, _ROUNDING, square)
        if _is_believable(integral, square, 1):
            continue
        narrow, wide = _ROUNDING, _WIDEST  # picks this rough cannot show a slow layer at all
        for _ in range(_HALVINGS):
            width = math.sqrt(narrow * wide)
            _pull_taut(integral, trend, width, square)
            narrow, wide = (narrow, width) if _is_believable(integral, square, 0) else (width, wide)
        _pull_taut(integral, trend, _MARGIN * wide, square)


@helper
def _shoot(column: Column, tau: float, fastest: float, sines: Array, fan: Array) -> tuple[float, float, float]:
    """Fill the fan from a point at `tau`. Returns the mean square velocity above it, and the velocity and eta there."""
    thickness = column.thickness
    count = min(max(math.ceil(tau / thickness - 1e-6), 1), column.velocities.size)
    mean = velocity = eta = 0.0
    for first in range(0, sines.size, LANES):
        sine = load(sines, first)
        along = late = spread = splat(0.0)
        mean = 0.0
        for layer in range(count):
            eta = column.etas[layer]
            velocity = min(column.velocities[layer], fastest / math.sqrt(1 + 2 * eta) if eta else fastest)
            weight = (thickness if layer < count - 1 else tau - layer * thickness) / tau
            ratio = velocity * velocity / (fastest * fastest)
            if eta:
                # With a = b c^2, dr/dp = v^2 dT (1 + 4 eta x - 6 eta (1 + 2 eta) x^2) / (a b^2 sqrt(a b)).
                x = (sine * ratio) * sine  # p^2 v^2
                b = 1.0 - (2 * eta) * x
                a = maximum(b - x, 1e-6)
                inverse = 1.0 / (a * b)
                stretch = sqrt(inverse) * a * inverse  # 1 / (c b^2)
                along += (weight * ratio) * stretch
                late += weight * ((a * b + x) * stretch - 1.0)
                spread += (weight * ratio) * stretch * inverse * (1.0 + x * (4 * eta - (6 * eta * (1 + 2 * eta)) * x))
            else:
                secant = 1.0 / sqrt(maximum(1.0 - sine * sine * ratio, 1e-6))
                along += (weight * ratio) * secant
                late += weight * (secant - 1.0)
                spread += (weight * ratio) * secant * secant * secant
            mean += weight * velocity * velocity
        store(fan, RADIUS * sines.size + first, sine * along * (fastest * tau / 2))
        store(fan, TIME * sines.size + first, (1.0 + late) * (tau / 2))
        store(fan, SLOWNESS * sines.size + first, sine * (1 / fastest))
        store(fan, SPREAD * sines.size + first, spread * (fastest * fastest * tau / 2))
    return mean, velocity, eta


@inline
def _phase_sine(pv: float, eta: float) -> float:
    """p v / sqrt(p^2 v^2 + c^2), which is the dip where delta is 0."""
    if not eta:
        return min(max(pv, 0.0), 1.0)
    x = min(pv * pv, 1 / (1 + 2 * eta))
    return math.sqrt(min(x / (x + 1 - x / (1 - 2 * eta * x)), 1.0))


@inline
def _straight(radius: float, tau: float, mean: float) -> tuple[float, float, float]:
    """The straight leg's t, dt/dr and d2t/dr2."""
    t = hyperbola(tau * tau / 4, radius * radius, 1 / mean)
    slope, curvature = derivatives(t, tau * tau / 4, radius, 1 / mean)
    return t, slope, curvature


@inline
def _differences(fan: Array, ray: int, tau: float, mean: float) -> tuple[float, float, float]:
    """A ray's correction, the correction's slope, and its curvature over the straight ray's."""
    t, slope, curvature = _straight(fan[RADIUS, ray], tau, mean)
    return fan[TIME, ray] - t, fan[SLOWNESS, ray] - slope, 1 / (fan[SPREAD, ray] * curvature)


@kernel
def trace(
    column: Column,
    times: Array,
    fastest: Array,
    radii: Array,
    sines: Array,
    fan: Array,
    departure: Departure,
) -> None:
    """Fill the departure, by cubic interpolation of the correction between the rays of a fan."""
    last, latest = sines.size - 1, 0.0  # no ray is later than the straight one, unless eta is negative
    for eta in column.etas:
        latest = math.inf if eta < 0 else latest
    for node in range(times.size):
        tau = max(times[node], 1e-3 * column.thickness)
        mean, velocity, eta = _shoot(column, tau, fastest[node], sines, fan)
        ray, before, after = 0, _differences(fan, 0, tau, mean), _differences(fan, 1, tau, mean)
        for row in range(radii.shape[0]):
            radius = radii[row, node]
            while ray + 1 < last and fan[RADIUS, ray + 1] < radius:
                ray += 1
                before, after = after, _differences(fan, ray + 1, tau, mean)
            t, straight_slope, _ = _straight(radius, tau, mean)
            gap = fan[RADIUS, ray + 1] - fan[RADIUS, ray]
            u = (radius - fan[RADIUS, ray]) / gap
            if u <= 1:
                rise = (after[0] - before[0]) / gap
                square, cube = 3 * rise - 2 * before[1] - after[1], before[1] + after[1] - 2 * rise
                correction = before[0] + gap * u * (before[1] + u * (square + u * cube))
                slope = straight_slope + before[1] + u * (after[1] - before[1])
                curvature = before[2] + u * (after[2] - before[2])
            else:
                slope, curvature = fan[SLOWNESS, last], after[2]
                correction = fan[TIME, last] + slope * (radius - fan[RADIUS, last]) - t
            departure.correction[row, node] = min(correction, latest)
            departure.slope_ratio[row, node] = slope / straight_slope if radius > 0 else 1.0
            departure.curvature_ratio[row, node] = curvature
            departure.slope[row, node] = slope
            departure.sine[row, node] = _phase_sine(slope * velocity, eta)


@kernel
def reflection_times(
    tau: Array, slowness2: Array, traces: FlatLegs, vrep2: float, table: Table, blend: Blend, arrivals: Array
) -> None:
    """slowness2[trace, tau] is 4 / v^2, and a single row stands for every trace. Without topography, vrep2 is 0."""
    for n in range(traces.half_offsets.size):
        own, times, h = slowness2[min(n, slowness2.shape[0] - 1)], arrivals[n], traces.half_offsets[n]
        start, delay = traces.starts[n], traces.delays[n]
        if vrep2:
            for i in range(tau.size):
                vertical, leg_slowness2 = below_station(max(tau[i], 1e-30) / 2, start, own[i] / 4, vrep2)
                times[i] = 2 * hyperbola(vertical * vertical, h * h, leg_slowness2) + delay
        else:
            for i in range(tau.size):
                times[i] = math.copysign(hyperbola(tau[i] * tau[i], h * h, own[i]), tau[i])
        row, level = row_at(table, math.sqrt(h)), level_at(table, start)
        for corner in range(blend.points.shape[1]):
            for side in range(2):
                point = blend.points[n, corner] * table.levels + int(level) + side
                weight = 2 * blend.weights[n, corner] * (level - int(level) if side else 1 - (level - int(level)))
                for i in range(tau.size if weight else 0):
                    times[i] += weight * look_up_one(table, point, row, CORRECTION, i)


class _Direction(NamedTuple):
    depth: Vector  # D
    slowness: Vector  # S
    norm: Vector  # 1 / sqrt(r^2 + D^2)


@inline
def _direction(
    rays: Rays, place: int, nodes: Vector, scale: Vector, x: Vector, y: Vector, indices: Array
) -> _Direction:
    """Of the leg to a station at (x, y)."""
    _, times, rows, _ = rays.table.shape
    row = simd.clamp(sqrt(sqrt(x * x + y * y)) * scale, 0.0, rows - 1.001)
    simd.store_indices(indices, 0, nodes * rows + simd.floor(row))
    start, onward = 2 * place * times * rows, row - simd.floor(row)
    near, far = gather_pairs(rays.table, start, indices, 0), gather_pairs(rays.table, start + 2, indices, 0)
    depth = near[0] + onward * (far[0] - near[0])
    return _Direction(depth, near[1] + onward * (far[1] - near[1]), 1.0 / sqrt(x * x + y * y + depth * depth))


@kernel
def incidence(
    rays: Rays, tangents: Array, along: Array, across: Array, result: Array, indices: Array, nodes: Array
) -> None:
    """`incidence` has the equations. x runs down the dip, and the midpoint lies at (x, y) from the image point."""
    bins, classes, size = along.shape
    for n in range(bins * classes):
        place = min(n // classes, rays.table.shape[0] - 1)
        for at in range(0, size, LANES):
            own, scale, tangent = load(nodes, at), load(rays.scale, at), load(tangents, n // classes * size + at)
            hx, hy = load(along, n * size + at), load(across, n * size + at)
            x = y = splat(0.0)
            for _ in range(_SNELL_TURNS):
                s = _direction(rays, place, own, scale, x - hx, y - hy, indices)
                g = _direction(rays, place, own, scale, x + hx, y + hy, indices)
                ux, uy = (x + hx) * g.norm - (x - hx) * s.norm, (y + hy) * g.norm - (y - hy) * s.norm
                uz = g.depth * g.norm - s.depth * s.norm
                store(result, n * size + at, minimum(0.25 * (ux * ux + uy * uy + uz * uz), 1.0))
                by_s, by_g = s.slowness * s.norm, g.slowness * g.norm
                skew = (by_s - by_g) / (by_s + by_g)
                x, y = tangent * (by_s * s.depth + by_g * g.depth) / (by_s + by_g) + skew * hx, skew * hy
            distances = Distances(
                (x - hx) * (x - hx) + (y - hy) * (y - hy), (x + hx) * (x + hx) + (y + hy) * (y + hy), 0.0
            )
            ts, tg = double_square_root(load(rays.vertical2, at), distances, load(rays.slowness2, place * size + at))
            store(result, along.size + n * size + at, ts + tg)
