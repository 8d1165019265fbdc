"""The header keys that say with what rms velocity gathers were flattened, so that a picker can try another.

They hold the velocity itself, not its file's name, since the next round of picking overwrites that file.
"""

import numpy as np

from seisdmo.core.arrays import Array, divide_up
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.errors import require
from seisdmo.core.field import Field, corners_of
from seisdmo.core.geometry import turned

from .header import Header, Value, list_parameters, long_parameters
from .moveout_keys import read_mute

_MOST_PLACES, _MOST_TIMES = 512, 40
_SIDE = 22  # of the grid that stands for scattered places
_TOLERANCE = 5e-4
NO_USED_VELOCITY: dict[str, Value] = {"used_vel": ""}


def used_velocity_parameters(earth: Earth, time: Axis) -> dict[str, Value]:
    """A field of many places or kinks is thinned, to keep the header small."""
    field = earth.rms
    x, y = _nodes(field)
    points = turned(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2), field.rotate)
    velocities = earth.rms_at(points, time)
    columns = corners_of(velocities[:: divide_up(len(velocities), 32)], [0, time.n - 1], _TOLERANCE, _MOST_TIMES)
    values = ",".join(f"{velocity:.5g}" for velocity in velocities[:, columns].ravel().tolist())
    parameters = (
        list_parameters("used_time", time.values[columns].round(9))
        | list_parameters("used_x", x)
        | list_parameters("used_y", y)
    )
    return parameters | long_parameters("used_vel", values) | {"used_rotate": field.rotate}


def _nodes(field: Field) -> tuple[Array, Array]:
    """On the field's own turned axes."""
    if not field.lateral:
        return np.zeros(1), np.zeros(1)
    x, y = field.x, field.y
    if field.scatter:
        x, y = (np.unique(each.round(3)) for each in turned(field.scatter.places, -field.rotate).T)
    elif field.skew:
        x = np.unique(x + field.skew * y[[0, -1], None])
    if (field.scatter or field.skew) and x.size * y.size > _MOST_PLACES:
        return np.linspace(x[0], x[-1], _SIDE), np.linspace(y[0], y[-1], _SIDE)
    every = 1
    while divide_up(x.size, every) * divide_up(y.size, every) > _MOST_PLACES:
        every += 1
    return np.union1d(x[::every], x[-1:]), np.union1d(y[::every], y[-1:])


def read_used_velocity(header: Header) -> Field | None:
    """Older NMO recorded only its one v(t), which then serves."""
    if not (velocities := header.numbers("used_vel")):
        mute = read_mute(header)
        return mute.earth.rms if mute else None
    times, x, y = (np.array(header.numbers(f"used_{name}")) for name in ("time", "x", "y"))
    require(
        len(velocities) == times.size * x.size * y.size and min(velocities) > 0,
        f"the used_ keys of {header.name} are damaged; make the gathers again",
    )
    return Field(times, np.reshape(velocities, (y.size, x.size, -1)), x, y, header.number("used_rotate", 0.0))
