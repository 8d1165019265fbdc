"""What a prestack migration and its adjoint share: the classes, the weights, and the tables under each bin."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from seisdmo.core.arrays import LANES, Array, round_up, spans
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid, Positions
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.options import DIRECT
from seisdmo.core.survey import Survey
from seisdmo.engines.parts.reach import Reach
from seisdmo.engines.prestack.area_weights import AreaWeights
from seisdmo.engines.prestack.end_fade import image_end_fade
from seisdmo.engines.prestack.tables import Labels
from seisdmo.engines.prestack.weights import FlatEventMute
from seisdmo.runtime.resources import Resources

from .choice import choose
from .image_points import ImagePoints, ImageTimes
from .imager import POINTS, Imager, Job, PstmSumOptions
from .two_levels import TwoLevels

_STACK_CLASSES = 32  # a stack's mute is measured in this many classes
_TABLES_A_POINT = 6  # as long as a trace, while the nodes of a lateral velocity are made
_SUMS_MEMORY = 0.6  # of the run's
_LEAST_LIVE = 0.05  # of the offsets; where the mute leaves less, the stack fades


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
        self.classes = classes or OffsetClasses.regular(
            Axis(_STACK_CLASSES + 1, 0.0, (survey.longest or 1.0) / _STACK_CLASSES)
        )
        job = Job(time, survey, grid, earth, options, self.classes, classes is not None)
        self.survey, self.time, self.grid, self.earth = survey, time, grid, earth
        self.options, self.makes_gathers = options, job.makes_gathers
        self.times = ImageTimes(tau, job.step, is_band_limited=job.step > time.step)
        self.imager, self.two_levels = Imager(job, self.times.axis), None
        survey.check_touches(grid, self.imager.migrator.radius)
        if options.method != DIRECT and (chosen := choose(self.imager)):
            self.times.widen(chosen.imager.tau)
            self.imager, self.two_levels = chosen.imager, TwoLevels(chosen, self.times.wanted)
            # A trace then reaches as far as its group.
            radius = self.imager.migrator.radius + 2 * chosen.cells.midpoint_radius
            self.imager.migrator.reach = Reach.of_radius(grid, radius)
        self.tau, self.rays, self.migrator = self.imager.tau, self.imager.rays, self.imager.migrator
        self._mute = FlatEventMute(options.smute, time.last, earth.topography, image_end_fade(time))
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
            return Labels(areas, own, self.two_levels.grades_of(positions.midpoint) if self.two_levels else zeros)

        return label

    def most_points(self, resources: Resources, classes: int) -> int:
        tables = _TABLES_A_POINT * self.earth.lateral * (self.two_levels.points_a_bin if self.two_levels else 1)
        point_bytes = 4 * math.ceil(classes + tables) * round_up(self.tau.n, LANES)
        fitting = max(1, int(_SUMS_MEMORY * resources.memory) // point_bytes)
        return min(fitting, self.rays.most_bins(resources)) if self.rays else fitting

    def image_points(self, bins: Array, resources: Resources) -> ImagePoints:
        return self.imager.points_at(self.grid.places_of(bins), resources)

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
        gain = self.imager.gain(image)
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
