"""The data's length unit and midpoint axes, and the check that a velocity fits them."""

import warnings

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, SeisdmoWarning
from seisdmo.core.velocity import check_unit, check_velocity

from .keys import POSITIVE, REQUIRED, TEXT, keys
from .session import Session

VELOCITY_HELP = "Rms velocity, length/s: a number, an RSF file of v(t), or a text table of time and velocity."
velocity_key = keys(("vel", TEXT, REQUIRED, VELOCITY_HELP))
field_key = keys(
    ("vel", TEXT, REQUIRED, "Rms velocity, length/s: a number, or v(t) or v(t, x, y) as an RSF file or a text table.")
)
zero_offset_limits = keys(
    ("aperture", POSITIVE, None, "Radius of the sum, in length. Default: no limit."),
    ("angle", POSITIVE, None, "Steepest dip, degrees. Default: no limit."),
)


def velocity_profile(session: Session, vel: str, time: Axis, unit: str, spacing: float | None) -> Array:
    profile = session.velocity(vel, unit).profile(time)
    check_unit(float(profile.mean()), spacing, time, unit)
    return profile


def check_scan(velocities: Axis, spacing: float | None, time: Axis, unit: str) -> None:
    """The fault may be in v0= or in dv=."""
    check_velocity(velocities.values, "v0")
    try:
        with warnings.catch_warnings(action="error", category=SeisdmoWarning):
            check_unit(max(velocities.origin, velocities.last), spacing, time, unit)
    except (SeisdmoError, SeisdmoWarning):  # a scan may start very low, so v0= is judged only when the rest is wrong
        check_unit(velocities.origin, spacing, time, unit, "v0")
        check_unit(velocities.last, spacing, time, unit, "the last velocity, v0+(nv-1)*dv")
