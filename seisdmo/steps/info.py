"""seisdmo info."""

from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import spans
from seisdmo.core.errors import SeisdmoError
from seisdmo.dataset.dataset import Dataset
from seisdmo.dataset.prestack import GeometryOptions, Prestack
from seisdmo.formats.text import readable
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.processing.statistics import Amplitudes, FieldRanges, StrongTraces, azimuth_counts, suggested_grid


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
        for line in _geometry(Prestack(data, options)) if has_geometry else ():
            geometry.append(line)
    except SeisdmoError as failure:
        geometry.append(f"no geometry: {failure}")
    lines += _amplitudes(data, headers)
    if unit := data.header.get("length_unit"):
        lines.append(f"lengths are in {unit}, so give velocities in {unit}/s")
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
        yield f"far stronger than the rest: {strong.tally}; seisdmo header kill= takes out a bad one"


def _fields(headers: HeaderRows) -> Iterator[str]:
    found = FieldRanges(headers)
    yield "header words in use, as stored:"  # released wording, which scripts may look for
    for field, (low, high) in found.used.items():
        yield f"  {field} {low}" + (f" to {high}" if high != low else "")
    if found.waiting:
        yield (
            f"unapplied statics: {found.waiting} traces have sstat + gstat of up to {1000 * found.largest_static:g} ms "
            "and tstat=0; apply them with seisdmo statics"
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
