"""What vel= may name: a number, an RSF, SEG-Y or SU file, or a text table."""

import os

import numpy as np

from seisdmo.core.axes import METRES, unit_symbol
from seisdmo.core.earth import RMS, Earth, check_velocity
from seisdmo.core.errors import require
from seisdmo.formats.rsf.header import parameters_of
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.source import Source
from seisdmo.formats.text import TEXT_LIMIT, as_number, decode, shown
from seisdmo.formats.tfile.places import Places

from .functions import Functions, Overrides

_END_OF_HEADER = b"\x0c\x04"
_FIRST_BYTES = 2**13  # well past the text of a SEG-Y file
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_velocity(
    given: str,
    unit: str,
    scratch: str | None,
    inputs: list[os.stat_result],
    places: Places | None = None,
    vtype: str | None = None,
) -> Earth:
    """`unit` is the data's length unit and `places` their positions, if known. The files read are added to `inputs`."""
    if (number := as_number(given)) is not None:
        return Earth.constant(float(check_velocity(number)), vtype or RMS)
    from .placing import place

    functions, unit = open_functions(given, scratch, inputs, Overrides(vtype)), unit_symbol(unit)
    stated = functions.velocity_unit
    require(
        stated == unit or not {stated, unit} <= set(METRES),
        f"{given} gives velocities in {stated}/s and the data's lengths are in {unit}; convert it with "
        f"seisdmo velocity unit={unit}",
    )
    return place(functions, unit, places)


def open_functions(given: str, scratch: str | None, inputs: list[os.stat_result], overrides: Overrides) -> Functions:
    if (number := as_number(given)) is not None:
        return Functions(given, "a number", np.zeros(1), check_velocity([[number]]), overrides.vtype or RMS)
    require(
        os.path.exists(given),
        f"vel={shown(given)} is neither a number nor a file; give a velocity, a table, or an RSF or SEG-Y file",
    )
    source = Source.open(given)
    inputs.append(source.status)
    return read_functions(source, given, scratch, inputs, overrides)


def read_functions(
    source: Source, path: str | None, scratch: str | None, inputs: list[os.stat_result], overrides: Overrides
) -> Functions:
    """The form is told from the content, since names say little."""
    start = source.peek(0, _FIRST_BYTES)
    require(not start.startswith(_SPREADSHEETS), f"{source.name} is a spreadsheet or an archive; save it as CSV text")
    header, packed, _ = start.partition(_END_OF_HEADER)
    is_packed = bool(packed) and b"=" in header and b"\0" not in header
    if "\0" in decode(start) and not is_packed:
        from .traces import read_segy

        source.spool(scratch)
        return read_segy(source, overrides)
    raw = start if is_packed else source.peek(0, min(source.size or TEXT_LIMIT, TEXT_LIMIT) + 1)
    if {"in", "n1"} <= {key for key, _ in parameters_of(decode(raw.partition(_END_OF_HEADER)[0]))}:
        from .traces import read_rsf

        file = RsfInput(source, scratch, path)
        inputs += file.files
        return read_rsf(file, scratch, inputs, overrides)
    from .table.parsing import parse_table

    require(len(raw) <= TEXT_LIMIT, f"{source.name} is too large for a velocity table; is it the right file?")
    return parse_table(decode(raw), source.name, overrides)
