"""What the kernels of the fast sum are given, and the interpolators that they use. `beams` says how it works."""

import functools
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros

TAPS = 6  # lattice points that a bin reads, along each axis
HALF_WIDTH = 6  # samples of a beam, on each side, to which one image time adds
PHASES, ROW = 128, 2 * LANES  # of the table of those taps. Rows are padded, so that any lane of a beam finds its tap.
SEGMENT = 64  # the most bins of a row that are made together
_MOST_CYCLES, _LATTICE_CYCLES = 0.35, 0.3  # a sample and a point, up to which the interpolators are fitted
_BEYOND, _LONG = 0.02, 0.1  # the weight in the fit of the frequencies above that; and those that count most

# Of a beam in one band: its columns and rows of the lattice, and where its samples and its seams start.
BOX = np.dtype([(name, np.int64) for name in ("left", "right", "bottom", "top", "start", "seams")])
# Neighbouring bins of a row, counted in the window, and the first one's number among the image points.
SEGMENT_OF_ROW = np.dtype([(name, np.int64) for name in ("row", "left", "right", "point")])


class Lattices(NamedTuple):
    """Under a window of bins, for each band. The first is the direct sum: its points are bins, and its times tau."""

    first: Array  # the band's samples of a beam
    stop: Array
    columns: Array
    starts: Array  # where its points start in the next
    points: Array  # [row, column] of each band: the image point's number, or -1 if no bin reads it
    first_column: Array  # [band, column of bins]: the first of those that it reads
    column_taps: Array  # [band, column of bins, tap]
    first_row: Array
    row_taps: Array


class BeamTimes(NamedTuple):
    lead: float  # samples of a beam before the filter bank's first
    size: int  # of a beam, with silent ends
    earliest: float  # sample of a beam that is read
    first: int  # the vectors of image times that may be made from beams
    stop: int
    slack: float  # the most that a trace's horizontal legs are shorter than its group's
    lateness: float  # the most that its time is sooner, in samples
    radius: float  # from a group's midpoint, beyond which none of its traces adds anything
    taps: Array  # [phase, ROW]


def near_tap(distance: Any) -> Any:
    """Of the cubic that reads a beam, within a sample: the O-MOMS of Blu, Thevenaz and Unser (2001)."""
    return ((0.5 * distance - 1.0) * distance + 1 / 14) * distance + 13 / 21


def far_tap(nearness: Any) -> Any:
    """The same, at a distance of 2 - nearness."""
    return (nearness * nearness * (1 / 6) + 1 / 42) * nearness


def _fitted_taps(fractions: Array, count: int, cycles: Array, gains: Array | float, weights: Array) -> Array:
    """(fraction, tap): least-squares filters that read that far past their middle sample, with these gains."""
    phases = 2 * np.pi * cycles[:, None]
    given = weights[:, None] * np.exp(1j * phases * (np.arange(count) + 1 - count // 2))
    wanted = (weights * gains)[:, None] * np.exp(1j * phases * fractions)
    return np.linalg.solve((given.conj().T @ given).real, (given.conj().T @ wanted).real).T


def lattice_taps(fractions: Array) -> Array:
    """The longest wavelengths count most, so that a bed shows no grid."""
    cycles = np.linspace(0.0, _LATTICE_CYCLES, 61)
    return _fitted_taps(fractions, TAPS, cycles, 1.0, 1 / (cycles + 0.01 * _LONG))


@functools.cache
def beam_taps() -> Array:
    """They also make up for what the cubic loses."""

    cycles, table = np.linspace(0.0, 0.45, 46), aligned_zeros(PHASES + 1, ROW)
    gains = 1 / (np.sinc(cycles) ** 4 * (1 - (2 * np.pi * cycles) ** 2 / 42))
    weights = np.where(cycles <= _MOST_CYCLES, 1.0, _BEYOND) / (cycles + _LONG)
    fractions = (np.arange(PHASES) + 0.5) / PHASES
    table[:-1, LANES : LANES + 2 * HALF_WIDTH] = _fitted_taps(fractions, 2 * HALF_WIDTH, cycles, gains, weights)
    return table
