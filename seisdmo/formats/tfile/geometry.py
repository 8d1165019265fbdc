"""Geometry from a trace-header file."""

import zlib

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, warn
from seisdmo.core.geometry import Positions
from seisdmo.core.numbering import NumberFit
from seisdmo.formats.segy.mutes import mute_times
from seisdmo.formats.segy.trace_keys import BIN_CENTRE, INDEX, STATIONS, carries_data

from .coordinates import check_lengths, offsets_agree, offsets_disagree
from .headers import TraceHeaders, bin_numbers, coordinates
from .strays import Roll, Strays, has_unset

_SOURCE, _RECEIVER = slice(INDEX["sx"], INDEX["gx"]), slice(INDEX["gx"], INDEX["gy"] + 1)
_MUTES = slice(INDEX["muts"], INDEX["mute"] + 1)
_DEAD = (2, 3)  # of trid: dead and dummy


class HeaderGeometry:
    """Positions from sx, sy, gx and gy; or, for stacked traces, from cdpx and cdpy."""

    def __init__(self, headers: TraceHeaders) -> None:
        self._headers, self.name, self.checksum = headers, headers.name, 0
        sample = headers.sample()
        self._words = _words_in_use(sample, self.name)
        self._strays, self._offsets_agree = Strays(self._stations(sample)), offsets_agree(sample)
        sample = sample[~self._is_stray(sample)]
        check_lengths(sample, self.name)
        if sample[:, INDEX["offset"]].any() and not offsets_agree(sample):
            warn(
                f"the offsets in {self.name} do not match the coordinates, which are used; "
                "check scalco, which setscalco= of seisdmo segyread corrects"
            )
        self._has_strays, self.removes_samples = self._scan()

    def _scan(self) -> tuple[bool, bool]:
        """The one pass over all the headers."""
        strays, fit, dead, muted = Roll(), NumberFit(), 0, False
        for start, rows in self._headers.blocks():
            self.checksum = zlib.crc32(rows.data, self.checksum)
            data = carries_data(rows[:, INDEX["trid"]])
            stray = data & self._is_stray(rows)
            strays.add(start, stray)
            dead, muted = dead + int((~data).sum()), muted or bool(rows[:, _MUTES].any())
            numbers, kept = bin_numbers(rows), data & ~stray
            if numbers.any():
                fit.add(self._stations(rows).mean(axis=1)[kept], numbers[kept])
        self.numbering = fit.numbering()
        if dead:
            warn(f"{dead} of {len(self)} traces are dead or auxiliary (trid) and are left out")
        if strays.count:
            warn(
                f"the coordinates of {strays} in {self.name} are unset or far from all the others, so "
                f"{'they are' if strays.count > 1 else 'it is'} left out; correct the headers to use them"
            )
        return strays.count > 0, muted or dead > 0

    def _stations(self, rows: Array) -> Array:
        """(trace, station, 2), with one station for a stacked trace."""
        points = coordinates(rows, self._words)
        return points.reshape(len(rows), points.shape[1] // 2, 2)

    def _is_stray(self, rows: Array) -> Array:
        stations = self._stations(rows)
        stray = self._strays.among(stations)
        if self._offsets_agree and (unset := has_unset(stations)).any():
            # The offset word settles whether a station at (0, 0) is really there.
            stray = np.where(unset & (rows[:, INDEX["offset"]] != 0), offsets_disagree(rows), stray)
        return stray

    def __len__(self) -> int:
        return len(self._headers)

    def auxiliary(self, start: int, stop: int) -> Array:
        trid = self._headers.rows(start, stop)[:, INDEX["trid"]]
        return ~carries_data(trid) & ~np.isin(trid, _DEAD)

    def positions(self, start: int, stop: int) -> Positions:
        rows = self._headers.rows(start, stop)
        stations, live = self._stations(rows), carries_data(rows[:, INDEX["trid"]])
        source, receiver = stations[:, 0], stations[:, -1]
        return Positions(
            (source + receiver) / 2,
            (receiver - source) / 2,
            live & ~self._is_stray(rows) if self._has_strays else live,
            *mute_times(rows, self._headers.mutes, self._headers.times_are_scaled),
        )


def _words_in_use(rows: Array, name: str) -> slice:
    is_prestack = rows[:, _RECEIVER].any() or rows[:, INDEX["offset"]].any()
    bins_vary = (rows[:, BIN_CENTRE] != rows[:1, BIN_CENTRE]).any()
    words = STATIONS if is_prestack else BIN_CENTRE if bins_vary else _SOURCE
    require(
        rows[:, words].any() or not len(rows),
        f"the coordinates in {name} are all zero; if they lie in other header bytes, name those "
        "with sx= sy= gx= gy= of seisdmo segyread",
    )
    return words
