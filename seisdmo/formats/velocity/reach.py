"""Whether a velocity's positions can be those of the data."""

import itertools

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, warn
from seisdmo.core.field import Field
from seisdmo.core.geometry import Grid, turned
from seisdmo.formats.tfile.places import Places

# Gaps between the two, measured in the size of the larger.
_FAR, _HOPELESS = 0.5, 20.0
_FAR_FROM_ONE_PLACE = 100.0  # a lone function is often borrowed from nearby
_SPECK = 0.005  # of the data's size; kilometres taken for metres come to 0.001
_SAME_SPAN = 0.25  # the overlap of two ranges, to their union


def _corners_of_data(places: Places | None) -> Array | None:
    try:
        return None if places is None else np.array(list(itertools.product(*places.bounds().T)))
    except SeisdmoError:  # data without coordinates can still use one function
        return None


def spans_the_data(grid: Grid, places: Places | None) -> bool:
    """Whether the grid's x, just as it stands, runs much as the data's does."""
    if (data := _corners_of_data(places)) is None:
        return False
    ends = np.sort([grid.x.origin, grid.x.last]), np.sort(data[[0, -1], 0])
    starts, stops = np.transpose(ends)
    return bool(stops.min() - starts.max() > _SAME_SPAN * (stops.max() - starts.min()))


def check(field: Field, places: Places | None, name: str, given_as: str, alike: bool) -> None:
    """Refuse positions so far off that one edge of the field would serve all the data; warn of doubtful ones."""
    if (data := _corners_of_data(places)) is not None:
        check_at(field, data, name, given_as, alike)


def check_at(field: Field, data: Array, name: str, given_as: str, alike: bool) -> None:
    """`data` are points that outline the data."""
    own = field.outline
    own_turned, data_turned = turned(own, -field.rotate), turned(data, -field.rotate)
    own_size, data_size = (float(np.hypot(*np.ptp(points, axis=0))) for points in (own, data))
    size = max(own_size, data_size)
    gaps = np.maximum(
        own_turned.min(axis=0) - data_turned.max(axis=0), data_turned.min(axis=0) - own_turned.max(axis=0)
    )
    varies = np.array(field.values.shape[1::-1]) > 1 if field.scatter is None else np.ones(2, bool)
    # A line's other coordinate is often left at zero, and changes nothing.
    gaps = np.where(varies | own_turned.any(axis=0), gaps.clip(0), 0)
    where = f"the {given_as} of {name} put it at {_box(own)}, and the data lie at {_box(data)}"
    remedy = "check that it belongs to these data, and the headings and units of its positions"
    if not alike and np.hypot(*gaps * varies) > _HOPELESS * size:
        raise SeisdmoError(f"{where}; {remedy}")
    if size and np.hypot(*gaps) > (_FAR if field.lateral else _FAR_FROM_ONE_PLACE) * size:
        warn(f"{where}, so its nearest velocities are used; {remedy}")
    elif not alike and own_size < _SPECK * data_size:
        warn(f"{where}, so it covers almost none of them; {remedy}")


def _box(points: Array) -> str:
    (left, bottom), (right, top) = points.min(axis=0).round(3) + 0.0, points.max(axis=0).round(3) + 0.0
    return f"x {left:.8g} to {right:.8g}, y {bottom:.8g} to {top:.8g}"
