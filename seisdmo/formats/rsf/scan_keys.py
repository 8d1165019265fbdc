"""What the header of semblance says of its scan: the axes and, for a scan of eta, what its trials were."""

from typing import NamedTuple

from seisdmo.core.anisotropy import ETA_LABEL
from seisdmo.core.axes import Axis
from seisdmo.core.earth import CURVED, Earth
from seisdmo.core.geometry import Grid
from seisdmo.core.topography import Topography

from .field_keys import field_parameters, read_field
from .header import Header, Value, list_parameters

_TIMES = 256


class Trials(NamedTuple):
    """Each scales the `guide` and gives it one eta. The rest says which offsets and dips it was judged by."""

    guide: Earth
    half_offsets: list[float]  # the shortest and the longest
    smute: float
    amute: float
    last_time: float
    steepest: float  # in degrees; 0 for a scan that does not migrate


def trials_parameters(trials: Trials, tau: Axis) -> dict[str, Value]:
    guide, times = trials.guide, Axis(_TIMES, 0.0, max(tau.last, tau.step) / (_TIMES - 1))
    limits = [*trials.half_offsets, trials.smute, trials.amute, trials.last_time, guide.second, trials.steepest]
    parameters = field_parameters(
        "scan_vel", guide.rms, times.values, lambda points: guide.rms_at(points, times), ".6g"
    )
    ground = guide.topography.record() if guide.topography else []
    return parameters | list_parameters("scan_limits", limits) | list_parameters("scan_ground", ground)


def read_trials(header: Header) -> Trials | None:
    if not (rms := read_field(header, "scan_vel")):
        return None
    limits, ground = header.numbers("scan_limits"), header.numbers("scan_ground")
    are_whole = len(limits) == 7 and min(rms.values.min(), *limits[2:6]) > 0 and limits[6] >= 0
    header.check_keys(are_whole and (not ground or Topography.is_record(ground)), "scan_vel")
    guide = Earth(rms.simplest, rays=CURVED, second=limits[5]).under(Topography.from_record(ground) if ground else None)
    return Trials(guide, limits[:2], limits[2], limits[3], limits[4], limits[6])


def eta_axis(header: Header) -> Axis | None:
    return header.spaced_axis(3) if header.axis(3).label == ETA_LABEL else None


def grid_of_panels(header: Header) -> Grid:
    first = 4 if eta_axis(header) else 3
    return Grid(header.spaced_axis(first), header.spaced_axis(first + 1), header.number("rotate", 0.0))
