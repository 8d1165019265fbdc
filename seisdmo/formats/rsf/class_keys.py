"""The header keys of gathers that say how their classes were made and, after migration, what each covers."""

import itertools
import math
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.class_coverage import ClassCoverage, LiveClasses
from seisdmo.core.topography import Topography

from .header import Header, Value, list_parameters, long_parameters
from .layout import ANGLE

_STEPS = 9  # of the root of a weight, which is one digit
_LISTS = ("h", "spread", "cos", "sin", "first", "last")  # the fields of `LiveClasses`


def definition_parameters(
    tile: tuple[float, ...], reciprocal: bool, offsets: Axis | None, azimuths: Axis
) -> dict[str, Value]:
    """Of tiles, or else of azimuth sectors."""
    if tile:
        return list_parameters("class_ovt", [*tile, reciprocal])
    axes = [azimuths, offsets] if offsets else [azimuths]
    return list_parameters("class_sectors", [value for axis in axes for value in (axis.n, axis.origin, axis.step)])


def read_definition(header: Header) -> dict[str, Any]:
    """As the keys that make those classes."""
    if tile := header.numbers("class_ovt"):
        header.check_keys(len(tile) == 3, "class_ovt")
        return {"ovt": tile[:2], "reciprocal": bool(tile[2])}
    return dict(zip(("naz", "oaz", "daz", "nh", "oh", "dh"), header.numbers("class_sectors"), strict=False))


def coverage_parameters(coverage: ClassCoverage, classes: Axis) -> dict[str, Value]:
    """`classes` is the gathers' axis. The weights go class by class, as runs of one digit: 9x12 is twelve nines."""
    rows, columns, _ = coverage.weights.shape
    digits = np.rint(_STEPS * np.moveaxis(np.sqrt(coverage.weights), -1, 0) + 1e-3).astype(int).ravel().tolist()
    runs = ((digit, len(list(run))) for digit, run in itertools.groupby(digits))
    text = "".join(f"{digit}x{count}," if count > 4 else str(digit) * count for digit, count in runs)
    parameters = long_parameters("coverage", text)
    for name, values in zip(_LISTS, coverage.classes, strict=True):
        parameters |= list_parameters(f"coverage_{name}", (float(f"{round(each, 5) + 0.0:.5g}") for each in values))
    parameters |= list_parameters("coverage_axes", [classes.origin, classes.step, columns, rows, coverage.every])
    parameters |= list_parameters("coverage_limits", [round(coverage.smute, 6), round(coverage.last_time, 6)])
    return parameters | list_parameters("coverage_ground", coverage.topography.record() if coverage.topography else [])


def read_coverage(header: Header, classes: Axis) -> ClassCoverage | None:
    """Of the classes on this axis, which may be cut from the one that was made. None if it is no part of that."""
    if not header.get("coverage"):
        return None
    *lists, axes, limits, ground = (
        header.numbers(f"coverage_{name}") for name in (*_LISTS, "axes", "limits", "ground")
    )
    count = len(lists[0])
    is_whole = (
        len(axes) == 5
        and len(limits) == 2
        and axes[1]
        and min(axes[2:]) > 0
        and all(len(each) == count for each in lists)
    )
    header.check_keys(is_whole and (not ground or Topography.is_record(ground)), "coverage")
    (origin, step), (columns, rows, every) = axes[:2], map(math.ceil, axes[2:])
    places = (classes.values - origin) / step
    numbers = np.rint(places).astype(np.intp)
    if np.abs(places - numbers).max() > 0.01 or numbers.min() < 0 or numbers.max() >= count:
        return None
    weights = (
        np.moveaxis(_digits(header, count * rows * columns).reshape(count, rows, columns)[numbers], 0, -1) / _STEPS
    )
    topography = Topography.from_record(ground) if ground else None
    return ClassCoverage(LiveClasses(*np.array(lists)[:, numbers]), weights**2, every, topography, *limits)


def _digits(header: Header, size: int) -> Array:
    digits: list[int] = []
    for piece in header.long_value("coverage").split(","):
        start, _, count = piece.partition("x")
        header.check_keys((start + count or "0").isdecimal() and int(count or 0) <= size, "coverage")
        digits += map(int, start + start[-1:] * (int(count or 1) - 1))
    header.check_keys(len(digits) == size, "coverage")
    return np.array(digits)


def angle_parameters(bounds: list[float]) -> tuple[Axis, dict[str, Value]]:
    """Of angle stacks between these bounds. The axis holds their middles if they are even, and else counts them."""
    widths, axis = np.diff(bounds), Axis(len(bounds) - 1, label=ANGLE)
    if np.allclose(widths, widths[0]):
        axis = Axis(widths.size, bounds[0] + float(widths[0]) / 2, float(widths[0]), ANGLE, "degrees")
    return axis, list_parameters("angles", bounds)


def angle_ranges(header: Header, axis: Axis) -> Array:
    """(range, 2), in degrees, of that axis or of a cut of it."""
    bounds = np.array(header.numbers("angles"))
    if bounds.size < 2:
        return axis.values[:, None] + np.array([-0.5, 0.5]) * abs(axis.step)
    whole = angle_parameters(bounds.tolist())[0]
    numbers = np.rint((axis.values - whole.origin) / whole.step).clip(0, whole.n - 1).astype(np.intp)
    return np.column_stack([bounds[numbers], bounds[numbers + 1]])
