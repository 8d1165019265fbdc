"""Stacked traces placed by their line numbers."""

import functools
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.geometry import Grid, Positions, turned
from seisdmo.core.numbered_grid import NumberedGrid
from seisdmo.core.numbering import NumberFit
from seisdmo.formats.segy.trace_keys import INDEX, carries_data

from .coordinates import Outliers, check_lengths, warn_of_counit
from .headers import HeaderRows, TraceTally, bin_centres, bin_numbers

_LINES = [INDEX["xline"], INDEX["iline"]]
_MOST_BINS_A_TRACE, _FEW_BINS = 12, 500
_BYTE_KEYS = "name their bytes with iline= and xline= of seisdmo segyread (and linebytes=2 for 2-byte fields)"
_OFF_GRID = 0.25  # of a bin
_SKEW = 0.02  # radians


class LineGeometry:
    """Stacked traces placed by crossline (x) and inline (y) number, on a grid fitted to their coordinates."""

    def __init__(self, headers: HeaderRows, dx: float | None, dy: float | None) -> None:
        self._headers, self._name = headers, headers.name
        seen, traces = [np.empty(0, np.int64)] * 2, 0
        for _, rows, live in self._blocks():
            seen = [np.union1d(values, rows[live, field]) for values, field in zip(seen, _LINES, strict=True)]
            traces += int(live.sum())
        require(
            max(values.size for values in seen) > 1,
            f"the inline and crossline numbers in {self._name} do not vary; give dx= to bin by coordinates, "
            f"or {_BYTE_KEYS}",
        )
        self._first = np.array([values[0] for values in seen])
        self._steps = np.array([max(int(np.gcd.reduce(np.diff(values))), 1) for values in seen])
        counts = (np.array([values[-1] for values in seen]) - self._first) // self._steps + 1
        if counts.prod(dtype=np.float64) > max(_MOST_BINS_A_TRACE * traces, _FEW_BINS):
            raise self._too_empty(seen, counts, traces)
        if check_lengths(headers.sample(), self._name):
            warn_of_counit(self._name)
        self.grid = self._fitted_grid(counts, dx, dy)
        self.numbering = NumberFit(headers.numbered_midpoints(self)).numbering()

    def _blocks(self) -> Iterator[tuple[int, Array, Array]]:
        """The first trace of each, its rows, and which of them carry data."""
        return ((start, rows, carries_data(rows[:, INDEX["trid"]])) for start, rows in self._headers.blocks())

    def _too_empty(self, seen: list[Array], counts: Array, traces: int) -> SeisdmoError:
        outliers, tally = Outliers.against(self._headers.sample()[:, None, _LINES].astype(np.float64)), TraceTally()
        for start, rows, live in self._blocks():
            tally.add(start, live & outliers.among(rows[:, None, _LINES].astype(np.float64)))
        ranges = f"inlines {seen[1][0]} to {seen[1][-1]} and crosslines {seen[0][0]} to {seen[0][-1]}"
        culprits = f"the numbers of {tally} lie far from the rest. Mark those dead, or " if tally.count else ""
        return SeisdmoError(
            f"{ranges} in {self._name} make {counts[0]} by {counts[1]} bins for only {traces} traces; {culprits}"
            f"give dx= and dy= to bin by coordinates, or, if the lines are in other bytes, {_BYTE_KEYS}"
        )

    def _fitted_grid(self, counts: Array, dx: float | None, dy: float | None) -> Grid:
        origin, along, across, misfit = self._fit()
        require(
            dx or along.any() or across.any(),
            f"the coordinates in {self._name} are all zero or alike; give dx= and dy=",
        )
        size = max(np.hypot(*along), np.hypot(*across))
        if size and (misfit > size or self._smooth_misfit(origin, along, across) > _OFF_GRID * size):
            warn(
                f"the coordinates in {self._name} lie {misfit:.4g} (rms) from the grid that their line numbers make; "
                f"give dx= and dy= to bin by coordinates, or, if the lines are in other bytes, {_BYTE_KEYS}"
            )
        along = along if along.any() else turned(across, -90)
        rotate = float(np.degrees(np.arctan2(along[1], along[0])).round(6))
        skew, side = turned(across, -rotate)
        require(
            abs(skew) <= _SKEW * abs(side) or dx,
            f"the lines of {self._name} do not cross at right angles; give dx= and dy=",
        )
        dx = dx or float(np.hypot(*along).round(6))
        x = Axis(int(counts[0]), float(origin[0]), dx)
        return Grid(x, Axis(int(counts[1]), float(origin[1]), dy or float(side.round(6)) or dx), rotate)

    @functools.cached_property
    def _sample(self) -> Array:
        return self._headers.sample()

    @functools.cached_property
    def _outliers(self) -> Outliers:
        return Outliers.against(bin_centres(self._sample)[:, None])

    def _smooth_misfit(self, origin: Array, along: Array, across: Array) -> float:
        """The rms of what neighbouring traces share of their misfit. Rounding and scatter in the bins add none."""
        rows, points = self._sample, bin_centres(self._sample)
        is_placed = points.any(axis=1) & ~self._outliers.among(points[:, None])
        misfits = (points - origin - (rows[:, _LINES] - self._first) / self._steps @ [along, across])[is_placed]
        shared = (misfits[1:] * misfits[:-1]).sum(axis=1)
        return float(np.sqrt(max(shared.mean(), 0))) if shared.size else 0.0

    def _fit(self) -> tuple[Array, Array, Array, float]:
        """The first bin's coordinates, the steps to the next crossline and inline, and the rms misfit."""
        tally, fit = TraceTally(), NumberFit()
        for start, rows, live in self._blocks():
            points = bin_centres(rows)
            outlier = live & self._outliers.among(points[:, None])
            known = live & ~outlier & points.any(axis=1)
            tally.add(start, outlier)
            fit.add(points[known], bin_numbers(rows[known]))
        if tally.count:
            warn(f"the coordinates of {tally} in {self._name} are unset or far from the rest; line numbers place them")
        (per_inline, per_crossline), misfit = fit.line_steps()
        centre, (inline, crossline) = fit.mean[:2], fit.mean[2:4]
        origin = centre + (self._first[0] - crossline) * per_crossline + (self._first[1] - inline) * per_inline
        along, across = per_crossline * self._steps[0], per_inline * self._steps[1]
        return origin.round(7), along.round(7), across.round(7), misfit

    def __len__(self) -> int:
        return len(self._headers)

    def positions(self, start: int, stop: int) -> Positions:
        rows = self._headers.rows(start, stop)
        points = self.grid.points((rows[:, _LINES] - self._first) / self._steps)
        return Positions.unmuted(points, np.zeros_like(points), carries_data(rows[:, INDEX["trid"]]))


class NumberedTraces:
    """Stacked traces placed by their line numbers on a grid that is given. Those between its bins are left out."""

    def __init__(self, headers: HeaderRows, bins: NumberedGrid) -> None:
        self._headers, self._grid = headers, bins.grid
        found = [bins.numbering.on(bins.grid, field) for field in ("xline", "iline")]
        if found[0] is None or found[1] is None:
            raise SeisdmoError(f"{bins.name} has no inline and crossline numbers; give lines=n to bin by coordinates")
        self._first, self._steps = np.array(found)[:, 0], np.array(found)[:, 1:]
        require(
            any(self.positions(start, start + len(rows)).live.any() for start, rows in headers.blocks()),
            f"no trace of {headers.name} has the line numbers of a bin of {bins.name}; check the grid, or {_BYTE_KEYS}",
        )

    def __len__(self) -> int:
        return len(self._headers)

    def positions(self, start: int, stop: int) -> Positions:
        rows = self._headers.rows(start, stop)
        numbers = rows[:, _LINES] - self._first
        bins = np.rint(numbers @ np.linalg.pinv(self._steps).T)
        is_a_bin = ((bins @ self._steps.T == numbers) & (bins >= 0) & (bins < [self._grid.x.n, self._grid.y.n])).all(
            axis=1
        )
        live = is_a_bin & carries_data(rows[:, INDEX["trid"]])
        return Positions.unmuted(self._grid.points(bins), np.zeros(bins.shape), live)
