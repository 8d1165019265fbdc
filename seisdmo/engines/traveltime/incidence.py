"""Angles of incidence on dipping beds, along the earth's own rays.

A leg from an image point to a station at the horizontal vector r leaves the point along the unit vector

    u = (r, D) / sqrt(r^2 + D^2),     D = |r| / tan(a),

where a is the angle of its wave normal there. For a straight ray D is the depth. By Snell's law, the two legs' slowness
vectors S u add up to the bed's normal. That fixes the midpoint, and then sin(incidence) = |us - ug| / 2.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid
from seisdmo.runtime.native.kernel import Kernel

from .table import Legs, Traveltimes

_incidence = Kernel("seisdmo.engines.traveltime.kernels", "incidence")
_ROWS = 32
_DEPTHS = 4  # that the longest leg reaches sideways, beyond the offset


class Rays(NamedTuple):
    """Under some bins. One table may stand for all."""

    table: Array  # [bin, tau, row, 2]: D and S. Row j is at the radius (j / scale)^2.
    scale: Array  # [tau]
    vertical2: Array  # [tau]: tau^2 / 4
    slowness2: Array  # [bin, tau], of the rms velocity

    @property
    def velocities(self) -> Array:
        """[bin, tau]: of a vertical ray at the point."""
        return 1 / self.table[:, :, 0, 1]

    def reflections(self, tangents: Array, along: Array, across: Array) -> Array:
        """[2, bin, class, tau]: sin^2 of the incidence, and the time by straight rays.

        Beds dip by tangents[bin, tau], and the half-offsets have these parts along that dip and across it.
        """
        result = aligned_zeros(2, *along.shape)
        given = (np.ascontiguousarray(each, np.float32) for each in (tangents, along, across))
        _incidence(self, *given, result, np.zeros(LANES, np.int32), np.arange(self.scale.size, dtype=np.float32))
        return result


class Incidence:
    """At the times `tau`, which fill whole vectors, under a grid. Stations stand at their mean elevation."""

    def __init__(self, earth: Earth, tau: Axis, grid: Grid, longest: float) -> None:
        traveltimes = Traveltimes(earth, tau, grid, reflections=True)
        self._control = traveltimes.control
        reach = 2 * longest + _DEPTHS * traveltimes.rms.max(axis=0) * traveltimes.tau / 2
        legs = (traveltimes.legs(point, reach, _ROWS, start=earth.mean_start) for point in range(len(traveltimes.rms)))
        tables = np.array([_depths_and_slownesses(each) for each in legs])
        fields = tables, (_ROWS - 1) / np.sqrt(reach), traveltimes.tau**2 / 4, traveltimes.rms**-2.0
        self._rays = Rays(*(np.ascontiguousarray(each, np.float32) for each in fields))

    def under(self, bins: Array) -> Rays:
        """Of bin numbers (place, 2)."""
        rays, blend = self._rays, self._control.around(bins)
        if len(rays.table) == 1:
            return rays

        def blended(values: Array) -> Array:
            return np.ascontiguousarray(
                np.einsum("bc,bc...->b...", blend.weights.astype(np.float32), values[blend.points])
            )

        return rays._replace(table=blended(rays.table), slowness2=blended(rays.slowness2))


def _depths_and_slownesses(legs: Legs) -> Array:
    """[tau, row, 2]. The vertical ray has the next one's."""
    rows = np.maximum(np.arange(len(legs.radii)), 1)
    sines = np.clip(legs.departure.sine[rows].astype(np.float64), 1e-9, 1 - 1e-9)
    return np.stack([legs.radii[rows] * np.sqrt(1 - sines**2) / sines, legs.departure.slope[rows] / sines]).T
