"""3-D zero-offset migration of time slices (Karrenbach)."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .arrays import Array, as_samples, spans
from .axes import ONE, Axis
from .diffraction import DiffractionSum
from .errors import require, require_positive
from .operator import LinearOperator, Read, collect, reader_of
from .partition import WHOLE, Share
from .resources import Resources
from .velocity import per_sample


class SliceImages(LinearOperator):
    """Several images (image, y, x, tau) of one cube, which is transformed once for them all.

    Image i has velocity[i] and aperture[i]. Where `growing`, apertures rise at one velocity, and
    each image is the last one plus a ring.
    """

    def __init__(
        self,
        time: Axis,
        x: Axis,
        y: Axis,
        tau: Axis,
        velocity: Array,
        apertures: Sequence[float],
        angle: float | None,
        growing: bool = False,
        threads: int | None = None,
    ) -> None:
        outer = np.array(apertures, np.float64)[:, None]
        inner = np.vstack([[0.0], outer[:-1]]) if growing else 0.0
        require(np.all(outer >= inner), "apertures= must rise from each to the next; sort the list")
        self._count, self._growing = max(len(velocity), len(outer)), growing
        self._time, self._tau = time, tau
        self._sum = DiffractionSum(time, x, y, tau.values, velocity, inner, outer, angle)
        self._transform = self._sum.transform()
        super().__init__((self._count, y.n, x.n, tau.n), (y.n, x.n, time.n), threads)

    def _stream(self, read: Read, adjoint: bool, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        transform, count, ntau = self._transform, self._count, self._tau.n
        operator = self._sum.operator(not adjoint, resources)
        # Inside the transform the images lie end to end, as one long trace.
        nt_in, nt_out = (self._time.n, count * ntau) if adjoint else (count * ntau, self._time.n)
        if not adjoint and count > 1:
            read = self._end_to_end(read, resources)
        source = transform.forward(read, nt_in, resources, 0.6 if nt_in == nt_out else 0.3)
        target = source if nt_in == nt_out else transform.store(nt_out, resources, 0.3)
        transform.operate(source, nt_in, target, nt_out, operator, resources, share)
        del source, operator
        transform.inverse(target, resources)
        if not adjoint:
            yield from transform.traces(target, nt_out, resources)
            return
        for image in range(count):
            for block in transform.traces(target, nt_out, resources):
                images = block.reshape(*block.shape[:2], count, ntau)
                yield images[:, :, : image + 1].sum(axis=2) if self._growing else images[:, :, image]

    def _end_to_end(self, read: Read, resources: Resources) -> Read:
        """The transpose of taking the images apart."""
        count, ntau, traces = self._count, self._tau.n, math.prod(self.dimsd[:-1])
        store = resources.store(count * traces, ntau, 0.2)
        for start, stop in spans(0, count * traces, resources.rows(4 * ntau)):
            store.commit(read(start, stop), start)

        def joined(start: int, stop: int) -> Array:
            images = np.stack([store.fetch(i * traces + start, i * traces + stop) for i in range(count)], axis=1)
            return np.cumsum(images[:, ::-1], axis=1)[:, ::-1] if self._growing else images

        return joined


class TimeSliceMigration(SliceImages):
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
        speeds = per_sample(velocity, tau)
        super().__init__(time, x, y, tau, speeds[None], [aperture or math.inf], angle, False, threads)
        self.dims = self.dims[1:]
        self._widest = aperture or math.inf
        self._ring = lambda inner, outer: DiffractionSum(time, x, y, tau.values, speeds, inner, outer, angle)

    def grow(self, data: Any) -> "GrowingAperture":
        """Start a migration whose aperture can be widened step by step."""
        return GrowingAperture(self, as_samples(data, self.dimsd, "the data"))


class GrowingAperture:
    """Keeps the transformed data and the image so far; made by `TimeSliceMigration.grow`."""

    def __init__(self, migration: TimeSliceMigration, data: Array) -> None:
        self._migration = migration
        self._resources = Resources.with_threads(migration._threads)
        self._spectrum = migration._transform.forward(reader_of(data), data.shape[-1], self._resources, 1.0)
        self._image = np.zeros(migration.dims, np.float32)
        self._aperture = 0.0

    def widen(self, aperture: float) -> Array:
        """The image at this aperture, for the cost of the radii that are new."""
        migration, resources = self._migration, self._resources
        require(
            self._aperture < aperture <= migration._widest,
            f"aperture={aperture:g} must be above {self._aperture:g}, where the sum stopped, "
            f"and at most the operator's own, {migration._widest:g}",
        )
        transform, ntau = migration._transform, migration.dims[-1]
        ring = transform.store(ntau, resources, 1.0)
        operator = migration._ring(self._aperture, aperture).operator(False, resources)
        transform.operate(self._spectrum, migration.dimsd[-1], ring, ntau, operator, resources)
        transform.inverse(ring, resources)
        self._image += collect(transform.traces(ring, ntau, resources), migration.dims)
        self._aperture = aperture
        return self._image.copy()
