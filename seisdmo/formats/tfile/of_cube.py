"""Trace headers for a regular cube, made from its axes and keys, and the check of a tfile against those."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import METRES, ONE, Axis, unit_symbol
from seisdmo.core.bin_attributes import BinAttributes
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.geometry import Positions, RegularCube, turned
from seisdmo.core.numbering import NUMBER_FIELDS
from seisdmo.formats.rsf.class_keys import angle_ranges
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.history import steps_of
from seisdmo.formats.rsf.layout import (
    ANGLE,
    OTHER,
    check_layout_not_stale,
    check_not_stale,
    grid_of,
    layout_of,
    named_axes,
    read_line,
    read_numbering,
)
from seisdmo.formats.rsf.linked_files import after_a_move
from seisdmo.formats.rsf.moveout_keys import read_cube_mute, read_vectors
from seisdmo.formats.segy.mutes import MuteTimes, convention_for, with_mutes
from seisdmo.formats.segy.trace_keys import INDEX, carries_data, coordinate_scalars

from .headers import HeaderRows, bin_centres, bin_numbers, header_rows, with_elevations

CLASS = "c"  # in the layout of a cube here: the axis of offset vectors that seisdmo bin or pstm makes
RANGE = "a"  # likewise: that of angle stacks
_NEAR = 0.75  # of a bin
_MOST_FOLD = 32767  # that its field holds
_FEW = 0.05  # of the traces


def cube_of(header: Header) -> RegularCube:
    """With a name, or OTHER, for every axis."""
    layout = layout_of(header)
    axes = [header.axis(number) for number in range(2, max(len(layout) + 1, len(header.described_axes())) + 1)]
    if axes[0].label == "Trace":  # a count is no coordinate
        axes[0] = Axis(axes[0].n, 0.0, 0.0)
    names = (
        {"Class": CLASS, ANGLE: RANGE}.get(axis.label, name) if name == OTHER or axis.label == "Class" else name
        for name, axis in zip(layout.ljust(len(axes), OTHER), axes, strict=True)
    )
    azimuth, rotate = (header.number(key, 0.0) for key in ("azimuth", "rotate"))
    return RegularCube("".join(names), tuple(axes), header.get("half") != "n", azimuth, rotate)


def gather_axis(cube: RegularCube) -> str:
    return next((name for name in (CLASS, "h", RANGE) if name in cube.layout), "")


def traces_in_a_bin(cube: RegularCube) -> int:
    return (cube.axis(name) or ONE).n if (name := gather_axis(cube)) else 1


class CubeNumbers:
    """Each field as (first bin's number, step along x, step along y): the recorded ones, where they fit the bins."""

    def __init__(self, header: Header, cube: RegularCube) -> None:
        self._cube, named = cube, named_axes(cube.layout, cube.axes)
        grid = grid_of(named, cube.rotate)
        numbering = read_numbering(header) if {"x", "y"} <= set(named) else None
        found = {
            field: steps for field in NUMBER_FIELDS if numbering and (steps := numbering.on(grid, field)) is not None
        }
        had = {*numbering.planes, *numbering.lost, *["cdp"] * (numbering.cdp_of_lines is not None)} if numbering else ()
        had_constant = {field for field in found if numbering and not numbering.planes.get(field, np.ones(3))[1:].any()}
        counted = {"iline": np.array([1, 0, 1]), "xline": np.array([1, 1, 0]), "cdp": np.array([1, 1, grid.x.n])}
        long = np.array([grid.x.n, grid.y.n]) > 1
        for group in (("iline", "xline"), ("cdp",)):
            steps = np.array([found.get(field, counted[field])[1:][long] for field in group])
            if not _tell_bins_apart(steps):
                found = {field: steps for field, steps in found.items() if field not in group}
        self.recorded, self.steps = list(found), counted | found
        self.lost = [
            field for field in NUMBER_FIELDS if field in had and field not in found and field not in had_constant
        ]

    def of(self, traces: Array) -> Array:
        """A column for each of NUMBER_FIELDS."""
        terms = np.column_stack(
            [np.ones_like(traces), self._cube.indices("x", traces), self._cube.indices("y", traces)]
        )
        return terms @ np.array([self.steps[field] for field in NUMBER_FIELDS]).T


def _tell_bins_apart(steps: Array) -> bool:
    """From the steps (field, axis) of the two line numbers, or of the CDP number."""
    if len(steps) == 1 or not steps.size:
        return bool(steps.all())
    return bool(np.linalg.matrix_rank(steps) == steps.shape[1])


class CubeHeaders:
    """Rows in the order of export, in which a bin's offsets lie together. Any other axes repeat them."""

    def __init__(self, header: Header, time: Axis, scale: float, bins: BinAttributes | None) -> None:
        """Lengths are multiplied by `scale`."""
        check_layout_not_stale(header)
        self._cube, self._time, self._scale = cube_of(header), time, scale
        cube, self._mute, self._line = self._cube, read_cube_mute(header), read_line(header)
        self.mutes = convention_for(self._mute)
        self._numbers = CubeNumbers(header, cube)
        if self._numbers.lost:
            warn(
                f"the input's {' and '.join(self._numbers.lost)} numbers do not fall in whole, even steps on these "
                "bins, so they are counted from 1; to keep them, bin on the survey's own grid"
            )
        self._bins = bins if {"x", "y"} <= set(cube.layout) else None  # or a sum has left no one place
        self.ensemble, self.has_fold = traces_in_a_bin(cube), bool(self._bins and self._bins.table[..., 0].any())
        self.has_ground = bool(self._bins and self._bins.has_elevations)
        self._inner = cube.stride(gather_axis(cube))
        self.keeps_order = self.ensemble == 1 or self._inner == 1
        vectors = read_vectors(header, (cube.axis(CLASS) or ONE).n)
        has_vectors = all(vectors) and (cube.axis("h") or ONE).n == 1
        self._vectors = [np.resize(values, self.ensemble) for values in vectors] if has_vectors else None
        self._angles = (
            angle_ranges(header, ranges).mean(axis=1)
            if (ranges := cube.axis(RANGE)) and gather_axis(cube) == RANGE
            else None
        )
        h = cube.axis("h") or ONE
        longest = max(np.abs([h.origin, h.last, *vectors.half_offsets]))
        reach = sum(abs(axis.origin) + abs(axis.step) * axis.n for name in "xy" if (axis := cube.axis(name)))
        if self._line and (x := cube.axis("x")):
            reach = float(np.abs(self._line.points(x.values)).max())
        self._scalar = coordinate_scalars(scale * (reach + longest))
        if self.ensemble > 1 and 0 < 2 * scale * longest < self.ensemble:
            warn(
                "the offsets are too short for the offset field, which is whole; if lengths are km, put length_unit=km"
            )

    def traces(self, start: int, stop: int) -> Array:
        """Which of the cube's traces are written in these places."""
        return self._cube.in_gathers(gather_axis(self._cube), np.arange(start, stop))

    def corners(self) -> tuple[Array, Array]:
        """The numbers and the coordinates of the corner bins, or of the ends of a line."""
        cube = self._cube
        grid = grid_of(named_axes(cube.layout, cube.axes), cube.rotate)
        traces = grid.corners @ [cube.stride(name) for name in "xy"]
        points = cube.midpoints(traces)
        return self._numbers.of(traces), self._scale * (self._line.points(points[:, 0]) if self._line else points)

    def rows(self, start: int, stop: int) -> Array:
        return self._rows(self.traces(start, stop), start)

    def rows_as_stored(self, start: int, stop: int) -> Array:
        """In the cube's own order."""
        return self._rows(np.arange(start, stop), start)

    def _offset_vectors(self, traces: Array) -> tuple[Array, Array]:
        """The signed half-offsets of these traces, and their azimuths."""
        cube = self._cube
        if not self._vectors:
            return cube.half_offsets(traces), np.full(len(traces), cube.azimuth)
        lengths, azimuths = (values[traces // self._inner % self.ensemble] for values in self._vectors)
        return lengths, 90 - azimuths if "yx" in cube.layout else azimuths  # these count from axis 2 toward axis 3

    def _rows(self, traces: Array, start: int) -> Array:
        cube, member = self._cube, traces // self._inner % self.ensemble
        lengths, azimuths = self._offset_vectors(traces)
        directions = np.stack([np.cos(np.radians(azimuths)), np.sin(np.radians(azimuths))], axis=1)
        half_offsets = lengths[:, None] * turned(directions, cube.rotate)
        midpoints = cube.midpoints(traces)
        if self._line:
            along = self._line.directions(midpoints[:, 0])
            midpoints, half_offsets = self._line.points(midpoints[:, 0]), lengths[:, None] * along
        positions = Positions.unmuted(self._scale * midpoints, self._scale * half_offsets)
        rows = header_rows(positions, start + 1, self._scalar, self._time)
        rows[:, INDEX["offset"]] = np.rint(2 * self._scale * lengths)
        if self._angles is not None:  # as loaders of angle gathers expect
            rows[:, INDEX["offset"]] = np.rint(self._angles[member])
        if self._mute:
            own = self._mute.apply(Positions.unmuted(midpoints, half_offsets))
            rows = with_mutes(rows, self.mutes, False, MuteTimes.of(own), self._time)
        if self._bins:
            rows = self._with_attributes(rows, self._bins, cube.midpoints(traces))
        rows[:, INDEX["cdpt"]] = member + 1
        numbers = self._numbers.of(traces)
        require(np.abs(numbers).max() < 2**31, "the bins' numbers do not fit their fields; window the cube")
        rows[:, [INDEX[field] for field in NUMBER_FIELDS]] = numbers
        return rows

    def _with_attributes(self, rows: Array, bins: BinAttributes, midpoints: Array) -> Array:
        own = bins.at(midpoints).astype(np.float64)
        rows[:, INDEX["nhs"]] = np.rint(own[:, 0]).clip(0, _MOST_FOLD)
        if not bins.has_elevations:
            return rows
        rows[:, INDEX["scalel"]], ground = -100, self._scale * own[:, 1]
        return with_elevations(rows, selev=ground.round(2), gelev=ground.round(2))


def rows_of_cube(header: Header, time: Axis, count: int, bins: BinAttributes | None) -> HeaderRows:
    """In the order in which the traces are stored."""
    units = {unit_symbol(axis.unit) for axis in header.axes()[1:]} & set(METRES)
    keys = Header(header.text, header.name)
    keys.values = {"length_unit": min(units, default=header.get("length_unit"))}
    cube = CubeHeaders(header, time, 1.0, bins)
    keys.values |= {"traces_in_bin": str(cube.ensemble)} if cube.has_fold else {}
    keys.values |= {"mutes": cube.mutes} if cube.mutes != "top" else {}
    return HeaderRows(header.name, keys, count, cube.rows_as_stored)


def check_match(header: Header, headers: HeaderRows) -> None:
    """Refuse a tfile that no longer describes the traces that it is given with."""
    if inherited := header.get("head"):
        is_that_file = headers.path in [*header.locate(inherited), *after_a_move(inherited, header.folder)]
        was_moved_too = header.get("stale_head") in {step.program for step in steps_of(headers.keys.text)}
        if is_that_file and not was_moved_too:
            check_not_stale(header, "head", "do the same to the tfile and give that as head=, or put head=''")
    elif "x" in header.get("layout") and header.get("label2") != "Trace" and not header.get("stale_layout"):
        _check_bins(header, headers)


def _check_bins(header: Header, headers: HeaderRows) -> None:
    """A cube knows where its traces lie, and often their numbers."""
    cube = cube_of(header)
    grid, numbers = grid_of(named_axes(cube.layout, cube.axes), cube.rotate), CubeNumbers(header, cube)
    recorded = [NUMBER_FIELDS.index(field) for field in numbers.recorded]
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
