"""Geometry from a trace-header file, and trace headers from geometry."""

import zlib
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.geometry import Grid, Positions, turned
from seisdmo.formats.segy.trace_keys import INDEX, KEYS, carries_data, scaled

from .input import RsfInput

_BLOCK = 2**14
_STATIONS = slice(INDEX["sx"], INDEX["gy"] + 1)
_BINS = slice(INDEX["cdpx"], INDEX["cdpy"] + 1)
_LINES = slice(INDEX["iline"], INDEX["xline"] + 1)


def tfile_axes(traces: int, keys: int = KEYS) -> list[Axis]:
    return [Axis(keys, label="Key"), Axis(traces, label="Trace")]


class TraceHeaders:
    """A tfile, read a block at a time."""

    def __init__(self, file: RsfInput, traces: int | None = None) -> None:
        self.file, self.name = file, file.name
        require(
            file.is_integer and file.nt >= INDEX["cdpx"],
            f"{file.name} is not a trace-header file of {KEYS} integers a trace; make one with seisdmo segyread tfile=",
        )
        require(
            traces in (None, file.traces),
            f"the tfile {file.name} describes {file.traces} traces and the data hold {traces}; "
            "give the head= that goes with these data, and cut them with seisdmo window, which keeps it in step",
        )
        file.allow_rereading()
        self.times_are_scaled = file.header.get("time_scalar") == "y"  # in rev 0 those bytes may be junk

    def __len__(self) -> int:
        return self.file.traces

    def rows(self, start: int, stop: int) -> Array:
        rows = self.file.raw(start, stop).astype(np.int32, copy=False)
        return rows if rows.shape[1] >= KEYS else np.pad(rows, [(0, 0), (0, KEYS - rows.shape[1])])


class HeaderGeometry:
    """Positions from sx, sy, gx and gy; or, for stacked traces, from cdpx and cdpy."""

    def __init__(self, headers: TraceHeaders) -> None:
        self._headers, self.checksum = headers, 0
        found = np.zeros(5, bool)
        dead = checked = agreeing = 0
        first = headers.rows(0, 1)[:, _BINS]
        for start, stop in spans(0, len(headers), _BLOCK):
            rows = headers.rows(start, stop)
            self.checksum = zlib.crc32(rows.data, self.checksum)
            live = carries_data(rows[:, INDEX["trid"]])
            dead, rows = dead + int((~live).sum()), rows if live.all() else rows[live]
            stations, offset = scaled(rows[:, _STATIONS], rows[:, [INDEX["scalco"]]]), np.abs(rows[:, INDEX["offset"]])
            angles = np.isin(rows[:, INDEX["counit"]], (2, 3, 4))
            found |= [x.any() for x in (stations[:, :2], stations[:, 2:], offset, rows[:, _BINS] != first, angles)]
            distance = np.hypot(*(stations[:, 2:] - stations[:, :2]).T)
            checked += int((offset > 0).sum())
            agreeing += int(((np.abs(distance - offset) <= 0.03 * offset + 2) & (offset > 0)).sum())
        sources, receivers, offsets, bins_vary, angular = found
        self._stacked = None if receivers or offsets else _BINS if bins_vary else slice(INDEX["sx"], INDEX["gx"])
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
        points = scaled(rows[:, self._stacked or _STATIONS], rows[:, [INDEX["scalco"]]])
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


class LineGeometry:
    """Stacked traces placed by crossline (x) and inline (y) number, on a grid fitted to their coordinates."""

    def __init__(self, headers: TraceHeaders, dx: float | None, dy: float | None) -> None:
        self._headers = headers
        seen = [np.empty(0, np.int64)] * 2
        for numbers, _ in self._blocks():
            seen = [np.union1d(seen[i], numbers[:, i]) for i in (0, 1)]
        require(
            max(values.size for values in seen) > 1,
            f"the inline and crossline numbers in {headers.name} do not vary; give dx= to bin by coordinates, or "
            "name their bytes with iline= and xline= of seisdmo segyread",
        )
        self.first = np.array([values[0] for values in seen])
        self.steps = np.array([max(int(np.gcd.reduce(np.diff(values))), 1) for values in seen])
        counts = (np.array([values[-1] for values in seen]) - self.first) // self.steps + 1
        origin, along, across = self._fit()
        if dx is None:
            require(
                along.any() or across.any(),
                f"the coordinates in {headers.name} are all zero or alike; give dx= and dy=",
            )
        along = along if along.any() else turned(across, -90)
        rotate = float(np.degrees(np.arctan2(along[1], along[0])).round(6))
        skew, side = turned(across, -rotate)
        require(
            abs(skew) <= 0.02 * abs(side) or dx,
            f"the lines of {headers.name} do not cross at right angles; give dx= and dy=",
        )
        dx = dx or float(np.hypot(*along).round(6))
        x = Axis(int(counts[0]), float(origin[0]), dx)
        self.grid = Grid(x, Axis(int(counts[1]), float(origin[1]), dy or float(side.round(6)) or dx), rotate)

    def _numbers(self, rows: Array) -> Array:
        return rows[:, _LINES][:, ::-1].astype(np.int64)

    def _blocks(self) -> Iterator[tuple[Array, Array]]:
        for start, stop in spans(0, len(self), _BLOCK):
            rows = self._headers.rows(start, stop)
            rows = rows[carries_data(rows[:, INDEX["trid"]])]
            stations = rows[:, _STATIONS].reshape(-1, 2, 2)
            middle = np.where(stations[:, 1].any(axis=1, keepdims=True), stations.mean(axis=1), stations[:, 0])
            points = np.where(rows[:, _BINS].any(axis=1, keepdims=True), rows[:, _BINS], middle)
            yield self._numbers(rows), scaled(points, rows[:, [INDEX["scalco"]]])

    def _fit(self) -> Array:
        """The first bin's coordinates, and the step to the next crossline and inline."""
        normal, right = np.zeros((3, 3)), np.zeros((3, 2))
        for numbers, points in self._blocks():
            known = points.any(axis=1)
            terms = np.column_stack([np.ones(len(points)), (numbers - self.first) / self.steps])[known]
            normal, right = normal + terms.T @ terms, right + terms.T @ points[known]
        return np.linalg.lstsq(normal, right, rcond=1e-14)[0].round(7)

    def __len__(self) -> int:
        return len(self._headers)

    def positions(self, start: int, stop: int) -> Positions:
        rows, grid = self._headers.rows(start, stop), self.grid
        along = (self._numbers(rows) - self.first) / self.steps * [grid.x.step, grid.y.step]
        points = turned(along, grid.rotate) + np.array([grid.x.origin, grid.y.origin])
        return Positions.unmuted(points, np.zeros_like(points), carries_data(rows[:, INDEX["trid"]]))


def coordinate_scalar(largest: float) -> int:
    """The finest SEG-Y scalar with which coordinates this large fit in 32 bits."""
    for scalar in (-10000, -1000, -100, -10, 1, 10, 100, 1000, 10000):
        if largest * max(-scalar, 1) / max(scalar, 1) < 2**31 - 1:
            return scalar
    raise SeisdmoError(f"a coordinate of {largest:g} does not fit a trace header; move the origin")


def header_rows(positions: Positions, first_number: int, scalar: int, time: Axis) -> Array:
    """Trace headers that record these positions."""
    rows = np.zeros((len(positions.live), KEYS), np.int32)
    middle, half = positions.midpoint, positions.half_offset
    rows[:, _STATIONS] = np.rint(scaled(np.hstack([middle - half, middle + half]), np.array(-scalar)))
    rows[:, _BINS] = np.rint(scaled(middle, np.array(-scalar)))
    rows[:, INDEX["tracl"]] = rows[:, INDEX["tracr"]] = (first_number + np.arange(len(rows))) % 2**31
    rows[:, INDEX["offset"]] = np.rint(2 * positions.half_length)
    rows[:, INDEX["trid"]] = np.where(positions.live, 1, 2)
    rows[:, INDEX["scalco"]], rows[:, INDEX["counit"]] = scalar, 1
    return with_sampling(rows, time, False)


def with_sampling(rows: Array, time: Axis, times_are_scaled: bool) -> Array:
    """Madagascar's SEG-Y writer copies ns and dt unchecked, so they must be true."""
    rows[:, INDEX["ns"]], rows[:, INDEX["dt"]] = (min(time.n, 2**31 - 1), min(round(time.step * 1e6), 2**31 - 1))
    delay = scaled(np.full(len(rows), time.origin * 1000), -rows[:, INDEX["tscalar"]] * times_are_scaled)
    rows[:, INDEX["delrt"]] = np.rint(np.clip(delay, -(2**30), 2**30))
    return rows
