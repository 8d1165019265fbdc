"""Classes of offset and azimuth: which class each trace is in, what the classes hold, and the offset histogram."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from .arrays import Array
from .axes import Axis
from .errors import require, require_positive
from .geometry import Acquisition, Grid, Positions, live_positions, turned, unit_vector
from .header_cache import header_cache_of, name_of
from .line import Straightened
from .line_spacing import single_fold_tile
from .mutes import Muted
from .options import COUNT, FLAG, LIST, NUMBER, POSITIVE, Options, key
from .survey import Survey

_SLICES = 1024  # of half-offset, from which classes of equal fold are put together
_RINGS_ON_AN_AREA, _RINGS_ON_A_LINE = 7, 32  # within the 90th percentile of the half-offsets
_SECTORS_A_RING = 3.2
_REMEDY = "nh= oh= dh= are half-offsets (see seisdmo info)"
_MOST_TILES, _MOST_PLACES = 4096, 2**20  # that hold traces, and that the longest offset spans
_SAME_OFFSET = 0.04  # of a tile: those whose mean offsets differ by less are given one, and ordered by azimuth
_TILE_SIZE = LIST._replace(
    name="DX,DY|auto",
    wanted="the two sides of a tile in full offset, such as 500,500; or auto",
    allows=lambda sides: len(sides) <= 2 and all(side > 0 for side in sides),
    synonyms={"auto": []},
)
_MOST_ROWS = 4096
_TICK, _NEVER = 1e-6, 2**30  # mutes are counted in microseconds, and this many stand for infinity
_FINE_TIMES = 6  # bits that the half-offsets lose before the mutes lose any
_LOW_WORD = 2**32 - 1


class ClassContents(NamedTuple):
    """For each class."""

    half_offsets: Array  # rms
    spreads: Array  # their standard deviation
    cosines: Array  # the mean of cos(2 azimuth), weighted by the squared offset
    sines: Array
    outer: Positions  # a trace that is longer than the mean, and more muted, by one standard deviation


@dataclass(frozen=True)
class OffsetClasses:
    """A division of the plane of half-offset vectors. Each way of dividing it is one constructor.

    Summaries on disk keep what was measured of the classes under `name`, so it must say all that `of` depends on.
    """

    name: str
    count: int
    of: Callable[[Positions], Array]  # each trace's class, or -1 for none
    centres: tuple[Array | float, Array | float] = (0.0, 0.0)  # the half-offsets and azimuths of empty classes
    tile: tuple[float, ...] = ()  # its sides, if the classes are offset-vector tiles; `centres` are then their means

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
    def tiles(cls, survey: Survey, size: tuple[float, float], rotate: float, reciprocal: bool) -> Self:
        """The offset-vector tiles that hold traces, in order of offset and then of azimuth.

        They lie along the axes of a grid that is turned by `rotate`, with a corner at zero offset. A 2-D line has one
        row of them. If `reciprocal`, each is joined with its opposite.
        """
        per_length = 2 / np.array(size)
        if survey.dimensions == 1:
            per_length[np.argmin(np.abs(unit_vector(survey.azimuth - rotate)))] = 0
        sides = np.floor(survey.longest * per_length + 1e-6) + 1  # tiles on each side of zero
        too_small = f"ovt={size[0]:g},{size[1]:g} makes thousands of tiles; give twice the line spacings, or ovt=auto"
        require(4 * sides.prod() <= _MOST_PLACES, too_small)
        across, places = 2 * int(sides[0]), 4 * int(sides.prod())

        def place_of(half_offsets: Array) -> Array:
            column, row = (np.floor(turned(half_offsets, -rotate) * per_length + 1e-9) + sides).astype(np.int64).T
            return row * across + column

        def opposite(place: Array) -> Array:
            row, column = np.divmod(place, across)
            flipped = np.where(per_length > 0, 2 * sides - 1 - np.column_stack([column, row]), sides)
            return (flipped @ [1, across]).astype(np.int64)

        name = f"tiles of {size[0]!r} by {size[1]!r} at {rotate!r} in {survey.dimensions}-D"
        every = cls(name, places, lambda positions: place_of(positions.half_offset))

        def scan() -> list[Array]:
            def terms(positions: Positions) -> list[Array]:
                return [positions.half_length, *turned(positions.half_offset, -rotate).T]

            sums = np.array(every._sums(live_positions(survey.acquisition), terms, 3))
            return [np.flatnonzero(sums[0]), sums[:, sums[0] > 0]]

        held, (counts, lengths, x, y) = survey.header_cache.recall(name, scan)
        joined = np.maximum(held, opposite(held)) if reciprocal else held
        signs, tile_of = np.where(joined == held, 1, -1), np.unique(joined, return_inverse=True)[1]
        counts, lengths, x, y = (np.bincount(tile_of, each) for each in (counts, lengths, signs * x, signs * y))
        require(counts.size <= _MOST_TILES, too_small)
        rings = _rings(lengths / counts, _SAME_OFFSET * min(size) / 2)
        half_offsets = (np.bincount(rings, lengths) / np.bincount(rings, counts))[rings].round(6)
        azimuths = (np.degrees(np.arctan2(y, x)).round(6) % (180 if reciprocal else 360)).round(6)
        order, numbers = np.lexsort((azimuths, rings)), np.full(places, -1)
        numbers[held] = np.argsort(order)[tile_of]

        def of(positions: Positions) -> Array:
            return numbers[place_of(positions.half_offset).clip(0, places - 1)]  # a dead trace may lie anywhere

        return cls(f"{'reciprocal ' * reciprocal}{name}", order.size, of, (half_offsets[order], azimuths[order]), size)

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

        def of(positions: Positions) -> Array:
            hx, hy = (turned(positions.half_offset, -grid.rotate) * [1, not grid.is_row]).T
            ring = ((hx**2 + hy**2) / h90**2 * rings_within).astype(np.int64)
            sectors = np.ceil(_SECTORS_A_RING * (ring + 1))
            # Sectors are centred on the grid's x axis, along which streamers lie.
            sector = np.rint(np.arctan2(hy, hx) / np.pi * sectors) % sectors
            return _first_class(ring) + sector.astype(np.int64)

        rings = np.ceil(longest**2 / h90**2 * rings_within) + 1
        return cls(f"{rings_within} rings within {h90} at {grid.rotate}", int(_first_class(rings)), of)

    def mean_half_offsets(self, survey: Survey) -> Array:
        """Of each class's traces; 0 if it has none."""
        counts, lengths = self.counts_and_lengths(survey)
        require(counts.any(), f"no trace is in any offset class; {_REMEDY}")
        return lengths / np.maximum(counts, 1)

    def mean_vectors(self, survey: Survey, rotate: float, on: Grid | None = None) -> tuple[Array, Array]:
        """The mean half-offset of each class's traces, and their mean azimuth on axes that are turned by `rotate`.

        With a grid, only the traces on it count; but tiles keep their order, and so the whole survey's means.
        """
        if self.tile:
            return np.asarray(self.centres[0]), np.asarray(self.centres[1])

        def terms(positions: Positions) -> list[Array]:
            doubled = 2 * np.radians(positions.azimuth - rotate)  # opposite vectors are one class
            return [positions.half_length, np.cos(doubled), np.sin(doubled)]

        def scan() -> list[Array]:
            blocks = live_positions(survey.acquisition)
            return self._sums(
                (each.take(on.nearest_bins(each.midpoint) >= 0) if on else each for each in blocks), terms, 3
            )

        name = f"vectors of {self.name} at {rotate!r}"
        counts, lengths, cosines, sines = scan() if on else survey.header_cache.recall(name, scan)
        require(counts.any(), f"no trace {'on the grid ' * bool(on)}is in any class; {_REMEDY}")
        azimuths = np.where(counts > 0, np.degrees(np.arctan2(sines, cosines)) / 2, self.centres[1])
        return np.where(counts > 0, lengths / np.maximum(counts, 1), self.centres[0]), azimuths.round(9) % 180

    def contents(self, survey: Survey, time: Axis, rotate: float) -> ClassContents:
        """For traces on `time`, with azimuths on axes that are turned by `rotate`."""

        def terms(positions: Positions) -> list[Array]:
            mutes = np.clip([positions.mute, positions.end], time.origin, time.last)
            hx, hy = turned(positions.half_offset, -rotate).T
            powers = [each**power for power in (1, 2) for each in (positions.half_length, *mutes)]
            return [*powers, hx**2 - hy**2, 2 * hx * hy]

        def scan() -> list[Array]:
            return self._sums(live_positions(survey.acquisition), terms, 8)

        name = f"contents of {self.name} at {rotate!r} from {time.origin!r} to {time.last!r}"
        counts, *sums = survey.header_cache.recall(name, scan)
        means, squares, doubled = np.split(np.array(sums) / np.maximum(counts, 1), [3, 6])
        deviations = np.sqrt(np.maximum(squares - means**2, 0))
        h, top, end = means + deviations * [[1], [1], [-1]]
        traces = Positions.of_offsets(h)._replace(mute=top, end=end)
        cosines, sines = doubled / np.maximum(squares[0], 1e-30)
        return ClassContents(np.sqrt(squares[0]), deviations[0], cosines, sines, traces)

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


class AzimuthOptions(Options):
    """Classes that keep the azimuth."""

    naz: int | None = key(COUNT, None, "Number of azimuth classes. Default: one for all azimuths.")
    oaz: float = key(NUMBER, 0.0, "Centre of the first, from the grid's x axis.", "degrees")
    daz: float | None = key(POSITIVE, None, "Width of one. Default: 180 / naz.", "degrees")
    ovt: list[float] | None = key(
        _TILE_SIZE,
        None,
        "Make offset-vector tiles of this size in full offset; auto takes twice the line spacings.",
        "length",
    )
    reciprocal: bool = key(FLAG, False, "Join each tile with its opposite.")

    def check(self) -> None:
        require(self.ovt is not None or not self.reciprocal, "reciprocal=y joins offset-vector tiles; give ovt=")

    @property
    def has_azimuths(self) -> bool:
        return bool(self.naz) or self.ovt is not None

    @property
    def azimuths(self) -> Axis:
        return Axis(self.naz or 1, self.oaz, self.daz or 180 / (self.naz or 1))

    def classes(self, survey: Survey, offsets: Axis | None, rotate: float) -> OffsetClasses | None:
        """On a grid that is turned by `rotate`. A stack has none."""
        require_positive(dh=offsets.step if offsets else None)
        if self.ovt is not None:
            require(not (offsets or self.naz), "ovt= makes classes of its own; drop nh= and naz=, or drop ovt=")
            x, y = (self.ovt * 2)[:2] or single_fold_tile(survey, rotate)
            return OffsetClasses.tiles(survey, (float(x), float(y)), rotate, self.reciprocal)
        return (
            OffsetClasses.regular(offsets, self.azimuths if self.naz else None, rotate) if offsets or self.naz else None
        )


def _rings(values: Array, width: float) -> Array:
    """Rising numbers of groups, none of which is wider than this."""
    starts = [values.min()]
    for value in np.sort(values):
        if value > starts[-1] + width:
            starts.append(value)
    return np.searchsorted(starts, values, "right") - 1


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
    kinds = Positions.of_offsets(lengths)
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


def _first_class(ring: Array) -> Array:
    """Of `OffsetClasses.of_equal_dip_moveout`. It leaves ring r room for 4 (r + 1) sectors."""
    return 2 * ring * (ring + 1)


def ring_of_equal_dip_moveout(classes: Array) -> Array:
    """The ring that each of those classes is in."""
    return ((np.sqrt(2 * classes + 1) - 1) / 2).astype(np.int64)
