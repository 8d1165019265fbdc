"""Trace headers for a regular cube, made from its axes."""

from collections.abc import Callable

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import RegularCube
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.segy.trace_keys import INDEX

from .headers import coordinate_scalar, header_rows


def rows_from_axes(data: RsfInput, time: Axis) -> Callable[[int, int], Array]:
    """Coordinates, line numbers and offsets of a regular cube. Any further axes repeat them."""
    layout = data.header.get("layout") or ("hxy" if data.header.get("label2") == "Half-offset" else "xy")
    axes = tuple(data.header.axis(number + 2) for number in range(len(layout)))
    if axes[0].label == "Trace":  # a count is no coordinate
        axes = (Axis(axes[0].n, 0.0, 0.0), *axes[1:])
    numbers = (data.header.number(key, 0.0) for key in ("azimuth", "rotate"))
    cube = RegularCube(layout, axes, data.header.get("half") != "n", *numbers)
    scalar = coordinate_scalar(sum(abs(axis.origin) + abs(axis.step) * axis.n for axis in axes))

    def rows(start: int, stop: int) -> Array:
        made = header_rows(cube.positions(start, stop), start + 1, scalar, time)
        indices = np.unravel_index(np.arange(start, stop) % len(cube), [axis.n for axis in axes], order="F")
        ix, iy = (indices[layout.index(name)] if name in layout else 0 for name in "xy")
        made[:, INDEX["xline"]], made[:, INDEX["iline"]] = ix + 1, iy + 1
        made[:, INDEX["cdp"]] = iy * (cube.axis("x") or Axis(1)).n + ix + 1
        return made

    return rows
