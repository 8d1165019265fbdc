"""2-D zero-offset Kirchhoff modelling and migration (Claerbout)."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.earth import STRAIGHT, Earth
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid
from seisdmo.core.options import choice, key
from seisdmo.engines.diffraction.summation import DiffractionSum
from seisdmo.engines.diffraction.zero_offset import ZeroOffset, ZeroOffsetOptions
from seisdmo.engines.lateral.summation import Aperture, LateralSum
from seisdmo.engines.wavenumber.transform import TraceOperator, Transform
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part
from seisdmo.runtime.resources import Resources

from .paper import PaperSum
from .strips import Cuts, Strips


class KirchhoffOptions(ZeroOffsetOptions):
    scheme: str = key(
        choice("true", "paper"), "true", "true keeps amplitudes and does not alias; paper is the published sum."
    )


def section_operator(imaging: ZeroOffset, scheme: str, aperture: float | None, adjoint: bool) -> Operator:
    """Migration of a grid of one row, or modelling if not `adjoint`. With v(t), it serves any number of panels."""
    time, grid, earth = imaging.time, imaging.grid, imaging.earth
    if scheme == "paper":
        return PaperSum(time, grid.x, earth.profile(time), aperture, imaging.angle, adjoint)

    def true_sum(of: ZeroOffset) -> _TrueSum | LateralSum:
        outer = aperture or math.inf
        return _TrueSum(of, outer, adjoint) if earth.is_uniform else LateralSum(of, Aperture(outer), not adjoint)

    whole = true_sum(imaging)
    cuts = Cuts(grid.x.n, math.ceil(whole.reach / abs(grid.x.step)))
    if cuts.count == 1:
        return whole

    @functools.lru_cache(1)
    def strip_from(trace: int) -> Operator:
        ox, oy = grid.points(np.array([trace, 0])).tolist()
        x, y = replace(grid.x, n=cuts.length, origin=ox), replace(grid.y, origin=oy)
        return true_sum(replace(imaging, grid=Grid(x, y, grid.rotate)))

    return Strips(cuts, time.n, lambda trace: strip_from(0 if earth.is_uniform else trace), adjoint)


def earth_for(scheme: str, earth: Earth, rays: str | None) -> Earth:
    """With the rays that the scheme has. `rays` are those that the user asked for."""
    is_possible = scheme != "paper" or rays in (None, STRAIGHT)
    require(is_possible, "scheme=paper has straight rays only; give rays=straight or scheme=true")
    return earth.with_rays(STRAIGHT) if scheme == "paper" else earth


class _TrueSum(Operator):
    """scheme=true: the sum of `engines.diffraction`, on one section."""

    def __init__(self, imaging: ZeroOffset, aperture: float, adjoint: bool) -> None:
        self._sum = DiffractionSum(imaging, 0.0, aperture)
        self._nt, self._adjoint, self.reach = imaging.time.n, adjoint, self._sum.reach
        self._on_wavenumbers: TraceOperator | None = None

    @functools.cached_property
    def _transform(self) -> Transform:
        return self._sum.transform()

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        self._on_wavenumbers = self._on_wavenumbers or self._sum.operator(not self._adjoint, resources)
        return self._transform.apply(read, self._nt, self._on_wavenumbers, resources, part)
