"""The data's length unit and midpoint axes, and the check that a velocity fits them."""

import warnings
from typing import Any

import numpy as np

from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, SeisdmoWarning
from seisdmo.core.places import Places
from seisdmo.core.velocity import RAYS, VelocityField, check_unit, check_velocity
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.tfile.places import DataPlaces

from .keys import POSITIVE, REQUIRED, TEXT, choice, keys
from .session import Session
from .tfile import open_headers

VELOCITY_HELP = "Velocity, length/s: a number, a text table, or an RSF or SEG-Y file."
vtype_key = keys(("vtype", choice("rms", "interval"), None, "Type of that velocity. Default: what it says, or rms."))


rays_key = keys(
    (
        "rays",
        choice(*RAYS),
        None,
        "Default: curved for interval velocity and for picks from a curved scan; else straight.",
    )
)


def velocity_key(function: Any) -> Any:
    return keys(("vel", TEXT, REQUIRED, VELOCITY_HELP))(vtype_key(rays_key(function)))


zero_offset_limits = keys(
    ("aperture", POSITIVE, None, "Radius of the sum, in length. Default: no limit."),
    ("angle", POSITIVE, None, "Steepest dip, degrees. Default: no limit."),
)


def places_on_axes(session: Session, data: RsfInput) -> DataPlaces:
    """For data whose axes give their positions. A tfile may still number them, and is opened only if need be."""
    return DataPlaces(data.header, lambda: open_headers(session, data, None), on_axes=True)


def checked_velocity(
    session: Session, vel: str, time: Axis, unit: str, spacing: float | None, places: Places
) -> VelocityField:
    field = session.velocity(vel, unit, places)
    check_unit(float(np.mean(field.extremes(time.values))), spacing, time, unit)
    return field


def check_scan(velocities: Axis, spacing: float | None, time: Axis, unit: str) -> None:
    """The fault may be in v0= or in dv=."""
    check_velocity([velocities.origin, velocities.last], "v0")
    try:
        with warnings.catch_warnings(action="error", category=SeisdmoWarning):
            check_unit(max(velocities.origin, velocities.last), spacing, time, unit)
    except (SeisdmoError, SeisdmoWarning):  # a scan may start very low, so v0= is judged only when the rest is wrong
        check_unit(velocities.origin, spacing, time, unit, "v0")
        check_unit(velocities.last, spacing, time, unit, "the last velocity, v0+(nv-1)*dv")
