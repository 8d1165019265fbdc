"""Takes slabs of a cube's time slices through every radius."""

from collections.abc import Callable

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, round_up, spans
from seisdmo.engines.wavenumber.transform import padded_length
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, roots_of_unity
from seisdmo.runtime.partition import Part, runs
from seisdmo.runtime.resources import MB, Resources, Workspace, check_fits
from seisdmo.runtime.store import Store

from .curves import Curves, ImagePlan
from .tables import Ring, TransformSize

_circles = Kernel("seisdmo.engines.lateral.kernels", "circles")
_sum_ring = Kernel("seisdmo.engines.lateral.kernels", "sum_ring")
_CACHE = 16 * MB  # what a slab should fit in
_SLAB_MEMORY = 0.3  # of the run's
_POINT_BYTES = 8 * LANES


class Slabs:
    """`weigh` gives the weight of each radius, for a unit of length. Parts take turns at pairs of radii.

    A block is 16 time slices.
    """

    def __init__(
        self, plan: ImagePlan, reach: float, weigh: Callable[[Array], Array], part: Part, resources: Resources
    ) -> None:
        x, y, step = plan.grid.x, plan.grid.y, float(plan.steps.min())
        radii = step * np.arange(round_up(int(reach / step) + 1, 2))
        pairs = np.stack([radii, step * weigh(radii)], axis=1).reshape(-1, 2, 2)[part.number :: part.total]
        nkx, nky = fast_length(max(padded_length(x, reach), round_up(x.n, LANES))), padded_length(y, reach)
        self._size, self._padded = TransformSize(x.n, y.n, roots_of_unity(nkx), roots_of_unity(nky)), (nky, nkx)
        self._nt, self._pairs, self._runs = plan.time.n, pairs, plan.runs
        kx, ky = np.fft.rfftfreq(nkx, x.step), np.fft.rfftfreq(nky, y.step)
        self._wavenumbers = (2 * np.pi * np.hypot(kx[:, None], ky)).astype(np.float32)
        self._rows_size = 2 * y.n * kx.size * 2 * LANES
        kept = _POINT_BYTES * (kx.size * nky + LANES * self._runs)  # a block's spectrum and its two rings
        check_fits(4 * kept, "the padded transform", "check the spacings and their unit")
        fitting = int(_SLAB_MEMORY * resources.memory) // (kept + 4 * self._rows_size)
        self._blocks = max(1, min(round_up(max(_CACHE // kept, 1), resources.threads), fitting))
        self._work = Workspace()

    def sum(self, data: Store, curves: Curves, model: bool, resources: Resources) -> None:
        """Add the data to the curves' image or, with `model`, the image's diffractions to the data."""
        slabs = list(spans(0, data.rows, self._blocks))
        for number, (first, stop) in enumerate(slabs):
            samples = first * LANES, min(stop * LANES, self._nt)
            pairs = [
                [curves.ring(radius, weight, *samples) for radius, weight in pair] for pair in self._pairs.tolist()
            ]
            pairs = [pair for pair in pairs if any(pair)]
            if not pairs:
                continue
            slices = data.fetch(first, stop)
            spectra = aligned_zeros(stop - first, len(self._wavenumbers), self._padded[0], 2, LANES)
            rings = aligned_zeros(2, self._runs, (stop - first) * LANES, LANES)
            if not model:
                resources.each(lambda each: self._forward(*each), zip(slices, spectra, strict=True))
            for done, pair in enumerate(pairs, 1):
                if model:
                    self._trace_step(curves, pair, rings, model, resources)
                self._circle_step(spectra, pair, rings, model, resources)
                if not model:
                    self._trace_step(curves, pair, rings, model, resources)
                resources.progress((number + done / len(pairs)) / len(slabs))
            if model:
                resources.each(lambda each: self._add_inverse(*each), zip(slices, spectra, strict=True))
                data.commit(slices, first)
            del slices, spectra, rings

    def _forward(self, slices: Array, spectrum: Array) -> None:
        cube = slices.reshape(self._size.ny, self._size.nx, LANES)
        transformed = np.fft.rfft2(cube, self._padded, axes=(0, 1), norm="forward").swapaxes(0, 1)
        spectrum[:, :, 0], spectrum[:, :, 1] = transformed.real, transformed.imag

    def _add_inverse(self, slices: Array, spectrum: Array) -> None:
        transformed = (spectrum[:, :, 0] + np.complex64(1j) * spectrum[:, :, 1]).swapaxes(0, 1)
        slices += np.fft.irfft2(transformed, self._padded, axes=(0, 1))[: self._size.ny, : self._size.nx].ravel()

    def _circle_step(
        self, spectra: Array, pair: list[Ring | None], rings: Array, model: bool, resources: Resources
    ) -> None:
        """A thread owns some blocks of times."""
        filters = np.stack([np.cos(np.float32(ring.radius if ring else 0) * self._wavenumbers) for ring in pair])
        filters[[not ring for ring in pair]] = 0
        first, stop = _blocks_of(pair)

        def some(run: tuple[int, int]) -> None:
            rows = self._work.take("rows", self._rows_size)
            work = self._work.take("fft", 4 * LANES * max(self._padded))
            _circles(spectra, first + run[0], first + run[1], filters, self._size, rings, rows, work, model)

        resources.each(some, runs(stop - first, resources.threads))

    def _trace_step(
        self, curves: Curves, pair: list[Ring | None], rings: Array, model: bool, resources: Resources
    ) -> None:
        """A thread owns some runs of traces."""
        first, stop = (LANES * block for block in _blocks_of(pair))

        def some(run: tuple[int, int]) -> None:
            scratch, bounds = self._work.take("scratch", 5 * LANES), self._work.take("bounds", 2 * LANES).view(np.int32)
            for ring, samples in zip(pair, rings, strict=True):
                if model:
                    samples[slice(*run), first:stop] = 0
                if ring:
                    _sum_ring(curves.slices, ring, samples, *run, scratch, bounds, model)

        resources.each(some, runs(self._runs, 2 * resources.threads))


def _blocks_of(pair: list[Ring | None]) -> tuple[int, int]:
    """The blocks of a slab that hold either ring."""
    rings = [ring for ring in pair if ring]
    return min(ring.first_sample for ring in rings) // LANES, divide_up(max(ring.stop_sample for ring in rings), LANES)
