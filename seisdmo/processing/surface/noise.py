"""Which traces are far noisier than others at like offsets.

A trace's excess is its ln rms over that of the median trace of its offset class, in windows of time: the least of
its worst third. Its shot's median excess is taken off, since shots differ in strength. A burst is one window far above
nearly all the class.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, divide_up, spans
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.stations import RECEIVER, SOURCE, Stations
from seisdmo.core.survey import Survey
from seisdmo.runtime.resources import Resources

WINDOWS = 12
_AT_ONCE = 2**14  # traces
_MOST_CLASSES, _FEWEST_IN_CLASS = 128, 30
_FEWEST = 5  # traces that make a median
_STEP = 0.1  # of the histograms, in ln rms
_LEVELS, _EXCESSES = 16.0, 4.0  # how far they reach to each side
_SILENT = math.log(1e-3)  # of a class's loudest window: any quieter one is judged as if it were at this
_AHEAD = math.log(0.2)  # likewise, of the loudest later window
_MOST_SCATTER = 0.5  # of ln rms, from the median to the upper quartile
_NOISY_PART = 0.3  # of the windows
_SPREADS = 3.5  # standard deviations of the traces' excess, within which none is noisy
_QUARTILES = 1.349  # their distance in standard deviations
_BURST, _HIGH = 4.0, 0.9  # times `ratio`, above this quantile of the class
_MOST_BURSTS = 2  # of a shot in one window; more are an event


class _Quantiles:
    """Of values in groups, from a histogram for each, so that no value is kept."""

    def __init__(self, groups: int, reach: float) -> None:
        self._reach, self._counts = reach, np.zeros((groups, round(2 * reach / _STEP) + 1), np.int32)

    def add(self, groups: Array, values: Array) -> None:
        """NaN is passed over."""
        is_known = np.isfinite(values)
        columns = np.rint((values[is_known].clip(-self._reach, self._reach) + self._reach) / _STEP).astype(np.intp)
        np.add.at(self._counts.ravel(), groups[is_known] * self._counts.shape[1] + columns, np.int32(1))

    def at(self, fraction: float) -> Array:
        """NaN for a group of too few."""
        below, each = self._counts.cumsum(axis=1, dtype=np.int32), np.arange(len(self._counts))
        wanted = fraction * below[:, -1]
        column = (below >= wanted[:, None]).argmax(axis=1)
        past = (below[each, column] - wanted) / np.maximum(self._counts[each, column], 1)
        return np.where(below[:, -1] >= _FEWEST, (column + 0.5 - past) * _STEP - self._reach, np.nan)


class _Block(NamedTuple):
    start: int
    levels: Array  # (trace, window), and NaN for a trace that is dead already
    classes: Array
    stations: Array  # (trace, side)


class NoisyTraces:
    """From blocks of `log_levels`."""

    def __init__(
        self, levels: Iterable[Array], stations: Stations, survey: Survey, ratio: float, resources: Resources
    ) -> None:
        self._stations, self._acquisition, self._limit = stations, survey.acquisition, math.log(ratio)
        wanted = min(_MOST_CLASSES, divide_up(survey.count, _FEWEST_IN_CLASS))
        self._classes, self._burst = OffsetClasses.of_equal_fold(survey, wanted)[0], math.log(_BURST * ratio)
        self._store = resources.trace_store(len(self._acquisition), WINDOWS)
        self._level = self._keep(levels)
        self._usual, self._high = self._references()
        self._of_shots, self._bursts = self._shots()
        self._of_receivers, self._limit_of_traces = self._receivers()

    def _keep(self, levels: Iterable[Array]) -> float:
        """Returns a usual level."""
        filled, medians = 0, []
        for block in levels:
            self._store.commit(block.astype(np.float32), filled)
            filled += len(block)
            medians += [np.median(block[np.isfinite(block)])] if np.isfinite(block).any() else []
        return float(np.median(medians or [0.0]))

    def _blocks(self) -> Iterator[_Block]:
        for start, stop in spans(0, len(self._acquisition), _AT_ONCE):
            positions = self._acquisition.positions(start, stop)
            levels = np.where(positions.live[:, None], self._store.fetch(start, stop) - self._level, np.nan)
            yield _Block(start, levels, self._classes.of(positions), self._stations.numbers(start, stop))

    def _references(self) -> tuple[Array, Array]:
        """(class, window): the median level, and one that few pass there or in the windows beside it."""
        levels = _Quantiles(self._classes.count * WINDOWS, _LEVELS)
        for block in self._blocks():
            windows = block.classes[:, None] * WINDOWS + np.arange(WINDOWS)
            levels.add(windows, block.levels)
        usual, upper, high = (levels.at(fraction).reshape(-1, WINDOWS) for fraction in (0.5, 0.75, _HIGH))
        usual = np.fmax(usual, upper - _MOST_SCATTER)  # where an event lies in the window on only some of the traces
        loudest = np.fmax.reduce(usual, axis=1, keepdims=True)
        beside = np.pad(high, [(0, 0), (1, 1)], "edge")
        high = np.where(usual > loudest + _SILENT, np.fmax(high, np.fmax(beside[:, :-2], beside[:, 2:])), loudest)
        # Noise ahead of the first arrivals does no harm until it rivals them.
        later = np.fmax.accumulate(usual[:, ::-1], axis=1)[:, ::-1]
        return np.fmax(usual, np.fmax(loudest + _SILENT, later + _AHEAD)), np.fmax(high, later)

    def _excess(self, block: _Block) -> Array:
        ordered = np.sort(block.levels - self._usual[block.classes], axis=1)  # which puts NaN last
        ranks = np.ceil((1 - _NOISY_PART) * (np.isfinite(ordered).sum(axis=1) - 1)).astype(np.intp)
        return ordered[np.arange(len(ordered)), ranks]

    def _are_bursts(self, block: _Block) -> Array:
        return block.levels > self._high[block.classes] + self._burst

    def _shots(self) -> tuple[Array, Array]:
        """Each one's excess, and its bursts in each window."""
        count = len(self._stations) + 1
        excesses, bursts = _Quantiles(count, _EXCESSES), np.zeros((count, WINDOWS), np.int32)
        for block in self._blocks():
            excesses.add(block.stations[:, SOURCE], self._excess(block))
            traces, windows = np.nonzero(self._are_bursts(block))
            np.add.at(bursts, (block.stations[traces, SOURCE], windows), 1)
        return np.nan_to_num(excesses.at(0.5)), bursts * np.r_[self._stations.are_fixed, False][:, None]

    def _receivers(self) -> tuple[Array, float]:
        """Each one's excess, and the most that a sound trace has."""
        excesses, of_all = _Quantiles(len(self._stations) + 1, _EXCESSES), _Quantiles(1, _EXCESSES)
        for block in self._blocks():
            own = self._excess(block) - self._of_shots[block.stations[:, SOURCE]]
            excesses.add(block.stations[:, RECEIVER], own)
            of_all.add(np.zeros(own.size, np.intp), own)
        spread = np.nan_to_num(of_all.at(0.75) - of_all.at(0.25)).item() / _QUARTILES
        return np.nan_to_num(excesses.at(0.5)), max(self._limit, _SPREADS * spread)

    def verdicts(self) -> Iterator[tuple[int, Array, Array, Array]]:
        """Blocks of: the first trace's number, whether each trace is noisy, whether it was judged, and its stations."""
        for block in self._blocks():
            (shots, receivers), limit, excess = block.stations.T, self._limit_of_traces, self._excess(block)
            own = excess - self._of_shots[shots]
            # A noisy receiver takes with it the traces that are only half as bad. A strong shot is no fault.
            is_noisy = (own > limit) | ((self._of_receivers[receivers] > limit) & (own > limit / 2))
            is_noisy |= np.minimum(excess, self._of_shots[shots]) > limit + self._limit
            is_noisy |= (self._are_bursts(block) & (self._bursts[shots] <= _MOST_BURSTS)).any(axis=1)
            yield block.start, is_noisy, np.isfinite(excess), block.stations
