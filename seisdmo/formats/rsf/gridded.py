"""The header keys that say where the traces of a regular cube lie."""

from collections.abc import Sequence
from dataclasses import replace

from seisdmo.core.axes import METRES, Axis, unit_symbol
from seisdmo.core.errors import require, warn
from seisdmo.core.geometry import Grid, RegularCube

from .header import Value
from .input import RsfInput


def grid_axes(grid: Grid, unit: str) -> list[Axis]:
    y = replace(grid.y, step=grid.y.step or grid.x.step)
    return [replace(grid.x, label="x", unit=unit), replace(y, label="y", unit=unit)]


def grid_pairs(grid: Grid, unit: str, layout: str, content: str = "") -> dict[str, Value]:
    """For an output on this grid, whose traces are no longer the tfile's."""
    pairs: dict[str, Value] = {"head": "", "layout": layout, "rotate": float(grid.rotate), "content": content}
    return pairs | {"length_unit": unit, "class_h": "", "class_az": "", "azimuth": 0, "half": "y"}


def on_grid(first: list[Axis], offsets: Axis | None, grid: Grid, unit: str) -> tuple[list[Axis], dict[str, Value]]:
    """Axes and keys of a stack or, given offsets, of gathers."""
    axes = [*first, *([offsets] if offsets else []), *grid_axes(grid, unit)]
    return axes, grid_pairs(grid, unit, "hxy" if offsets else "xy")


def cube_pairs(cube: RegularCube) -> dict[str, Value]:
    return {"layout": cube.layout, "azimuth": cube.azimuth, "half": "y" if cube.half else "n"}


def read_regular_cube(data: RsfInput, layout: str | None, half: bool | None, azimuth: float | None) -> RegularCube:
    """The values given overrule the header's."""
    require(
        data.header.axis(2).label != "Trace" or layout,
        f"{data.name} is a list of traces with no geometry; give head=FILE, as seisdmo segyread tfile= writes it",
    )
    layout = layout or data.header.get("layout") or "hxy"
    require(
        set(layout) <= set("hxy") and len(set(layout)) == len(layout),
        f"layout={layout} must name h, x and y at most once each",
    )
    require(
        len(data.axes) <= 1 + len(layout),
        f"{data.name} has more axes than layout={layout} names; give head= or layout=",
    )
    axes = tuple(data.spaced_axis(number + 2) for number in range(len(layout)))
    azimuth = data.header.number("azimuth", 0.0) if azimuth is None else azimuth
    half = data.header.get("half") != "n" if half is None else half
    return RegularCube(layout, axes, half, azimuth, data.header.number("rotate", 0.0))


def length_unit(data: RsfInput, axes: Sequence[Axis]) -> str:
    units = {unit_symbol(axis.unit) for axis in axes if axis.n > 1} & set(METRES)
    require(
        len(units) < 2,
        f"{data.name} mixes the length units {' and '.join(sorted(units))}; convert one with seisdmo put",
    )
    return units.pop() if units else data.header.get("length_unit")


def midpoint_axes(data: RsfInput, count: int) -> list[Axis]:
    axes = [data.spaced_axis(number) for number in range(2, 2 + count)]
    if axes[0].label == "Trace" and axes[0].step == 1 and axes[0].n > 1:
        warn(f"axis 2 of {data.name} only counts traces; set their spacing with seisdmo put d2=, or use seisdmo bin")
    return axes
