"""Images of a cube whose velocity changes sideways."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid
from seisdmo.engines.lateral.summation import Aperture, LateralSum
from seisdmo.runtime.operator import Operator, Read, shifted
from seisdmo.runtime.partition import WHOLE, Part
from seisdmo.runtime.resources import Resources
from seisdmo.runtime.store import blocks_of

_SUM_MEMORY = 0.1  # of the run's


class LateralImages:
    """As SliceImages, at one velocity. Each aperture is summed by itself."""

    def __init__(
        self,
        time: Axis,
        grid: Grid,
        tau: Axis,
        earth: Earth,
        apertures: Sequence[float],
        angle: float | None,
    ) -> None:
        self.time, self.tau, self.widest, self.apertures = time, tau, max(apertures), apertures
        self.count, self.traces = len(apertures), grid.size
        self.sum = lambda aperture, model: LateralSum(time, grid, tau, earth, aperture, angle, model)

    def operator(self, adjoint: bool) -> Operator:
        if self.count == 1:
            return self.sum(Aperture(self.widest), not adjoint)
        return _Migration(self) if adjoint else _Modelling(self)

    def rings(self, read: Read, resources: Resources) -> Callable[[float, float], Iterator[Array]]:
        return lambda inner, outer: self.sum(Aperture(outer, inner), False).stream(read, resources)


@dataclass(frozen=True)
class _Migration(Operator):
    images: LateralImages

    def passes(self, resources: Resources) -> int:
        return self.images.count

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        for number, aperture in enumerate(self.images.apertures):
            stage = resources.stage(number, self.images.count)
            yield from self.images.sum(Aperture(aperture), False).stream(read, stage, part)


@dataclass(frozen=True)
class _Modelling(Operator):
    images: LateralImages

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        images = self.images
        total = resources.store(images.traces, images.time.n, _SUM_MEMORY)
        for number, aperture in enumerate(images.apertures):
            own, stage, done = shifted(read, number * images.traces), resources.stage(number, images.count), 0
            for block in images.sum(Aperture(aperture), True).stream(own, stage, part):
                total.commit(total.fetch(done, done + len(block)) + block, done)
                done += len(block)
        yield from blocks_of(total, resources.rows(4 * total.width))
