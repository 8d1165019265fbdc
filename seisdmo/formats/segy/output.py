"""Writes SEG-Y and SU, refusing any value that does not fit its field."""

import sys
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np
from segyio import BinField

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis, unit_symbol
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.formats.rsf.header import Header

from .input import BINARY_FIELDS, LENGTH_UNITS
from .layout import Layout
from .samples import FILE_HEADER_BYTES, FORMATS, IEEE, TEXT_BYTES, from_float
from .trace_keys import INDEX, TIMES, scaled

_FIXED_LENGTH = 3503
_LONGEST = 65535


class Ensembles(NamedTuple):
    """How the traces are arranged, where their headers are made from a cube's axes rather than kept from a tfile."""

    traces: int  # in each bin: 1 for a stack
    note: str = ""  # a remark for the text header, such as the unit of the offsets


class SegyEncoder:
    def __init__(self, time: Axis, code: int = IEEE, su: bool = False, order: str | None = None) -> None:
        require(code in FORMATS, f"format={code} is not one of {sorted(FORMATS)}")
        require(not su or code == IEEE, "SU holds only IEEE floats; drop format=")
        require(not su or time.n <= _LONGEST, f"SU holds {_LONGEST} samples a trace, not {time.n}; write SEG-Y")
        self._time, self._su, self._interval = time, su, round(time.step * 1e6)
        require(
            1 <= self._interval <= _LONGEST and abs(self._interval - time.step * 1e6) <= 0.01 * self._interval,
            f"d1={time.step:g} s does not fit the dt field, which holds 1 to {_LONGEST} whole microseconds; resample",
        )
        order = order or ("<" if su and sys.byteorder == "little" else ">")
        self._layout = Layout(0, time.n, code, order, order)
        self._scalar = self._time_scalar()

    def _fits(self, scalar: int) -> bool:
        delay = float(scaled(np.array(self._time.origin * 1000), np.array(-scalar)))
        return abs(delay) <= 32767 and abs(delay - round(delay)) <= 1e-5 * max(abs(delay), 1)

    def _time_scalar(self) -> int:
        """One with which delrt holds the first time exactly or, failing that, most nearly."""
        milliseconds = abs(self._time.origin) * 1000
        options = [0] if self._su else [0, -10, -100, -1000, -10000, 10, 100]
        nearest = [] if self._su else [s for s in options[4::-1] if milliseconds * max(-s, 1) <= 32767]
        usable = [scalar for scalar in options if self._fits(scalar)] + nearest
        require(
            usable, f"o1={self._time.origin:g} s does not fit the delrt field, which holds whole ms to 32767; window it"
        )
        return usable[0]

    def file_header(self, header: Header, text: str | None, unit: str, ensembles: Ensembles | None = None) -> bytes:
        if self._su:
            return b""
        cards = [unquote(header.get(f"segy_text{number}")) for number in range(1, 41)]
        if text is not None:
            cards = (
                text.splitlines() if "\n" in text else [text[start : start + 80] for start in range(0, len(text), 80)]
            )
        elif "segy_text1" not in header.values:
            cards = [f"C{number:2d}" for number in range(1, 41)]
            cards[0] += " WRITTEN BY SEISDMO. COORDINATES AT BYTES 73-88 AND 181-188, LINES AT 189-196"
            cards[38:] = "C39 SEG Y REV1", "C40 END TEXTUAL HEADER"
        page = "".join(card[:80].ljust(80) for card in cards[:40]).ljust(TEXT_BYTES)
        raw = bytearray(page.encode("cp037", "replace").ljust(FILE_HEADER_BYTES, b"\0"))
        long = self._time.n > _LONGEST
        fields = dict(zip(BINARY_FIELDS, map(int, header.numbers("segy_binary")), strict=False)) | {
            (BinField.Interval, 2): self._interval,
            (BinField.Samples, 2): 0 if long else self._time.n,
            (BinField.Format, 2): self._layout.code,
            (BinField.MeasurementSystem, 2): {u: code for code, u in LENGTH_UNITS.items()}.get(unit_symbol(unit), 0),
            (BinField.ExtSamples, 4): self._time.n if long else 0,
            (BinField.SEGYRevision, 1): 2 if long else 1,
            (_FIXED_LENGTH, 2): 1,
        }
        for (byte, width), value in fields.items():
            field = (value % 256**width).to_bytes(width, "big" if self._layout.order == ">" else "little")
            raw[byte - 1 : byte - 1 + width] = field
        return bytes(raw)

    def traces(self, rows: Array, times_are_scaled: bool, samples: Array, first_trace: int) -> Array:
        """`times_are_scaled` says whether the rows' time scalar is real, or a rev 0 file's junk."""
        rows = rows[:, : len(INDEX)].astype(np.int64)
        old = rows[:, [INDEX["tscalar"]]] * times_are_scaled
        keep = not self._su and (old == old[0]).all() and self._fits(int(old[0, 0]))
        scalar = int(old[0, 0]) if keep else self._scalar
        rows[:, INDEX["delrt"]] = 0
        rows[:, TIMES] = np.rint(scaled(scaled(rows[:, TIMES], old), np.array(-scalar)))
        rows[:, INDEX["delrt"]] = np.rint(scaled(np.array(self._time.origin * 1000), np.array(-scalar)))
        rows[:, INDEX["tscalar"]], rows[:, INDEX["dt"]] = scalar, self._interval
        rows[:, INDEX["ns"]] = self._time.n if self._time.n <= _LONGEST else 0
        if self._su:
            rows[:, INDEX["cdpx"] :] = 0
        records = np.empty(len(rows), self._layout.trace_type)
        for key, index in INDEX.items():
            records["header"][key] = rows[:, index]
            if (lost := records["header"][key] != rows[:, index]).any():
                raise SeisdmoError(
                    f"{key}={rows[lost, index][0]} of trace {first_trace + lost.argmax() + 1} does not fit its "
                    "SEG-Y field; correct the tfile"
                )
        records["samples"] = from_float(samples, self._layout.code, first_trace)
        return records
