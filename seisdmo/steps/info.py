"""What seisdmo info reports: amplitudes, header fields, azimuths, and a grid that suits the survey."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrangement import Arrangement
from seisdmo.core.arrays import Array, spans
from seisdmo.core.errors import SeisdmoError
from seisdmo.core.geometry import Acquisition, Grid, GridKeys, live_positions
from seisdmo.core.numbering import NumberFit
from seisdmo.core.survey import Survey
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.prestack import GeometryOptions, Prestack
from seisdmo.formats.rsf.description_keys import read_description
from seisdmo.formats.segy.trace_keys import INDEX, KEYS, carries_data
from seisdmo.formats.text import readable
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import HeaderRows, TraceTally
from seisdmo.formats.tfile.statics import HeaderStatics

_WINDOWS = 8
_FAR_STRONGER = 10  # in rms, than nine in ten of the traces
_SILENT = 1e-6  # in energy
_NEIGHBOURS, _FEWEST = 500, 12  # traces to compare with
_AGREES = 0.06  # a measured step this near to a simple part of the station interval is that
_LOOSEST = 0.03  # of a line's length: the rms misfit of CDP numbers that do run along it
_GATHER = 0.25  # of the longest half-offset: the scatter of one gather's midpoints
_SCATTER = 0.6  # of the stations' bin: midpoints that seem closer are scattered


def info(data: Dataset, options: GeometryOptions) -> str:
    """Axes, amplitudes and damage; for prestack data, header fields, offsets and a grid."""
    samples, form = data.samples, data.header.get("data_format") or "xdr_float"
    lines = [f"{data.name}: {samples.traces} traces of {samples.nt} samples, {form}"]
    for number, axis in enumerate(data.header.axes(), 1):
        sampling = f"n{number}={axis.n} o{number}={axis.origin:.10g} d{number}={axis.step:.10g}"
        lines.append(f'{sampling} label{number}="{axis.label}" unit{number}="{axis.unit}" (last {axis.last:.10g})')
    has_geometry = options.head or options.layout or data.header.get("head") or "h" in data.header.get("layout")
    headers, geometry = None, list[str]()
    try:
        headers = data.with_head(options.head).trace_headers
        geometry += _fields(headers) if headers else ()
        for line in _geometry(Prestack(data, options, takes_depth=True)) if has_geometry else ():
            geometry.append(line)
    except SeisdmoError as failure:
        geometry.append(f"no geometry: {failure}")
    samples.before_passing = None  # nothing is summed here, so nothing is lost
    lines += _amplitudes(data, headers)
    if unit := data.header.get("length_unit"):
        lines.append(f"lengths are in {unit}, so give velocities in {unit}/s")
    lines += read_description(data.header).lines()
    return readable("\n".join([*lines, *geometry, ""]))


def _amplitudes(data: Dataset, headers: HeaderRows | None) -> Iterator[str]:
    found, strong, damage = Amplitudes(), StrongTraces(), "none"
    for start, stop in spans(0, data.samples.traces, data.run.resources.rows(4 * data.samples.nt, 2**22)):
        traces = data.samples.raw(start, stop)
        found.add(traces, start)
        if not (data.samples.is_integer or data.content):
            strong.add(traces, start, ~headers.dead(start, stop) if headers else np.ones(stop - start, bool))
    if found.first_bad is not None:
        damage = f"{found.nans} NaN and {found.infinities} infinite samples, first in trace {found.first_bad + 1}"
    yield f"min={found.low:.6g} max={found.high:.6g} mean={found.mean:.6g} rms={found.rms:.6g}"
    yield f"damage: {damage}; {found.empty_traces} traces are all zero"
    if strong.tally.count:
        yield f"far stronger than the rest: {strong.tally}; seisdmo edit or seisdmo header kill= takes out a bad one"


def _fields(headers: HeaderRows) -> Iterator[str]:
    found = FieldRanges(headers)
    yield "header words in use, as stored:"  # released wording, which scripts may look for
    for field, (low, high) in found.used.items():
        yield f"  {field} {low}" + (f" to {high}" if high != low else "")
    if found.waiting:
        statics = HeaderStatics(headers)
        are_corrections = statics.run_against_elevations(headers.sample())
        sign = " sign=-1, since they run against the elevations" * are_corrections
        state = "that tstat does not include" if statics.are_ours else "and tstat=0"
        yield (
            f"unapplied statics: {found.waiting} traces have sstat + gstat of up to {1000 * found.largest_static:g} ms "
            f"{state}; apply them with seisdmo statics{sign}"
        )


def _geometry(prestack: Prestack) -> Iterator[str]:
    survey, width = prestack.arrangement.as_shot, 30
    placement = prestack.unmoved.placement if isinstance(prestack.unmoved, HeaderGeometry) else None
    is_placed = not placement or placement.fields
    yield f"{survey.count} live traces; {survey.describe_midpoints() if is_placed else 'there are no coordinates'}"
    yield (
        f"offsets {2 * survey.shortest:.6g} to {2 * survey.longest:.6g} (half-offsets "
        f"{survey.shortest:.6g} to {survey.longest:.6g})"
    )
    if not is_placed:
        yield "grid: " + (
            "give dx=, the distance between neighbouring CDPs" if placement and placement.cdps_vary else "nx=1"
        )
        return
    if not (placement and placement.by_offset_field):
        sectors = azimuth_counts(survey.acquisition, width)
        percentages = (
            f"{i * width}-{(i + 1) * width}: {count / sectors.sum():.0%}" for i, count in enumerate(sectors) if count
        )
        yield f"azimuths, modulo 180 degrees: {', '.join(percentages) or 'none'}"
    yield from _grid(prestack)


def _grid(prestack: Prestack) -> Iterator[str]:
    (grid, source), line = suggested_grid(prestack.arrangement, prestack.data.trace_headers), prestack.arrangement.line
    ox, oy = line.points(grid.x.values[:1])[0] if line else (grid.x.origin, grid.y.origin)
    if line:
        yield f"the midpoints form a crooked line {line.length:.6g} long, which the bins follow"
    yield f"the bin size comes from {source}"
    rows = "" if grid.is_row else f" ny={grid.y.n} dy={grid.y.step:.10g}"
    turn = "" if line else f" rotate={grid.rotate:.10g}"
    yield f"grid: nx={grid.x.n} dx={grid.x.step:.10g}{rows} ox={ox:.11g} oy={oy:.11g}{turn}"


@dataclass
class Amplitudes:
    """Of the finite samples, with a count of the others."""

    low: float = math.inf
    high: float = -math.inf
    total: float = 0.0
    energy: float = 0.0
    finite: int = 0
    nans: int = 0
    infinities: int = 0
    first_bad: int | None = None  # trace, from 0
    empty_traces: int = 0

    @property
    def mean(self) -> float:
        return self.total / max(self.finite, 1)

    @property
    def rms(self) -> float:
        return math.sqrt(self.energy / max(self.finite, 1))

    def add(self, traces: Array, start: int) -> None:
        samples = traces.astype(np.float64)
        self.empty_traces += int((~samples.any(axis=1)).sum())
        if not (finite := np.isfinite(samples)).all():
            self.nans += int(np.isnan(samples).sum())
            self.infinities += int(np.isinf(samples).sum())
            if self.first_bad is None:
                self.first_bad = start + int(finite.all(axis=1).argmin())
            samples = samples[finite]
        self.low, self.high = samples.min(initial=self.low), samples.max(initial=self.high)
        self.total += samples.sum()
        self.energy += float(np.vdot(samples, samples))
        self.finite += samples.size


def azimuth_counts(acquisition: Acquisition, width: int) -> Array:
    """How many offsets lie in each sector of `width` degrees, modulo 180."""
    counts = np.zeros(180 // width)
    for positions in live_positions(acquisition):
        azimuths = positions.azimuth[positions.half_length > 0].round(6) % 180
        counts += np.bincount((azimuths // width).astype(int), minlength=counts.size)
    return counts


class StrongTraces:
    """Those that, in some window of time, are far stronger than nearly all the traces around them."""

    def __init__(self) -> None:
        self.tally = TraceTally()
        self._recent = np.empty((0, _WINDOWS))

    def add(self, traces: Array, start: int, live: Array) -> None:
        if traces.shape[1] < _WINDOWS:
            return
        edges = np.linspace(0, traces.shape[1], _WINDOWS + 1).astype(np.intp)
        energy = np.add.reduceat(np.nan_to_num(traces.astype(np.float64)) ** 2, edges[:-1], axis=1) * live[:, None]
        self._recent = np.vstack([self._recent[-_NEIGHBOURS:], energy[energy.any(axis=1)]])
        if len(self._recent) < _FEWEST:
            return
        usual, high = np.percentile(self._recent, [25, 90], axis=0)
        # Where most traces are silent, under a mute or in a synthetic, an event is no fault.
        is_filled = usual > _SILENT * high
        self.tally.add(start, (is_filled & (energy > _FAR_STRONGER**2 * high)).any(axis=1))


class FieldRanges:
    """The least and greatest value of each trace-header field, and the statics that wait to be applied."""

    def __init__(self, headers: HeaderRows) -> None:
        low, high = np.full(KEYS, np.inf), np.full(KEYS, -np.inf)
        self.waiting, self.largest_static, stated = 0, 0.0, HeaderStatics(headers)
        for _, rows in headers.blocks():
            low, high = np.minimum(low, rows[:, :KEYS].min(axis=0)), np.maximum(high, rows[:, :KEYS].max(axis=0))
            statics = np.abs(stated.seconds(rows)) * carries_data(rows[:, INDEX["trid"]])
            self.waiting += int(np.count_nonzero(statics))
            self.largest_static = max(self.largest_static, float(statics.max()))
        self.used = {field: (int(low[i]), int(high[i])) for field, i in INDEX.items() if low[i] or high[i]}


class Suggestion(NamedTuple):
    grid: Grid
    source: str  # of the bin size


def suggested_grid(arrangement: Arrangement, headers: HeaderRows | None) -> Suggestion:
    survey = arrangement.survey
    if headers is None or survey.dimensions == 0:
        return Suggestion(survey.fitted_grid(), "the midpoints")
    fit = NumberFit(headers.numbered_midpoints(survey.acquisition))
    if _is_one_gather(survey, fit):
        low, high = survey.bounds(0.0)
        dx, (ox, oy) = float(f"{1.5 * max(high - low):.2g}"), (low + high) / 2
        return Suggestion(
            survey.cover(GridKeys(nx=1, ox=ox, dx=dx, oy=oy, rotate=0.0)), "the scatter of this one gather"
        )
    return _of_line(survey, fit) if survey.dimensions == 1 else _of_area(survey, fit)


def _is_one_gather(survey: Survey, fit: NumberFit) -> bool:
    if survey.length > _GATHER * survey.longest or any(map(fit.varies, ("cdp", "iline", "xline"))):
        return False
    return survey.intervals is None  # the receivers of one shot do have midpoints of their own


def _rounded(length: float) -> float:
    """To the fewest figures that are within half a per cent."""
    options = (float(f"{2 * length:.{figures}g}") / 2 for figures in (1, 2, 3))
    return next((option for option in options if abs(option / length - 1) < 0.005), float(f"{length:.4g}"))


def _of_line(survey: Survey, fit: NumberFit) -> Suggestion:
    dx, source = _rounded(survey.spacing), "the midpoints"
    if survey.station_bin and survey.spacing < _SCATTER * survey.station_bin and survey.is_scattered:
        dx, source = _rounded(survey.station_bin), "the station interval"
    step, misfit = fit.cdp_step()
    if step and misfit <= max(step, _LOOSEST * survey.length):
        dx, source = _rounded(step), "the CDP numbers"
    # Midpoints cut the corners of a bend, so along it they come a little closer than their stations.
    if survey.station_bin and abs(dx / survey.station_bin - 1) < _AGREES:
        dx, source = _rounded(survey.station_bin), "the station interval"
    grid = survey.cover(GridKeys(dx=dx, rotate=round(survey.azimuth, 4) + 0.0))
    return Suggestion(survey.centred(grid) if survey.is_scattered else grid, source)


def _of_area(survey: Survey, fit: NumberFit) -> Suggestion:
    if fit.varies("iline") and fit.varies("xline"):
        (across, along), misfit = fit.line_steps()
        along, across = along * fit.stride("xline"), across * fit.stride("iline")
        dx, dy = (float(np.hypot(*step)) for step in (along, across))
        if misfit < max(dx, dy) and abs(along @ across) < 0.05 * dx * dy:
            grid = _covering(survey, dx, dy, math.degrees(math.atan2(along[1], along[0])))
            return Suggestion(grid, "the inline and crossline numbers")
    if survey.intervals and (survey.is_scattered or survey.spacing < _SCATTER * (survey.station_bin or 0)):
        receivers, shots = survey.intervals
        crosses = shots and abs(math.sin(math.radians(shots.azimuth - receivers.azimuth))) > 0.9
        dy = shots.length / 2 if shots and crosses else receivers.length / 2
        return Suggestion(_covering(survey, receivers.length / 2, dy, receivers.azimuth), "the station intervals")
    return Suggestion(survey.fitted_grid(), "the midpoints")


def _covering(survey: Survey, dx: float, dy: float, azimuth: float) -> Grid:
    """Turned by at most 45 degrees, with its bins centred on the clusters of midpoints."""
    quarters = round(azimuth / 90)
    dx, dy = (_rounded(step) for step in ((dy, dx) if quarters % 2 else (dx, dy)))
    return survey.centred(survey.cover(GridKeys(dx=dx, dy=dy, rotate=round(azimuth - 90 * quarters, 3) + 0.0)))
