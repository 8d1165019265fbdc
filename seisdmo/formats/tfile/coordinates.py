"""Checks that a tfile's coordinates are lengths on a map."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, warn
from seisdmo.formats.segy.float_words import looks_like_floats
from seisdmo.formats.segy.trace_keys import BIN_CENTRE, INDEX, STATIONS

from .headers import coordinates

_ANGLE_CODES = (2, 3, 4)  # of counit: arc seconds, degrees, and degrees-minutes-seconds
_OFF_ANY_MAP = 1e8
_A_DEGREE = (2e4, 4e5)  # in metres near the poles, up to feet


def offsets_disagree(rows: Array) -> Array:
    """Where the offset word is set, and is not the distance between the stations."""
    offset = np.abs(rows[:, INDEX["offset"]].astype(np.float64))
    return (np.abs(station_distances(rows) - offset) > 0.03 * offset + 2) & (offset > 0)


def station_distances(rows: Array) -> Array:
    stations = coordinates(rows, STATIONS)
    return np.hypot(*(stations[:, 2:] - stations[:, :2]).T)


def offsets_agree(rows: Array) -> bool:
    checked = np.count_nonzero(rows[:, INDEX["offset"]])
    return bool(checked and offsets_disagree(rows).sum() <= 0.1 * checked)


def warn_of_counit(name: str) -> None:
    warn(f"counit in {name} says angles, but the coordinates match the offsets, so they are taken as lengths")


def check_lengths(rows: Array, name: str) -> bool:
    """Of a sample of the rows. True if they are lengths though counit says otherwise."""
    said_angles = bool(np.isin(rows[:, INDEX["counit"]], _ANGLE_CODES).any())
    if offsets_agree(rows):
        return said_angles
    for words in (STATIONS, BIN_CENTRE):
        if looks_like_floats(rows[:, words]) and np.abs(coordinates(rows, words)).max() > _OFF_ANY_MAP:
            raise SeisdmoError(
                f"the coordinates in {name} reach {np.abs(coordinates(rows, words)).max():.0f}, and look like the bits "
                "of floats; read the file again with xyformat=ieee or xyformat=ibm of seisdmo segyread"
            )
    if said_angles:
        raise SeisdmoError(
            f"{name} gives its coordinates as angles (counit 2 to 4), and its offsets do not show "
            "them to be lengths; project them to a map first"
        )
    distances, offsets = station_distances(rows).sum(), np.abs(rows[:, INDEX["offset"]].astype(np.float64)).sum()
    if (
        _A_DEGREE[0] * distances < offsets < _A_DEGREE[1] * distances
        and np.abs(coordinates(rows, STATIONS)).max() <= 360
    ):
        raise SeisdmoError(
            f"the coordinates in {name} look like angles in degrees, since the offsets are "
            f"{offsets / distances:.0f} times the distances between them; project them to a map first"
        )
    return False
