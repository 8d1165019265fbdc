"""Offsets and mutes alone, for the steps that ask neither for azimuths nor for coordinates in trace headers."""

import numpy as np

from seisdmo.core.axes import ONE
from seisdmo.core.geometry import Positions
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.moveout_keys import read_vectors
from seisdmo.formats.segy.trace_keys import INDEX, carries_data

from .coordinates import offsets_agree, station_distances
from .elevations import Elevations
from .headers import HeaderRows
from .of_cube import CLASS, cube_of


class HeaderOffsets:
    """The offset field gives them, unless it is unset or the stations give the same more finely."""

    def __init__(self, headers: HeaderRows, elevations: Elevations | None = None) -> None:
        self._headers, self._elevations, sample = headers, elevations, headers.sample()
        self._by_stations = offsets_agree(sample) or (
            not sample[:, INDEX["offset"]].any() and sample[:, INDEX["gx"] : INDEX["gy"] + 1].any()
        )

    def __len__(self) -> int:
        return len(self._headers)

    def positions(self, start: int, stop: int) -> Positions:
        rows = self._headers.rows(start, stop)
        offsets = np.abs(rows[:, INDEX["offset"]].astype(np.float64))
        if self._by_stations:
            distances = station_distances(rows)
            offsets = np.where((offsets == 0) | (np.abs(distances - offsets) <= 0.03 * offsets + 2), distances, offsets)
        half_offsets, live = offsets[:, None] * [0.5, 0.0], carries_data(rows[:, INDEX["trid"]])
        heights = self._elevations.heights(rows, start) if self._elevations else None
        return Positions(np.zeros_like(half_offsets), half_offsets, live, *self._headers.mute_times(rows), heights)


class CubeOffsets:
    """From a half-offset axis, or from the classes of seisdmo bin. A stack has none."""

    def __init__(self, header: Header) -> None:
        self._cube = cube_of(header)
        classes = (self._cube.axis(CLASS) or ONE).n
        self._of_classes = np.array(read_vectors(header, classes).half_offsets if "h" not in self._cube.layout else [])

    def __len__(self) -> int:
        return len(self._cube)

    def positions(self, start: int, stop: int) -> Positions:
        cube, traces = self._cube, np.arange(start, stop)
        lengths = self._of_classes[cube.indices(CLASS, traces)] if self._of_classes.size else cube.half_offsets(traces)
        return Positions.unmuted(cube.midpoints(traces), np.abs(lengths)[:, None] * [1.0, 0.0])
