"""What the prestack migration kernels are given."""

from typing import NamedTuple

from seisdmo.core.arrays import LANES, Array
from seisdmo.engines.traveltime.table import Table

TAPER = 0.2  # the outer part of an aperture or of a range of dips that fades out
MUTE_TAPER = 0.12  # likewise, of the largest stretch, and of the squared offset at the largest angle of incidence
GAIN, SLOPE, FIELDS = range(1, 4)  # added to the traveltime table: factors on the weight and on the squared slope
VERTICAL, HORIZONTAL, INCIDENCE, LIMITS = range(4)  # the rows of `MigrationParameters.limits`
TERMS = 3  # of a parabola
WINDOW = LANES // 2  # samples of a parabolic bank that are loaded together
TILE = 4 * LANES  # samples in one row of that bank
TILE_STEP = TILE - WINDOW  # tiles overlap, so that every window lies within one


class Spreading(NamedTuple):
    """The weight, as a polynomial in (ts + tg)^2 / (ts tg)."""

    flat: float
    linear: float
    square: float


class Ground(NamedTuple):
    """What legs need that start off the datum."""

    vrep2: float  # 0 where none does
    dimensions: int
    obliquity: bool
    least_start: float  # one-way seconds below the datum
    speedup2: Array  # [time]: the most that a leg's squared velocity is, over that from the datum


class MigrationParameters(NamedTuple):
    """Limits and weights. Arrays run over output times, padded to whole vectors."""

    vertical2: Array  # tau^2 / 4
    mute_time: Array  # the latest travel time kept, from the datum
    mute_slope: Array
    most_moveout: Array  # for each vector of times, the most that t^2 may exceed tau^2 by
    aperture: float
    radius: float  # from a midpoint, beyond which the aperture or the record's end leaves nothing
    vertical: float  # the dip taper's factors on the squared parts of the reflector's normal
    horizontal: float
    incidence: float  # 1 / tan^2 of the largest angle on a flat bed; 0 for no limit
    spreading: Spreading
    alias: float  # (trace spacing / dt)^2
    origin: float  # of the filter bank's time axis
    rate: float
    traveltimes: Table  # empty for straight rays, as is the next
    limits: Array  # [control point and level, 3, time]: in place of `vertical`, `horizontal` and `incidence`
    ground: Ground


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
    source_start: Array  # one-way seconds below the datum
    receiver_start: Array
    source_dip: Array  # (trace, 2): vrep times the descent of the ground there, along x and along y
    receiver_dip: Array
    weight: Array
    offset_class: Array
    bin: Array  # what the program's kernel wants to know of the midpoint's place on the grid

    def take(self, chosen: Array | slice) -> "Stations":
        return Stations(*(column[chosen] for column in self))


class Filters(NamedTuple):
    """What makes a filter bank of a trace."""

    responses: Array  # [cutoff, phase, frequency, 2], where a phase is a fraction of a sample
    gain: Array
    roots: Array


class BankWork(NamedTuple):
    """For 16 traces, one to a lane."""

    spectrum: Array
    filtered: Array
    rows: Array  # one cutoff of the bank


class Block(NamedTuple):
    bank: Array  # [trace, ...], as `filter_bank` describes
    stations: Stations


class Labels(NamedTuple):
    """A program's own part of `Stations`. A trace with a negative class or bin, or no weight, is left out."""

    weight: Array
    offset_class: Array
    bin: Array
