from collections.abc import Iterator
from typing import Any

import numpy as np

from seisdmo.arrays import spans
from seisdmo.errors import SeisdmoError
from seisdmo.formats.rsf_input import RsfInput
from seisdmo.formats.text import readable
from seisdmo.survey import live_positions

from .shared.command import command
from .shared.prestack import Prestack, geometry_keys
from .shared.session import Session

_SECTORS = 6


@command("seisdmo info")
@geometry_keys
def program(session: Session, **options: Any) -> None:
    """Describe a dataset: axes, amplitudes and damage; for prestack data, offsets, azimuths and a grid.

    \b
    Example:
      seisdmo synth survey=land tfile=h.rsf rotate=25 | seisdmo info
    """
    data = session.input()
    lines = [f"{data.name}: {data.traces} traces of {data.nt} samples, {data.header.get('data_format') or 'xdr_float'}"]
    for number, axis in enumerate(data.axes, 1):
        sampling = f"n{number}={axis.n} o{number}={axis.origin:.10g} d{number}={axis.step:.10g}"
        lines.append(f'{sampling} label{number}="{axis.label}" unit{number}="{axis.unit}" (last {axis.last:.10g})')
    lines += _amplitudes(data, session.resources.rows(4 * data.nt, 2**22))
    if unit := data.header.get("length_unit"):
        lines.append(f"lengths are in {unit}, so give velocities in {unit}/s")
    if options["head"] or options["layout"] or data.header.get("head") or "h" in data.header.get("layout"):
        try:
            lines += _geometry(Prestack(session, data, options))
        except SeisdmoError as failure:
            lines.append(f"no geometry: {failure}")
    session.bytes_output(terminal=True).write(readable("\n".join([*lines, ""])).encode())


def _amplitudes(data: RsfInput, block: int) -> list[str]:
    low, high, total, energy = np.inf, -np.inf, 0.0, 0.0
    counts, empty, first_bad = {"NaN": 0, "infinite": 0}, 0, 0
    for start, stop in spans(0, data.traces, block):
        traces = data.raw(start, stop).astype(np.float64)
        empty += int((~traces.any(axis=1)).sum())
        if not (finite := np.isfinite(traces)).all():
            counts = {
                "NaN": counts["NaN"] + int(np.isnan(traces).sum()),
                "infinite": counts["infinite"] + int(np.isinf(traces).sum()),
            }
            first_bad, traces = first_bad or start + int(finite.all(axis=1).argmin()) + 1, traces[finite]
        low, high = traces.min(initial=low), traces.max(initial=high)
        total, energy = total + traces.sum(), energy + float(np.vdot(traces, traces))
    good = max(data.nt * data.traces - sum(counts.values()), 1)
    damage = (
        f"{counts['NaN']} NaN and {counts['infinite']} infinite samples, first in trace {first_bad}"
        if first_bad
        else ""
    )
    lines = [f"min={low:.6g} max={high:.6g} mean={total / good:.6g} rms={(energy / good) ** 0.5:.6g}"]
    lines.append(f"damage: {damage or 'none'}; {empty} traces are all zero")
    return lines


def _geometry(prestack: Prestack) -> Iterator[str]:
    survey, sectors = prestack.survey, np.zeros(_SECTORS)
    for positions in live_positions(prestack.geometry):
        x, y = positions.half_offset[positions.half_length > 0].T
        sectors += np.bincount(
            (np.degrees(np.arctan2(y, x)).round(6) % 180 * _SECTORS // 180).astype(int), minlength=_SECTORS
        )
    yield f"{survey.count} live traces; {survey.describe_midpoints()}"
    yield (
        f"offsets {2 * survey.shortest:.6g} to {2 * survey.longest:.6g} (half-offsets "
        f"{survey.shortest:.6g} to {survey.longest:.6g})"
    )
    width = 180 // _SECTORS
    shares = (
        f"{i * width}-{(i + 1) * width}: {100 * count / sectors.sum():.0f}%" for i, count in enumerate(sectors) if count
    )
    yield f"azimuths, modulo 180 degrees: {', '.join(shares) or 'none'}"
    grid = survey.fitted_grid()
    rows = "" if grid.is_row else f" ny={grid.y.n} dy={grid.y.step:.10g}"
    yield (
        f"grid: nx={grid.x.n} dx={grid.x.step:.10g}{rows} ox={grid.x.origin:.11g} "
        f"oy={grid.y.origin:.11g} rotate={grid.rotate:.10g}"
    )
