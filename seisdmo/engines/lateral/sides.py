"""Takes slabs of a section's times through every radius.

On a line, cos(r k) is the mean of the section shifted by r each way. So a few copies, shifted by fractions of a trace,
serve every radius with no more transforms, and each image time can have the coarsest radii that suit it.
"""

import math
from collections.abc import Callable

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, round_up, round_up_to_odd, spans
from seisdmo.engines.wavenumber.transform import GUARD
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length
from seisdmo.runtime.partition import Part
from seisdmo.runtime.resources import MB, Resources, Workspace, check_fits
from seisdmo.runtime.store import Store

from .curves import Curves, ImagePlan
from .tables import HALF_WIDTH, Radii

_sum_sides = Kernel("seisdmo.engines.lateral.kernels", "sum_sides")
_LEAST_STRIDE = 2.5  # units between the finest radii, so that rounding a stride down wastes little
_CACHE = 16 * MB  # what the slabs in hand should fit in
_SLAB_MEMORY = 0.3  # of the run's
_RUNS = 8  # that take each radius together, and so share its cache lines


class Sides:
    """`weigh` gives the weight of each radius, for a unit of length. Parts take turns at vectors of image times."""

    def __init__(self, plan: ImagePlan, reach: float, weigh: Callable[[Array], Array], part: Part) -> None:
        x, self._plan, self._part = plan.grid.x, plan, part
        self._phases = math.ceil(_LEAST_STRIDE * abs(x.step) / plan.steps.min())
        self._unit = abs(x.step) / self._phases
        steps = np.pad(plan.steps, (0, -plan.tau.n % LANES), mode="edge").reshape(-1, LANES).min(axis=1)
        self._strides = (steps / self._unit).astype(np.int64)
        self._radii = self._unit * np.arange(int(reach / self._unit) + 1)
        self._weights = self._unit * weigh(self._radii) / 2
        self._margin = self._radii.size // self._phases + 1
        self._width = round_up_to_odd(round_up(x.n, LANES) + 2 * self._margin, LANES)
        self._length = fast_length(self._width + GUARD)
        cycles = np.fft.rfftfreq(self._length) * (np.arange(self._phases)[:, None] / self._phases - self._margin)
        self._shifts = np.exp(2j * np.pi * cycles).astype(np.complex64)
        self._block_bytes = 4 * LANES * self._phases * self._width
        check_fits(2 * self._block_bytes, "the shifted copies", "check the spacing and its unit")
        self._work = Workspace()

    def sum(self, data: Store, curves: Curves, model: bool, resources: Resources) -> None:
        """Add the data to the curves' image or, with `model`, the image's diffractions to the data."""
        in_hand = resources.threads if model else 1
        room = min(_CACHE, int(_SLAB_MEMORY * resources.memory) // in_hand)
        slabs = list(spans(0, data.rows, max(1, min(room // self._block_bytes, divide_up(data.rows, in_hand)))))
        first_vector, count = curves.start // LANES, curves.slices.tau2.size // LANES
        strides = self._strides[first_vector : first_vector + count]
        reached = [curves.vector_spans(vector, self._radii[::stride]) for vector, stride in enumerate(strides)]
        is_own = (first_vector + np.arange(count)) % self._part.total == self._part.number
        done = []

        def one(slab: tuple[int, int]) -> None:
            radii = self._meeting(slab, strides, reached, is_own)
            if radii.stop.any():
                slices = data.fetch(*slab)
                (self._model if model else self._migrate)(slices, radii, curves, resources)
                if model:
                    data.commit(slices, slab[0])
            done.append(slab)
            resources.progress(len(done) / len(slabs))

        if model:  # a thread owns a slab; in migration it owns some runs of the image
            resources.each(one, slabs)
        else:
            for slab in slabs:
                one(slab)

    def _meeting(
        self, slab: tuple[int, int], strides: Array, reached: list[tuple[Array, Array]], is_own: Array
    ) -> Radii:
        time = self._plan.time
        origin, samples = time.origin / time.step + slab[0] * LANES, min(slab[1] * LANES, time.n) - slab[0] * LANES
        first, stop = np.zeros((2, strides.size), np.int64)
        for vector in np.flatnonzero(is_own):
            earliest, latest = reached[vector]
            meets = np.flatnonzero((latest > origin - HALF_WIDTH) & (earliest < origin + samples + HALF_WIDTH - 1))
            if meets.size:
                first[vector], stop[vector] = meets[0], meets[-1] + 1
        return Radii(self._unit, strides, first, stop, self._weights, origin, samples, self._margin)

    def _visit(self, curves: Curves, radii: Radii, planes: Array, run: tuple[int, int], model: bool) -> None:
        scratch, bounds = self._work.take("scratch", 5 * LANES), self._work.take("bounds", 2 * LANES).view(np.int32)
        _sum_sides(curves.slices, radii, planes, *run, scratch, bounds, model)

    def _migrate(self, slices: Array, radii: Radii, curves: Curves, resources: Resources) -> None:
        planes = self._work.take("planes", self._phases, len(slices) * LANES, self._width)

        def shift(block: int) -> None:
            spectrum = np.fft.rfft(slices[block].reshape(-1, LANES).T, self._length)
            for plane, factors in zip(planes, self._shifts, strict=True):
                plane[block * LANES : (block + 1) * LANES] = np.fft.irfft(spectrum * factors)[:, : self._width]

        resources.each(shift, range(len(slices)))
        resources.each(lambda run: self._visit(curves, radii, planes, run, False), spans(0, self._plan.runs, _RUNS))

    def _model(self, slices: Array, radii: Radii, curves: Curves, resources: Resources) -> None:
        planes = aligned_zeros(self._phases, len(slices) * LANES, self._width)
        for run in spans(0, self._plan.runs, _RUNS):
            self._visit(curves, radii, planes, run, True)
        for block, values in enumerate(slices):
            spectra = np.fft.rfft(planes[:, block * LANES : (block + 1) * LANES], self._length)
            spectrum = (spectra * self._shifts.conj()[:, None]).sum(axis=0)
            values += np.fft.irfft(spectrum)[:, : self._plan.grid.x.n].T.ravel()
