"""The smoothest field u = ln v that honours the chosen peaks, each as far as it is sharp and strong.

It minimises  sum (u - peak)^2 / error^2  +  integral of [ u_tt^2 / C + u_t^2 / S + u_x^2 / L + u_xt^2 / M ] dt.
What is smooth is the ratio to the guide, if there is one, and to the rise with time that all the peaks share.

A scan of eta knows u + slope eta well, and eta alone less well. So both fields are fitted at once: the first term takes
that sum, and eta has a term and an integral like those of u.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse.linalg import LinearOperator, cg

from seisdmo.core.arrays import Array, divide_up
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Grid

from .peaks import Peaks

_STEP, _FINEST = 0.08, 0.02  # seconds between nodes, and the least for a short scan
_FEWEST = 12
_LEAST = 3  # pieces: with fewer, the fit's band would reach into the next panel
_ERROR = 0.12  # of a strong peak's doubt
_DIP_ERROR = 0.06  # at 45 degrees, where a peak depends on how well the scan knew how the rays curve
_LEAST_ERROR = 0.002
_CURVATURE = 0.01  # C, over stiffness
_SLOPE = 0.03  # S. A trend dies away over sqrt(S / C) seconds beyond the last peak.
_SIDEWAYS = 0.004  # L
_TWIST = 0.04  # M
_INDEPENDENT = 0.1  # seconds sideways: closer panels are made of the same traces
_RISE = 0.3  # a usual slope of ln v, a second
_CARRY = 0.5  # seconds for which the shared rise is carried on past the peaks
_LAYERS_ETA_ERROR = 0.02  # what layers that are too thin to be picked may add to a ridge's best eta...
_ETA_ERRORS = 3.0  # ...but at most this many of its own errors, or its gather would not be flat
_ETA_SLOPE = 0.02  # its S; its C and its sideways terms are those of u
_ETA_ANCHOR = 20.0  # its pull, for a second, toward the mean of the etas that are known, or else zero
_SURFACE_ETA = 0.03  # how far it is likely to be from zero at time zero
_ANCHOR = 1e-3  # the pull of the rough paths, which hold where there are no peaks at all


class Mesh(NamedTuple):
    """Sideways distances are divided by a usual velocity, so that they are seconds in any unit of length."""

    times: Array
    shape: tuple[int, int]  # panels in y and in x
    gaps: tuple[float, float]  # between them

    @property
    def panels(self) -> int:
        return math.prod(self.shape)

    @property
    def step(self) -> float:
        return float(self.times[1] - self.times[0])

    def cells(self, width: float, most: int) -> tuple[Array, tuple[int, int], list[float]]:
        """Of panels, this wide unless they are too many. Gives each panel's cell, and their shape and spacing."""
        sizes = [max(1, min(int(width / gap), count)) for gap, count in zip(self.gaps, self.shape, strict=True)]
        while math.prod(counts := [divide_up(*pair) for pair in zip(self.shape, sizes, strict=True)]) > most:
            sizes[int(np.argmax(counts))] += 1
        iy, ix = np.divmod(np.arange(self.panels), self.shape[1])
        gaps = [gap * size for gap, size in zip(self.gaps, sizes, strict=True)]
        return iy // sizes[0] * counts[1] + ix // sizes[1], (counts[0], counts[1]), gaps

    def between(self, times: Array) -> tuple[Array, Array]:
        """The node before each time, and the part of the way on to the next."""
        place = (times - self.times[0]) / self.step
        before = np.clip(place.astype(np.intp), 0, self.times.size - 2)
        return before, place - before

    def sampling(self, peaks: Peaks) -> sparse.csr_matrix:
        """It takes a field (panel, node), flattened, to its values at the peaks."""
        nodes, onward = self.between(peaks.time)
        columns, rows = peaks.panel * self.times.size + nodes, np.tile(np.arange(nodes.size), 2)
        shape = nodes.size, self.panels * self.times.size
        return sparse.csr_matrix((np.r_[1 - onward, onward], (rows, np.r_[columns, columns + 1])), shape)


def nodes_for(tau: Axis) -> Axis:
    length = max(tau.last - tau.origin, tau.step)
    pieces = max(round(length / _STEP), min(_FEWEST, int(length / _FINEST)), _LEAST)
    return Axis(pieces + 1, tau.origin, length / pieces)


def mesh_for(nodes: Axis, grid: Grid, usual_velocity: float) -> Mesh:
    dy, dx = (abs(axis.step or 1.0) / usual_velocity for axis in (grid.y, grid.x))
    return Mesh(nodes.values, (grid.y.n, grid.x.n), (dy, dx))


class EtaTerms(NamedTuple):
    """For each peak."""

    eta: Array  # at which it is taken
    slope: Array  # how much lower a velocity makes up for more eta
    best: Array  # as in `Ridges`, as is the next
    error: Array
    of_dip: Array  # the error in ln v that is left, now that rays have been traced for its dip


class Fit:
    """Its fields are (panel, node, quantity). The quantities are ln v and, with `fits_eta`, eta."""

    def __init__(self, mesh: Mesh, stiffness: float, fits_eta: bool) -> None:
        self._mesh, self._count = mesh, 1 + fits_eta
        nodes, dt, (ny, nx) = mesh.times.size, mesh.step, mesh.shape
        slopes, each = _roughness(nodes, 1) / dt, sparse.identity(self._count)
        vertical = sparse.kron(_roughness(nodes, 2) / dt**3 * stiffness / _CURVATURE, each)
        vertical += sparse.kron(slopes, sparse.diags([1 / _SLOPE, 1 / _ETA_SLOPE][: self._count]))
        change = sparse.kron(sparse.identity(nodes) * dt / _SIDEWAYS + slopes / _TWIST, each)
        # Each panel stands for its own area, so that the field does not depend on their spacing.
        ties = [1 / (gap * min(gap / _INDEPENDENT, 1.0)) for gap in mesh.gaps]
        in_y, in_x = (_roughness(count, 1) * tie for count, tie in zip(mesh.shape, ties, strict=True))
        sideways = sparse.kron(in_y, sparse.identity(nx)) + sparse.kron(sparse.identity(ny), in_x)
        self._prior = (sparse.kron(sparse.identity(mesh.panels), vertical) + sparse.kron(sideways, change)).tocsr()

    def solve(self, peaks: Peaks, trust: Array, guide: Array, start: Array, terms: EtaTerms | None = None) -> Array:
        """`trust` is from 0 to 1 for each peak, and `guide` is ln v (panel, node).

        With `terms` the rays have been allowed for, and a fit of ln v alone takes the peaks at their eta.
        """
        sampling, of_dip = self._mesh.sampling(peaks), terms.of_dip if terms else _DIP_ERROR * peaks.tilt
        variances = (_ERROR * peaks.doubt / peaks.sharpness) ** 2 + of_dip**2 + _LEAST_ERROR**2
        weights, prior = trust * peaks.height**4 / variances, start.copy()
        prior[..., 0] -= guide + self._rise(
            peaks.time, peaks.log_velocity - sampling @ guide.ravel(), weights, bool(terms)
        )
        measures, misses = self._of_quantity(sampling, 0), peaks.log_velocity - sampling @ start[..., 0].ravel()
        pulls, targets = np.full(start.shape, _ANCHOR), start.copy()
        if terms and self._count > 1:
            of_eta, eta = self._of_quantity(sampling, 1), sampling @ start[..., 1].ravel()
            measures = sparse.vstack([measures + sparse.diags(terms.slope) @ of_eta, of_eta])
            misses = np.r_[misses + terms.slope * (terms.eta - eta), terms.best - eta]
            of_layers = np.minimum(_ETA_ERRORS * terms.error, _LAYERS_ETA_ERROR)
            told = trust * peaks.height**4 / (terms.error**2 + of_layers**2)
            weights = np.r_[weights, told]
            pulls[..., 1] = _ETA_ANCHOR * self._mesh.step
            targets[..., 1] = told @ terms.best / (told.sum() + _ETA_ANCHOR)
            if self._mesh.times[0] < self._mesh.step:  # water, soil and loose sediment are nearly isotropic
                pulls[:, 0, 1], targets[:, 0, 1] = _SURFACE_ETA**-2, 0
        matrix = (measures.T @ sparse.diags(weights) @ measures + self._prior + sparse.diags(pulls.ravel())).tocsr()
        wanted = measures.T @ (weights * misses) - self._prior @ prior.ravel() + (pulls * (targets - start)).ravel()
        # The preconditioner solves each panel exactly, and leaves only their coupling to iterate on.
        factor = cholesky_banded([np.r_[np.zeros(k), matrix.diagonal(k)] for k in range(2 * self._count, -1, -1)])
        panels = LinearOperator(matrix.shape, lambda b: cho_solve_banded((factor, False), b, check_finite=False))
        change, _ = cg(matrix, wanted, rtol=1e-6, maxiter=200 + 10 * math.isqrt(start.size), M=panels)
        return start + change.reshape(start.shape)

    def at(self, peaks: Peaks, field: Array) -> Array:
        """Of one quantity (panel, node)."""
        return self._mesh.sampling(peaks) @ field.ravel()

    def misses(self, peaks: Peaks, log_velocities: Array) -> Array:
        return peaks.log_velocity - self.at(peaks, log_velocities)

    def _of_quantity(self, sampling: sparse.csr_matrix, quantity: int) -> sparse.csr_matrix:
        return sparse.kron(sampling, np.identity(self._count)[[quantity]], "csr")

    def _rise(self, times: Array, logs: Array, weights: Array, to_the_top: bool) -> Array:
        """At the nodes: the straight line through the peaks, which levels off beyond them.

        For eta it goes on `to_the_top`, since the bending of rays up there would otherwise pass for anisotropy.
        """
        if not weights.any():
            return np.zeros(self._mesh.times.size)
        middle = np.average(times, weights=weights)
        slope = np.sum(weights * (times - middle) * logs) / (np.sum(weights * (times - middle) ** 2) + _RISE**-2)
        reach = np.sqrt(np.average((times - middle) ** 2, weights=weights)) + _CARRY
        later = self._mesh.times - middle
        return slope * np.where(to_the_top & (later < 0), later, reach * np.tanh(later / reach))


def _roughness(count: int, order: int) -> sparse.csr_matrix:
    """D'D, where D takes differences of this order."""
    differences = sparse.identity(count, format="csr")
    for _ in range(min(order, count)):
        differences = differences[1:] - differences[:-1]
    return (differences.T @ differences).tocsr()
