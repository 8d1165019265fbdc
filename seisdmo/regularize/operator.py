"""Least-squares AMO, in overlapping tiles of the output that fit in memory."""

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis, check_time
from seisdmo.core.errors import require, require_positive
from seisdmo.core.geometry import Grid, Positions, Window, unit_vector
from seisdmo.core.offset_classes import OffsetClasses, ring_of_equal_dip_moveout
from seisdmo.core.survey import Survey
from seisdmo.engines.binning import BinnedSum
from seisdmo.engines.interpolation.resampler import coarsest_step
from seisdmo.engines.parts.split import tiles_that_fit
from seisdmo.runtime.native.plans import fast_length
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import blocks_of, rows_of

from .modelling import ClassTraces, Modelling, Moments, Stretch
from .plan import InversionOptions, Plan, default_iterations, half_offset_90, highest_frequency
from .solver import Solver
from .transforms import BLOCK, Weighting, traces_of

if TYPE_CHECKING:
    from seisdmo.core.earth import Earth

_RINGS_A_FILTER_ON_A_LINE = 4  # there all dip is along the offset, so the ellipses can make up the difference
_USUAL_TIME = 0.5  # of the last
_EARLIEST = 1 / 8  # of the last time: the default tc, since log time is long where times are short
_MODELS = 10  # arrays of the model's size to allow for: the solver's, the saddle's, and work arrays
_MODELS_MEMORY, _RESULT_MEMORY = 0.6, 0.1  # of the run's
_BLENDED = 0.13  # of h90: the half-width of the offsets that make one output offset
_LEAST_WEIGHT = 0.02
_SAMPLED = 2000  # traces, for the highest frequency


class Regularization(Operator):
    """NMO-corrected traces to a stack (y, x, t), or gathers (y, x, h, t). Parts take whole rows, or a line's bins."""

    def __init__(
        self,
        time: Axis,
        survey: Survey,
        grid: Grid,
        offsets: Axis | None,
        options: InversionOptions,
        earth: "Earth | None" = None,
    ) -> None:
        """An `earth` is one v(t)."""
        check_time(time)
        require_positive(dh=offsets.step if offsets else None)
        tc = max(options.tc or _EARLIEST * time.last, time.origin, time.step)
        require(tc < time.last, f"tc={tc:g} leaves no samples before the last, at {time.last:g} s; give seconds")
        survey.check_touches(grid)
        h90 = max(half_offset_90(survey), abs(grid.x.step))
        niter = options.niter or default_iterations(survey.acquisition, grid, offsets is not None)
        classes = OffsetClasses.of_equal_dip_moveout(grid, h90, survey.longest)
        saddle = None
        if earth:
            from seisdmo.engines.saddle.fit import fit_saddle

            saddle = fit_saddle(earth, time.last, survey.longest)
        self._plan = plan = Plan(
            time, survey.acquisition, grid, offsets, options.az2, niter, options.fmax, tc, h90, classes, saddle
        )
        self._count = offsets.n if offsets else 1
        self._bin_bytes = 4 * _MODELS * Stretch(time, tc, options.fmax or math.inf, plan.warp).padded.n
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
        # The traces are read once for each result, and may be far larger than the model. So they wait on disk.
        self._traces, done = resources.trace_store(self._positions.live.size, plan.time.n), 0
        self._rows = np.empty(self._traces.rows, np.intp)
        for start, stop, chosen, positions in found:
            if chosen.size:
                order = np.argsort(plan.classes.of(positions), kind="stable")  # so a class is a few long runs of rows
                live = positions.live_samples(plan.time).take(order)
                self._traces.commit(live.silence(read(start, stop)[chosen[order]]), done)
                self._rows[done + order] = done + np.arange(order.size)
                done += order.size

    def _read(self, numbers: Array) -> Array:
        return rows_of(self._traces, self._rows[numbers])

    def _nearby(self) -> Iterator[tuple[int, int, Array, Positions]]:
        plan = self._plan
        for start, stop in spans(0, len(plan.geometry), self._resources.rows(4 * plan.time.n + 400, 8 * MB)):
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
        fmax = plan.fmax or highest_frequency(self._read(some), live, plan.time.step)
        stretch = Stretch(plan.time, plan.tc, fmax, plan.warp)
        bins = plan.grid.to_bins(self._positions.midpoint)
        corner = np.minimum(np.floor(bins.min(axis=0)), self._low)
        sizes = np.maximum(np.ceil(bins.max(axis=0)) + 1, self._high) - corner + plan.padding
        nx, ny = (fast_length(int(size)) if size > 1 else 1 for size in sizes)
        isotropic = None
        if plan.saddle:
            from .layered import ModelFilter

            isotropic = ModelFilter(plan.saddle, plan.grid, stretch.recorded, coarsest_step(plan.time, fmax))
        modelling = Modelling(nx, ny, stretch.padded, self._resources, isotropic)
        for number, half_offset in enumerate(offsets):
            stage = self._resources.stage(number, offsets.size)
            yield self._solved(modelling, stretch, corner, half_offset, stage)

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
        rings = ring_of_equal_dip_moveout(classes) // (_RINGS_A_FILTER_ON_A_LINE if grid.is_row else 1)
        squares = np.bincount(rings, positions.half_length[used] ** 2) / np.maximum(np.bincount(rings), 1)
        edges = np.flatnonzero(np.diff(classes[order], prepend=-1, append=-1))
        for own in (order[first:stop] for first, stop in itertools.pairwise(edges)):
            members, ring = used[own], math.sqrt(squares[rings[own[0]]]) if plan.saddle else 0.0
            moments = self._moments(positions.half_offset[members], ring)
            for start, stop in spans(0, members.size, self._resources.rows(4 * stretch.padded.n)):
                some = members[start:stop]
                weighting = Weighting.of(live.take(some), weights[some])
                yield ClassTraces(some, moments, modelling.interpolator(bins[some]), weighting, ring)

    def _moments(self, half_offsets: Array, ring: float) -> Moments:
        """Of the ellipses. They make up for how each trace's isotropic filter differs from that of its ring."""
        grid, saddle, lengths = self._plan.grid, self._plan.saddle, np.hypot(*half_offsets.T)
        if not saddle:
            return Moments.of(grid.vectors_in_bins(half_offsets))
        t = _USUAL_TIME * self._plan.time.last
        squares = (saddle.as_square(t, lengths) - saddle.as_square(t, ring))[:, None]
        per_square_bin = np.array([grid.x.step**-2.0, 0.0 if grid.is_row else grid.y.step**-2.0])
        return Moments.of(
            grid.vectors_in_bins(saddle.squeeze(lengths)[:, None] * half_offsets), squares * per_square_bin
        )

    def _solved(
        self, modelling: Modelling, stretch: Stretch, corner: Array, half_offset: float, stage: Resources
    ) -> Array:
        plan, weights = self._plan, self._weights(half_offset)
        groups, gradient = list(self._groups(modelling, stretch, corner, weights)), modelling.zeros()
        energy = modelling.add_transpose(gradient, groups, lambda numbers: stretch.to_log_time(self._read(numbers)))
        modelling.transforms.restore(gradient)

        solver = Solver(modelling, groups, stretch.recorded.n, plan.hole_width, plan.damping, stage)
        columns, rows = np.meshgrid(*(np.arange(low, high) for low, high in zip(self._low, self._high, strict=True)))
        bins = np.stack([columns.ravel(), rows.ravel()], axis=1) - corner
        window = tuple(map(slice, (self._low - corner).astype(int)[::-1], (self._high - corner).astype(int)[::-1]))
        if half_offset:
            model, vector = modelling.zeros(), half_offset * unit_vector(plan.azimuth + plan.grid.rotate)
            explained = solver.solve(gradient, plan.niter, modelling.planes(model), np.s_[:, :])
            modelling.transforms.transform(model)
            moments = self._moments(vector[None], abs(half_offset))
            traces = modelling.traces(model, moments, modelling.interpolator(bins), abs(half_offset))
        else:
            model = np.zeros((len(gradient), *rows.shape, BLOCK), np.float32)
            explained = solver.solve(gradient, plan.niter, model, window)
            traces = traces_of(model, len(bins))
        self.energy, self.unexplained = self.energy + energy, self.unexplained + max(energy - explained, 0.0)
        result = stretch.to_time(traces * solver.support(window))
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
            binned.add(flat, self._read(some)[:, :samples])
        return binned.traces / np.maximum(binned.fold(), 1)
