"""2-D zero-offset Kirchhoff modelling and migration (Claerbout)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from seisdmo.core.arrays import Array
from seisdmo.core.axes import ONE, Axis
from seisdmo.core.errors import require, require_choice
from seisdmo.core.geometry import Grid
from seisdmo.core.velocity import VelocityField
from seisdmo.engines.diffraction.extent import check_migration
from seisdmo.engines.diffraction.summation import DiffractionSum
from seisdmo.engines.lateral.summation import Aperture, LateralSum
from seisdmo.engines.rays.layers import layers_if_curved
from seisdmo.engines.wavenumber.transform import TraceOperator
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Share
from seisdmo.runtime.resources import Resources

from .paper import PaperSum

SCHEMES = ("true", "paper")


@dataclass(frozen=True)
class Section:
    """A section's times and its place, a grid of one row, with the keys of kirchfast."""

    time: Axis
    grid: Grid
    velocity: VelocityField
    scheme: str
    aperture: float | None
    angle: float | None

    def __post_init__(self) -> None:
        require_choice("scheme", self.scheme, SCHEMES)
        check_migration(self.time, self.grid.x, ONE, self.aperture, self.angle)
        if self.scheme == "paper":
            require(not self.velocity.curved, "scheme=paper has straight rays only; give rays=straight or scheme=true")

    def operator(self, adjoint: bool) -> Operator:
        """Migration, or modelling if not `adjoint`. With v(t), its tables serve any number of panels."""
        if self.scheme == "paper":
            profile = self.velocity.profile(self.time)
            return PaperSum(self.time, self.grid.x, profile, self.aperture, self.angle, adjoint)
        if self.velocity.is_uniform:
            return TrueSum(self, adjoint)
        aperture = Aperture(self.aperture or math.inf)
        return LateralSum(self.time, self.grid, self.time, self.velocity, aperture, self.angle, not adjoint)


class TrueSum(Operator):
    """scheme=true: the sum of `engines.diffraction`, on one section."""

    def __init__(self, section: Section, adjoint: bool) -> None:
        time, aperture = section.time, section.aperture or math.inf
        profile, layers = section.velocity.profile(time), layers_if_curved(section.velocity, time.last)
        self._sum = DiffractionSum(
            time, section.grid.x, ONE, time.values, profile, 0.0, aperture, section.angle, layers
        )
        self._nt, self._adjoint, self._transform = time.n, adjoint, self._sum.transform()
        self._on_wavenumbers: TraceOperator | None = None

    def stream(self, read: Read, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        self._on_wavenumbers = self._on_wavenumbers or self._sum.operator(not self._adjoint, resources)
        return self._transform.apply(read, self._nt, self._on_wavenumbers, resources, share)
