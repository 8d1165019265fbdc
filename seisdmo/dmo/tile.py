"""DMO onto one rectangle of the output grid, small enough for memory."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import LANES, Array, aligned_zeros, round_up, spans
from ..axes import Axis
from ..binning import BinnedSum, offset_classes
from ..geometry import Grid, Positions, silence
from ..native import Kernel
from ..partition import runs
from ..resources import Resources
from .bands import RUN, Band, Recipe
from .stencil import (
    COPIES,
    FOLD_ONLY,
    GATHER,
    HALO,
    NEAREST,
    SPREAD,
    Batch,
    Sums,
    footprint_radius,
    make_stencil,
    make_style,
    sharpening_filter,
)

_QUANTUM = 2.0**-12  # of a bin; rounding lets traces of one shape share a stencil
_visit = Kernel("seisdmo.dmo.kernels", "visit")
_convolve = Kernel("seisdmo.dmo.kernels", "convolve")


class Tile:
    """Columns and rows of the grid, with a halo. Its arrays are (rows, columns, classes, time)."""

    def __init__(
        self,
        time: Axis,
        grid: Grid,
        offsets: Axis | None,
        recipe: Recipe,
        bands: list[Band],
        early: Array,
        columns: tuple[int, int],
        rows: tuple[int, int],
        resources: Resources,
    ) -> None:
        self._time, self._grid, self._offsets, self._recipe = time, grid, offsets, recipe
        self._bands, self._resources = bands, resources
        self._style = make_style(recipe, grid.is_row)
        sharpened = self._style.footprint != NEAREST and recipe.antialias
        self._halo = np.array([HALO, 0 if grid.is_row else HALO]) * sharpened
        self._corner = np.array([columns[0], rows[0]]) - self._halo
        self._size = np.array([columns[1], rows[1]]) + self._halo - self._corner
        self._classes = offsets.n if offsets else 1
        self.shape = (rows[1] - rows[0], columns[1] - columns[0], self._classes, time.n)
        bins = int(self._size.prod()) * self._classes
        self._traces = [aligned_zeros(bins, band.length) for band in bands]
        self._folds = [np.zeros((bins, band.stop - band.first + 2), np.float32) for band in bands]
        # Zero-offset traces, and the earliest samples of the rest, go straight to their bins.
        self._windows = np.ones(time.n, np.float32), early
        self._binned: dict[int, BinnedSum] = {}
        self._image: Array = np.empty(0, np.float32)

    @staticmethod
    def bytes_per_bin(time: Axis, bands: list[Band]) -> int:
        return 4 * (sum(band.length + band.stop - band.first for band in bands) + 4 * time.n)

    def locate(self, positions: Positions) -> tuple[Array, Batch]:
        """Which of these traces reach the tile, and where."""
        centre = np.round(self._grid.to_bins(positions.midpoint) / _QUANTUM) * _QUANTUM
        half = np.round(self._grid.vectors_in_bins(positions.half_offset) / _QUANTUM) * _QUANTUM
        half *= np.where((half[:, 0] < 0) | (half[:, 0] == 0) & (half[:, 1] < 0), -1, 1)[:, None]
        length, classes = positions.half_length, np.zeros(len(half), np.int64)
        if self._offsets:
            classes = offset_classes(length, self._offsets)
        nearest = np.floor(centre + 0.5)
        slack = self._reach(half)
        near = (nearest + slack >= self._corner) & (nearest - slack < self._corner + self._size)
        chosen = np.flatnonzero(near.all(axis=1) & positions.live & (classes >= 0))
        length = np.round(length / abs(self._grid.x.step) / _QUANTUM) * _QUANTUM * abs(self._grid.x.step)
        shapes = np.column_stack([centre - nearest, half, length])[chosen]
        places = np.column_stack([nearest - self._corner, classes, positions.live_samples(self._time)])
        places = places[chosen].astype(np.int64)
        order = np.lexsort((places[:, 0], places[:, 1], *shapes.T))
        return chosen, Batch(order[shapes[order, 4] > 0], shapes, places)

    def _reach(self, half: Array) -> Array:
        longest = float(np.hypot(*half.T).max(initial=0))
        return np.abs(half) + max([0, *(footprint_radius(self._style, b.taps, longest) for b in self._bands)])

    def _straight(self, batch: Batch) -> list[tuple[int, Array, Array]]:
        """For each of the two windows: its number, the traces that it takes, and their bins."""
        ix, iy = (batch.places[:, :2] - self._halo).T
        inside = (ix >= 0) & (ix < self.shape[1]) & (iy >= 0) & (iy < self.shape[0])
        bins = (iy * self.shape[1] + ix) * self._classes + batch.places[:, 2]
        taken = [np.flatnonzero(inside & ((batch.shapes[:, 4] > 0) == kind)) for kind in (0, 1)]
        return [(k, taken[k], bins[taken[k]]) for k in (0, 1) if taken[k].size and self._windows[k].size]

    def _run(self, index: int, batch: Batch, traces: Array, window: tuple[int, int, int, int], mode: int) -> None:
        band = self._bands[index]
        sums = Sums(self._traces[index], self._folds[index], band.first, int(self._size[0]), self._classes, window)
        stencil = make_stencil(self._style, band.taps, float(np.hypot(*batch.shapes[:, 2:4].T).max(initial=0)))
        copies = aligned_zeros(COPIES, round_up(band.taps.top + band.count + 2 * RUN, 2 * LANES) + LANES)
        _visit(batch, traces, sums, stencil, band.taps, self._style, copies, mode)

    def _scale(self, band: Band, batch: Batch) -> Array | None:
        """Beasley's own factor for time and offset, beside the half derivative's gain at fdom."""
        if self._recipe.balance or self._recipe.weight != "beasley":
            return None
        periods, h = self._recipe.fdom * band.middle, batch.shapes[:, 4:]
        s = min(0.5 / periods, 1.0)
        return (2 * h / (abs(self._grid.x.step) + 2 * h * math.sqrt(2 * s - s * s)) / math.sqrt(periods)).astype(
            np.float32
        )

    def add(self, batch: Batch, traces: Array | None) -> None:
        """Spread traces and count their fold; without traces, only count."""
        traces = None if traces is None else silence(traces, batch.places[:, 3:])
        for kind, chosen, bins in self._straight(batch):
            window = self._windows[kind]
            if kind not in self._binned:
                self._binned[kind] = BinnedSum(math.prod(self.shape[:3]), window.size)
            self._binned[kind].count(bins, batch.places[chosen, 3:])
            if traces is not None:
                self._binned[kind].add(bins, traces[chosen, : window.size] * window)
        # A thread owns a band and, where threads outnumber bands, a strip of it.
        axis = 0 if self._grid.is_row else 1
        strips = runs(int(self._size[axis]), -(-self._resources.threads // 3))
        place, slack = batch.places[batch.order, axis], self._reach(batch.shapes[:, 2:4])[batch.order, axis]

        def spread(task: tuple[int, tuple[int, int]]) -> None:
            index, (low, high) = task
            band, window = self._bands[index], (0, int(self._size[0]), 0, int(self._size[1]))
            own = batch._replace(order=batch.order[(place + slack >= low) & (place - slack < high)])
            stretched = np.empty((0, band.count), np.float32)
            if traces is not None:
                stretched = band.stretch.forward(traces[:, band.inputs])
                if (scale := self._scale(band, batch)) is not None:
                    stretched *= scale
            window = (low, high, *window[2:]) if axis == 0 else (*window[:2], low, high)
            self._run(index, own, stretched, window, FOLD_ONLY if traces is None else SPREAD)

        if batch.order.size:
            self._resources.each(spread, [(index, strip) for index in range(len(self._bands)) for strip in strips])

    def _sharpen(self, padded: Array) -> Array:
        """Filter along x and y, which takes off the halo."""
        for axis in np.flatnonzero(self._halo):
            shape = list(padded.shape)
            shape[1 - axis] -= 2 * HALO
            result, outer = np.zeros(shape, np.float32), 1 if axis else shape[0]
            flat = (array.reshape(outer, array.shape[1 - axis], -1) for array in (padded, result))
            _convolve(sharpening_filter(self._style), *flat)
            padded = result
        return padded

    def _blank(self) -> Array:
        return np.zeros((int(self._size.prod()) * self._classes, self._time.n), np.float32)

    def _finished(self, padded: Array, straight: dict[int, Array]) -> Array:
        result = self._sharpen(padded.reshape(*self._size[::-1], self._classes, -1)).reshape(-1, self._time.n)
        for values in straight.values():
            result[:, : values.shape[1]] += values
        return result.reshape(self.shape)

    def _in_chunks(self, work: Callable[[slice], None]) -> None:
        self._resources.each(lambda run: work(slice(*run)), spans(0, int(self._size.prod()) * self._classes, 256))

    def image(self) -> Array:
        """The sum of the traces added. It uses up the accumulators."""
        padded = self._blank()

        def chunk(bins: slice) -> None:
            for band, sums in zip(self._bands, self._traces, strict=True):
                padded[bins, band.outputs] += band.to_time(sums[bins])

        self._in_chunks(chunk)
        self._traces = []
        return self._finished(padded, {kind: binned.traces for kind, binned in self._binned.items()})

    def fold(self) -> Array:
        """What a flat event of strength 1 sums to."""
        padded = self._blank()

        def chunk(bins: slice) -> None:
            for band, steps in zip(self._bands, self._folds, strict=True):
                padded[bins, band.first : band.stop] += np.cumsum(steps[bins, 1:-1], axis=1) * band.window

        self._in_chunks(chunk)
        return self._finished(padded, {k: binned.fold() * self._windows[k] for k, binned in self._binned.items()})

    def coverage(self) -> Array:
        """How many traces' operators cover each bin, their far ends included."""
        result = np.zeros(self.shape, np.float32)
        (hx, hy), (ny, nx) = self._halo, self.shape[:2]
        for band, steps in zip(self._bands, self._folds, strict=True):
            whole = steps[:, 0].reshape(*self._size[::-1], self._classes, 1)[hy : hy + ny, hx : hx + nx]
            result[..., band.first : band.stop] += whole * band.window
        return result

    def load(self, image: Array) -> None:
        """Make ready to gather traces from an image: the transpose of `image`."""
        self._image = image.reshape(-1, self._time.n)
        padded = np.pad(image, [*((2 * halo, 2 * halo) for halo in self._halo[::-1]), (0, 0), (0, 0)])
        padded = self._sharpen(padded).reshape(-1, self._time.n)

        def chunk(bins: slice) -> None:
            for band, sums in zip(self._bands, self._traces, strict=True):
                sums[bins] = band.from_time(padded[bins, band.outputs])

        self._in_chunks(chunk)

    def gather(self, batch: Batch) -> Array:
        """The transpose of `add`."""
        traces = np.zeros((len(batch.shapes), self._time.n), np.float32)
        for kind, chosen, bins in self._straight(batch):
            window = self._windows[kind]
            traces[chosen, : window.size] = self._image[bins, : window.size] * window

        def some(run: tuple[int, int]) -> None:
            chosen = batch.order[run[0] : run[1]]
            own = Batch(np.arange(chosen.size), batch.shapes[chosen], batch.places[chosen])
            for index, band in enumerate(self._bands):
                stretched = np.zeros((chosen.size, band.count), np.float32)
                self._run(index, own, stretched, (0, int(self._size[0]), 0, int(self._size[1])), GATHER)
                if (scale := self._scale(band, own)) is not None:
                    stretched *= scale
                traces[chosen, band.inputs] += band.stretch.adjoint(stretched)

        self._resources.each(some, runs(batch.order.size, 4 * self._resources.threads))
        return silence(traces, batch.places[:, 3:])
