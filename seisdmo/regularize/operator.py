"""Least-squares AMO, in overlapping tiles of the output that fit in memory.

Conjugate gradients minimise  sum over traces of w |A m - d|^2 + e F |m|^2,  where F is the local fold.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.ndimage import uniform_filter

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis, check_time
from seisdmo.core.errors import require, require_positive
from seisdmo.core.geometry import Grid, Positions, Window, unit_vector
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.survey import Survey
from seisdmo.engines.binning import BinnedSum
from seisdmo.engines.parts.split import tiles_that_fit
from seisdmo.runtime.native.plans import fast_length
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import blocks_of, rows_of

from .modelling import ClassTraces, Modelling, Moments, Stretch
from .plan import InversionOptions, Plan, default_iterations, half_offset_90, highest_frequency

_EARLIEST = 1 / 8  # of the last time: the default tc, since log time is long where times are short
_MODELS = 10  # arrays of the model's size that the solver holds at once
_MODELS_MEMORY, _TRACES_MEMORY, _RESULT_MEMORY = 0.6, 0.25, 0.1  # of the run's
_BLENDED = 0.13  # of h90: the half-width of the offsets that make one output offset
_LEAST_WEIGHT = 0.02
_SAMPLED = 2000  # traces, for the highest frequency
_TAILS = 0.12  # of the full fold
_FAINTEST = 1e-3  # of a trace to a bin
# The data say nothing of empty bins, so each iteration prefers what is smooth. This part of it is left unsmoothed.
_ROUGHNESS_ON_AN_AREA, _ROUGHNESS_ON_A_LINE = 0.02, 0.15
_NARROW = 5  # bins


class Regularization(Operator):
    """NMO-corrected traces to a stack (y, x, t), or gathers (y, x, h, t). Parts take whole rows, or a line's bins."""

    def __init__(self, time: Axis, survey: Survey, grid: Grid, offsets: Axis | None, options: InversionOptions) -> None:
        check_time(time)
        require_positive(dh=offsets.step if offsets else None)
        tc = max(options.tc or _EARLIEST * time.last, time.origin, time.step)
        require(tc < time.last, f"tc={tc:g} leaves no samples before the last, at {time.last:g} s; give seconds")
        survey.check_touches(grid)
        h90 = max(half_offset_90(survey), abs(grid.x.step))
        niter = options.niter or default_iterations(survey.acquisition, grid, offsets is not None)
        classes = OffsetClasses.of_equal_dip_moveout(grid, h90, survey.longest)
        self._plan = Plan(time, survey.acquisition, grid, offsets, options.az2, niter, options.fmax, tc, h90, classes)
        self._count = offsets.n if offsets else 1
        self._bin_bytes = 4 * _MODELS * Stretch(time, tc, options.fmax or math.inf).padded.n
        self._energy = self._unexplained = 0.0

    @property
    def residual(self) -> float:
        """The rms of what the model leaves of the data read so far, over theirs."""
        return math.sqrt(self._unexplained / self._energy) if self._energy else 0.0

    def _window(self, part: Part) -> Window:
        x, y = self._plan.grid.x, self._plan.grid.y
        return Window(0, x.n, *part.of(y.n)) if y.n > 1 else Window(*part.of(x.n), 0, 1)

    def part_output(self, part: Part) -> PartOutput:
        window, nx = self._window(part), self._plan.grid.x.n
        first = window.bottom * nx + window.left
        return PartOutput.between(first * self._count, (first + window.size) * self._count)

    def passes(self, resources: Resources) -> int:
        return len(self._tiles(WHOLE, resources))

    def _tiles(self, part: Part, resources: Resources) -> list[Window]:
        halo, most_bins = self._plan.halo, _MODELS_MEMORY * resources.memory / self._bin_bytes
        return tiles_that_fit(self._window(part), 2 * halo + self._plan.padding, np.maximum(halo, 1), most_bins)

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        whole, tiles, nt = self._window(part), self._tiles(part, resources), self._plan.time.n
        if not tiles:
            return
        result = resources.store(whole.size, self._count * nt, _RESULT_MEMORY)
        for number, window in enumerate(tiles):
            tile = _Tile(self._plan, window, read, resources.stage(number, len(tiles)))
            left, bottom = window.first - whole.first
            for offset, traces in enumerate(tile.results()):
                for row, line in enumerate(traces.reshape(window.top - window.bottom, -1, nt), bottom):
                    result.commit(line, row * (whole.right - whole.left) + left, offset * nt)
            self._energy, self._unexplained = self._energy + tile.energy, self._unexplained + tile.unexplained
            del tile
        yield from blocks_of(result, resources.rows(4 * result.width))


class _Tile:
    """A window of the grid, solved from the traces in it and in its halo."""

    def __init__(self, plan: Plan, window: Window, read: Read, resources: Resources) -> None:
        self._plan, self._low, self._high, self._resources = plan, window.first, window.last + 1, resources
        self.energy = self.unexplained = 0.0
        found = list(self._nearby())
        self._positions = Positions.joined(positions for *_, positions in found)
        self._traces, done = resources.store(len(self._positions.live), plan.time.n, _TRACES_MEMORY), 0
        for start, stop, chosen, positions in found:
            if chosen.size:
                self._traces.commit(positions.live_samples(plan.time).silence(read(start, stop)[chosen]), done)
                done += chosen.size

    def _nearby(self) -> Iterator[tuple[int, int, Array, Positions]]:
        plan = self._plan
        for start, stop in spans(0, len(plan.geometry), self._resources.rows(4 * plan.time.n + 400, 16 * MB)):
            positions = plan.geometry.positions(start, stop)
            bins = plan.grid.to_bins(positions.midpoint)
            inside = ((bins >= self._low - plan.halo - 0.5) & (bins <= self._high + plan.halo - 0.5)).all(axis=1)
            chosen = np.flatnonzero(inside & positions.live)
            yield start, stop, chosen, positions.take(chosen)

    def results(self) -> Iterator[Array]:
        """Traces (bin, time) of the stack, or of each offset of the gathers in turn."""
        plan, count = self._plan, self._traces.rows
        offsets = plan.offsets.values if plan.offsets else np.zeros(1)
        if not count:
            yield from (np.zeros(((self._high - self._low).prod(), plan.time.n), np.float32) for _ in offsets)
            return
        some = np.arange(0, count, max(1, count // _SAMPLED))
        live = self._positions.take(some).live_samples(plan.time)
        fmax = plan.fmax or highest_frequency(rows_of(self._traces, some), live, plan.time.step)
        stretch = Stretch(plan.time, plan.tc, fmax)
        bins = plan.grid.to_bins(self._positions.midpoint)
        corner = np.minimum(np.floor(bins.min(axis=0)), self._low)
        sizes = np.maximum(np.ceil(bins.max(axis=0)) + 1, self._high) - corner + plan.padding
        nx, ny = (fast_length(int(size)) if size > 1 else 1 for size in sizes)
        modelling = Modelling(nx, ny, stretch.padded, self._resources)
        for number, half_offset in enumerate(offsets):
            yield self._solved(modelling, stretch, corner, half_offset, self._resources.stage(number, offsets.size))

    def _weights(self, half_offset: float) -> Array:
        plan, lengths = self._plan, self._positions.half_length
        if not plan.offsets:
            return np.ones(lengths.size, np.float32)
        weights = np.exp(-(((lengths - half_offset) / (_BLENDED * plan.h90)) ** 2))
        return np.where(weights > _LEAST_WEIGHT, weights, 0).astype(np.float32)

    def _groups(self, modelling: Modelling, stretch: Stretch, corner: Array, weights: Array) -> Iterator[ClassTraces]:
        plan, grid, positions = self._plan, self._plan.grid, self._positions
        live = stretch.live(positions.live_samples(plan.time))
        used = np.flatnonzero((weights > 0) & (live.first < live.stop))
        classes = plan.classes.of(positions)[used]
        bins = grid.to_bins(positions.midpoint) - corner
        order = np.lexsort((bins[used, 1], np.rint(bins[used, 0]), classes))
        for members in np.split(used[order], np.flatnonzero(np.diff(classes[order])) + 1) if used.size else ():
            moments = Moments.of(grid.vectors_in_bins(positions.half_offset[members]))
            for start, stop in spans(0, members.size, self._resources.rows(4 * stretch.padded.n)):
                some = members[start:stop]
                yield ClassTraces(some, moments, modelling.interpolator(bins[some]), live.take(some), weights[some])

    def _solved(
        self, modelling: Modelling, stretch: Stretch, corner: Array, half_offset: float, stage: Resources
    ) -> Array:
        plan, weights = self._plan, self._weights(half_offset)
        groups = list(self._groups(modelling, stretch, corner, weights))
        solver = Solver(modelling, groups, stretch.recorded.n, plan.hole_width, plan.damping)
        model, energy, unexplained = solver.solve(
            lambda group: stretch.to_log_time(rows_of(self._traces, group.numbers)), plan.niter, stage
        )
        self.energy, self.unexplained = self.energy + energy, self.unexplained + unexplained
        columns, rows = np.meshgrid(*(np.arange(low, high) for low, high in zip(self._low, self._high, strict=True)))
        bins = np.stack([columns.ravel(), rows.ravel()], axis=1) - corner
        where = bins[:, 1].astype(np.intp), bins[:, 0].astype(np.intp)
        if half_offset:
            vector = plan.grid.vectors_in_bins(half_offset * unit_vector(plan.azimuth + plan.grid.rotate))
            traces = modelling.traces(
                modelling.transformed(model), Moments.of(vector[None]), modelling.interpolator(bins)
            )
        else:
            traces = model[where]
        result = stretch.to_time(traces * solver.support[where])
        early = int(np.count_nonzero(stretch.fade_in < 1))
        result[:, :early] += self._binned(weights > 0.5, early) * (1 - stretch.fade_in[:early])
        return result

    def _binned(self, wanted: Array, samples: int) -> Array:
        """The first samples' mean in each bin."""
        plan, sizes = self._plan, self._high - self._low
        bins = np.floor(plan.grid.to_bins(self._positions.midpoint) + 0.5 + 1e-6).astype(np.int64) - self._low
        live = self._positions.live_samples(plan.time)
        chosen = np.flatnonzero(wanted & (live.first < samples) & ((bins >= 0) & (bins < sizes)).all(axis=1))
        binned = BinnedSum(int(sizes.prod()), samples)
        for start, stop in spans(0, chosen.size, self._resources.rows(4 * plan.time.n)):
            some = chosen[start:stop]
            flat = bins[some, 1] * sizes[0] + bins[some, 0]
            binned.count(flat, live.take(some))
            binned.add(flat, rows_of(self._traces, some)[:, :samples])
        return binned.traces / np.maximum(binned.fold(), 1)


def _dot(a: Array, b: Array) -> float:
    return float(sum(float(np.einsum("xt,xt->", one, other)) for one, other in zip(a, b, strict=True)))


def _smoothed(values: Array, width: int) -> Array:
    return uniform_filter(values, (width if len(values) > 1 else 1, width, 1), mode="wrap")


def _fold_of(groups: Sequence[ClassTraces], shape: tuple[int, int, int], count: int) -> Array:
    """The weights of the live traces in each bin. Past the record's `count` samples it is that of the last."""
    steps = np.zeros((*shape[:2], count + 1), np.float32)
    for group in groups:
        each, (columns, column_weights, rows, row_weights) = np.arange(group.numbers.size), group.interpolator
        column, row = columns[each, column_weights.argmax(axis=1)], rows[each, row_weights.argmax(axis=1)]
        for samples, sign in group.live.edges:
            np.add.at(steps, (row, column, samples), sign * group.weights)
    return np.pad(np.cumsum(steps[..., :-1], axis=2).clip(0), [(0, 0), (0, 0), (0, shape[2] - count)], "edge")


class Solver:
    """Holes up to `hole_width` bins wide are filled."""

    def __init__(
        self, modelling: Modelling, groups: Sequence[ClassTraces], count: int, hole_width: int, damping: float
    ) -> None:
        self._modelling, self._groups, self._damping = modelling, groups, damping
        fold = _fold_of(groups, modelling.shape, count)
        wide = _smoothed(fold, hole_width)
        # Bins with no trace within half of that width stay empty.
        self.support = _smoothed((wide > _FAINTEST).astype(np.float32), _NARROW)
        # Operators' tails weigh on every sample, however low its own fold.
        full = float(np.percentile(wide.max(axis=2), 95))
        self._fold = _smoothed(fold, _NARROW) + np.float32(max(_TAILS * full, _FAINTEST))
        self._roughness = np.float32(_ROUGHNESS_ON_AN_AREA if len(fold) > 1 else _ROUGHNESS_ON_A_LINE)

    def _preconditioned(self, gradient: Array) -> Array:
        scale = self._fold**-0.5
        scaled = smooth = gradient * scale
        for axis in (0, 1) if len(gradient) > 1 else (1,):
            smooth = 0.5 * smooth + 0.25 * (np.roll(smooth, 1, axis) + np.roll(smooth, -1, axis))
        return (self._roughness * scaled + (1 - self._roughness) * smooth) * scale

    def _normal(self, model: Array, progress: Callable[[float], None]) -> Array:
        spectra, total = self._modelling.transformed(model), self._modelling.zero_spectra()
        for done, group in enumerate(self._groups, 1):
            self._modelling.add_normal(total, group, spectra)
            progress(done / len(self._groups))
        del spectra
        return self._modelling.restored(total) + self._damping * self._fold * model

    def solve(
        self, traces_of: Callable[[ClassTraces], Array], niter: int, resources: Resources
    ) -> tuple[Array, float, float]:
        """The model, the energy of the data, and how much of that it leaves unexplained."""
        total, energy = self._modelling.zero_spectra(), 0.0
        for group in self._groups:
            traces = group.live.silence(traces_of(group))
            energy += float(np.einsum("nt,nt->n", traces, traces, dtype=np.float64) @ group.weights)
            self._modelling.add_transpose(total, group, traces)
        gradient = self._modelling.restored(total)
        del total
        model, direction, left, earlier = np.zeros_like(gradient), np.zeros_like(gradient), energy, math.inf
        for number in range(niter):
            scaled = self._preconditioned(gradient)
            size = _dot(gradient, scaled)
            if size <= 0:
                break
            direction *= size / earlier
            direction += scaled
            del scaled
            change = self._normal(direction, resources.stage(number, niter).progress)
            step = size / _dot(direction, change)
            model += np.float32(step) * direction
            gradient -= np.float32(step) * change
            left, earlier = left - step * size, size
            del change
        model *= np.float32(1 + self._damping)  # what damping takes from a well-recorded event
        return model, energy, max(left, 0.0)
