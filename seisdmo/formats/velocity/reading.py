"""What vel= may name: a number, an RSF, SEG-Y or SU file, or a text table."""

import os
from collections.abc import Callable

import numpy as np

from seisdmo.core.anisotropy import check_anisotropy
from seisdmo.core.axes import METRES, Axis, unit_symbol
from seisdmo.core.description import RMS
from seisdmo.core.earth import Earth, check_velocity
from seisdmo.core.errors import require
from seisdmo.core.field import Field
from seisdmo.formats import forms
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.source import Source
from seisdmo.formats.text import as_number, shown
from seisdmo.formats.tfile.places import Places

from .functions import Functions, Overrides, from_ratios


def read_velocity(
    given: str,
    unit: str,
    scratch: str | None,
    inputs: list[os.stat_result],
    places: Places | None = None,
    vtype: str | None = None,
    check: Callable[[Functions], None] = lambda functions: None,
    time: Axis | None = None,
    takes_eta: bool = True,
) -> Earth:
    """`unit` is the data's length unit, `places` their positions and `time` their axis, if known.

    The files read are added to `inputs`. `check` may refuse a file's functions before they are placed.
    """
    if (number := as_number(given)) is not None:
        return Earth.constant(float(check_velocity(number)), vtype or RMS)
    from .placing import place

    unit = unit_symbol(unit)
    functions = open_functions(given, scratch, inputs, Overrides(vtype, time=time, unit=unit, takes_eta=takes_eta))
    stated = functions.velocity_unit
    require(
        stated == unit or not {stated, unit} <= set(METRES),
        f"{given} gives velocities in {stated}/s and the data's lengths are in {unit}; convert it with "
        f"seisdmo velocity unit={unit}",
    )
    check(functions)
    return place(functions, unit, places)


def read_anisotropy(
    given: str,
    scratch: str | None,
    inputs: list[os.stat_result],
    overrides: Overrides,
    places: Places | None,
    check: Callable[[Functions], None],
) -> tuple[Field, str]:
    """Likewise, for what eta= or delta= names. With it comes its type, which is that of `overrides` unless it says."""
    if (number := as_number(given)) is not None:
        return Field.constant(float(check_anisotropy(number, overrides.quantity))), ""
    from .placing import placed_field

    functions = open_functions(given, scratch, inputs, overrides)
    check(functions)
    field = placed_field(functions, overrides.unit, places)
    return field.with_functions(from_ratios(field.functions)), functions.vtype


def open_functions(given: str, scratch: str | None, inputs: list[os.stat_result], overrides: Overrides) -> Functions:
    if (number := as_number(given)) is not None:
        return Functions(
            given, "a number", np.zeros(1), check_velocity([[number]]), overrides.vtype or RMS
        ).without_average()
    require(
        os.path.exists(given),
        f"{overrides.quantity or 'vel'}={shown(given)} is neither a number nor a file; "
        f"give {'a number' if overrides.quantity else 'a velocity'}, a table, or an RSF or SEG-Y file",
    )
    source = Source.open(given)
    inputs.append(source.status)
    return read_functions(source, given, scratch, inputs, overrides)


def read_functions(
    source: Source, path: str | None, scratch: str | None, inputs: list[os.stat_result], overrides: Overrides
) -> Functions:
    if (form := forms.form_of(source)) == forms.SEGY:
        from .traces import read_segy

        source.spool(scratch)
        return read_segy(source, overrides)
    if form == forms.RSF:
        from .traces import read_rsf

        file = RsfInput(source, scratch, path)
        inputs += file.files + file.side_files()
        return read_rsf(file, scratch, inputs, overrides)
    from .table.parsing import parse_table

    return parse_table(forms.text_of(source, "a velocity table"), source.name, overrides)
