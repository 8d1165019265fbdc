"""Whole RSF datasets in memory, for Python callers."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from seisdmo.core.arrays import Array, as_samples
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require
from seisdmo.core.geometry import Acquisition, Geometry
from seisdmo.formats.destination import find_datapath
from seisdmo.formats.text import as_number
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import TraceHeaders
from seisdmo.formats.tfile.placement import all_zero

from .input import RsfInput
from .output import Placement, RsfOutput

_STRUCTURE = {"in", "data_format", "esize"} | {
    f"{k}{i}" for k in ("n", "o", "d", "label", "unit") for i in range(1, 10)
}
_PIECE = re.compile(r".+_\d+")  # of a long value, which may be cut in the middle of a number


@dataclass(frozen=True)
class Cube:
    """Samples with their axes. axes[0] is RSF's axis 1, time, which is the last axis of `samples`.

    `header` holds the other keys, as text.
    """

    samples: Array
    axes: Sequence[Axis]
    header: Mapping[str, str] = field(default_factory=dict)


def read_cube(path: str | os.PathLike[str]) -> Cube:
    """An RSF or SEPlib file of real samples, as float32; trace headers and other integers stay int32."""
    file = RsfInput.open(os.fspath(path))
    shape = [axis.n for axis in file.axes[::-1]]
    samples = file.raw(0, file.traces).astype(np.int32).reshape(shape) if file.is_integer else file.read_all()
    return Cube(samples, file.axes, {key: value for key, value in file.header.values.items() if key not in _STRUCTURE})


def write_cube(path: str | os.PathLike[str], cube: Cube, *, packed: bool = False) -> None:
    """Write a header, and a binary on the datapath; with `packed`, one file that holds both."""
    shape = tuple(axis.n for axis in reversed(cube.axes))
    integer = np.asarray(cube.samples).dtype == np.int32
    checked = as_samples(cube.samples, shape, "the cube")
    pairs = {
        key: number if (number := as_number(str(value))) is not None and not _PIECE.fullmatch(key) else value
        for key, value in cube.header.items()
        if key not in _STRUCTURE
    }
    placement = Placement("write_cube", find_datapath(None))
    output = RsfOutput(
        os.fspath(path), placement, cube.axes, None, pairs, out="stdout" if packed else None, integer=integer
    )
    try:
        output.write(cube.samples if integer else checked)
        output.keep()
    except BaseException:
        output.discard()
        raise


def read_geometry(path: str | os.PathLike[str]) -> Geometry:
    """The geometry in a trace-header file, as `seisdmo segyread tfile=` writes one."""
    headers = HeaderGeometry(TraceHeaders(RsfInput.open(os.fspath(path))))
    require(headers.has_coordinates, all_zero(headers.name))
    return geometry_of(headers)


def geometry_of(acquisition: Acquisition) -> Geometry:
    positions = acquisition.positions(0, len(acquisition))
    source, receiver = positions.midpoint - positions.half_offset, positions.midpoint + positions.half_offset
    gap = positions.gap_start, positions.gap_end
    return Geometry(source, receiver, live=positions.live, mute=positions.mute, end=positions.end, gap=gap)
