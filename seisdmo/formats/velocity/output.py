"""What velocity outputs say of themselves, so that they read back the same, and what the user is told."""

from collections.abc import Iterable, Iterator

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.earth import CURVED, INTERVAL, RMS, STRAIGHT
from seisdmo.core.field import Nodes
from seisdmo.core.geometry import Grid
from seisdmo.formats.rsf.header import Value

from .functions import Functions, X, Y

_COLUMNS = {RMS: "vrms", INTERVAL: "vint"}


def _rays(functions: Functions, to: str) -> str:
    return (functions.stated_rays or CURVED) if to == INTERVAL else functions.rays


def _per_second(functions: Functions) -> str:
    return f"{functions.velocity_unit}/s" if functions.velocity_unit else ""


def velocity_parameters(functions: Functions, to: str) -> dict[str, Value]:
    label = f"{to.capitalize()} velocity"
    rays = _rays(functions, to)
    return {"content": "velocity", "label": label, "unit": _per_second(functions), "vtype": to, "rays": rays}


def table_text(
    functions: Functions, to: str, picks: Iterable[Nodes], positions: dict[str, Array], rotate: float
) -> Iterator[str]:
    """The heading, then the rows of each function."""
    units = {_COLUMNS[to]: _per_second(functions), X: functions.position_unit, Y: functions.position_unit}
    names = [f"{key}({units[key]})" if units.get(key) else key for key in (_COLUMNS[to], *positions)]
    turn = f" rotate={rotate!r}" if rotate else ""
    yield f"# rays={_rays(functions, to)}{turn}\n# time(s) {' '.join(names)}\n"
    for number, function in enumerate(picks):
        yield table_rows(function, [values[number] for values in positions.values()])


def picks_heading(grid: Grid, unit: str, rays: str) -> str:
    velocity = f"velocity({unit}/s)" if unit else "velocity"
    columns = f"# rotate={grid.rotate!r}\n# time(s) {velocity} x y\n" if grid.size > 1 else f"# time(s) {velocity}\n"
    return columns if rays in ("", STRAIGHT) else f"# rays={rays}\n{columns}"


def table_rows(function: Nodes, position: Iterable[float]) -> str:
    where = "".join(f" {value:.14g}" for value in position)
    return "".join(f"{time:.9g} {velocity:.7g}{where}\n" for time, velocity in zip(*function, strict=True)) + "\n"


def positions_of(functions: Functions) -> dict[str, Array]:
    if functions.grid is None:
        return functions.positions
    centres = functions.grid.centres(0, functions.grid.size)
    return {X: centres[:, 0], Y: centres[:, 1]} if functions.grid.size > 1 else {}


def summary(functions: Functions) -> list[str]:
    count, unit = len(functions.velocities), _per_second(functions) or "(no unit stated)"
    lines = [
        f"{functions.name}: {functions.form}, {count} function{'s' * (count > 1)} of {functions.vtype} velocity",
        *functions.notes,
        f"times: {_range(functions.times)} s",
        f"velocities: {_range(functions.velocities)} {unit}",
        f"rays: {functions.rays}",
    ]
    ranges = [f"{key} {_range(values, 10)}" for key, values in positions_of(functions).items()]
    return [*lines, f"positions: {', '.join(ranges) or 'none'}"]


def _range(values: Array, digits: int = 6) -> str:
    return " to ".join(dict.fromkeys(f"{end:.{digits}g}" for end in (np.min(values), np.max(values))))
