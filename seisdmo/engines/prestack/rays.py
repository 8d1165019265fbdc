"""What a law other than straight rays changes in the prestack sums: their times, weights and limits.

Each leg's time is exact. The weight and the anti-alias slope are corrected at the mean of the two legs' radii, which
is exact at zero offset and for flat events. `angle=` becomes the straight-ray dip that has that true dip, and
`amute=` the straight-ray angle likewise.
"""

import math

import numpy as np

from seisdmo.core.arrays import Array, aligned_zeros
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid
from seisdmo.engines.traveltime.table import ROWS, Legs, Traveltimes, where_first
from seisdmo.runtime.resources import Resources

from .tables import FIELDS, INCIDENCE, LIMITS, TAPER, MigrationParameters
from .weights import MigrationOptions, dip_factors, incidence_factor, most_moveout

_TABLES_MEMORY = 0.1  # of the run's


class PrestackRays:
    """Under an output grid, for records that end at `last_time` and half-offsets up to `longest`.

    For a scan, each trial velocity scales the earth so that its rms is that velocity. That scales every ray's radius
    and leaves its time, so one table against r / Vrms serves them all. Lengths and velocities then count in Vrms.
    """

    def __init__(self, earth: Earth, grid: Grid, tau: Axis, last_time: float, longest: float, for_scan: bool) -> None:
        self._grid, self._traveltimes = grid, Traveltimes(earth, tau, grid, reflections=True)
        self.control, rms = self._traveltimes.control, self._traveltimes.rms
        self._mean_start = earth.mean_start
        self._units = rms if for_scan else np.ones(rms.shape)
        self.fastest = float((np.maximum(self._traveltimes.fastest, rms) / self._units).max())
        # No midpoint further than the first term is recorded in time, and a leg is a half-offset longer.
        self._reach = self.fastest * max(last_time, tau.step) / 2 + longest

    def most_bins(self, resources: Resources, tables: int = 1) -> int:
        """In a run of bins for which this many tables fit in memory, with a field to spare for what is derived."""
        point_bytes = 4 * ROWS * (FIELDS + 1) * self._traveltimes.tau.size * self._traveltimes.levels.n * tables
        across, down = self.control.counts.tolist()
        fitting = int(_TABLES_MEMORY * resources.memory) // point_bytes
        if fitting >= across * down:
            return self._grid.size
        lines, points_a_line = (down, across) if down > 1 else (across, 1)
        return max(1, self._grid.size * max(fitting // points_a_line - 2, 1) // max(lines - 1, 1))

    def of_flat_events(self, half_offsets: Array, amute: float | None) -> tuple[Array, Array]:
        """(..., padded tau), under the first control point: the corrections to their times, and the `incidence`."""
        traveltimes, start = self._traveltimes, self._mean_start
        legs = traveltimes.legs(0, self._reach * self._units[0], start=start)
        table = traveltimes.table(self._reach, units=self._units)
        return 2 * table.look_up(0, half_offsets, starts=start), _incidence(legs, amute)

    def of_flat_events_in(
        self, parameters: MigrationParameters, points: Array, half_offsets: Array
    ) -> tuple[Array, Array]:
        """Likewise (half-offset, point, padded tau), from parameters that have been `corrected`."""
        table = parameters.traveltimes
        entries = points * table.levels + np.rint(table.level_of(self._mean_start)).astype(np.intp)
        corrections = 2 * table.look_up(points, half_offsets[:, None], starts=self._mean_start)
        return corrections, parameters.limits[entries, INCIDENCE]

    def corrected(
        self,
        parameters: MigrationParameters,
        points: Array,
        options: MigrationOptions,
        dimensions: int,
        resources: Resources,
    ) -> MigrationParameters:
        """Those of straight rays, with the tables of these control points."""
        tau, entries = self._traveltimes.tau, points.size * self._traveltimes.levels.n
        limits, sooner = aligned_zeros(entries, LIMITS, tau.size), np.zeros((entries, tau.size))
        latest = parameters.mute_time - 2 * parameters.ground.least_start

        def derive(number: int, legs: Legs) -> tuple[Array, Array]:
            limits[number] = *_dip_factors(legs, options.angle), _incidence(legs, options.amute)
            sooner[number] = _sooner(legs, latest)
            return _gain(legs, dimensions if options.divergence else 0), legs.departure.slope_ratio**2

        table = self._traveltimes.table(
            self._reach, FIELDS, derive, points=points, units=self._units, resources=resources
        )
        moveout = most_moveout(parameters.mute_time + sooner.max(axis=0), tau, parameters.ground)
        return parameters._replace(traveltimes=table, limits=limits, most_moveout=moveout)


def _gain(legs: Legs, dimensions: int) -> Array:
    if not dimensions:
        return np.ones(legs.radii.shape)
    # By stationary phase the weight goes as the root of the curvatures: along the radius, and around it.
    spreading = np.sqrt(legs.departure.curvature_ratio * legs.departure.slope_ratio ** (dimensions - 1))
    # The filter bank carries a power of the true time, where the straight ray's is wanted.
    return spreading * (legs.time / legs.straight_time) ** (dimensions / 2)


def _dip_factors(legs: Legs, angle: float) -> tuple[Array, Array]:
    sines = [math.sin(math.radians(angle) * part) for part in (1 - TAPER, 1)]
    full, limit = (where_first(legs.departure.sine, sine, legs.straight_sine) ** 2 for sine in sines)
    # Under a slow layer no ray may be that steep, and then nothing is cut.
    is_open = (angle == 90) | (legs.departure.sine[-1] < sines[1])
    return dip_factors(np.minimum(full, limit - 1e-3), np.where(is_open, 1.0, limit))


def _incidence(legs: Legs, amute: float | None) -> Array:
    if not incidence_factor(amute):
        return np.zeros(legs.tau.size)
    return (legs.rms * legs.tau / (2 * legs.radius_at(amute or 0.0))) ** 2


def _sooner(legs: Legs, latest: Array) -> Array:
    """How much sooner than straight rays these arrive, of those that do by `latest`: they come from further away."""
    in_time = np.roll(2 * legs.time <= latest, 1, axis=0)  # rows are far apart, so the one after the last counts too
    return -2 * np.where(in_time, legs.departure.correction, 0).min(axis=0, initial=0)
