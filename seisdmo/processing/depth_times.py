"""The depth of each two-way time, under any place of a velocity field."""

from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.dix import Nodes
from seisdmo.core.velocity import VelocityField
from seisdmo.engines.rays.layers import layers_under

_MOST_PLACES = 4096  # a field with more is about as dense as the traces, and too large to hold in depth as well
_RUN = 32  # places inverted at once
_SMOOTHING = 0.2  # seconds each side: a few picks, over which their errors cancel
_FAR = 1e3  # seconds, to which the first and last layers are carried on


def _depths_under(field: VelocityField, points: Array, last: float) -> tuple[Axis, Array]:
    """The times of the layers' bases, and their depths (point, layer).

    Layers from rough picks keep only loosely to those picks. So each is scaled by what the picks' rms velocity
    has over the layers' own, smoothed; where the layers are exact that is 1.
    """
    velocities, thickness = layers_under(field, points, last)
    bases = Axis(velocities.shape[1], thickness, thickness)
    own_rms = np.sqrt(np.cumsum(velocities**2, axis=1) / np.arange(1, bases.n + 1))
    reach = min(round(_SMOOTHING / thickness), bases.n)
    excess = _running_mean(_running_mean(field.at(points, bases) / own_rms, reach), reach)
    return bases, np.maximum.accumulate(excess * np.cumsum(velocities, axis=1) * thickness / 2, axis=1)


def _running_mean(rows: Array, reach: int) -> Array:
    sums, index = np.pad(np.cumsum(rows, axis=1), [(0, 0), (1, 0)]), np.arange(rows.shape[1])
    first, stop = np.maximum(index - reach, 0), np.minimum(index + reach + 1, index.size)
    return (sums[:, stop] - sums[:, first]) / (stop - first)


def _in_a_row(field: VelocityField) -> VelocityField:
    """The field's own functions, at x = 0, 1, 2, ..."""
    values = field.values.reshape(1, -1, field.times.size)
    interval = field.interval and Nodes(field.interval.times, field.interval.velocities.reshape(1, values.shape[1], -1))
    return VelocityField(field.times, values, np.arange(values.shape[1], dtype=float), interval=interval)


class DepthsOfTimes:
    """Down to the two-way time `last`.

    Depths are found at the field's own places and interpolated between them. Inverting under every trace would
    tear the image wherever interpolated picks pass from believable to rough.
    """

    def __init__(self, field: VelocityField, last: float) -> None:
        self._field, self._last, row = field, last, _in_a_row(field)
        self._deepest, kept = 0.0, []
        for run in spans(0, row.x.size, _RUN):
            self.times, depths = _depths_under(row, np.outer(np.arange(*run), [1.0, 0.0]), last)
            self._deepest = max(self._deepest, *(np.interp(last, self.times.values, each) for each in depths))
            if row.x.size <= _MOST_PLACES:
                kept.append(depths.astype(np.float32))
        self._depths = None
        if kept:  # a field interpolates whatever it holds
            values = np.concatenate(kept).reshape(*field.values.shape[:2], -1)
            self._depths = replace(field, times=self.times.values, values=values, interval=None)

    def deepest(self) -> float:
        """The greatest depth of the last time."""
        return float(self._deepest)

    def times_at(self, points: Array, wanted: Array) -> Array:
        """Two-way times (point, depth), under survey coordinates (point, 2)."""
        if self._depths:
            depths = self._depths.at(points, self.times)
        else:
            depths = _depths_under(self._field, points, self._last)[1]
        above = -_FAR * depths[:, :1] / self.times.step
        below = depths[:, -1:] + _FAR * np.diff(depths[:, -2:]) / self.times.step
        times = np.r_[-_FAR, self.times.values, self.times.last + _FAR]
        return np.array([np.interp(wanted, column, times) for column in np.hstack([above, depths, below])])
