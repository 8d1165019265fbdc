"""The tables that the diffraction kernels read, and the filter that goes with them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, ramp
from seisdmo.engines.interpolation.resampler import kaiser
from seisdmo.engines.traveltime.table import Table

TAPS = 6  # of the interpolator
TILE = 4  # samples whose filter values are formed together
PHASES = 512  # times are rounded to this fraction of a sample
TAPER = 0.2  # the outer part of an aperture, or of a range of dips, that fades out
PASS_BAND = 0.75  # of Nyquist; the response fades to zero above it
CURVATURE, SINE = 1, 2  # the fields that this sum adds to the traveltime table
_SHAPE = 11.0  # of the Kaiser window

# Where a curve meets one radius: its time, in PHASES of a sample, and its weight.
CURVE_POINT = np.dtype([("phase", np.int64), ("weight", np.float64)])
# The radii first..stop that touch a tile of samples, and where their weights start: TILE for each radius.
TILE_RADII = np.dtype([(name, np.int64) for name in ("first", "stop", "weights_at")])


class Curves(NamedTuple):
    """One diffraction curve for each image sample, between two apertures."""

    tau: Array
    velocity: Array
    inner: Array
    outer: Array
    angle: float  # radians; 0 for no limit
    edge_start: float  # radii beyond the survey's own size fade out from here
    edge_stop: float
    origin: float  # of the data's time axis
    interval: float
    samples: int
    interpolator: Array
    traveltimes: Table  # empty for straight rays; its radii count in `widest`
    widest: Array


class CurveTaps(NamedTuple):
    """A run of curves. tiles[tile_start[curve] + tile] are the TILE_RADII of that curve and tile."""

    step: float  # between radii
    radii: Array  # how many each curve has
    first_tile: Array
    stop_tile: Array
    tile_start: Array
    tiles: Array
    weights: Array


def interpolator() -> Array:
    """Weights on a tile's samples, for each time from TAPS / 2 samples before the tile."""
    position = np.arange((TILE - 1 + TAPS) * PHASES) / PHASES - TAPS // 2
    distance = np.arange(TILE * PHASES + TAPS * PHASES) / PHASES
    window = kaiser(distance, TAPS / 2, _SHAPE)
    return window[np.rint(np.abs(position[:, None] - np.arange(TILE)) * PHASES).astype(np.intp)]


def _kaiser_taps(distance: Array) -> Array:
    return kaiser(distance, TAPS / 2, _SHAPE)


def half_derivative(n: int, interval: float, taps: Callable[[Array], Array] = _kaiser_taps) -> Array:
    """sqrt(w) exp(-i pi/4) for w > 0, over the interpolator's spectrum, scaled for an n-point transform.

    Dividing that spectrum out is what lets six taps be accurate.
    """
    cycles = np.fft.fftfreq(n)
    distance = np.arange(-4 * TAPS, 4 * TAPS + 1) / 8
    blur = (np.cos(2 * np.pi * cycles[:, None] * distance) * taps(distance)).sum(axis=1) / 8
    fade = ramp((1 - 2 * np.abs(cycles)) / (1 - PASS_BAND))
    return np.sqrt(-2j * np.pi * cycles / interval) * fade / (blur * n)
