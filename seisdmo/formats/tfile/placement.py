"""Which header words say where a tfile's traces lie."""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require
from seisdmo.core.geometry import unit_vector
from seisdmo.core.moments import Moments
from seisdmo.formats.segy.trace_keys import BIN_CENTRE, INDEX, STATIONS

from .coordinates import offsets_agree
from .headers import coordinates

_SOURCE, _RECEIVER = slice(INDEX["sx"], INDEX["gx"]), slice(INDEX["gx"], INDEX["gy"] + 1)
_WORDS = (None, STATIONS, BIN_CENTRE, _SOURCE)


def all_zero(name: str) -> str:
    return (
        f"the coordinates in {name} are all zero; if they lie in other header bytes, name those with sx= sy= gx= gy= "
        "of seisdmo segyread, or load them with seisdmo header"
    )


class Evidence(NamedTuple):
    """What a sample of the rows shows."""

    words: int  # of _WORDS
    by_offset_word: bool
    has_cdps: bool
    cdp_step: int  # 0 if there is only one number
    lines_cross: bool
    azimuth: float  # along which the offset word lies


def evidence_in(sample: Array) -> Evidence:
    has_offsets, sources = sample[:, INDEX["offset"]].any(), sample[:, _SOURCE]
    are_midpoints = np.array_equal(sources, sample[:, _RECEIVER]) and sources.any()
    has_receivers = sample[:, _RECEIVER].any() or (sources.any() and offsets_agree(sample))
    by_offset_word = bool(has_offsets and (are_midpoints or not has_receivers))
    bins_vary = (sample[:, BIN_CENTRE] != sample[:1, BIN_CENTRE]).any()
    words: slice | None = STATIONS
    if by_offset_word:
        has_centres = bins_vary or (sample[:, BIN_CENTRE].any() and not are_midpoints)
        words = BIN_CENTRE if has_centres else _SOURCE if are_midpoints else None
    elif not has_receivers:
        words = BIN_CENTRE if bins_vary else _SOURCE
        if len(sample) and not sample[:, words].any():
            words = None
    moments = Moments()
    if by_offset_word and words:
        moments.add(coordinates(sample, words))
    cdps, lines = np.unique(sample[:, INDEX["cdp"]].astype(np.int64)), sample[:, [INDEX["iline"], INDEX["xline"]]]
    return Evidence(
        words=_WORDS.index(words),
        by_offset_word=by_offset_word,
        has_cdps=bool(cdps.any()),
        cdp_step=int(np.gcd.reduce(np.diff(cdps))),
        lines_cross=bool((lines != lines[:1]).any(axis=0).all()),
        azimuth=moments.shape().azimuth,
    )


class Placement:
    """By both stations; else by a midpoint and the offset word; else by the CDP number, with `dx` between CDPs."""

    def __init__(self, evidence: Evidence, name: str, dx: float | None) -> None:
        self.words, self.by_offset_word = _WORDS[evidence.words], evidence.by_offset_word
        self.cdps_vary, self.has_cdps, self.lines_cross = evidence.cdp_step > 0, evidence.has_cdps, evidence.lines_cross
        require(self.words or self.by_offset_word or (self.cdps_vary and dx), all_zero(name))
        self.per_cdp = abs(dx or 1.0) / max(evidence.cdp_step, 1)
        self._direction = unit_vector(evidence.azimuth)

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
