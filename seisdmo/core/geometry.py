"""Where traces were recorded, and the grids that they are imaged on."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from .arrays import Array
from .axes import Axis
from .errors import require

_ONE_ROW = Axis(1, 0.0, 0.0)


def unit_vector(degrees: float) -> Array:
    """Angles count counter-clockwise from x toward y. Right angles are exact."""
    return np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))]).round(15)


def turned(vectors: Array, degrees: float) -> Array:
    cos, sin = unit_vector(degrees)
    x, y = vectors[..., 0], vectors[..., 1]
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


@dataclass(frozen=True)
class Grid:
    """Bin centres: the first at (x.origin, y.origin), the rest turned about it by `rotate` degrees.

    Without `y` the grid is one row of unlimited width through (x.origin, 0), which takes every
    trace at its projection on the row. A `y` axis of one bin with a step of 0 moves that row.
    """

    x: Axis
    y: Axis = _ONE_ROW
    rotate: float = 0.0

    def __post_init__(self) -> None:
        require(self.x.step != 0, "the bin size dx is zero; give the true spacing")
        require(self.y.step != 0 or self.y.n == 1, f"a grid of ny={self.y.n} rows needs their spacing, dy")

    @property
    def is_row(self) -> bool:
        return self.y.step == 0

    @property
    def size(self) -> int:
        return self.x.n * self.y.n

    def vectors_in_bins(self, vectors: Array) -> Array:
        scale = [1 / self.x.step, 0.0 if self.is_row else 1 / self.y.step]
        return turned(vectors, -self.rotate) * scale

    def to_bins(self, points: Array) -> Array:
        """Fractional bin numbers (ix, iy) of survey coordinates."""
        return self.vectors_in_bins(points - [self.x.origin, self.y.origin])

    def nearest_bins(self, points: Array) -> Array:
        """Flat number of the bin that holds each point, or -1 off the grid."""
        # The nudge sends points on a bin's edge all one way, whatever their rounding.
        ix, iy = np.floor(self.to_bins(points) + 0.5 + 1e-6).T
        inside = (ix >= 0) & (ix < self.x.n) & (iy >= 0) & (iy < self.y.n)
        return np.where(inside, iy * self.x.n + ix, -1).astype(np.int64)

    def centres(self, start: int, stop: int) -> Array:
        """Survey coordinates of the bins with these flat numbers."""
        iy, ix = np.divmod(np.arange(start, stop), self.x.n)
        along = np.stack([ix * self.x.step, iy * self.y.step], axis=-1)
        return turned(along, self.rotate) + np.array([self.x.origin, self.y.origin])


class LiveSamples(NamedTuple):
    """Which samples of each trace count."""

    first: Array
    stop: Array  # the one after the last

    def take(self, chosen: Array) -> "LiveSamples":
        return LiveSamples(*(column[chosen] for column in self))

    def silence(self, traces: Array) -> Array:
        """The traces with the samples that do not count zeroed; a copy, if there are any."""
        samples = np.arange(traces.shape[1], dtype=np.int32)
        top, bottom = self.first.max(initial=0), self.stop.min(initial=samples.size)
        if top == 0 and bottom == samples.size:
            return traces
        traces = traces.copy()
        traces[:, :top] *= samples[:top] >= self.first.astype(np.int32)[:, None]
        traces[:, bottom:] *= samples[bottom:] < self.stop.astype(np.int32)[:, None]
        return traces


class Positions(NamedTuple):
    """A block of traces: float64 (x, y) pairs, and what the headers say is dead or muted."""

    midpoint: Array
    half_offset: Array
    live: Array
    mute: Array  # seconds; samples before it do not count...
    end: Array  # ...nor those after this

    @classmethod
    def unmuted(cls, midpoint: Array, half_offset: Array, live: Array | bool = True) -> "Positions":
        always = np.full(len(midpoint), np.inf)
        return cls(midpoint, half_offset, np.full(len(midpoint), live), -always, always)

    @property
    def azimuth(self) -> Array:
        """Of the offsets, in degrees."""
        return np.degrees(np.arctan2(self.half_offset[:, 1], self.half_offset[:, 0]))

    @property
    def half_length(self) -> Array:
        return np.hypot(self.half_offset[:, 0], self.half_offset[:, 1])

    def take(self, chosen: Array | slice) -> "Positions":
        return Positions(*(column[chosen] for column in self))

    def live_samples(self, time: Axis) -> LiveSamples:
        first = np.clip(np.ceil((self.mute - time.origin) / time.step - 1e-6), 0, time.n)
        stop = np.clip(np.floor((self.end - time.origin) / time.step + 1e-6) + 1, first, time.n)
        return LiveSamples(first.astype(np.int64), np.where(self.live, stop, first).astype(np.int64))


class Acquisition(Protocol):
    """Anything that can give the positions of its traces a block at a time."""

    def __len__(self) -> int: ...

    def positions(self, start: int, stop: int) -> Positions: ...


class Geometry:
    """Source and receiver (x, y) of each trace, as arrays of shape (ntraces, 2).

    `live` marks the traces that count; `mute` is each trace's time, in seconds, before which its
    samples do not.
    """

    def __init__(self, source: Any, receiver: Any, *, live: Any = True, mute: Any = -np.inf) -> None:
        self.source, self.receiver = np.array(source, np.float64), np.array(receiver, np.float64)
        require(
            self.source.shape == self.receiver.shape and self.source.shape[1:] == (2,) and self.source.size,
            f"source and receiver have shapes {self.source.shape} and {self.receiver.shape}; pass both as (ntraces, 2)",
        )
        require(np.isfinite(self.source + self.receiver).all(), "a coordinate is not finite; repair it")
        for name, values in (("live", live), ("mute", mute)):
            require(np.shape(values) in ((), (len(self),)), f"{name} needs one value for each trace")
        self.live = np.broadcast_to(np.array(live, bool), (len(self),))
        self.mute = np.broadcast_to(np.array(mute, np.float64), (len(self),))

    def __len__(self) -> int:
        return len(self.source)

    def positions(self, start: int, stop: int) -> Positions:
        source, receiver = self.source[start:stop], self.receiver[start:stop]
        positions = Positions.unmuted((source + receiver) / 2, (receiver - source) / 2, self.live[start:stop])
        return positions._replace(mute=self.mute[start:stop])


@dataclass(frozen=True)
class RegularCube:
    """Traces on the axes of a cube, named by `layout` from the fastest: h, x and y."""

    layout: str
    axes: tuple[Axis, ...]
    half: bool = True
    azimuth: float = 0.0
    rotate: float = 0.0

    def axis(self, name: str) -> Axis | None:
        return self.axes[self.layout.index(name)] if name in self.layout else None

    def __len__(self) -> int:
        return math.prod(axis.n for axis in self.axes)

    def positions(self, start: int, stop: int) -> Positions:
        count, numbers = stop - start, np.arange(start, stop)
        along = dict.fromkeys("hxy", np.zeros(count))
        origin = dict.fromkeys("hxy", 0.0)
        for name, axis in zip(self.layout, self.axes, strict=True):
            numbers, index = np.divmod(numbers, axis.n)
            along[name], origin[name] = index * axis.step, axis.origin
        midpoint = turned(np.stack([along["x"], along["y"]], axis=-1), self.rotate)
        length = (origin["h"] + along["h"]) * (1.0 if self.half else 0.5)
        return Positions.unmuted(
            midpoint + np.array([origin["x"], origin["y"]]), length[:, None] * unit_vector(self.azimuth + self.rotate)
        )


def offset_classes(half_lengths: Array, offsets: Axis) -> Array:
    """The nearest class of each half-offset, or -1 beyond them all."""
    classes = np.floor((half_lengths - offsets.origin) / offsets.step + 0.5 + 1e-9)
    return np.where((classes >= 0) & (classes < offsets.n), classes, -1).astype(np.int64)


def centre_of(grid: Grid) -> Array:
    return (grid.centres(0, 1)[0] + grid.centres(grid.size - 1, grid.size)[0]) / 2
