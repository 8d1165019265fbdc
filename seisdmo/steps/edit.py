"""seisdmo edit: noisy traces are marked as dead."""

import zlib
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import warn
from seisdmo.core.options import POSITIVE, key, output_key
from seisdmo.core.stations import SIDES
from seisdmo.dataset.dataset import Dataset, TfileOptions
from seisdmo.dataset.prestack import GeometryOptions, Prestack
from seisdmo.dataset.trace_headers import NewHeaders
from seisdmo.formats.segy.trace_keys import DEAD, INDEX
from seisdmo.formats.tables.station_report import station_lines
from seisdmo.formats.tfile.headers import HeaderRows, TraceTally
from seisdmo.processing.surface.levels import log_levels
from seisdmo.processing.surface.noise import WINDOWS, NoisyTraces

from .trace_filter import measured

_RATIO = POSITIVE._replace(wanted="a number above 1", allows=lambda value: 1 < value < np.inf)


class EditOptions(GeometryOptions, TfileOptions):
    ratio: float = key(_RATIO, 2.5, "A noisy trace's rms is at least this many times that of others at like offsets.")
    table: str | None = output_key("Write here, as CSV, every station that has lost a trace.")


def edit(data: Dataset, options: EditOptions) -> Dataset:
    """Mark as dead the traces that are far noisier than others at like offsets. The samples pass unchanged."""
    prestack = Prestack(data, options)
    step, headers = _Edit(prestack, options.ratio), prestack.data.headers_or_axes()
    step.report()
    new = NewHeaders(headers, len(headers), step.new_rows(headers), {"killed": "y"}, step.checksum)
    return prestack.data.derive(data.samples, trace_headers=new).with_outputs(table=step.table)


class _Edit:
    def __init__(self, prestack: Prestack, ratio: float) -> None:
        data, survey = prestack.data, prestack.arrangement.as_shot

        def levels(traces: Array, start: int) -> Array:
            live = survey.acquisition.positions(start, start + len(traces)).live_samples(data.time)
            return log_levels(traces, live, WINDOWS)

        self._stations = stations = prestack.stations()
        self._noisy = NoisyTraces(measured(data, levels), stations, survey, ratio, data.run.resources)
        self._judged, self._killed = np.zeros((2, len(stations) + 1), np.int64)
        self._tally, self.checksum = TraceTally(), 0
        for start, is_noisy, is_judged, numbers in self._noisy.verdicts():
            np.add.at(self._judged, numbers[is_judged].ravel(), 1)
            np.add.at(self._killed, numbers[is_noisy].ravel(), 1)
            self._tally.add(start, is_noisy)
            self.checksum = zlib.crc32(is_noisy.data, self.checksum)

    def report(self) -> None:
        if not self._tally.count:
            warn("no trace is far noisier than the others at like offsets, so none is marked as dead")
            return
        killed = self._killed[:-1] * self._stations.are_fixed
        noisy, hit = self._named((2 * killed > self._judged[:-1]) & (killed > 1)), self._named(killed > 0)
        where = f"; the noise is that of {noisy}" if noisy else f"; they are of {hit}" if hit else ""
        warn(f"{self._tally} {'are' if self._tally.count > 1 else 'is'} noisy, and now marked as dead{where}")

    def _named(self, is_chosen: Array) -> str:
        sides = (np.flatnonzero(is_chosen & (self._stations.sides == side)) for side in SIDES)
        return " and of ".join(f"the {self._stations.named(numbers)}" for numbers in sides if numbers.size)

    def new_rows(self, headers: HeaderRows) -> Iterator[Array]:
        for start, is_noisy, *_ in self._noisy.verdicts():
            rows = headers.rows(start, start + is_noisy.size)
            rows[is_noisy, INDEX["trid"]] = DEAD
            yield rows

    def table(self) -> Iterator[bytes]:
        chosen = np.flatnonzero(self._stations.are_fixed & (self._killed[:-1] > 0))
        return station_lines(self._stations, chosen, {"killed": self._killed, "traces": self._judged})
