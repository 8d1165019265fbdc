"""seisdmo resstat: residual statics are found, applied, and added to those in the trace headers."""

import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, warn
from seisdmo.core.options import POSITIVE, key, output_key
from seisdmo.core.stations import Stations
from seisdmo.dataset.dataset import Dataset, TfileOptions
from seisdmo.dataset.trace_headers import NewHeaders
from seisdmo.engines.interpolation.resampler import shifted
from seisdmo.formats.segy.mutes import with_mutes
from seisdmo.formats.segy.trace_keys import INDEX, carries_data
from seisdmo.formats.tables.station_report import station_lines
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.formats.tfile.statics import FIELDS, NEW_KEY, HeaderStatics
from seisdmo.processing.headers.expressions import nearest_whole, store
from seisdmo.processing.surface.statics import ResidualStatics

from .gathers import GatherOptions, Gathers
from .nmo import moveout_of
from .trace_filter import DesignWindowOptions, TraceFilter

_USUAL_MAXSHIFT = 0.04  # seconds
_AT_THE_LIMIT, _MANY = 0.95, 0.02  # of maxshift, and of the stations


class ResstatOptions(GatherOptions, DesignWindowOptions, TfileOptions):
    maxshift: float | None = key(POSITIVE, None, "Largest static of one station. Default: 0.04 for ordinary data.", "s")
    fmax: float | None = key(POSITIVE, None, "Highest frequency to correlate. Default: 80 for ordinary data.", "Hz")
    smute: float = key(POSITIVE, 1.5, "Largest stretch t / tau that is correlated.")
    table: str | None = output_key("Write each station's static here, as CSV.")


def resstat(data: Dataset, options: ResstatOptions) -> Dataset:
    """Find surface-consistent residual statics, and apply them. Input and output are without NMO."""
    gathers = Gathers(data, options, "do not help to find the statics")
    data, time, prestack = gathers.data, gathers.data.time, gathers.prestack
    headers, (first, stop) = data.headers_or_axes(), options.design_samples(time)
    applied = _applied_keys(headers)
    maxshift, length = options.maxshift or _USUAL_MAXSHIFT * gathers.earth.second, (stop - first) * time.step
    require(
        maxshift < length / 2,
        f"maxshift={maxshift:g} does not fit the design window of {length:g} s; give a smaller one, in seconds",
    )
    fmax = gathers.highest_frequency(options.fmax)
    moveout = moveout_of(prestack, gathers.earth, options.smute)
    stations = prestack.stations()
    require(not all(stations.moves), "no station recurs, so none can have a static; check sx, sy, gx and gy")
    stations.warn_if_moving("they get no statics")

    def moved(traces: Array, start: int, advances: Array) -> Array:
        traces = shifted(traces, advances / time.step, time.n) if advances.any() else traces
        return np.ascontiguousarray(moveout.move(traces, start, False)[:, first:stop])

    window, resources = replace(time, n=stop - first), data.run.resources
    found = ResidualStatics(
        data.samples.read, moved, window, gathers.order, stations, prestack.survey, maxshift, fmax, resources
    )
    found.solve()
    statics, gains, counts = found.statics, found.gains, found.traces
    if not counts.any():
        warn("the traces are silent in the design window after NMO, so none is moved; check min1=, max1= and smute=")
    if (count := int((np.abs(statics) > _AT_THE_LIMIT * maxshift).sum())) > _MANY * len(stations):
        warn(f"{count} stations have statics of about maxshift={maxshift:g}; raise it, or check vel= and the geometry")
    step = _Shift(data, headers, stations, statics)
    cleared = {NEW_KEY: ""} if headers.keys.get(NEW_KEY) else {}
    new_headers = NewHeaders(
        headers, len(headers), step.new_rows(), applied | cleared, zlib.crc32(statics.round(6).data)
    )
    columns = {"static(ms)": 1000 * statics, "traces": counts}
    return step.result(applied, new_headers).with_outputs(
        table=lambda: station_lines(stations, np.flatnonzero(stations.are_fixed), columns), gains=lambda: gains
    )


def _applied_keys(headers: HeaderRows) -> dict[str, str]:
    """Statics that another program has applied stay its own, since they may lead to a datum."""
    stated, has_others = HeaderStatics(headers), False
    for _, rows in headers.blocks():
        require(
            not stated.seconds(rows)[carries_data(rows[:, INDEX["trid"]])].any(),
            f"sstat and gstat in {headers.name} hold statics that have not been applied; run seisdmo statics first, "
            "or clear them with seisdmo header sstat=0 gstat=0",
        )
        has_others |= not stated.are_ours and bool(rows[:, INDEX["tstat"]].any())
    return {} if has_others else {"statics": "applied"}


class _Shift(TraceFilter):
    """The samples move by the exact statics, which the fields hold rounded. Dead traces stay."""

    def __init__(self, data: Dataset, headers: HeaderRows, stations: Stations, statics: Array) -> None:
        super().__init__(data)
        self._headers, self._stations, self._statics = headers, stations, statics

    def _of_traces(self, rows: Array, start: int) -> Array:
        """(trace, side), in seconds."""
        own = self._stations.values_at(self._statics, start, start + len(rows))
        return own * carries_data(rows[:, [INDEX["trid"]]])

    def new_rows(self) -> Iterator[Array]:
        headers = self._headers
        for start, rows in headers.blocks():
            statics, numbers = self._of_traces(rows, start), start + np.arange(len(rows))
            if headers.mutes != "none":
                mutes = headers.mute_times(rows).earlier(statics.sum(axis=1))
                rows = with_mutes(rows, headers.mutes, headers.times_are_scaled, mutes, self.time)
            added = nearest_whole(statics / headers.seconds(rows, np.ones(len(rows)))[:, None])
            for field, values in zip((*FIELDS, "tstat"), (*added.T, added.sum(axis=1)), strict=True):
                store(rows, field, rows[:, INDEX[field]] + values, numbers)
            yield rows

    def apply(self, traces: Array, start: int) -> Array:
        rows = self._headers.rows(start, start + len(traces))
        statics = self._of_traces(rows, start).sum(axis=1)
        live = self._headers.mute_times(rows).earlier(statics).live_samples(self.time)
        return live.silence(shifted(traces, statics / self.time.step, self.time.n))
