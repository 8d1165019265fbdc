"""Linear interpolation between scattered places, on their Delaunay triangles."""

import numpy as np

from .arrays import Array, spans

_NEAR_EDGE = 0.1  # of the distance to the edge's nearer end
_BULGE = 1e-6  # of an edge's length: enough to keep a point on it from being rounded inside
_PAIRS = 2**18  # of points and edges, compared at once


class Scatter:
    """Beyond the outline of the places, a point takes the value at the nearest point of that outline."""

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
