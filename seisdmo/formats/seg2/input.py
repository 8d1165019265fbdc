"""Reads a SEG-2 file as a list of traces, with its strings in the fields of a tfile."""

import math
import re
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array, first_bad_trace, spans
from seisdmo.core.axes import Axis
from seisdmo.core.description import Description
from seisdmo.core.errors import require, warn
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.segy import text_header
from seisdmo.formats.segy.fields import store_coordinates
from seisdmo.formats.segy.input import Contents
from seisdmo.formats.segy.mutes import MutedTraces
from seisdmo.formats.segy.trace_keys import DEAD, INDEX, KEYS, LARGEST_FIELD, LENGTH_CODE, carries_data
from seisdmo.formats.source import Source
from seisdmo.formats.text import as_number, shown
from seisdmo.formats.tfile.headers import with_elevations, with_sampling
from seisdmo.runtime.resources import Resources, check_fits

from .blocks import Blocks

# The first keyword that a trace has fills the field. Lines and stations go where Seismic Unix's sugeomcsv puts them.
_NUMBERS = {
    "fldr": ("SHOT_SEQUENCE_NUMBER", "RAW_RECORD"),
    "tracf": ("CHANNEL_NUMBER",),
    "ep": ("SOURCE_STATION_NUMBER",),
    "grnofr": ("SOURCE_LINE_NUMBER",),
    "gaps": ("RECEIVER_STATION_NUMBER",),
    "grnors": ("RECEIVER_LINE_NUMBER",),
    "cdp": ("CDP_NUMBER",),
    "cdpt": ("CDP_TRACE",),
    "nvs": ("STACK",),
}
_TRACE_IDS = {"DEAD": DEAD, "TEST_DATA": 3, "UPHOLE": 5}  # by TRACE_TYPE; any other is seismic data
_COMPONENT_IDS = {"Z": 12, "Y": 13, "X": 14}  # by REGISTRATION_DIRECTION
_UNITS = {"METER": ("m", 1.0), "METRE": ("m", 1.0), "FEET": ("ft", 1.0), "CENTI": ("m", 0.01), "INCHE": ("ft", 1 / 12)}
_NUMBER = re.compile(r"(?:\S*[/\\])?(-?\d+(?:\.\d+)?)(?:\.[A-Za-z]\w*)?(?: |$)")
_LONGEST_DELAY = 1e4  # seconds


class Seg2Input:
    """It has what `SegyInput` has for joining files. `number` stands in for a record number that the file lacks."""

    times_are_scaled, fold_shared_by, depth, is_positive, mute_note = False, 0, None, False, ""

    def __init__(self, source: Source, dt: float | None = None, number: int = 1) -> None:
        self.name, self._blocks, self._number = source.name, Blocks(source), number
        self._strings = [self._blocks.strings | trace.strings for trace in self._blocks.traces]
        self.traces, self.dead, self.other_text = len(self._strings), 0, list[str]()
        self._ids = np.array([_trace_id(strings) for strings in self._strings])
        self._is_live = carries_data(self._ids)
        self._counted = self._is_live if self._is_live.any() else ~self._is_live
        delays = self._values("DELAY", 0.0)[:, 0]
        self._check(np.abs(delays) < _LONGEST_DELAY, "DELAY")
        self._starts = np.where(self._is_live, delays, delays[self._counted][0])
        self.time = Axis(self._length(), float(delays[self._counted][0]), dt or self._interval(), "Time", "s")
        self.trace_bytes = 8 * self.time.n
        self.length_unit, scale = _UNITS.get(self._blocks.strings.get("UNITS", "").upper()[:5], ("", 1.0))
        self._stations = [scale * self._values(f"{side}_LOCATION", 0.0, 3) for side in ("SOURCE", "RECEIVER")]
        if scale != 1 and not np.any(self._stations):  # the lengths are still to come, in a table's own unit
            self.length_unit = ""
        self.description, self.statics = Description(self.length_unit), dict[str, Value]()
        lines = [line for pair in self._blocks.strings.items() for line in text_header.wrapped(" ".join(pair))]
        self.text = "".join(card.ljust(80) for card in text_header.numbered(["SEG-2 FILE DESCRIPTOR", *lines]))

    def _check(self, is_sound: Array, keyword: str) -> None:
        if not is_sound.all():
            trace = int(is_sound.argmin())
            raise self._blocks.garbled(f"trace {trace + 1} has {keyword} '{shown(self._strings[trace][keyword])}'")

    def _values(self, keyword: str, default: float, count: int = 1) -> Array:
        """(trace, count). A recorder may follow its country's custom of a decimal comma."""
        words = [[*strings.get(keyword, "").split(), *[""] * count][:count] for strings in self._strings]
        values = np.array(
            [[as_number(word.replace(",", ".")) if word else default for word in row] for row in words], float
        )
        self._check(~(np.isnan(values) & (np.array(words) != "")).any(axis=1), keyword)
        return values

    def _length(self) -> int:
        lengths = np.array([trace.ns for trace in self._blocks.traces])
        require(lengths[self._counted].any(), f"the SEG-2 file {self.name} holds no samples; copy it again")
        longest = int(lengths[self._counted].max())
        check_fits(16 * longest, f"a trace of {self.name}", "copy it again")
        if (lengths[self._counted] < longest).any():
            warn(f"the traces of {self.name} differ in length; the shorter ones are filled up with zeros")
        return longest

    def _interval(self) -> float:
        intervals = self._values("SAMPLE_INTERVAL", 0.0)[self._counted, 0]
        require(
            intervals.min() > 0 and intervals.max() < 1e3 and math.isclose(*np.sort(intervals)[[0, -1]], rel_tol=1e-6),
            f"the SEG-2 file {self.name} gives a SAMPLE_INTERVAL of {intervals.min():g} to {intervals.max():g} s; if "
            "its traces do have one interval, give it as dt=",
        )
        return float(intervals[0])

    def scan(self, block: int, resources: Resources) -> Contents:
        starts = self._starts[self._is_live]
        return Contents(float(starts.min(initial=np.inf)), float(starts.max(initial=-np.inf)), False)

    def headers(self, block: int, resources: Resources) -> Iterator[Array]:
        rows = with_sampling(np.zeros((self.traces, KEYS), np.int32), self.time, False)
        rows[:, INDEX["tracl"]] = rows[:, INDEX["tracr"]] = rows[:, INDEX["tracf"]] = np.arange(1, self.traces + 1)
        rows[:, INDEX["fldr"]], rows[:, INDEX["trid"]] = self._number, self._ids
        rows[:, INDEX["delrt"]] = np.rint(1000 * self._starts)
        for field, keywords in _NUMBERS.items():
            for keyword in keywords[::-1]:
                rows[:, INDEX[field]] = self._whole_numbers(keyword, rows[:, INDEX[field]])
        yield self._with_stations(rows) if np.any(self._stations) else rows

    def _whole_numbers(self, keyword: str, otherwise: Array) -> Array:
        """RAW_RECORD may give the number in a file's name, as in 1068.DAT. Other text is no number, and no fault."""
        found = (_NUMBER.match(strings.get(keyword, "")) for strings in self._strings)
        values = np.array([each and as_number(each[1]) for each in found], float)
        values = np.where(np.abs(values) < LARGEST_FIELD, values, otherwise)
        if (values % 1).any():
            warn(f"{keyword} in {self.name} is not always whole, and is rounded")
        return np.rint(values)

    def _with_stations(self, rows: Array) -> Array:
        sources, receivers = self._stations
        for side, places in (("SOURCE", sources), ("RECEIVER", receivers)):
            self._check(np.abs(places).max(axis=1) < LARGEST_FIELD / 4, f"{side}_LOCATION")
        midpoints = (sources + receivers)[:, :2] / 2
        store_coordinates(rows, np.hstack([sources[:, :2], receivers[:, :2], midpoints]), self.name)
        rows[:, INDEX["offset"]] = np.rint(np.hypot(*(receivers - sources)[:, :2].T))
        rows[:, INDEX["counit"]] = LENGTH_CODE
        return with_elevations(rows, selev=sources[:, 2], gelev=receivers[:, 2])

    def timed_samples(self, block: int, resources: Resources) -> Iterator[tuple[Array, Array]]:
        """Blocks of traces, each times its descaling factor, and the time of each one's first sample."""
        factors, self.dead = self._values("DESCALING_FACTOR", 1.0)[:, 0], int((~self._is_live).sum())
        for start, stop in spans(0, self.traces, block):
            traces = np.zeros((stop - start, self.time.n), np.float32)
            for row, trace, factor in zip(traces, self._blocks.traces[start:stop], factors[start:stop], strict=True):
                with np.errstate(all="ignore"):
                    row[: trace.ns] = self._blocks.samples(trace)[: self.time.n] * (factor or 1.0)
            is_dead = ~self._is_live[start:stop]
            traces[is_dead] = np.nan_to_num(traces[is_dead], nan=0, posinf=0, neginf=0)
            if (bad := first_bad_trace(traces)) is not None:
                raise self._blocks.garbled(f"trace {start + bad + 1} holds a NaN, or overflows 32-bit floats")
            yield traces, self._starts[start:stop]

    def muted_traces(self, block: int) -> Iterator[tuple[MutedTraces, Array]]:
        """SEG-2 records no mutes."""
        return iter(())

    def parameters(self) -> dict[str, Value]:
        return {"length_unit": self.length_unit, **text_header.text_parameters(self.text)}


def _trace_id(strings: dict[str, str]) -> int:
    component = _COMPONENT_IDS.get(strings.get("REGISTRATION_DIRECTION", "").upper(), 1)
    return _TRACE_IDS.get(strings.get("TRACE_TYPE", "").upper(), component)
