"""Applies an operator on time to every wavenumber of a cube or a section.

Only the transform over y is kept whole. Each of its rows is transformed over x, worked on and
transformed back while it is in cache, so the padded spectrum never exists. Rows are independent:
they are what threads, parts and scratch files share out.
"""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, round_up, round_up_to_odd, spans
from seisdmo.core.axes import ONE, Axis
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, roots_of_unity
from seisdmo.runtime.operator import Read, reader_of_stream, shifted
from seisdmo.runtime.partition import WHOLE, Part, PartOutput, Runs, Spectra, runs
from seisdmo.runtime.resources import MB, Resources, Workspace, check_fits
from seisdmo.runtime.store import ScratchStore, Store

_across_planes = Kernel("seisdmo.engines.wavenumber.kernels", "across_planes")
POINT = 2 * LANES
_MOST_SUMMED = 128  # planes; for more, the FFT of all is quicker than a plain sum for each
_COLUMNS = 2**13
_SPECTRUM_MEMORY = 0.6  # of the run's

# Takes lanes[block, sign of kx, time, real or imaginary, lane], kx[block, lane] and ky, and fills
# a second array of lanes, whose time axis may differ. It may spoil the first.
TraceOperator: TypeAlias = Callable[[Array, Array, float, Array], None]

_along_row = Kernel("seisdmo.engines.wavenumber.kernels", "along_row")
_exchange = Kernel("seisdmo.engines.wavenumber.kernels", "exchange")
GUARD = 4  # traces of padding beyond the operator's reach, for its band-limited edges
_GROUP_BYTES = 4 * MB


class Planes:
    """The transform along y of nx by ny traces, padded to `length`.

    Each ky >= 0 has a real and an imaginary plane of (x, time), as rows of a store.
    """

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
        return self.forward_into(self.store(nt, resources, memory_fraction), read, nt, resources)

    def forward_into(self, store: Store, read: Read, nt: int, resources: Resources) -> Store:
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


class Transform:
    """The padded transform of a cube on axes x and y, for an operator of this reach along each."""

    def __init__(self, x: Axis, y: Axis, reach_x: float, reach_y: float) -> None:
        self.is_section = x.n == 1 or y.n == 1
        self.along_y = self.is_section and y.n > 1
        if self.is_section:  # its one midpoint axis takes the place of y
            x, y, reach_y = (ONE, y, reach_y) if self.along_y else (ONE, x, reach_x)
        self._x = x
        nky = padded_length(y, reach_y)
        nkx = 2 if self.is_section else padded_length(x, reach_x)
        check_fits(nky * 1024 + nkx * 1024, "the padded transform", "check the spacings and their unit")
        self._roots_x, self._planes = roots_of_unity(nkx), Planes(x.n, y.n, nky)
        self._kx = 2 * np.pi / (nkx * x.step) * np.arange(nkx // 2 + 1)
        self._ky = 2 * np.pi / (nky * y.step) * np.arange(nky // 2 + 1)
        self._work = Workspace()

    def planes(self, part: Part) -> Planes:
        """A part of a cube keeps only its own wavenumbers. A section is small, so its parts are summed whole."""
        return PartPlanes(self._planes, part) if self.part_output(part) else self._planes

    def part_output(self, part: Part, cubes: int = 1) -> PartOutput | None:
        """Of this many cubes, one after another."""
        if self.is_section or part.total == 1:
            return None
        spectra = Spectra(self._x.n, self._planes.ny, [self._planes.length])
        one = PartOutput(Runs(part.of(self._ky.size)).scaled(2 * self._x.n), spectra=spectra)
        return PartOutput.end_to_end([one] * cubes, spectra.records)

    def apply(
        self, read: Read, nt: int, operator: TraceOperator, resources: Resources, part: Part = WHOLE
    ) -> Iterator[Array]:
        """Transform, apply an operator that keeps the trace length, and transform back."""
        planes = self.planes(part)
        spectrum = planes.forward(read, nt, resources, 0.6)
        self.operate(spectrum, nt, spectrum, nt, operator, resources, part)
        planes.inverse(spectrum, resources)
        return planes.traces(spectrum, nt, resources)

    def operate(
        self,
        source: Store,
        nt_in: int,
        target: Store,
        nt_out: int,
        operator: TraceOperator,
        resources: Resources,
        part: Part = WHOLE,
    ) -> None:
        """Fill `target`, which may be `source`. Both are stores of the part's `planes`."""
        nt_in, nt_out = round_up(nt_in, LANES), round_up(nt_out, LANES)
        start, stop = part.of(self._ky.size)
        group = max(1, _GROUP_BYTES // (4 * POINT * (nt_in + nt_out) * (1 if self.is_section else 2)))

        def wavenumbers(before: Array, after: Array, k: Array, first: int, ky: float, signs: int) -> None:
            blocks = divide_up(k.size, LANES)
            lanes = self._work.take("in", blocks, signs, nt_in, 2, LANES)
            result = self._work.take("out", blocks, signs, nt_out, 2, LANES)
            _exchange(before, first, first + k.size, signs, lanes.reshape(-1), False)
            operator(lanes, np.resize(k, (blocks, LANES)), ky, result)
            _exchange(after, first, first + k.size, signs, result.reshape(-1), True)

        def section(run: tuple[int, int]) -> None:
            before = np.ascontiguousarray(source.fetch(2 * run[0], 2 * run[1])[:, :nt_in])
            after = self._work.take("after", len(before), nt_out)
            wavenumbers(before, after, self._ky[run[0] : run[1]], 0, 0.0, 1)
            target.commit(after, 2 * run[0])
            resources.progress((run[1] - start) / (stop - start))

        def row(iy: int) -> None:
            nkx = len(self._roots_x)
            work = self._work.take("along", 2 * nkx * POINT)
            before = self._work.take("before", 2 * nkx + 2, nt_in)
            after = before if nt_out == nt_in else self._work.take("after", 2 * nkx + 2, nt_out)
            at = 2 * (iy - start)
            pair = source.fetch(at, at + 2)
            _along_row(pair, self._x.n, before, self._roots_x, work, False)
            for first, last in spans(0, self._kx.size, group * LANES):
                wavenumbers(before, after, self._kx[first:last], first, self._ky[iy], 2)
            pair = pair if target is source else target.fetch(at, at + 2)
            _along_row(pair, self._x.n, after, self._roots_x, work, True)
            target.commit(pair, at)
            resources.progress((iy + 1 - start) / (stop - start))

        if self.is_section:
            even = math.ceil((stop - start) / (2 * resources.threads * LANES))
            resources.each(section, spans(start, stop, LANES * max(1, min(group, even))))
        else:
            resources.each(row, range(start, stop))
        if self.is_section and target is source:  # other parts' wavenumbers
            zeros = np.zeros((2, target.width), np.float32)
            for iy in (*range(start), *range(stop, self._ky.size)):
                target.commit(zeros, 2 * iy)


def padded_length(axis: Axis, reach: float) -> int:
    return fast_length(axis.n + math.ceil(reach / abs(axis.step)) + GUARD)
