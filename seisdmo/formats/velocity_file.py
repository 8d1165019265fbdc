"""What vel= may name: a number, an RSF file or a text table."""

import os

import numpy as np

from seisdmo.core.axes import unit_symbol
from seisdmo.core.errors import require
from seisdmo.core.geometry import turned
from seisdmo.core.places import Places
from seisdmo.core.velocity import VelocityField, check_velocity
from seisdmo.formats.rsf.header import pairs_of
from seisdmo.formats.rsf.input import RsfInput

from .source import Source
from .text import TEXT_LIMIT, as_number, decode, shown


def read_velocity(
    given: str,
    unit: str,
    scratch: str,
    inputs: list[os.stat_result],
    places: Places | None = None,
    vtype: str | None = None,
) -> VelocityField:
    """`unit` is the data's length unit and `places` their positions, if known. The files read are added to `inputs`."""
    if (number := as_number(given)) is not None:
        return VelocityField.constant(float(check_velocity(number)))
    require(
        os.path.exists(given),
        f"vel={shown(given)} is neither a number nor a file; give a velocity, a table or an RSF file",
    )
    source = Source.open(given)
    inputs.append(source.status)
    raw = source.peek(0, min(source.size or TEXT_LIMIT, TEXT_LIMIT) + 1)
    if {"in", "n1"} <= {key for key, _ in pairs_of(decode(raw.partition(b"\x0c\x04")[0]))}:
        file = RsfInput(source, scratch, given)
        inputs += file.files
        field, stated = _from_rsf(file), file.header.get("unit").partition("/")[0]
    else:
        from seisdmo.formats.tables.velocity import parse_table

        require(len(raw) <= TEXT_LIMIT, f"{given} is too large for a velocity table; is it the right file?")
        field, stated = parse_table(decode(raw), given)
    units = {unit_symbol(name) for name in (stated, unit)}
    require(
        len(units) == 1 or not units <= {"m", "km", "ft"},
        f"{given} gives velocities in {stated}/s and the data's lengths are in {unit}; convert one to the other",
    )
    return field


def _from_rsf(file: RsfInput) -> VelocityField:
    require(len(file.axes) <= 3, f"{file.name} has more than the three axes of v(t, x, y); is it a velocity?")
    times = file.time().values if file.nt > 1 else np.zeros(1)
    x, y, rotate = file.spaced_axis(2), file.spaced_axis(3), file.header.number("rotate", 0.0)
    values = check_velocity(file.read_all()).reshape(y.n, x.n, file.nt)
    corner = turned(np.array([x.origin, y.origin]), -rotate)
    nodes = [start + axis.step * np.arange(axis.n) for start, axis in zip(corner, (x, y), strict=True)]
    across, down = np.argsort(nodes[0]), np.argsort(nodes[1])
    return VelocityField(times, values[down][:, across], nodes[0][across], nodes[1][down], rotate)
