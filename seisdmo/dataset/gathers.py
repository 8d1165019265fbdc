"""A cube of gathers, whichever axis holds their classes: each bin's traces, and what is known of each class."""

import math

import numpy as np

from seisdmo.avo.analysis import Gathers
from seisdmo.core.arrays import Array
from seisdmo.core.axes import ONE
from seisdmo.core.class_coverage import ClassCoverage, LiveClasses
from seisdmo.core.description import GATHERS
from seisdmo.core.errors import require
from seisdmo.core.geometry import Positions
from seisdmo.core.mutes import past_tapers
from seisdmo.core.numbering import INDEX_FIELDS
from seisdmo.core.topography import Datum, Topography
from seisdmo.formats.rsf.class_keys import read_coverage, read_definition
from seisdmo.formats.rsf.layout import (
    OTHER,
    check_layout_not_stale,
    grid_of,
    named_axes,
    read_numbering,
)
from seisdmo.formats.rsf.moveout_keys import read_vectors
from seisdmo.formats.tfile.of_cube import CLASS, cube_of, gather_axis
from seisdmo.runtime.operator import picked

from .dataset import Dataset

_REMEDY = "make gathers with nh=, naz= or ovt= of seisdmo pstm, or of seisdmo bin after NMO"


class CubeGathers:
    def __init__(self, data: Dataset) -> None:
        header = data.header
        require(header.axis(2).label != "Trace", f"{data.name} is a list of traces, not gathers in bins; {_REMEDY}")
        check_layout_not_stale(header)
        self._data, self._cube = data, cube_of(header)
        cube, name = self._cube, gather_axis(self._cube)
        members = cube.axes[cube.layout.index(name)] if name in ("h", CLASS) else ONE
        require(members.n > 1, f"{data.name} has one offset in each bin; {_REMEDY}")
        for number, (own, axis) in enumerate(zip(cube.layout, cube.axes, strict=True), 2):
            is_known = axis.n == 1 or own in (name, "x", "y")
            require(is_known, f"axis {number} of {data.name} is not offset, x or y; cut one sample with seisdmo window")
        self._gather_axis, self._count = name, members.n
        kept = [place for place, own in enumerate(cube.layout) if own in "xy"]
        self.layout = "".join(cube.layout[place] for place in kept) or OTHER
        self.bin_axes = [header.spaced_axis(place + 2) for place in kept]
        self.grid = grid_of(named_axes(cube.layout, cube.axes), cube.rotate)
        self._index = read_numbering(header, "bins")
        recorded = read_coverage(header, members) if self._index else None
        self._coverage = recorded or ClassCoverage(self._nominal(), np.ones((1, 1, self._count)))

    @property
    def _is_swapped(self) -> bool:
        return self.layout.startswith("y")

    def _nominal(self) -> LiveClasses:
        """As the axis or the class keys have them, with azimuths from x."""
        header, cube, time = self._data.header, self._cube, self._data.time
        if self._gather_axis == "h":
            half_offsets = np.abs(cube.half_offsets(self._traces(0, 1)[0]))
            azimuths = np.full(self._count, cube.azimuth)
            is_directed = bool(cube.azimuth) or self.grid.dimensions < 2
        else:
            vectors = read_vectors(header, self._count)
            require(all(vectors), f"{self._data.name} does not record the offset of each class; {_REMEDY}")
            half_offsets, azimuths = (np.resize(each, self._count) for each in vectors)
            azimuths = 90 - azimuths if self.layout == "yx" else azimuths
            is_directed = read_definition(header).get("naz") != 1 or np.ptp(np.cos(np.radians(2 * azimuths))) < 0.2
        cosines, sines = (is_directed * each(np.radians(2 * azimuths)) for each in (np.cos, np.sin))
        first, last = np.full(self._count, time.origin), np.full(self._count, time.last)
        return LiveClasses(half_offsets, np.zeros(self._count), cosines, sines, first, last)

    def _classes(self) -> LiveClasses:
        """With the mutes that the cube has had since."""
        classes, data = self._coverage.classes, self._data
        traces = Positions.of_offsets(classes.half_offsets)
        traces = past_tapers(data.cube_mute.apply(traces), data.time) if data.cube_mute else traces
        traces = data.moveout.apply(traces) if data.moveout else traces
        first, last = np.maximum(classes.first, traces.mute), np.minimum(classes.last, traces.end)
        return classes._replace(
            first=first, last=last, cosines=-classes.cosines if self._is_swapped else classes.cosines
        )

    def survey_azimuths(self, azimuths: Array) -> Array:
        """Of directions that count from the first of the bins' axes."""
        return ((90 - azimuths if self._is_swapped else azimuths) + self._cube.rotate) % 180

    @property
    def topography(self) -> Topography | None:
        """The stations that its offsets lie between, if they are known to stand off the datum."""
        if ground := self._coverage.topography or self._data.moveout_ground:
            return ground
        known = self._data.description
        if known.datum is None or not known.vrep or not (bins := self._data.bin_attributes) or not bins.has_elevations:
            return None
        mean = float(np.nanmean(bins.table[..., 1]))
        return Topography(Datum(known.datum, known.vrep), mean, mean, mean) if math.isfinite(mean) else None

    def _traces(self, start: int, stop: int) -> Array:
        """[bin, class]: their numbers in the cube."""
        places = np.arange(start * self._count, stop * self._count)
        return self._cube.in_gathers(self._gather_axis, places).reshape(-1, self._count)

    def _read(self, start: int, stop: int) -> Array:
        numbers = self._traces(start, stop)
        samples = picked(self._data.samples.read, numbers.ravel())
        return np.ascontiguousarray(samples, np.float32).reshape(*numbers.shape, -1)

    def places(self, start: int, stop: int) -> Array:
        return np.column_stack([self._cube.indices(name, self._traces(start, stop)[:, 0]) for name in "xy"])

    def _weights(self, start: int, stop: int) -> Array:
        points = self._cube.midpoints(self._traces(start, stop)[:, 0])
        index = self._index
        columns, rows = (
            index.at(points, field) if index and field in index.planes else np.zeros(len(points))
            for field in INDEX_FIELDS
        )
        return self._coverage.at(columns, rows)

    def gathers(self) -> Gathers:
        data, (first, second) = self._data, [*self.bin_axes, ONE, ONE][:2]
        is_migrated = data.product != GATHERS and (bool(data.product) or not data.has_nmo)
        latest = np.minimum(self._coverage.smute * np.maximum(data.time.values, 1e-30), self._coverage.last_time)
        return Gathers(
            data.time,
            (first, second),
            self.grid,
            self._classes(),
            is_migrated,
            latest,
            self._read,
            self._weights,
            self.places,
        )
