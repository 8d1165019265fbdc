"""The stations' elevations, with those that trace headers lack: zeros far from sea level, and surveyors' nulls."""

import functools

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import METRES
from seisdmo.core.bin_attributes import Ground
from seisdmo.core.errors import require, warn
from seisdmo.formats.segy.trace_keys import INDEX, STATIONS, carries_data, elevations

from .headers import HeaderRows, TraceTally, bin_centres, coordinates, with_elevations

_FIELDS = ("selev", "gelev")
_NULLS = (-999, -9999, -32767, -32768, 9999, 32767)  # with any decimals
_OFF_THE_EARTH = 4e4  # metres or feet
_GAPS = 3  # a zero this many of the largest gaps between elevations away from them all was never set...
_LEAST_GAP = 5.0  # ...unless it is within this many metres
_MOST_STATIONS = 2**17


def station_heights(rows: Array) -> Array:
    """(trace, 2): the elevations of the source, which may be buried or towed, and of the receiver."""
    selev, sdepth, gelev = elevations(rows, "selev", "sdepth", "gelev").T
    return np.column_stack([selev - sdepth, gelev])


def _is_null(heights: Array) -> Array:
    return np.isin(np.trunc(heights), _NULLS) | (np.abs(heights) > _OFF_THE_EARTH)


class Elevations:
    """`complete` are the headers with each missing elevation taken from the stations around it."""

    def __init__(self, headers: HeaderRows, unit: str) -> None:
        self._headers, self._sample, self._least_gap = headers, headers.sample(), _LEAST_GAP / METRES.get(unit, 1.0)
        self._header_cache = headers.header_cache.about(f"elevations in {unit}")
        heights = elevations(self._sample, *_FIELDS)
        self._known = np.unique(heights[(heights != 0) & ~_is_null(heights)])
        require(
            self._known.size or not heights.any(),
            f"selev and gelev in {headers.name} hold no elevations, only nulls such as {heights.min(initial=0):g} or "
            f"{heights.max(initial=0):g}; load them with seisdmo header, or correct scalel",
        )
        self._is_empty: Array = np.count_nonzero(heights, axis=0) == 0
        self._is_land = bool(self._known.size and np.median(self._known) > self._least_gap)
        sources, receivers = np.hsplit(coordinates(self._sample, STATIONS), 2)
        are_apart = receivers.any() and (receivers != sources).any() and (sources.any() or not self._is_empty.any())
        self._is_zero_offset = not (are_apart or self._sample[:, INDEX["offset"]].any())
        self.complete = HeaderRows(
            headers.name,
            headers.keys,
            len(headers),
            lambda start, stop: self._completed(headers.rows(start, stop), start),
        )

    def _missing(self, rows: Array) -> Array:
        """(trace, 2). A field that is empty throughout is not counted, since at sea that is true."""
        heights, known = elevations(rows, *_FIELDS), self._known
        if not known.size:
            return _is_null(heights)
        if heights[:, ~self._is_empty].all() and (np.abs(heights) < min(map(abs, _NULLS))).all():  # as is usual
            return np.zeros(heights.shape, bool)
        after = np.searchsorted(known, heights).clip(0, known.size - 1)
        apart = np.minimum(np.abs(heights - known[after]), np.abs(heights - known[np.maximum(after - 1, 0)]))
        is_far = apart > max(_GAPS * np.diff(known).max(initial=0), self._least_gap)
        is_doubtful = _is_null(heights) | ((heights == 0) & ~self._is_empty)
        return is_doubtful & (is_far | (np.abs(heights) > _OFF_THE_EARTH)) & carries_data(rows[:, [INDEX["trid"]]])

    def _places(self, rows: Array, start: int) -> Array:
        """(trace, station, 2). Traces without coordinates lie in their order."""
        if not self._is_zero_offset and self._sample[:, STATIONS].any():
            return coordinates(rows, STATIONS).reshape(-1, 2, 2)
        in_order = np.column_stack([start + np.arange(len(rows), dtype=float), np.zeros(len(rows))])
        return np.repeat((bin_centres(rows) if bin_centres(self._sample).any() else in_order)[:, None], 2, axis=1)

    @functools.cached_property
    def _ground(self) -> Ground:
        return Ground(self._header_cache.recall("known", lambda: [self._known_stations()])[0])

    def _known_stations(self) -> Array:
        stations = np.empty((0, 3))
        for start, rows in self._headers.blocks():
            is_known = ~self._missing(rows) & ~self._is_empty & carries_data(rows[:, [INDEX["trid"]]])
            found = np.dstack([self._places(rows, start), elevations(rows, *_FIELDS)])[is_known]
            stations = np.vstack([stations, found])
            stations = stations[np.unique(stations[:, 0] + 1j * stations[:, 1], return_index=True)[1]]
            stations = stations[:: 1 + len(stations) // _MOST_STATIONS]
        return stations if len(stations) else np.zeros((1, 3))

    @property
    def _shares_one_field(self) -> bool:
        return bool(self._is_empty.any() and self._is_land and self._is_zero_offset)

    def _completed(self, rows: Array, start: int) -> Array:
        heights, missing = elevations(rows, *_FIELDS), self._missing(rows)
        if not (missing.any() or self._shares_one_field):
            return rows
        if missing.any():
            heights[missing] = self._ground.at(self._places(rows, start)[missing])
        if self._shares_one_field:
            heights[:, self._is_empty] = heights[:, ~self._is_empty]
        return with_elevations(rows, selev=heights[:, 0], gelev=heights[:, 1])

    def heights(self, rows: Array, start: int) -> Array:
        """The `station_heights` of the rows from this trace on."""
        return station_heights(self._completed(rows, start))

    def _tally(self) -> tuple[int, list[int]]:
        tally = TraceTally()
        for start, rows in self._headers.blocks():
            tally.add(start, np.logical_or(*self._missing(rows).T))
        return tally.count, tally.first

    def _extent(self) -> tuple[float, float, float]:
        lowest, highest, total, count = np.inf, -np.inf, 0.0, 0
        for _, rows in self.complete.blocks():
            heights = station_heights(rows[carries_data(rows[:, INDEX["trid"]])])
            lowest, highest = heights.min(initial=lowest), heights.max(initial=highest)
            total, count = total + heights.sum(), count + heights.size
        return (lowest, highest, total / count) if count else (0.0, 0.0, 0.0)

    def for_imaging(self, datum: float) -> tuple[float, float, float]:
        """The lowest, the highest and the mean station. It refuses what would be imaged from the wrong place."""
        name, remedy = self._headers.name, "load the elevations with seisdmo header, or drop datum= and vrep="
        lowest, highest, mean = map(float, self._header_cache.recall("extent", self._extent))
        if lowest == highest == 0:
            fault = f"selev, gelev and sdepth are all zero in {name}"
            require(not datum, f"{fault}, and datum={datum:g} needs them; {remedy}")
            warn(f"{fault}, so datum=0 changes nothing; if they are missing, {remedy}")
        empty, is_usable = _FIELDS[int(self._is_empty[1])], not (self._is_empty.any() and self._is_land)
        require(is_usable or self._shares_one_field, f"{empty} is empty in {name}, on land above sea level; {remedy}")
        self.report()
        return lowest, highest, float(np.clip(round(mean, 6), lowest, highest))

    def report(self) -> None:
        count, first = self._header_cache.recall("missing", self._tally)
        tally, name = TraceTally(int(count), first.tolist()), self._headers.name
        if tally.count:
            warn(
                f"selev or gelev of {tally} in {name} is missing or null, and is interpolated between the other "
                "stations; load the true elevations with seisdmo header"
            )
        if self._is_empty.any() and self._is_land:
            empty, other = _FIELDS if self._is_empty[0] else _FIELDS[::-1]
            taken = f"as {other}, since the offsets are zero" if self._shares_one_field else "as sea level"
            warn(f"{empty} is empty in {name}, and is taken {taken}; load it with seisdmo header if that is wrong")
