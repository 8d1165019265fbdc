"""How a survey is to be imaged: as an area, a straight line or a crooked one."""

import functools

import numpy as np

from .axes import Axis
from .errors import require, warn
from .geometry import Acquisition, Grid, GridKeys
from .line import Line, Straightened
from .line_fit import crooked_line
from .survey import Survey

KINDS = ("line", "area")


class Arrangement:
    """`kind` overrules the judgement. `has_rows` says that the grid has a dy, and `is_turned` that it has a rotate."""

    def __init__(
        self, geometry: Acquisition, kind: str | None = None, has_rows: bool = False, is_turned: bool = False
    ) -> None:
        require(not (kind == "line" and has_rows), "survey=line makes one row of bins; drop dy= and ny=")
        self._geometry, self._kind, self._has_rows, self._is_turned = geometry, kind, has_rows, is_turned

    @functools.cached_property
    def as_shot(self) -> Survey:
        return Survey(self._geometry)

    @functools.cached_property
    def _curve(self) -> Line | None:
        if self._has_rows or self._kind == "area":
            return None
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
