"""The multiples of a whole survey, whose traces come in any order."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array, scattered
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.errors import warn
from seisdmo.core.geometry import Positions
from seisdmo.core.survey import Survey
from seisdmo.engines.gathers import BinOrder
from seisdmo.engines.interpolation.resampler import Resampler, coarsest_step
from seisdmo.engines.traveltime.moveout import TraceMoveout
from seisdmo.formats.segy.mutes import MuteTimes
from seisdmo.runtime.operator import Read
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import commit_rows, rows_of

from .gather import GatherRadon, Separation, Wavelet, can_separate
from .tables import FEWEST

_BLOCK, _RUN = 4 * MB, 128  # bytes of the input, and traces for a thread
_SAMPLED = 256  # traces, for the wavelet
_COLUMNS = 10  # doubles that hold a trace's Positions
_USUALLY_SLOWER = 0.1  # of a multiple
_MOST_OF_RECORD = 0.6


class Multiples:
    """They are found on samples that are just fine enough for `fmax`, and kept in a store in place of the traces."""

    def __init__(self, time: Axis, order: BinOrder, fmax: float, resources: Resources) -> None:
        self._time, self._order, self._fmax, self._resources = time, order, fmax, resources
        factor = int(coarsest_step(time, fmax) / time.step + 0.1)
        self._coarse = coarse = replace(time, n=(time.n - 1) // factor + 1, step=factor * time.step)
        self._thin = Resampler(factor * np.arange(coarse.n, dtype=float), time.n) if factor > 1 else None
        self._fill = Resampler(np.arange(time.n) / factor, coarse.n) if factor > 1 else None
        self._traces = resources.trace_store(len(order), coarse.n)
        self._positions = resources.trace_store(len(order), 2 * _COLUMNS)
        self._rows = resources.rows(4 * time.n + 400, _BLOCK)

    def find(self, read: Read, earth: Earth, survey: Survey, separation: Separation) -> None:
        self._gather(read)
        sample = rows_of(self._traces, scattered(_SAMPLED, len(self._order)))
        radon = GatherRadon(self._coarse, Wavelet.of(sample, self._fmax * self._coarse.step), separation)
        moveout, starts = TraceMoveout(earth, radon.tau, survey), self._order.starts
        left_alone, deepest = list[int](), list[float]()

        def of_gather(traces: Array, positions: Positions) -> Array:
            if not can_separate(h := positions.half_length):
                left_alone.append(len(traces))
                return 0 * traces
            arrivals = np.empty((len(traces), radon.tau.n))
            moveout.fill(positions, arrivals)
            # A slower event's moveout is greater by twice that fraction.
            is_told = 2 * _USUALLY_SLOWER * (arrivals[h.argmax()] - arrivals[h.argmin()]) > radon.least_moveout
            deepest.append(radon.tau.values[is_told].max(initial=radon.tau.origin))
            velocities = earth.rms_at(positions.midpoint.mean(axis=0, keepdims=True), radon.tau)[0]
            return radon.multiples(traces, 2 * h, positions.live_samples(self._coarse), arrivals, velocities)

        def of_run(bins: tuple[int, int]) -> None:
            edges = np.unique(starts[bins[0] : bins[1] + 1]).tolist()
            for start, stop in itertools.pairwise(edges):
                positions = _unpacked(self._positions.fetch(start, stop), bool(earth.topography))
                self._traces.commit(of_gather(self._traces.fetch(start, stop), positions), start)
            self._resources.progress(edges[-1] / len(self._order))

        self._resources.each(of_run, self._order.runs(_RUN))
        self._report(left_alone, deepest)

    def _gather(self, read: Read) -> None:
        for start, positions, slots in self._order.blocks(self._rows):
            is_used = slots >= 0
            traces = positions.live_samples(self._time).silence(read(start, start + slots.size))[is_used]
            commit_rows(self._traces, slots[is_used], self._thin.forward(traces) if self._thin else traces)
            commit_rows(self._positions, slots[is_used], _packed(positions.take(is_used)))

    def _report(self, left_alone: list[int], deepest: list[float]) -> None:
        time = self._time
        if left_alone:
            warn(
                f"{len(left_alone)} of {len(left_alone) + len(deepest)} gathers, with "
                f"{sum(left_alone)} traces, have too few offsets to separate multiples, "
                f"and are left alone; it takes {FEWEST + 1}, which larger bins may hold"
            )
        if short := [each for each in deepest if each < time.origin + _MOST_OF_RECORD * (time.last - time.origin)]:
            warn(
                f"below about {np.median(short):.2g} s, the offsets of {len(short)} gathers are too short to separate "
                f"multiples that are {_USUALLY_SLOWER:.0%} slower than the primaries, and those are left alone"
            )

    def blocks(self) -> Iterator[tuple[int, Array]]:
        """In the input's order, after the number of their first trace."""
        for start, positions, slots in self._order.blocks(self._rows):
            found = np.zeros((slots.size, self._coarse.n), np.float32)
            found[slots >= 0] = rows_of(self._traces, slots[slots >= 0])
            yield start, positions.live_samples(self._time).silence(self._fill.forward(found) if self._fill else found)


def _packed(positions: Positions) -> Array:
    heights = np.zeros(positions.midpoint.shape) if positions.heights is None else positions.heights
    return np.column_stack([positions.midpoint, positions.half_offset, heights, *MuteTimes.of(positions)]).view(
        np.float32
    )


def _unpacked(rows: Array, has_heights: bool) -> Positions:
    midpoint, half_offset, heights, mutes = np.hsplit(rows.view(np.float64), [2, 4, 6])
    top, end, gap_start, gap_end = mutes.T
    return Positions(
        midpoint, half_offset, np.ones(len(rows), bool), top, end, gap_start, gap_end, heights if has_heights else None
    )
