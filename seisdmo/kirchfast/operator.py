"""2-D zero-offset Kirchhoff modelling and migration (Claerbout)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from seisdmo.core.arrays import Array
from seisdmo.core.axes import ONE, Axis
from seisdmo.core.errors import require_choice
from seisdmo.engines.diffraction.summation import DiffractionSum, check_migration
from seisdmo.engines.wavenumber.transform import TraceOperator
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Share
from seisdmo.runtime.resources import Resources

from .paper import PaperSum

SCHEMES = ("true", "paper")


@dataclass(frozen=True)
class Section:
    """A section's axes, with the keys of kirchfast."""

    time: Axis
    x: Axis
    velocity: Array
    scheme: str
    aperture: float | None
    angle: float | None

    def __post_init__(self) -> None:
        require_choice("scheme", self.scheme, SCHEMES)
        check_migration(self.time, self.x, ONE, self.aperture, self.angle)

    def operator(self, adjoint: bool) -> Operator:
        """Migration, or modelling if not `adjoint`. Its tables serve any number of panels."""
        if self.scheme == "paper":
            return PaperSum(self.time, self.x, self.velocity, self.aperture, self.angle, adjoint)
        return TrueSum(self, adjoint)


class TrueSum(Operator):
    """scheme=true: the sum of `engines.diffraction`, on one section."""

    def __init__(self, section: Section, adjoint: bool) -> None:
        time, aperture = section.time, section.aperture or math.inf
        self._sum = DiffractionSum(time, section.x, ONE, time.values, section.velocity, 0.0, aperture, section.angle)
        self._nt, self._adjoint, self._transform = time.n, adjoint, self._sum.transform()
        self._on_wavenumbers: TraceOperator | None = None

    def stream(self, read: Read, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        self._on_wavenumbers = self._on_wavenumbers or self._sum.operator(not self._adjoint, resources)
        return self._transform.apply(read, self._nt, self._on_wavenumbers, resources, share)
