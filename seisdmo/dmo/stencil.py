"""What the DMO kernels are given: footprints, and work arrays for a short filter at each bin."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..resources import check_fits
from .bands import Recipe, Taps

SPLINE, PYRAMID, NEAREST = 0, 1, 2
SPREAD, GATHER, FOLD_ONLY = 0, 1, 2
COPIES = 8  # of a trace, each a sample further on, so that every tap has an aligned load
HALO = 5  # bins that the sharpening filter reads on each side


def spline(offset: Any) -> tuple[Any, Any, Any]:
    """Shares of three bins in a point `offset` from the middle one's centre.

    It is the quadratic B-spline, widened a little near the centre so that points there and points
    between two bins dim a steep dip alike. One filter can then undo both.
    """
    widening = 0.028 * (1 - 4 * offset * offset)
    before, after = 0.5 * (0.5 - offset) ** 2 + widening, 0.5 * (0.5 + offset) ** 2 + widening
    return before, 1 - before - after, after


class Style(NamedTuple):
    footprint: int
    is_row: bool
    pyramid: float
    antialias: bool
    triangle: bool
    balance: bool


class Stencil(NamedTuple):
    """Bins near the segment have a slot each, by column along it and row across it."""

    across: int  # slots in a column: a power of two
    middle: int  # the midpoint's column
    dense: Array  # [slot, tap]; zero between uses
    slots: Array  # [slot]: first tap, tap after the last, ix, iy, and the next slot with that first tap
    heads: Array  # [tap]: the first slot whose taps start there
    chain: Array  # spread=nearest: the receiving bins' xi, ix and iy, in order along the segment
    pairs: Array  # [pair]: first tap, tap count, where the weights start, then ix and iy of each bin
    weights: Array  # a pair's two filters, interleaved
    shares: Array  # [pair]: each bin's share of the fold, then of the operator's whole weight


class Batch(NamedTuple):
    order: Array
    shapes: Array  # [trace]: the midpoint's place in its bin, the half-offset in bins, and its length
    places: Array  # [trace]: ix, iy, offset class, first live sample, and the one after the last


class Sums(NamedTuple):
    traces: Array  # [bin, log time]
    fold: Array  # [bin]: the operator's whole weight, then the steps of the fold at each sample
    first: int  # the band's first sample
    nx: int
    classes: int
    window: tuple[int, int, int, int]


def sharpening_filter(style: Style) -> Array:
    """Undoes the blur of the footprint, as averaged over a point's places in its bin.

    Half of the average goes to the centre itself, where the midpoints of a regular survey fall.
    """
    cycles = np.linspace(0, 0.5, 65)
    if style.footprint == SPLINE:
        places = np.concatenate([(np.arange(32) + 0.5) / 32 - 0.5, np.zeros(32)])
        waves = (np.cos(2 * np.pi * cycles[:, None] * (places - step)) for step in (-1, 0, 1))
        blur = np.sum([wave @ share for share, wave in zip(spline(places), waves, strict=True)], axis=0) / places.size
    else:  # only in part, since a pyramid at a bin's centre does not blur at all
        blur = 0.75 * np.sinc(cycles) ** 2 + 0.25
    lags = np.arange(1, HALO + 1)
    importance = np.exp(-8 * cycles)[:, None]
    basis = 2 * (np.cos(2 * np.pi * cycles[:, None] * lags) - 1)  # so a flat event keeps its strength
    side = np.linalg.lstsq(basis * importance, (1 / blur[:, None] - 1) * importance)[0][:, 0]
    return np.concatenate([side[::-1], [1 - 2 * side.sum()], side]).astype(np.float32)


def make_style(recipe: Recipe, is_row: bool) -> Style:
    footprint = PYRAMID if recipe.method == "slice" else NEAREST if recipe.spread == "nearest" else SPLINE
    return Style(footprint, is_row, float(recipe.pyramid), recipe.antialias, recipe.triangle, recipe.balance)


def footprint_radius(style: Style, taps: Taps, half_bins: float) -> int:
    """How many bins a trace reaches beyond its segment."""
    return 2 + (math.ceil(taps.xi[2] * half_bins) if style.footprint == PYRAMID else 0)


def make_stencil(style: Style, taps: Taps, half_bins: float) -> Stencil:
    """Room for half-offsets up to `half_bins` bins long."""
    radius = footprint_radius(style, taps, half_bins)
    across = 8 if style.footprint != PYRAMID else 2 ** math.ceil(math.log2(4 * min(radius, style.pyramid + 1) + 6))
    across = 1 if style.is_row else across
    columns = 2 * (math.ceil(half_bins) + radius + 1) + 1
    slots, count = columns * across, taps.mass.size
    check_fits(16 * slots * count, f"a half-offset of {half_bins:.0f} bins", "check dx= and the coordinates' unit")
    return Stencil(
        across,
        columns // 2,
        np.zeros((slots, count), np.float32),
        np.zeros((slots, 5), np.int64),
        np.empty(count, np.int64),
        np.empty((3 * columns + 1, 3)),
        np.empty((slots // 2 + 2, 7), np.int64),
        np.empty((slots + 4) * count, np.float32),
        np.empty((slots // 2 + 2, 4), np.float32),
    )
