"""What the kernels of least-squares AMO are given."""

from typing import NamedTuple

from seisdmo.core.arrays import Array

TAPS = 4  # bins along each axis that a trace is interpolated from
LONGEST_MOVE, MOVE_FADE = 0.5, 0.15  # in log time; a stretch mute of 1.5 leaves no event that moves over 0.4


class Domain(NamedTuple):
    """The padded transform of a model. Wavenumbers are radians a bin, in the transform's order."""

    kx: Array
    ky: Array
    omega: Array  # radians in a unit of log time
    roots_x: Array
    roots_y: Array


class Footprints(NamedTuple):
    """For each trace, the columns and the rows of the model that it is read from, and their weights."""

    columns: Array  # [trace, tap]
    across: Array
    rows: Array
    down: Array


class Offsets(NamedTuple):
    """Of (k.h)^2 over the traces of a class, at [ky, kx] for the first half of the ky."""

    mean: Array
    variance: Array
