"""What picks must keep to, and the limits that interval velocity sets on an rms velocity that is straight between them.

By Dix's formula, vint^2 = d(t v^2) / dt = v^2 + 2 t v dv/dt. Along a straight piece it departs most from v at the
later end, so that is where it is held.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require
from seisdmo.core.options import POSITIVE, Options, key

SLOWEST, FASTEST = 0.85, 1.45  # layers, over the scan's lowest and highest velocities


class IntervalLimits(NamedTuple):
    slowest: float
    fastest: float

    def after(self, velocity: Array, early: float, late: float) -> tuple[Array, Array]:
        """The least and the greatest rms velocity at `late`, given this one at `early`."""
        k = 2 * max(late, 0.0) / (late - early)
        low, high = (
            (k * velocity + np.sqrt((k * velocity) ** 2 + 4 * (1 + k) * limit**2)) / (2 + 2 * k) for limit in self
        )
        return low, high

    def before(self, velocity: Array, early: float, late: float) -> tuple[Array, Array]:
        """The least and the greatest at `early`, given this one at `late`."""
        k = 2 * max(late, 1e-9) / (late - early)
        high, low = (velocity - (limit**2 - velocity**2) / (k * velocity) for limit in self)
        return low, high

    def held(self, times: Array, velocities: Array, low: Array, high: Array) -> Array:
        """Nearby functions (..., time) with layers within the limits and, if they can be, between low and high."""
        low, high = (np.clip(np.broadcast_to(side, velocities.shape), *self) for side in (low, high))
        upward = np.clip(velocities, low, high)
        for i in range(times.size - 1, 0, -1):
            early, late = times[i - 1], times[i]
            least, most = self.before(low[..., i], early, late)[0], self.before(high[..., i], early, late)[1]
            low[..., i - 1], high[..., i - 1] = (
                np.clip(side, low[..., i - 1], high[..., i - 1]) for side in (least, most)
            )
            upward[..., i - 1] = np.clip(upward[..., i - 1], *self.before(upward[..., i], early, late))
        # Working down alone would blame every fault on the deeper pick.
        return self._downward(times, (upward + self._downward(times, velocities, low, high)) / 2, low, high)

    def _downward(self, times: Array, velocities: Array, low: Array, high: Array) -> Array:
        result = np.clip(velocities, low, high)
        for i in range(1, times.size):
            result[..., i] = np.clip(result[..., i], *self.after(result[..., i - 1], times[i - 1], times[i]))
        return result


class PickingOptions(Options):
    """What the picks must keep to."""

    stiffness: float = key(POSITIVE, 0.3, "Cost of curvature; higher ignores stronger isolated peaks.")
    vintmin: float | None = key(
        POSITIVE, None, f"Least interval velocity. Default: {SLOWEST} of the scan's lowest.", "length/s"
    )
    vintmax: float | None = key(
        POSITIVE, None, f"Greatest interval velocity. Default: {FASTEST} times the scan's highest.", "length/s"
    )
    corridor: float = key(POSITIVE, 0.15, "How far picks may lie from the guide, as a part of it.")
    water: float | None = key(
        POSITIVE,
        None,
        "The water's velocity. Picks keep to it above the sea floor, and pass by its multiples.",
        "length/s",
    )

    def check(self) -> None:
        require(self.corridor < 1, f"corridor={self.corridor:g} is a part of the guide; give 0.1 for 10%")

    def layers(self, velocities: Array) -> IntervalLimits:
        """For a scan of these rising velocities."""
        lowest, highest = float(velocities[0]), float(velocities[-1])
        layers = IntervalLimits(self.vintmin or SLOWEST * lowest, self.vintmax or FASTEST * highest)
        require(
            layers.slowest <= highest and layers.fastest >= lowest and layers.slowest < layers.fastest,
            f"no velocity of the scan, {lowest:g} to {highest:g}, lies from vintmin={layers.slowest:g} up to "
            f"vintmax={layers.fastest:g}; give them in the scan's unit, the lower first",
        )
        return layers
