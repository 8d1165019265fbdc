"""The direct sum: every trace into every bin."""

from collections.abc import Callable, Iterator
from typing import Any

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import Positions
from seisdmo.engines.prestack.tables import Block, Labels, Stations
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Read
from seisdmo.runtime.relay import OWNERS_A_THREAD, relay_with_pauses
from seisdmo.runtime.resources import Resources
from seisdmo.runtime.tasks import Pause, Pending

from .image_points import Patches, in_patches, pieces_of
from .nodes import make_scratch
from .plan import Plan


class DirectSum:
    """Into these bins, or out of them, as the kernel migrates or models. Sums are in the order of its own `bins`."""

    def __init__(self, plan: Plan, bins: Array, kernel: Kernel, resources: Resources) -> None:
        self._migrator, self._kernel, self.bins = plan.migrator, kernel, bins[in_patches(plan.grid, bins)]
        self.image = plan.image_points(self.bins, resources)

    def migrate(
        self,
        read: Read,
        pending: Pending,
        label: Callable[[Positions], Labels],
        sums: Array,
        pause: Pause,
        resources: Resources,
    ) -> Iterator[None]:
        """It yields at each pause, and at the end."""
        pieces = pieces_of(self.image, sums, 2 * resources.threads)
        hands = min(len(pieces), OWNERS_A_THREAD * resources.threads)
        owners = [Patches(pieces[hand::hands], self._migrator.radius) for hand in range(hands)]
        blocks = self._migrator.blocks(read, self.bins, pending, label, resources)
        return relay_with_pauses(self._apply, blocks, owners, pause, resources)

    def model(self, stations: Stations, traces: Array, sums: Array, resources: Resources) -> None:
        """The transpose: it fills the traces."""
        patches = Patches(pieces_of(self.image, sums, 1), self._migrator.radius)
        self._migrator.model_in_blocks(stations, traces, lambda block: self._apply(block, patches), resources)

    def _apply(self, block: Block, patches: Patches[tuple[Any, ...]]) -> None:
        for piece in patches.reached_by(block.stations):
            self._kernel(*block, *piece, make_scratch())
