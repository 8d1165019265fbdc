"""Writes SEG-Y and SU, refusing any value that does not fit its field."""

import sys
from collections.abc import Sequence

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis, is_depth, unit_symbol
from seisdmo.core.description import Description
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.formats.rsf.header import Header

from . import binary_header as binary
from . import text_header
from .binary_header import Field
from .depth import SU_DEPTH, as_time, marked_for_su, without_mutes
from .description import POLARITY_CODES, note_of
from .layout import Layout
from .mutes import Fit, MutedTraces, fit_of, has_mutes, in_su_convention
from .samples import FILE_HEADER_BYTES, FORMATS, IEEE, from_float, is_integer
from .trace_keys import INDEX, TIMES, scaled, time_scalars

_LONGEST = 65535
_LARGEST_SIGNED = 32767  # that revision 1's fields hold
_REVISION_1_FORMATS = (1, 2, 3, 5, 8)
_WHOLE = 1e-6  # an interval as near as this to whole microseconds is taken as whole, since float32 blurs it
_SU_ROUNDING = 0.01  # of the interval
_CDP_GATHERS, _STACKED = 2, 4  # sorting codes
_TRUE_OF_A_STACK = (binary.JOB, binary.LINE, binary.REEL, binary.POLARITY)  # the other fields describe the recording


class SegyEncoder:
    """`vertical` is time, or depth in metres or feet.

    `mutes` is the convention of the rows' fields muts and mute, where they come from a tfile.
    """

    def __init__(
        self, vertical: Axis, code: int = IEEE, su: bool = False, order: str | None = None, mutes: str | None = None
    ) -> None:
        self._vertical, self._in_depth = vertical, is_depth(vertical)
        time, mutes = (as_time(vertical), None) if self._in_depth else (vertical, mutes)
        require(code in FORMATS, f"format={code} is not one of {sorted(FORMATS)}")
        require(not su or code == IEEE, "SU holds only IEEE floats; drop format=")
        require(not su or time.n <= _LONGEST, f"SU holds {_LONGEST} samples a trace, not {time.n}; write SEG-Y")
        self._time, self._su, self._mutes = time, su, mutes or None
        self._exact_interval = time.step * 1e6
        require(
            0 < self._exact_interval < _LONGEST + 0.5,
            f"d1={time.step:g} s does not fit the dt field, which holds up to {_LONGEST} microseconds; resample",
        )
        self._interval = max(round(self._exact_interval), 1)
        if self._interval > _LARGEST_SIGNED and not su:
            fault = "readers that take the interval field as signed, as segyio does, would misread it"
            require(
                not self._in_depth,
                f"a depth step of {vertical.step:g} is over {_LARGEST_SIGNED / 1000:g}, and {fault}; give seisdmo "
                "depth a smaller dz=",
            )
            warn(f"d1={time.step:g} s is over {_LARGEST_SIGNED} microseconds, and {fault}")
        rounding = abs(self._interval - self._exact_interval) / self._interval
        self._interval_is_whole = rounding <= _WHOLE
        if su and not self._interval_is_whole:
            fault = f"d1={time.step:g} s is not a whole number of microseconds, which is all that SU holds"
            require(rounding <= _SU_ROUNDING, f"{fault}; write SEG-Y, or resample")
            warn(f"{fault}, so dt={self._interval} is written; SEG-Y would keep it exactly")
        order = order or ("<" if su and sys.byteorder == "little" else ">")
        self._layout = Layout(0, time.n, code, order, order)
        self._scalar = self._time_scalar()
        self._checks_mutes = self._mutes not in (None, "none")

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

    def file_header(
        self,
        header: Header,
        cards: Sequence[str],
        description: Description,
        ensemble: int = 0,
        is_users_text: bool = False,
        statics: str = "",
    ) -> bytes:
        """`ensemble` is the number of traces in each bin, where they have been regrouped, and otherwise 0."""
        if self._su:
            return b""
        revision = 2 if self._needs_revision_2(ensemble) else 1
        cards = cards if is_users_text else text_header.with_revision(cards, revision)
        raw = bytearray(text_header.encode_cards(cards).ljust(FILE_HEADER_BYTES, b"\0"))
        fields = _survey_fields(header, description, ensemble) | self._format_fields(description.unit, revision)
        for field, value in fields.items():
            field.write(raw, self._layout.order, value)
        if self._mutes not in (None, "top"):  # the samples alone may fit several conventions
            binary.MUTE_NOTE.write(raw, self._layout.order, f"{binary.NOTE_START}{self._mutes}".encode())
        if is_users_text and (description.in_depth or description.content):
            binary.CONTENT_NOTE.write(raw, self._layout.order, f"{binary.NOTE_START}{note_of(description)}".encode())
        if statics:
            binary.STATICS_NOTE.write(raw, self._layout.order, f"{binary.NOTE_START}{statics}".encode())
        return bytes(raw)

    def _needs_revision_2(self, ensemble: int) -> bool:
        return (
            self._layout.code not in _REVISION_1_FORMATS
            or self._layout.order == "<"
            or self._time.n > _LONGEST
            or not self._interval_is_whole
            or ensemble > _LARGEST_SIGNED
        )

    def _format_fields(self, unit: str, revision: int) -> dict[Field, float]:
        is_long = self._time.n > _LONGEST
        unit_codes = {symbol: code for code, symbol in binary.LENGTH_UNITS.items()}
        fields: dict[Field, float] = {
            binary.INTERVAL: self._interval,
            binary.SAMPLES: 0 if is_long else self._time.n,
            binary.FORMAT: self._layout.code,
            binary.LENGTH_UNIT: unit_codes.get(unit_symbol(unit), 0),
            binary.MAJOR_REVISION: revision,
            binary.FIXED_LENGTH: 1,
        }
        if revision == 2:
            fields |= {
                binary.LONG_SAMPLES: self._time.n if is_long else 0,
                binary.EXACT_INTERVAL: 0 if self._interval_is_whole else self._exact_interval,
                binary.BYTE_ORDER: binary.BYTE_ORDER_MARK,
                binary.FIRST_TRACE: FILE_HEADER_BYTES,
            }
        return fields

    def _check_mutes(self, rows: Array, times_are_scaled: bool, samples: Array, first_trace: int) -> None:
        """The fields go out as they are, so a reader must find the same mutes in the samples."""
        muted = has_mutes(*(rows[:, INDEX[key]] for key in ("trid", "muts", "mute")))
        traces = MutedTraces(rows[muted], samples[muted])
        if muted.any() and fit_of(traces, str(self._mutes), self._time, times_are_scaled) == Fit.LIVE:
            self._checks_mutes = False
            warn(
                f"traces {first_trace + 1} to {first_trace + len(rows)} have live samples inside the mutes that their "
                f"headers record; both are written as they are, so give mutes={self._mutes} to seisdmo segyread if "
                "those mutes are to count"
            )

    def traces(self, rows: Array, times_are_scaled: bool, samples: Array, first_trace: int) -> Array:
        """`times_are_scaled` says whether the rows' time scalar is real, or a rev 0 file's junk."""
        if self._checks_mutes:
            self._check_mutes(rows, times_are_scaled, samples, first_trace)
        rows = rows[:, : len(INDEX)].astype(np.int64)
        rows = without_mutes(rows) if self._in_depth else rows
        rows = in_su_convention(rows, self._mutes or "top") if self._su else rows
        rows[:, INDEX["trwf"]] *= not is_integer(self._layout.code)  # a reader would apply it
        old = time_scalars(rows, times_are_scaled)[:, None]
        keep = not self._su and (old == old[0]).all() and self._fits(int(old[0, 0]))
        scalar = int(old[0, 0]) if keep else self._scalar
        rows[:, INDEX["delrt"]] = 0
        rows[:, TIMES] = np.rint(scaled(scaled(rows[:, TIMES], old), np.array(-scalar)))
        rows[:, INDEX["delrt"]] = np.rint(scaled(np.array(self._time.origin * 1000), np.array(-scalar)))
        rows[:, INDEX["tscalar"]], rows[:, INDEX["dt"]] = scalar, self._interval
        rows[:, INDEX["ns"]] = self._time.n if self._time.n <= _LONGEST else 0
        if self._su:
            rows[:, INDEX["cdpx"] :] = 0
            rows = marked_for_su(rows, self._vertical) if self._in_depth else rows
        elif self._in_depth:  # other loaders would pass such traces by
            rows[rows[:, INDEX["trid"]] == SU_DEPTH, INDEX["trid"]] = 1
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


def _survey_fields(header: Header, description: Description, ensemble: int) -> dict[Field, float]:
    """The binary header's account of what the traces are: inherited, or made for a cube."""
    fields: dict[Field, float] = dict(binary.inherited_fields(header))
    if code := {name: code for code, name in POLARITY_CODES.items()}.get(description.polarity):
        fields[binary.POLARITY] = code
    if not ensemble:
        return fields
    fields = {field: value for field, value in fields.items() if field in _TRUE_OF_A_STACK}
    is_long = ensemble > _LARGEST_SIGNED
    counts = (binary.LONG_ENSEMBLE_TRACES, binary.LONG_FOLD) if is_long else (binary.ENSEMBLE_TRACES, binary.FOLD)
    return fields | dict.fromkeys(counts, ensemble) | {binary.SORTING: _STACKED if ensemble == 1 else _CDP_GATHERS}
