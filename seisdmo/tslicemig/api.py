"""tslicemig for Python callers."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array, as_samples
from seisdmo.core.axes import ONE, Axis
from seisdmo.core.earth import earth_on
from seisdmo.core.errors import require, require_choice
from seisdmo.core.geometry import Grid
from seisdmo.core.options import AUTO, DIRECT, FAST
from seisdmo.engines.diffraction.zero_offset import ZeroOffset, check_migration
from seisdmo.runtime.linear_operator import LinearOperator
from seisdmo.runtime.operator import Operator, collect, reader_of
from seisdmo.runtime.resources import Resources

from .operator import Images, images_of


class TimeSliceMigration(LinearOperator):
    """Zero-offset modelling (`forward`) and migration (`adjoint`) of a cube (ny, nx, nt).

    `velocity` is a number, one value for each image time, or one for each image sample (ny, nx, ntau).
    `vtype`, `rays` and `method` are the keys of tslicemig. `aperture` is a radius and `angle` the steepest dip in
    degrees; each fades out over its last fifth. `tau` chooses the image's times, which are otherwise
    the data's. Curved rays need the velocity above those too, so it may then be given at the data's times.
    """

    def __init__(
        self,
        time: Axis,
        x: Axis,
        y: Axis = ONE,
        *,
        velocity: Any,
        aperture: float | None = None,
        angle: float | None = None,
        tau: Axis | None = None,
        threads: int | None = None,
        vtype: str = "rms",
        rays: str | None = None,
        eta: Any = None,
        method: str = AUTO,
    ) -> None:
        require_choice("method", method, (AUTO, DIRECT, FAST))
        check_migration(time, x, y, aperture, angle)
        tau = tau or time
        sampling = time if np.shape(velocity)[-1:] == (time.n,) != (tau.n,) else tau
        grid = Grid(replace(x, step=x.step or 1.0), y)
        earth = earth_on(grid, velocity, sampling, vtype, rays, eta)
        self._widest = aperture or math.inf
        self._images = images_of(ZeroOffset(time, grid, tau, earth, angle, method), [self._widest])
        super().__init__((y.n, x.n, tau.n), (y.n, x.n, time.n), threads)

    def _operator(self, adjoint: bool) -> Operator:
        return self._images.operator(adjoint)

    def grow(self, data: Any) -> "GrowingAperture":
        """Start a migration whose aperture can be widened step by step."""
        samples = as_samples(data, self.dimsd, "the data")
        return GrowingAperture(self._images, self._widest, samples, Resources.with_threads(self._threads))


class GrowingAperture:
    """Keeps the transformed data and the image so far; made by `TimeSliceMigration.grow`."""

    def __init__(self, images: Images, widest: float, data: Array, resources: Resources) -> None:
        self._widest, self._ring = widest, images.rings(reader_of(data), resources)
        self._image = np.zeros((*data.shape[:-1], images.imaging.tau.n), np.float32)
        self._aperture = 0.0

    def widen(self, aperture: float) -> Array:
        """The image at this aperture, for the cost of the radii that are new."""
        require(
            self._aperture < aperture <= self._widest,
            f"aperture={aperture:g} must be above {self._aperture:g}, where the sum stopped, "
            f"and at most the operator's own, {self._widest:g}",
        )
        self._image += collect(self._ring(self._aperture, aperture), self._image.shape)
        self._aperture = aperture
        return self._image.copy()
