"""Makes blocks of filtered traces for the prestack kernels, and traces of the blocks that modelling fills.

`weights` has the equations.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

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
from seisdmo.runtime.tasks import Pending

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


class Batch(NamedTuple):
    """Some traces, in the input's order."""

    numbers: Array
    traces: Array
    stations: Stations
    done: float  # the fraction of all that have then been read


def stations_of(positions: Positions, labels: Labels, grid: Grid, topography: Topography | None) -> Stations:
    """On ground that has no slope."""
    centre = positions.midpoint - np.array([grid.x.origin, grid.y.origin])
    (sx, sy), (gx, gy) = (centre - positions.half_offset).T, (centre + positions.half_offset).T
    starts = topography.datum.times_to(positions.station_heights).T if topography else np.zeros((2, sx.size))
    dips = np.zeros((sx.size, 2))
    return Stations(sx, sy, gx, gy, starts[0], starts[1], dips, dips, *labels)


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
        self.fastest = float(velocities.max())
        self.radius = min(options.aperture or math.inf, self.fastest * max(time.last, 0) / 2)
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
        return self.points_at(self._grid.centres_of(bins))

    def points_at(self, coordinates: Array) -> Points:
        return Points(coordinates[:, 0] - self._grid.x.origin, coordinates[:, 1] - self._grid.y.origin)

    @property
    def samples(self) -> int:
        """Of a trace that is ready for the filter bank."""
        return self._coarsen.count if self._coarsen else self._time.n

    def batches(
        self, read: Read, bins: Array, pending: Pending, label: Callable[[Positions], Labels], resources: Resources
    ) -> Iterator[Batch]:
        """Those pending traces that reach these bins, ready for the filter bank."""
        window = Window.around(self._grid, bins)
        resources.progress(0.0)
        runs = self.reach.traces(self._survey, window, pending.bounds)
        most = resources.rows(4 * self._time.n + 400, 16 * MB)
        for numbers, positions, done in batches(self._survey.acquisition, runs, most):
            live = positions.live & pending.holds(numbers)
            chosen, positions, labels = self._wanted(positions._replace(live=live), window, label)
            if chosen.size:
                traces = positions.live_samples(self._time).silence(read_some(read, numbers[chosen]))
                traces = self._as_recorded(traces, positions, 1)
                traces = self._coarsen.forward(traces) if self._coarsen else traces
                yield Batch(numbers[chosen], traces, self._stations(positions, labels), done)

    def bank(self, traces: Array, work: Workspace, name: str, resources: Resources) -> Array:
        """It is the workspace's array of that name. The traces are changed."""
        bank = work.take(name, round_up(len(traces), LANES), *self._bank.shape)
        self._bank.fill(traces, bank, resources)
        return bank

    def blocks(
        self, read: Read, bins: Array, pending: Pending, label: Callable[[Positions], Labels], resources: Resources
    ) -> Iterator[Block]:
        """The same traces, for `relay`."""
        size, work, before = self._block_size(resources), Workspace(), 0.0
        banks = itertools.cycle(map(str, range(blocks_in_hand(resources))))
        for numbers, traces, stations, done in self.batches(read, bins, pending, label, resources):
            order = self._order(stations)
            for start, stop in spans(0, order.size, size):
                some = order[start:stop]
                block = Block(self.bank(traces[some], work, next(banks), resources), stations.take(some))
                pending.take(numbers[some])
                resources.progress(before + (done - before) * stop / order.size)
                yield block
            pending.go_on_from(int(numbers[-1]) + 1)
            before = done
        pending.go_on_from(pending.stop)

    def modelled(
        self,
        positions: Positions,
        bins: Array,
        label: Callable[[Positions], Labels],
        model: Callable[[Stations, Array], None],
    ) -> Array:
        """The transpose of `batches`, for these traces. `model(stations, traces)` fills those that reach the bins."""
        result = np.zeros((len(positions.live), self._time.n), np.float32)
        chosen, positions, labels = self._wanted(positions, Window.around(self._grid, bins), label)
        if chosen.size:
            traces = np.empty((chosen.size, self.samples), np.float32)
            model(self._stations(positions, labels), traces)
            traces = self._as_recorded(self._coarsen.adjoint(traces) if self._coarsen else traces, positions, -1)
            result[chosen] = positions.live_samples(self._time).silence(traces)
        return result

    def modelled_block(self, stations: Stations, add: Callable[[Block], None]) -> Array:
        """The transpose of `bank`. `add` adds an image to the bank."""
        count = stations.weight.size
        bank = self._banks.take("bank", round_up(count, LANES), *self._bank.shape)
        bank.fill(0)
        add(Block(bank, stations))
        traces = np.empty((count, self.samples), np.float32)
        self._bank.empty(traces, bank)
        return traces

    def model_in_blocks(
        self, stations: Stations, traces: Array, add: Callable[[Block], None], resources: Resources
    ) -> None:
        order = self._order(stations)

        def block(run: tuple[int, int]) -> None:
            some = order[slice(*run)]
            traces[some] = self.modelled_block(stations.take(some), add)

        resources.each(block, spans(0, order.size, _MODELLED_TOGETHER))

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

    def _order(self, stations: Stations) -> Array:
        """A block is then of one class and one place, so its sums stay in cache, and it passes most points by."""
        x, y = stations.sx + stations.gx, stations.sy + stations.gy
        return np.lexsort((x, y // (2 * self.radius or 1.0), stations.offset_class))

    def _stations(self, positions: Positions, labels: Labels) -> Stations:
        stations = stations_of(positions, labels, self._grid, self._topography)
        if self._topography and self._slopes:
            dips = -self._topography.datum.vrep * self._slopes.at(positions).astype(np.float64)
            return stations._replace(source_dip=dips[0], receiver_dip=dips[1])
        return stations

    def _block_size(self, resources: Resources) -> int:
        """Traces in a block: enough that calling the kernels costs little, and that every thread helps to fill it."""
        group_bytes = 4 * LANES * math.prod(self._bank.shape)
        wanted = max(_BANK_BYTES // group_bytes, resources.threads)
        return LANES * min(wanted, resources.rows(group_bytes, _MOST_BANK_BYTES))
