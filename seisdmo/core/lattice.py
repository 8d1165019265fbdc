"""Finds the line or the grid that a set of distinct places lies on, so that few sets need triangles."""

from typing import NamedTuple

import numpy as np

from .arrays import Array
from .geometry import turned

_ROUNDING = 1e-5  # of a grid's length: how far typed coordinates may miss their node
_MOST_NODES_FILLED = 0.7  # the fraction of a small grid's nodes that must be given
_MANY_PLACES, _SOME_NODES_FILLED = 5000, 0.2  # a large cube keeps its grid, however ragged its outline
_LOOSE_FIT, _CLOSE_FIT = 0.1, 0.02  # of the spacing; headers round the coordinates of a large cube's small bins
_STRAIGHT, _THIN = 1e-4, 0.1  # a line's width to its length
_WIDEST_TURN = 60.0  # degrees between a step along a crooked line and its general course
_TOO_MANY_FOR_CHANCE = 7  # scattered places as many as this seldom line up


class Lattice(NamedTuple):
    """Rising nodes on axes turned by `rotate` degrees, whose columns lean by `skew` in x for each unit of y."""

    x: Array
    y: Array
    place: Array  # [iy, ix]: the number of the place at each node, or of the nearest
    rotate: float = 0.0
    skew: float = 0.0


def find_lattice(points: Array, rotate: float, lines: Array | None, in_order: bool) -> Lattice | None:
    """None for scattered places.

    `rotate` is the turn that their file states, `lines` their (inline, crossline) numbers if they have any,
    and `in_order` says that they are listed as they follow each other along a line, if it is one.
    """
    return (
        _grid_turned_by(points, rotate, _ROUNDING * np.ptp(turned(points, -rotate), axis=0), mean=False)
        or (None if lines is None else _grid_of_lines(points, lines))
        or _line(points, in_order)
        or _grid_of_rows(points)
    )


def _clusters(coordinates: Array, tolerance: float) -> tuple[Array, Array]:
    """The least of each run of near values, and which run each coordinate is in."""
    values = np.unique(coordinates)
    least = values[np.diff(values, prepend=-np.inf) > tolerance + 1e-11 * np.abs(values).max()]
    return least, np.searchsorted(least, coordinates, side="right") - 1


def _grid_turned_by(points: Array, rotate: float, tolerances: Array, mean: bool) -> Lattice | None:
    nodes, indices = [], []
    for coordinates, tolerance in zip(turned(points, -rotate).T, tolerances, strict=True):
        least, index = _clusters(coordinates, tolerance)
        if (coordinates - least[index]).max() > 3 * tolerance + 1e-10 * np.abs(coordinates).max():
            return None
        nodes.append(np.bincount(index, coordinates) / np.bincount(index) if mean else least)
        indices.append(index)
    (x, y), (ix, iy) = nodes, indices
    place = _places_at_nodes(x, y, ix, iy, _MOST_NODES_FILLED)
    return None if place is None else Lattice(x, y, place, rotate)


def _places_at_nodes(x: Array, y: Array, ix: Array, iy: Array, least_fraction: float) -> Array | None:
    """None if too many nodes are empty, or if two places share one."""
    if len(ix) < x.size * y.size * (_SOME_NODES_FILLED if len(ix) > _MANY_PLACES else least_fraction):
        return None
    place = np.full((y.size, x.size), -1)
    place[iy, ix] = np.arange(len(ix))
    empty = place < 0
    if place.size - empty.sum() < len(ix):
        return None
    if empty.any():
        rows, columns = np.nonzero(empty)
        given = place[~empty]
        place[empty] = given[_nearest(x[ix[given]] + 1j * y[iy[given]], x[columns] + 1j * y[rows])]
    return place


def _nearest(given: Array, wanted: Array) -> Array:
    if len(given) <= _MANY_PLACES:  # of places equally near, this always takes the first
        return np.array([np.abs(given - point).argmin() for point in wanted])
    from scipy.spatial import KDTree

    return KDTree(np.column_stack([given.real, given.imag])).query(np.column_stack([wanted.real, wanted.imag]))[1]


def _grid_of_lines(points: Array, lines: Array) -> Lattice | None:
    """Crosslines count along x and inlines along y, at whatever angles the coordinates show."""
    numbers, centre = lines - lines.mean(axis=0), points.mean(axis=0)
    steps, _, rank, _ = np.linalg.lstsq(numbers, points - centre, rcond=1e-9)
    next_inline, next_crossline = steps
    rotate = float(np.degrees(np.arctan2(next_crossline[1], next_crossline[0])))
    lean, rise = turned(next_inline, -rotate)
    if rank < 2 or abs(rise) <= abs(lean):
        return None
    skew, (middle_x, middle_y) = float(lean / rise), turned(centre, -rotate)
    x, ix = np.unique(middle_x - skew * middle_y + numbers[:, 1] * np.hypot(*next_crossline), return_inverse=True)
    y, iy = np.unique(middle_y + numbers[:, 0] * rise, return_inverse=True)
    if min(x.size, y.size) < 2:
        return None
    misfit = np.abs(numbers @ steps + centre - points).max()
    if misfit > _fit(points) * min(np.diff(x).min(), np.diff(y).min()):
        return None
    place = _places_at_nodes(x, y, ix, iy, 1.0)
    return None if place is None else Lattice(x, y, place, rotate, skew)


def _fit(points: Array) -> float:
    return _LOOSE_FIT if len(points) > _MANY_PLACES else _CLOSE_FIT


def _line(points: Array, in_order: bool) -> Lattice | None:
    """A crooked line will do, so long as it keeps heading one way."""
    one_end = points[np.hypot(*(points - points.mean(axis=0)).T).argmax()]
    course = points[np.hypot(*(points - one_end).T).argmax()] - one_end
    rotate = float((np.degrees(np.arctan2(course[1], course[0])) + 90) % 180 - 90)
    along, across = turned(points, -rotate).T
    order = np.argsort(along)
    width = np.ptp(across) / np.ptp(along)
    turns = np.degrees(np.arctan2(np.abs(np.diff(across[order])), np.diff(along[order])))
    follows_list = in_order and bool((np.abs(np.diff(order)) == 1).all())
    likely = width < _THIN or follows_list or len(points) >= _TOO_MANY_FOR_CHANCE
    if width < _STRAIGHT or (likely and turns.max() < _WIDEST_TURN):
        return Lattice(along[order], across.mean(keepdims=True), order[None], rotate)
    return None


def _grid_of_rows(points: Array) -> Lattice | None:
    """A turned grid that is listed row by row, and says nothing else about itself."""
    steps = np.diff(points, axis=0) @ np.array([1, 1j])
    usual = steps[np.argsort(np.abs(steps))[len(steps) // 4]]
    direction = steps / usual
    # Rows may run back and forth. Their sum is long, so rounding hardly turns it.
    course = steps[np.abs(direction - 1) < 0.25].sum() - steps[np.abs(direction + 1) < 0.25].sum()
    tolerance = _fit(points) * abs(usual)
    return _grid_turned_by(points, float(np.degrees(np.angle(course))), np.full(2, tolerance), mean=True)
