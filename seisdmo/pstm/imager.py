"""A migration's data, earth and keys; and what makes the kernel's tables of them, for any image points."""

from dataclasses import dataclass

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, round_up, spans
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.options import AUTO, METHOD, choice, key
from seisdmo.core.survey import Survey
from seisdmo.engines.interpolation.resampler import coarsest_step
from seisdmo.engines.prestack.end_fade import image_end_fade
from seisdmo.engines.prestack.filter_bank import parabolic_bank
from seisdmo.engines.prestack.migrator import Migrator
from seisdmo.engines.prestack.rays import PrestackRays
from seisdmo.engines.prestack.weights import MigrationOptions, output_gain
from seisdmo.engines.traveltime.table import NO_BLEND, padded
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.resources import Resources

from .image_points import ImagePoints
from .nodes import TimeTables, make_nodes

POINTS = 64  # whose velocities and gains are worked out together
_image = Kernel("seisdmo.pstm.kernels", "image")
_image_from_stations = Kernel("seisdmo.pstm.kernels", "image_from_stations")
_model = Kernel("seisdmo.pstm.kernels", "model")


class PstmSumOptions(MigrationOptions):
    norm: str = key(
        choice("fold", "none"),
        "fold",
        "Weight each trace by the inverse of the local fold; or all of a class alike, as least squares needs.",
    )
    method: str = key(
        METHOD, AUTO, "fast sums groups of traces on coarse lattices, within about 2%; auto does where that pays."
    )


@dataclass(frozen=True)
class Job:
    """`classes` divide the offsets, and are the output's if it `makes_gathers`."""

    time: Axis
    survey: Survey
    grid: Grid
    earth: Earth
    options: PstmSumOptions
    classes: OffsetClasses
    makes_gathers: bool

    @property
    def step(self) -> float:
        """Of the filter bank."""
        return coarsest_step(self.time, self.options.fmax)

    @property
    def bin_sides(self) -> Array:
        return np.abs([self.grid.x.step, self.grid.y.step or self.grid.x.step])

    @property
    def origin(self) -> Array:
        return np.array([self.grid.x.origin, self.grid.y.origin])


class Imager:
    """For a kernel that images at the times `tau`."""

    def __init__(self, job: Job, tau: Axis) -> None:
        self.job, self.tau, self.rays = job, tau, None
        time, survey, earth = job.time, job.survey, job.earth
        if not earth.is_straight:
            self.rays = PrestackRays(earth, job.grid, tau, time.last, survey.longest, for_scan=False)
        velocities = np.array([earth.slowest, max(earth.fastest, self.rays.fastest if self.rays else 0)])
        rms = np.array(earth.extremes(padded(tau).values)) if earth.topography else velocities
        self.migrator = Migrator(
            time,
            tau,
            survey,
            job.grid,
            job.options,
            velocities,
            survey.dimensions,
            parabolic_bank,
            earth.topography,
            rms,
            image_end_fade(time),
        )

    def kernel(self, models: bool = False) -> Kernel:
        return _model if models else _image_from_stations if self.job.earth.topography else _image

    def points_at(self, places: Array, resources: Resources) -> ImagePoints:
        """At fractional bin numbers (point, 2)."""
        job, tau, parameters, coordinates = self.job, self.tau, self.migrator.parameters, self.job.grid.points(places)
        rows = len(places) if job.earth.lateral else 1
        slowness2 = aligned_zeros(rows, round_up(tau.n, LANES))
        for start, end in spans(0, rows, POINTS):
            slowness2[start:end] = job.earth.rms_at(coordinates[start:end], padded(tau)) ** -2
        blend = NO_BLEND
        if self.rays:
            used, blend = self.rays.control.around(places).renumbered()
            parameters = self.rays.corrected(parameters, used, job.options, job.survey.dimensions, resources)
        every, points = (
            TimeTables(parameters, slowness2, np.sqrt(parameters.vertical2)),
            self.migrator.points_at(coordinates),
        )
        return ImagePoints(points, every, slowness2.min(axis=1), make_nodes(tau, every), blend)

    def gain(self, image: ImagePoints) -> Array:
        """(row of the velocity, tau)."""
        dimensions, velocity = self.job.survey.dimensions, image.every.slowness2[:, : self.tau.n] ** -0.5
        return output_gain(self.tau.values, velocity, dimensions, self.job.options.time_power(dimensions))
