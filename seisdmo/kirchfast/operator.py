"""2-D zero-offset Kirchhoff modelling and migration (Claerbout)."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import ONE, Axis
from seisdmo.core.earth import Earth
from seisdmo.core.errors import require, require_choice
from seisdmo.core.geometry import Grid
from seisdmo.engines.diffraction.extent import check_migration
from seisdmo.engines.diffraction.summation import DiffractionSum
from seisdmo.engines.lateral.summation import Aperture, LateralSum
from seisdmo.engines.wavenumber.transform import TraceOperator, Transform
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part
from seisdmo.runtime.resources import Resources

from .paper import PaperSum
from .strips import Cuts, Strips

SCHEMES = ("true", "paper")


@dataclass(frozen=True)
class Section:
    """A section's times and its place, a grid of one row, with the keys of kirchfast."""

    time: Axis
    grid: Grid
    earth: Earth
    scheme: str
    aperture: float | None
    angle: float | None

    def __post_init__(self) -> None:
        require_choice("scheme", self.scheme, SCHEMES)
        check_migration(self.time, self.grid.x, ONE, self.aperture, self.angle)
        if self.scheme == "paper":
            require(self.earth.is_straight, "scheme=paper has straight rays only; give rays=straight or scheme=true")

    def operator(self, adjoint: bool) -> Operator:
        """Migration, or modelling if not `adjoint`. With v(t), its tables serve any number of panels."""
        if self.scheme == "paper":
            profile = self.earth.profile(self.time)
            return PaperSum(self.time, self.grid.x, profile, self.aperture, self.angle, adjoint)
        whole = self.true_sum(adjoint)
        cuts = Cuts(self.grid.x.n, math.ceil(whole.reach / abs(self.grid.x.step)))
        if cuts.count == 1:
            return whole

        @functools.lru_cache(1)
        def strip_from(trace: int) -> Operator:
            ox, oy = self.grid.points(np.array([trace, 0])).tolist()
            x, y = replace(self.grid.x, n=cuts.length, origin=ox), replace(self.grid.y, origin=oy)
            return replace(self, grid=Grid(x, y, self.grid.rotate)).true_sum(adjoint)

        return Strips(cuts, self.time.n, lambda trace: strip_from(0 if self.earth.is_uniform else trace), adjoint)

    def true_sum(self, adjoint: bool) -> "TrueSum | LateralSum":
        if self.earth.is_uniform:
            return TrueSum(self, adjoint)
        aperture = Aperture(self.aperture or math.inf)
        return LateralSum(self.time, self.grid, self.time, self.earth, aperture, self.angle, not adjoint)


class TrueSum(Operator):
    """scheme=true: the sum of `engines.diffraction`, on one section."""

    def __init__(self, section: Section, adjoint: bool) -> None:
        time, aperture = section.time, section.aperture or math.inf
        self._sum = DiffractionSum(time, section.grid.x, ONE, time, section.earth, 0.0, aperture, section.angle)
        self._nt, self._adjoint, self.reach = time.n, adjoint, self._sum.reach
        self._on_wavenumbers: TraceOperator | None = None

    @functools.cached_property
    def _transform(self) -> Transform:
        return self._sum.transform()

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        self._on_wavenumbers = self._on_wavenumbers or self._sum.operator(not self._adjoint, resources)
        return self._transform.apply(read, self._nt, self._on_wavenumbers, resources, part)
