"""What the DMO kernels are given: spatial interpolators, and work arrays for a short filter at each bin."""

import math
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, round_up
from seisdmo.core.geometry import LiveSamples
from seisdmo.runtime.resources import check_fits

from .ellipse import Taps

SPLINE, PYRAMID, NEAREST = 0, 1, 2  # interpolators, from a point of the segment to bins
SPREAD, GATHER, FOLD_ONLY = 0, 1, 2  # what a kernel does with each trace
RUN = 6 * LANES  # the most samples that a kernel sums at once
HALO = 5  # bins that the sharpening filter reads on each side
# With this, the spline dims a wave of 0.28 cycles a bin alike at a bin's centre and at its edge.
_WIDENING = 0.028
_PYRAMID_BLUR = 0.75  # only this much is undone, since a pyramid at a bin's centre does not blur at all
_SHARPENING_DECAY = 8.0  # per cycle a bin: the fit cares most for gentle dips

# A bin near the segment. Its filter is taps first_tap..stop_tap of its row of `dense`; a stop_tap of 0 is none.
SLOT = np.dtype([(name, np.int64) for name in ("first_tap", "stop_tap", "ix", "iy", "next_alike")])
# For spread=nearest: a bin that receives, and its place along the segment.
LINK = np.dtype([("xi", np.float64), ("ix", np.int64), ("iy", np.int64)])
# Two bins' filters, which are applied together. The second's weights start `second_after` the first's.
PAIR = np.dtype([(name, np.int64) for name in ("first_tap", "taps", "weights_at", "second_after")])
# One of those two bins, with its part of a flat event and of the operator's whole weight.
MEMBER = np.dtype([("ix", np.int64), ("iy", np.int64), ("fold", np.float32), ("weight", np.float32)], align=True)


def spline(offset: Any) -> tuple[Any, Any, Any]:
    """Weights of three bins for a point `offset` from the middle one's centre.

    It is the quadratic B-spline, widened a little near the centre so that points there and points
    between two bins dim a steep dip alike. One filter can then undo both.
    """
    widening = _WIDENING * (1 - 4 * offset * offset)
    before = 0.5 * (0.5 - offset) * (0.5 - offset) + widening
    after = 0.5 * (0.5 + offset) * (0.5 + offset) + widening
    return before, 1 - before - after, after


class StencilOptions(NamedTuple):
    """The options of dmo3d that its kernels need."""

    interpolator: int
    is_row: bool
    pyramid: float
    antialias: bool
    triangle: bool
    balance: bool


class Segment(NamedTuple):
    """From source to receiver: the midpoint and the half-offset in bins, from the centre of the nearest bin."""

    x: float
    y: float
    hx: float
    hy: float
    half_length: float  # in the data's unit


class Stencil(NamedTuple):
    """Bins near the segment have a slot each, by column along it and row across it."""

    across: int  # slots in a column: a power of two
    middle: int  # the midpoint's column
    dense: Array  # [slot, tap]; zero between uses
    slots: Array  # of SLOT
    heads: Array  # [tap]: the first slot whose taps start there
    chain: Array  # of LINK, in order along the segment
    pairs: Array  # of PAIR
    members: Array  # [pair, 2] of MEMBER
    packed: Array  # the pairs' filters
    taps: Taps  # as floats, with a vector of zeros after them
    tapered: Array  # [tap]: the weights, under the dip limit of this trace
    row_weights: Array  # [row of bins]: two vectors, for the two points of 16 taps


class Batch(NamedTuple):
    """A value for each trace. The first five make its Segment."""

    x: Array
    y: Array
    hx: Array
    hy: Array
    half_length: Array
    ix: Array  # the nearest bin, in the tile with its halo
    iy: Array
    offset_class: Array
    ring: Array  # among those that are being stacked
    live: LiveSamples

    def take(self, chosen: Array) -> "Batch":
        return Batch._make(column.take(chosen) for column in self)

    def squeezed(self, factor: Array | float) -> "Batch":
        if np.all(factor == 1):
            return self
        return self._replace(hx=factor * self.hx, hy=factor * self.hy, half_length=factor * self.half_length)


class Sums(NamedTuple):
    """One band's accumulators. Without the saddle, each offset class is one ring."""

    traces: Array  # [ring and bin, log time]
    is_touched: Array  # [ring and bin]: whether any trace has been spread there
    fold_steps: Array  # flat, from [sample, bin and class]: how the fold changes there. It has one sample more.
    coverage: Array  # [bin and class]: the operators' whole weight
    first: int  # the band's first sample
    samples: int
    reach: int  # of the interpolator, in samples
    top: int  # where an unshifted trace starts in `traces`
    nx: int
    bins: int
    classes: int


def sharpening_filter(options: StencilOptions) -> Array:
    """Undoes the blur of the interpolator, as averaged over a point's places in its bin.

    Half of the average goes to the centre itself, where the midpoints of a regular survey fall.
    """
    cycles = np.linspace(0, 0.5, 65)
    if options.interpolator == SPLINE:
        places = np.concatenate([(np.arange(32) + 0.5) / 32 - 0.5, np.zeros(32)])
        waves = (np.cos(2 * np.pi * cycles[:, None] * (places - step)) for step in (-1, 0, 1))
        blur = (
            np.sum([wave @ fraction for fraction, wave in zip(spline(places), waves, strict=True)], axis=0)
            / places.size
        )
    else:
        blur = _PYRAMID_BLUR * np.sinc(cycles) ** 2 + (1 - _PYRAMID_BLUR)
    lags = np.arange(1, HALO + 1)
    importance = np.exp(-_SHARPENING_DECAY * cycles)[:, None]
    basis = 2 * (np.cos(2 * np.pi * cycles[:, None] * lags) - 1)  # so a flat event keeps its amplitude
    side = np.linalg.lstsq(basis * importance, (1 / blur[:, None] - 1) * importance)[0][:, 0]
    return np.concatenate([side[::-1], [1 - 2 * side.sum()], side]).astype(np.float32)


def interpolator_radius(options: StencilOptions, taps: Taps, half_bins: float) -> int:
    """How many bins a trace reaches beyond its segment. The first taps' pyramids are the widest."""
    return 2 + (math.ceil(taps.xi[2] * half_bins) if options.interpolator == PYRAMID else 0)


def make_stencil(options: StencilOptions, taps: Taps, half_bins: float) -> Stencil:
    """Room for half-offsets up to `half_bins` bins long."""
    radius = interpolator_radius(options, taps, half_bins)
    if options.is_row:
        across = 1
    elif options.interpolator == PYRAMID:
        across = 2 ** math.ceil(math.log2(4 * min(radius, options.pyramid + 1) + 6))
    else:
        across = 8  # a spline three bins wide, drawn along a diagonal
    columns = 2 * (math.ceil(half_bins) + radius + 1) + 1
    slots, count = columns * across, round_up(taps.weight.size, LANES) + LANES
    pairs = slots // 2 + 2
    check_fits(16 * slots * count, f"a half-offset of {half_bins:.0f} bins", "check dx= and the coordinates' unit")
    return Stencil(
        across=across,
        middle=columns // 2,
        dense=aligned_zeros(slots, count),
        slots=np.zeros(slots, SLOT),
        heads=np.empty(taps.weight.size, np.int64),
        chain=np.empty(3 * columns + 1, LINK),
        pairs=np.empty(pairs, PAIR),
        members=np.empty((pairs, 2), MEMBER),
        packed=np.empty((slots + 4) * count, np.float32),
        taps=Taps._make(_as_floats(each, count) if np.ndim(each) else each for each in taps),
        tapered=aligned_zeros(count),
        row_weights=aligned_zeros(columns, 2 * LANES),
    )


def _as_floats(values: Any, count: int) -> Array:
    floats = aligned_zeros(count)
    floats[: values.size] = values
    return floats
