"""A quantity that changes with time and place, such as a velocity, interpolated between its nodes."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .arrays import Array, divide_up, spans
from .geometry import turned

_NEAR_EDGE = 0.1  # of the distance to the edge's nearer end
_BULGE = 1e-6  # of an edge's length: enough to keep a point on it from being rounded inside
_NODES, _MOST_NODES = 8, 1024  # of a smoothed field: in the length that it is smoothed over, and along a side
_MOST_SMOOTHED = 2**24  # values
_PAIRS = 2**18  # of points and edges, compared at once


class Nodes(NamedTuple):
    """Values (..., node) at times that never fall: linear between them, and constant beyond.

    A time that is given twice makes a step.
    """

    times: Array
    values: Array

    def at(self, wanted: Array) -> Array:
        """At a step, the value below it."""
        before = self.node_before(wanted)
        after = np.minimum(before + 1, self.times.size - 1)
        gap = self.times[after] - self.times[before]
        onward = np.divide(wanted - self.times[before], gap, out=np.zeros(gap.shape), where=gap > 0).clip(0, 1)
        return self.values[..., before] * (1 - onward) + self.values[..., after] * onward

    def node_before(self, wanted: Array) -> Array:
        return np.maximum(np.searchsorted(self.times, wanted, side="right") - 1, 0)


def corners_of(
    functions: Array, kept: Sequence[int], tolerance: float, most: float = math.inf, times: Array | None = None
) -> Array:
    """The samples, with those `kept`, between which functions (place, sample) run straight within a relative error.

    They are evenly spaced, unless their `times` are given.
    """
    at, chosen = np.arange(functions.shape[1], dtype=float), np.unique(kept)
    if times is not None and times.size > 1:
        at = times + 1e-9 * (np.ptp(times) or 1.0) * at  # so that a step has two sides
    while chosen.size < most:
        misses = np.max([np.abs(np.interp(at, at[chosen], each[chosen]) / each - 1) for each in functions], axis=0)
        if misses.max() <= tolerance:
            break
        chosen = np.union1d(chosen, [misses.argmax()])
    return chosen


class Scatter:
    """Places joined by Delaunay triangles. Beyond their outline, a point takes the value at its nearest point."""

    def __init__(self, places: Array) -> None:
        from scipy.spatial import Delaunay

        self.places, self._centre = places, places.mean(axis=0)
        centred = places - self._centre
        stand_ins, owners = _on_the_outline(centred)
        self._owner = np.r_[np.arange(len(places)), owners]
        self._mesh = Delaunay(np.vstack([centred, stand_ins]))
        # scipy makes these on first use, which threads must not race for.
        self._to_weights, self._edges = self._mesh.transform, self._mesh.convex_hull
        self._mesh.find_simplex(centred[:1])

    def weights(self, points: Array) -> tuple[Array, Array]:
        """For each point, the numbers of three places and the weight of each."""
        points = points - self._centre
        triangle = self._mesh.find_simplex(points)
        matrices, last_corner = self._to_weights[triangle, :2], self._to_weights[triangle, 2]
        first_two = np.einsum("pij,pj->pi", matrices, points - last_corner)
        corners, weights = self._mesh.simplices[triangle], np.column_stack([first_two, 1 - first_two.sum(axis=1)])
        outside = np.flatnonzero((triangle < 0) | np.isnan(weights).any(axis=1))
        for run in spans(0, len(outside), max(1, _PAIRS // len(self._edges))):
            chosen = outside[slice(*run)]
            corners[chosen], weights[chosen] = self._nearest_on_outline(points[chosen])
        return self._owner[corners], weights

    def _nearest_on_outline(self, points: Array) -> tuple[Array, Array]:
        start, end = self._mesh.points[self._edges.T]
        edge, reach = end - start, points[:, None] - start
        along = ((reach * edge).sum(axis=-1) / (edge**2).sum(axis=-1)).clip(0, 1)
        nearest = ((reach - along[..., None] * edge) ** 2).sum(axis=-1).argmin(axis=1)
        fraction = along[np.arange(len(points)), nearest]
        return self._edges[nearest][:, [0, 1, 1]], np.column_stack([1 - fraction, fraction, np.zeros(len(points))])


def _on_the_outline(places: Array) -> tuple[Array, Array]:
    """Stand-ins on the outline for the places just inside it, and whose each one is.

    Without them, a step beyond such a place would bring the values of the edge's far ends.
    """
    from scipy.spatial import ConvexHull, KDTree

    tree, corners = KDTree(places), places[ConvexHull(places).vertices]  # counter-clockwise
    stand_ins, owners = [], []
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        edge = end - start
        outward = np.array([edge[1], -edge[0]])
        along, inside = (places - start) @ edge / (edge @ edge), (start - places) @ outward / (edge @ edge)
        near = np.flatnonzero((inside > _BULGE) & (inside < _NEAR_EDGE * np.minimum(along, 1 - along)))
        fraction = along[near, None]
        feet = start + fraction * edge + _BULGE * fraction * (1 - fraction) * outward
        own = tree.query(feet)[1] == near
        stand_ins.append(feet[own])
        owners.append(near[own])
    return np.vstack(stand_ins), np.concatenate(owners)


@dataclass(frozen=True)
class Field:
    """values[iy, ix, it]: a function of time under each of some places, linear between them and constant beyond."""

    times: Array
    values: Array
    x: Array = field(default_factory=lambda: np.zeros(1))  # rising nodes, on axes turned by `rotate`
    y: Array = field(default_factory=lambda: np.zeros(1))
    rotate: float = 0.0
    skew: float = 0.0  # how far the columns of nodes lean in x, for each unit of y
    scatter: Scatter | None = None  # in place of x and y: where each of values[0] lies

    @classmethod
    def everywhere(cls, times: Array, values: Array) -> "Field":
        return cls(times, values[None, None])

    @classmethod
    def constant(cls, value: float) -> "Field":
        return cls.everywhere(np.zeros(1), np.full(1, value))

    @property
    def lateral(self) -> bool:
        return self.values.shape[:2] != (1, 1)

    @functools.cached_property
    def is_uniform(self) -> bool:
        """Whether it is one function of time, however many places hold that."""
        return np.allclose(self.values, self.values[:1, :1], rtol=1e-6)

    @property
    def simplest(self) -> "Field":
        """With one place, if all are alike."""
        return Field.everywhere(self.times, self.values[0, 0]) if self.is_uniform else self

    def probes(self, most: int) -> Array:
        """Survey coordinates of its places, or of an even choice of them."""
        if self.scatter:
            return self.scatter.places[:: divide_up(len(self.scatter.places), most)]
        chosen = np.unique(np.linspace(0, self.x.size * self.y.size - 1, most).astype(np.intp))
        rows, columns = np.divmod(chosen, self.x.size)
        return turned(np.column_stack([self.x[columns] + self.skew * self.y[rows], self.y[rows]]), self.rotate)

    @property
    def outline(self) -> Array:
        """Survey coordinates whose hull holds its places."""
        if self.scatter:
            return self.scatter.places
        corners = [(x + self.skew * y, y) for x, y in itertools.product(self.x[[0, -1]], self.y[[0, -1]])]
        return turned(np.array(corners), self.rotate)

    @property
    def functions(self) -> Nodes:
        """(place, time): those at its own places."""
        return Nodes(self.times, self.values.reshape(-1, self.times.size))

    def with_functions(self, functions: Nodes) -> "Field":
        """Others at the same places."""
        return replace(self, times=functions.times, values=functions.values.reshape(*self.values.shape[:2], -1))

    def under(self, points: Array) -> Nodes:
        """The function under each of some survey coordinates (point, 2)."""
        rows, columns, weights = self._corners(points)
        return Nodes(self.times, _weighted(weights, lambda corner: self.values[rows[corner], columns[corner]]))

    def converted(self, points: Array, convert: Callable[[Nodes], Array]) -> Array:
        """What `convert` makes of the functions at its own places, interpolated under these points."""
        rows, columns, weights = self._corners(points)
        places, numbers = np.unique(rows * self.values.shape[1] + columns, return_inverse=True)
        results = convert(Nodes(self.times, self.values[np.divmod(places, self.values.shape[1])]))
        return _weighted(weights, lambda corner: results[numbers.reshape(rows.shape)[corner]])

    def _corners(self, points: Array) -> tuple[Array, Array, Array]:
        """The rows, columns and weights (corner, point) of the places around each point."""
        if self.scatter:
            places, weights = self.scatter.weights(points)
            return np.zeros_like(places.T), places.T, weights.T
        x, y = turned(points, -self.rotate).T
        corners = itertools.product(_bracket(self.y, y), _bracket(self.x, x - self.skew * y))
        rows, columns, weights = zip(*((iy, ix, up * across) for (iy, up), (ix, across) in corners), strict=True)
        return np.array(rows), np.array(columns), np.array(weights)

    def at(self, points: Array, times: Array) -> Array:
        """(point, time)."""
        return self.under(points).at(times)

    def smoothed(self, length: float) -> "Field":
        """The mean under a triangle that reaches this far to each side, along its own axes, and within its outline."""
        if not self.lateral:
            return self
        places = turned(self.outline, -self.rotate)
        sides = list(zip(places.min(axis=0), places.max(axis=0), strict=True))
        if not self.scatter and self.y.size == 1:
            sides[1] = (self.y[0], self.y[0])
        own = (np.empty(0), np.empty(0)) if self.scatter or self.skew else (self.x, self.y)
        most = (_MOST_SMOOTHED // self.times.size) ** (1 / sum(high > low for low, high in sides))
        (x, from_x, in_x), (y, from_y, in_y) = (
            _triangle(low, high, length, nodes, int(most)) for (low, high), nodes in zip(sides, own, strict=True)
        )
        values = np.zeros((y.size, x.size, self.times.size))
        for row, weights in zip(from_y, in_y.T, strict=True):
            points = turned(np.column_stack([from_x, np.full(from_x.size, row)]), self.rotate)
            near = np.flatnonzero(weights)
            values[near] += weights[near, None, None] * (in_x @ self.under(points).values)
        return Field(self.times, values, x, y, self.rotate)

    def along(self, points: Array, x: Array, y: float) -> "Field":
        """The functions under these points, set out in a row at (x, y)."""
        return Field(self.times, self.under(points).values[None], x, np.array([y]))


def _triangle(low: float, high: float, length: float, own: Array, most: int) -> tuple[Array, Array, Array]:
    """Nodes for a smoothed function; the places to take it from, with its `own` nodes; and weights (node, place)."""
    if high == low:
        return np.array([low]), np.array([low]), np.ones((1, 1))
    nodes = np.linspace(low, high, max(min(math.ceil(_NODES * (high - low) / length), most, _MOST_NODES), _NODES) + 1)
    if own.size > nodes.size and length < _NODES * (nodes[1] - nodes[0]) / 2:  # too short to allow fewer than it has
        nodes = own
    places = np.union1d(np.union1d(nodes, (nodes[1:] + nodes[:-1]) / 2), own)
    widths = np.diff(np.r_[low, (places[1:] + places[:-1]) / 2, high])
    weights = np.maximum(1 - np.abs(nodes[:, None] - places) / length, 0) * widths
    return nodes, places, weights / weights.sum(axis=1, keepdims=True)


def _bracket(nodes: Array, wanted: Array) -> list[tuple[Array, Array]]:
    """The nodes on either side, with their weights."""
    position = np.interp(wanted, nodes, np.arange(nodes.size))
    lower = position.astype(np.intp)
    return [(lower, 1 - (position - lower)), (np.minimum(lower + 1, nodes.size - 1), position - lower)][: nodes.size]


def _weighted(weights: Array, at_corner: Callable[[int], Array]) -> Array:
    total = weights[0, :, None] * at_corner(0)
    for corner in range(1, len(weights)):
        total += weights[corner, :, None] * at_corner(corner)
    return total
