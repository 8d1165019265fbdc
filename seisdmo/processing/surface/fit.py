"""Surface-consistent least squares (Taner, Koehler and Alhilali, 1974; Taner and Koehler, 1981). Each trace gives

    value = S[source] + R[receiver] + O[offset class] + G[bin] + h^2 (Q1 + Q2 cos 2a + Q3 sin 2a)[cell],

for its half-offset h and azimuth a. The traces alone cannot tell a trend in S and R from one in G, nor a pattern that
repeats with the shooting from one in the bins. So S and R are taken to be as small as the traces allow, and G and Q as
smooth. What is left in doubt thus goes to the geology if it is broad, and to the stations if it is ragged.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from seisdmo.core.arrays import Array, divide_up, spans
from seisdmo.core.geometry import Grid, Positions
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.stations import Stations
from seisdmo.core.survey import Survey
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.resources import Resources

from .tables import EQUATION

_spread_values = Kernel("seisdmo.processing.surface.kernels", "spread_values")
_FLOATS = EQUATION.itemsize // 4
_OF_CELL = "square", "cosine", "sine"
_AT_ONCE = 2**17  # equations
_MOST_CLASSES, _FEWEST_IN_CLASS = 48, 30
_CELL = 0.1  # of the longest half-offset
_FREE = 1e-6  # the damping of terms that are not meant to be small
_TOLERANCE, _MOST_STEPS = 1e-5, 400
# Of the stations' rms: where traces fit better, what is left is not noise but a fault of the model.
_LEAST_MISFIT = 0.05
_LEAST_STATIONS = 0.05  # of the misfit


class Scales(NamedTuple):
    """The rms that is expected of each."""

    misfit: float
    station: float
    step: float = math.inf  # of G, from one bin to the next
    bend: float = math.inf  # of the change in that step
    cell: float = 0.0  # of Q, from one cell to the next; zero leaves Q out


class SurfaceFit:
    """Holds `count` equations. The slices say where each kind of term lies in a list of unknowns."""

    def __init__(self, stations: Stations, survey: Survey, grid: Grid, count: int, resources: Resources) -> None:
        self._stations, self._grid, self._longest = stations, grid, survey.longest or 1.0
        self._classes = OffsetClasses.of_equal_fold(survey, min(_MOST_CLASSES, divide_up(count, _FEWEST_IN_CLASS)))[0]
        self._in_cell = [
            math.ceil(_CELL * self._longest / abs(axis.step or self._longest)) for axis in (grid.y, grid.x)
        ]
        self._cells_shape = divide_up(grid.y.n, self._in_cell[0]), divide_up(grid.x.n, self._in_cell[1]), len(_OF_CELL)
        edges = np.cumsum([0, len(stations), self._classes.count, grid.size, math.prod(self._cells_shape)]).tolist()
        self.stations, self.offsets, self.bins, self._cells = map(slice, edges[:-1], edges[1:])
        self.size, self.store = edges[-1], resources.trace_store(count, _FLOATS)

    def new_equations(self, start: int, chosen: Array, block: Positions) -> Array:
        """For those chosen of the block from this trace on, which are live and on the grid. They have no value yet."""
        positions = block.take(chosen)
        equations, bins = np.zeros(len(positions.live), EQUATION), self._grid.nearest_bins(positions.midpoint)
        equations["source"], equations["receiver"] = self._stations.numbers(start, start + chosen.size)[chosen].T
        equations["offset"], equations["bin"] = self.offsets.start + self._classes.of(positions), self.bins.start + bins
        iy, ix = np.divmod(bins, self._grid.x.n)
        cells = iy // self._in_cell[0], ix // self._in_cell[1], 0
        equations["cell"] = self._cells.start + np.ravel_multi_index(cells, self._cells_shape)
        hx, hy = positions.half_offset.T / self._longest
        equations["square"] = hx * hx + hy * hy
        if not self._grid.is_row:
            equations["cosine"], equations["sine"] = hx * hx - hy * hy, 2 * hx * hy
        return equations

    def fetch(self, start: int, stop: int) -> Array:
        return self.store.fetch(start, stop).view(EQUATION).ravel()

    def commit(self, equations: Array, start: int) -> None:
        self.store.commit(as_floats(equations), start)

    def runs(self) -> Iterator[tuple[int, int]]:
        """Of the equations that are held at once."""
        return spans(0, self.store.rows, _AT_ONCE)

    def _blocks(self) -> Iterator[Array]:
        return (self.fetch(*run) for run in self.runs())

    def solved(self, start: Array, scales: Scales) -> tuple[Array, Scales]:
        """The unknowns, and the scales that they bear out. Weights should be near 1."""
        damping, is_free = np.full(self.size, _FREE), np.ones(self.size, bool)
        damping[self.stations] = (scales.misfit / scales.station) ** 2
        is_free[self.stations], is_free[self._cells] = self._stations.are_fixed, scales.cell > 0
        shape: tuple[int, ...] = self._grid.y.n, self._grid.x.n
        smooth = (
            (self.bins, shape, 1, scales.step),
            (self.bins, shape, 2, scales.bend),
            (self._cells, self._cells_shape, 1, scales.cell),
        )
        ties = [
            (own, size, order, (scales.misfit / rms) ** 2) for own, size, order, rms in smooth if 0 < rms < math.inf
        ]

        def normal(unknowns: Array) -> Array:
            result = damping * unknowns + self._spread(unknowns, 0.0)
            for own, shape, order, tie in ties:
                result[own] += tie * _roughness(unknowns[own].reshape(shape), order).ravel()
            return result * is_free

        diagonal = damping + self._weights()
        for own, shape, order, tie in ties:
            diagonal[own] += tie * math.comb(2 * order, order) * sum(count > order for count in shape[:2])
        matrix, scaling = (
            LinearOperator((self.size,) * 2, each, dtype=float) for each in (normal, lambda r: r / diagonal)
        )
        wanted = -self._spread(np.zeros(self.size), 1.0) * is_free
        unknowns, _ = cg(matrix, wanted, start * is_free, rtol=_TOLERANCE, maxiter=_MOST_STEPS, M=scaling)
        return unknowns, self._borne_out(unknowns, scales, (diagonal - damping)[self.stations])

    def _spread(self, unknowns: Array, of_values: float) -> Array:
        sums = np.zeros(self.size)
        for equations in self._blocks():
            _spread_values(equations, np.ascontiguousarray(unknowns), of_values, sums)
        return sums

    def _weights(self) -> Array:
        """The normal equations' diagonal."""
        sums = np.zeros(self.size)
        for equations in self._blocks():
            for name in ("source", "receiver", "offset", "bin"):
                np.add.at(sums, equations[name], equations["weight"].astype(float))
            for place, name in enumerate(_OF_CELL):
                np.add.at(sums, equations["cell"] + place, equations["weight"] * equations[name].astype(float) ** 2)
        return sums

    def _borne_out(self, unknowns: Array, before: Scales, weights: Array) -> Scales:
        squares = count = 0.0
        for equations in self._blocks():
            misses = equations["value"] - predicted(equations, unknowns) - unknowns[equations["bin"]]
            squares, count = squares + equations["weight"] @ misses**2, count + np.count_nonzero(equations["weight"])
        if not (squares and weights.any()):
            return before
        misfit = math.sqrt(squares / count)
        station = math.sqrt(np.average(unknowns[self.stations] ** 2, weights=weights))
        return before._replace(
            misfit=max(misfit, _LEAST_MISFIT * station), station=max(station, _LEAST_STATIONS * misfit)
        )


def as_floats(equations: Array) -> Array:
    """As a store holds them."""
    return equations.view(np.float32).reshape(-1, _FLOATS)


def of_stations(equations: Array, unknowns: Array) -> Array:
    """S + R."""
    return unknowns[equations["source"]] + unknowns[equations["receiver"]]


def predicted(equations: Array, unknowns: Array) -> Array:
    """All but G."""
    of_cell = sum(unknowns[equations["cell"] + place] * equations[name] for place, name in enumerate(_OF_CELL))
    return of_stations(equations, unknowns) + unknowns[equations["offset"]] + of_cell


def _roughness(values: Array, order: int) -> Array:
    """D' D, for the differences D of this order along the first two axes."""
    result = np.zeros(values.shape)
    for own, given in ((result, values), (result.swapaxes(0, 1), values.swapaxes(0, 1))):
        if len(given) > order:
            differences = np.diff(given, order, axis=0)
            for shift in range(order + 1):
                own[shift : shift + len(differences)] += (-1) ** (order - shift) * math.comb(order, shift) * differences
    return result
