"""Measures the fold and the ground's elevation of a grid's bins, from the traces that are put on it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.bin_attributes import Ground
from seisdmo.core.geometry import POSITIONS_AT_ONCE, Acquisition, Grid, Positions, turned
from seisdmo.core.line import Straightened
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.survey import Survey
from seisdmo.formats.segy.trace_keys import INDEX, elevations
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.formats.tfile.of_cube import cube_of, traces_in_a_bin
from seisdmo.runtime.resources import check_fits

from .dataset import Dataset

_SQUARES = {1: 2**16, 2: 2**9}  # in which stations are averaged, along a line, and along each side of an area


class _Block(NamedTuple):
    fold: Array  # that each trace adds to its bin
    elevations: Array | None  # (trace, 2), at the source and the receiver; NaN where one is not known


class _Input(NamedTuple):
    block: Callable[[int, int, Positions], _Block]
    is_binned: bool  # its elevations are those of its midpoints


def measure_bins(
    data: Dataset,
    survey: Survey,
    geometry: Acquisition,
    grid: Grid,
    classes: OffsetClasses | None,
    is_stack: bool = False,
) -> Array | None:
    """The table of a `BinAttributes`, if anything is known.

    `geometry` is the survey's, and needs no mutes. The traces of a stack have a fold only if they say so.
    """
    given = _of_headers(data.trace_headers, is_stack) if data.trace_headers else _of_cube(data)
    is_line = survey.dimensions < 2
    ground = Ground((survey.length + 2 * survey.longest or 1.0) / _SQUARES[1 if is_line else 2])
    check_fits(40 * grid.size, f"the fold of {grid.x.n} by {grid.y.n} bins", "check the grid's keys")
    fold, heights, counts = np.zeros((3, grid.size))

    def on_the_ground(points: Array) -> Array:
        """A line's stations stand on it, wherever they lie beside it."""
        return turned(points, -survey.azimuth) * [1, 0] if is_line else points

    for start, stop in _near(survey, grid):
        positions = geometry.positions(start, stop)
        block, bins = given.block(start, stop, positions), grid.nearest_bins(positions.midpoint)
        inside = positions.live & (bins >= 0)
        counted = inside & (classes.of(positions) >= 0) if classes else inside
        np.add.at(fold, bins[counted], block.fold[counted])
        if block.elevations is None:
            continue
        stations = (positions.midpoint,) * 2 if given.is_binned else _stations(geometry, positions, start, stop)
        for points, own in zip(stations, block.elevations.T, strict=True):
            known = positions.live & ~np.isnan(own)
            distinct = known & (np.diff(points, axis=0, prepend=np.inf).any(axis=1) | ~np.roll(known, 1))
            ground.add(on_the_ground(points[distinct]), own[distinct])
            if given.is_binned:
                np.add.at(heights, bins[known & inside], own[known & inside])
                np.add.at(counts, bins[known & inside], 1.0)
    columns = [fold]
    if not ground.is_empty:
        columns.append(heights / np.maximum(counts, 1))
        unknown = np.flatnonzero(counts == 0)
        for run in spans(0, unknown.size, POSITIONS_AT_ONCE):
            bins = unknown[slice(*run)]
            columns[1][bins] = ground.at(on_the_ground(grid.centres_of(bins)))
    # Rounded, so that the same bins get the same file whatever the order of the sums.
    table = np.column_stack(columns).round(4).astype(np.float32).reshape(grid.y.n, grid.x.n, -1)
    return table if table.any() else None


def _near(survey: Survey, grid: Grid) -> Iterable[tuple[int, int]]:
    """Blocks of the traces whose stations or midpoints may lie on the grid, or on either side of it."""
    near = survey.boxes.near(grid, np.full(2, -1.5), np.array([grid.x.n, grid.y.n]) + 0.5, offsets=1.0)
    runs = survey.boxes.traces(near, 0, len(survey.acquisition))
    return (block for run in runs for block in spans(*run, POSITIONS_AT_ONCE))


def _stations(geometry: Acquisition, positions: Positions, start: int, stop: int) -> Iterable[Array]:
    """On a crooked line each goes to its own nearest place, not to the end of the straightened offset."""
    if isinstance(geometry, Straightened):
        return map(geometry.line.straightened, geometry.acquisition.positions(start, stop).stations)
    return positions.stations


def _of_headers(headers: HeaderRows, is_stack: bool) -> _Input:
    sample, members = headers.sample(), headers.keys.number("traces_in_bin", 0)
    has_offsets = sample[:, INDEX["offset"]].any() or _have_two_stations(sample)
    is_binned = bool(members) or is_stack or not has_offsets
    # Before stack, nhs may count the geophones of a group.
    states_fold = is_binned and (is_stack or sample[:, INDEX["nhs"]].any())
    heights = elevations(sample, "selev", "gelev")
    is_towed = sample[:, INDEX["swdep"]].any() or (heights.max() <= 0 and not np.ptp(heights, axis=0).any())
    is_set = np.where(heights.any(axis=0), 1.0, np.nan)

    def block(start: int, stop: int, positions: Positions) -> _Block:
        rows = headers.rows(start, stop) if states_fold or not is_towed else sample[:0]
        fold = rows[:, INDEX["nhs"]].clip(0) / (members or 1) if states_fold else np.ones(stop - start)
        return _Block(fold, None if is_towed else elevations(rows, "selev", "gelev") * is_set)

    return _Input(block, is_binned)


def _have_two_stations(rows: Array) -> bool:
    source, receiver = (rows[:, [INDEX[x], INDEX[y]]] for x, y in (("sx", "sy"), ("gx", "gy")))
    return bool(receiver.any() and (source != receiver).any())


def _of_cube(data: Dataset) -> _Input:
    """Traces that are on bins already share those bins' fold."""
    known, cube = data.bin_attributes, cube_of(data.header)
    members = traces_in_a_bin(cube)

    def block(start: int, stop: int, positions: Positions) -> _Block:
        if known is None:
            return _Block(np.full(stop - start, float(members > 1)), None)
        own = known.at(positions.midpoint).astype(np.float64)
        return _Block(own[:, 0] / members, own[:, [1, 1]] if known.has_elevations else None)

    return _Input(block, is_binned=True)
