"""The data's length unit and midpoint axes, and the check that a velocity fits them."""

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.velocity import check_unit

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
