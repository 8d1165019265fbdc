"""Static shifts. A positive static is a delay that the near surface added, and is taken off: out(t) = in(t + s)."""

import math
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.geometry import Positions
from seisdmo.core.options import FLAG, NUMBER, POSITIVE, key
from seisdmo.dataset.dataset import Dataset, TfileOptions
from seisdmo.dataset.trace_headers import NewHeaders
from seisdmo.engines.interpolation.resampler import shifted
from seisdmo.formats.segy.description import one_datum
from seisdmo.formats.segy.mutes import MuteTimes, with_mutes
from seisdmo.formats.segy.trace_keys import INDEX, carries_data, elevations, scaled
from seisdmo.formats.tfile.headers import HeaderRows, with_sampling
from seisdmo.processing.headers.expressions import store

from .trace_filter import TraceFilter

_STATIC_FIELDS = [INDEX["sstat"], INDEX["gstat"]]
_HEIGHT_FIELDS = [INDEX["selev"], INDEX["sdepth"], INDEX["gelev"]]
_MOST_STRETCH = 10  # of the record, to hold all the delays


class StaticsOptions(TfileOptions):
    datum: float | None = key(NUMBER, None, "Also move sources and receivers to this elevation.", "length")
    vrep: float | None = key(POSITIVE, None, "Replacement velocity between them and the datum.", "length/s")
    words: bool = key(FLAG, True, "Apply the statics in sstat and gstat.")

    def check(self) -> None:
        is_paired = (self.datum is None) == (self.vrep is None)
        require(is_paired, "elevation statics need both datum= and vrep=; give the other")


def statics(data: Dataset, options: StaticsOptions) -> Dataset:
    """Apply header and elevation statics, and align traces whose delays differ."""
    data = data.with_head(options.head)
    if not (headers := data.trace_headers):
        raise SeisdmoError("statics come from trace headers; give head=, as seisdmo segyread tfile= writes it")
    step = _Statics(data, headers, options)
    rows = (step.new_rows(rows) for _, rows in headers.blocks())
    # The data's header says it too, since a stack leaves the tfile behind.
    new_headers = NewHeaders(headers, len(headers), rows, {"mutes": step.convention} | step.applied)
    return step.result(step.datum_of_fields() | step.applied, new_headers)


def _elevation_statics(rows: Array, datum: float, vrep: float) -> Array:
    """(trace, 2) seconds: (selev - sdepth - datum) / vrep for the source, and (gelev - datum) / vrep."""
    selev, sdepth, gelev = elevations(rows, "selev", "sdepth", "gelev").T
    return (np.column_stack([selev - sdepth, gelev]) - datum) / vrep


class _Statics(TraceFilter):
    """The datum's statics are added to those in sstat and gstat."""

    def __init__(self, data: Dataset, headers: HeaderRows, options: StaticsOptions) -> None:
        super().__init__(data)
        self._headers, keys, self._applies_fields = headers, headers.keys, options.words
        self._datum = None if options.datum is None or options.vrep is None else (options.datum, options.vrep)
        self._earlier = (keys.number("datum", 0), keys.number("vrep", 1)) if keys.get("vrep") else None
        known = data.description
        if not self._earlier and known.datum is not None and known.vrep:  # a stack's traces have no tstat to say so
            self._earlier = known.datum, known.vrep
        self._are_ours = keys.get("statics") == "applied"  # then the keys say what tstat holds
        self._sample = headers.sample()
        self._first_delay = float(self._delays(self._sample[:1]).sum())
        self.time, delays_differ = self._survey()
        mutes = self._headers.mutes
        self.convention = "su" if delays_differ and mutes != "interval" else mutes

    def datum_of_fields(self) -> dict[str, float]:
        """Header statics lead to the datum in sdel and gdel."""
        rows = self._sample
        are_applied = self._applies_fields and self._headers.statics(rows).any()
        return {"datum": datum} if are_applied and (datum := one_datum(rows)) is not None else {}

    def _delays(self, rows: Array) -> Array:
        return self._headers.seconds(rows, rows[:, INDEX["delrt"]])

    def _lateness(self, rows: Array) -> Array:
        """How much later each trace starts than the first live one, which starts as the time axis does."""
        return (self._delays(rows) - self._first_delay) * carries_data(rows[:, INDEX["trid"]])

    def _is_done(self, rows: Array) -> Array:
        """By another program, which may have included the elevations."""
        return (rows[:, INDEX["tstat"]] != 0) & (not self._are_ours)

    def _to_datum(self, rows: Array) -> Array:
        """(trace, 2) seconds, from any earlier datum."""
        if not self._datum:
            return np.zeros((len(rows), 2))
        earlier = _elevation_statics(rows, *self._earlier) if self._earlier else 0.0
        return (_elevation_statics(rows, *self._datum) - earlier) * ~self._is_done(rows)[:, None]

    def _statics(self, rows: Array) -> Array:
        stated = self._headers.statics(rows) * self._applies_fields
        return (stated + self._to_datum(rows).sum(axis=1)) * carries_data(rows[:, INDEX["trid"]])

    def _survey(self) -> tuple[Axis, bool]:
        """One pass, for what the user should know, and for an axis that holds every trace."""
        time, early, late, largest = self._data.time, 0.0, 0.0, 0.0
        done = stated = heights = 0
        for _, rows in self._headers.blocks():
            lateness = self._lateness(rows)
            early, late = min(early, lateness.min()), max(late, lateness.max())
            largest = max(largest, np.abs(self._statics(rows)).max())
            done += int(np.count_nonzero(rows[:, INDEX["tstat"]]))
            stated += int(np.count_nonzero(self._headers.statics(rows)))
            heights += int(np.count_nonzero(rows[:, _HEIGHT_FIELDS]))
        length = time.n * time.step
        require(largest < length, f"a static of {largest:g} s is longer than the record; check vrep=, scalel and sstat")
        require(late - early < _MOST_STRETCH * length, "delrt differs by many records' lengths; correct it")
        self._say(done, stated, heights, bool(largest or early or late))
        self.applied: dict[str, str | float] = {}
        if self._are_ours or not done:
            self.applied = {"statics": "applied"} | dict(zip(("datum", "vrep"), self._datum or (), strict=False))
        before, after = (math.ceil(extra / time.step - 1e-6) for extra in (-early, late))
        return replace(time, n=time.n + before + after, origin=time.origin - before * time.step), late > early

    def _say(self, done: int, stated: int, heights: int, shifts_any: bool) -> None:
        if done and not (self._are_ours and shifts_any):
            warn(
                f"{done} traces have had their statics, as tstat says, and do not get them again; if they have not, "
                "clear it with seisdmo header tstat=0"
            )
        elif not shifts_any:
            warn("nothing is shifted, since there are no statics to apply; give datum= and vrep=, or set sstat, gstat")
        if self._datum and not heights:
            warn("selev, gelev and sdepth are all zero, so the datum only shifts every trace alike")
        if self._datum and stated and self._applies_fields:
            warn("sstat and gstat are applied too; if they already lead to a datum, drop datum= or give words=n")

    def _moved_mutes(self, rows: Array) -> MuteTimes:
        top, *others = self._headers.mute_times(rows)
        if self.convention != self._headers.mutes or self.time != self._data.time:  # before and after its record
            start = self._data.time.origin + self._lateness(rows)
            top = np.maximum(top, np.where(start > self.time.origin + 1e-9, start, -np.inf))
            others[0] = np.minimum(others[0], start + self._data.time.last - self._data.time.origin)
        statics = self._statics(rows)
        return MuteTimes(*(times - statics for times in (top, *others)))

    def new_rows(self, rows: Array) -> Array:
        new, numbers = rows.copy(), np.arange(len(rows))
        if self.convention != "none":
            new = with_mutes(rows, self.convention, self._headers.times_are_scaled, self._moved_mutes(rows), self.time)
        changed = (
            carries_data(rows[:, INDEX["trid"]]) & ~self._is_done(rows) & bool(self._applies_fields or self._datum)
        )
        kept = rows[:, _STATIC_FIELDS] * (self._applies_fields | (rows[:, [INDEX["tstat"]]] != 0))
        added = self._to_datum(rows) / self._headers.seconds(rows, np.ones(len(rows)))[:, None]
        for field, values in zip(("sstat", "gstat"), (kept + added).T, strict=True):
            store(new, field, np.where(changed, values, rows[:, INDEX[field]]), numbers)
        store(new, "tstat", np.where(changed, new[:, _STATIC_FIELDS].sum(axis=1), rows[:, INDEX["tstat"]]), numbers)
        for field in ("sdel", "gdel") if self._datum else ():
            datum = scaled(np.array(self._datum[0] if self._datum else 0), -rows[:, INDEX["scalel"]])
            store(new, field, np.where(changed, datum, rows[:, INDEX[field]]), numbers)
        return with_sampling(new, self.time, self._headers.times_are_scaled)

    def apply(self, traces: Array, start: int) -> Array:
        rows, before = self._headers.rows(start, start + len(traces)), self._data.time
        first = self.time.origin + self._statics(rows) - self._lateness(rows) - before.origin
        result = shifted(traces, first / before.step, self.time.n)
        nowhere = np.zeros((len(rows), 2))
        mutes = Positions(nowhere, nowhere, np.ones(len(rows), bool), *self._moved_mutes(rows))
        return mutes.live_samples(self.time).silence(result)
