"""3-D zero-offset migration of time slices (Karrenbach)."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid
from seisdmo.engines.diffraction.summation import DiffractionSum
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput
from seisdmo.runtime.resources import Resources
from seisdmo.runtime.store import Store

from .lateral import LateralImages

_MEMORY = 0.6  # of the run's, for the transformed cubes
# Gives what the radii between two apertures add to the image of some data.
Rings: TypeAlias = Callable[[float, float], Iterator[Array]]


def images_of(
    time: Axis,
    grid: Grid,
    tau: Axis,
    earth: Earth,
    apertures: Sequence[float],
    angle: float | None,
    growing: bool = False,
) -> "SliceImages | LateralImages":
    """An image at each aperture."""
    require(list(apertures) == sorted(apertures), "apertures= must rise from each to the next; sort the list")
    if not earth.is_uniform:
        return LateralImages(time, grid, tau, earth, apertures, angle)
    return SliceImages(time, grid.x, grid.y, tau, earth, apertures, angle, growing)


class SliceImages:
    """Several images (image, y, x, tau) of one cube, which is transformed once for them all.

    They differ in aperture or, where `earth` is a column of constant velocities, in velocity. Where `growing`,
    each image is the last one plus a ring. Inside the transform they lie end to end, as one long trace.
    """

    def __init__(
        self,
        time: Axis,
        x: Axis,
        y: Axis,
        tau: Axis,
        earth: Earth | Array,
        apertures: Sequence[float],
        angle: float | None,
        growing: bool = False,
    ) -> None:
        outer = np.array(apertures, np.float64)[:, None]
        inner = np.vstack([[0.0], outer[:-1]]) if growing else 0.0
        self.time, self.tau, self.growing, self.widest = time, tau, growing, max(apertures)
        self.count, self.traces = len(outer) if isinstance(earth, Earth) else max(len(earth), len(outer)), x.n * y.n
        self._between = lambda inner, outer: DiffractionSum(time, x, y, tau, earth, inner, outer, angle)
        self._sum = self._between(inner, outer)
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
        on_wavenumbers = self._between(inner, outer).operator(False, resources)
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
        count, ntau, traces = self.images.count, self.images.tau.n, self.images.traces
        store = resources.store(count * traces, ntau, 0.2)
        for start, stop in spans(0, count * traces, resources.rows(4 * ntau)):
            store.commit(read(start, stop), start)

        def joined(start: int, stop: int) -> Array:
            apart = np.stack([store.fetch(i * traces + start, i * traces + stop) for i in range(count)], axis=1)
            return np.cumsum(apart[:, ::-1], axis=1)[:, ::-1] if self.images.growing else apart

        return joined
