"""Sorts a velocity table's rows into functions, and sees that no position has been overlooked."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.formats.tables.cells import NUMERIC
from seisdmo.formats.text import shown
from seisdmo.formats.velocity.functions import CDP, CROSSLINE, INLINE, X, Y

from .columns import Table
from .heading import LINE, POSITIONS, UNKNOWN, VELOCITIES, VERTICALS
from .records import VFUNC

_WAYS = "x and y, cdp, or inline and xline"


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
