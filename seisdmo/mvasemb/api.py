"""mvasemb for Python callers."""

from typing import Any

import numpy as np

from seisdmo.core.arrays import Array, as_samples
from seisdmo.core.axes import Axis, output_times
from seisdmo.core.earth import earth_on
from seisdmo.core.geometry import Acquisition, Grid
from seisdmo.core.options import with_keywords
from seisdmo.core.survey import Survey
from seisdmo.engines.prestack.weights import MigrationOptions
from seisdmo.runtime.operator import reader_of
from seisdmo.runtime.resources import Resources

from .operator import SemblanceOptions, VelocityScan, guide_of


class _ScanOptions(SemblanceOptions, MigrationOptions):
    pass


@with_keywords(_ScanOptions.keys)
def semblance_scan(
    traces: Any,
    time: Axis,
    geometry: Acquisition,
    grid: Grid,
    velocities: Axis,
    *,
    tau: Axis | None = None,
    threads: int | None = None,
    velocity: Any = None,
    vtype: str = "rms",
    rays: str | None = None,
    eta: Any = None,
    **keys: Any,
) -> Array:
    """Semblance (ny, nx, nv, ntau), from 0 to 1, of raw traces (ntraces, nt) migrated at each velocity.

    `tau` gives the output times (by default about every 16 ms); the other arguments are the keys of
    mvasemb. `velocity` is its `vel=`, the guide of curved rays: one value for each of the data's times, or
    (ny, nx, nt) for each panel.
    """
    read = reader_of(as_samples(traces, (len(geometry), time.n), "traces"))
    options, tau = _ScanOptions(**keys), tau or output_times(time, None, None, None)
    earth = None if velocity is None else earth_on(grid, velocity, time, vtype, rays, eta)
    scan = VelocityScan(time, Survey(geometry), grid, velocities, tau, options, options, guide_of(earth, rays))
    resources = Resources.with_threads(threads)
    panels = [scan.last_step.finish(sums, resources)[0] for sums in scan.stream(read, resources)]
    return np.concatenate(panels).reshape(grid.y.n, grid.x.n, velocities.n, tau.n)
