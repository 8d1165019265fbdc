"""What the prestack migration kernels are given."""

from typing import NamedTuple

from seisdmo.core.arrays import LANES, Array

TAPER = 0.2  # the outer part of an aperture or of a range of dips that fades out
MUTE_TAPER = 0.12  # likewise, of the largest stretch
DELAY, GAIN, SLOPE = range(3)  # the fields of `Bending.tables`
FIELDS = 3
TERMS = 3  # of a parabola
WINDOW = LANES // 2  # samples of a parabolic bank that are loaded together
TILE = 4 * LANES  # samples in one row of that bank
TILE_STEP = TILE - WINDOW  # tiles overlap, so that every window lies within one


class Spreading(NamedTuple):
    """The weight, as a polynomial in (ts + tg)^2 / (ts tg)."""

    flat: float
    linear: float
    square: float


class Rules(NamedTuple):
    """Limits and weights. Arrays run over output times, padded to whole vectors."""

    quarter_square: Array  # tau^2 / 4
    mute_time: Array  # the latest travel time kept
    mute_slope: Array
    room: Array  # for each vector of times, the most that t^2 may exceed tau^2 by
    aperture: float
    radius: float  # from a midpoint, beyond which the aperture or the record's end leaves nothing
    vertical: float  # the dip taper's factors on the squared parts of the reflector's normal
    horizontal: float
    spreading: Spreading
    alias: float  # (trace spacing / dt)^2
    origin: float  # of the bank's time axis
    rate: float


class Bending(NamedTuple):
    """Corrections for curved rays, at knots. For straight rays the arrays are empty."""

    tables: Array  # [knot, row, field, time]: a leg's delay, and factors on the weight and on the squared slope
    dips: Array  # [knot, 2, time]: in place of the Rules' `vertical` and `horizontal`
    scale: float  # the root of a radius, times this, is its row


class Points(NamedTuple):
    """Image points, from the grid's origin."""

    x: Array
    y: Array


class Stations(NamedTuple):
    """A value for each trace. Coordinates are from the grid's origin."""

    sx: Array
    sy: Array
    gx: Array
    gy: Array
    weight: Array
    offset_class: Array
    bin: Array  # what the program's kernel wants to know of the midpoint's place on the grid


class Filters(NamedTuple):
    """What makes a bank of a trace."""

    responses: Array  # [level, phase, frequency, 2], where a phase is a fraction of a sample
    gain: Array
    roots: Array


class BankWork(NamedTuple):
    """For 16 traces, one to a lane."""

    spectrum: Array
    filtered: Array
    rows: Array  # one level of the bank


class Block(NamedTuple):
    bank: Array  # [trace, ...], as `bank` describes
    stations: Stations


class Labels(NamedTuple):
    """A program's own part of `Stations`. A trace with a negative class or bin, or no weight, is left out."""

    weight: Array
    offset_class: Array
    bin: Array
