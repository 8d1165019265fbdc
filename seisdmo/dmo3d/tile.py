"""DMO onto one rectangle of the output grid, small enough for memory."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, round_up_to_odd, spans
from seisdmo.core.geometry import Positions, Window
from seisdmo.engines.binning import BinnedSum
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.partition import runs
from seisdmo.runtime.relay import relay
from seisdmo.runtime.resources import Resources, Workspace

from . import stencil
from .ellipse import beasley_scale
from .last_step import fold_gain
from .plan import Band, Plan
from .stencil import Batch, Sums

if TYPE_CHECKING:
    from .rings import RingFilters

_QUANTUM = 2.0**-12  # of a bin; rounding lets traces of one shape share a stencil
_THREADS_A_STRIP = 3  # about as many bands hold most of the work
_WORTH_PICKING = 0.9  # of a block's traces: if more reach a strip, all are stretched
_PATCH = 6  # bins
_CHUNK = 512  # bins that a thread finishes at a time
_apply_ellipses = Kernel("seisdmo.dmo3d.kernels", "apply_ellipses")
_convolve = Kernel("seisdmo.dmo3d.kernels", "convolve")


class _ToSpread(NamedTuple):
    batch: Batch
    traces: Array | None
    order: Array


def _rounded(bins: Array) -> Array:
    return np.round(bins / _QUANTUM) * _QUANTUM


def _by_segment(batch: Batch) -> Array:
    """The traces that have an offset. Those with equal segments come together, and share a stencil.

    The rest follow by place and azimuth, so that each finds the accumulators of the last in cache.
    """
    order = np.lexsort((batch.ix, batch.iy, batch.x, batch.y, batch.hx, batch.hy, batch.half_length))
    order = order[batch.half_length[order] > 0]
    differs = np.any([np.diff(each[order], prepend=np.nan, append=np.nan) != 0 for each in batch[:4]], axis=0)
    is_alone = differs[:-1] & differs[1:]
    own = batch.take(order[is_alone])
    by_place = np.lexsort((np.arctan2(own.hy, own.hx), own.ix // _PATCH, own.iy // _PATCH, own.ring))
    return np.r_[order[~is_alone], order[is_alone][by_place]]


class Tile:
    """A window of the grid, with a halo. Its results are (rows, columns, classes, time).

    It has accumulators for one run of rings at a time, and each run takes a pass over the traces.
    """

    def __init__(self, plan: Plan, window: Window, resources: Resources) -> None:
        self._plan, self.window, self._resources = plan, window, resources
        self._options = plan.stencil_options
        is_sharpened = self._options.interpolator != stencil.NEAREST and self._options.antialias
        self._halo_x = stencil.HALO if is_sharpened else 0
        self._halo_y = 0 if plan.grid.is_row else self._halo_x
        # Beyond the sharpening filter's halo lies that of the saddle's filter.
        beyond_x, beyond_y = plan.filter_reach.tolist()
        self._margin_x, self._margin_y = self._halo_x + beyond_x, self._halo_y + beyond_y
        self._left, self._bottom = window.left - self._margin_x, window.bottom - self._margin_y
        self.shape = (window.top - window.bottom, window.right - window.left, plan.classes.count, plan.time.n)
        self._ny, self._nx = self.shape[0] + 2 * self._margin_y, self.shape[1] + 2 * self._margin_x
        self._filtered = np.s_[beyond_y : self._ny - beyond_y, beyond_x : self._nx - beyond_x]
        self._everywhere = Window(0, self._nx, 0, self._ny)
        self._bins, self._rings = self._ny * self._nx, range(plan.ring_classes.size)
        self._sums = [self._empty_sums(band) for band in plan.bands]
        # Zero-offset traces, and the earliest samples of the rest, go straight to their bins.
        self._time_windows = {"zero offset": np.ones(plan.time.n, np.float32), "early": plan.early}
        self._binned: dict[str, BinnedSum] = {}
        self._image: Array = np.empty(0, np.float32)
        self._unsharpened: Array | None = None
        self._filters: RingFilters | None = None
        self._work = Workspace()

    def _empty_sums(self, band: Band) -> Sums:
        rows = self._bins * self._plan.classes.count
        return Sums(
            traces=aligned_zeros(0, band.length),
            is_touched=np.zeros(0, np.uint8),
            fold_steps=np.zeros((band.stop - band.first + 1) * rows, np.float32),
            coverage=np.zeros(rows, np.float32),
            first=band.first,
            samples=band.stop - band.first,
            reach=band.reach,
            top=band.top,
            nx=self._nx,
            bins=self._bins,
            classes=self._plan.classes.count,
        )

    def _make_room(self, rings: range) -> None:
        """Accumulators for these rings. A pass leaves them empty, so the next can use them again."""
        self._rings, rows = rings, self._bins * len(rings)
        if not rows or any(len(sums.traces) < rows for sums in self._sums):
            self._sums = [
                sums._replace(traces=aligned_zeros(rows, band.length), is_touched=np.zeros(rows, np.uint8))
                for sums, band in zip(self._sums, self._plan.bands, strict=True)
            ]

    @staticmethod
    def bytes_per_bin(plan: Plan, rings: int) -> int:
        """The accumulators of so many rings and of the fold, and a few traces for finishing them."""
        for_a_class = sum(band.stop - band.first for band in plan.bands) + 4 * plan.time.n
        for_the_filter = 2 * plan.time.n if plan.rings else 0
        return 4 * (rings * sum(band.length for band in plan.bands) + plan.classes.count * for_a_class + for_the_filter)

    def locate(self, positions: Positions) -> tuple[Array, Batch]:
        """Which of these traces belong to this pass and reach the tile, and where."""
        grid = self._plan.grid
        x, y = _rounded(grid.to_bins(positions.midpoint)).T
        hx, hy = _rounded(grid.vectors_in_bins(positions.half_offset)).T
        sign = np.where((hx < 0) | ((hx == 0) & (hy < 0)), -1, 1)  # source and receiver may change places
        nearest_x, nearest_y = np.floor(x + 0.5), np.floor(y + 0.5)
        lengths, dx, offset_class = positions.half_length, abs(grid.x.step), self._plan.classes.of(positions)
        ring = self._plan.rings.of(lengths, offset_class) if self._plan.rings else offset_class
        batch = Batch(
            x=x - nearest_x,
            y=y - nearest_y,
            hx=sign * hx,
            hy=sign * hy,
            half_length=_rounded(lengths / dx) * dx,
            ix=nearest_x.astype(np.int64) - self._left,
            iy=nearest_y.astype(np.int64) - self._bottom,
            offset_class=offset_class,
            ring=ring - self._rings.start,
            live=positions.live_samples(self._plan.time),
        )
        reaches = self._reaches(batch, self._everywhere, self._plan.bands)
        is_in_pass = (ring >= self._rings.start) & (ring < self._rings.stop)
        chosen = np.flatnonzero(reaches & positions.live & (offset_class >= 0) & is_in_pass)
        return chosen, batch.take(chosen)

    def _reaches(self, batch: Batch, window: Window, bands: Sequence[Band]) -> Array:
        longest = self._plan.squeeze * float(np.hypot(batch.hx, batch.hy).max(initial=0))
        radius = max((stencil.interpolator_radius(self._options, band.taps, longest) for band in bands), default=0) + 1
        extent = max((band.extent for band in bands), default=0.0)
        reach_x, reach_y = extent * np.abs(batch.hx) + radius, extent * np.abs(batch.hy) + radius
        in_columns = (batch.ix + reach_x >= window.left) & (batch.ix - reach_x < window.right)
        return in_columns & (batch.iy + reach_y >= window.bottom) & (batch.iy - reach_y < window.top)

    def _only_binned(self, batch: Batch) -> Iterator[tuple[str, Array, Array]]:
        """For each time window that is only binned: its name, the traces that it takes, and their bins."""
        ny, nx, classes, _ = self.shape
        ix, iy = batch.ix - self._margin_x, batch.iy - self._margin_y
        inside = (ix >= 0) & (ix < nx) & (iy >= 0) & (iy < ny)
        bins = (iy * nx + ix) * classes + batch.offset_class
        for name, takes in (("zero offset", batch.half_length == 0), ("early", batch.half_length > 0)):
            chosen = np.flatnonzero(inside & takes)
            if chosen.size and self._time_windows[name].size:
                yield name, chosen, bins[chosen]

    def _apply_ellipses(self, index: int, batch: Batch, order: Array, traces: Array, window: Window, mode: int) -> None:
        band, sums, rings = self._plan.bands[index], self._sums[index], self._plan.rings
        ring = batch.ring + self._rings.start
        batch = batch.squeezed(rings.squeezes(band.middle, batch.half_length, ring) if rings else band.squeeze)
        filters = stencil.make_stencil(self._options, band.taps, float(np.hypot(batch.hx, batch.hy).max(initial=0)))
        padded = aligned_zeros(LANES, round_up_to_odd(band.top + band.count + 2 * stencil.RUN, LANES))
        _apply_ellipses(batch, order, traces, sums, window, filters, band.taps, self._options, padded, mode)

    def _scale(self, stretched: Array, band: Band, batch: Batch) -> None:
        options = self._plan.options
        if options.weight == "beasley" and not options.balance:
            dx, periods = abs(self._plan.grid.x.step), options.fdom * band.middle
            stretched *= beasley_scale(batch.half_length[:, None], dx, periods)

    def _strips(self) -> list[Window]:
        """A thread owns a band and, where threads outnumber bands, a strip of it."""
        count = divide_up(self._resources.threads, _THREADS_A_STRIP)
        if self._plan.grid.is_row:
            return [Window(left, right, 0, self._ny) for left, right in runs(self._nx, count)]
        return [Window(0, self._nx, bottom, top) for bottom, top in runs(self._ny, count)]

    def _compensated(self, batch: Batch, traces: Array) -> Array:
        """Muted, and divided by the mute compensation. `_uncompensated` undoes that for flat events."""
        traces, factors = batch.live.silence(traces), self._plan.mute_compensation
        return traces if factors is None else traces / (factors[batch.offset_class] if len(factors) > 1 else factors)

    def _uncompensated(self, image: Array) -> Array:
        if self._plan.mute_compensation is not None:
            image *= self._plan.mute_compensation
        return image

    def count(self, blocks: Iterator[tuple[Batch, Array | None]]) -> None:
        """The fold of all rings at once, from blocks without traces."""
        owners = list(itertools.product(range(len(self._sums)), self._strips()))
        relay(self._spread, (self._bin(*block) for block in blocks), owners, self._resources)

    def add(self, rings: range, blocks: Iterator[tuple[Batch, Array | None]]) -> None:
        """One pass: spread these rings' traces, count their fold, and take their sums back to time."""
        self._make_room(rings)
        self.count(blocks)
        if self._unsharpened is None:
            ny, nx = (side.stop - side.start for side in self._filtered)
            self._unsharpened = np.zeros((ny, nx, *self.shape[2:]), np.float32)
        rows, columns = self._filtered
        for ring in rings:
            if any(sums.is_touched[self._rows_of(ring)].any() for sums in self._sums):
                cube = self._exchange(ring, self._empty_cube(), False)
                lines = itertools.chain.from_iterable(self._through_filter(ring, cube, False))
                for own, line in zip(self._unsharpened, itertools.islice(lines, rows.start, rows.stop), strict=True):
                    own[:, self._plan.ring_classes[ring]] += line[columns]

    def _through_filter(self, ring: int, cube: Array, adjoint: bool) -> Iterable[Array]:
        if not self._plan.rings:
            return [cube]
        from .rings import RingFilters

        self._filters = self._filters or RingFilters(self._plan.rings, cube.shape, self._resources)
        return self._filters.apply(ring, cube, adjoint)

    def _empty_cube(self) -> Array:
        cube = self._work.take("cube", self._ny, self._nx, self._plan.time.n)
        self._resources.each(lambda line: line.fill(0), cube)
        return cube

    def _rows_of(self, ring: int) -> slice:
        first = (ring - self._rings.start) * self._bins
        return slice(first, first + self._bins)

    def _bin(self, batch: Batch, traces: Array | None) -> _ToSpread:
        """Add what is only binned, and make the rest ready."""
        traces = None if traces is None else self._compensated(batch, traces)
        for name, chosen, bins in self._only_binned(batch):
            time_window = self._time_windows[name]
            if name not in self._binned:
                self._binned[name] = BinnedSum(math.prod(self.shape[:3]), time_window.size)
            self._binned[name].count(bins, batch.live.take(chosen))
            if traces is not None:
                self._binned[name].add(bins, traces[chosen, : time_window.size] * time_window)
        return _ToSpread(batch, traces, _by_segment(batch))

    def _spread(self, block: _ToSpread, owner: tuple[int, Window]) -> None:
        (batch, traces, order), (index, strip) = block, owner
        band = self._plan.bands[index]
        order = order[self._reaches(batch, strip, [band])[order]]
        if not order.size:
            return
        if traces is None:
            self._apply_ellipses(index, batch, order, np.empty((0, band.count), np.float32), strip, stencil.FOLD_ONLY)
            return
        if order.size < _WORTH_PICKING * len(traces):
            batch, traces, order = batch.take(order), traces[order, band.inputs], np.arange(order.size)
        else:
            traces = traces[:, band.inputs]
        stretched = band.stretch.forward(traces)
        self._scale(stretched, band, batch)
        self._apply_ellipses(index, batch, order, stretched, strip, stencil.SPREAD)

    def _sharpen(self, padded: Array) -> Array:
        """Filter along x and y, which takes off the halo."""
        for axis, halo in ((1, self._halo_x), (0, self._halo_y)):
            if halo:
                shape = list(padded.shape)
                shape[axis] -= 2 * halo
                result, outer = np.zeros(shape, np.float32), math.prod(shape[:axis])
                flat = (array.reshape(outer, array.shape[axis], -1) for array in (padded, result))
                _convolve(stencil.sharpening_filter(self._options), *flat)
                padded = result
        return padded

    def _finished(self, padded: Array, binned_only: Iterable[Array]) -> Array:
        result = self._sharpen(padded)
        traces = result.reshape(-1, self._plan.time.n)
        for values in binned_only:
            traces[:, : values.shape[1]] += values
        return result

    def _for_each_band(self, work: Callable[[Band, Sums, slice], None], count: int) -> None:
        def chunk(rows: tuple[int, int]) -> None:
            for band, sums in zip(self._plan.bands, self._sums, strict=True):
                work(band, sums, slice(*rows))

        self._resources.each(chunk, spans(0, count, _CHUNK))

    def _exchange(self, ring: int, cube: Array, adjoint: bool) -> Array:
        """Empty a ring's accumulators into a cube (y, x, t), or fill them from it."""
        traces, own = cube.reshape(self._bins, -1), self._rows_of(ring)

        def one(band: Band, sums: Sums, rows: slice) -> None:
            band.exchange(sums.traces[own][rows], sums.is_touched[own][rows], traces[rows], adjoint)

        self._for_each_band(one, self._bins)
        return cube

    def image(self) -> Array:
        """The sum of the traces added. It can be asked for once."""
        assert self._unsharpened is not None
        self._make_room(range(0))
        self._filters, self._work = None, Workspace()
        padded, self._unsharpened = self._unsharpened, None
        return self._uncompensated(self._finished(padded, (binned.traces for binned in self._binned.values())))

    def fold(self) -> Array:
        """What a flat event of amplitude 1 sums to."""
        padded = np.zeros((self._bins * self._plan.classes.count, self._plan.time.n), np.float32)

        def add_band(band: Band, sums: Sums, rows: slice) -> None:
            steps = sums.fold_steps.reshape(sums.samples + 1, -1)[:-1, rows]
            padded[rows, band.first : band.stop] += np.cumsum(steps, axis=0).T * band.window

        self._for_each_band(add_band, len(padded))
        padded = np.ascontiguousarray(padded.reshape(self._ny, self._nx, *self.shape[2:])[self._filtered])
        return self._finished(padded, (sums.fold() * self._time_windows[name] for name, sums in self._binned.items()))

    def coverage(self) -> Array:
        """How many traces' operators cover each bin, their far ends included."""
        result = np.zeros(self.shape, np.float32)
        inside = np.s_[self._margin_y : self._ny - self._margin_y, self._margin_x : self._nx - self._margin_x]
        for band, sums in zip(self._plan.bands, self._sums, strict=True):
            covered = sums.coverage.reshape(self._ny, self._nx, self._plan.classes.count, 1)[inside]
            result[..., band.first : band.stop] += covered * band.window
        return result

    def normalised(self, image: Array) -> Array:
        """The image, divided in place by the fold if norm= asks for that."""
        if self._plan.options.norm == "fold":
            image *= fold_gain(self.fold(), self.coverage())
        return image

    def load(self, image: Array) -> None:
        """Make ready to gather traces from an image: the transpose of `image`."""
        self._image = self._uncompensated(image).reshape(-1, self._plan.time.n)
        padded = np.pad(image, [(2 * halo, 2 * halo) for halo in (self._halo_y, self._halo_x, 0, 0)])
        self._unsharpened = self._sharpen(padded)

    def start_gathering(self, rings: range) -> None:
        """One pass: fill the accumulators of these rings from the image."""
        assert self._unsharpened is not None
        self._make_room(rings)
        for ring in rings:
            cube = self._empty_cube()
            cube[self._filtered] = self._unsharpened[:, :, self._plan.ring_classes[ring]]
            self._exchange(ring, np.concatenate([*self._through_filter(ring, cube, True)]), True)

    def gather(self, batch: Batch) -> Array:
        """The transpose of `add`."""
        traces = np.zeros((batch.x.size, self._plan.time.n), np.float32)
        for name, chosen, bins in self._only_binned(batch):
            time_window = self._time_windows[name]
            traces[chosen, : time_window.size] = self._image[bins, : time_window.size] * time_window
        order = _by_segment(batch)

        def some(run: tuple[int, int]) -> None:
            chosen = order[slice(*run)]
            own = batch.take(chosen)
            for index, band in enumerate(self._plan.bands):
                stretched = np.zeros((chosen.size, band.count), np.float32)
                self._apply_ellipses(index, own, np.arange(chosen.size), stretched, self._everywhere, stencil.GATHER)
                self._scale(stretched, band, own)
                traces[chosen, band.inputs] += band.stretch.adjoint(stretched)

        self._resources.each(some, runs(order.size, 4 * self._resources.threads))
        return self._compensated(batch, traces)
