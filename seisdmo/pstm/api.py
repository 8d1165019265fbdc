"""seisdmo pstm for Python callers."""

from typing import Any

import numpy as np

from seisdmo.core.axes import Axis
from seisdmo.core.earth import earth_on
from seisdmo.core.errors import require
from seisdmo.core.geometry import Geometry, Grid
from seisdmo.core.offset_classes import AzimuthOptions
from seisdmo.core.options import with_keywords
from seisdmo.core.survey import Survey
from seisdmo.core.topography import DatumOptions, Topography
from seisdmo.runtime.linear_operator import LinearOperator
from seisdmo.runtime.operator import Operator

from .imager import PstmSumOptions
from .operator import PrestackMigration, PrestackModelling
from .plan import Plan


class _Options(AzimuthOptions, PstmSumOptions, DatumOptions):
    pass


class PrestackKirchhoff(LinearOperator):
    """`forward` models traces (ntraces, nt) from an image (ny, nx, ntau), and `adjoint` migrates them.

    Given `offsets`, an axis of half-offsets, or `naz` or `ovt`, the image is gathers (ny, nx, class, ntau). Its times
    are `tau`, by default those of the traces. `velocity` is a number, one value for each of the traces' times, or
    (ny, nx, nt). With `datum` and `vrep`, legs start at the geometry's elevations. The other arguments are the keys of
    seisdmo pstm.
    """

    @with_keywords(_Options.keys)
    def __init__(
        self,
        time: Axis,
        geometry: Geometry,
        grid: Grid,
        *,
        velocity: Any,
        offsets: Axis | None = None,
        tau: Axis | None = None,
        threads: int | None = None,
        vtype: str = "rms",
        rays: str | None = None,
        eta: Any = None,
        **keys: Any,
    ) -> None:
        options, earth, tau = _Options(**keys), earth_on(grid, velocity, time, vtype, rays, eta), tau or time
        survey = Survey(geometry)
        if datum := options.given_datum:
            require(geometry.elevations is not None, "datum= needs the stations' elevations; give them to the Geometry")
            heights = np.asarray(geometry.elevations)[geometry.live]
            earth = earth.under(
                Topography.of(datum, float(heights.min()), float(heights.max()), float(heights.mean()), time)
            )
        classes = options.classes(survey, offsets, grid.rotate)
        self._plan = Plan(time, tau, survey, grid, earth, options, classes)
        super().__init__(
            (grid.y.n, grid.x.n, *([classes.count] if classes else []), tau.n), (len(geometry), time.n), threads
        )

    def _operator(self, adjoint: bool) -> Operator:
        return PrestackMigration(self._plan) if adjoint else PrestackModelling(self._plan)
