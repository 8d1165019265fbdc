"""Classes of offset and azimuth: which class each trace is in, what the classes hold, and the offset histogram."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from .arrays import Array
from .axes import Axis
from .errors import require
from .geometry import Acquisition, Grid, Positions, live_positions, turned
from .header_cache import header_cache_of, name_of
from .line import Straightened
from .mutes import Muted
from .survey import Survey

_SLICES = 1024  # of half-offset, from which classes of equal fold are put together
_RINGS_ON_AN_AREA, _RINGS_ON_A_LINE = 7, 32  # within the 90th percentile of the half-offsets
_SECTORS_A_RING = 3.2
_REMEDY = "nh= oh= dh= are half-offsets (see seisdmo info)"
_MOST_ROWS = 4096
_TICK, _NEVER = 1e-6, 2**30  # mutes are counted in microseconds, and this many stand for infinity
_FINE_TIMES = 6  # bits that the half-offsets lose before the mutes lose any
_LOW_WORD = 2**32 - 1


@dataclass(frozen=True)
class OffsetClasses:
    """A division of the plane of half-offset vectors. Each way of dividing it is one constructor.

    Summaries on disk keep what was measured of the classes under `name`, so it must say all that `of` depends on.
    """

    name: str
    count: int
    of: Callable[[Positions], Array]  # each trace's class, or -1 for none
    centres: tuple[Array | float, Array | float] = (0.0, 0.0)  # the half-offsets and azimuths of empty classes

    @classmethod
    def regular(cls, offsets: Axis | None, azimuths: Axis | None = None, rotate: float = 0.0) -> Self:
        """The nearest of these half-offsets and, within each, the nearest of these azimuths. None takes all.

        Azimuths count from the x axis of a grid that is turned by `rotate`, modulo 180 degrees.
        """
        rings, sectors = offsets or Axis(1), azimuths or Axis(1)

        def of(positions: Positions) -> Array:
            ring = _nearest(positions.half_length, offsets) if offsets else np.zeros(positions.live.size, np.int64)
            if not azimuths:
                return ring
            turn = (positions.azimuth - rotate - azimuths.origin + azimuths.step / 2 + 1e-9) % 180
            sector = (turn // azimuths.step).astype(np.int64)
            return np.where((ring >= 0) & (sector < azimuths.n), ring * azimuths.n + sector, -1)

        name = repr((offsets.n, offsets.origin, offsets.step)) if offsets else "all offsets"
        if azimuths:
            name += f" by azimuths {(azimuths.n, azimuths.origin + rotate, azimuths.step)}"
        centres = np.repeat(rings.values, sectors.n), np.tile(sectors.values, rings.n)
        return cls(name, rings.n * sectors.n, of, centres)

    @classmethod
    def of_equal_fold(cls, survey: Survey, wanted: int) -> tuple[Self, Array]:
        """At most `wanted` classes of offset, with about as many traces in each; and their mean half-offsets."""
        longest = survey.longest or 1.0

        def slice_of(positions: Positions) -> Array:
            return np.minimum(positions.half_length / longest * _SLICES + 1e-6, _SLICES - 1).astype(np.intp)

        counts, lengths = cls(f"{_SLICES} slices", _SLICES, slice_of).counts_and_lengths(survey)
        groups = equal_groups(counts, wanted)
        counts, lengths = np.bincount(groups, counts), np.bincount(groups, lengths)
        classes = cls(f"even classes {name_of(groups)}", counts.size, lambda positions: groups[slice_of(positions)])
        return classes, lengths / np.maximum(counts, 1)

    @classmethod
    def of_equal_dip_moveout(cls, grid: Grid, h90: float, longest: float) -> Self:
        """Classes within each of which DMO is one operator, if most half-offsets are within `h90`.

        A dip p moves an event by about (p.h)^2 / 2t. So rings are even in h^2, and a ring's sectors narrow as 1 / h^2,
        which leaves every class the same error. Opposite vectors are one.
        """
        rings_within = _RINGS_ON_A_LINE if grid.is_row else _RINGS_ON_AN_AREA

        def first_class(ring: Array) -> Array:
            return 2 * ring * (ring + 1)  # which leaves ring r room for 4 (r + 1) sectors

        def of(positions: Positions) -> Array:
            hx, hy = (turned(positions.half_offset, -grid.rotate) * [1, not grid.is_row]).T
            ring = ((hx**2 + hy**2) / h90**2 * rings_within).astype(np.int64)
            sectors = np.ceil(_SECTORS_A_RING * (ring + 1))
            # Sectors are centred on the grid's x axis, along which streamers lie.
            sector = np.rint(np.arctan2(hy, hx) / np.pi * sectors) % sectors
            return first_class(ring) + sector.astype(np.int64)

        rings = np.ceil(longest**2 / h90**2 * rings_within) + 1
        return cls(f"{rings_within} rings within {h90} at {grid.rotate}", int(first_class(rings)), of)

    def mean_half_offsets(self, survey: Survey) -> Array:
        """Of each class's traces; 0 if it has none."""
        counts, lengths = self.counts_and_lengths(survey)
        require(counts.any(), f"no trace is in any offset class; {_REMEDY}")
        return lengths / np.maximum(counts, 1)

    def mean_vectors(self, geometry: Acquisition, grid: Grid) -> tuple[Array, Array]:
        """The mean half-offset of each class's traces on the grid, and their mean azimuth on its axes."""

        def terms(positions: Positions) -> list[Array]:
            doubled = 2 * np.radians(positions.azimuth - grid.rotate)  # opposite vectors are one class
            return [positions.half_length, np.cos(doubled), np.sin(doubled)]

        on_grid = (each.take(grid.nearest_bins(each.midpoint) >= 0) for each in live_positions(geometry))
        counts, lengths, cosines, sines = self._sums(on_grid, terms, 3)
        require(counts.any(), f"no trace on the grid is in any class; {_REMEDY}")
        azimuths = np.where(counts > 0, np.degrees(np.arctan2(sines, cosines)) / 2, self.centres[1])
        return np.where(counts > 0, lengths / np.maximum(counts, 1), self.centres[0]), azimuths.round(9) % 180

    def counts_and_lengths(self, survey: Survey) -> list[Array]:
        """Each class's number of traces, and the sum of their half-offsets."""

        def scan() -> list[Array]:
            return self._sums(live_positions(survey.acquisition), lambda positions: [positions.half_length], 1)

        return survey.header_cache.recall(f"traces in {self.name}", scan)

    def _sums(self, blocks: Iterable[Positions], terms: Callable[[Positions], list[Array]], size: int) -> list[Array]:
        """Each class's number of traces, and its sum of each of their `size` terms."""
        counts, *sums = np.zeros((1 + size, self.count))
        for positions in blocks:
            classes = self.of(positions)
            kept = classes >= 0
            counts += np.bincount(classes[kept], minlength=self.count)
            for total, term in zip(sums, terms(positions), strict=True):
                total += np.bincount(classes[kept], term[kept], self.count)
        return [counts, *sums]


def _nearest(half_lengths: Array, offsets: Axis) -> Array:
    nearest = np.floor((half_lengths - offsets.origin) / offsets.step + 0.5 + 1e-9)
    return np.where((nearest >= 0) & (nearest < offsets.n), nearest, -1).astype(np.int64)


def equal_groups(counts: Array, wanted: int) -> Array:
    """The group of each class, such that runs of classes make at most `wanted` groups of about as many traces."""
    groups = ((np.cumsum(counts) - counts / 2) / counts.sum() * wanted).astype(np.int64)
    used = np.unique(groups[counts > 0])
    return np.minimum(np.searchsorted(used, groups), used.size - 1)


class OffsetHistogram(NamedTuple):
    """How many live traces have each half-offset and top mute, in a few thousand rows at most."""

    kinds: Positions  # a trace of each kind, with no place
    counts: Array


def offset_histogram(acquisition: Acquisition) -> OffsetHistogram:
    """Where there are too many kinds, values are rounded until few enough are left, alike in any trace order."""
    if isinstance(acquisition, Straightened):  # which keeps lengths
        return offset_histogram(acquisition.acquisition)
    if isinstance(acquisition, Muted):
        kinds, counts = offset_histogram(acquisition.acquisition)
        return OffsetHistogram(acquisition.mute.apply(kinds), counts)
    keys, counts = header_cache_of(acquisition).recall("offsets", lambda: _counted(acquisition))
    lengths, ticks = (keys >> 32).astype(np.int32).view(np.float32), (keys & _LOW_WORD) - _NEVER
    half_offsets = np.column_stack([lengths, np.zeros(lengths.size)])
    kinds = Positions.unmuted(np.zeros_like(half_offsets), half_offsets)
    return OffsetHistogram(kinds._replace(mute=np.where(np.abs(ticks) >= _NEVER / 2, np.inf, _TICK) * ticks), counts)


def _counted(acquisition: Acquisition) -> tuple[Array, Array]:
    """A key holds the bits of a float32 half-offset, and then the mute."""
    keys, counts, dropped = np.empty(0, np.int64), np.empty(0, np.int64), 0
    for positions in live_positions(acquisition):
        lengths = positions.half_length.astype(np.float32).view(np.int32).astype(np.int64)
        ticks = np.rint(positions.mute / _TICK).clip(-_NEVER, _NEVER).astype(np.int64) + _NEVER
        fresh, more = np.unique((lengths << 32 | ticks) & ~_low_bits(dropped), return_counts=True)
        keys, counts = np.concatenate([keys, fresh]), np.concatenate([counts, more])
        while _distinct(keys & ~_low_bits(dropped)) > _MOST_ROWS:
            dropped += 1
        keys, rows = np.unique(keys & ~_low_bits(dropped), return_inverse=True)
        counts = np.bincount(rows, counts).astype(np.int64)
    middle = (1 << dropped) // 2 << 32  # of the half-offsets that were rounded to one
    return np.where(keys >> 32, keys | middle, keys), counts


def _distinct(keys: Array) -> int:
    return 1 + int(np.count_nonzero(np.diff(np.sort(keys))))


def _low_bits(dropped: int) -> int:
    return ((1 << max(dropped, 0)) - 1) << 32 | ((1 << max(dropped - _FINE_TIMES, 0)) - 1)
