"""The data's length unit and midpoint axes, and the check that a velocity fits them."""

from collections.abc import Sequence

from seisdmo.arrays import Array
from seisdmo.axes import METRES, Axis, unit_symbol
from seisdmo.errors import require, warn
from seisdmo.formats.rsf_input import RsfInput
from seisdmo.velocity import check_unit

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


def length_unit(data: RsfInput, axes: Sequence[Axis]) -> str:
    units = {unit_symbol(axis.unit) for axis in axes if axis.n > 1} & set(METRES)
    require(
        len(units) < 2,
        f"{data.name} mixes the length units {' and '.join(sorted(units))}; convert one with seisdmo put",
    )
    return units.pop() if units else data.header.get("length_unit")


def midpoint_axes(data: RsfInput, count: int) -> list[Axis]:
    axes = [data.spaced_axis(number) for number in range(2, 2 + count)]
    if axes[0].label == "Trace" and axes[0].step == 1 and axes[0].n > 1:
        warn(f"axis 2 of {data.name} only counts traces; set their spacing with seisdmo put d2=, or use seisdmo bin")
    return axes


def spacing_of(axes: Sequence[Axis]) -> float | None:
    return min((abs(axis.step) for axis in axes if axis.n > 1), default=None)


def velocity_profile(session: Session, vel: str, time: Axis, unit: str, spacing: float | None) -> Array:
    profile = session.velocity(vel, unit).profile(time)
    check_unit(float(profile.mean()), spacing, time, unit)
    return profile
