"""What the lateral kernels are given. A run is 16 neighbouring traces of one row, one in each lane."""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.engines.traveltime.table import Blend, Table

HALF_WIDTH = 3  # samples on each side that the interpolator reads
GAIN = 1  # the field that this sum adds to the traveltime table: a factor on the weight


def taps(distance: Array) -> Array:
    """Close to a Kaiser window, and cheap enough to work out in every lane."""
    return np.maximum(1 - (distance / HALF_WIDTH) ** 2, 0) ** 6


class Slices(NamedTuple):
    """Some image times of every run. Their number is a multiple of 16."""

    tau2: Array  # (tau / dt)^2
    slowness2: Array  # [run, tau, lane]: (2 / (v dt))^2
    least: Array  # [run, tau]: of those lanes
    most: Array
    image: Array  # [run, tau, lane]
    traveltimes: Table  # empty for straight rays with no dip limit
    left: Blend  # of its control points, at each run's first lane
    right: Blend  # and at its last
    rate: float  # 1 / dt


class Ring(NamedTuple):
    """One radius, in one slab of the data's times."""

    radius: float
    weight: float
    first: int  # the image times that may reach the slab, in whole vectors
    stop: int
    origin: float  # of the slab, in samples from time zero
    first_sample: int  # the slab's samples that hold this ring
    stop_sample: int


class Radii(NamedTuple):
    """Those of a section that meet one slab. They are whole numbers of a `unit`, which is a fraction of a trace."""

    unit: float
    strides: Array  # for each vector of image times: units from one radius to the next,
    first: Array  # and which of its radii meet the slab
    stop: Array
    weights: Array  # for each number of units
    origin: float  # of the slab, in samples from time zero
    samples: int
    margin: int  # traces before the section's first, in a plane


class SampleLayout(NamedTuple):
    """Where a run finds its samples."""

    start: int
    stride: int  # from one time to the next
    has_sides: bool
    other_side: int


class TransformSize(NamedTuple):
    """Of the grid, and of its padded transform."""

    nx: int
    ny: int
    roots_x: Array
    roots_y: Array
