"""Velocities as an output wants them: of either type, at its times and places, with keys that read them back."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from seisdmo.core import dix
from seisdmo.core.anisotropy import ETA
from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis, samples_covering
from seisdmo.core.description import INTERVAL, RMS, Description, length_ratio
from seisdmo.core.earth import CURVED, STRAIGHT, Earth
from seisdmo.core.errors import require
from seisdmo.core.field import Field, Nodes
from seisdmo.core.geometry import Grid, GridKeys, turned
from seisdmo.core.numbering import NumberFit, Numbering
from seisdmo.formats.rsf.description_keys import description_parameters
from seisdmo.formats.rsf.header import Value

from .functions import CDP, CROSSLINE, INLINE, Functions, X, Y, from_ratios, on_common_times
from .table.description import described_lines

USUAL_RECORD = 4.0  # seconds; a table's last velocity goes on, and converting it changes it all the way down
_MOST_NODES_ON_A_LINE, _MOST_NODES_EACH_WAY = 2000, 200
_NODES_BETWEEN_PLACES = 8  # where no even spacing meets them all
_BLOCK = 2**20  # velocities
_OFF_NODE = 1e-3  # of a step

_COLUMNS = {RMS: "vrms", INTERVAL: "vint"}


def in_unit(functions: Functions, unit: str) -> Functions:
    """Velocities whose unit is not stated are taken to be in this one already."""
    ratio = length_ratio(functions.velocity_unit, unit)
    if ratio == 1:
        return replace(functions, velocity_unit=unit or functions.velocity_unit)
    picks = [Nodes(each.times, ratio * each.values) for each in functions.picks]
    return replace(functions, velocities=ratio * functions.velocities, picks=picks, velocity_unit=unit)


def as_layers(functions: Functions) -> Functions:
    """Constant layers between rms picks, which give those picks back exactly."""
    require(functions.vtype == RMS, f"{functions.name} holds interval velocities already; leave out layers=y")
    picks = functions.picks or [Nodes(functions.times, velocities) for velocities in functions.velocities]
    layers = [dix.layers_above(each.times, dix.interval_from_rms(*each)) for each in picks]
    common = on_common_times(layers)
    return replace(functions, times=common.times, velocities=common.values, picks=layers, vtype=INTERVAL)


def time_axis(usual: Axis, nt: int | None, ot: float | None, dt: float | None) -> Axis:
    """What is not given follows `usual`, down to its last time."""
    origin, step = usual.origin if ot is None else ot, dt or usual.step
    require(nt or origin <= usual.last, f"ot={origin:g} is after the last time, {usual.last:g} s; give seconds, or nt=")
    return Axis(nt or samples_covering(usual.last - origin, step), origin, step, "Time", "s")


def covering_times(functions: Functions, step: float) -> Axis:
    """Past the last node, so that a step there is kept."""
    last = max(float(functions.times[-1]) + 2 * step, USUAL_RECORD)
    return Axis(samples_covering(last, step), 0.0, step)


def resampled(functions: Functions, time: Axis, to: str, with_steps: bool) -> Iterator[Nodes]:
    """Each function where it was given. `with_steps` adds the times at which interval velocity jumps."""
    times = time.values
    for run in spans(0, len(functions.velocities), max(1, _BLOCK // max(time.n, functions.times.size))):
        given = Nodes(functions.times, functions.velocities[slice(*run)])
        if to == functions.vtype or to == RMS:
            block = given.at(times) if to == functions.vtype else dix.rms_from_interval(given, times)
            yield from (Nodes(times, velocities) for velocities in block)
            continue
        given = dix.smoothed_if_rough(given)
        for rms, interval in zip(given.values, dix.interval_at_samples(times, given.at(times)), strict=True):
            yield dix.interval_with_steps(Nodes(given.times, rms), times) if with_steps else Nodes(times, interval)


def sampled(earth: Earth, grid: Grid, time: Axis, to: str) -> Iterator[Array]:
    """Blocks of the functions under a grid."""
    at = earth.rms_at if to == RMS else earth.interval_at
    for run in spans(0, grid.size, max(1, _BLOCK // max(time.n, earth.rms.times.size))):
        yield at(grid.centres(*run), time)


def covering_grid(earth: Earth, own: Grid | None, keys: GridKeys) -> Grid:
    """What is not given covers the field's places, on its `own` grid if it has one, else meeting them if it can."""
    if own and keys.is_empty:
        return own
    field, (nx, ox, dx, ny, oy, dy, rotate) = earth.rms, keys
    rotate = field.rotate if rotate is None else rotate
    places = turned(field.outline, -rotate)
    least, most = places.min(axis=0), places.max(axis=0)
    usual = _usual_steps(field, most - least, rotate)
    steps = np.array([dx or usual[0], dy or usual[1]])
    first = np.where(steps > 0, least, most)
    first = np.where([nx == 1, ny == 1], (least + most) / 2, first)
    corner = turned(first, rotate)
    origin = np.array([corner[0] if ox is None else ox, corner[1] if oy is None else oy])
    spans = (np.where(steps > 0, most, least) - turned(origin, -rotate)) / steps
    counts = np.maximum(np.ceil(spans - _OFF_NODE), 0).astype(int) + 1
    if not (dy or field.scatter or field.y.size > 1):
        counts[1] = 1
    x, y = (
        Axis(given or int(count), float(start), float(step))
        for given, count, start, step in zip((nx, ny), counts, origin, steps, strict=True)
    )
    return Grid(x, y, rotate)


def _usual_steps(field: Field, extent: Array, rotate: float) -> list[float]:
    if field.scatter or field.skew or rotate != field.rotate:
        each_way = min(_NODES_BETWEEN_PLACES * math.sqrt(field.values[..., 0].size), _MOST_NODES_EACH_WAY)
        return [float(f"{extent.max() / each_way:.2g}") or 1.0] * 2
    most = _MOST_NODES_EACH_WAY if min(field.x.size, field.y.size) > 1 else _MOST_NODES_ON_A_LINE
    return [_meeting_step(nodes, most) for nodes in (field.x, field.y)]


def _meeting_step(nodes: Array, most: int) -> float:
    """The longest even step that lands on every node, or else a short one."""
    if nodes.size == 1:
        return 1.0
    fractions, fewest = (nodes - nodes[0]) / np.ptp(nodes), nodes.size - 1
    counts = range(fewest, max(most, fewest) + 1)
    meeting = (count for count in counts if np.abs(fractions * count - np.rint(fractions * count)).max() < _OFF_NODE)
    return float(np.ptp(nodes) / next(meeting, counts[-1]))


def _rays(functions: Functions, to: str) -> str:
    return (functions.stated_rays or CURVED) if to == INTERVAL else functions.rays


def _per_second(functions: Functions) -> str:
    return f"{functions.velocity_unit}/s" if functions.velocity_unit else ""


def _carried(functions: Functions) -> Description:
    """What a conversion leaves true, in the unit of its result."""
    given = functions.description.in_unit(functions.position_unit)
    return Description(
        given.unit, given.datum, given.vrep, title=given.title, crs=given.crs, processing=given.processing
    )


def velocity_parameters(functions: Functions, to: str) -> dict[str, Value]:
    label = f"{to.capitalize()} velocity"
    own = {
        "content": "velocity",
        "label": label,
        "unit": _per_second(functions),
        "vtype": to,
        "rays": _rays(functions, to),
    }
    return description_parameters(_carried(functions)) | own


def table_text(
    functions: Functions,
    to: str,
    picks: Iterable[Nodes],
    positions: dict[str, Array],
    rotate: float,
    etas: Iterable[Nodes] = (),
) -> Iterator[str]:
    """The heading, then the rows of each function. `etas` are of the type that `functions` has them in."""
    units = {_COLUMNS[to]: _per_second(functions), X: functions.position_unit, Y: functions.position_unit}
    names = [
        f"{key}({units[key]})" if units.get(key) else key
        for key in (_COLUMNS[to], *positions, *[ETA] * bool(functions.eta))
    ]
    turn = f" rotate={rotate!r}" if rotate else ""
    yield described_lines(_carried(functions))
    yield f"# rays={_rays(functions, to)}{turn}\n# time(s) {' '.join(names)}\n"
    if eta := functions.eta:
        picks = (_with_eta(function, to, own, eta.vtype) for function, own in zip(picks, etas, strict=True))
    for number, function in enumerate(picks):
        yield table_rows(function, [values[number] for values in positions.values()])


def own_etas(functions: Functions) -> list[Nodes]:
    eta = functions.eta
    return [from_ratios(each) for each in eta.picks or [Nodes(eta.times, row) for row in eta.velocities]] if eta else []


def _with_eta(velocity: Nodes, vtype: str, eta: Nodes, eta_type: str) -> Nodes:
    """Both, as two rows of values, with eta turned into the velocity's type."""
    if eta_type != vtype:
        layers = Earth.of(Field.everywhere(*velocity), vtype).layers_under(np.zeros((1, 2)), velocity.times[-1])
        eta = layers.mean_etas(eta) if vtype == RMS else Nodes(layers.middles, layers.etas(eta, RMS))
        # The first of two rows at one time stands for what lies above it.
        sides = np.diff(velocity.times, prepend=-np.inf) == 0, np.diff(velocity.times, append=np.inf) == 0
        return Nodes(
            velocity.times,
            np.vstack([velocity.values, eta.at(velocity.times + layers.thickness * np.subtract(*sides, dtype=float))]),
        )
    if (np.diff(eta.times) == 0).any():
        return on_common_times([velocity, eta])
    return Nodes(velocity.times, np.vstack([velocity.values, eta.at(velocity.times)]))


def picks_heading(grid: Grid, unit: str, rays: str, has_eta: bool) -> str:
    names = f"velocity({unit}/s)" if unit else "velocity"
    names += " x y" * (grid.size > 1) + f" {ETA}" * has_eta
    columns = f"# rotate={grid.rotate!r}\n" * (grid.size > 1) + f"# time(s) {names}\n"
    return columns if rays in ("", STRAIGHT) else f"# rays={rays}\n{columns}"


def table_rows(function: Nodes, position: Iterable[float]) -> str:
    """Its values are velocities, or two rows: those and eta."""
    where = "".join(f" {value:.14g}" for value in position)
    velocities, *etas = np.atleast_2d(function.values)
    ends = [f" {round(eta, 5) + 0.0:g}" for eta in etas[0]] if etas else [""] * velocities.size
    rows = zip(function.times, velocities, ends, strict=True)
    return "".join(f"{time:.9g} {velocity:.7g}{where}{end}\n" for time, velocity, end in rows) + "\n"


def positions_of(functions: Functions) -> dict[str, Array]:
    if functions.grid is None:
        return functions.positions
    centres = functions.grid.centres(0, functions.grid.size)
    return {X: centres[:, 0], Y: centres[:, 1]} if functions.grid.size > 1 else {}


def numbering_of(functions: Functions) -> Numbering | None:
    """Of functions that give both their coordinates and their numbers."""
    given, fields = functions.positions, (INLINE, CROSSLINE, CDP)
    if not (given.keys() >= {X, Y} and given.keys() & set(fields)):
        return None
    numbers = np.column_stack([given.get(field, np.zeros(len(given[X]))) for field in fields])
    return replace(NumberFit([(np.column_stack([given[X], given[Y]]), numbers)]).numbering(), lost=())


def summary(functions: Functions) -> list[str]:
    count, unit = len(functions.velocities), _per_second(functions) or "(no unit stated)"
    lines = [
        f"{functions.name}: {functions.form}, {count} function{'s' * (count > 1)} of {functions.vtype} velocity",
        *functions.notes,
        f"times: {_range(functions.times)} s",
        f"velocities: {_range(functions.velocities)} {unit}",
        *(
            [f"eta: {_range(np.concatenate([each.values for each in own_etas(functions)]), 4)}"]
            if functions.eta
            else []
        ),
        f"rays: {functions.rays}",
        *replace(_carried(functions), processing=()).lines(),
    ]
    ranges = [f"{key} {_range(values, 10)}" for key, values in positions_of(functions).items()]
    return [*lines, f"positions: {', '.join(ranges) or 'none'}"]


def _range(values: Array, digits: int = 6) -> str:
    return " to ".join(dict.fromkeys(f"{end:.{digits}g}" for end in (np.min(values), np.max(values))))
