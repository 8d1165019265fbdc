"""2-D zero-offset Kirchhoff modelling and migration (Claerbout)."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from ..arrays import Array
from ..axes import ONE, Axis
from ..diffraction import DiffractionSum
from ..errors import require_choice
from ..operator import LinearOperator, Read
from ..partition import WHOLE, Share
from ..resources import Resources
from ..velocity import per_sample
from .paper import PaperSum

SCHEMES = ("true", "paper")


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
        require_choice("scheme", scheme, SCHEMES)
        super().__init__((x.n, time.n), (x.n, time.n), threads)
        speeds = per_sample(velocity, time)
        self._sum = DiffractionSum(
            time, x, ONE, time.values, speeds, 0.0, math.inf if aperture is None else aperture, angle
        )
        self._paper = (time, x, speeds, aperture, angle) if scheme == "paper" else None

    def _prepared(self, adjoint: bool, resources: Resources) -> Callable[[Read, Resources, Share], Iterator[Array]]:
        """The work on one panel, with its tables built once for them all."""
        if self._paper:
            return PaperSum(*self._paper, adjoint).stream
        transform, operator = self._sum.transform(), self._sum.operator(not adjoint, resources)
        return lambda read, resources, share: transform.apply(read, self.dims[-1], operator, resources, share)

    def _stream(self, read: Read, adjoint: bool, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        return self._prepared(adjoint, resources)(read, resources, share)
