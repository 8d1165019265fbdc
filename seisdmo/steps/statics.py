"""Static shifts. A positive static is a delay that the near surface added, and is taken off: out(t) = in(t + s)."""

import math
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.options import FLAG, INTEGER, NUMBER, key
from seisdmo.core.topography import Datum, DatumOptions
from seisdmo.dataset.dataset import Dataset, TfileOptions
from seisdmo.dataset.topography import datum_of_statics
from seisdmo.dataset.trace_headers import NewHeaders
from seisdmo.engines.interpolation.resampler import shifted
from seisdmo.formats.segy.description import one_datum
from seisdmo.formats.segy.mutes import MuteTimes, with_mutes
from seisdmo.formats.segy.trace_keys import INDEX, carries_data, scaled
from seisdmo.formats.tfile.elevations import station_heights
from seisdmo.formats.tfile.headers import HeaderRows, TraceTally, with_sampling
from seisdmo.formats.tfile.statics import COLUMNS, FIELDS, NEW_KEY, HeaderStatics
from seisdmo.processing.headers.expressions import store

from .trace_filter import TraceFilter

_HEIGHT_FIELDS = [INDEX["selev"], INDEX["sdepth"], INDEX["gelev"]]
_MOST_STRETCH = 10  # of the record, to hold all the delays
_MUCH_OF_ALL, _MUCH_OF_ONE = 0.05, 0.5  # of the energy of the data, and of a trace
_SIGN = INTEGER._replace(wanted="1 for delays or -1 for corrections", allows=lambda value: abs(value) == 1)


class StaticsOptions(TfileOptions, DatumOptions):
    datum: float | None = key(NUMBER, None, "Also move sources and receivers to this elevation.", "length")
    words: bool = key(FLAG, True, "Apply the statics in sstat and gstat.")
    sign: int = key(_SIGN, 1, "1 takes sstat and gstat as delays, and -1 as corrections.")
    pad: bool = key(FLAG, False, "Lengthen the record, so that no sample is shifted off it.")


def statics(data: Dataset, options: StaticsOptions) -> Dataset:
    """Apply header and elevation statics, and align traces whose delays differ."""
    data = data.with_head(options.head)
    if not (headers := data.trace_headers):
        raise SeisdmoError("statics come from trace headers; give head=, as seisdmo segyread tfile= writes it")
    complete = headers
    if options.datum is not None:
        require(
            not data.moveout_ground,
            f"NMO has taken {data.name} to its datum already; give another to seisdmo nmo, or shift the stack",
        )
        data.elevations.report()
        complete = data.elevations.complete
    step = _Statics(data, complete, options)
    rows = (step.new_rows(rows) for _, rows in complete.blocks())
    data.run.reports.append(step.report_losses)
    # The data's header says it too, since a stack leaves the tfile behind.
    new_headers = NewHeaders(headers, len(headers), rows, {"mutes": step.convention} | step.applied | step.cleared)
    return step.result(step.datum_of_fields() | step.applied, new_headers)


def _elevation_statics(rows: Array, datum: Datum) -> Array:
    """(trace, 2) seconds: (selev - sdepth - datum) / vrep for the source, and (gelev - datum) / vrep."""
    return -datum.times_to(station_heights(rows))


class _Statics(TraceFilter):
    """The datum's statics are added to those in sstat and gstat."""

    def __init__(self, data: Dataset, headers: HeaderRows, options: StaticsOptions) -> None:
        super().__init__(data)
        self._headers, keys, self._applies_fields = headers, headers.keys, options.words
        self._datum, self._earlier = options.given_datum, datum_of_statics(data)
        self._stated, self._sign, self._pads = HeaderStatics(headers), options.sign, options.pad
        self.cleared = {NEW_KEY: ""} if keys.get(NEW_KEY) and (options.words or self._datum) else {}
        self._energies: list[tuple[float, float]] = []  # of each block: that lost, and the whole
        self._mostly_lost: dict[int, Array] = {}  # the traces of a block, by its first
        self._sample = headers.sample()
        self._first_delay = float(self._delays(self._sample[:1]).sum())
        self.time, delays_differ = self._survey()
        mutes = self._headers.mutes
        self.convention = "su" if (delays_differ or self._pads) and mutes != "interval" else mutes

    def datum_of_fields(self) -> dict[str, float]:
        """Header statics lead to the datum in sdel and gdel."""
        rows = self._sample
        are_applied = self._applies_fields and self._stated.seconds(rows).any()
        return {"datum": datum} if are_applied and (datum := one_datum(rows)) is not None else {}

    def _delays(self, rows: Array) -> Array:
        return self._headers.seconds(rows, rows[:, INDEX["delrt"]])

    def _lateness(self, rows: Array) -> Array:
        """How much later each trace starts than the first live one, which starts as the time axis does."""
        return (self._delays(rows) - self._first_delay) * carries_data(rows[:, INDEX["trid"]])

    def _is_done(self, rows: Array) -> Array:
        """By another program, which may have included the elevations."""
        return (rows[:, INDEX["tstat"]] != 0) & (not self._stated.are_ours)

    def _to_datum(self, rows: Array) -> Array:
        """(trace, 2) seconds, from any earlier datum."""
        if not self._datum:
            return np.zeros((len(rows), 2))
        earlier = _elevation_statics(rows, self._earlier) if self._earlier else 0.0
        return (_elevation_statics(rows, self._datum) - earlier) * ~self._is_done(rows)[:, None]

    def _statics(self, rows: Array) -> Array:
        stated = self._sign * self._stated.seconds(rows) * self._applies_fields
        return (stated + self._to_datum(rows).sum(axis=1)) * carries_data(rows[:, INDEX["trid"]])

    def _survey(self) -> tuple[Axis, bool]:
        """One pass, for what the user should know, and for an axis that holds every trace."""
        time, early, late, largest = self._data.time, 0.0, 0.0, 0.0
        done = stated = heights = unaccounted = 0
        first, last = math.inf, -math.inf  # where the traces' starts come to lie
        for _, rows in self._headers.blocks():
            lateness, statics = self._lateness(rows), self._statics(rows)
            early, late = min(early, lateness.min()), max(late, lateness.max())
            first, last = min(first, (lateness - statics).min()), max(last, (lateness - statics).max())
            largest = max(largest, np.abs(statics).max())
            done += int(np.count_nonzero(rows[:, INDEX["tstat"]]))
            stated += int(np.count_nonzero(self._stated.seconds(rows)))
            heights += int(np.count_nonzero(rows[:, _HEIGHT_FIELDS]))
            unaccounted += int(self._stated.are_unaccounted(rows).sum())
        length = time.n * time.step
        require(
            largest < length * (_MOST_STRETCH if self._pads else 1),
            f"a static of {largest:g} s is longer than the record; check vrep=, scalel and sstat"
            + ", or give pad=y" * (not self._pads),
        )
        require(late - early < _MOST_STRETCH * length, "delrt differs by many records' lengths; correct it")
        self._say(done, stated, heights, bool(largest or early or late))
        if unaccounted and self._applies_fields:
            warn(
                f"sstat + gstat of {unaccounted} traces is no longer the tstat that was applied, and the change is "
                "not applied; load new statics with seisdmo header"
            )
        self.applied: dict[str, str | float] = {}
        if self._stated.are_ours or not done:
            self.applied = {"statics": "applied"} | dict(zip(("datum", "vrep"), self._datum or (), strict=False))
        extras = (-min(first, early), max(last, late)) if self._pads else (-early, late)
        before, after = (math.ceil(extra / time.step - 1e-6) for extra in extras)
        return replace(time, n=time.n + before + after, origin=time.origin - before * time.step), late > early

    def _say(self, done: int, stated: int, heights: int, shifts_any: bool) -> None:
        if done and not (self._stated.are_ours and shifts_any):
            warn(
                f"{done} traces have had their statics, as tstat says, and do not get them again; if they have not, "
                "clear it with seisdmo header tstat=0"
            )
        elif not shifts_any:
            warn("nothing is shifted, since there are no statics to apply; give datum= and vrep=, or set sstat, gstat")
        if self._datum and not heights:
            warn("selev, gelev and sdepth are all zero, so the datum only shifts every trace alike")
        if stated and self._applies_fields and self._stated.run_against_elevations(self._sample, self._sign):
            taken, other = ("delays", "corrections")[:: self._sign]
            warn(
                f"sstat and gstat are taken as {taken}, and then run against the elevations, which doubles the "
                f"topography; if they are {other}, give sign={-self._sign}"
            )
        if self._datum and stated and self._applies_fields and not self._earlier:
            warn("sstat and gstat are applied too; if they already lead to a datum, drop datum= or give words=n")

    def _moved_mutes(self, rows: Array) -> MuteTimes:
        top, *others = self._headers.mute_times(rows)
        if self.convention != self._headers.mutes or self.time != self._data.time:  # before and after its record
            start = self._data.time.origin + self._lateness(rows)
            top = np.maximum(top, np.where(start > self.time.origin + 1e-6 * self.time.step, start, -np.inf))
            others[0] = np.minimum(others[0], start + self._data.time.last - self._data.time.origin)
        return MuteTimes(top, *others).earlier(self._statics(rows))

    def new_rows(self, rows: Array) -> Array:
        new, numbers = rows.copy(), np.arange(len(rows))
        if self.convention != "none":
            new = with_mutes(rows, self.convention, self._headers.times_are_scaled, self._moved_mutes(rows), self.time)
        changed = (
            carries_data(rows[:, INDEX["trid"]]) & ~self._is_done(rows) & bool(self._applies_fields or self._datum)
        )
        waiting, per_count = self._stated.waiting(rows), self._headers.seconds(rows, np.ones(len(rows)))[:, None]
        added = self._sign * waiting * self._applies_fields + self._to_datum(rows) / per_count
        for field, values in zip(FIELDS, (self._already(rows, waiting, per_count) + added).T, strict=True):
            store(new, field, np.where(changed, values, rows[:, INDEX[field]]), numbers)
        store(new, "tstat", np.where(changed, new[:, COLUMNS].sum(axis=1), rows[:, INDEX["tstat"]]), numbers)
        for field in ("sdel", "gdel") if self._datum else ():
            datum = scaled(np.array(self._datum.elevation if self._datum else 0), -rows[:, INDEX["scalel"]])
            store(new, field, np.where(changed, datum, rows[:, INDEX[field]]), numbers)
        return with_sampling(new, self.time, self._headers.times_are_scaled)

    def _already(self, rows: Array, waiting: Array, per_count: Array) -> Array:
        """(trace, 2) counts that have been applied. Of a field that was loaded anew, only tstat still knows."""
        applied, is_new = (rows[:, COLUMNS] - waiting).astype(np.float64), self._stated.is_new
        if is_new.all() and self._earlier:
            applied = np.rint(_elevation_statics(rows, self._earlier) / per_count)
        if is_new.any():
            applied[:, int(is_new[1])] += rows[:, INDEX["tstat"]] - applied.sum(axis=1)
        return applied

    def apply(self, traces: Array, start: int) -> Array:
        rows, before = self._headers.rows(start, start + len(traces)), self._data.time
        first = self.time.origin + self._statics(rows) - self._lateness(rows) - before.origin
        self._note_losses(traces, rows, first / before.step, start)
        result = shifted(traces, first / before.step, self.time.n)
        return self._moved_mutes(rows).live_samples(self.time).silence(result)

    def _note_losses(self, traces: Array, rows: Array, first: Array, start: int) -> None:
        """`first` is the sample of each trace at which its output starts."""
        begins = np.floor(first).astype(np.intp)[:, None]
        samples, is_live = np.arange(traces.shape[1]), carries_data(rows[:, INDEX["trid"]])
        top, bottom = max(begins.max(), 0), max(begins.min() + self.time.n, 0)
        lost = (np.square(traces[:, :top], dtype=np.float64) * (samples[:top] < begins)).sum(axis=1)
        lost += (np.square(traces[:, bottom:], dtype=np.float64) * (samples[bottom:] > begins + self.time.n)).sum(
            axis=1
        )
        whole = np.einsum("ij,ij->i", traces, traces, dtype=np.float64)
        self._energies.append((lost[is_live].sum(), whole[is_live].sum()))
        if (is_mostly_lost := is_live & (lost > _MUCH_OF_ONE * whole)).any():
            self._mostly_lost[start] = is_mostly_lost

    def report_losses(self) -> None:
        tally, (lost, whole) = TraceTally(), np.reshape(self._energies, (-1, 2)).sum(axis=0)
        for start in sorted(self._mostly_lost):
            tally.add(start, self._mostly_lost[start])
        if tally.count or lost > _MUCH_OF_ALL * whole:
            most = f", and most of that of {tally}" * bool(tally.count)
            warn(f"the statics shift {lost / whole:.0%} of the energy off the record{most}; pad=y lengthens it")
