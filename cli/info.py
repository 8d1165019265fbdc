from collections.abc import Iterator
from typing import Any

from seisdmo.core.arrays import spans
from seisdmo.core.errors import SeisdmoError
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.text import readable
from seisdmo.processing.statistics import Amplitudes, azimuth_counts

from .shared.command import command
from .shared.prestack import Prestack, geometry_keys
from .shared.session import Session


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
    found, damage = Amplitudes(), "none"
    for start, stop in spans(0, data.traces, block):
        found.add(data.raw(start, stop), start)
    if found.first_bad is not None:
        damage = f"{found.nans} NaN and {found.infinities} infinite samples, first in trace {found.first_bad + 1}"
    return [
        f"min={found.low:.6g} max={found.high:.6g} mean={found.mean:.6g} rms={found.rms:.6g}",
        f"damage: {damage}; {found.empty_traces} traces are all zero",
    ]


def _geometry(prestack: Prestack) -> Iterator[str]:
    survey, width = prestack.survey, 30
    sectors = azimuth_counts(prestack.geometry, width)
    yield f"{survey.count} live traces; {survey.describe_midpoints()}"
    yield (
        f"offsets {2 * survey.shortest:.6g} to {2 * survey.longest:.6g} (half-offsets "
        f"{survey.shortest:.6g} to {survey.longest:.6g})"
    )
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
