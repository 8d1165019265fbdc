"""The header keys that place a cube's bins: which axes are half-offset, x and y; their numbers; and a crooked line."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from seisdmo.core.axes import ONE, Axis
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid, turned
from seisdmo.core.line import Line
from seisdmo.core.numbering import NUMBER_FIELDS, Numbering

from .header import Header, Value, list_parameters

OTHER = "-"  # in a layout: an axis that is none of h, x and y
_LABELS = {
    "h": re.compile(r"(half[-_ ]?)?offset|h"),
    "x": re.compile(r"x|(midpoint|cmp|cdp)([-_ ]?x)?|distance"),
    "y": re.compile(r"y|(midpoint|cmp|cdp)[-_ ]?y"),
}
_KEYS = ("at", *NUMBER_FIELDS, "cdp_of_lines", "lost")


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


def _joined(values: Iterable[float]) -> str:
    """Rounded, since the parts of one run must agree on them whatever processor each ran on."""
    return ",".join(f"{round(float(value), 11) + 0.0:.12g}" for value in values)


def numbering_parameters(numbering: Numbering | None, before: Header) -> dict[str, Value]:
    """They also clear what the earlier header said."""
    values = {key: "" for key in _KEYS if before.get(f"numbers_{key}")}
    if numbering and (numbering.planes or numbering.lost):
        values |= {"at": _joined(numbering.origin)} | {
            field: _joined(plane) for field, plane in numbering.planes.items()
        }
        if numbering.cdp_of_lines is not None:
            values["cdp_of_lines"] = _joined(numbering.cdp_of_lines)
        if numbering.lost:
            values["lost"] = ",".join(numbering.lost)
    return {f"numbers_{key}": value for key, value in values.items()}


def read_numbering(header: Header) -> Numbering | None:
    if not (origin := header.numbers("numbers_at")):
        return None
    given = {
        key: np.array(values)
        for key in (*NUMBER_FIELDS, "cdp_of_lines")
        if (values := header.numbers(f"numbers_{key}"))
    }
    header.check_keys(len(origin) == 2 and all(values.size == 3 for values in given.values()), "numbers_at")
    cdp_of_lines = given.pop("cdp_of_lines", None)
    return Numbering(np.array(origin), given, cdp_of_lines, tuple(filter(None, header.get("numbers_lost").split(","))))


def line_parameters(line: Line | None, before: Header | None = None) -> dict[str, Value]:
    """They also clear what the earlier header said."""
    if line is None:
        return {"line_x": ""} if before and before.get("line_x") else {}
    return list_parameters("line_x", line.nodes[:, 0]) | list_parameters("line_y", line.nodes[:, 1])


def read_line(header: Header) -> Line | None:
    if not (x := header.numbers("line_x")):
        return None
    y = header.numbers("line_y")
    header.check_keys(len(x) == len(y) > 1 and np.hypot(np.diff(x), np.diff(y)).all(), "line_x")
    return Line(np.column_stack([x, y]))
