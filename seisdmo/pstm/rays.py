"""Curved rays under an output grid."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Grid
from seisdmo.core.survey import Survey
from seisdmo.core.velocity import VelocityField
from seisdmo.engines.prestack.bending import bytes_a_knot, make_bending, padded_times
from seisdmo.engines.prestack.options import MigrationOptions
from seisdmo.engines.prestack.tables import Bending
from seisdmo.engines.rays.bends import row_radii
from seisdmo.engines.rays.knots import Blend, Knots
from seisdmo.engines.rays.layers import Layers, layers_under
from seisdmo.runtime.resources import Resources

_TABLES_MEMORY = 0.1  # of the run's


class CurvedRays:
    def __init__(
        self, velocity: VelocityField, grid: Grid, time: Axis, tau: Axis, survey: Survey, limits: MigrationOptions
    ) -> None:
        self._velocity, self._grid, self._tau = velocity, grid, tau
        self._limits, self._dimensions = limits, survey.dimensions
        self._knots = Knots(velocity, grid, tau.last)
        self._layers = layers_under(velocity, self._knots.points, tau.last)
        self.fastest = float(self._layers.velocities.max())
        # No midpoint further than the first term is heard within the record, and a leg is a half-offset longer.
        self._reach = self.fastest * max(time.last, time.step) / 2 + survey.longest

    def most_points(self, resources: Resources) -> int:
        """In a run whose knots' tables fit in memory."""
        across, down = self._knots.counts.tolist()
        fitting = int(_TABLES_MEMORY * resources.memory) // bytes_a_knot(self._tau)
        if fitting >= across * down:
            return self._grid.size
        lines, knots_a_line = (down, across) if down > 1 else (across, 1)
        return max(1, self._grid.size * max(fitting // knots_a_line - 2, 1) // max(lines - 1, 1))

    def tables(self, bins: Array, resources: Resources) -> tuple[Bending, Blend, Array]:
        """For the knots around these bins: their tables, each bin's blend of them, and r / Vrms at the rows."""
        blend = self._knots.around_bins(bins)
        used, numbers = np.unique(blend.knots, return_inverse=True)
        layers = Layers(self._layers.velocities[used], self._layers.thickness)
        rms = self._velocity.at(self._knots.points[used], padded_times(self._tau))
        bending = make_bending(layers, rms, self._tau, self._reach, 1.0, self._limits, self._dimensions, resources)
        across = (row_radii(self._reach) / rms[:, None]).astype(np.float32)
        return bending, blend._replace(knots=numbers.reshape(blend.knots.shape)), across
