"""How much sooner a flat reflection arrives along curved rays than its hyperbola says."""

from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Grid
from seisdmo.core.mutes import MoveoutMute
from seisdmo.core.velocity import VelocityField
from seisdmo.runtime.native.kernel import Kernel

from .bends import ROWS, row_positions, trace_rays
from .knots import Knots
from .layers import Layers, layers_if_curved, layers_under

_add_delays = Kernel("seisdmo.engines.rays.kernels", "add_delays")
_MUTE_TIMES = 256


class Delays:
    """For midpoints on or about a grid, and half-offsets up to `longest`."""

    def __init__(self, field: VelocityField, grid: Grid, time: Axis, longest: float) -> None:
        self._grid, self._knots, self._reach = grid, Knots(field, grid, time.last), longest or 1.0
        layers = layers_under(field, self._knots.points, time.last)
        self._tables = np.empty((len(layers.velocities), ROWS, time.n), np.float32)
        for table, velocities in zip(self._tables, layers.velocities, strict=True):
            own = Layers(velocities[None], layers.thickness)
            table[:] = 2 * trace_rays(own, time.values, self._reach, reflections=True).delay[0] * (time.values > 0)

    def add_to(self, arrivals: Array, midpoints: Array, half_lengths: Array) -> None:
        blend = self._knots.around(self._grid.to_bins(midpoints))
        _add_delays(self._tables, blend, *row_positions(half_lengths, self._reach), arrivals)


def with_curved_rays(mute: MoveoutMute) -> MoveoutMute:
    """The same mute, on the times of rays through the layers of its own v(t)."""
    field = VelocityField(mute.times, mute.velocities[None, None], curved=True)
    tau = np.linspace(0, max(mute.last_time, 1e-9), _MUTE_TIMES)
    layers = layers_if_curved(field, tau[-1])
    assert layers is not None
    reach = float(layers.velocities.max()) * tau[-1] / 2
    table = 2 * trace_rays(layers, tau, reach, reflections=True).delay[0]

    def delay(half_lengths: Array, times: Array) -> Array:
        row, onward = row_positions(np.minimum(half_lengths, reach), reach)
        position = np.clip(times / tau[1], 0, tau.size - 1.001)
        node = position.astype(np.intp)
        early, late = ((1 - onward) * table[row, at] + onward * table[row + 1, at] for at in (node, node + 1))
        return early + (position - node) * (late - early)

    return replace(mute, delay=delay)
