"""Inline, crossline and CDP numbers as functions of position, so that they outlast the traces that had them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array
from .geometry import Grid, turned

NUMBER_FIELDS = ("iline", "xline", "cdp")
INDEX_FIELDS = ("column", "row")  # of a bin in a table, from 0
_POSITION, _LINES = [0, 1], [2, 3]  # columns of a fit: x, y, then the numbers
_MISFIT = 0.45  # of a number's step; midpoints spread evenly through their bins give 0.29
_DRIFT = 0.3  # of a number, across a whole grid
_COLLINEAR = 1e-10  # of the largest variance


@dataclass(frozen=True)
class Numbering:
    """number = value + per_x (x - x0) + per_y (y - y0), with (value, per_x, per_y) for each field in `planes`."""

    origin: Array
    planes: Mapping[str, Array]
    cdp_of_lines: Array | None = None  # on an area, cdp = this . (1, iline, xline)
    lost: tuple[str, ...] = ()  # fields that the traces had, but in no such order

    @classmethod
    def of_grid(cls, grid: Grid, numbers: Mapping[str, Sequence[float] | Array]) -> "Numbering":
        """From each field's number in the first bin, and its steps along x and y."""
        per_length = grid.vectors_in_bins(np.eye(2))
        return cls(_corner(grid), {field: np.r_[own[0], per_length @ own[1:]] for field, own in numbers.items()})

    def at(self, points: Array, field: str) -> Array:
        return self.planes[field][0] + (points - self.origin) @ self.planes[field][1:]

    def on(self, grid: Grid, field: str) -> Array | None:
        """The first bin's number and its steps along x and y, if those are whole."""
        if field == "cdp" and self.cdp_of_lines is not None:
            lines = [self.on(grid, name) for name in NUMBER_FIELDS[:2]]
            if lines[0] is None or lines[1] is None:
                return None
            exact = self.cdp_of_lines @ np.array([[1, 0, 0], *lines])
        elif field in self.planes:
            value, gradient = self.planes[field][0], self.planes[field][1:]
            exact = np.r_[value + gradient @ (_corner(grid) - self.origin), _steps(grid) @ gradient]
        else:
            return None
        last = np.array([grid.x.n, grid.y.n]) - 1
        steps = np.rint(exact[1:]) * (last > 0)
        drift = (exact[1:] - steps) * last
        if np.abs(drift).sum() > 2 * _DRIFT:
            return None
        return np.r_[np.floor(exact[0] + drift.sum() / 2 + 0.5), steps].astype(np.int64)

    def moved(self, old: Grid, new: Grid) -> "Numbering":
        """For bins that keep their numbers and are given other coordinates."""
        planes = {}
        for field, plane in self.planes.items():
            value = plane[0] + plane[1:] @ (_corner(old) - self.origin)
            planes[field] = np.r_[value, np.linalg.pinv(_steps(new)) @ _steps(old) @ plane[1:]]
        return replace(self, origin=_corner(new), planes=planes)


def _corner(grid: Grid) -> Array:
    return np.array([grid.x.origin, grid.y.origin])


def _steps(grid: Grid) -> Array:
    """The vectors to the next column and to the next row."""
    return turned(np.diag([grid.x.step, grid.y.step]), grid.rotate)


class NumberFit:
    """Least squares between positions and numbers, either way, from one pass over any number of traces."""

    def __init__(self, blocks: Iterable[tuple[Array, Array]] = ()) -> None:
        self._first = np.zeros(5)  # taken from all, to keep the squares of UTM coordinates accurate
        self._products = np.zeros((6, 6))
        self._strides = np.zeros(len(NUMBER_FIELDS), np.int64)
        for points, numbers in blocks:
            self.add(points, numbers)

    @property
    def state(self) -> list[Array]:
        return [self._first, self._products, self._strides]

    @classmethod
    def restored(cls, state: Sequence[Array]) -> "NumberFit":
        fit = cls()
        fit._first, fit._products, fit._strides = state
        return fit

    def add(self, points: Array, numbers: Array) -> None:
        """`numbers` has a column for each of NUMBER_FIELDS."""
        if not len(points):
            return
        columns = np.hstack([points, numbers])
        if not self.count:
            self._first = columns[0]
        terms = np.hstack([columns - self._first, np.ones((len(columns), 1))])
        self._products += terms.T @ terms
        self._strides = np.gcd(self._strides, np.gcd.reduce(terms[:, 2:5].astype(np.int64), axis=0))

    @property
    def count(self) -> int:
        return int(self._products[-1, -1])

    @property
    def mean(self) -> Array:
        return self._first + self._products[-1, :-1] / max(self.count, 1)

    def stride(self, field: str) -> int:
        """The step between its values; 0 if it has only one."""
        return int(self._strides[NUMBER_FIELDS.index(field)])

    def varies(self, field: str) -> bool:
        return bool(self.stride(field))

    def cdp_step(self) -> tuple[float, float]:
        """The distance between neighbouring CDPs of a line, or 0, and the rms misfit along it."""
        slopes, misfit = self._regress(len(_POSITION) + NUMBER_FIELDS.index("cdp"), _POSITION)
        (x, _), (y, _) = (self._regress(column, [len(_POSITION) + NUMBER_FIELDS.index("cdp")]) for column in _POSITION)
        length = float(np.hypot(x[0], y[0]))
        return length * self.stride("cdp"), misfit * length if slopes.any() else np.inf

    def _regress(self, column: int, on: list[int]) -> tuple[Array, float]:
        """The slopes of one column on others, and the rms of what they leave."""
        moments = self._products / max(self.count, 1)
        covariance = moments[:-1, :-1] - np.outer(moments[-1, :-1], moments[-1, :-1])
        slopes = np.linalg.lstsq(covariance[np.ix_(on, on)], covariance[on, column], rcond=_COLLINEAR)[0]
        return slopes, float(np.sqrt(max(covariance[column, column] - slopes @ covariance[on, column], 0)))

    def line_steps(self) -> tuple[Array, float]:
        """The vectors to the next inline number and to the next crossline number, and the rms misfit of positions."""
        (x, x_misfit), (y, y_misfit) = (self._regress(column, _LINES) for column in _POSITION)
        return np.column_stack([x, y]), float(np.hypot(x_misfit, y_misfit))

    def numbering(self) -> Numbering:
        planes, lost, cdp_of_lines = {}, [], None
        for column, (field, stride) in enumerate(zip(NUMBER_FIELDS, self._strides, strict=True), len(_POSITION)):
            slopes, misfit = self._regress(column, _POSITION)
            if field == "cdp" and stride and self.varies("iline") and self.varies("xline"):
                slopes, misfit = self._regress(column, _LINES)
                if misfit <= _MISFIT * stride:
                    cdp_of_lines = np.r_[self.mean[column] - slopes @ self.mean[_LINES], slopes]
                    continue
            if stride and misfit > _MISFIT * stride:
                lost.append(field)
            elif stride or self.mean[column]:
                planes[field] = np.r_[self.mean[column], slopes]
        return Numbering(self.mean[_POSITION], planes, cdp_of_lines, tuple(lost))
