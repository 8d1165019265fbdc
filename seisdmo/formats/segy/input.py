"""Reads SEG-Y and SU as a flat list of traces."""

from collections.abc import Iterator, Mapping
from urllib.parse import quote

import numpy as np
from segyio import BinField

from seisdmo.core.arrays import Array, first_bad_trace, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require, require_positive
from seisdmo.formats.rsf.header import Value
from seisdmo.formats.source import Source

from .layout import find_layout
from .samples import TEXT_BYTES, decode_text, to_float
from .trace_keys import HEADER_BYTES, INDEX, KEYS, WIDTHS, carries_data, scaled

LENGTH_UNITS = {1: "m", 2: "ft"}
# Job, line and reel numbers, then the 2-byte fields up to byte 3260.
BINARY_FIELDS = [(3201 + 4 * i, 4) for i in range(3)] + [(3213 + 2 * i, 2) for i in range(24)]
_PLAIN = "".join(chr(code) for code in range(32, 127) if chr(code) not in '"%=')


class SegyInput:
    """`moved` gives other first bytes, counted from 1, for trace-header keys."""

    def __init__(
        self,
        source: Source,
        dt: float | None = None,
        order: str | None = None,
        sample_order: str | None = None,
        moved: Mapping[str, int] | None = None,
    ) -> None:
        require_positive(dt=dt)
        require(dt is None or dt < 1, f"dt={dt} is a second or more; give seconds, such as dt=0.004")
        self._source, self.name, self._moved = source, source.name, dict(moved or {})
        for key, byte in self._moved.items():
            require(1 <= byte <= HEADER_BYTES + 1 - WIDTHS[key], f"{key}={byte} is outside the 240-byte trace header")
        self.layout = layout = find_layout(source, order, sample_order)
        self.traces = ((source.size or 0) - layout.start) // layout.trace_bytes
        self.length_unit = LENGTH_UNITS.get(layout.binary_field(BinField.MeasurementSystem), "")
        self.text = decode_text(layout.file_header[:TEXT_BYTES])
        self._interval = None if dt else self._stated_interval()
        blocks = (self._rows(self._records(*run)) for run in spans(0, self.traces, 64))
        live = next((rows[ok] for rows in blocks if (ok := carries_data(rows[:, INDEX["trid"]])).any()), None)
        first = float(self._delays(self._rows(self._records(0, 1)) if live is None else live)[0])
        self.time = Axis(layout.ns, first / 1000, dt or (self._interval or 0) / 1e6, "Time", "s")
        self.dead = 0

    def _stated_interval(self) -> int:
        binary, trace = (self.layout.binary_field(BinField.Interval), int(self._records(0, 1)["header"]["dt"][0]))
        if not (binary or trace) or (binary and trace and binary != trace):
            stated = f"dt={binary} in its binary header and " if self.layout.file_header else ""
            raise SeisdmoError(
                f"{self.name} gives {stated}dt={trace} microseconds in its first trace; give the true interval in "
                "seconds, such as dt=0.004"
            )
        return binary or trace

    def _records(self, start: int, stop: int) -> Array:
        records = np.empty(stop - start, self.layout.trace_type)
        position = self.layout.start + start * self.layout.trace_bytes
        require(
            self._source.read_into(records, position) == position + records.nbytes,
            f"{self.name} shrank while being read",
        )
        return records

    def _rows(self, records: Array) -> Array:
        rows = np.empty((len(records), KEYS), np.int32)
        for key, index in INDEX.items():
            rows[:, index] = records["header"][key]
        if not self.layout.file_header:  # SU keeps its own floats in these bytes
            rows[:, INDEX["cdpx"] :] = 0
        raw = records.view(np.uint8).reshape(len(records), -1)
        for key, byte in self._moved.items():
            field = np.ascontiguousarray(raw[:, byte - 1 : byte - 1 + WIDTHS[key]])
            rows[:, INDEX[key]] = field.view(f"{self.layout.order}i{WIDTHS[key]}")[:, 0]
        return rows

    def _delays(self, rows: Array) -> Array:
        return scaled(rows[:, INDEX["delrt"]], rows[:, INDEX["tscalar"]] * (self.layout.revision > 0))

    def _checked_rows(self, records: Array, start: int) -> Array:
        rows = self._rows(records)
        live, delays, intervals = (carries_data(rows[:, INDEX["trid"]]), self._delays(rows), rows[:, INDEX["dt"]])
        if (odd := live & (np.abs(delays - 1000 * self.time.origin) > 1e-6)).any():
            raise SeisdmoError(
                f"trace {start + odd.argmax() + 1} of {self.name} starts at {delays[odd][0]:g} ms (delrt) and "
                f"earlier ones at {1000 * self.time.origin:g} ms; shift the traces to one start time first"
            )
        if self._interval and (odd := live & (intervals != 0) & (intervals != self._interval)).any():
            raise SeisdmoError(
                f"trace {start + odd.argmax() + 1} of {self.name} has dt={intervals[odd][0]} microseconds and "
                f"earlier ones {self._interval}; if they are alike in truth, give dt= in seconds"
            )
        rows[:, INDEX["ns"]], rows[:, INDEX["dt"]] = self.time.n, round(self.time.step * 1e6)
        return rows

    def headers(self, block: int) -> Iterator[Array]:
        for start, stop in spans(0, self.traces, block):
            yield self._checked_rows(self._records(start, stop), start)

    def samples(self, block: int) -> Iterator[Array]:
        for start, stop in spans(0, self.traces, block):
            records = self._records(start, stop)
            self.dead += int((~carries_data(self._checked_rows(records, start)[:, INDEX["trid"]])).sum())
            traces = to_float(records["samples"], self.layout.code)
            if (bad := first_bad_trace(traces)) is not None:
                raise SeisdmoError(
                    f"trace {start + bad + 1} of {self.name} holds a NaN, an infinity or a value that overflows "
                    f"32-bit floats, read as format {self.layout.code}; check the format code and endian=, or repair it"
                )
            yield traces

    def pairs(self) -> dict[str, Value]:
        """The file headers, as RSF keys that travel down a pipe to the SEG-Y writer."""
        pairs: dict[str, Value] = {"length_unit": self.length_unit}
        if self.layout.file_header:
            cards = (self.text[start : start + 80].rstrip(" ") for start in range(0, TEXT_BYTES, 80))
            pairs |= {f"segy_text{number + 1}": quote(card, _PLAIN) for number, card in enumerate(cards)}
            pairs["segy_binary"] = ",".join(str(self.layout.binary_field(*field)) for field in BINARY_FIELDS)
        return pairs
