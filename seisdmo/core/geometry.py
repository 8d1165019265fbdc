"""Where traces were recorded, and the grids that they are imaged on."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from .arrays import Array, spans
from .axes import ONE, Axis
from .errors import require
from .header_cache import header_cache_of

_ONE_ROW = Axis(1, 0.0, 0.0)
POSITIONS_AT_ONCE = 2**15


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
    def dimensions(self) -> int:
        """2 for an area, and 1 for a single row or column of bins."""
        return 2 if min(self.x.n, self.y.n) > 1 else 1

    @property
    def size(self) -> int:
        return self.x.n * self.y.n

    @property
    def centre(self) -> Array:
        return self.centres_of(np.array([0, self.size - 1])).mean(axis=0)

    @property
    def corners(self) -> Array:
        """(ix, iy) of the corner bins, in order round the grid; or of the two ends of one row or column."""
        right, top = self.x.n - 1, self.y.n - 1
        return np.array(list(dict.fromkeys([(0, 0), (right, 0), (right, top), (0, top)])))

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
        return self.centres_of(np.arange(start, stop))

    def centres_of(self, bins: Array) -> Array:
        """Survey coordinates of the bins with these flat numbers."""
        return self.points(self.places_of(bins))

    def places_of(self, bins: Array) -> Array:
        """Their (ix, iy)."""
        iy, ix = np.divmod(bins, self.x.n)
        return np.stack([ix, iy], axis=-1)

    def points(self, bins: Array) -> Array:
        """Survey coordinates of fractional bin numbers (ix, iy)."""
        return turned(bins * [self.x.step, self.y.step], self.rotate) + np.array([self.x.origin, self.y.origin])


class GridKeys(NamedTuple):
    """What a user has said of a grid. The rest is to be chosen."""

    nx: int | None = None
    ox: float | None = None
    dx: float | None = None
    ny: int | None = None
    oy: float | None = None
    dy: float | None = None
    rotate: float | None = None

    @classmethod
    def among(cls, options: object) -> "GridKeys":
        return cls(*(getattr(options, name) for name in cls._fields))

    @property
    def is_empty(self) -> bool:
        return all(value is None for value in self)


class Window(NamedTuple):
    """Columns left..right and rows bottom..top of bins."""

    left: int
    right: int
    bottom: int
    top: int

    @classmethod
    def of(cls, grid: Grid) -> "Window":
        return cls(0, grid.x.n, 0, grid.y.n)

    @classmethod
    def around(cls, grid: Grid, bins: Array) -> "Window":
        rows, columns = np.divmod(bins, grid.x.n)
        return cls(int(columns.min()), int(columns.max()) + 1, int(rows.min()), int(rows.max()) + 1)

    @property
    def size(self) -> int:
        return (self.right - self.left) * (self.top - self.bottom)

    @property
    def first(self) -> Array:
        return np.array([self.left, self.bottom])

    @property
    def last(self) -> Array:
        return np.array([self.right - 1, self.top - 1])

    def cut(self, side: int, count: int) -> tuple["Window", "Window"]:
        """After this many columns or, for side 1, rows."""
        if side:
            return self._replace(top=self.bottom + count), self._replace(bottom=self.bottom + count)
        return self._replace(right=self.left + count), self._replace(left=self.left + count)


class LiveSamples(NamedTuple):
    """Which samples of each trace count."""

    first: Array
    stop: Array  # the one after the last
    gap_first: Array  # a mute in the middle, which lies between those two, and is usually empty
    gap_stop: Array

    def take(self, chosen: Array | slice) -> "LiveSamples":
        return LiveSamples(*(column[chosen] for column in self))

    @property
    def edges(self) -> list[tuple[Array, int]]:
        """The samples at which each trace changes the fold, and by how much."""
        return [(self.first, 1), (self.gap_first, -1), (self.gap_stop, 1), (self.stop, -1)]

    def silence(self, traces: Array) -> Array:
        """The traces with the samples that do not count zeroed; a copy, if there are any."""
        samples = np.arange(traces.shape[1], dtype=np.int32)
        top, bottom = self.first.max(initial=0), self.stop.min(initial=samples.size)
        gapped = np.flatnonzero(self.gap_first < self.gap_stop)
        if top == 0 and bottom == samples.size and not gapped.size:
            return traces
        traces = traces.copy()
        traces[:, :top] *= samples[:top] >= self.first.astype(np.int32)[:, None]
        traces[:, bottom:] *= samples[bottom:] < self.stop.astype(np.int32)[:, None]
        traces[gapped] *= (samples < self.gap_first[gapped, None]) | (samples >= self.gap_stop[gapped, None])
        return traces


class Positions(NamedTuple):
    """A block of traces: float64 (x, y) pairs, and what the headers say is dead or muted."""

    midpoint: Array
    half_offset: Array
    live: Array
    mute: Array  # seconds; samples before it do not count...
    end: Array  # ...nor those after this...
    gap_start: Array  # ...nor those from this up to the next
    gap_end: Array
    heights: Array | None = None  # (trace, 2): the elevations of source and receiver, where legs start from them

    @classmethod
    def unmuted(cls, midpoint: Array, half_offset: Array, live: Array | bool = True) -> "Positions":
        always = np.full(len(midpoint), np.inf)
        return cls(midpoint, half_offset, np.full(len(midpoint), live), -always, always, always, always)

    @classmethod
    def of_offsets(cls, half_lengths: Array) -> "Positions":
        """Unmuted traces with no place or azimuth, for what follows from the offset alone."""
        return cls.unmuted(
            np.zeros((half_lengths.size, 2)), np.column_stack([half_lengths, np.zeros(half_lengths.size)])
        )

    @classmethod
    def joined(cls, blocks: Iterable["Positions"]) -> "Positions":
        return cls(*(np.concatenate(column) for column in zip(*blocks, strict=True) if column[0] is not None))

    @property
    def stations(self) -> tuple[Array, Array]:
        """The sources and the receivers."""
        return self.midpoint - self.half_offset, self.midpoint + self.half_offset

    @property
    def station_heights(self) -> Array:
        """For those who know that it has them."""
        assert self.heights is not None
        return self.heights

    @property
    def azimuth(self) -> Array:
        """Of the offsets, in degrees."""
        return np.degrees(np.arctan2(self.half_offset[:, 1], self.half_offset[:, 0]))

    @property
    def half_length(self) -> Array:
        return np.hypot(self.half_offset[:, 0], self.half_offset[:, 1])

    def take(self, chosen: Array | slice) -> "Positions":
        return Positions(*(column[chosen] for column in self if column is not None))

    def live_samples(self, time: Axis) -> LiveSamples:
        def sample_from(times: Array) -> Array:
            return np.ceil((times - time.origin) / time.step - 1e-6)

        first = np.clip(sample_from(self.mute), 0, time.n)
        stop = np.clip(np.floor((self.end - time.origin) / time.step + 1e-6) + 1, first, time.n)
        stop = np.where(self.live, stop, first)
        gap_first = np.clip(sample_from(self.gap_start), first, stop)
        gap_stop = np.clip(sample_from(self.gap_end), gap_first, stop)
        return LiveSamples(*(column.astype(np.int64) for column in (first, stop, gap_first, gap_stop)))


class Acquisition(Protocol):
    """Anything that can give the positions of its traces a block at a time."""

    def __len__(self) -> int: ...

    def positions(self, start: int, stop: int) -> Positions: ...


def live_positions(acquisition: Acquisition) -> Iterator[Positions]:
    """A pass over the whole survey. Keep what a cluster's parts need of one in the survey's `header_cache`."""
    runs = spans(0, len(acquisition), POSITIONS_AT_ONCE)
    for positions in header_cache_of(acquisition).in_order(lambda run: acquisition.positions(*run), runs):
        if positions.live.any():
            yield positions if positions.live.all() else positions.take(positions.live)


class Geometry:
    """Source and receiver (x, y) of each trace, as arrays of shape (ntraces, 2).

    `live` picks out the traces that count. Of each, the samples before `mute` do not, nor those after `end`,
    nor those between the two times of `gap`; all are in seconds. `elevations` (ntraces, 2) are those of the source and
    the receiver, for imaging from a datum.
    """

    def __init__(
        self,
        source: Any,
        receiver: Any,
        *,
        live: Any = True,
        mute: Any = -np.inf,
        end: Any = np.inf,
        gap: tuple[Any, Any] = (np.inf, np.inf),
        elevations: Any = None,
    ) -> None:
        self.source, self.receiver = np.array(source, np.float64), np.array(receiver, np.float64)
        require(
            self.source.shape == self.receiver.shape and self.source.shape[1:] == (2,) and self.source.size,
            f"source and receiver have shapes {self.source.shape} and {self.receiver.shape}; pass both as (ntraces, 2)",
        )
        require(np.isfinite(self.source + self.receiver).all(), "a coordinate is not finite; repair it")
        for name, values in (("live", live), ("mute", mute), ("end", end), ("gap", gap[0]), ("gap", gap[1])):
            require(np.shape(values) in ((), (len(self),)), f"{name} needs one value for each trace")
        self.elevations = None if elevations is None else np.array(elevations, np.float64)
        are_usable = self.elevations is None or (
            self.elevations.shape == self.source.shape and np.isfinite(self.elevations).all()
        )
        require(are_usable, "elevations needs a finite value for each source and receiver; pass it as (ntraces, 2)")
        self.live = np.broadcast_to(np.array(live, bool), (len(self),))
        self.mute, self.end, *self.gap = (
            np.broadcast_to(np.array(times, np.float64), (len(self),)) for times in (mute, end, *gap)
        )

    def __len__(self) -> int:
        return len(self.source)

    def positions(self, start: int, stop: int) -> Positions:
        source, receiver = self.source[start:stop], self.receiver[start:stop]
        columns = (
            each[start:stop]
            for each in (self.live, self.mute, self.end, *self.gap, self.elevations)
            if each is not None
        )
        return Positions((source + receiver) / 2, (receiver - source) / 2, *columns)


@dataclass(frozen=True)
class RegularCube:
    """Traces on the axes of a cube, named by `layout` from the fastest: h, x and y, or - for any other."""

    layout: str
    axes: tuple[Axis, ...]
    half: bool = True
    azimuth: float = 0.0
    rotate: float = 0.0

    def axis(self, name: str) -> Axis | None:
        return self.axes[self.layout.index(name)] if name in self.layout else None

    def __len__(self) -> int:
        return math.prod(axis.n for axis in self.axes)

    def stride(self, name: str) -> int:
        """In traces, from one sample of an axis to the next."""
        return math.prod(axis.n for axis in self.axes[: self.layout.index(name)]) if name in self.layout else 1

    def indices(self, name: str, traces: Array) -> Array:
        """Where these traces are along an axis, which the cube need not have."""
        if name not in self.layout:
            return np.zeros_like(traces)
        return traces // self.stride(name) % self.axes[self.layout.index(name)].n

    def in_gathers(self, name: str, places: Array) -> Array:
        """Which traces would stand in these places if the named axis ran fastest."""
        count, stride = (self.axis(name) or ONE).n if name else 1, self.stride(name)
        gathers, member = np.divmod(places, count)
        outer, inner = np.divmod(gathers, stride)
        return (outer * count + member) * stride + inner

    def midpoints(self, traces: Array) -> Array:
        x, y = self.axis("x") or ONE, self.axis("y") or ONE
        along = np.stack([self.indices("x", traces) * x.step, self.indices("y", traces) * y.step], axis=-1)
        return turned(along, self.rotate) + np.array([x.origin, y.origin])

    def half_offsets(self, traces: Array) -> Array:
        """Signed, along `azimuth`."""
        h = self.axis("h") or ONE
        return (h.origin + self.indices("h", traces) * h.step) * (1.0 if self.half else 0.5)

    def positions(self, start: int, stop: int) -> Positions:
        traces = np.arange(start, stop)
        half_offsets = self.half_offsets(traces)[:, None] * unit_vector(self.azimuth + self.rotate)
        return Positions.unmuted(self.midpoints(traces), half_offsets)
