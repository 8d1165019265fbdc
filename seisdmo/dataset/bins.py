"""Measures the fold and the ground's elevation of a grid's bins, from the traces that are put on it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.bin_attributes import BinSums
from seisdmo.core.geometry import POSITIONS_AT_ONCE, Acquisition, Grid, Positions
from seisdmo.core.line import Straightened
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.survey import Survey
from seisdmo.formats.segy.trace_keys import INDEX, elevations
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.formats.tfile.of_cube import cube_of, traces_in_a_bin
from seisdmo.runtime.partition import Part
from seisdmo.runtime.resources import check_fits

from .dataset import Dataset

_SQUARES = {1: 2**16, 2: 2**9}  # in which stations are averaged, along a line, and along each side of an area


class _Block(NamedTuple):
    positions: Positions  # as they were shot
    fold: Array  # that each trace adds to its bin
    elevations: Array | None  # (trace, 2), at the source and the receiver; NaN where one is not known


class _Input(NamedTuple):
    block: Callable[[int, int], _Block]
    is_binned: bool  # its elevations are those of its midpoints


def measure_bins(
    data: Dataset,
    survey: Survey,
    geometry: Acquisition,
    grid: Grid,
    classes: OffsetClasses | None,
    part: Part,
    is_stack: bool = False,
) -> BinSums:
    """Of this part's share of the traces. `geometry` is the survey's, and needs no mutes.

    The traces of a stack have a fold only if they say so.
    """
    crooked = geometry if isinstance(geometry, Straightened) else None
    as_shot, headers = crooked.acquisition if crooked else geometry, data.trace_headers
    given = _of_headers(headers, as_shot, survey, is_stack) if headers else _of_cube(data, as_shot)
    is_line, extent = survey.dimensions < 2, survey.length + 2 * survey.longest or 1.0
    check_fits(40 * grid.size, f"the fold of {grid.x.n} by {grid.y.n} bins", "check the grid's keys")
    sums = BinSums(grid, extent / _SQUARES[1 if is_line else 2], survey.azimuth if is_line else None)
    for start, stop in _near(survey, grid, part):
        block = given.block(start, stop)
        positions = crooked.of(block.positions) if crooked else block.positions
        bins = grid.nearest_bins(positions.midpoint)
        inside = positions.live & (bins >= 0)
        counted = inside & (classes.of(positions) >= 0) if classes else inside
        sums.add_fold(bins[counted], block.fold[counted])
        if block.elevations is None:
            continue
        stations = (block.positions.midpoint,) * 2 if given.is_binned else block.positions.stations
        for points, own in zip(stations, block.elevations.T, strict=True):
            known = positions.live & ~np.isnan(own)
            # On a crooked line each goes to its own nearest place, not to the end of the straightened offset.
            sums.add_stations(crooked.line.straightened(points[known]) if crooked else points[known], own[known])
            if given.is_binned:
                sums.add_elevations(bins[known & inside], own[known & inside])
    return sums


def _near(survey: Survey, grid: Grid, part: Part) -> Iterable[tuple[int, int]]:
    """Blocks of the traces whose stations or midpoints may lie on the grid, or on either side of it."""
    near = survey.boxes.near(grid, np.full(2, -1.5), np.array([grid.x.n, grid.y.n]) + 0.5, offsets=1.0)
    runs = survey.boxes.traces(near, *part.of(len(survey.acquisition)))
    return (block for run in runs for block in spans(*run, POSITIONS_AT_ONCE))


def _of_headers(headers: HeaderRows, geometry: Acquisition, survey: Survey, is_stack: bool) -> _Input:
    members = headers.keys.number("traces_in_bin", 0)
    is_binned = bool(members) or not survey.longest
    # Before stack, nhs may count the geophones of a group.
    states_fold = members or is_stack or (is_binned and headers.sample()[:, INDEX["nhs"]].any())

    def block(start: int, stop: int) -> _Block:
        rows = headers.rows(start, stop)
        positions = (
            geometry.positions_of(rows) if isinstance(geometry, HeaderGeometry) else geometry.positions(start, stop)
        )
        fold = rows[:, INDEX["nhs"]].clip(0) / (members or 1) if states_fold else np.ones(stop - start)
        heights = elevations(rows, "selev", "gelev")
        is_towed = heights.max() <= 0 and not np.ptp(heights, axis=0).any()
        is_unset = (heights == 0) | (rows[:, [INDEX["swdep"], INDEX["gwdep"]]] != 0)  # or it is at sea
        return _Block(positions, fold, None if is_towed or is_unset.all() else np.where(is_unset, np.nan, heights))

    return _Input(block, is_binned)


def _of_cube(data: Dataset, geometry: Acquisition) -> _Input:
    """Traces that are on bins already share those bins' fold."""
    known, cube = data.bin_attributes, cube_of(data.header)
    members = traces_in_a_bin(cube)

    def block(start: int, stop: int) -> _Block:
        positions = geometry.positions(start, stop)
        if known is None:
            return _Block(positions, np.full(stop - start, float(members > 1)), None)
        own = known.at(positions.midpoint).astype(np.float64)
        return _Block(positions, own[:, 0] / members, own[:, [1, 1]] if known.has_elevations else None)

    return _Input(block, is_binned=True)
