"""Checks that a tfile still describes the traces that it is given with."""

import numpy as np

from seisdmo.core.errors import SeisdmoError, warn
from seisdmo.core.numbering import WORDS
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.history import steps_of
from seisdmo.formats.rsf.layout import check_not_stale, grid_of, named_axes
from seisdmo.formats.segy.trace_keys import INDEX, carries_data

from .headers import HeaderRows, bin_centres, bin_numbers
from .of_cube import CubeNumbers, cube_of

_NEAR = 0.75  # of a bin
_FEW = 0.05  # of the traces


def check_match(header: Header, headers: HeaderRows) -> None:
    if inherited := header.get("head"):
        is_that_file = headers.path in header.locate(inherited)
        was_moved_too = header.get("stale_head") in {step.program for step in steps_of(headers.keys.text)}
        if is_that_file and not was_moved_too:
            check_not_stale(header, "head", "do the same to the tfile and give that as head=, or put head=''")
    elif "x" in header.get("layout") and header.get("label2") != "Trace" and not header.get("stale_layout"):
        _check_bins(header, headers)


def _check_bins(header: Header, headers: HeaderRows) -> None:
    """A cube knows where its traces lie, and often their numbers."""
    cube = cube_of(header)
    grid, numbers = grid_of(named_axes(cube.layout, cube.axes), cube.rotate), CubeNumbers(header, cube)
    recorded = [WORDS.index(field) for field in numbers.recorded]
    numbered = renumbered = placed = misplaced = on_grid = 0
    for start, rows in headers.blocks():
        live = carries_data(rows[:, INDEX["trid"]])
        traces, rows = start + np.flatnonzero(live), rows[live]
        given = bin_numbers(rows)[:, recorded]
        numbered += int(given.any(axis=1).sum())
        renumbered += int(((given != numbers.of(traces)[:, recorded]) & (given != 0)).any(axis=1).sum())
        points = bin_centres(rows)
        known = points.any(axis=1)
        away = np.abs(grid.vectors_in_bins(points - cube.midpoints(traces)))[known][:, : 1 + (grid.y.n > 1)]
        placed, misplaced = placed + int(known.sum()), misplaced + int((away > _NEAR).any(axis=1).sum())
        on_grid += int((grid.nearest_bins(points[known]) >= 0).sum())
    wrong = renumbered > _FEW * numbered if numbered else misplaced > _FEW * placed and on_grid > _FEW * placed
    if wrong:
        raise SeisdmoError(
            f"the tfile {headers.name} does not match the traces of {header.name}, which have been put on a grid in "
            f"another order or place ({renumbered or misplaced} differ); leave it out, since the cube has its own "
            "coordinates and line numbers"
        )
    if not numbered and misplaced > _FEW * placed:
        warn(f"the tfile {headers.name} puts the traces far from where the axes of {header.name} do; it is used")
