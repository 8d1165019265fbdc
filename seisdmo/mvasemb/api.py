"""mvasemb for Python callers."""

from typing import Any

import numpy as np

from seisdmo.core.arrays import Array, as_samples
from seisdmo.core.axes import Axis, output_times
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.survey import Survey
from seisdmo.core.velocity import field_on
from seisdmo.engines.prestack.weights import Limits
from seisdmo.runtime.operator import reader_of
from seisdmo.runtime.resources import Resources

from .guide import guide_of
from .operator import Options, VelocityScan


def semblance_scan(
    traces: Any,
    time: Axis,
    geometry: Acquisition,
    grid: Grid,
    velocities: Axis,
    *,
    tau: Axis | None = None,
    type: str = "offset",
    nh: int = Options.nh,
    aperture: float | None = None,
    angle: float = Limits.angle,
    smute: float = Limits.smute,
    smooth: float = Options.smooth,
    divergence: bool = True,
    obliquity: bool = True,
    offweight: float = 0.0,
    norm: str = "none",
    threads: int | None = None,
    velocity: Any = None,
    vtype: str = "rms",
    rays: str | None = None,
    fmax: float | None = None,
) -> Array:
    """Semblance (ny, nx, nv, ntau), from 0 to 1, of raw traces (ntraces, nt) migrated at each velocity.

    `tau` gives the output times (by default about every 16 ms); the other arguments are the keys of
    mvasemb. `velocity` is its `vel=`, the guide of curved rays: one value for each of the data's times, or
    (ny, nx, nt) for each panel.
    """
    read = reader_of(as_samples(traces, (len(geometry), time.n), "traces"))
    limits = Limits(aperture, angle, smute, divergence, obliquity, fmax=fmax)
    options = Options(type, nh, smooth, offweight, norm)
    tau = tau or output_times(time, None, None, None)
    field = None if velocity is None else field_on(grid, velocity, time, vtype, rays)
    scan = VelocityScan(time, Survey(geometry), grid, velocities, tau, limits, options, guide_of(field, rays))
    resources = Resources.with_threads(threads)
    panels = [scan.last_step.finish(sums, resources)[0] for sums in scan.stream(read, resources)]
    return np.concatenate(panels).reshape(grid.y.n, grid.x.n, velocities.n, tau.n)
