"""The smoothest field u = ln v that honours the chosen peaks, each as far as it is sharp and strong.

It minimises  sum (u - peak)^2 / error^2  +  integral of [ u_tt^2 / C + u_t^2 / S + u_x^2 / L + u_xt^2 / M ] dt.
What is smooth is the ratio to the guide, if there is one, and to the rise with time that all the peaks share.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse.linalg import LinearOperator, cg

from seisdmo.core.arrays import Array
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

    def between(self, times: Array) -> tuple[Array, Array]:
        """The node before each time, and the part of the way on to the next."""
        place = (times - self.times[0]) / self.step
        before = np.clip(place.astype(np.intp), 0, self.times.size - 2)
        return before, place - before


def nodes_for(tau: Axis) -> Axis:
    length = max(tau.last - tau.origin, tau.step)
    pieces = max(round(length / _STEP), min(_FEWEST, int(length / _FINEST)), _LEAST)
    return Axis(pieces + 1, tau.origin, length / pieces)


def mesh_for(nodes: Axis, grid: Grid, usual_velocity: float) -> Mesh:
    dy, dx = (abs(axis.step or 1.0) / usual_velocity for axis in (grid.y, grid.x))
    return Mesh(nodes.values, (grid.y.n, grid.x.n), (dy, dx))


class Fit:
    def __init__(self, mesh: Mesh, stiffness: float) -> None:
        self._mesh = mesh
        nodes, dt, (ny, nx) = mesh.times.size, mesh.step, mesh.shape
        slopes = _roughness(nodes, 1) / dt
        vertical = _roughness(nodes, 2) / dt**3 * stiffness / _CURVATURE + slopes / _SLOPE
        change = sparse.identity(nodes) * dt / _SIDEWAYS + slopes / _TWIST
        # Each panel stands for its own area, so that the field does not depend on their spacing.
        ties = [1 / (gap * min(gap / _INDEPENDENT, 1.0)) for gap in mesh.gaps]
        in_y, in_x = (_roughness(count, 1) * tie for count, tie in zip(mesh.shape, ties, strict=True))
        sideways = sparse.kron(in_y, sparse.identity(nx)) + sparse.kron(sparse.identity(ny), in_x)
        self._prior = (sparse.kron(sparse.identity(mesh.panels), vertical) + sparse.kron(sideways, change)).tocsr()

    def solve(self, peaks: Peaks, trust: Array, guide: Array, start: Array) -> Array:
        """ln v (panel, node). `trust` is from 0 to 1 for each peak."""
        sampling = self._sampling(peaks)
        variances = (_ERROR * peaks.doubt / peaks.sharpness) ** 2 + (_DIP_ERROR * peaks.tilt) ** 2 + _LEAST_ERROR**2
        weights = trust * peaks.height**4 / variances
        anchor = sparse.identity(start.size) * _ANCHOR
        matrix = (sampling.T @ sparse.diags(weights) @ sampling + self._prior + anchor).tocsr()
        wanted = sampling.T @ (weights * (peaks.log_velocity - sampling @ start.ravel()))
        rise = self._rise(peaks.time, peaks.log_velocity - sampling @ guide.ravel(), weights)
        wanted -= self._prior @ (start - guide - rise).ravel()
        # The preconditioner solves each panel exactly, and leaves only their coupling to iterate on.
        factor = cholesky_banded([np.r_[np.zeros(k), matrix.diagonal(k)] for k in (2, 1, 0)])
        panels = LinearOperator(matrix.shape, lambda b: cho_solve_banded((factor, False), b, check_finite=False))
        change, _ = cg(matrix, wanted, rtol=1e-6, maxiter=200 + 10 * math.isqrt(start.size), M=panels)
        return start + change.reshape(start.shape)

    def misses(self, peaks: Peaks, field: Array) -> Array:
        return peaks.log_velocity - self._sampling(peaks) @ field.ravel()

    def _rise(self, times: Array, logs: Array, weights: Array) -> Array:
        """At the nodes: the straight line through the peaks, which levels off beyond them."""
        if not weights.any():
            return np.zeros(self._mesh.times.size)
        middle = np.average(times, weights=weights)
        slope = np.sum(weights * (times - middle) * logs) / (np.sum(weights * (times - middle) ** 2) + _RISE**-2)
        reach = np.sqrt(np.average((times - middle) ** 2, weights=weights)) + _CARRY
        return slope * reach * np.tanh((self._mesh.times - middle) / reach)

    def _sampling(self, peaks: Peaks) -> sparse.csr_matrix:
        nodes, onward = self._mesh.between(peaks.time)
        columns, rows = peaks.panel * self._mesh.times.size + nodes, np.tile(np.arange(nodes.size), 2)
        shape = nodes.size, self._mesh.panels * self._mesh.times.size
        return sparse.csr_matrix((np.r_[1 - onward, onward], (rows, np.r_[columns, columns + 1])), shape)


def _roughness(count: int, order: int) -> sparse.csr_matrix:
    """D'D, where D takes differences of this order."""
    differences = sparse.identity(count, format="csr")
    for _ in range(min(order, count)):
        differences = differences[1:] - differences[:-1]
    return (differences.T @ differences).tocsr()
