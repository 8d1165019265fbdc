"""The keys of seisdmo pick."""

from dataclasses import dataclass

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, require_positive

from .layers import Layers

SLOWEST, FASTEST = 0.85, 1.45  # layers, over the scan's lowest and highest velocities


@dataclass(frozen=True)
class Options:
    stiffness: float = 0.3
    vintmin: float | None = None
    vintmax: float | None = None
    corridor: float = 0.15

    def __post_init__(self) -> None:
        require_positive(stiffness=self.stiffness, vintmin=self.vintmin, vintmax=self.vintmax, corridor=self.corridor)
        require(self.corridor < 1, f"corridor={self.corridor:g} is a part of the guide; give 0.1 for 10%")

    def layers(self, speeds: Array) -> Layers:
        """For a scan of these rising velocities."""
        layers = Layers(self.vintmin or SLOWEST * float(speeds[0]), self.vintmax or FASTEST * float(speeds[-1]))
        require(
            layers.slowest <= speeds[-1] and layers.fastest >= speeds[0] and layers.slowest < layers.fastest,
            f"no velocity of the scan, {speeds[0]:g} to {speeds[-1]:g}, lies from vintmin={layers.slowest:g} up to "
            f"vintmax={layers.fastest:g}; give them in the scan's unit, the lower first",
        )
        return layers
