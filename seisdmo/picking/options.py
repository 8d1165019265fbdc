"""The keys of seisdmo pick."""

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require
from seisdmo.core.options import POSITIVE, Options, key

from .layers import IntervalLimits

SLOWEST, FASTEST = 0.85, 1.45  # layers, over the scan's lowest and highest velocities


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
