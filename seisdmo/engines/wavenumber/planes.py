"""The transform of a cube along y. Each ky >= 0 has a real and an imaginary plane of (x, time), as rows of a store."""

from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, round_up, round_up_to_odd, spans
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import roots_of_unity
from seisdmo.runtime.operator import Read, reader_of_stream, shifted
from seisdmo.runtime.partition import Part, Spectra, runs
from seisdmo.runtime.resources import MB, Resources, Workspace
from seisdmo.runtime.store import ScratchStore, Store

_across_planes = Kernel("seisdmo.engines.wavenumber.kernels", "across_planes")
POINT = 2 * LANES
_MOST_SUMMED = 128  # planes; for more, the FFT of all is quicker than a plain sum for each
_COLUMNS = 2**13
_SPECTRUM_MEMORY = 0.6  # of the run's


class Planes:
    """Of nx by ny traces, padded along y to `length`."""

    def __init__(self, nx: int, ny: int, length: int) -> None:
        self.nx, self.ny, self.length = nx, ny, length
        self._rows, self._results = 2 * (length // 2 + 1), ny  # planes in a store, and that `traces` gives
        self._roots, self._work = roots_of_unity(length), Workspace()

    def store(self, nt: int, resources: Resources, memory_fraction: float) -> Store:
        return resources.store(self._rows, round_up_to_odd(self.nx * round_up(nt, LANES), POINT), memory_fraction)

    def _cube(self, planes: Array, nt: int) -> Array:
        padded = round_up(nt, LANES)
        return planes[:, : self.nx * padded].reshape(len(planes), self.nx, padded)[..., :nt]

    def fill(self, store: Store, count: int, read: Read, nt: int, resources: Resources) -> None:
        """With this many planes of traces."""
        for start, stop in spans(0, count, resources.rows(4 * store.width, MB)):
            planes = store.fetch(start, stop)
            cube = self._cube(planes, nt)
            cube[...] = read(start * self.nx, stop * self.nx).reshape(cube.shape)
            store.commit(planes, start)

    def forward(self, read: Read, nt: int, resources: Resources, memory_fraction: float) -> Store:
        store = self.store(nt, resources, memory_fraction)
        self.fill(store, self.ny, read, nt, resources)
        self._across(store, resources, back=False)
        return store

    def inverse(self, store: Store, resources: Resources) -> None:
        self._across(store, resources, back=True)

    def traces(self, store: Store, nt: int, resources: Resources) -> Iterator[Array]:
        """Blocks (y, x, t) of a store that has been transformed back."""
        for start, stop in spans(0, self._results, resources.rows(4 * store.width, MB)):
            yield self._cube(store.fetch(start, stop), nt)

    def _across(self, store: Store, resources: Resources, back: bool) -> None:
        slab = store.width
        if isinstance(store, ScratchStore):
            slab = max(1, resources.memory // (3 * 4 * store.rows * POINT)) * POINT
        for left, right in spans(0, store.width, slab):
            planes = store.fetch(0, store.rows, left, right)

            def columns(run: tuple[int, int], planes: Array = planes) -> None:
                work = self._work.take("across", 2 * len(self._roots) * POINT)
                _across_planes(planes, self.ny, run[0] * POINT, run[1] * POINT, self._roots, work, back)

            resources.each(columns, runs((right - left) // POINT, 4 * resources.threads))
            store.commit(planes[: self.ny] if back else planes, 0, left)
            del planes, columns


class PartPlanes(Planes):
    """Only one part's wavenumbers. They stay transformed, for `transformed_back` to join with the others'."""

    def __init__(self, whole: Planes, part: Part) -> None:
        super().__init__(whole.nx, whole.ny, whole.length)
        self._whole, self._own = whole, np.arange(*part.of(whole.length // 2 + 1))
        self._rows = self._results = 2 * self._own.size

    def forward(self, read: Read, nt: int, resources: Resources, memory_fraction: float) -> Store:
        if self._rows <= _MOST_SUMMED:
            return self._summed(read, nt, resources, memory_fraction)
        every, first = self._whole.forward(read, nt, resources, memory_fraction * 2 / 3), 2 * int(self._own[0])
        own = (every.fetch(row, row + 1) for row in range(first, first + self._rows))
        return resources.stored(own, self._rows, every.width, memory_fraction / 3)

    def _summed(self, read: Read, nt: int, resources: Resources, memory_fraction: float) -> Store:
        """plane(k) = sum over y of cube(y) exp(-2 pi i k y / length), as the cube streams past."""
        store = self.store(nt, resources, memory_fraction)
        angles = 2 * np.pi / self.length * (self._own[:, None] * np.arange(self.ny) % self.length)
        waves = np.stack([np.cos(angles), -np.sin(angles)], axis=1).reshape(-1, self.ny).astype(np.float32)
        planes = aligned_zeros(min(self.ny, resources.rows(4 * store.width)), store.width)

        def add(columns: tuple[int, int]) -> None:
            sums = store.fetch(0, store.rows, *columns)
            sums += waves[:, start:stop] @ planes[: stop - start, slice(*columns)]
            store.commit(sums, 0, columns[0])

        for start, stop in spans(0, self.ny if self._rows else 0, len(planes)):
            for y, plane in enumerate(self._cube(planes[: stop - start], nt), start):
                plane[...] = read(y * self.nx, (y + 1) * self.nx)
            resources.each(add, spans(0, store.width, _COLUMNS))
        return store

    def inverse(self, store: Store, resources: Resources) -> None:
        """That needs every part's planes."""


def transformed_back(spectra: Spectra, nt: int, blocks: Iterator[Array], resources: Resources) -> Iterator[Array]:
    """The cubes whose planes these blocks of traces hold."""
    read, done = reader_of_stream(blocks), 0
    for length in spectra.lengths:
        planes = Planes(spectra.nx, spectra.ny, length)
        store = planes.store(nt, resources, _SPECTRUM_MEMORY)
        planes.fill(store, store.rows, shifted(read, done), nt, resources)
        planes.inverse(store, resources)
        yield from planes.traces(store, nt, resources)
        done += spectra.records_of(length)
        del store
