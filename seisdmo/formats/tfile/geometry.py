"""Geometry from a trace-header file, and trace headers from geometry."""

import zlib

import numpy as np

from seisdmo.core.arrays import spans
from seisdmo.core.errors import SeisdmoError, warn
from seisdmo.core.geometry import Positions
from seisdmo.formats.segy.trace_keys import BIN_CENTRE, INDEX, STATIONS, carries_data, scaled

from .headers import TraceHeaders

_BLOCK = 2**14


class HeaderGeometry:
    """Positions from sx, sy, gx and gy; or, for stacked traces, from cdpx and cdpy."""

    def __init__(self, headers: TraceHeaders) -> None:
        self._headers, self.checksum = headers, 0
        found = np.zeros(5, bool)
        dead = checked = agreeing = 0
        first = headers.rows(0, 1)[:, BIN_CENTRE]
        for start, stop in spans(0, len(headers), _BLOCK):
            rows = headers.rows(start, stop)
            self.checksum = zlib.crc32(rows.data, self.checksum)
            live = carries_data(rows[:, INDEX["trid"]])
            dead, rows = dead + int((~live).sum()), rows if live.all() else rows[live]
            stations, offset = scaled(rows[:, STATIONS], rows[:, [INDEX["scalco"]]]), np.abs(rows[:, INDEX["offset"]])
            angles = np.isin(rows[:, INDEX["counit"]], (2, 3, 4))
            found |= [x.any() for x in (stations[:, :2], stations[:, 2:], offset, rows[:, BIN_CENTRE] != first, angles)]
            distance = np.hypot(*(stations[:, 2:] - stations[:, :2]).T)
            checked += int((offset > 0).sum())
            agreeing += int(((np.abs(distance - offset) <= 0.03 * offset + 2) & (offset > 0)).sum())
        sources, receivers, offsets, bins_vary, angular = found
        self._stacked = None if receivers or offsets else BIN_CENTRE if bins_vary else slice(INDEX["sx"], INDEX["gx"])
        if dead < len(headers) and not (sources or receivers or (self._stacked and bins_vary)):
            raise SeisdmoError(
                f"the coordinates in {headers.name} are all zero; if they lie in other header bytes, name those "
                "with sx= sy= gx= gy= of seisdmo segyread"
            )
        matched = checked > 0 and agreeing >= 0.9 * checked
        if angular and not matched:
            raise SeisdmoError(
                f"{headers.name} gives its coordinates as angles (counit 2 to 4), and its offsets do not show "
                "them to be lengths; project them to a map first"
            )
        if angular:
            warn(
                f"counit in {headers.name} says angles, but the coordinates match the offsets, "
                "so they are taken as lengths"
            )
        elif checked and not matched:
            warn(f"the offsets in {headers.name} do not match the coordinates, which are used; check scalco")
        if dead:
            warn(f"{dead} of {len(headers)} traces are dead or auxiliary (trid 2 to 10) and are left out")

    def __len__(self) -> int:
        return len(self._headers)

    def positions(self, start: int, stop: int) -> Positions:
        rows = self._headers.rows(start, stop)
        points = scaled(rows[:, self._stacked or STATIONS], rows[:, [INDEX["scalco"]]])
        source, receiver = points[:, :2], points[:, -2:]
        # SEG-Y ends a top mute at `mute`; Seismic Unix records it in `muts`.
        mute = np.maximum(rows[:, INDEX["muts"]], rows[:, INDEX["mute"]])
        seconds = scaled(mute, rows[:, INDEX["tscalar"]] * self._headers.times_are_scaled) / 1000
        return Positions(
            (source + receiver) / 2,
            (receiver - source) / 2,
            carries_data(rows[:, INDEX["trid"]]),
            np.where(mute > 0, seconds, -np.inf),
            np.full(len(rows), np.inf),
        )
