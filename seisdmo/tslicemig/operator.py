"""3-D zero-offset migration of time slices (Karrenbach)."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.errors import require
from seisdmo.engines.diffraction.summation import DiffractionSum
from seisdmo.engines.diffraction.zero_offset import ZeroOffset
from seisdmo.engines.lateral.summation import Aperture, LateralSum
from seisdmo.runtime.operator import Operator, Read, shifted
from seisdmo.runtime.partition import WHOLE, Part, PartOutput
from seisdmo.runtime.resources import Resources
from seisdmo.runtime.store import Store, blocks_of

_MEMORY = 0.6  # of the run's, for the transformed cubes
_SUM_MEMORY = 0.1  # and for the sum of what several images model
# Gives what the radii between two apertures add to the image of some data.
Rings: TypeAlias = Callable[[float, float], Iterator[Array]]


def images_of(imaging: ZeroOffset, apertures: Sequence[float], growing: bool = False) -> "Images":
    """An image at each aperture."""
    require(list(apertures) == sorted(apertures), "apertures= must rise from each to the next; sort the list")
    return SliceImages(imaging, apertures, growing) if imaging.earth.is_uniform else LateralImages(imaging, apertures)


class SliceImages:
    """Several images (image, y, x, tau) of one cube, which is transformed once for them all.

    They differ in aperture, or in the `scales` of their velocity, a column. Where `growing`, each image is the last
    one plus a ring. Inside the transform they lie end to end, as one long trace.
    """

    def __init__(self, imaging: ZeroOffset, apertures: Sequence[float], growing: bool, scales: Any = 1.0) -> None:
        outer = np.array(apertures, np.float64)[:, None]
        self.imaging, self.time, self.tau, self.growing = imaging, imaging.time, imaging.tau, growing
        self.count = max(np.size(scales), len(outer))
        self._sum = DiffractionSum(imaging, np.vstack([[0.0], outer[:-1]]) if growing else 0.0, outer, scales)
        self.transform = self._sum.transform()
        self._planes = self.transform.planes(WHOLE)

    def operator(self, adjoint: bool) -> Operator:
        return _Migration(self) if adjoint else _Modelling(self)

    def summed(self, read: Read, model: bool, resources: Resources, part: Part) -> Store:
        """Transform, sum along the curves or, with `model`, spread along them, and transform back."""
        nt_data, nt_images = self.time.n, self.count * self.tau.n
        nt_in, nt_out = (nt_images, nt_data) if model else (nt_data, nt_images)
        in_place, planes = nt_in == nt_out, self.transform.planes(part)
        on_wavenumbers = self._sum.operator(model, resources)
        source = planes.forward(read, nt_in, resources, _MEMORY if in_place else _MEMORY / 2)
        target = source if in_place else planes.store(nt_out, resources, _MEMORY / 2)
        self.transform.operate(source, nt_in, target, nt_out, on_wavenumbers, resources, part)
        del source, on_wavenumbers
        planes.inverse(target, resources)
        return target

    def rings(self, read: Read, resources: Resources) -> Rings:
        return functools.partial(self._ring, self._planes.forward(read, self.time.n, resources, 1.0), resources)

    def _ring(self, spectrum: Store, resources: Resources, inner: float, outer: float) -> Iterator[Array]:
        image = self._planes.store(self.tau.n, resources, 1.0)
        on_wavenumbers = DiffractionSum(self.imaging, inner, outer).operator(False, resources)
        self.transform.operate(spectrum, self.time.n, image, self.tau.n, on_wavenumbers, resources)
        self._planes.inverse(image, resources)
        return self._planes.traces(image, self.tau.n, resources)


@dataclass(frozen=True)
class _Migration(Operator):
    images: SliceImages

    def part_output(self, part: Part) -> PartOutput | None:
        return self.images.transform.part_output(part, self.images.count)

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        count, ntau = self.images.count, self.images.tau.n
        store = self.images.summed(read, False, resources, part)
        for image in range(count):
            for block in self.images.transform.planes(part).traces(store, count * ntau, resources):
                apart = block.reshape(*block.shape[:2], count, ntau)
                yield apart[:, :, : image + 1].sum(axis=2) if self.images.growing else apart[:, :, image]


@dataclass(frozen=True)
class _Modelling(Operator):
    images: SliceImages

    def part_output(self, part: Part) -> PartOutput | None:
        return self.images.transform.part_output(part)

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        read = self._end_to_end(read, resources) if self.images.count > 1 else read
        store = self.images.summed(read, True, resources, part)
        yield from self.images.transform.planes(part).traces(store, self.images.time.n, resources)

    def _end_to_end(self, read: Read, resources: Resources) -> Read:
        """The transpose of taking the images apart."""
        count, ntau, traces = self.images.count, self.images.tau.n, self.images.imaging.grid.size
        store = resources.store(count * traces, ntau, 0.2)
        for start, stop in spans(0, count * traces, resources.rows(4 * ntau)):
            store.commit(read(start, stop), start)

        def joined(start: int, stop: int) -> Array:
            apart = np.stack([store.fetch(i * traces + start, i * traces + stop) for i in range(count)], axis=1)
            return np.cumsum(apart[:, ::-1], axis=1)[:, ::-1] if self.images.growing else apart

        return joined


@dataclass(frozen=True)
class LateralImages(Operator):
    """The same where the velocity changes sideways. Each aperture is summed by itself."""

    imaging: ZeroOffset
    apertures: Sequence[float]
    adjoint: bool = True

    def operator(self, adjoint: bool) -> Operator:
        if len(self.apertures) == 1:
            return LateralSum(self.imaging, Aperture(self.apertures[0]), not adjoint)
        return replace(self, adjoint=adjoint)

    def rings(self, read: Read, resources: Resources) -> Rings:
        return lambda inner, outer: LateralSum(self.imaging, Aperture(outer, inner), False).stream(read, resources)

    def passes(self, resources: Resources) -> int:
        return len(self.apertures) if self.adjoint else 1

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        traces = self.imaging.grid.size

        def of_image(number: int) -> Iterator[Array]:
            lateral = LateralSum(self.imaging, Aperture(self.apertures[number]), not self.adjoint)
            own = read if self.adjoint else shifted(read, number * traces)
            return lateral.stream(own, resources.stage(number, len(self.apertures)), part)

        blocks = itertools.chain.from_iterable(map(of_image, range(len(self.apertures))))
        if self.adjoint:
            return blocks
        total, done = resources.store(traces, self.imaging.time.n, _SUM_MEMORY), 0
        for block in blocks:
            total.commit(total.fetch(done, done + len(block)) + block, done)
            done = (done + len(block)) % traces
        return blocks_of(total, resources.rows(4 * total.width))


Images: TypeAlias = SliceImages | LateralImages
