"""Geometry from trace headers, with the traces and samples that they leave out."""

import contextlib
import functools
import zlib
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array, scattered
from seisdmo.core.axes import Axis, unit_symbol
from seisdmo.core.errors import SeisdmoError, require, warn
from seisdmo.core.geometry import Acquisition, Geometry, Positions
from seisdmo.core.header_cache import name_of
from seisdmo.core.line import Line, Straightened
from seisdmo.core.mutes import muted
from seisdmo.core.numbering import NumberFit
from seisdmo.engines.traveltime.moveout import MoveoutMute
from seisdmo.formats.rsf.header import Header, Value
from seisdmo.formats.rsf.layout import line_parameters, numbering_parameters
from seisdmo.formats.samples import Samples
from seisdmo.formats.segy.trace_keys import COMPONENTS, INDEX, carries_data

from . import coordinates
from .elevations import Elevations
from .headers import HeaderRows, TraceTally, bin_numbers

_MUTES = slice(INDEX["muts"], INDEX["mute"] + 1)
_DEAD = (2, 3)  # of trid: dead and dummy
_LIKE_PLAIN = {11, 12, 15}  # of trid: pressure, and the vertical components
_MOST_LOST = 0.5  # of the energy
_SAMPLED = 97  # traces of a block, at most; a prime, so as not to fall in step with a spread's channels
_SAMPLED_UNREAD = 200  # of the whole input


class HeaderGeometry:
    """`dx` is the distance between CDPs, which places traces that have no coordinates.

    Given `elevations`, its positions have heights.
    """

    def __init__(self, headers: HeaderRows, dx: float | None = None, elevations: Elevations | None = None) -> None:
        self._headers, self.name, self._elevations = headers, headers.name, elevations
        sample = functools.cache(headers.sample)
        recalled = headers.header_cache.recall("placement", lambda: coordinates.evidence_in(sample()))
        evidence = coordinates.Evidence(*(each.item() for each in recalled))
        self.placement = placement = coordinates.Placement(evidence, self.name, dx)
        self.header_cache = (
            headers.header_cache if placement.fields else headers.header_cache.about(f"CDPs {placement.per_cdp} apart")
        )
        self._stations, self.has_coordinates = placement.stations, bool(placement.fields or dx)
        self._outliers = coordinates.Outliers(
            *self.header_cache.recall("strays", lambda: coordinates.Outliers.against(self._stations(sample())))
        )
        (self._offsets_agree,) = self.header_cache.recall("agreement", lambda: [coordinates.offsets_agree(sample())])
        self._warn_of_lengths(*self.header_cache.recall("lengths", lambda: self._checked_lengths(sample())))
        (codes,) = self.header_cache.recall("components", lambda: [np.unique(sample()[:, INDEX["trid"]])])
        _warn_of_components(codes, self.name)
        checksum, dead, has_mutes, is_aligned, count, first, *fit = self.header_cache.recall("scan", self._scan)
        self.checksum, self.numbering = int(checksum), NumberFit.restored(fit).numbering()
        self._has_outliers, self.removes_samples = bool(count), bool(has_mutes or dead)
        self._warn_of_traces(bool(is_aligned), int(dead), TraceTally(int(count), first.tolist()))

    def _checked_lengths(self, sample: Array) -> tuple[bool, bool]:
        """Whether counit is wrong, and whether the offset field is."""
        sample, placement = sample[~self._is_outlier(sample)], self.placement
        said_angles = coordinates.check_lengths(sample, self.name) if placement.fields else False
        disagree = sample[:, INDEX["offset"]].any() and not coordinates.offsets_agree(sample)
        return said_angles, bool(disagree and not placement.by_offset_field)

    def _warn_of_lengths(self, said_angles: Array, offsets_are_wrong: Array) -> None:
        if said_angles:
            coordinates.warn_of_counit(self.name)
        if offsets_are_wrong:
            warn(
                f"the offsets in {self.name} do not match the coordinates, which are used; "
                "check scalco, which seisdmo header or setscalco= of seisdmo segyread corrects"
            )

    def _scan(self) -> list[Any]:
        outliers, fit, checksum, dead, has_mutes = TraceTally(), NumberFit(), 0, 0, False
        delays = set[float]()
        for start, rows in self._headers.blocks():
            checksum = zlib.crc32(rows.data, checksum)
            data = carries_data(rows[:, INDEX["trid"]])
            outlier = data & self._is_outlier(rows)
            outliers.add(start, outlier)
            dead, has_mutes = dead + int((~data).sum()), has_mutes or bool(rows[:, _MUTES].any())
            if data.any():
                own = self._headers.seconds(rows, rows[:, INDEX["delrt"]])[data]
                delays.update((own.min(), own.max()))
            numbers, kept = bin_numbers(rows), data & ~outlier
            if numbers.any():
                fit.add(self._stations(rows).mean(axis=1)[kept], numbers[kept])
        return [checksum, dead, has_mutes, len(delays) <= 1, outliers.count, outliers.first, *fit.state]

    def _warn_of_traces(self, is_aligned: bool, dead: int, outliers: TraceTally) -> None:
        if not is_aligned:
            warn(f"the traces of {self.name} start at differing times (delrt); align them with seisdmo statics")
        if dead:
            warn(f"{dead} of {len(self)} traces are dead or auxiliary (trid) and are left out")
        if outliers.count:
            warn(
                f"the coordinates of {outliers} in {self.name} are unset or far from all the others, so "
                f"{'they are' if outliers.count > 1 else 'it is'} left out; correct the headers to use them"
            )

    def _is_outlier(self, rows: Array) -> Array:
        if self.placement.fields is None:
            return np.zeros(len(rows), bool)
        stations = self._stations(rows)
        outlier = self._outliers.among(stations)
        if self._offsets_agree and (unset := coordinates.has_unset(stations)).any():
            # The offset field settles whether a station at (0, 0) is really there, if that is near the others.
            is_wrong = coordinates.offsets_disagree(rows) | self._outliers.are_far(stations)
            outlier = np.where(unset & (rows[:, INDEX["offset"]] != 0), is_wrong, outlier)
        return outlier

    def bin_keys(self, line: Line | None, before: Header) -> dict[str, Value]:
        """The keys that number the bins of an output, and say what crooked line they follow."""
        numbering = self.numbering
        if line:  # in its straightened coordinates
            blocks = self._headers.numbered_midpoints(Straightened(self, line))
            state = self.header_cache.recall(f"numbers along {name_of(line.nodes)}", lambda: NumberFit(blocks).state)
            numbering = NumberFit.restored(state).numbering()
        return numbering_parameters(numbering, before) | line_parameters(line, before)

    def check_placed(self, dimensions: int, needs_azimuths: bool) -> None:
        """Refuse to put on a grid what the headers do not place well enough for that."""
        placement, name = self.placement, self.name
        if placement.fields is None:
            is_gather = not placement.cdps_vary
            require(not placement.lines_cross and not (is_gather and needs_azimuths), coordinates.all_zero(name))
            require(
                is_gather or self.has_coordinates,
                f"{name} has CDP numbers and no coordinates; give dx=, the distance between neighbouring CDPs",
            )
            if not is_gather:
                warn(
                    f"{name} has no coordinates, so CDP n is put at x = {placement.per_cdp:g} n, as dx= says; for "
                    "bins of another size, first set cdpx with seisdmo header"
                )
            elif not placement.has_cdps:
                warn(f"{name} has no coordinates and no CDP numbers, so all its traces are taken as one gather")
        require(
            not (placement.by_offset_field and needs_azimuths and dimensions == 2),
            f"the midpoints in {name} cover an area, and the offset field gives no azimuths; load sx, sy, gx and gy "
            "with seisdmo header",
        )

    def __len__(self) -> int:
        return len(self._headers)

    def unwanted(self, start: int, stop: int) -> Array:
        """The auxiliary traces, and the dead ones if seisdmo header has killed some."""
        trid = self._headers.rows(start, stop)[:, INDEX["trid"]]
        return ~carries_data(trid) & ~np.isin(trid, () if self._headers.keys.get("killed") == "y" else _DEAD)

    def positions(self, start: int, stop: int) -> Positions:
        rows = self._headers.rows(start, stop)
        return self.positions_of(rows)._replace(
            heights=self._elevations.heights(rows, start) if self._elevations else None
        )

    def positions_of(self, rows: Array) -> Positions:
        stations, live = self._stations(rows), carries_data(rows[:, INDEX["trid"]])
        return Positions(
            (stations[:, 0] + stations[:, -1]) / 2,
            self.placement.half_offsets(rows, stations),
            live & ~self._is_outlier(rows) if self._has_outliers else live,
            *self._headers.mute_times(rows),
        )


def _warn_of_components(codes: Array, name: str) -> None:
    """Plain seismic data beside horizontal components are taken to be the vertical one."""
    kinds = [f"{COMPONENTS[code]} ({code})" for code in codes.tolist() if code in COMPONENTS]
    plain = [code for code in codes.tolist() if code not in COMPONENTS]
    if plain and not set(codes.tolist()) & _LIKE_PLAIN:
        kinds.insert(0, f"unnamed ({plain[0]})")
    if len(kinds) > 1:
        warn(
            f"trid in {name} shows a mix of components, {', '.join(kinds)}, which would be summed; keep one, as with "
            f"seisdmo select where=trid=={next((code for code in codes if code in _LIKE_PLAIN), codes[0])}"
        )


def geometry_in(
    headers: HeaderRows, moveout: MoveoutMute | None = None, elevations: Elevations | None = None
) -> Geometry:
    """All of it, in memory, with the mutes where NMO has since moved them."""
    recorded = HeaderGeometry(headers, elevations=elevations)
    require(recorded.has_coordinates, coordinates.all_zero(headers.name))
    positions = muted(recorded, moveout).positions(0, len(recorded))
    source, receiver = positions.stations
    gap = positions.gap_start, positions.gap_end
    heights = None
    with contextlib.suppress(SeisdmoError):  # only a datum needs them
        known = elevations or Elevations(headers, unit_symbol(headers.keys.get("length_unit")))
        heights = np.vstack([known.heights(rows, start) for start, rows in headers.blocks()])
    own = heights if heights is not None and heights.any() else None
    return Geometry(
        source, receiver, live=positions.live, mute=positions.mute, end=positions.end, gap=gap, elevations=own
    )


class Losses:
    """Watches how much of the data's energy the trace headers take away. Each trace counts once.

    `now` is the same geometry with its mutes where NMO has since moved them.
    """

    def __init__(self, geometry: HeaderGeometry, now: Acquisition, data: Samples, time: Axis) -> None:
        self._geometry, self._now, self._data, self._time = geometry, now, data, time
        self._whole = self._dead = self._muted = 0.0
        self._counted = 0  # the traces before this one
        self._samples = scattered(_SAMPLED_UNREAD, data.traces)

    def note(self, start: int, traces: Array) -> None:
        first, stop = max(start, self._counted), start + len(traces)
        if first < stop:
            chosen = np.unique(np.linspace(0, stop - first - 1, min(stop - first, _SAMPLED)).astype(np.intp))
            self._add(first, stop, chosen, traces[first - start + chosen], (stop - first) / chosen.size)
            self._counted = stop

    def sample_unread(self, stop: int) -> None:
        """Programs pass dead traces by, and those are the very ones to be weighed."""
        first, self._counted = self._counted, max(stop, self._counted)
        for number in self._samples[(self._samples >= first) & (self._samples < stop)].tolist():
            trace = np.nan_to_num(self._data.raw(number, number + 1), posinf=0, neginf=0)
            self._add(number, number + 1, np.zeros(1, np.intp), trace, self._data.traces / self._samples.size)

    def _add(self, start: int, stop: int, chosen: Array, traces: Array, weight: float) -> None:
        """`traces` are those chosen from a run, and each stands for `weight` traces."""
        positions = self._now.positions(start, stop).take(chosen)
        # An auxiliary channel is often far stronger than the data, and nobody misses it. Nor a trace that was killed.
        seismic = ~self._geometry.unwanted(start, stop)[chosen]
        energy = traces.astype(np.float64) ** 2 * seismic[:, None] * weight
        dead = energy[~positions.live].sum()
        self._whole += energy.sum()
        self._dead += dead
        self._muted += energy.sum() - dead - positions.live_samples(self._time).silence(energy).sum()

    def report(self) -> None:
        if self._dead + self._muted <= _MOST_LOST * self._whole:
            return
        lost, name = f"{(self._dead + self._muted) / self._whole:.0%}", self._geometry.name
        if self._dead > self._muted:
            warn(f"the traces that {name} marks as dead hold most of the {lost} of the energy left out; check trid")
        else:
            warn(
                f"the mute times in {name} (muts and mute) remove {lost} of the energy; if they are not meant so, "
                f"give the tfile another meaning with seisdmo put mutes=su (a bottom mute) or mutes=none"
            )
