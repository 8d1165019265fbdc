"""Least-squares AMO for one rectangle of the output, from the traces in and around it."""

from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.geometry import Positions, unit_vector
from seisdmo.engines.binned import BinnedSum
from seisdmo.runtime.native.plans import fast_length
from seisdmo.runtime.operator import Read
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import rows_of

from .log_time import Stretch, highest_frequency
from .modelling import Group, Modelling, Moments
from .plan import Plan
from .solver import Solver

_BLENDED = 0.13  # of the usual half-offset: the half-width of the offsets that make one output offset
_LEAST_WEIGHT = 0.02
_TRACES_MEMORY = 0.25  # of the run's
_SAMPLED = 2000  # traces, for the highest frequency


class Tile:
    """The bins from `low` up to `high`, each as (column, row)."""

    def __init__(self, plan: Plan, low: Array, high: Array, read: Read, resources: Resources) -> None:
        self._plan, self._low, self._high, self._resources = plan, low, high, resources
        self.energy = self.unexplained = 0.0
        found = list(self._nearby())
        self._positions = Positions(*map(np.concatenate, zip(*(positions for *_, positions in found), strict=True)))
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
            yield self._one(modelling, stretch, corner, half_offset, self._resources.stage(number, offsets.size))

    def _weights(self, half_offset: float) -> Array:
        plan, lengths = self._plan, self._positions.half_length
        if not plan.offsets:
            return np.ones(lengths.size, np.float32)
        weights = np.exp(-(((lengths - half_offset) / (_BLENDED * plan.usual)) ** 2))
        return np.where(weights > _LEAST_WEIGHT, weights, 0).astype(np.float32)

    def _groups(self, modelling: Modelling, stretch: Stretch, corner: Array, weights: Array) -> Iterator[Group]:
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
                yield Group(some, moments, modelling.footprints(bins[some]), live.take(some), weights[some])

    def _one(
        self, modelling: Modelling, stretch: Stretch, corner: Array, half_offset: float, stage: Resources
    ) -> Array:
        plan, weights = self._plan, self._weights(half_offset)
        groups = list(self._groups(modelling, stretch, corner, weights))
        solver = Solver(modelling, groups, stretch.recorded.n, plan.reach, plan.damping)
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
                modelling.transformed(model), Moments.of(vector[None]), modelling.footprints(bins)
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
