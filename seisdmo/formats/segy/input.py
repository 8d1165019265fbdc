"""Reads SEG-Y and SU as a flat list of traces."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from seisdmo.core.arrays import Array, first_bad_trace, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.source import Source
from seisdmo.runtime.resources import Resources

from . import binary_header as binary
from .depth import su_depth_axis
from .description import description_of, noted_statics
from .detection import find_layout, refuse_second_file_at, stated_interval
from .fields import Repairs, TraceFields
from .layout import Evidence, spread
from .mutes import MutedTraces, has_mutes
from .own_text import read_own_text, split_text
from .samples import IBM, IEEE, TEXT_BYTES, decode_text, is_integer, likelier_format, to_float
from .text_header import cards_of, text_parameters
from .trace_keys import INDEX, KEYS, carries_data, if_legal, scaled

Result = TypeVar("Result")
_ONE_THREAD = Resources(threads=1, memory=0)
_FLOAT_NAMES = {IBM: "IBM", IEEE: "IEEE"}
_MOST_PROBED_SAMPLES = 4096  # of a trace
_MOST_WEIGHT = 64  # beyond it, samples would leave the range of floats
_MUTE_FIELDS = ("muts", "mute", "tscalar")


class Contents(NamedTuple):
    earliest: float  # of the live traces' first samples, in seconds
    latest: float
    has_mutes: bool


class SegyInput:
    """`moved` gives other first bytes, counted from 1, for trace-header keys; `code` overrides the sample format."""

    def __init__(
        self,
        source: Source,
        dt: float | None = None,
        order: str | None = None,
        sample_order: str | None = None,
        moved: Mapping[str, int] | None = None,
        code: int | None = None,
        repairs: Repairs | None = None,
    ) -> None:
        require(dt is None or dt < 1, f"dt={dt} is a second or more; give seconds, such as dt=0.004")
        self._source, self.name, self._evidence = source, source.name, Evidence(source)
        self.layout = layout = find_layout(self._evidence, order, sample_order, code)
        self._trace_type, self.trace_bytes = layout.trace_type, layout.trace_bytes
        self.mute_note, self.statics = layout.binary.note(binary.MUTE_NOTE), noted_statics(layout.binary)
        self.traces = self._evidence.traces(layout)
        self.times_are_scaled = layout.revision > 0  # in revision 0 the time scalar's bytes may be junk
        self.length_unit = binary.LENGTH_UNITS.get(layout.binary[binary.LENGTH_UNIT], "")
        self.text = decode_text(layout.file_header[:TEXT_BYTES])
        self.dead = 0
        self._first_sampling = self._evidence.sampling(layout.start, layout.order)
        self._interval = None if dt else stated_interval(self._evidence, layout)
        self.time = Axis(layout.ns, self._first_delay() / 1000, dt or (self._interval or 0) / 1e6, "Time", "s")
        probe = self._probe()
        self._fields = TraceFields(layout, self.name, moved or {}, repairs or Repairs(), probe)
        own_lines, self.other_text = split_text(cards_of(self.text))
        own = read_own_text(own_lines)
        self.description = description_of(own and own.description, layout.binary, self._fields.probe)
        self.fold_shared_by = own.fold_shared_by if own else 0
        self._probed, self._is_weighted = probe, is_integer(layout.code)
        self._check_scalars(probe["header"])
        is_confirmed = code == layout.binary[binary.FORMAT]
        if not is_confirmed:
            self._check_float_kind(probe)

    @property
    def depth(self) -> Axis | None:
        """The axis that an SU file in depth gives beside its interval."""
        is_su = not self.layout.file_header and len(self._probed)
        return su_depth_axis(self._probed["header"][0], self.time.n) if is_su else None

    @property
    def is_positive(self) -> bool:
        """Whether its samples could be velocities."""
        samples = to_float(self._probed["samples"], self.layout.code)
        return bool(samples.any() and (samples >= 0).all())

    def _records(self, start: int, stop: int) -> Array:
        records = np.empty(stop - start, self._trace_type)
        self._read(records, start)
        return records

    def _read(self, records: Array, start: int) -> None:
        position = self.layout.position(start)
        require(
            self._source.read_into(records.view(np.uint8), position) == position + records.nbytes,
            f"{self.name} shrank while being read",
        )

    def _probe(self) -> Array:
        """The live ones among a few traces from all through the file."""
        numbers = spread(self.traces)
        records = np.empty(len(numbers), self._trace_type)
        for index, number in enumerate(numbers):
            self._read(records[index : index + 1], number)
        return records[carries_data(records["header"]["trid"])]

    def _check_float_kind(self, probe: Array) -> None:
        code, middle = self.layout.code, max(self.layout.ns - _MOST_PROBED_SAMPLES, 0) // 2
        likelier = likelier_format(probe["samples"][:, middle : middle + _MOST_PROBED_SAMPLES], code)
        if likelier != code:
            warn(
                f"the samples of {self.name} are read as {_FLOAT_NAMES[code]} floats (format {code}) but look like "
                f"{_FLOAT_NAMES[likelier]} floats; give format={likelier} to seisdmo segyread if so"
            )

    def _check_scalars(self, headers: Array) -> None:
        if (
            self.times_are_scaled
            and (junk := headers["tscalar"][if_legal(headers["tscalar"]) != headers["tscalar"]]).size
        ):
            warn(
                f"the time scalar (bytes 215-216) of {self.name} is {junk[0]}, which is no power of ten, and is ignored"
            )
        weights = headers["trwf"]
        if self._is_weighted and (junk := weights[self._weights(headers) != weights]).size:
            warn(f"the weighting factor (bytes 169-170) of {self.name} is {junk[0]}, which cannot be, and is ignored")
        elif not self._is_weighted and np.unique(weights).size > 1 and np.abs(weights).max() <= _MOST_WEIGHT:
            warn(f"the weighting factor (trwf) of {self.name} varies, and is not applied, since the samples are floats")

    def _weights(self, headers: Array) -> Array:
        """N, where integer samples are to be multiplied by 2^-N."""
        weights = headers["trwf"].astype(np.int32)
        return weights * (self._is_weighted & (np.abs(weights) <= _MOST_WEIGHT))

    def _delays(self, headers: Array) -> Array:
        return scaled(headers["delrt"], if_legal(headers["tscalar"]) * self.times_are_scaled)

    def _first_delay(self) -> float:
        """In ms, of the first live trace if there is one."""
        for start, stop in spans(0, self.traces, 64):
            headers = self._records(start, stop)["header"]
            if (live := carries_data(headers["trid"])).any():
                return float(self._delays(headers)[live][0])
        return float(self._delays(self._records(0, 1)["header"])[0])

    def _each_block(self, work: Callable[[int, Array], Result], block: int, resources: Resources) -> Iterator[Result]:
        """What `work` makes of each block's first number and checked records. Threads read on meanwhile."""

        def one(run: tuple[int, int]) -> Result:
            records = self._records(*run)
            self._check_for_second_file(records["header"], run[0])
            self._check_intervals(records["header"], run[0])
            return work(run[0], records)

        return resources.in_order(one, spans(0, self.traces, block))

    def _check_for_second_file(self, headers: Array, start: int) -> None:
        """A second file header can be a whole number of traces long, and then the file's size does not show it."""
        is_odd = headers["ns"] != self._first_sampling.ns
        if self.layout.file_header and is_odd.any():
            for first_of_run in np.flatnonzero(is_odd & ~np.r_[False, is_odd[:-1]]):
                refuse_second_file_at(self._evidence, self.layout.position(start + int(first_of_run)))

    def _check_intervals(self, headers: Array, start: int) -> None:
        live, intervals = carries_data(headers["trid"]), headers["dt"]
        if self._interval is None:
            return
        usual = self._first_sampling.dt or self._interval
        if (odd := live & (intervals != 0) & (np.abs(intervals - float(usual)) >= 1)).any():
            raise SeisdmoError(
                f"trace {start + odd.argmax() + 1} of {self.name} has dt={intervals[odd][0]} microseconds and "
                f"earlier ones {usual:g}; if they are alike in truth, give dt= in seconds"
            )

    def scan(self, block: int, resources: Resources) -> Contents:
        def contents(_: int, records: Array) -> Contents:
            headers = records["header"]
            starts = self._starts(headers)[carries_data(headers["trid"])]
            any_mutes = bool(has_mutes(headers["trid"], headers["muts"], headers["mute"]).any())
            return Contents(float(starts.min(initial=np.inf)), float(starts.max(initial=-np.inf)), any_mutes)

        earliest, latest, any_mutes = np.inf, -np.inf, False
        for own in self._each_block(contents, block, resources):
            earliest, latest = min(earliest, own.earliest), max(latest, own.latest)
            any_mutes = any_mutes or own.has_mutes
        return Contents(earliest, latest, any_mutes)

    def _starts(self, headers: Array) -> Array:
        """In seconds. A dead trace's delay may be junk."""
        return np.where(carries_data(headers["trid"]), self._delays(headers) / 1000, self.time.origin)

    def headers(self, block: int, resources: Resources = _ONE_THREAD) -> Iterator[Array]:
        self._fields.warn_of_floats()
        for rows in self._each_block(lambda _, records: self._fields.rows(records), block, resources):
            rows[:, INDEX["ns"]], rows[:, INDEX["dt"]] = self.time.n, round(self.time.step * 1e6)
            rows[:, INDEX["trwf"]] *= not self._is_weighted  # it has been applied
            yield rows

    def samples(self, block: int) -> Iterator[Array]:
        """For a reader that does not align traces."""
        for traces, starts in self.timed_samples(block):
            require(
                np.abs(starts - self.time.origin).max() <= 1e-9,
                f"the traces of {self.name} start at differing times (delrt); align them with seisdmo segyread first",
            )
            yield traces

    def timed_samples(self, block: int, resources: Resources = _ONE_THREAD) -> Iterator[tuple[Array, Array]]:
        """Blocks of traces, and the time of each one's first sample."""
        self.dead = 0
        for traces, starts, dead in self._each_block(self._decoded, block, resources):
            self.dead += dead
            yield traces, starts

    def _decoded(self, start: int, records: Array) -> tuple[Array, Array, int]:
        is_dead = ~carries_data(records["header"]["trid"])
        traces = to_float(records["samples"], self.layout.code)
        if (weights := self._weights(records["header"])).any():
            traces = np.ldexp(traces, -weights[:, None])
        if is_dead.any():
            traces[is_dead] = np.nan_to_num(traces[is_dead], nan=0, posinf=0, neginf=0)
        if (bad := first_bad_trace(traces)) is not None:
            raise SeisdmoError(
                f"trace {start + bad + 1} of {self.name} holds a NaN, an infinity or a value that overflows "
                f"32-bit floats, read as format {self.layout.code}; check format= and endian=, or repair the trace "
                "or mark it dead (trid 2)"
            )
        return traces, self._starts(records["header"]), int(is_dead.sum())

    def muted_traces(self, block: int) -> Iterator[tuple[MutedTraces, Array]]:
        """Those whose fields record mutes, and the time of each one's first sample."""
        for records in self._each_block(lambda _, records: records, block, _ONE_THREAD):
            headers = records["header"]
            muted = has_mutes(headers["trid"], headers["muts"], headers["mute"])
            if muted.any():
                rows = np.zeros((len(records), KEYS), np.int32)
                for key in _MUTE_FIELDS:
                    rows[:, INDEX[key]] = headers[key]
                samples = records["samples"] if muted.all() else records["samples"][muted]
                yield MutedTraces(rows[muted], to_float(samples, self.layout.code)), self._starts(headers)[muted]

    def parameters(self) -> dict[str, Value]:
        """The file headers, as RSF keys that travel down a pipe to the SEG-Y writer."""
        parameters: dict[str, Value] = {"length_unit": self.length_unit}
        if self.layout.file_header:
            parameters |= text_parameters(self.text)
            parameters["segy_binary"] = ",".join(str(self.layout.binary[each]) for each in binary.INHERITED)
        return parameters
