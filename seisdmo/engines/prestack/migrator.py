"""Makes blocks of filtered traces for the prestack kernels, and traces of the blocks that modelling fills.

`weights` has the equations.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from seisdmo.core.arrays import LANES, Array, round_up, spans
from seisdmo.core.axes import Axis, check_time, samples_covering
from seisdmo.core.errors import require_positive
from seisdmo.core.geometry import Grid, Positions, Window
from seisdmo.core.survey import Survey
from seisdmo.core.topography import Topography
from seisdmo.engines.interpolation.resampler import Resampler, coarsest_step, shifted
from seisdmo.engines.parts.reach import Reach, batches, read_some
from seisdmo.engines.parts.split import Costs, Split
from seisdmo.runtime.operator import Read
from seisdmo.runtime.relay import blocks_in_hand
from seisdmo.runtime.resources import MB, Resources, Workspace

from .end_fade import LEAST_END_FADE
from .filter_bank import Bank
from .ground_slopes import GroundSlopes
from .tables import Block, Labels, Points, Stations
from .weights import MigrationOptions, end_from_datum, ground_of, straight_parameters

_BANK_BYTES = 8 * MB  # of a block: it should stay in the level-3 cache
_MOST_BANK_BYTES = 256 * MB
_MODELLED_TOGETHER = 4 * LANES  # traces
_SLOPE_CELL = 4.0  # midpoint spacings, so that it holds a few stations
_FILLING, _ADDING, _FINISHING = 2e-9, 1e-9, 10e-9  # seconds for a value of a bank, for a term, and for a sum


class Migrator:
    """Turns a stream of traces into blocks for the kernels."""

    def __init__(
        self,
        time: Axis,
        tau: Axis,
        survey: Survey,
        grid: Grid,
        options: MigrationOptions,
        velocities: Array,
        dimensions: int,
        make_bank: Callable[[Axis, float, int, float], Bank],
        topography: Topography | None,
        rms: Array,
        end_fade: float = LEAST_END_FADE,
    ) -> None:
        """`velocities` hold the least rms velocity, and the greatest velocity that a ray meets.

        `rms` is as for `ground_of`, and counts only under topography.
        """
        check_time(time)
        require_positive(dtau=tau.step)
        self._time, self._survey, self._grid, self._topography = time, survey, grid, topography
        ground, end = ground_of(topography, tau, rms, options, dimensions), end_from_datum(time.last, topography)
        velocities = velocities * [1, max(math.sqrt(ground.speedup2[tau.n - 1]), 1)]
        self._slopes, self._banks = None, Workspace()
        if topography and topography.highest > topography.lowest and options.obliquity and dimensions:
            self._slopes = GroundSlopes(survey, _SLOPE_CELL * (survey.spacing or 1.0))
        self.radius = min(options.aperture or math.inf, float(velocities.max()) * max(time.last, 0) / 2)
        self.reach = Reach.of_radius(grid, self.radius)
        spacing = (options.spacing or survey.spacing) if options.antialias and dimensions else 0.0
        step = coarsest_step(time, options.fmax)
        coarse = Axis(samples_covering((time.n - 1) * time.step, step), time.origin, step)
        self._coarsen = Resampler(np.arange(coarse.n) * step / time.step, time.n) if step > time.step else None
        steepest = 2 * math.sin(math.radians(options.angle)) / float(velocities.min()) * spacing / step
        self._bank = make_bank(coarse, steepest, dimensions, options.time_power(dimensions))
        self.parameters = straight_parameters(
            time, tau, options, dimensions, spacing / step, self._bank, self.radius, ground, end, end_fade
        )

    def split_among_parts(self, terms: int, sums: int, split: str | None) -> Split:
        """A trace adds this many terms to a bin, which holds this many sums."""
        reached = np.where([self._grid.x.n > 1, self._grid.y.n > 1], 1 + math.sqrt(math.pi) * self.reach.bins, 1).prod()
        costs = Costs(
            trace_seconds=_FILLING * math.prod(self._bank.shape),
            adding_seconds=_ADDING * terms * float(reached),
            bin_seconds=_FINISHING * sums,
            trace_bytes=4 * self._time.n,
            sum_bytes=4 * sums,
        )
        return Split(self._survey, self.reach, costs, split)

    def points(self, bins: Array) -> Points:
        x, y = self._grid.centres_of(bins).T
        return Points(x - self._grid.x.origin, y - self._grid.y.origin)

    def blocks(
        self,
        read: Read,
        bins: Array,
        among: tuple[int, int],
        label: Callable[[Positions], Labels],
        resources: Resources,
    ) -> Iterator[Block]:
        """Those of a run of traces that reach these bins, for `relay`."""
        window, batch, work = Window.around(self._grid, bins), self._batch(resources), Workspace()
        banks = itertools.cycle(map(str, range(blocks_in_hand(resources))))
        runs, most = self.reach.traces(self._survey, window, among), resources.rows(4 * self._time.n + 400, 16 * MB)
        before = 0.0
        for numbers, positions, done in batches(self._survey.acquisition, runs, most):
            chosen, positions, labels = self._wanted(positions, window, label)
            if not chosen.size:
                continue
            traces = positions.live_samples(self._time).silence(read_some(read, numbers[chosen]))
            traces = self._as_recorded(traces, positions, 1)
            traces = self._coarsen.forward(traces) if self._coarsen else traces
            stations, order = self._stations(positions, labels), self._order(positions, labels)
            for start, stop in spans(0, order.size, batch):
                some = order[start:stop]
                bank = work.take(next(banks), round_up(some.size, LANES), *self._bank.shape)
                self._bank.fill(traces[some], bank, resources)
                yield Block(bank, Stations(*(column[some] for column in stations)))
                resources.progress(before + (done - before) * stop / order.size)
            before = done

    def modelled(
        self,
        positions: Positions,
        bins: Array,
        label: Callable[[Positions], Labels],
        spreader: Callable[[], Callable[[Block], None]],
        resources: Resources,
    ) -> Array:
        """The transpose of `blocks`, for these traces. `spreader()` adds the bins' image to the bank of a block."""
        result = np.zeros((len(positions.live), self._time.n), np.float32)
        chosen, positions, labels = self._wanted(positions, Window.around(self._grid, bins), label)
        if not chosen.size:
            return result
        stations, order, add = self._stations(positions, labels), self._order(positions, labels), spreader()

        def block(run: tuple[int, int]) -> None:
            some = order[slice(*run)]
            bank, own = self._banks.take("bank", round_up(some.size, LANES), *self._bank.shape), positions.take(some)
            bank.fill(0)
            add(Block(bank, Stations(*(column[some] for column in stations))))
            traces = np.empty((some.size, self._coarsen.count if self._coarsen else self._time.n), np.float32)
            self._bank.empty(traces, bank)
            traces = self._as_recorded(self._coarsen.adjoint(traces) if self._coarsen else traces, own, -1)
            result[chosen[some]] = own.live_samples(self._time).silence(traces)

        resources.each(block, spans(0, order.size, _MODELLED_TOGETHER))
        return result

    def _wanted(
        self, positions: Positions, window: Window, label: Callable[[Positions], Labels]
    ) -> tuple[Array, Positions, Labels]:
        """Which of these traces add to the window, with their positions and labels."""
        near = np.flatnonzero(self.reach.meets(positions, window))
        labels = label(positions.take(near))
        wanted = np.flatnonzero((labels.offset_class >= 0) & (labels.bin >= 0) & (labels.weight > 0))
        return near[wanted], positions.take(near[wanted]), Labels(*(column[wanted] for column in labels))

    def _as_recorded(self, traces: Array, positions: Positions, sign: int) -> Array:
        """Without their elevation statics; or, with a sign of -1, the transpose."""
        if not (self._topography and self._topography.shifted_to):
            return traces
        return shifted(
            traces, sign * self._topography.delays(positions.station_heights) / self._time.step, self._time.n
        )

    def _order(self, positions: Positions, labels: Labels) -> Array:
        """A block is then of one class and one place, so its sums stay in cache, and it passes most points by."""
        x, y = positions.midpoint.T
        return np.lexsort((x, y // (self.radius or 1.0), labels.offset_class))

    def _stations(self, positions: Positions, labels: Labels) -> Stations:
        centre = positions.midpoint - np.array([self._grid.x.origin, self._grid.y.origin])
        (sx, sy), (gx, gy) = (centre - positions.half_offset).T, (centre + positions.half_offset).T
        starts, dips = np.zeros((2, sx.size)), np.zeros((2, sx.size, 2))
        if self._topography:
            starts = self._topography.datum.times_to(positions.station_heights).T
        if self._topography and self._slopes:
            dips = -self._topography.datum.vrep * self._slopes.at(positions).astype(np.float64)
        return Stations(sx, sy, gx, gy, starts[0], starts[1], dips[0], dips[1], *labels)

    def _batch(self, resources: Resources) -> int:
        """Traces in a block: enough that calling the kernels costs little, and that every thread helps to fill it."""
        group_bytes = 4 * LANES * math.prod(self._bank.shape)
        wanted = max(_BANK_BYTES // group_bytes, resources.threads)
        return LANES * min(wanted, resources.rows(group_bytes, _MOST_BANK_BYTES))
