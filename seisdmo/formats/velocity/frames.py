"""Brings a velocity's positions into the data's own coordinates, where those are not the map's."""

from dataclasses import replace

import numpy as np

from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid
from seisdmo.core.line import Line

from .functions import CDP, Functions, X, Y

_BESIDE = 0.1  # of a line's length: functions no farther from it were picked on it


def on_the_map(functions: Functions) -> Functions:
    """For a file whose x runs along a crooked line."""
    if not (functions.line and functions.grid):
        return functions
    x, y = functions.line.points(functions.grid.x.values).T
    return replace(functions, grid=None, line=None, positions={X: x, Y: y})


def along(functions: Functions, line: Line) -> Functions | None:
    """In the line's straightened coordinates; None for a field on the map, which must be sampled along it.

    An x with no y to go with it is taken as straightened already, like that of the section.
    """
    grid: Grid | None = functions.grid
    if grid:
        return functions if grid.y.n == 1 and not grid.rotate else None
    given = functions.positions
    if X not in given or Y not in given or not given[Y].any() or np.allclose(given[Y], line.y, 0, 1e-6 * line.length):
        return functions
    x, across = line.locate(np.column_stack([given[X], given[Y]]))
    if np.abs(across).max() > _BESIDE * line.length:
        return functions if CDP in given else None
    return replace(functions, positions=given | {X: x, Y: np.full(x.size, line.y)}, rotate=0.0)


def by_cdp(functions: Functions) -> Functions:
    """For data that have no coordinates."""
    cdps = functions.positions.get(CDP, functions.cdps)
    require(
        cdps is not None,
        f"{functions.name} is placed by x and y, and the data have only CDP numbers; give them coordinates, as with "
        "seisdmo header cdpx='cdp*125' scalco=-10 for CDPs 12.5 apart",
    )
    assert cdps is not None
    return replace(functions, grid=None, positions={CDP: cdps.astype(np.float64)})
