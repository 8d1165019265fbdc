"""tslicemig for Python callers."""

import math
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array, as_samples
from seisdmo.core.axes import ONE, Axis
from seisdmo.core.errors import require, require_positive
from seisdmo.core.velocity import per_sample
from seisdmo.runtime.linear import LinearOperator
from seisdmo.runtime.operator import Operator, collect, reader_of
from seisdmo.runtime.resources import Resources

from .operator import SliceImages


class TimeSliceMigration(LinearOperator):
    """Zero-offset modelling (`forward`) and migration (`adjoint`) of a cube (ny, nx, nt).

    `velocity` is an rms velocity: a number, or one value for each image time. `aperture` is a
    radius and `angle` the steepest dip in degrees; each fades out over its last fifth. `tau`
    chooses the image's times, which are otherwise the data's. Time imaging: v may not change
    laterally.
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
    ) -> None:
        require_positive(aperture=aperture)
        tau = tau or time
        self._images = SliceImages(time, x, y, tau, per_sample(velocity, tau)[None], [aperture or math.inf], angle)
        super().__init__((y.n, x.n, tau.n), (y.n, x.n, time.n), threads)

    def _operator(self, adjoint: bool) -> Operator:
        return self._images.operator(adjoint)

    def grow(self, data: Any) -> "GrowingAperture":
        """Start a migration whose aperture can be widened step by step."""
        samples = as_samples(data, self.dimsd, "the data")
        return GrowingAperture(self._images, samples, Resources.with_threads(self._threads))


class GrowingAperture:
    """Keeps the transformed data and the image so far; made by `TimeSliceMigration.grow`."""

    def __init__(self, images: SliceImages, data: Array, resources: Resources) -> None:
        self._images, self._resources = images, resources
        self._spectrum = images.transform.forward(reader_of(data), images.time.n, resources, 1.0)
        self._image = np.zeros((*data.shape[:-1], images.tau.n), np.float32)
        self._aperture = 0.0

    def widen(self, aperture: float) -> Array:
        """The image at this aperture, for the cost of the radii that are new."""
        require(
            self._aperture < aperture <= self._images.widest,
            f"aperture={aperture:g} must be above {self._aperture:g}, where the sum stopped, "
            f"and at most the operator's own, {self._images.widest:g}",
        )
        ring = self._images.ring(self._spectrum, self._aperture, aperture, self._resources)
        self._image += collect(ring, self._image.shape)
        self._aperture = aperture
        return self._image.copy()
