"""What a law other than straight rays changes in the prestack sums: their times, weights and limits.

Each leg's time is exact. The weight and the anti-alias slope are corrected at the mean of the two legs' radii, which
is exact at zero offset and for flat events. `angle=` becomes the straight-ray dip that has that true dip.
"""

import math

import numpy as np

from seisdmo.core.arrays import Array, aligned_zeros
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid
from seisdmo.engines.traveltime.table import ROWS, Legs, Traveltimes, where_first
from seisdmo.runtime.resources import Resources

from .tables import FIELDS, TAPER, MigrationParameters
from .weights import MigrationOptions, dip_factors, most_moveout

_TABLES_MEMORY = 0.1  # of the run's


class PrestackRays:
    """Under an output grid, for records that end at `last_time` and half-offsets up to `longest`.

    For a scan, each trial velocity scales the earth so that its rms is that velocity. That scales every ray's radius
    and leaves its time, so one table against r / Vrms serves them all. Lengths and velocities then count in Vrms.
    """

    def __init__(self, earth: Earth, grid: Grid, tau: Axis, last_time: float, longest: float, for_scan: bool) -> None:
        self._grid, self._traveltimes = grid, Traveltimes(earth, tau, grid, reflections=True)
        self.control, rms = self._traveltimes.control, self._traveltimes.rms
        self._units = rms if for_scan else np.ones(rms.shape)
        self.fastest = float((np.maximum(self._traveltimes.fastest, rms) / self._units).max())
        # No midpoint further than the first term is recorded in time, and a leg is a half-offset longer.
        self._reach = self.fastest * max(last_time, tau.step) / 2 + longest

    def most_bins(self, resources: Resources) -> int:
        """In a run of bins whose tables fit in memory, with a field to spare for what a program derives from them."""
        across, down = self.control.counts.tolist()
        fitting = int(_TABLES_MEMORY * resources.memory) // (4 * ROWS * (FIELDS + 1) * self._traveltimes.tau.size)
        if fitting >= across * down:
            return self._grid.size
        lines, points_a_line = (down, across) if down > 1 else (across, 1)
        return max(1, self._grid.size * max(fitting // points_a_line - 2, 1) // max(lines - 1, 1))

    def flat_corrections(self, half_offsets: Array) -> Array:
        """(..., padded tau): to the two-way times of flat events, under the first control point."""
        return 2 * self._traveltimes.table(self._reach, units=self._units).look_up(0, half_offsets)

    def corrected(
        self,
        parameters: MigrationParameters,
        points: Array,
        options: MigrationOptions,
        dimensions: int,
        resources: Resources,
    ) -> MigrationParameters:
        """Those of straight rays, with the tables of these control points."""
        tau = self._traveltimes.tau
        dips, sooner = aligned_zeros(points.size, 2, tau.size), np.zeros((points.size, tau.size))

        def derive(number: int, legs: Legs) -> tuple[Array, Array]:
            dips[number], sooner[number] = _dip_factors(legs, options.angle), _sooner(legs, parameters.mute_time)
            return _gain(legs, dimensions if options.divergence else 0), legs.departure.slope_ratio**2

        table = self._traveltimes.table(
            self._reach, FIELDS, derive, points=points, units=self._units, resources=resources
        )
        moveout = most_moveout(parameters.mute_time + sooner.max(axis=0), tau)
        return parameters._replace(traveltimes=table, dips=dips, most_moveout=moveout)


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


def _sooner(legs: Legs, latest: Array) -> Array:
    """How much sooner than straight rays these arrive, of those that do by `latest`: they come from further away."""
    in_time = np.roll(2 * legs.time <= latest, 1, axis=0)  # rows are far apart, so the one after the last counts too
    return -2 * np.where(in_time, legs.departure.correction, 0).min(axis=0, initial=0)
