"""kirchfast for Python callers."""

from typing import Any

from seisdmo.core.axes import Axis
from seisdmo.core.velocity import per_sample
from seisdmo.runtime.linear import LinearOperator
from seisdmo.runtime.operator import Operator

from .operator import Section


class Kirchhoff(LinearOperator):
    """Modelling (`forward`) and migration (`adjoint`) of a section (nx, nt).

    `velocity` is an rms velocity: a number, or one value for each time. `aperture` is a radius and
    `angle` the steepest dip in degrees. scheme="true" keeps amplitudes and phase, does not alias,
    and fades both limits out over their last fifth; scheme="paper" is the published nearest-sample
    sum, which the limits cut off sharply.
    """

    def __init__(
        self,
        time: Axis,
        x: Axis,
        *,
        velocity: Any,
        scheme: str = "true",
        aperture: float | None = None,
        angle: float | None = None,
        threads: int | None = None,
    ) -> None:
        self._section = Section(time, x, per_sample(velocity, time), scheme, aperture, angle)
        super().__init__((x.n, time.n), (x.n, time.n), threads)

    def _operator(self, adjoint: bool) -> Operator:
        return self._section.operator(adjoint)
