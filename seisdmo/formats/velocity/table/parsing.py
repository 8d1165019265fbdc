"""Velocity tables as people save them, from their columns to functions of time, with no position overlooked."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisdmo.core.anisotropy import DELTA, ETA
from seisdmo.core.arrays import Array
from seisdmo.core.axes import METRES
from seisdmo.core.description import AVERAGE, INTERVAL, RMS, VTYPES, length_ratio
from seisdmo.core.dix import depth_to_time, layers_above, layers_below, layers_between
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.field import Nodes
from seisdmo.formats.tables.cells import NUMERIC, Row, numbers_in, table_lines
from seisdmo.formats.text import as_number, shown
from seisdmo.formats.velocity import functions, titles
from seisdmo.formats.velocity.functions import CDP, CROSSLINE, DEPTH, INLINE, TIME, Functions, Overrides, X, Y
from seisdmo.formats.velocity.scales import Scale, time_unit

from .columns import Table, parse_columns
from .description import described_in
from .heading import (
    BASE,
    LINE,
    ONE_WAY,
    P_WAVE,
    POSITIONS,
    SLOWNESS,
    UNKNOWN,
    VELOCITIES,
    VELOCITY,
    VERTICALS,
    Column,
    are_time_depth_pairs,
)
from .records import (
    MIGRATION_KEY,
    SU_PARAMETERS,
    VFUNC,
    has_cards,
    has_su_parameters,
    parse_cards,
    parse_su_parameters,
    with_implied_heading,
)

_MILLISECONDS = re.compile(r"(?<![a-z/])(ms|msec|millisec\w*)(?![a-z/-])", re.IGNORECASE)
_ANY_ROCK = 2000.0  # m/s
_NO_OVERRIDES = Overrides()

_WAYS = "x and y, cdp, or inline and xline"


class _UsedColumns(NamedTuple):
    """Which columns are used, and as what."""

    vertical_at: int
    velocity_at: int
    in_depth: bool
    vtype: str
    velocity_unit: str
    scale: Scale
    gives_depths: bool = False  # in place of velocities
    is_velocity: bool = True  # and not those, nor eta or delta


def parse_table(text: str, name: str, overrides: Overrides = _NO_OVERRIDES) -> Functions:
    description, text = described_in(text, name)
    table = with_unnamed_coordinates(_table_in(text, name), name)
    if overrides.quantity:
        return replace(_anisotropy_in(table, overrides, name), description=description)
    used_columns = _used_columns(table, overrides, name)
    vertical, numbers = table.columns[used_columns.vertical_at], _numbers(table, used_columns, name)
    verticals, values, read_as = _in_usual_units(numbers, table, used_columns, overrides, name)
    members, positions = functions_of(table, numbers[:, 2:], verticals, name)
    edge = vertical.edge if used_columns.vtype == INTERVAL and not used_columns.gives_depths else ""
    steps = used_columns.vtype == INTERVAL and not (edge or used_columns.gives_depths)
    picks = [_picks(table, rows, verticals, values, steps, edge, name) for rows in members]
    if used_columns.gives_depths:
        picks = [_from_depths(each, name) for each in picks]
    elif used_columns.in_depth:
        picks = [
            _from_average_in_depth(each, name) if used_columns.vtype == AVERAGE else depth_to_time(*each)
            for each in picks
        ]
        functions.check_depths(verticals, max(each.times[-1] for each in picks), name)
    found = replace(
        _functions(table, picks, INTERVAL if used_columns.in_depth else used_columns.vtype, positions, name),
        stated_rays=titles.stated_rays(table.titles),
        velocity_unit=used_columns.velocity_unit,
        notes=[_described(table, used_columns, read_as)],
        description=description,
    ).without_average()
    if not (overrides.takes_eta and any(column.role == ETA for column in table.columns)):
        return found
    at = _chosen(table, (ETA,), name)
    etas, eta_type = _ratios(table, at, members, verticals, found.vtype, ETA, name)
    if used_columns.in_depth:
        etas = [_in_time(*each) for each in zip(etas, found.picks, strict=True)]
    return found.with_eta(functions.on_common_times(etas), eta_type, etas)


def _functions(table: Table, picks: list[Nodes], vtype: str, positions: dict[str, Array], name: str) -> Functions:
    unit = next((each.unit for each in table.columns if each.role in (X, Y) and each.unit in METRES), "")
    common, rotate = functions.on_common_times(picks), _rotation(table)
    return Functions(
        name, table.form, *common, vtype, positions=positions, position_unit=unit, rotate=rotate, picks=picks
    )


def _anisotropy_in(table: Table, overrides: Overrides, name: str) -> Functions:
    """From the column of that name, or else the second of a table that has no heading."""
    quantity, roles = overrides.quantity, [column.role for column in table.columns]
    require(
        quantity in roles or not table.headed,
        f"{name} has no column of {quantity}; head one so, beside the times and any positions",
    )
    vertical_at, at = _chosen(table, VERTICALS, name), _chosen(table, (quantity, *VELOCITIES), name)
    overrides.is_in_depth(roles[vertical_at] == DEPTH or table.columns[vertical_at].unit in METRES, name)
    used = _UsedColumns(vertical_at, at, False, RMS, "", Scale(), is_velocity=False)
    numbers = _numbers(table, used, name)
    times = _in_usual_units(numbers, table, used, overrides, name)[0]
    members, positions = functions_of(table, numbers[:, 2:], times, name)
    vtype = next((role for role in (RMS, INTERVAL) if role in roles), overrides.vtype or RMS)
    if VELOCITY in roles and table.headed:  # as in picks
        vtype = titles.stated_type(table.titles, name, overrides.vtype) or RMS
    return _functions(table, *_ratios(table, at, members, times, vtype, quantity, name), positions, name)


def _ratios(
    table: Table, at: int, members: list[Array], verticals: Array, vtype: str, quantity: str, name: str
) -> tuple[list[Nodes], str]:
    """Each function of a column of eta or delta, and its type: `vtype`, unless its name says another."""
    title = table.columns[at].title.lower()
    values = numbers_in([Row(row.line, [row.cells[at]]) for row in table.rows], name)[:, 0] / (
        100 if "%" in title else 1
    )
    if re.search("int|layer", title) or quantity == DELTA:
        vtype = INTERVAL
    elif re.search("rms|mean|eff", title):
        vtype = RMS
    edge = table.columns[_chosen(table, VERTICALS, name)].edge * (vtype == INTERVAL)
    ratios = functions.as_ratios(values, quantity, name)
    return [
        _picks(table, rows, verticals, ratios, not edge, edge, name, f"values of {quantity}") for rows in members
    ], vtype


def _in_time(in_depth: Nodes, interval: Nodes) -> Nodes:
    """Through an interval velocity in time."""
    depths = (
        np.cumsum(
            np.diff(interval.times, prepend=0.0) * (interval.values + np.r_[interval.values[0], interval.values[:-1]])
        )
        / 4
    )
    return Nodes(np.interp(in_depth.times, np.r_[0, depths], np.r_[0, interval.times]), in_depth.values)


def _from_depths(depths: Nodes, name: str) -> Nodes:
    top = depths.values[0] if depths.times[0] == 0 else 0.0
    if top:
        warn(f"{name} gives a depth of {top:g} at time zero; depths count from there")
    return layers_between(Nodes(depths.times, depths.values - top), name)


def _from_average_in_depth(average: Nodes, name: str) -> Nodes:
    depths, velocities = average
    return layers_between(Nodes(2 * depths / velocities, depths), name)


def _used_columns(table: Table, overrides: Overrides, name: str) -> _UsedColumns:
    if are_time_depth_pairs(table.columns):
        time_at, depth_at = _chosen(table, (TIME, ONE_WAY), name), _chosen(table, (DEPTH,), name)
        unit = table.columns[depth_at].unit
        require(overrides.vtype != RMS, f"{name} holds times and depths, which give no rms picks; drop vtype=")
        return _UsedColumns(
            time_at, depth_at, False, INTERVAL, unit * (unit in METRES), Scale(), gives_depths=True, is_velocity=False
        )
    require(
        any(column.role in VELOCITIES for column in table.columns),
        f"{name} has no column of velocity; give its eta as eta=, or its delta as delta=",
    )
    vertical_at = _chosen(table, (DEPTH, *VERTICALS) if overrides.domain == DEPTH else VERTICALS, name)
    vertical = table.columns[vertical_at]
    depth_unit = vertical.unit if vertical.unit in METRES else ""
    in_depth = overrides.is_in_depth(vertical.role == DEPTH or bool(depth_unit) or _is_depth_by_title(table), name)
    preferred = (
        (AVERAGE,) if overrides.vtype == AVERAGE else (INTERVAL, P_WAVE) * (overrides.vtype == INTERVAL or in_depth)
    )
    velocity_at = _chosen(table, (*preferred, *VELOCITIES), name)
    velocity = table.columns[velocity_at]
    is_unnamed = velocity.role == VELOCITY and not table.headed
    scale = Scale.stated_in([velocity.title, *titles.about_slowness(table.titles * is_unnamed)], name)
    stated = _stated_type(table, velocity, overrides, name, in_depth)
    if not (stated or in_depth) and (
        scale.is_slowness or (velocity.title == MIGRATION_KEY and table.form == SU_PARAMETERS)
    ):
        overrides.ask_for_type(name, "holds slowness" if scale.is_slowness else f"gives SU's {MIGRATION_KEY}=")
    is_average = (overrides.vtype or stated) == AVERAGE  # which a table may give against depth too
    vtype = overrides.settle_type(stated, name, in_depth and not is_average)
    near = [velocity.title, *table.titles[-2:], *(line for line in table.titles if "LINEAR" in line.upper())]
    velocity_unit = scale.unit or (velocity.unit if velocity.unit in METRES else titles.stated_velocity_unit(near))
    return _UsedColumns(vertical_at, velocity_at, in_depth, vtype, velocity_unit or depth_unit, scale)


def _in_usual_units(
    numbers: Array, table: Table, used: _UsedColumns, overrides: Overrides, name: str
) -> tuple[Array, Array, str]:
    """Two-way seconds, or depths in the velocities' unit; the velocities; and how the first were read."""
    column, (given, values) = table.columns[used.vertical_at], numbers[:, :2].T
    if used.in_depth:
        depths = given * length_ratio(column.unit, used.velocity_unit)
        return depths, used.scale.velocities(values), "depth (converted to two-way time)"
    titled_ms = table.form == VFUNC or any(map(_MILLISECONDS.search, table.titles))
    is_plain = used.is_velocity and not (used.scale.is_slowness or used.scale.time)
    usual = float(np.median(values)) if is_plain else _ANY_ROCK / METRES.get(overrides.unit, 1.0)
    unit = time_unit(float(given.max()), column.unit, titled_ms, usual, overrides, name)
    seconds = unit.seconds(given) * (2 if column.role == ONE_WAY else 1)
    second = used.scale.second_of(overrides) if unit == ("s", "s") else unit.second
    return seconds, used.scale.velocities(values, second), f"{column.role} in {unit.given}"


def _table_in(text: str, name: str) -> Table:
    lines = table_lines(text, name)
    if has_cards(lines):
        return parse_cards(lines, name)
    if has_su_parameters(lines):
        return parse_su_parameters(lines, name)
    return parse_columns(with_implied_heading(lines), name)


def _is_depth_by_title(table: Table) -> bool:
    """A title counts only where no heading names the first column."""
    unnamed = table.form == VFUNC or not table.headed
    return unnamed and table.columns[0] == Column(TIME, TIME) and titles.says_depth(table.titles)


def _chosen(table: Table, roles: tuple[str, ...], name: str) -> int:
    """The column with the first of these roles that any has."""
    role = next(role for role in roles if any(column.role == role for column in table.columns))
    found = [index for index, column in enumerate(table.columns) if column.role == role]
    found = [index for index in found if table.columns[index].edge == BASE] or found
    first = table.columns[found[0]]
    if len(found) > 1:
        names = " and ".join(f"'{shown(table.columns[index].title)}'" for index in found[:2])
        # Vrms beside Vnmo, or seconds beside ms, are much the same thing twice; equal names are several picks a row.
        require(
            (role == RMS or first.unit != table.columns[found[1]].unit) and first != table.columns[found[1]],
            f"{name} has two columns of {role}, {names}; keep one, with one pick in each row",
        )
        warn(f"{name} has the columns {names}; the first is used")
    return found[0]


def _stated_type(table: Table, velocity: Column, overrides: Overrides, name: str, in_depth: bool) -> str | None:
    if velocity.role in VTYPES:
        return velocity.role
    stated = titles.stated_type([velocity.title, *table.titles], name, overrides.vtype)
    if velocity.role == P_WAVE and not (stated or overrides.vtype or in_depth):
        warn(f"'{shown(velocity.title)}' in {name} is taken as interval velocity; if it is rms, say vtype=rms")
        return INTERVAL
    return stated


def _numbers(table: Table, used_columns: _UsedColumns, name: str) -> Array:
    """Time or depth, velocity, and then the positions that can be placed."""
    used = [used_columns.vertical_at, used_columns.velocity_at, *table.placeable]
    numbers = numbers_in([Row(row.line, [row.cells[index] for index in used]) for row in table.rows], name)
    if not table.headed and [column.role for column in table.columns[2:]] == [X, Y]:
        check_presumed_order(numbers, name)
    velocities = numbers[:, 1]
    if (velocities <= 0).any() and used_columns.is_velocity:
        raise SeisdmoError(
            f"{name}, line {table.rows[int(velocities.argmin())].line}: a velocity of {velocities.min():g} in column "
            f"{used_columns.velocity_at + 1}; give velocities above zero, or name the columns in a heading"
        )
    return numbers


def _picks(
    table: Table,
    rows: Array,
    verticals: Array,
    velocities: Array,
    steps: bool,
    edge: str,
    name: str,
    what: str = "velocities",
) -> Nodes:
    """One function, from its rows in any order. If they are in order, one that `steps` may give a time twice."""
    if table.form == VFUNC and (falls := np.diff(verticals[rows]) < 0).any() and np.ptp(rows) < len(rows):
        raise SeisdmoError(
            f"{name}, line {table.rows[rows[falls.argmax() + 1]].line}: the times of a VFUNC must rise; check that "
            "its numbers pair up as time and velocity"
        )
    if verticals[rows[0]] > verticals[rows[-1]]:  # listed from the bottom up, as any step then is
        rows = rows[::-1]
    may_step = steps and (np.diff(verticals[rows]) >= 0).all()
    rows = rows[np.argsort(verticals[rows], kind="stable")]
    is_new = (np.diff(verticals[rows], prepend=-np.inf) != 0) | (np.diff(velocities[rows], prepend=0) != 0)
    rows = rows[is_new]
    clash = np.diff(verticals[rows]) == 0
    if may_step:  # then only a third velocity is one too many
        clash &= np.r_[False, clash[:-1]]
    if clash.any():
        first, second = (table.rows[row].line for row in rows[clash.argmax() :][:2])
        raise SeisdmoError(
            f"{name}, lines {first} and {second}: two {what} at one time and place; keep one, or name the "
            "columns of position in a heading (x y, cdp, or inline xline)"
        )
    as_layers = layers_above if edge == BASE else layers_below if edge else Nodes
    return as_layers(verticals[rows], velocities[rows])


def _rotation(table: Table) -> float:
    stated = re.search(r"rotate=([^\s,;\"]+)", " ".join(table.titles).lower())
    return (as_number(stated[1]) if stated else 0.0) or 0.0


def _described(table: Table, used_columns: _UsedColumns, vertical_read_as: str) -> str:
    meanings = {
        index: each.role for index, each in enumerate(table.columns) if index in table.placeable or each.role == ETA
    }
    values = (
        DEPTH
        if used_columns.gives_depths
        else f"{used_columns.vtype} {SLOWNESS if used_columns.scale.is_slowness else VELOCITY}"
    )
    meanings |= {used_columns.vertical_at: vertical_read_as, used_columns.velocity_at: values}
    if not table.headed or table.form == VFUNC:
        return "columns: " + ", ".join(meanings[index] for index in sorted(meanings)) + " (not named in the file)"
    named = (f"'{shown(each.title)}' {meanings.get(index, 'ignored')}" for index, each in enumerate(table.columns))
    return "columns: " + ", ".join(named)


def functions_of(table: Table, numbers: Array, verticals: Array, name: str) -> tuple[list[Array], dict[str, Array]]:
    """The rows of each function, in the file's order, and its position. `numbers` are the placeable columns."""
    roles = [table.columns[index].role for index in table.placeable]
    for role in roles:
        require(roles.count(role) == 1, f"{name} has two columns of {role}; keep one")
    _, first, which = np.unique(numbers, axis=0, return_index=True, return_inverse=True)
    function = first[which.ravel()]  # named by its first row
    order = np.argsort(function, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(function[order])) + 1)
    positions = {role: numbers[np.sort(first), index] for index, role in enumerate(roles)}
    _check_other_columns(table, order, function[order], verticals[order], name)
    if table.form == VFUNC and INLINE in positions and len(members) > 1 and not np.ptp(positions[INLINE]):
        positions[CDP] = positions[CROSSLINE]  # on one line, the pair is often its name and a CDP number
    if INLINE in positions and CDP in positions and not positions.keys() & {CROSSLINE, X, Y}:
        require(len(np.unique(positions[CDP])) == len(members), _several_lines(name))
    return members, positions


def _several_lines(name: str) -> str:
    return (
        f"{name} has the same CDP numbers on several lines; if they are 2-D lines, keep the rows of one, and if they "
        "are a 3-D survey's, head the columns inline and xline"
    )


def _check_other_columns(table: Table, order: Array, function: Array, verticals: Array, name: str) -> None:
    """Rows that an unused column tells apart must not be shuffled into one function."""
    within = np.diff(function) == 0
    starts_again = within & (np.diff(verticals) <= 0)
    for index, column in enumerate(table.columns):
        if index in table.placeable or column.role not in (UNKNOWN, *POSITIONS):
            continue
        cells = np.array([table.rows[row].cells[index] for row in order])
        changes = within & (cells[1:] != cells[:-1])
        if not changes.any():
            continue
        if column.role == LINE and any(each.role == CDP for each in table.columns):
            raise SeisdmoError(_several_lines(name))
        in_runs = starts_again[changes].all() and not changes[within].all()
        if in_runs or (column.role and not table.placeable):
            raise SeisdmoError(
                f"the column '{shown(column.title)}' of {name} tells its functions apart, and is no position that "
                f"can be matched to the data; head the positions {_WAYS}, or keep one function"
            )


def with_unnamed_coordinates(table: Table, name: str) -> Table:
    """Time, velocity and two columns that hold still for rows on end are x and y, in whatever language."""
    columns = table.columns
    if len(columns) != 4 or columns[0].role not in VERTICALS or columns[1].role not in VELOCITIES:
        return table
    if columns[2].role or columns[3].role:
        return table
    pairs = [tuple(row.cells[2:]) for row in table.rows]
    times_at = {(row.cells[0], pair) for row, pair in zip(table.rows, pairs, strict=True)}
    times_recur = len({time for time, _ in times_at}) < len(times_at)
    numeric = all(NUMERIC.fullmatch(cell) for pair in set(pairs) for cell in pair)
    if not (numeric and times_recur and 1 < len(set(pairs)) <= len(pairs) / 2):
        return table
    warn(f"'{shown(columns[2].title)}' and '{shown(columns[3].title)}' in {name} are taken as x and y; head them so")
    return table._replace(columns=[*columns[:2], columns[2]._replace(role=X), columns[3]._replace(role=Y)])


def check_presumed_order(numbers: Array, name: str) -> None:
    """Refuse four unnamed columns that make better sense in another order than time, velocity, x and y."""
    steps = np.diff(numbers, axis=0)
    held = ~steps[:, :2].any(axis=1)
    all_in_runs = held.size > 0 and bool((np.r_[held, False] | np.r_[False, held]).all())
    positions_first = all_in_runs and (steps[held, 2] > 0).all() and steps[held, 3].any()
    no_place_recurs = len(np.unique(numbers[:, 2:], axis=0)) == len(numbers) and steps[:, 0].any()
    require(
        not (positions_first or no_place_recurs),
        f"{name} has no heading, and its four columns do not look like time, velocity, x and y; name them on a "
        "first line, such as 'inline xline time vrms'",
    )
