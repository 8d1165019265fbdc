"""Which header words say where a tfile's traces lie."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require
from seisdmo.core.geometry import unit_vector
from seisdmo.core.moments import Moments
from seisdmo.formats.segy.trace_keys import BIN_CENTRE, INDEX, STATIONS

from .coordinates import offsets_agree
from .headers import coordinates

_SOURCE, _RECEIVER = slice(INDEX["sx"], INDEX["gx"]), slice(INDEX["gx"], INDEX["gy"] + 1)


def all_zero(name: str) -> str:
    return (
        f"the coordinates in {name} are all zero; if they lie in other header bytes, name those with sx= sy= gx= gy= "
        "of seisdmo segyread, or load them with seisdmo header"
    )


class Placement:
    """By both stations; else by a midpoint and the offset word; else by the CDP number, with `dx` between CDPs.

    It is judged from a `sample` of the rows.
    """

    def __init__(self, sample: Array, name: str, dx: float | None) -> None:
        has_offsets, sources = sample[:, INDEX["offset"]].any(), sample[:, _SOURCE]
        are_midpoints = np.array_equal(sources, sample[:, _RECEIVER]) and sources.any()
        has_receivers = sample[:, _RECEIVER].any() or (sources.any() and offsets_agree(sample))
        self.by_offset_word = bool(has_offsets and (are_midpoints or not has_receivers))
        bins_vary = (sample[:, BIN_CENTRE] != sample[:1, BIN_CENTRE]).any()
        cdps = np.unique(sample[:, INDEX["cdp"]].astype(np.int64))
        self.cdps_vary, self.has_cdps = cdps.size > 1, bool(cdps.any())
        self.words: slice | None = STATIONS
        if self.by_offset_word:
            has_centres = bins_vary or (sample[:, BIN_CENTRE].any() and not are_midpoints)
            self.words = BIN_CENTRE if has_centres else _SOURCE if are_midpoints else None
        elif not has_receivers:
            self.words = BIN_CENTRE if bins_vary else _SOURCE
            if len(sample) and not sample[:, self.words].any():
                require(self.cdps_vary and dx, all_zero(name))
                self.words = None
        self.per_cdp = abs(dx or 1.0) / max(int(np.gcd.reduce(np.diff(cdps))), 1)
        lines = sample[:, [INDEX["iline"], INDEX["xline"]]]
        self.lines_cross = bool((lines != lines[:1]).any(axis=0).all())
        self._direction = unit_vector(self._azimuth(sample) if self.by_offset_word else 0.0)

    def _azimuth(self, sample: Array) -> float:
        moments = Moments()
        moments.add(self.stations(sample)[:, 0])
        return moments.shape().azimuth

    def stations(self, rows: Array) -> Array:
        """(trace, station, 2), with one station where only the midpoint is known."""
        if self.words is None:
            return np.column_stack([self.per_cdp * rows[:, INDEX["cdp"]], np.zeros(len(rows))])[:, None]
        points = coordinates(rows, self.words)
        return points.reshape(len(rows), points.shape[1] // 2, 2)

    def half_offsets(self, rows: Array, stations: Array) -> Array:
        """The offset word's lie along the line."""
        if self.by_offset_word:
            return rows[:, [INDEX["offset"]]] / 2 * self._direction
        return (stations[:, -1] - stations[:, 0]) / 2
