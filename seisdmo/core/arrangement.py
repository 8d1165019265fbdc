"""How a survey is to be imaged: as an area, a straight line or a crooked one.

A crooked line is the smooth curve through the midpoints: their principal curve (Hastie and Stuetzle, 1989).
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .axes import Axis
from .errors import require, warn
from .geometry import Acquisition, Grid, GridKeys, live_positions, turned, unit_vector
from .line import Line, Straightened
from .survey import THIN, Survey

KINDS = ("line", "area")

_CELLS = 384  # along each side of the raster in which points are gathered
_COARSER = 12  # cells to a side of one in which an area shows
_MOST_FILLED = 330  # of those 32 by 32
_NODES = 129
_TURNS = 8
_SMOOTHING = 0.02  # of the length
_STARTS = (0.0, 90.0, 45.0, 135.0)  # degrees from the longest axis, along which the points are first ordered
_WIDE = 0.2  # of its length: midpoints spread this far inside the bends of a line of stations
_THIN_STATIONS = 0.025
_LEAST_BOW = 0.005  # of its length


class Arrangement:
    """`kind` overrules the judgement. `has_rows` says that the grid has a dy, and `is_turned` that it has a rotate.

    `line` is a crooked line that a grid file has given.
    """

    def __init__(
        self,
        geometry: Acquisition,
        kind: str | None = None,
        has_rows: bool = False,
        is_turned: bool = False,
        line: Line | None = None,
    ) -> None:
        require(not (kind == "line" and has_rows), "survey=line makes one row of bins; drop dy= and ny=")
        self._geometry, self._kind, self._has_rows, self._is_turned = geometry, kind, has_rows, is_turned
        self._line = line

    @functools.cached_property
    def as_shot(self) -> Survey:
        return Survey(self._geometry)

    @functools.cached_property
    def _curve(self) -> Line | None:
        if self._line or self._has_rows or self._kind == "area":
            return self._line
        return crooked_line(self.as_shot, self._kind == "line")

    @property
    def line(self) -> Line | None:
        """The crooked line that the bins follow."""
        return None if self._is_turned else self._curve

    def arranged(self, geometry: Acquisition) -> Acquisition:
        """These same traces, in the coordinates of the bins."""
        return Straightened(geometry, self.line) if self.line else geometry

    def survey_of(self, geometry: Acquisition) -> Survey:
        """Likewise."""
        dimensions = 2 if self._kind == "area" else 1 if self._kind or self._curve else None
        if geometry is self._geometry and not dimensions:
            return self.as_shot
        return Survey(self.arranged(geometry), dimensions, self.as_shot if self.line else None)

    @functools.cached_property
    def survey(self) -> Survey:
        return self.survey_of(self._geometry)

    def cover(self, keys: GridKeys) -> Grid:
        """As `Survey.cover`. On a crooked line, the row starts from its point nearest (ox, oy)."""
        if not self.line:
            return self.survey.cover(keys)
        start = None if keys.ox is None and keys.oy is None else _start_on(self.line, keys.ox, keys.oy)
        grid = self.survey.cover(keys._replace(ox=start, oy=self.line.y, dy=None, rotate=0.0))
        warn(
            f"the midpoints form a crooked line {self.line.length:.6g} long, and the bins follow it; "
            "give rotate= for a straight row, or survey=area"
        )
        return Grid(grid.x, Axis(1, self.line.y, 0.0))


def _start_on(line: Line, ox: float | None, oy: float | None) -> float:
    """Given one coordinate alone, it is where the line first has that, or comes nearest to it."""
    if ox is not None and oy is not None:
        return float(line.locate(np.array([[ox, oy]]))[0][0])
    x = np.linspace(line.along[0] - line.length / 2, line.along[-1] + line.length / 2, 4001)
    x = x[np.argsort(np.maximum(np.abs(x - x.mean()) - line.length / 2, 0), kind="stable")]
    step, side = line.length / 2000, int(ox is None)
    misses = (oy if side else ox) - line.points(x)[:, side]
    nearest = int((np.abs(misses) <= max(step, np.abs(misses).min())).argmax())
    rate = float(line.directions(x[[nearest]])[0, side])
    return float(x[nearest] + (misses[nearest] / rate if abs(rate) > 0.05 else 0.0))


class Fit(NamedTuple):
    line: Line
    width: float  # of the even band that has the same scatter about the line

    @property
    def thickness(self) -> float:
        return self.width / self.line.length

    @property
    def bow(self) -> float:
        """The width of the straight strip that holds the line."""
        chord = self.line.nodes[-1] - self.line.nodes[0]
        return float(np.ptp(turned(self.line.nodes, -math.degrees(math.atan2(chord[1], chord[0])))[:, 1]))


class _Cloud(NamedTuple):
    points: Array
    counts: Array


def crooked_line(survey: Survey, is_line: bool = False) -> Line | None:
    """None for an area, a gather or a straight line. With `is_line`, the user has ruled out an area."""
    if survey.dimensions == 0 or survey.width <= _LEAST_BOW * survey.length / 2:
        return None

    def fitted_nodes() -> list[Array]:
        line = _crooked_line(survey, is_line)
        return [line.nodes] if line else []

    nodes = survey.header_cache.recall("line as told" if is_line else "line", fitted_nodes)
    return Line(nodes[0]) if nodes else None


def _crooked_line(survey: Survey, is_line: bool) -> Line | None:
    fit = _fitted(_gathered(survey, lambda: (each.midpoint for each in live_positions(survey.acquisition))), is_line)
    if fit is None or not (is_line or fit.thickness <= THIN or (fit.thickness <= _WIDE and _stations_line_up(survey))):
        return None
    is_straight = survey.width <= THIN * survey.length and fit.bow <= max(_LEAST_BOW * fit.line.length, fit.width)
    return None if is_straight else fit.line


def _stations_line_up(survey: Survey) -> bool:
    def stations() -> Iterator[Array]:
        return (points for positions in live_positions(survey.acquisition) for points in positions.stations)

    fit = _fitted(_gathered(survey, stations), False) if survey.longest else None
    return fit is not None and fit.thickness <= _THIN_STATIONS


def _gathered(survey: Survey, blocks: Callable[[], Iterator[Array]]) -> _Cloud:
    """The mean point of each small cell, so that any survey fits in memory, and any trace order gives one line."""
    low, high = np.full(2, np.inf), np.full(2, -np.inf)
    for points in blocks():
        low, high = np.minimum(low, points.min(axis=0)), np.maximum(high, points.max(axis=0))
    size, sums = (high - low).max() / (_CELLS - 0.5), np.zeros((3, _CELLS**2))
    for points in blocks():
        cells = ((points - low) / size).astype(np.intp) @ np.array([1, _CELLS])
        for row, weights in zip(sums, (None, *(points - low).T), strict=True):
            row += np.bincount(cells, weights, _CELLS**2)
    counts, x, y = sums[:, sums[0] > 0]
    return _Cloud(low + np.column_stack([x, y]) / counts[:, None], counts)


def _fitted(cloud: _Cloud, is_line: bool) -> Fit | None:
    points = cloud.points
    extent = float(np.ptp(points, axis=0).max())
    coarse = np.floor((points - points.min(axis=0)) / extent * (_CELLS / _COARSER)) @ np.array([1, 1j])
    if np.unique(coarse).size > _MOST_FILLED and not is_line:
        return None
    x, y = np.linalg.eigh(np.cov(points.T))[1][:, -1]
    fits = []
    for turn in _STARTS:
        fits.append(_principal_curve(cloud, points @ unit_vector(math.degrees(math.atan2(y, x)) + turn)))
        if fits[-1].thickness <= THIN / 2:
            break
    best = min(fits, key=lambda fit: fit.width * (1 if fit is fits[0] else 2))
    nodes = best.line.nodes
    east, north = nodes[-1] - nodes[0]
    # Rounded, since the parts of one run must agree on it whatever processor each ran on.
    nodes = nodes.round(6 - math.ceil(math.log10(extent)))
    return Fit(Line(nodes if (east if abs(east) > 1e-3 * abs(north) else north) > 0 else nodes[::-1]), best.width)


def _principal_curve(cloud: _Cloud, along: Array) -> Fit:
    """By turns: smooth the points against their distance along the line, and measure that distance anew."""
    width = 0.0
    for turn in range(_TURNS):
        span = float(np.ptp(along))
        reach = max(_SMOOTHING * span * (3 if turn < 2 else 1), width / 2)
        line = Line(_smoothed(cloud, along, np.linspace(along.min(), along.max(), _NODES), reach))
        along, across = line.locate(cloud.points)
        width = math.sqrt(12 * np.average(across**2, weights=cloud.counts))
    return Fit(Line(line.points(np.linspace(along.min(), along.max(), _NODES))), width)


def _smoothed(cloud: _Cloud, along: Array, wanted: Array, reach: float) -> Array:
    """A weighted straight fit about each wanted distance, which keeps the ends true. It reaches across gaps."""
    lags, centre = along - wanted[:, None], cloud.points.mean(axis=0)
    reaches = np.maximum(
        reach, 1.5 * np.partition(np.abs(lags), min(2, along.size - 1), axis=1)[:, min(2, along.size - 1)]
    )
    weights = cloud.counts * np.exp(-0.5 * (lags / reaches[:, None]) ** 2)
    weights /= weights.sum(axis=1, keepdims=True)
    mean = (weights * lags).sum(axis=1, keepdims=True)
    variance = (weights * (lags - mean) ** 2).sum(axis=1, keepdims=True) + (1e-4 * reach) ** 2
    return centre + (weights * (1 - mean * (lags - mean) / variance)) @ (cloud.points - centre)
