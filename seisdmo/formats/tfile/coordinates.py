"""Which trace-header fields say where a tfile's traces lie, and the checks that those can be places on a map."""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.geometry import unit_vector
from seisdmo.core.outline import Moments
from seisdmo.formats.segy.samples import looks_like_floats
from seisdmo.formats.segy.trace_keys import ANGLE_CODES, BIN_CENTRE, INDEX, STATIONS

from .headers import coordinates

_OFF_ANY_MAP = 1e8
_A_DEGREE = (2e4, 4e5)  # in metres near the poles, up to feet
_SOURCE, _RECEIVER = slice(INDEX["sx"], INDEX["gx"]), slice(INDEX["gx"], INDEX["gy"] + 1)
_FIELDS = (None, STATIONS, BIN_CENTRE, _SOURCE)

_BULK = 80  # per cent of the stations, which set the survey's radius
_FAR = 25  # radii


def offsets_disagree(rows: Array) -> Array:
    """Where the offset field is set, and is not the distance between the stations."""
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
    said_angles = bool(np.isin(rows[:, INDEX["counit"]], ANGLE_CODES).any())
    if offsets_agree(rows):
        return said_angles
    for fields in (STATIONS, BIN_CENTRE):
        if looks_like_floats(rows[:, fields]) and np.abs(coordinates(rows, fields)).max() > _OFF_ANY_MAP:
            raise SeisdmoError(
                f"the coordinates in {name} reach {np.abs(coordinates(rows, fields)).max():.0f}, and look like the "
                "bits of floats; read the file again with xyformat=ieee or xyformat=ibm of seisdmo segyread"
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


def all_zero(name: str) -> str:
    return (
        f"the coordinates in {name} are all zero; if they lie in other header bytes, name those with sx= sy= gx= gy= "
        "of seisdmo segyread, or load them with seisdmo header"
    )


class Evidence(NamedTuple):
    """What a sample of the rows shows."""

    fields: int  # of _FIELDS
    by_offset_field: bool
    has_cdps: bool
    cdp_step: int  # 0 if there is only one number
    lines_cross: bool
    azimuth: float  # along which the offset field lies


def evidence_in(sample: Array) -> Evidence:
    has_offsets, sources = sample[:, INDEX["offset"]].any(), sample[:, _SOURCE]
    are_midpoints = np.array_equal(sources, sample[:, _RECEIVER]) and sources.any()
    has_receivers = sample[:, _RECEIVER].any() or (sources.any() and offsets_agree(sample))
    by_offset_field = bool(has_offsets and (are_midpoints or not has_receivers))
    bins_vary = (sample[:, BIN_CENTRE] != sample[:1, BIN_CENTRE]).any()
    fields: slice | None = STATIONS
    if by_offset_field:
        has_centres = bins_vary or (sample[:, BIN_CENTRE].any() and not are_midpoints)
        fields = BIN_CENTRE if has_centres else _SOURCE if are_midpoints else None
    elif not has_receivers:
        fields = BIN_CENTRE if bins_vary else _SOURCE
        if len(sample) and not sample[:, fields].any():
            fields = None
    moments = Moments()
    if by_offset_field and fields:
        moments.add(coordinates(sample, fields))
    cdps, lines = np.unique(sample[:, INDEX["cdp"]].astype(np.int64)), sample[:, [INDEX["iline"], INDEX["xline"]]]
    return Evidence(
        fields=_FIELDS.index(fields),
        by_offset_field=by_offset_field,
        has_cdps=bool(cdps.any()),
        cdp_step=int(np.gcd.reduce(np.diff(cdps))),
        lines_cross=bool((lines != lines[:1]).any(axis=0).all()),
        azimuth=moments.shape()[-1],
    )


class Placement:
    """By both stations; else by a midpoint and the offset field; else by the CDP number, with `dx` between CDPs."""

    def __init__(self, evidence: Evidence, name: str, dx: float | None) -> None:
        self.fields, self.by_offset_field = _FIELDS[evidence.fields], evidence.by_offset_field
        self.cdps_vary, self.has_cdps, self.lines_cross = evidence.cdp_step > 0, evidence.has_cdps, evidence.lines_cross
        require(self.fields or self.by_offset_field or (self.cdps_vary and dx), all_zero(name))
        self.per_cdp = abs(dx or 1.0) / max(evidence.cdp_step, 1)
        self._direction = unit_vector(evidence.azimuth)

    def stations(self, rows: Array) -> Array:
        """(trace, station, 2), with one station where only the midpoint is known."""
        if self.fields is None:
            return np.column_stack([self.per_cdp * rows[:, INDEX["cdp"]], np.zeros(len(rows))])[:, None]
        points = coordinates(rows, self.fields)
        return points.reshape(len(rows), points.shape[1] // 2, 2)

    def half_offsets(self, rows: Array, stations: Array) -> Array:
        """The offset field's lie along the line."""
        if self.by_offset_field:
            return rows[:, [INDEX["offset"]]] / 2 * self._direction
        return (stations[:, -1] - stations[:, 0]) / 2


def has_unset(stations: Array) -> Array:
    """Which traces have a station at exactly (0, 0)."""
    return np.any((stations[..., 0] == 0) & (stations[..., 1] == 0), axis=1)


class Outliers(NamedTuple):
    """Finds stations (trace, station, 2) that lie nowhere near a sample of the survey's."""

    centre: Array
    limit: Array
    zero_is_far: Array

    @classmethod
    def against(cls, sample: Array) -> "Outliers":
        placed = sample[~has_unset(sample)].reshape(-1, 2)
        centre = np.median(placed, axis=0) if len(placed) else np.zeros(2)
        distances = np.hypot(*(placed - centre).T)
        radius = np.percentile(distances, _BULK) if len(placed) else 0.0
        limit = _FAR * radius or np.inf
        # Coordinates that were never set are zero. That is a true place only if the survey comes near it.
        zero_is_far = radius > 0 and np.hypot(*centre) > 3 * distances[distances <= limit].max()
        return cls(centre, np.array(limit), np.array(zero_is_far))

    def are_far(self, stations: Array) -> Array:
        return (((stations - self.centre) ** 2).sum(axis=2) > self.limit**2).any(axis=1)

    def among(self, stations: Array) -> Array:
        return self.are_far(stations) | (has_unset(stations) & self.zero_is_far)
