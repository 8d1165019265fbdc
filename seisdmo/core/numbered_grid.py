"""A client's bins and their numbers: from the grid's corners, or from the bins of a line; and a part of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array
from .axes import Axis
from .errors import require, warn
from .geometry import Grid, GridKeys, turned
from .line import Line
from .numbering import NumberFit, Numbering

_MISFIT = 0.1  # of a bin: room for coordinates that were rounded
_UNSEEN = 5e-5  # of a bin
_WHOLE = 1e-3  # of a bin size
_MOST_NODES = 257  # of a crooked line
_MOST_BINS = 2**31 - 1  # that CDP numbers can count


@dataclass(frozen=True)
class NumberedGrid:
    """On a crooked `line`, the grid and the numbers are in its straightened coordinates."""

    name: str
    grid: Grid
    numbering: Numbering
    line: Line | None = None

    def cut(self, keys: GridKeys) -> "NumberedGrid":
        """From the bin at (ox, oy), nx by ny bins that are whole multiples of its own in size."""
        grid, name = self.grid, self.name
        is_turned_alike = keys.rotate is None or abs((keys.rotate - grid.rotate + 180) % 360 - 180) < 1e-3
        require(is_turned_alike, f"rotate={keys.rotate} is not that of {name}, {grid.rotate:.9g}; drop rotate=")
        first = self._first_bin(keys.ox, keys.oy)
        x, y = (
            self._cut_axis(letter, axis, int(start), float(origin), count, step)
            for letter, axis, start, origin, count, step in zip(
                "xy", (grid.x, grid.y), first, grid.points(first), (keys.nx, keys.ny), (keys.dx, keys.dy), strict=True
            )
        )
        return replace(self, grid=Grid(x, y, grid.rotate))

    def _first_bin(self, ox: float | None, oy: float | None) -> Array:
        grid, name = self.grid, self.name
        if ox is None and oy is None:
            return np.zeros(2)
        is_square = not self.line and abs(math.sin(math.radians(2 * grid.rotate))) < 1e-6
        require(is_square or None not in (ox, oy), f"{name} is turned or crooked, so give both ox= and oy=")
        point = np.array([[grid.x.origin if ox is None else ox, grid.y.origin if oy is None else oy]])
        (exact,) = grid.to_bins(self.line.straightened(point) if self.line else point)
        nearest = np.rint(exact) * [1, grid.y.n > 1]
        require(
            (nearest >= 0).all() and (nearest < [grid.x.n, grid.y.n]).all(),
            f"ox={point[0, 0]:.10g} oy={point[0, 1]:.10g} is outside the grid of {name}; give a bin's centre",
        )
        if not self.line and np.abs(exact - nearest).max() > _MISFIT:
            x, y = grid.points(nearest)
            warn(f"ox= and oy= are no bin's centre in {name}, so the nearest is taken: ox={x:.10g} oy={y:.10g}")
        return nearest

    def _cut_axis(
        self, letter: str, axis: Axis, first: int, origin: float, count: int | None, step: float | None
    ) -> Axis:
        ratio = abs(step / axis.step) if step and axis.step else 1.0
        every = round(ratio)
        require(
            every >= 1 and abs(ratio - every) <= _WHOLE * every,
            f"d{letter}={step} is no whole multiple of the bins of {self.name}, {abs(axis.step):.9g}; give one",
        )
        most = len(range(first, axis.n, every))
        require((count or 0) <= most, f"n{letter}={count} goes beyond the grid of {self.name}; give at most {most}")
        return Axis(count or most, origin, every * axis.step)


def through_corners(name: str, lines: Array, points: Array, steps: Sequence[int]) -> NumberedGrid:
    """`lines` are (corner, 2) inline and crossline numbers, which change by `steps` from one bin to the next.

    x runs along an inline, and y along a crossline.
    """
    first = np.where(np.array(steps) > 0, lines.min(axis=0), lines.max(axis=0))
    bins = ((lines - first) / steps)[:, ::-1]
    for kind, column, own, step in zip(("inline", "crossline"), bins.T[::-1], lines.T, steps, strict=True):
        require(
            not (column % 1).any(),
            f"the {kind}s {own.min():g} to {own.max():g} of {name} do not go in steps of {step}; correct steps=",
        )
    require(
        np.linalg.matrix_rank(bins - bins[0]) == 2,
        f"the corners of {name} lie on one line of numbers; give three or four different corners",
    )
    nx, ny = (int(count) for count in bins.max(axis=0) + 1)
    require(nx * ny <= _MOST_BINS, f"the corners of {name} make {nx} by {ny} bins; check its columns, and steps=")
    sizes, rotate = _nearest_rectangle(bins, points)
    require(sizes.round(8).all(), f"the coordinates of the corners of {name} lie on one line; correct them")

    def fitted(decimals: int) -> tuple[Grid, float]:
        """With its misfit."""
        (dx, dy), angle = sizes.round(decimals).tolist(), round(rotate, decimals) + 0.0
        ox, oy = ((points - turned(bins * [dx, dy], angle)).mean(axis=0).round(min(decimals, 5)) + 0.0).tolist()
        grid = Grid(Axis(nx, ox, dx or 1.0), Axis(ny, oy, dy or 1.0), angle)
        return grid, float(np.hypot(*(grid.points(bins) - points).T).max())

    # Some rounding lets the parts of one run agree on any processor. More gives the sizes that the client meant.
    (grid, misfit), (rounder, its_misfit) = fitted(8), fitted(3)
    dx, dy = grid.x.step, grid.y.step
    grid = rounder if its_misfit <= max(misfit, _UNSEEN * min(abs(dx), abs(dy))) else grid
    require(
        misfit <= _MISFIT * min(abs(dx), abs(dy)),
        f"the corners of {name} make no rectangle: they miss the nearest by {misfit:.4g}, on bins of {abs(dx):.4g} by "
        f"{abs(dy):.4g}; correct their coordinates or their line numbers",
    )
    numbers = {"iline": (first[0], 0, steps[0]), "xline": (first[1], steps[1], 0), "cdp": (1, 1, nx)}
    return NumberedGrid(name, grid, Numbering.of_grid(grid, numbers))


def _nearest_rectangle(bins: Array, points: Array) -> tuple[Array, float]:
    """point = origin + R(rotate) (dx ix, dy iy), by least squares: (dx, dy), and rotate."""
    centre, middle = points.mean(axis=0), bins.mean(axis=0)
    offsets, numbers = points - centre, bins - middle
    along = np.linalg.lstsq(numbers, offsets, rcond=None)[0][0]
    rotate = math.degrees(math.atan2(along[1], along[0]))
    for _ in range(50):  # by turns, the best sizes for this angle and the best angle for those sizes
        sizes = (turned(offsets, -rotate) * numbers).sum(axis=0) / (numbers**2).sum(axis=0)
        rotate = math.degrees(np.angle(np.vdot((numbers * sizes) @ [1, 1j], offsets @ [1, 1j])))
    return sizes, rotate


def along_bins(name: str, numbers: Array, points: Array, field: int) -> NumberedGrid:
    """One row, from the centres of its bins and their NUMBER_FIELDS, of which `field` counts them."""
    known, first = np.unique(numbers[:, field], return_index=True)
    places = (known - known[0]) // np.gcd.reduce(np.diff(known))
    count, points = int(places[-1]) + 1, points[first]
    require(np.ptp(points, axis=0).any(), f"the coordinates in {name} are all zero or alike; give a table of corners")
    step, origin = np.polyfit(places, points - points[0], 1) + np.array([[0, 0], points[0]])
    dx, line = float(np.hypot(*step)), None
    if np.hypot(*(origin + np.outer(places, step) - points).T).max() <= _MISFIT * dx:
        rotate = round(math.degrees(math.atan2(step[1], step[0])), 6) + 0.0
        grid = Grid(Axis(count, round(origin[0], 4), round(dx, 6)), Axis(1, round(origin[1], 4), 0.0), rotate)
    else:
        nodes = np.linspace(0, count - 1, min(count, _MOST_NODES))
        line = Line(np.column_stack([np.interp(nodes, places, column) for column in points.T]))
        require(
            (np.diff(line.along) > 0).all(), f"bins of {name} with different numbers lie at one place; correct them"
        )
        grid = Grid(Axis(count, float(line.along[0]), round(line.length / (count - 1), 6)), Axis(1, line.y, 0.0))
    return NumberedGrid(name, grid, NumberFit([(grid.centres_of(places), numbers[first])]).numbering(), line)
