"""Reads and makes the rows of a tfile."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.geometry import Positions
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.segy.trace_keys import BIN_CENTRE, INDEX, KEYS, STATIONS, scaled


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
    rows[:, STATIONS] = np.rint(scaled(np.hstack([middle - half, middle + half]), np.array(-scalar)))
    rows[:, BIN_CENTRE] = np.rint(scaled(middle, np.array(-scalar)))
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
