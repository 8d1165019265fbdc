"""Replays a header's history, to bring our keys up to date with what other programs have since done to the data.

Those programs copy our keys on unread. A key that can follow the axes does. One that cannot gets a `stale_KEY`, which
names the program.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from seisdmo.core.axes import ONE, Axis
from seisdmo.core.description import stacked
from seisdmo.core.errors import SeisdmoError
from seisdmo.core.geometry import Grid
from seisdmo.core.version import __version__
from seisdmo.formats.text import lines_of

from .header import Header, Value, axis_parameters, list_parameters, parameters_of
from .layout import NUMBERINGS, OTHER, grid_of, layout_of, named_axes, numbering_parameters, on_the_map, read_numbering

OWN = "seisdmo-"  # starts our history lines
_PROGRAM = re.compile(r"(?:^|[\s/])(sf\w+)(?=[\s:]|$)|^(\w+):", re.ASCII)  # Madagascar's, or SEPlib's
STALE_KEYS = ("head", "layout")
_FOLLOWED = ("head", "layout", "rotate", "nmo_vel", "numbers_at", "class_h", "content")
_REORDERING = {
    "headersort",
    "shuffle",
    "shuffle2",
    "shuffle3",
    "rotate",
    "kdsort",
    "interleave",
    "shot2cmp",
    "cmp2shot",
}
_REGRIDDING = {"intbin", "intbin1", "intbin3", "bin", "bin1"}
_SHOWN_BY_AXES = {"transp", "reverse"}  # unless the axes are alike, or are left as they were
_SUMMING = {"stack", "stack3d", "stacks", "snrstack", "median"}
INVERTING = ("dix", "dixshape")  # these make interval velocity, and the next leave a velocity's type as it is
KEEPING_TYPE = {"put", "window", "smooth", "transp", "spray", "remap1", "spline", "scale", "clip", "clip2", "cat"}
KEEPING_TYPE |= {"cp", "dd", "pad", "reverse", "stack", "bin", "select", "header", "axes"}


class Step(NamedTuple):
    program: str  # empty for keys that were appended by hand
    is_own: bool
    parameters: dict[str, str]

    @property
    def verb(self) -> str:
        """'put' for sfput and for seisdmo put."""
        return self.program.lower().rpartition(" ")[2].removeprefix("sf")


def steps_of(text: str) -> list[Step]:
    steps = [Step("", False, {})]
    for line in lines_of(text):
        if line.startswith(OWN):
            steps.append(Step("".join(line.split("\t")[1:2]), True, {}))
        elif "=" not in line and (found := _PROGRAM.search(line)):
            steps.append(Step(found[1] or found[2], False, {}))
        elif parameters := dict(parameters_of(line)):
            if steps[-1].is_own and "in" in steps[-1].parameters:  # which we write last
                steps.append(Step("", False, {}))
            steps[-1].parameters.update(parameters)
    return steps


def _likeness(old: Axis, new: Axis) -> int:
    """0 for axes that cannot be one. A label is the best witness; a cut leaves a multiple of the step."""
    same_sampling = old.n == new.n and _close(old.origin, new.origin) and _close(old.step, new.step)
    jump = abs(new.step / old.step) if old.step else 0.0
    could_be_cut = round(jump) >= 1 and _close(jump, round(jump))
    same_label = old.label == new.label and (bool(old.label) or could_be_cut)
    if not (same_label or (same_sampling and old.n > 1)):
        return 0
    return 8 * (same_label and bool(old.label)) + 4 * same_sampling + 2 * could_be_cut + (old.n > 1 and new.n > 1) + 1


def _close(a: float, b: float) -> bool:
    return abs(a - b) <= 1e-5 * max(abs(a), abs(b))  # Madagascar prints six digits


def follow(known: dict[int, Axis], order: Sequence[int | None], axes: Sequence[Axis]) -> list[int | None]:
    """Which of the known axes each of these is, where `order` says that of the step before."""
    pairings = [
        (likeness, place < len(order) and order[place] == identity, -place, identity)
        for identity, old in known.items()
        for place, new in enumerate(axes)
        if (likeness := _likeness(old, new))
    ]
    found: list[int | None] = [None] * len(axes)
    for _, _, back, identity in sorted(pairings, reverse=True):
        if found[-back] is None and identity not in found:
            found[-back] = identity
    return found


def brought_up_to_date(header: Header) -> Header:
    if not any(header.get(key) for key in _FOLLOWED):
        return header
    steps = steps_of(header.text)
    # Our own programs leave the keys true, except that put does as it is told.
    own = [number for number, step in enumerate(steps) if step.is_own and step.verb != "put"]
    start = 1 + (own[-1] if own else next(number for number, step in enumerate(steps) if step.parameters))
    if start == len(steps):
        return header
    try:
        walk = _Walk(Header.of({key: value for step in steps[:start] for key, value in step.parameters.items()}))
        for step in steps[start:]:
            walk.take(step)
        changes = walk.changes()
    except SeisdmoError:  # a damaged value, which is reported if it is ever needed
        return header
    stated = {key: value for key, value in changes.items() if not header.says(key, value)}
    title = f"{OWN}{__version__}\tfollowed the axes"
    return header.extended(title, {**stated, "in": header.get("in")}) if stated else header


class _Walk:
    """Axes are known by their places at the start."""

    def __init__(self, state: Header) -> None:
        self._state, self._changes = state, dict[str, Value]()
        self._axes = state.described_axes()
        self._numberings = {prefix: read_numbering(state, prefix) for prefix in NUMBERINGS}
        self._followed = self._swapped = False
        self._know_axes()
        self._headed, self._mover = self._trace_order(), ""  # the order that head= is in, and who changed it

    def _know_axes(self) -> None:
        self._known = dict(enumerate(self._axes))
        self._order: list[int | None] = list(self._known)
        self._names = {place: name for place, name in enumerate(layout_of(self._state), 1) if name != OTHER}
        self._pivot = self._stated = self._named()  # x and y as they truly lie, and as the header then had them

    def _layout(self) -> str:
        return "".join(self._names.get(identity or 0, OTHER) for identity in self._order[1:]).rstrip(OTHER)

    def _named(self) -> dict[str, Axis]:
        return named_axes(self._layout(), self._axes[1:])

    def _placed(self) -> dict[str, Axis]:
        """Other programs move the origin of a cut along the map's axes, not the grid's."""
        now = self._named()
        cut = {
            name: replace(now[name], origin=self._pivot[name].origin + now[name].origin - self._stated[name].origin)
            for name in "xy"
            if name in now and name in self._pivot
        }
        return now | on_the_map(self._pivot, cut, self._state.number("rotate", 0.0))

    def _grid(self) -> Grid:
        return grid_of(self._placed(), self._state.number("rotate", 0.0))

    def _trace_order(self) -> list[tuple[int | None, int, bool]]:
        places = zip(self._order[1:], self._axes[1:], strict=True)
        return [(identity, axis.n, axis.step > 0) for identity, axis in places if axis.n > 1]

    def take(self, step: Step) -> None:
        before, grid, placed, was_headed = self._axes, self._grid(), self._placed(), self._trace_order() == self._headed
        self._state = Header.of(self._state.values | step.parameters)
        self._axes = self._state.described_axes()
        for key in step.parameters:
            self._changes.pop(key, None)
            if key in STALE_KEYS:
                self._changes[f"stale_{key}"] = ""
        if "head" in step.parameters and "head_checksum" not in step.parameters:  # the user's choice is taken
            self._changes["head_checksum"] = ""
        sizes = [[axis.n for axis in axes] + [1] * (9 - len(axes)) for axes in (before, self._axes)]
        labels = [[axis.label for axis in axes] for axes in (before, self._axes)]
        is_swap = labels[0] != labels[1] and sorted(labels[0]) == sorted(labels[1])
        if step.verb == "put" or (not step.program and sizes[0] == sizes[1] and not is_swap):
            self._put(step, grid, placed)
            self._headed = self._trace_order() if was_headed else self._headed
        else:
            self._move(step, before)
        if "head" in step.parameters and step.verb not in _REORDERING | _REGRIDDING:
            self._headed = self._trace_order()

    def _put(self, step: Step, grid: Grid, placed: dict[str, Axis]) -> None:
        """The user's word is taken. The traces stay where they are in the file, and so keep their numbers."""
        if "layout" in step.parameters:
            self._know_axes()
        else:
            self._order = (self._order + [None] * len(self._axes))[: len(self._axes)]
            self._remember()
        self._pivot, self._stated = self._named(), self._named()
        for number, name in enumerate(self._layout(), 2):
            if name in placed and f"o{number}" not in step.parameters and "layout" not in step.parameters:
                self._pivot[name] = replace(self._pivot[name], origin=placed[name].origin)
        moved = self._grid()
        is_reshaped = (moved.x.n, moved.y.n) != (grid.x.n, grid.y.n)
        for prefix, numbering in self._numberings.items():
            if numbering and moved != grid:
                self._numberings[prefix] = None if is_reshaped else numbering.moved(grid, moved)
                self._changes |= numbering_parameters(self._numberings[prefix], self._state, prefix)

    def _remember(self) -> None:
        self._known |= {
            identity: axis for identity, axis in zip(self._order, self._axes, strict=True) if identity is not None
        }

    def _follow(self) -> None:
        self._order, self._followed = follow(self._known, self._order, self._axes), True
        self._remember()

    def _move(self, step: Step, before: list[Axis]) -> None:
        long = {identity for identity, axis in zip(self._order, before, strict=True) if axis.n > 1}
        was_xy = self._runs_along_x()
        self._follow()
        if step.verb in _SUMMING:  # a summed axis may leave its label behind, on one sample
            for identity in long - {each for each, axis in zip(self._order, self._axes, strict=True) if axis.n > 1}:
                self._forget(identity)
        if step.verb in _REORDERING | _REGRIDDING or (step.verb in _SHOWN_BY_AXES and before == self._axes):
            self._changes |= {f"stale_{key}": step.program for key in STALE_KEYS if self._state.get(key)}
        if self._trace_order() == self._headed or not self._mover:
            self._mover = "" if self._trace_order() == self._headed else step.program or "another program"
        if self._runs_along_x() != was_xy:  # class azimuths count from axis 2 toward axis 3
            self._swapped = not self._swapped
        if step.verb in INVERTING:
            self._changes["vtype"] = "interval"
        elif step.program and step.verb not in KEEPING_TYPE and "vtype" in self._changes:
            self._changes["vtype"] = ""
        if step.verb == "inmo":
            self._changes["nmo_vel"] = ""

    def _runs_along_x(self) -> bool:
        return "yx" not in self._layout().replace(OTHER, "").replace("h", "")

    def _forget(self, identity: int | None) -> None:
        is_class = identity is not None and self._known.pop(identity, ONE).label == "Class"
        if is_class:
            self._changes |= {"class_h": "", "class_az": ""}
        if is_class or self._names.get(identity or 0) == "h":
            self._changes["product"] = stacked(self._state.get("product"))
        self._order = [None if each == identity else each for each in self._order]

    def changes(self) -> dict[str, Value]:
        changes = dict(self._changes)
        if self._state.get("head") and self._trace_order() != self._headed and not changes.get("stale_head"):
            changes["stale_head"] = self._mover
        for key in ("class_az", "before_az") if self._swapped else ():
            changes = list_parameters(key, (90 - azimuth for azimuth in self._state.numbers(key))) | changes
        layout, placed = self._layout(), self._placed()
        axes = [placed.get(name, axis) for name, axis in zip(f"t{layout}".ljust(9, OTHER), self._axes, strict=False)]
        if self._followed and self._state.get("layout"):
            # Copies that a program left behind, after the last long axis, describe nothing.
            last_long = max([0, *(place for place, axis in enumerate(axes) if axis.n > 1)])
            kept = [place for place, identity in enumerate(self._order) if place <= last_long or identity is not None]
            axes = [axes[place] for place in kept]
            changes["layout"] = "".join(layout.ljust(9, OTHER)[place - 1] for place in kept[1:]).rstrip(OTHER) or OTHER
        if self._followed and any(axis.n > 1 and each not in self._order for each, axis in self._known.items()):
            changes["content"] = ""
        return changes | (axis_parameters(axes, self._state) if axes != self._axes else {})
