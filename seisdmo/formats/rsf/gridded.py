"""The header keys that say where the traces of a regular cube lie."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seisdmo.core.axes import ANGLES, METRES, ONE, Axis, unit_symbol
from seisdmo.core.errors import require, warn
from seisdmo.core.geometry import Grid, RegularCube

from .header import Header, Value
from .layout import OTHER, check_not_stale, layout_of, named_axes, named_by_labels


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
