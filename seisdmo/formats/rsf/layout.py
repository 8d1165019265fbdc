"""Which axes of a cube are half-offset, x and y, and where its first bin lies."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seisdmo.core.axes import ONE, Axis
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid, turned

from .header import Header

OTHER = "-"  # in a layout: an axis that is none of h, x and y
_LABELS = {
    "h": re.compile(r"(half[-_ ]?)?offset|h"),
    "x": re.compile(r"x|(midpoint|cmp|cdp)([-_ ]?x)?|distance"),
    "y": re.compile(r"y|(midpoint|cmp|cdp)[-_ ]?y"),
}


def named_by_labels(axes: Sequence[Axis]) -> str:
    """The layout that these axes' labels give."""
    layout = ""
    for axis in axes:
        name = next((name for name, pattern in _LABELS.items() if pattern.fullmatch(axis.label.lower())), OTHER)
        layout += OTHER if name in layout else name
    return layout.rstrip(OTHER)


def layout_of(header: Header) -> str:
    """The header's own layout, or else what its labels say, or else that of a stack."""
    if layout := header.get("layout"):
        return layout
    axes = header.described_axes()[1:]
    labelled = named_by_labels(axes)
    if "x" in labelled:
        return labelled
    return "hxy" if labelled.startswith("h") else "xy"


def check_not_stale(header: Header, key: str, remedy: str) -> None:
    culprit = header.get(f"stale_{key}")
    require(
        not culprit,
        f"{key}={header.get(key)} in {header.name} is stale, since {culprit} has moved the traces; {remedy}",
    )


def named_axes(layout: str, axes: Sequence[Axis]) -> dict[str, Axis]:
    """`axes` are those after time."""
    return {name: axis for name, axis in zip(layout, axes, strict=False) if name != OTHER}


def grid_of(named: dict[str, Axis], rotate: float) -> Grid:
    x, y = (named.get(name, ONE) for name in "xy")
    return Grid(replace(x, step=x.step or 1.0), replace(y, step=y.step or 1.0), rotate)


def on_the_map(before: dict[str, Axis], after: dict[str, Axis], rotate: float) -> dict[str, Axis]:
    """x and y of a cut whose origins have been moved as if the grid were not turned, with their true origins."""
    names = [name for name in "xy" if name in before and name in after]
    moved = np.array([after[name].origin - before[name].origin if name in names else 0.0 for name in "xy"])
    shifts = dict(zip("xy", turned(moved, rotate), strict=True))
    return {name: replace(after[name], origin=before[name].origin + float(shifts[name])) for name in names}
