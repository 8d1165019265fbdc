from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array, runs_in, spans
from seisdmo.core.axes import METRES, Axis, is_depth, unit_symbol
from seisdmo.core.description import VELOCITY, Description, length_ratio
from seisdmo.core.errors import warn
from seisdmo.core.geometry import Positions
from seisdmo.core.options import COUNT, FILE, FLAG, INPUT, Options, choice, key
from seisdmo.dataset import export_text
from seisdmo.dataset.dataset import Dataset
from seisdmo.formats.segy.depth import as_time
from seisdmo.formats.segy.description import statics_note
from seisdmo.formats.segy.layout import ENDIANS
from seisdmo.formats.segy.mutes import MuteTimes, convention_for, with_mutes
from seisdmo.formats.segy.output import SegyEncoder
from seisdmo.formats.segy.text_header import given_cards
from seisdmo.formats.segy.trace_keys import INDEX
from seisdmo.formats.text import read_text, readable
from seisdmo.formats.tfile.headers import with_elevations, with_lengths_scaled
from seisdmo.formats.tfile.of_cube import CubeHeaders
from seisdmo.formats.tfile.statics import HeaderStatics
from seisdmo.runtime.operator import picked
from seisdmo.runtime.store import as_bytes

_FASTEST_IN_FIELD = 32767


class SegywriteOptions(Options):
    tfile: Any = key(INPUT, None, "Trace-header file. Default: the input's head=, or headers made from its axes.")
    head: Any = key(INPUT, None, "The same as tfile=.")
    hfile: str | None = key(
        FILE, None, "Text for the text header. Default: an account of the data, with the text that they came with."
    )
    su: bool = key(FLAG, False, "Write SU instead of SEG-Y.")
    format: int = key(COUNT, 5, "SEG-Y sample format: 5 is IEEE and 1 is IBM.")
    endian: str | None = key(choice(*ENDIANS), None, "Byte order. Default: big for SEG-Y, and this machine's for SU.")


def segywrite(data: Dataset, options: SegywriteOptions) -> Iterator[bytes | memoryview]:
    """The bytes of a SEG-Y or SU file."""
    data = data.with_head(options.head if options.tfile is None else options.tfile)
    if data.content == VELOCITY and data.header.get("eta_values"):
        warn("the velocity's eta is left out, since SEG-Y has no place for it; export etafile= of seisdmo pick too")
    scale, unit = _in_metres_or_feet(unit_symbol(data.unit))
    vertical = _in_unit(data.vertical, unit_symbol(data.unit), unit) if is_depth(data.axes[0]) else data.time
    unit = vertical.unit if is_depth(vertical) else unit  # the depths may be all that shows it
    headers, read, time = data.trace_headers, data.samples.read, as_time(vertical) if is_depth(vertical) else vertical
    # The fields of the trace headers, if any, may not show the mutes as they now are.
    has_own_mutes = data.has_nmo or (data.cube_mute and not headers)
    mutes = _ExportedMutes(data) if has_own_mutes and not is_depth(vertical) else None
    convention = mutes.convention if mutes else headers.mutes if headers else None
    encoder = SegyEncoder(vertical, options.format, options.su, ENDIANS.get(options.endian or ""), convention)
    cube = None if headers else CubeHeaders(data.header, time, scale, data.bin_attributes)
    note = f"LENGTHS CONVERTED FROM K{unit.upper()} TO {unit.upper()}" if scale > 1 else ""
    # Whatever regroups traces writes a layout. Traces that have only been filtered keep their file headers.
    is_as_read = "segy_text1" in data.header.values and "layout" not in data.header.values and scale == 1
    description = export_text.exported_description(data, unit)
    if options.hfile:
        cards = given_cards(readable(read_text(options.hfile, "the text")))
    elif options.su:
        cards = []
    elif cube and not is_as_read:
        cards = export_text.cube_cards(data, description, vertical, cube, note)
    else:
        cards = export_text.list_cards(data, description, vertical, note)
    ensemble = cube.ensemble if cube and not is_as_read else 0
    statics = statics_note(description, headers.keys) if headers and HeaderStatics(headers).are_all_in_tstat else ""
    start_of_file = encoder.file_header(data.header, cards, description, ensemble, bool(options.hfile), statics)
    if cube and not cube.keeps_order:
        data.samples.allow_rereading()
    for start, stop in spans(0, data.samples.traces, data.run.resources.rows(4 * time.n + 240, 2**21)):
        if cube:
            rows, samples = cube.rows(start, stop), picked(read, cube.traces(start, stop))
        elif headers:
            rows, samples = headers.rows(start, stop), read(start, stop)
            rows = with_lengths_scaled(rows, scale) if scale > 1 else rows
        rows = _with_datum(rows, description, is_cube=bool(cube))
        if mutes:
            rows = mutes.rows(rows, cube.traces(start, stop) if cube else np.arange(start, stop), samples)
        records = encoder.traces(rows, bool(headers and headers.times_are_scaled), samples, start)
        yield b"" if start else start_of_file
        yield as_bytes(records)


def _with_datum(rows: Array, description: Description, is_cube: bool) -> Array:
    """Recorded traces keep their own subweathering velocity."""
    if is_cube and description.vrep and description.vrep <= _FASTEST_IN_FIELD:
        rows[:, INDEX["swevel"]] = round(description.vrep)
    if description.datum is None:
        return rows
    return with_elevations(rows, sdel=description.datum, gdel=description.datum)


def _in_metres_or_feet(unit: str) -> tuple[float, str]:
    """SEG-Y has no other units."""
    return (1000.0, unit[1:]) if unit in ("km", "kft") else (1.0, unit)


def _in_unit(depth: Axis, of_data: str, of_file: str) -> Axis:
    """A file has one unit for all its lengths."""
    own = unit_symbol(depth.unit) or of_data
    unit = of_file or _in_metres_or_feet(own)[1]
    ratio = length_ratio(own, unit)
    return replace(
        depth, origin=ratio * depth.origin, step=ratio * depth.step, label="Depth", unit=unit if unit in METRES else ""
    )


class _ExportedMutes:
    """Mute fields for readers that know nothing of our NMO and mute keys."""

    def __init__(self, data: Dataset) -> None:
        self._data, headers = data, data.trace_headers
        if headers:
            self.convention = "top" if headers.mutes == "none" else headers.mutes
        else:
            self.convention = convention_for(data.cube_mute)
        self._times_are_scaled = bool(headers and headers.times_are_scaled)

    def rows(self, rows: Array, numbers: Array, samples: Array) -> Array:
        """Of the traces with these numbers. A later filter may have filled a mute, and then the fields cover less."""
        moveout, time = self._data.moveout, self._data.time
        now = Positions.joined(self._data.offsets.positions(*run) for run in runs_in(numbers))
        now = moveout.apply(now) if moveout else now
        has_value = samples != 0
        is_empty = ~has_value.any(axis=1)
        first = np.where(is_empty, np.inf, time.values[has_value.argmax(axis=1)])
        last = np.where(is_empty, -np.inf, time.values[::-1][has_value[:, ::-1].argmax(axis=1)])
        times = MuteTimes(np.minimum(now.mute, first), np.maximum(now.end, last), now.gap_start, now.gap_end)
        return with_mutes(rows, self.convention, self._times_are_scaled, times, time)
