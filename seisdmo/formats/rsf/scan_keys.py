"""What the header of semblance says of its scan: the axes and, for a scan of eta, what its trials were."""

from typing import NamedTuple

from seisdmo.core.anisotropy import ETA_LABEL
from seisdmo.core.axes import Axis
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid

from .header import Header, Value, list_parameters
from .moveout_keys import earth_parameters, read_earth


class Trials(NamedTuple):
    """Each scales the `guide` and gives it one eta. The rest says which offsets it was judged by."""

    guide: Earth
    half_offsets: list[float]  # the shortest and the longest
    smute: float
    amute: float | None
    last_time: float


def trials_parameters(trials: Trials, before: Header) -> dict[str, Value]:
    limits = [*trials.half_offsets, trials.smute, trials.amute or 90.0, trials.last_time]
    return earth_parameters(trials.guide, "scan", before) | list_parameters("scan_limits", limits)


def read_trials(header: Header) -> Trials | None:
    if not (guide := read_earth(header, "scan")):
        return None
    limits = header.numbers("scan_limits")
    header.check_keys(len(limits) == 5, "scan_vel")
    return Trials(guide, limits[:2], limits[2], limits[3], limits[4])


def eta_axis(header: Header) -> Axis | None:
    return header.spaced_axis(3) if header.axis(3).label == ETA_LABEL else None


def grid_of_panels(header: Header) -> Grid:
    first = 4 if eta_axis(header) else 3
    return Grid(header.spaced_axis(first), header.spaced_axis(first + 1), header.number("rotate", 0.0))
