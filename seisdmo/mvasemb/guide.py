"""Curved rays for a scan. Each trial velocity scales the guide's layers, so that their rms is that velocity.

Scaling every velocity scales every ray's radius and leaves its time. So one table, against r / Vrms, serves them all.
"""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require, require_choice, warn
from seisdmo.core.geometry import Grid
from seisdmo.core.velocity import RAYS, VelocityField
from seisdmo.engines.prestack.bending import delays_at, make_bending, padded_times
from seisdmo.engines.prestack.options import MigrationOptions
from seisdmo.engines.prestack.tables import Bending
from seisdmo.engines.rays.bends import row_radii
from seisdmo.engines.rays.knots import Knots
from seisdmo.engines.rays.layers import Layers, layers_under
from seisdmo.runtime.resources import Resources


class Guide:
    """A guide is rough, so each panel takes its nearest knot's shape. `longest` is a half-offset over a velocity."""

    def __init__(self, field: VelocityField, grid: Grid, tau: Axis, last_time: float, longest: float) -> None:
        self._tau, self._knots = tau, Knots(field, grid, tau.last)
        self._layers = layers_under(field, self._knots.points, tau.last)
        self._rms = field.at(self._knots.points, padded_times(tau))
        fastest = np.maximum.accumulate(self._layers.velocities, axis=1)[:, self._layers.at(padded_times(tau).values)]
        self.excess = max(float((fastest / self._rms).max()), 1.0)  # of the fastest layer over the rms velocity
        self._reach = self.excess * max(last_time, tau.step) / 2 + longest
        self.across = row_radii(self._reach)[None]

    def tables(
        self, bins: Array, limits: MigrationOptions, dimensions: int, resources: Resources
    ) -> tuple[Bending, Array]:
        """The tables of the knots nearest these panels, and which of them each panel has."""
        used, numbers = np.unique(self._knots.around_bins(bins).knots[:, 0], return_inverse=True)
        layers, rms = Layers(self._layers.velocities[used], self._layers.thickness), self._rms[used]
        return make_bending(layers, rms, self._tau, self._reach, rms, limits, dimensions, resources), numbers


def flat_delays(guide: list[float], tau: Axis, last_time: float, across: Array) -> Array:
    """Two-way delays (..., tau) at half-offsets over velocities (...), under a guide that spans 0 to the last tau."""
    field = VelocityField(np.linspace(0, tau.last, len(guide)), np.array(guide)[None, None], curved=True)
    rays = Guide(field, Grid(Axis(1)), tau, last_time, float(across.max()))
    bending, _ = rays.tables(np.arange(1), MigrationOptions(), 0, Resources())
    return delays_at(bending, 0, across)[..., : tau.n]


def guide_of(field: VelocityField | None, rays: str | None) -> VelocityField | None:
    """The velocity that was given, if rays are to bend through it."""
    require_choice("rays", rays or "straight", RAYS)
    require(field or rays != "curved", "rays=curved needs vel=, a rough velocity whose shape the scan scales")
    if field and not (field.curved or rays):
        warn("vel= only guides curved rays, and is not used; give rays=curved")
    return field if field and field.curved else None
