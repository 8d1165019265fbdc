"""The header keys that place a cube's bins: which axes are half-offset, x and y; their numbers; and a crooked line."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from seisdmo.core.axes import ANGLES, METRES, ONE, Axis, unit_symbol
from seisdmo.core.errors import require, warn
from seisdmo.core.geometry import Grid, RegularCube, turned
from seisdmo.core.line import Line
from seisdmo.core.numbering import INDEX_FIELDS, NUMBER_FIELDS, Numbering

from .header import Header, Value, list_parameters

OTHER = "-"  # in a layout: an axis that is none of h, x and y
ANGLE = "Angle"  # the label of the axis of angle stacks
_LABELS = {
    "h": re.compile(r"(half[-_ ]?)?offset|h"),
    "x": re.compile(r"x|(midpoint|cmp|cdp)([-_ ]?x)?|distance"),
    "y": re.compile(r"y|(midpoint|cmp|cdp)[-_ ]?y"),
}
# The prefixes of the keys that give numbers as functions of position: the lines, and the places in the file of bins.
NUMBERINGS = {"numbers": (*NUMBER_FIELDS, "cdp_of_lines"), "bins": INDEX_FIELDS}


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


def check_layout_not_stale(header: Header) -> None:
    check_not_stale(header, "layout", "say what the axes are now with seisdmo put layout=")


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


def numbering_parameters(numbering: Numbering | None, before: Header, prefix: str = "numbers") -> dict[str, Value]:
    """They also clear what the earlier header said."""
    values = {key: "" for key in ("at", *NUMBERINGS[prefix], "lost") if before.get(f"{prefix}_{key}")}
    if numbering and (numbering.planes or numbering.lost):
        values |= {"at": _joined(numbering.origin)} | {
            field: _joined(plane) for field, plane in numbering.planes.items()
        }
        if numbering.cdp_of_lines is not None:
            values["cdp_of_lines"] = _joined(numbering.cdp_of_lines)
        if numbering.lost:
            values["lost"] = ",".join(numbering.lost)
    return {f"{prefix}_{key}": value for key, value in values.items()}


def read_numbering(header: Header, prefix: str = "numbers") -> Numbering | None:
    if not (origin := header.numbers(f"{prefix}_at")):
        return None
    given = {key: np.array(values) for key in NUMBERINGS[prefix] if (values := header.numbers(f"{prefix}_{key}"))}
    header.check_keys(len(origin) == 2 and all(values.size == 3 for values in given.values()), f"{prefix}_at")
    cdp_of_lines, lost = given.pop("cdp_of_lines", None), header.get(f"{prefix}_lost").split(",")
    return Numbering(np.array(origin), given, cdp_of_lines, tuple(filter(None, lost)))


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


def grid_axes(grid: Grid, unit: str) -> list[Axis]:
    y = replace(grid.y, step=grid.y.step or grid.x.step)
    return [replace(grid.x, label="x", unit=unit), replace(y, label="y", unit=unit)]


def grid_parameters(grid: Grid, unit: str, layout: str) -> dict[str, Value]:
    """For an output on this grid, whose traces are no longer the tfile's."""
    parameters: dict[str, Value] = {"head": "", "layout": layout, "rotate": float(grid.rotate), "content": ""}
    return parameters | {"length_unit": unit, "class_h": "", "class_az": "", "azimuth": 0, "half": "y"}


def cube_parameters(cube: RegularCube) -> dict[str, Value]:
    return {"layout": cube.layout, "azimuth": cube.azimuth, "half": "y" if cube.half else "n"}


def read_regular_cube(header: Header, layout: str | None, half: bool | None, azimuth: float | None) -> RegularCube:
    """The values given overrule the header's."""
    require(
        header.axis(2).label != "Trace" or layout,
        f"{header.name} is a list of traces with no geometry; give head=FILE, as seisdmo segyread tfile= writes it",
    )
    if not layout:
        check_not_stale(header, "layout", "give layout= or head= to say where they are now")
    layout = layout or header.get("layout") or _unstated_layout(header)
    named = layout.replace(OTHER, "")
    require(
        set(named) <= set("hxy") and len(set(named)) == len(named),
        f"layout={layout} must name h, x and y at most once each",
    )
    for number, (axis, name) in enumerate(
        zip(header.axes()[1:], layout.ljust(len(header.axes()), OTHER), strict=False), 2
    ):
        require(
            axis.n == 1 or name != OTHER,
            f"{header.name} has more axes than layout={layout} names: axis {number} ({axis.label or 'no label'}) "
            "is not half-offset, x or y; give head= or layout=",
        )
    axes = tuple(header.spaced_axis(number + 2) for number in range(len(layout)))
    check_projected(header, [axis for name, axis in named_axes(layout, axes).items() if name != "h"])
    azimuth = header.number("azimuth", 0.0) if azimuth is None else azimuth
    half = header.get("half") != "n" if half is None else half
    return RegularCube(layout, axes, half, azimuth, header.number("rotate", 0.0))


def _unstated_layout(header: Header) -> str:
    """That of the labels, if they name every axis."""
    labelled = named_by_labels(header.described_axes()[1:])
    names = zip(header.axes()[1:], labelled.ljust(len(header.axes()), OTHER), strict=False)
    return labelled if "x" in labelled and all(axis.n == 1 or name != OTHER for axis, name in names) else "hxy"


def length_unit(header: Header, axes: Sequence[Axis]) -> str:
    units = {unit_symbol(axis.unit) for axis in axes if axis.n > 1} & set(METRES)
    require(
        len(units) < 2,
        f"{header.name} mixes the length units {' and '.join(sorted(units))}; convert one with seisdmo put",
    )
    return units.pop() if units else header.get("length_unit")


def check_projected(header: Header, axes: Sequence[Axis]) -> None:
    for axis in axes:
        require(
            axis.n == 1 or unit_symbol(axis.unit) not in ANGLES,
            f"{header.name} has positions in {axis.unit}, and angles are not lengths; project them to a map first",
        )


def midpoint_axes(header: Header, count: int) -> list[Axis]:
    """Axis 2 of a section, or axes 2 and 3 of a cube. An axis 3 that counts offsets or classes is no y."""
    axes, layout = [header.spaced_axis(number) for number in range(2, 2 + count)], layout_of(header)
    if layout.startswith("h") and "x" in layout and header.axis(2 + layout.index("x")).n > 1:
        warn(
            f"axis 2 of {header.name} is half-offset (layout={layout}), and is taken as midpoint; stack it first, or "
            "cut one offset with seisdmo window n2=1 squeeze=y"
        )
    if axes[0].label in ("Class", ANGLE) and axes[0].n > 1 and "x" in layout:
        warn(
            f"axis 2 of {header.name} runs through each gather, and is taken as midpoint; stack it first, or "
            "cut one of its traces with seisdmo window n2=1 squeeze=y"
        )
    if axes[0].label == "Trace" and axes[0].step == 1 and axes[0].n > 1:
        warn(f"axis 2 of {header.name} only counts traces; set their spacing with seisdmo put d2=, or use seisdmo bin")
    if count > 1 and axes[1].n > 1 and (layout[1:2] == "h" or axes[1].label == "Class"):
        axes[1] = ONE
    check_projected(header, axes)
    return axes


def panel_grid(cube: RegularCube, first_trace: int, x: Axis, y: Axis) -> Grid:
    """Where the section or cube on axes 2 and 3 lies, that starts at this trace of a larger one."""
    corner = cube.midpoints(np.array([first_trace]))[0]
    swapped = cube.layout.startswith("y")
    along, across = replace(x, origin=corner[0], step=x.step or 1.0), replace(y, origin=corner[1])
    if swapped:
        return Grid(along, replace(across, step=-y.step), cube.rotate + 90)
    return Grid(along, across, cube.rotate)
