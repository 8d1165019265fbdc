"""What a prestack migration and its adjoint share: the classes, the weights, and the tables under each bin."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, round_up, spans
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid, Positions
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.options import choice, key
from seisdmo.core.survey import Survey
from seisdmo.engines.interpolation.resampler import coarsest_step
from seisdmo.engines.prestack.area_weights import AreaWeights
from seisdmo.engines.prestack.end_fade import image_end_fade
from seisdmo.engines.prestack.filter_bank import parabolic_bank
from seisdmo.engines.prestack.migrator import Migrator
from seisdmo.engines.prestack.rays import PrestackRays
from seisdmo.engines.prestack.tables import Labels
from seisdmo.engines.prestack.weights import FlatEventMute, MigrationOptions, output_gain
from seisdmo.engines.traveltime.table import NO_BLEND, padded
from seisdmo.runtime.resources import Resources

from .image_points import ImagePoints, ImageTimes
from .nodes import TimeTables, make_nodes

POINTS = 64  # whose velocities and gains are worked out together
_STACK_CLASSES = 32  # a stack's mute is measured in this many classes
_TABLES_A_POINT = 6  # as long as a trace, while the nodes of a lateral velocity are made
_SUMS_MEMORY = 0.6  # of the run's
_LEAST_LIVE = 0.05  # of the offsets; where the mute leaves less, the stack fades


class PstmSumOptions(MigrationOptions):
    norm: str = key(
        choice("fold", "none"),
        "fold",
        "Weight each trace by the inverse of the local fold; or all of a class alike, as least squares needs.",
    )


class Plan:
    """For a stack (y, x, tau) or, given `classes`, gathers (y, x, class, tau)."""

    def __init__(
        self,
        time: Axis,
        tau: Axis,
        survey: Survey,
        grid: Grid,
        earth: Earth,
        options: PstmSumOptions,
        classes: OffsetClasses | None,
    ) -> None:
        step = coarsest_step(time, options.fmax)
        self.times = ImageTimes(tau, step, is_band_limited=step > time.step)
        tau = self.times.axis
        self.tau, self.grid, self.earth, self.makes_gathers = tau, grid, earth, classes is not None
        self.options, self._dimensions = options, survey.dimensions
        self._mute = FlatEventMute(options.smute, time.last, earth.topography, image_end_fade(time))
        self.rays = None
        if not earth.is_straight:
            self.rays = PrestackRays(earth, grid, tau, time.last, survey.longest, for_scan=False)
        velocities = np.array([earth.slowest, max(earth.fastest, self.rays.fastest if self.rays else 0)])
        rms = np.array(earth.extremes(padded(tau).values)) if earth.topography else velocities
        self.migrator = Migrator(
            time,
            tau,
            survey,
            grid,
            options,
            velocities,
            survey.dimensions,
            parabolic_bank,
            earth.topography,
            rms,
            image_end_fade(time),
        )
        survey.check_touches(grid, self.migrator.radius)
        self.survey, self.time = survey, time
        self.classes = classes or OffsetClasses.regular(
            Axis(_STACK_CLASSES + 1, 0.0, (survey.longest or 1.0) / _STACK_CLASSES)
        )
        self._half_offsets = self.classes.mean_half_offsets(survey)
        self.area_weights = AreaWeights(
            survey, self.classes, pooled=not self.makes_gathers, is_local=options.norm == "fold"
        )
        self.count = classes.count if classes else 1
        self.traces = len(survey.acquisition)

    def labeller(self, first: int, stop: int) -> Callable[[Positions], Labels]:
        """For a pass that makes these of the output's classes."""

        def label(positions: Positions) -> Labels:
            classes = self.classes.of(positions)
            zeros = np.zeros_like(classes)
            own = np.where(classes < stop, classes - first, -1) if self.makes_gathers else zeros
            areas, wanted = np.zeros(own.size), own >= 0
            areas[wanted] = self.area_weights.areas(positions.midpoint[wanted], classes[wanted])
            return Labels(areas, own, bin=zeros)

        return label

    def most_points(self, resources: Resources, classes: int) -> int:
        point_bytes = 4 * (classes + _TABLES_A_POINT * self.earth.lateral) * round_up(self.tau.n, LANES)
        fitting = max(1, int(_SUMS_MEMORY * resources.memory) // point_bytes)
        return min(fitting, self.rays.most_bins(resources)) if self.rays else fitting

    def image_points(self, bins: Array, resources: Resources) -> ImagePoints:
        tau, parameters = self.tau, self.migrator.parameters
        rows = bins.size if self.earth.lateral else 1
        slowness2 = aligned_zeros(rows, round_up(tau.n, LANES))
        for start, end in spans(0, rows, POINTS):
            slowness2[start:end] = self.earth.rms_at(self.grid.centres_of(bins[start:end]), padded(tau)) ** -2
        blend = NO_BLEND
        if self.rays:
            used, blend = self.rays.control.around_bins(bins).renumbered()
            parameters = self.rays.corrected(parameters, used, self.options, self._dimensions, resources)
        every = TimeTables(parameters, slowness2, np.sqrt(parameters.vertical2))
        return ImagePoints(self.migrator.points(bins), every, slowness2.min(axis=1), make_nodes(tau, every), blend)

    def live(self, image: ImagePoints) -> Array:
        """(class, point, tau): how much of a flat event the mute leaves. With one v(t), one point stands for all."""
        tau, image = self.tau.values, image if self.earth.lateral else image.of(slice(1))
        parameters = image.every.parameters
        of_rays: Sequence[Any] = 0.0, parameters.incidence
        if self.rays:
            found = self.rays.of_flat_events_in(parameters, image.blend.points[:, 0], self._half_offsets)
            of_rays = [each[..., : tau.size] for each in found]
        return self._mute.live_fraction(self._half_offsets, tau, image.every.slowness2[:, : tau.size] ** -0.5, *of_rays)

    def _gain(self, image: ImagePoints, points: Array) -> Array:
        tau, power = self.tau.values, self.options.time_power(self._dimensions)
        gain = output_gain(tau, image.every.slowness2[:, : tau.size] ** -0.5, self._dimensions, power)
        if not self.makes_gathers:  # the stack is a mean over the offsets that the mute leaves
            live = np.einsum("cp,cpt->pt", self.area_weights.stack_fractions(points), self.live(image))
            gain = gain / np.maximum(live, _LEAST_LIVE)
        return gain.astype(np.float32)

    def apply_gain(self, sums: Array, image: ImagePoints, bins: Array) -> None:
        for own in itertools.starmap(slice, spans(0, bins.size, POINTS)):
            sums[own, :, : self.tau.n] *= self._gain(image.of(own), self.grid.centres_of(bins[own]))[:, None]

    def rows(self, resources: Resources) -> int:
        """Bins whose gathers are passed on together."""
        return min(POINTS, resources.rows(4 * self.count * self.tau.n))
