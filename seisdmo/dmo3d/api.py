"""dmo3d for Python callers."""

from typing import Any

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import earth_on
from seisdmo.core.errors import require
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.options import with_keywords
from seisdmo.core.survey import Survey
from seisdmo.runtime.linear_operator import LinearOperator
from seisdmo.runtime.operator import Operator, collect
from seisdmo.runtime.resources import Resources

from .operator import Gathering, Stacking
from .plan import DmoOptions, make_plan


class DipMoveout(LinearOperator):
    """NMO-corrected traces (ntraces, nt) to a zero-offset stack (ny, nx, nt).

    Each sample is spread along its source-receiver segment on t0 = tn sqrt(1 - x^2 / h^2), as far
    as dips of 90 degrees at `velocity` (a number, one value for each time, or (ny, nx, nt)) reach. Given
    `offsets`, an axis of half-offsets, the result is gathers (ny, nx, nh, nt). The other arguments
    are the keys of dmo3d. The ellipse is exact for constant velocity; rays="curved" fits the operator to v(t).
    """

    @with_keywords(DmoOptions.keys)
    def __init__(
        self,
        time: Axis,
        geometry: Acquisition,
        grid: Grid,
        *,
        velocity: Any,
        offsets: Axis | None = None,
        threads: int | None = None,
        vtype: str = "rms",
        rays: str | None = None,
        eta: Any = None,
        **keys: Any,
    ) -> None:
        options, earth = DmoOptions(**keys), earth_on(grid, velocity, time, vtype, rays, eta)
        require(options.method != "fk", "method=fk is not a linear operator here; use method=trace, or Cube.dmo3d")
        self._plan = make_plan(time, Survey(geometry), grid, offsets, earth, options)
        classes = (offsets.n,) if offsets else ()
        super().__init__((len(geometry), time.n), (grid.y.n, grid.x.n, *classes, time.n), threads)

    def fold(self) -> Array:
        """The fold of each output sample, which comes from the geometry alone."""
        return collect(Stacking(self._plan).fold(Resources.with_threads(self._threads)), self.dimsd)

    def _operator(self, adjoint: bool) -> Operator:
        return Gathering(self._plan) if adjoint else Stacking(self._plan)
