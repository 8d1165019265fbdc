"""Header keys that hold a smooth field of time and place, such as a velocity's eta, thinned to keep them short."""

from collections.abc import Callable

import numpy as np

from seisdmo.core.anisotropy import ETA, check_anisotropy
from seisdmo.core.arrays import Array, divide_up
from seisdmo.core.description import INTERVAL, RMS
from seisdmo.core.earth import Earth
from seisdmo.core.field import Field, corners_of
from seisdmo.core.geometry import turned

from .header import Header, Value, list_parameters, long_parameters

_MOST_PLACES, _MOST_TIMES = 512, 40
_SIDE = 22  # of the grid that stands for scattered places
_TOLERANCE = 5e-4  # relative


def field_parameters(
    key: str, places: Field, times: Array, under: Callable[[Array], Array], digits: str, added: float = 0.0
) -> dict[str, Value]:
    """`key` is PREFIX_NAME, and `under(points)` gives (point, time). Errors count relative to values + `added`."""
    prefix, (x, y) = key.rpartition("_")[0], _nodes(places)
    values = under(turned(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2), places.rotate))
    some = values[:: divide_up(len(values), 32)] + added
    columns = corners_of(some, [0, times.size - 1], _TOLERANCE, _MOST_TIMES, times)
    text = ",".join(format(value, digits) for value in values[:, columns].ravel().tolist())
    parameters = (
        list_parameters(f"{prefix}_time", times[columns].round(9))
        | list_parameters(f"{prefix}_x", x)
        | list_parameters(f"{prefix}_y", y)
    )
    return parameters | long_parameters(key, text) | {f"{prefix}_rotate": places.rotate}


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


def read_field(header: Header, key: str) -> Field | None:
    if not (values := header.numbers(key)):
        return None
    prefix = key.rpartition("_")[0]
    times, x, y = (np.array(header.numbers(f"{prefix}_{name}")) for name in ("time", "x", "y"))
    header.check_keys(len(values) == times.size * x.size * y.size and (np.diff(times) >= 0).all(), key)
    return Field(times, np.reshape(values, (y.size, x.size, -1)), x, y, header.number(f"{prefix}_rotate", 0.0))


def eta_parameters(earth: Earth | None, before: Header | None = None, prefix: str = ETA) -> dict[str, Value]:
    """With no eta, they clear any that the header `before` had."""
    if not (earth and (eta := earth.eta)):
        return {f"{prefix}_values": ""} if before and before.get(f"{prefix}_values") else {}
    parameters = field_parameters(f"{prefix}_values", eta, eta.times, lambda points: eta.under(points).values, ".4g", 1)
    return parameters | {f"{prefix}_type": earth.eta_type}


def read_eta(header: Header, prefix: str = ETA) -> tuple[Field, str] | None:
    """With its type."""
    if not (eta := read_field(header, f"{prefix}_values")):
        return None
    check_anisotropy(eta.values, ETA, header.name)
    return eta, INTERVAL if header.get(f"{prefix}_type") == INTERVAL else RMS
