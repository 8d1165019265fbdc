"""Offsets and mutes alone, for the steps that do not ask where a trace lies."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import ONE
from seisdmo.core.geometry import Positions
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.moveout_keys import read_vectors
from seisdmo.formats.segy.mutes import mute_times
from seisdmo.formats.segy.trace_keys import INDEX, carries_data

from .coordinates import offsets_agree, station_distances
from .headers import HeaderRows
from .of_cube import CLASS, cube_of


def _on_one_midpoint(half_lengths: Array) -> tuple[Array, Array]:
    return np.zeros((len(half_lengths), 2)), np.column_stack([half_lengths, np.zeros(len(half_lengths))])


class HeaderOffsets:
    """The offset field gives them, unless it is unset or the stations give the same more finely."""

    def __init__(self, headers: HeaderRows) -> None:
        self._headers, sample = headers, headers.sample()
        self._by_stations = offsets_agree(sample) or (
            not sample[:, INDEX["offset"]].any() and sample[:, INDEX["gx"] : INDEX["gy"] + 1].any()
        )

    def __len__(self) -> int:
        return len(self._headers)

    def of_rows(self, rows: Array) -> Positions:
        offsets = np.abs(rows[:, INDEX["offset"]].astype(np.float64))
        if self._by_stations:
            distances = station_distances(rows)
            offsets = np.where((offsets == 0) | (np.abs(distances - offsets) <= 0.03 * offsets + 2), distances, offsets)
        mutes = mute_times(rows, self._headers.mutes, self._headers.times_are_scaled)
        return Positions(*_on_one_midpoint(offsets / 2), carries_data(rows[:, INDEX["trid"]]), *mutes)

    def positions(self, start: int, stop: int) -> Positions:
        return self.of_rows(self._headers.rows(start, stop))


class CubeOffsets:
    """From a half-offset axis, or from the classes of seisdmo bin. A stack has none."""

    def __init__(self, header: Header, count: int) -> None:
        self._cube, self._count = cube_of(header), count
        classes = (self._cube.axis(CLASS) or ONE).n
        self._of_classes = np.array(read_vectors(header, classes).half_offsets if "h" not in self._cube.layout else [])

    def __len__(self) -> int:
        return self._count

    def positions(self, start: int, stop: int) -> Positions:
        traces = np.arange(start, stop)
        if self._of_classes.size:
            return Positions.unmuted(*_on_one_midpoint(self._of_classes[self._cube.indices(CLASS, traces)]))
        return Positions.unmuted(*_on_one_midpoint(np.abs(self._cube.half_offsets(traces))))
