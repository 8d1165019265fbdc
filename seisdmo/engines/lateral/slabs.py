"""Takes slabs of the data's times through every radius. A slab is made of blocks of 16 time slices.

`weigh` gives the weight of each radius, for a unit of length.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, ramp, round_up, round_up_to_odd, spans
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Grid
from seisdmo.core.options import AUTO, FAST
from seisdmo.engines.diffraction.tables import TAPER
from seisdmo.engines.diffraction.zero_offset import ZeroOffset
from seisdmo.engines.traveltime import straight
from seisdmo.engines.traveltime.table import CORRECTION, NO_BLEND, NO_TABLE, ROWS, Legs, Table, Traveltimes
from seisdmo.engines.wavenumber.transform import GUARD, padded_length
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, roots_of_unity
from seisdmo.runtime.partition import Part, runs
from seisdmo.runtime.resources import MB, Resources, Workspace, check_fits
from seisdmo.runtime.store import Store

from .tables import GAIN, HALF_WIDTH, Radii, Ring, Slices, TransformSize

_LAST_GAIN = 0.01  # of curved rays, which have all but turned where it is less
_GAIN_RUNS = 16  # whose gain is worked out together
_circles = Kernel("seisdmo.engines.lateral.kernels", "circles")
_sum_rings = Kernel("seisdmo.engines.lateral.kernels", "sum_rings")
_CACHE = 16 * MB  # what the slabs in hand should fit in
_SLAB_MEMORY = 0.3  # of the run's
_POINT_BYTES = 8 * LANES
_NO_RING = Ring(0.0, 0.0, 0, 0, 0.0, 0, 0)
_LEAST_FAST = 2**21  # samples of a cube, whose direct sum takes a core some seconds
_NARROWER, _WORTH_ANOTHER = 0.55, 0.88  # the reach and the area of one padding, beside the next
_TAIL = 12  # traces beyond its radius, over which a circle's filter dies away

_sum_sides = Kernel("seisdmo.engines.lateral.kernels", "sum_sides")
_LEAST_STRIDE = 2.5  # units between the finest radii, so that rounding a stride down wastes little
_RUNS = 8  # that take each radius together, and so share its cache lines


class ImagePlan:
    """The image's traces in runs, how far their curves reach, and how finely the radii are spaced."""

    def __init__(self, imaging: ZeroOffset) -> None:
        earth, grid, tau = imaging.earth, imaging.grid, imaging.tau
        self.imaging, self.grid, self.time, self.tau = imaging, grid, imaging.time, tau
        self.runs_a_row = divide_up(grid.x.n, LANES)
        self.runs = self.runs_a_row * grid.y.n
        slowest, fastest = earth.extremes(tau.values)
        self.steps = imaging.step(slowest)
        self.reach = float(imaging.straight_reach(fastest).max())
        # A dip limit is tabulated too, to keep it out of the inner loop.
        needs_table = imaging.dip or not earth.is_straight
        self.traveltimes = Traveltimes(earth, tau, grid, reflections=False) if needs_table else None
        if self.traveltimes and not earth.is_straight:  # no ray outruns the straight one of the fastest layer
            fastest = np.maximum(fastest, self.traveltimes.fastest[:, : tau.n].max(axis=0))
            self.reach = min(float(straight.reach(tau.values, imaging.latest, fastest).max()), imaging.edge[1])

    def bytes_a_time(self) -> int:
        table = len(self.traveltimes.rms) * ROWS * 2 if self.traveltimes else 0
        return 4 * (self.runs * (2 * LANES + 2) + table)

    def bins_of(self, start: int, stop: int) -> Array:
        """(ix, iy) of these runs' lanes. A row's last run may go past its end."""
        rows, runs = np.divmod(np.arange(start, stop), self.runs_a_row)
        columns = runs[:, None] * LANES + np.arange(LANES)
        return np.stack([columns, np.broadcast_to(rows[:, None], columns.shape)], axis=-1)


class Curves:
    """The diffraction curves of image times start..stop, which are whole vectors and may run past the last."""

    def __init__(self, plan: ImagePlan, start: int, stop: int, image: Array, resources: Resources) -> None:
        self._plan, self._dt, self.start = plan, plan.time.step, start
        self._tau = Axis(stop - start, plan.tau.origin + start * plan.tau.step, plan.tau.step)
        times = np.maximum(self._tau.values, 0)
        self._is_imaged = (times > 0) & (times < plan.imaging.latest) & (np.arange(start, stop) < plan.tau.n)
        slowness2 = aligned_zeros(plan.runs, stop - start, LANES)
        least, most = aligned_zeros(plan.runs, stop - start), aligned_zeros(plan.runs, stop - start)
        tau2 = ((times / self._dt) ** 2).astype(np.float32)
        self.slices = Slices(tau2, slowness2, least, most, image, NO_TABLE, NO_BLEND, NO_BLEND, 1 / self._dt)
        resources.each(self._fill, spans(0, plan.runs, resources.rows(8 * LANES * (stop - start), MB)))
        self._slowness2 = np.stack([least.min(axis=0), most.max(axis=0)])
        self._corrections: Table | None = None  # the least and the greatest at any control point
        self._reach = np.full(stop - start, np.inf)
        if plan.traveltimes:
            self._tabulate(plan.traveltimes, slice(start, stop), resources)

    def _fill(self, run: tuple[int, int]) -> None:
        grid, own = self._plan.grid, slice(*run)
        bins = np.minimum(self._plan.bins_of(*run), [grid.x.n - 1, grid.y.n - 1])
        slowness = (2 / self._dt) / self._plan.imaging.earth.rms_at(grid.points(bins.reshape(-1, 2)), self._tau)
        by_lane = np.square(slowness, dtype=np.float32).reshape(len(bins), LANES, -1)
        self.slices.slowness2[own] = by_lane.swapaxes(1, 2)
        self.slices.least[own], self.slices.most[own] = by_lane.min(axis=1), by_lane.max(axis=1)

    def _tabulate(self, traveltimes: Traveltimes, times: slice, resources: Resources) -> None:
        plan, bins = self._plan, self._plan.bins_of(0, self._plan.runs)
        table = traveltimes.table(plan.reach, 2, self._gain, times=times, resources=resources)
        left, right = (traveltimes.control.around(bins[:, lane]) for lane in (0, -1))
        self.slices = self.slices._replace(traveltimes=table, left=left, right=right)
        corrections = table.values[:, :, [CORRECTION]]
        self._corrections = table._replace(values=np.stack([corrections.min(axis=0), corrections.max(axis=0)]))
        used = ROWS - np.argmax(table.values[:, ::-1, GAIN].max(axis=0) > 0, axis=0)
        self._reach = table.radii[np.minimum(used, ROWS - 1)]

    def _gain(self, _: int, legs: Legs) -> tuple[Array]:
        # The data already carry t^(-3/2) at the true time, and the straight ray's is wanted.
        gain = np.sqrt(legs.departure.curvature_ratio) * (legs.time / legs.straight_time) ** 1.5
        gain[gain < _LAST_GAIN] = 0
        if dip := self._plan.imaging.dip:
            gain *= ramp((1 - np.arcsin(np.minimum(legs.departure.sine, 1)) / dip) / TAPER)
        return (gain,)

    def apply_gain(self) -> None:
        """The part of the weight that belongs to the image sample: (2 / v) tau / sqrt(2 pi)."""
        gain = (self._is_imaged * self._tau.values * self._dt / math.sqrt(2 * math.pi)).astype(np.float32)[:, None]
        for run in itertools.starmap(slice, spans(0, self._plan.runs, _GAIN_RUNS)):
            self.slices.image[run] *= np.sqrt(self.slices.slowness2[run]) * gain

    def _spans(self, radii: Array, times: slice) -> list[Array]:
        """The earliest and the latest sample from time zero that any trace reads, at these radii and image times."""
        ends = [straight.hyperbola(self.slices.tau2[times], radii**2, each[times]) for each in self._slowness2]
        if not self._corrections:
            return ends
        samples = np.arange(self._tau.n)[times]
        return [end + 2 / self._dt * self._corrections.look_up(which, radii, samples) for which, end in enumerate(ends)]

    def vector_spans(self, vector: int, radii: Array) -> tuple[Array, Array]:
        """The same for a vector of image times as a whole, at each radius. One that it lacks spans nothing."""
        times = slice(vector * LANES, (vector + 1) * LANES)
        earliest, latest = self._spans(radii[:, None], times)
        counts = self._is_imaged[times] & (radii[:, None] <= self._reach[times])
        return np.where(counts, earliest, np.inf).min(axis=1), np.where(counts, latest, -np.inf).max(axis=1)

    def ring(self, radius: float, weight: float, first: int, stop: int) -> Ring | None:
        """How this radius meets the slab of samples first..stop, if it does."""
        origin = self._plan.time.origin / self._dt + first
        earliest, latest = (samples - origin for samples in self._spans(np.array(radius), slice(None)))
        meets = (latest > -HALF_WIDTH) & (earliest < stop - first + HALF_WIDTH - 1)
        times = np.flatnonzero(meets & self._is_imaged & (radius <= self._reach))
        if not (times.size and weight):
            return None
        return Ring(
            radius=radius,
            weight=weight,
            first=int(times[0]) // LANES * LANES,
            stop=int(times[-1]) + 1,
            origin=origin,
            first_sample=max(math.floor(earliest[times].min()) - HALF_WIDTH, 0),
            stop_sample=min(math.ceil(latest[times].max()) + HALF_WIDTH, stop - first),
        )


def takes_fast_sum(imaging: ZeroOffset) -> bool:
    is_large = imaging.grid.size * imaging.time.n >= _LEAST_FAST
    return min(imaging.grid.x.n, imaging.grid.y.n) > 1 and (
        imaging.method == FAST or (imaging.method == AUTO and is_large)
    )


class _Padding:
    """A transform of the slices that is long enough for circles out to `reach`."""

    def __init__(self, grid: Grid, reach: float) -> None:
        x, y = grid.x, grid.y
        nkx, nky = fast_length(max(padded_length(x, reach), round_up(x.n, LANES))), padded_length(y, reach)
        self.size, self.lengths = TransformSize(x.n, y.n, roots_of_unity(nkx), roots_of_unity(nky)), (nky, nkx)
        kx, ky = np.fft.rfftfreq(nkx, x.step), np.fft.rfftfreq(nky, y.step)
        self.wavenumbers = (2 * np.pi * np.hypot(kx[:, None], ky)).astype(np.float32)
        self.rows_size = 2 * y.n * kx.size * 2 * LANES
        self.spectrum_shape = kx.size, nky, 2, LANES
        self.reach = min((nkx - x.n - GUARD) * abs(x.step), (nky - y.n - GUARD) * abs(y.step))

    def forward(self, block: tuple[Array, Array]) -> None:
        slices, spectrum = block
        cube = slices.reshape(self.size.ny, self.size.nx, LANES)
        transformed = np.fft.rfft2(cube, self.lengths, axes=(0, 1), norm="forward").swapaxes(0, 1)
        spectrum[:, :, 0], spectrum[:, :, 1] = transformed.real, transformed.imag

    def add_inverse(self, block: tuple[Array, Array]) -> None:
        slices, spectrum = block
        transformed = (spectrum[:, :, 0] + np.complex64(1j) * spectrum[:, :, 1]).swapaxes(0, 1)
        slices += np.fft.irfft2(transformed, self.lengths, axes=(0, 1))[: self.size.ny, : self.size.nx].ravel()


class Slabs:
    """Of a cube. Parts take turns at pairs of radii. The fast sum pads the transforms of small circles less."""

    def __init__(
        self, plan: ImagePlan, reach: float, weigh: Callable[[Array], Array], part: Part, resources: Resources
    ) -> None:
        imaging, step, widest = plan.imaging, float(plan.steps.min()), _Padding(plan.grid, reach)
        radii = step * np.arange(round_up(int(reach / step) + 1, 2))
        self._pairs = np.stack([radii, step * weigh(radii)], axis=1).reshape(-1, 2, 2)[part.number :: part.total]
        self._nt, self._runs, self._paddings = plan.time.n, plan.runs, [widest]
        while takes_fast_sum(imaging):
            narrower = _Padding(plan.grid, _NARROWER * self._paddings[0].reach)
            if math.prod(narrower.lengths) > _WORTH_ANOTHER * math.prod(self._paddings[0].lengths):
                break
            self._paddings.insert(0, narrower)
        self._tail = _TAIL * max(imaging.spacings)
        kept = 4 * math.prod(widest.spectrum_shape) + _POINT_BYTES * LANES * self._runs  # a block's, with its two rings
        check_fits(4 * kept, "the padded transform", "check the spacings and their unit")
        fitting = int(_SLAB_MEMORY * resources.memory) // (kept + 4 * widest.rows_size)
        self._blocks = max(1, min(round_up(max(_CACHE // kept, 1), resources.threads), fitting))
        self._work = Workspace()

    def sum(self, data: Store, curves: Curves, model: bool, resources: Resources) -> None:
        """Add the data to the curves' image or, with `model`, the image's diffractions to the data."""
        for first, stop in spans(0, data.rows, self._blocks):
            samples, done = (first * LANES, min(stop * LANES, self._nt)), 0
            pairs = [
                [curves.ring(radius, weight, *samples) for radius, weight in pair] for pair in self._pairs.tolist()
            ]
            if not (pairs := list(filter(any, pairs))):
                continue
            slices = data.fetch(first, stop)
            rings = self._work.take("rings", 2, self._runs, (stop - first) * LANES, LANES)
            for padding, own in itertools.groupby(pairs, self._padding_of):
                spectra = self._work.take("spectra", stop - first, *padding.spectrum_shape)
                blocks = list(zip(slices, spectra, strict=True))
                if model:
                    spectra.fill(0)
                else:
                    resources.each(padding.forward, blocks)
                for pair in own:
                    if model:
                        self._trace_step(curves, pair, rings, model, resources)
                    self._circle_step(padding, spectra, pair, rings, model, resources)
                    if not model:
                        self._trace_step(curves, pair, rings, model, resources)
                    done += 1
                    # Curves widen with time, and so does a slab's work.
                    resources.progress(((first + (stop - first) * done / len(pairs)) / data.rows) ** 2)
                if model:
                    resources.each(padding.add_inverse, blocks)
            if model:
                data.commit(slices, first)
            del slices, blocks

    def _padding_of(self, pair: list[Ring | None]) -> _Padding:
        radius = next(ring.radius for ring in pair if ring) + self._tail
        return next((each for each in self._paddings if each.reach >= radius), self._paddings[-1])

    def _circle_step(
        self,
        padding: _Padding,
        spectra: Array,
        pair: list[Ring | None],
        rings: Array,
        model: bool,
        resources: Resources,
    ) -> None:
        """A thread owns some blocks of times."""
        filters = np.stack([np.cos(np.float32(ring.radius if ring else 0) * padding.wavenumbers) for ring in pair])
        filters[[not ring for ring in pair]] = 0
        first, stop = _blocks_of(pair)

        def some(run: tuple[int, int]) -> None:
            rows = self._work.take("rows", padding.rows_size)
            work = self._work.take("fft", 4 * LANES * max(padding.lengths))
            _circles(spectra, first + run[0], first + run[1], filters, padding.size, rings, rows, work, model)

        resources.each(some, runs(stop - first, resources.threads))

    def _trace_step(
        self, curves: Curves, pair: list[Ring | None], rings: Array, model: bool, resources: Resources
    ) -> None:
        """A thread owns some runs of traces."""
        first, stop = (LANES * block for block in _blocks_of(pair))

        def some(run: tuple[int, int]) -> None:
            if model:
                rings[:, slice(*run), first:stop] = 0
            _sum_rings(
                curves.slices, tuple(ring or _NO_RING for ring in pair), rings, *run, *_scratch(self._work), model
            )

        resources.each(some, runs(self._runs, 2 * resources.threads))


def _scratch(work: Workspace) -> tuple[Array, Array]:
    return work.take("scratch", 5 * LANES), work.take("bounds", 2 * LANES).view(np.int32)


def _blocks_of(pair: list[Ring | None]) -> tuple[int, int]:
    """The blocks of a slab that hold either ring."""
    rings = [ring for ring in pair if ring]
    return min(ring.first_sample for ring in rings) // LANES, divide_up(max(ring.stop_sample for ring in rings), LANES)


class Sides:
    """Of a section. Parts take turns at vectors of image times.

    On a line, cos(r k) is the mean of the section shifted by r each way. So a few copies, shifted by fractions of a
    trace, serve every radius with no more transforms, and each image time can have the coarsest radii that suit it.
    """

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
        _sum_sides(curves.slices, radii, planes, *run, *_scratch(self._work), model)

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
