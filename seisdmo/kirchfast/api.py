"""kirchfast for Python callers."""

from typing import Any

from seisdmo.core.axes import ONE, Axis
from seisdmo.core.earth import earth_on
from seisdmo.core.geometry import Grid
from seisdmo.engines.diffraction.zero_offset import ZeroOffset, check_migration
from seisdmo.runtime.linear_operator import LinearOperator
from seisdmo.runtime.operator import Operator

from .operator import KirchhoffOptions, earth_for, section_operator


class Kirchhoff(LinearOperator):
    """Modelling (`forward`) and migration (`adjoint`) of a section (nx, nt).

    `velocity` is a number, one value for each time, or one for each sample (nx, nt). `vtype`, `rays` and `eta` are the
    keys of kirchfast. `aperture` is a radius and `angle` the steepest dip in degrees. scheme="true"
    keeps amplitudes and phase, does not alias,
    and fades both limits out over their last fifth; scheme="paper" is the published nearest-sample
    sum, which the limits cut off sharply.
    """

    def __init__(
        self,
        time: Axis,
        x: Axis,
        *,
        velocity: Any,
        scheme: str = KirchhoffOptions.scheme,
        aperture: float | None = None,
        angle: float | None = None,
        threads: int | None = None,
        vtype: str = "rms",
        rays: str | None = None,
        eta: Any = None,
    ) -> None:
        check_migration(time, x, ONE, aperture, angle)
        self._options = KirchhoffOptions(scheme=scheme, aperture=aperture, angle=angle)
        earth = earth_for(scheme, earth_on(Grid(x), velocity, time, vtype, rays, eta), rays)
        self._imaging = ZeroOffset(time, Grid(x), time, earth, angle)
        super().__init__((x.n, time.n), (x.n, time.n), threads)

    def _operator(self, adjoint: bool) -> Operator:
        return section_operator(self._imaging, self._options.scheme, self._options.aperture, adjoint)
