"""What the prestack migration kernels are given."""

from typing import NamedTuple

from ..arrays import Array

TAPER = 0.2  # the outer part of an aperture or of a range of dips that fades out
MUTE_TAPER = 0.12  # likewise, of the largest stretch


class Rules(NamedTuple):
    """Limits and weights. Arrays run over output times, padded to whole vectors."""

    quarter_square: Array  # tau^2 / 4
    mute_time: Array  # the latest travel time kept
    mute_slope: Array
    room: Array  # for each vector of times, the most that t^2 may exceed tau^2 by
    aperture: float
    vertical: float  # the dip taper's factors on the squared parts of the reflector's normal
    horizontal: float
    spreading: tuple[float, float, float]  # the weight, as a polynomial in ts / tg + tg / ts
    alias: float  # (trace spacing / dt)^2
    origin: float  # of the bank's time axis
    rate: float


class Block(NamedTuple):
    bank: Array  # [trace, level]: filtered, oversampled copies, each low-passed by sqrt(2) more
    stations: Array  # [trace]: source x, y, receiver x, y, and the trace's weight
    # [trace]: its offset class; then its bin for NMO, or else the sum of the numbers of bins opposite about it
    slots: Array
