"""The two changes of time in the fast sum: from a lattice's images to beams, and from beams to the bins' images.

Each takes `models`, and is then its own transpose.
"""

import math
from typing import Any

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.prestack import terms
from seisdmo.engines.prestack.tables import WINDOW, Stations
from seisdmo.engines.traveltime.steps import surface_path2
from seisdmo.engines.traveltime.table import Blend
from seisdmo.runtime.native import simd
from seisdmo.runtime.native.gathers import index_at, load_halves, permuted, spread_halves
from seisdmo.runtime.native.lanes import clear
from seisdmo.runtime.native.simd import Vector, add_to, inline, kernel, load, splat, spread, store

from . import beam_tables
from .beam_tables import HALF_WIDTH, PHASES, ROW, TAPS, BeamTimes, Lattices
from .image_points import ImagePoints
from .nodes import TimeTables
from .paths import Path, path_to, position_of, straight_times, unmuted_vectors

_near_tap, _far_tap = inline(beam_tables.near_tap), inline(beam_tables.far_tap)
_CUBIC = 4  # taps


@inline
def _central_path(centres: Stations, group: int, image: ImagePoints, point: int) -> Path:
    points, parameters = image.points, image.every.parameters
    distances, _ = terms.distances_to(centres, group, points.x[point], points.y[point], parameters)
    legs = terms.starts_of(centres, group, parameters, parameters.ground.vrep2 > 0)
    row = min(point, image.least_slowness2.size - 1)
    return path_to(centres, group, 0, points, point, row, distances, 1.0, legs, image.nodes, image.blend)


@inline
def _live_vectors(path: Path, image: ImagePoints, times: BeamTimes, first: int, stop: int) -> tuple[int, int]:
    """Of these, those to which some trace of the group may add."""
    distances = path.distances
    if (distances.source2 + distances.receiver2) / 2 - distances.offset2 / 4 > times.radius * times.radius:
        return first, first
    shortest = max(math.sqrt(surface_path2(distances)) - times.slack, 0.0)
    return unmuted_vectors(image.every.parameters, shortest * shortest * image.least_slowness2[path.row], first, stop)


@inline
def _central_times(path: Path, tables: TimeTables, blend: Blend, times: BeamTimes, at: int) -> Vector:
    """In samples of the beam. Off its ends they are silent ones."""
    position = position_of(path, tables, blend, at, straight_times(path, tables, at)) + times.lead
    return simd.clamp(position, 1.0, times.size - LANES)


@inline
def _note_nodes(path: Path, image: ImagePoints, times: BeamTimes, first: int, stop: int, scratch: Array) -> None:
    """The central times at which these vectors start, and the last one ends."""
    for at in range(first, stop + 1, LANES):
        store(scratch, at, _central_times(path, image.nodes.ends, image.blend, times, at))


@inline
def _meets(start: float, end: float, soonest: int, latest: int) -> bool:
    return max(start, end) >= soonest and min(start, end) <= latest


@inline
def _band_vectors(
    path: Path, image: ImagePoints, times: BeamTimes, lattices: Lattices, band: int, scratch: Array
) -> tuple[int, int]:
    """The image times that add to this band of a beam."""
    first, stop = _live_vectors(path, image, times, 0, image.every.slowness2.shape[1] // LANES)
    _note_nodes(path, image, times, first, stop, scratch)
    soonest, latest = lattices.first[band] - HALF_WIDTH, lattices.stop[band] + HALF_WIDTH - 1
    while first < stop and not _meets(scratch[first], scratch[first + 1], soonest, latest):
        first += 1
    while first < stop and not _meets(scratch[stop - 1], scratch[stop], soonest, latest):
        stop -= 1
    return first, stop


@inline
def _seam(path: Path, image: ImagePoints, times: BeamTimes, lattices: Lattices, scratch: Array) -> int:
    """The vector from which on a bin's times are late enough for the first band of beams."""
    seam = lattices.stop[0] // LANES
    _note_nodes(path, image, times, times.first, seam, scratch)
    while seam > times.first and scratch[seam - 1] >= times.earliest:
        seam -= 1
    return seam


@kernel
def aim(
    centres: Stations,
    group: int,
    boxes: Array,
    lattices: Lattices,
    image: ImagePoints,
    times: BeamTimes,
    seams: Array,
    targets: Array,
    size: Array,
    scratch: Array,
) -> None:
    """A target for each point of the boxes, and a seam for each of the first. `size` becomes that of their sums."""
    number = place = 0
    for band in range(boxes.size):
        box = boxes[band]
        for row in range(box.bottom, box.top):
            for column in range(box.left, box.right):
                point = lattices.points[lattices.starts[band] + row * lattices.columns[band] + column]
                first = stop = 0
                if point >= 0:
                    path = _central_path(centres, group, image, point)
                    if band:
                        first, stop = _band_vectors(path, image, times, lattices, band, scratch)
                    else:
                        seams[box.seams + number] = seam = _seam(path, image, times, lattices, scratch)
                        first, stop = _live_vectors(path, image, times, lattices.first[0] // LANES, seam)
                target = targets[number]
                target.point, target.first, target.stop, target.place = point, first, stop, place - first * LANES
                number, place = number + 1, place + (stop - first) * LANES
    size[0] = place


@inline
def _first_branch(
    path: Path, image: ImagePoints, times: BeamTimes, positions: Array, at: int, latest: float, work: Array
) -> tuple[Vector, float]:
    """Which of 16 image times own their central times, and the latest that has then been reached.

    T turns back beyond the mute, and under a fast layer whose rays are past the dip limit. Neither may read the beam.
    """
    position = load(positions, LANES + at)
    mute = load(image.nodes.mute_position, at) + (times.lead + times.lateness - path.to_datum)
    live = simd.where_below(position, mute, 1.0, 0.0)
    if simd.all_reach(simd.minimum(position - load(positions, LANES + at - 1), position - latest), 0.0):
        return live, max(latest, simd.most(live * position))
    store(work, 0, live * position)
    for lane in range(LANES):
        work[lane], latest = work[lane] > latest, max(latest, work[lane])
    return load(work, 0), latest


@inline
def _lane_taps(times: BeamTimes, work: Array, lane: int) -> Vector:
    return spread(work, LANES + lane) * load(times.taps, index_at(work, lane))


@inline
def _resample(
    positions: Array,
    at: int,
    times: BeamTimes,
    band: tuple[int, int],
    beams: Array,
    to: int,
    work: Array,
    value: Vector,
    models: bool,
) -> Vector:
    """Add 16 image times to a beam, each by a windowed sinc at its central time; or the transpose."""
    position = load(positions, at)
    whole = simd.floor(position)
    row = simd.floor((position - whole) * PHASES) * ROW
    first = max(int(simd.least(whole)) + 1 - HALF_WIDTH, band[0]) // LANES
    stop = (min(int(simd.most(whole)) + 1 + HALF_WIDTH, band[1]) + LANES - 1) // LANES
    if models:
        clear(work, 2 * LANES, (2 + LANES) * LANES)
    else:
        store(work, LANES, value)
    for vector in range(first, stop):
        tap = simd.clamp((vector * LANES + LANES + HALF_WIDTH - 1) - whole, 0.0, LANES + 2 * HALF_WIDTH)
        simd.store_indices(work, 0, row + tap)
        if models:
            samples = load(beams, to + vector * LANES)
            for lane in range(LANES):
                add_to(work, (2 + lane) * LANES, samples * load(times.taps, index_at(work, lane)))
        else:
            even = odd = splat(0.0)
            for lane in range(0, LANES, 4):
                even += _lane_taps(times, work, lane) + _lane_taps(times, work, lane + 2)
                odd += _lane_taps(times, work, lane + 1) + _lane_taps(times, work, lane + 3)
            add_to(beams, to + vector * LANES, even + odd)
    if models:
        simd.transpose(work, 2 * LANES, LANES, work, 2 * LANES, LANES)
        value = splat(0.0)
        for lane in range(LANES):
            value += load(work, (2 + lane) * LANES)
    return value


@kernel
def form_beams(
    centres: Stations,
    group: int,
    boxes: Array,
    lattices: Lattices,
    image: ImagePoints,
    times: BeamTimes,
    targets: Array,
    sums: Array,
    beams: Array,
    positions: Array,
    work: Array,
    models: bool,
) -> None:
    """beam(t) = the integral over tau of image(tau) sinc(t - T(tau)) dT/dtau, where T is the central time."""
    number = 0
    for band in range(boxes.size):
        box, first, stop = boxes[band], lattices.first[band], lattices.stop[band]
        for place in range((box.right - box.left) * (box.top - box.bottom)):
            target, to = targets[number], box.start + place * (stop - first) - first
            start, end, number = target.first * LANES, target.stop * LANES, number + 1
            if not models:
                clear(beams, to + first, to + stop)
            if band == 0:
                for at in range(start, end, LANES):
                    if models:
                        store(sums, target.place + at, load(beams, to + at))
                    else:
                        store(beams, to + at, load(sums, target.place + at))
            elif start < end:
                path = _central_path(centres, group, image, target.point)
                for at in range(start, end, LANES):
                    store(positions, LANES + at, _central_times(path, image.every, image.blend, times, at))
                positions[LANES + start - 1] = 2 * positions[LANES + start] - positions[LANES + start + 1]
                positions[LANES + end] = 2 * positions[LANES + end - 1] - positions[LANES + end - 2]
                latest = 0.0
                for at in range(start, end, LANES):
                    live, latest = _first_branch(path, image, times, positions, at, latest, work)
                    slope = live * simd.maximum(
                        0.5 * (load(positions, LANES + at + 1) - load(positions, LANES + at - 1)), 0.0
                    )
                    value = slope * load(sums, target.place + at)
                    value = _resample(positions, LANES + at, times, (first, stop), beams, to, work, value, models)
                    if models:
                        store(sums, target.place + at, slope * value)


@inline
def _weigh(
    taps: Array,
    at: int,
    points: Array,
    start: int,
    stride: int,
    result: Array,
    to: int,
    first: int,
    stop: int,
    models: bool,
) -> None:
    """These samples of the result, from six points that are `stride` apart; or the transpose, added."""
    a, b, c = spread(taps, at), spread(taps, at + 1), spread(taps, at + 2)
    d, e, f = spread(taps, at + 3), spread(taps, at + 4), spread(taps, at + 5)
    if models:
        for sample in range(first, stop, LANES):
            for tap in range(TAPS):
                add_to(points, start + tap * stride + sample, spread(taps, at + tap) * load(result, to + sample))
        return
    for sample in range(first, stop, LANES):
        near, far = start + sample, start + sample + 3 * stride
        value = a * load(points, near) + b * load(points, near + stride) + c * load(points, near + 2 * stride)
        value += d * load(points, far) + e * load(points, far + stride) + f * load(points, far + 2 * stride)
        store(result, to + sample, value)


@inline
def _between_rows(
    beams: Array, box: Any, lattices: Lattices, band: int, segment: Any, line: Array, models: bool
) -> None:
    """Between a band's beams and line[column of its lattice, time], which lies along the segment."""
    first, stop, size = lattices.first[band], lattices.stop[band], line.shape[1]
    left, right = lattices.first_column[band, segment.left], lattices.first_column[band, segment.right - 1] + TAPS
    bottom, across = lattices.first_row[band, segment.row], (box.right - box.left) * (stop - first)
    low, high = max(box.bottom - bottom, 0), min(box.top - bottom, TAPS)
    taps = (band * lattices.row_taps.shape[1] + segment.row) * TAPS
    for column in range(left, right):
        to = (column - left) * size
        start = box.start + (bottom - box.bottom) * across + (column - box.left) * (stop - first) - first
        is_inside = box.left <= column < box.right
        if is_inside and high - low == TAPS:
            _weigh(lattices.row_taps, taps, beams, start, across, line, to, first, stop, models)
            continue
        if not models:
            clear(line, to + first, to + stop)
        for tap in range(low, high if is_inside else low):
            weight = spread(lattices.row_taps, taps + tap)
            for at in range(first, stop, LANES):
                if models:
                    add_to(beams, start + tap * across + at, weight * load(line, to + at))
                else:
                    add_to(line, to + at, weight * load(beams, start + tap * across + at))


@inline
def _between_columns(
    line: Array, lattices: Lattices, segment: Any, column: int, low: int, high: int, beam: Array, models: bool
) -> None:
    """Between that line and these samples of one bin's beam."""
    size = line.shape[1]
    for band in range(1, lattices.first.size):
        start = (lattices.first_column[band, column] - lattices.first_column[band, segment.left]) * size
        taps = (band * lattices.column_taps.shape[1] + column) * TAPS
        first, stop = max(low, lattices.first[band]), min(high, lattices.stop[band])
        _weigh(lattices.column_taps, taps, line, start, size, beam, 0, first, stop, models)


@inline
def _cubic(x: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """For the four samples around a position that is x past the second."""
    return _far_tap(1.0 - x), _near_tap(x), _near_tap(1.0 - x), _far_tap(x)


@inline
def _read_beam(beam: Array, positions: Array, at: int, work: Array) -> Vector:
    """`positions` holds a row of them, and then one of their whole parts."""
    whole_at = positions.shape[1] + at
    whole = load(positions, whole_at)
    a, b, c, d = _cubic(load(positions, at) - whole)
    steps = whole - spread_halves(positions, whole_at, whole_at + WINDOW)
    if simd.all_reach(simd.minimum(steps, (WINDOW - 1) - steps), 0.0):
        one, two = int(positions[1, at]), int(positions[1, at + WINDOW])
        early = a * permuted(load_halves(beam, one - 1, two - 1), steps) + b * permuted(
            load_halves(beam, one, two), steps
        )
        early += c * permuted(load_halves(beam, one + 1, two + 1), steps)
        return early + d * permuted(load_halves(beam, one + 2, two + 2), steps)
    for lane in range(LANES):  # a velocity that falls with time can make the central time outrun tau
        for tap in range(_CUBIC):
            work[tap * LANES + lane] = beam[int(positions[1, at + lane]) - 1 + tap]
    return a * load(work, 0) + b * load(work, LANES) + c * load(work, 2 * LANES) + d * load(work, 3 * LANES)


@inline
def _add_to_beam(beam: Array, positions: Array, at: int, work: Array, value: Vector) -> None:
    """The transpose."""
    a, b, c, d = _cubic(load(positions, at) - load(positions, positions.shape[1] + at))
    store(work, 0, a * value)
    store(work, LANES, b * value)
    store(work, 2 * LANES, c * value)
    store(work, 3 * LANES, d * value)
    for lane in range(LANES):
        sample = int(positions[1, at + lane]) - 1
        beam[sample] += work[lane]
        beam[sample + 1] += work[LANES + lane]
        beam[sample + 2] += work[2 * LANES + lane]
        beam[sample + 3] += work[3 * LANES + lane]


@inline
def _direct_band(
    beams: Array, box: Any, lattices: Lattices, place: int, seam: int, sums: Array, to: int, models: bool
) -> None:
    start = box.start + place * (lattices.stop[0] - lattices.first[0]) - lattices.first[0]
    for at in range(lattices.first[0], seam * LANES, LANES):
        if models:
            add_to(beams, start + at, load(sums, to + at))
        else:
            add_to(sums, to + at, load(beams, start + at))


@kernel
def add_beams(
    centres: Stations,
    boxes: Array,
    lattices: Lattices,
    image: ImagePoints,
    times: BeamTimes,
    seams: Array,
    beams: Array,
    segments: Array,
    sums: Array,
    line: Array,
    beam: Array,
    positions: Array,
    work: Array,
    models: bool,
) -> None:
    """sums[bin, class, tau] += beam(bin, T(tau)), for these groups and these segments of rows."""
    (_, classes, size), points = sums.shape, image.points
    for group in range(boxes.shape[0]):
        for number in range(segments.size):
            segment = segments[number]
            box = terms.box_around(points, segment.point, segment.point + segment.right - segment.left)
            if terms.is_far_from(box, centres, group, times.radius):
                continue
            row = (segment.point * classes + centres.offset_class[group]) * size
            for band in range(1, boxes.shape[1]):
                if models:
                    columns = lattices.first_column[band, segment.right - 1] - lattices.first_column[band, segment.left]
                    for at in range(columns + TAPS):
                        clear(line, at * line.shape[1] + lattices.first[band], at * line.shape[1] + lattices.stop[band])
                else:
                    _between_rows(beams, boxes[group, band], lattices, band, segment, line, False)
            for column in range(segment.left, segment.right):
                path = _central_path(centres, group, image, segment.point + column - segment.left)
                to, seam, own = row + (column - segment.left) * classes * size, times.first, boxes[group, 0]
                if own.left <= column < own.right and own.bottom <= segment.row < own.top:
                    place = (segment.row - own.bottom) * (own.right - own.left) + column - own.left
                    seam = seams[own.seams + place]
                    _direct_band(beams, own, lattices, place, seam, sums, to, models)
                first, stop = _live_vectors(path, image, times, 0, times.stop)
                if max(first, seam) >= stop:
                    continue
                soonest, last = splat(times.size), splat(0.0)
                positions[0, LANES + first * LANES - 1] = latest = 0.0
                for at in range(first * LANES, stop * LANES, LANES):
                    position = _central_times(path, image.every, image.blend, times, at)
                    store(positions, LANES + at, position)
                    store(positions, positions.shape[1] + LANES + at, simd.floor(position))
                    soonest, last = simd.minimum(soonest, position), simd.maximum(last, position)
                low, high = (int(simd.least(soonest)) - 1) // LANES * LANES, int(simd.most(last)) + 3
                if models:
                    clear(beam, low, high)
                else:
                    _between_columns(line, lattices, segment, column, low, high, beam, False)
                for at in range(first * LANES, stop * LANES, LANES):
                    live, latest = _first_branch(path, image, times, positions, at, latest, work)
                    if at < seam * LANES:
                        continue
                    if models:
                        _add_to_beam(beam, positions, LANES + at, work, live * load(sums, to + at))
                    else:
                        add_to(sums, to + at, live * _read_beam(beam, positions, LANES + at, work))
                if models:
                    _between_columns(line, lattices, segment, column, low, high, beam, True)
            for band in range(1, boxes.shape[1] if models else 0):
                _between_rows(beams, boxes[group, band], lattices, band, segment, line, True)
