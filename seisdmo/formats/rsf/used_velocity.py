"""The header keys that say with what rms velocity gathers were flattened, so that a picker can try another.

They hold the velocity itself, not its file's name, since the next round of picking overwrites that file.
"""

from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.errors import require

from .field_keys import eta_parameters, field_parameters, read_eta, read_field
from .header import Header, Value
from .moveout_keys import read_mute

NO_USED_VELOCITY: dict[str, Value] = {"used_vel": ""}
_ETA = "used_eta"


def used_velocity_parameters(earth: Earth, time: Axis, before: Header) -> dict[str, Value]:
    parameters = field_parameters("used_vel", earth.rms, time.values, lambda points: earth.rms_at(points, time), ".5g")
    return parameters | eta_parameters(earth, before, _ETA)


def read_used_velocity(header: Header) -> Earth | None:
    """Older NMO recorded only its one v(t), which then serves."""
    if not (rms := read_field(header, "used_vel")):
        mute = read_mute(header)
        return mute.earth if mute else None
    require(rms.values.min() > 0, f"the used_ keys of {header.name} are damaged; make the gathers again")
    return Earth(rms).with_eta(*eta) if (eta := read_eta(header, _ETA)) else Earth(rms)
