from typing import Any

from seisdmo.core.axes import Axis, output_times
from seisdmo.core.description import MIGRATION
from seisdmo.core.errors import require, warn
from seisdmo.core.options import COUNT, INPUT, NON_ZERO, POSITIVE, REQUIRED, key, output_key
from seisdmo.dataset.dataset import Dataset, OutputTimeOptions
from seisdmo.dataset.prestack import GridOptions, Prestack, SplitOptions
from seisdmo.dataset.spacing import check_aperture
from seisdmo.dataset.velocity import RayOptions, check_scan
from seisdmo.engines.prestack.weights import MigrationOptions
from seisdmo.mvasemb.operator import SemblanceOptions, VelocityScan, guide_of


class _Trials(RayOptions):
    vel: Any = key(
        INPUT, None, "For curved rays: a rough guide, whose shape each trial velocity scales. Any form of velocity."
    )
    v0: float = key(POSITIVE, REQUIRED, "First trial velocity.", "length/s")
    dv: float | None = key(NON_ZERO, None, "Step between trial velocities. Required, unless nv=1.", "length/s")
    nv: int = key(COUNT, REQUIRED, "Number of trial velocities.")

    def check(self) -> None:
        require(self.dv or self.nv == 1, "dv= is missing; give the step between trial velocities")


class MvasembOptions(_Trials, GridOptions, SemblanceOptions, MigrationOptions, SplitOptions, OutputTimeOptions):
    dtau: float | None = key(POSITIVE, None, "Output time step. Default: about 0.016.", "s")
    stack: str | None = output_key("Write the migrated stack at every trial velocity here.")


def mvasemb(data: Dataset, options: MvasembOptions) -> Dataset:
    """Prestack migration velocity semblance of raw traces, as panels (ny, nx, nv, ntau)."""
    prestack = Prestack(data, options)
    if data.has_nmo:
        warn("the input has had NMO, and mvasemb needs raw traces; undo it with seisdmo nmo inv=y")
    time, grid, unit = prestack.time, prestack.grid(needs_azimuths=options.type != "nmo"), prestack.unit
    velocities = Axis(options.nv, options.v0, options.dv or 1.0, "Velocity", unit and f"{unit}/s")
    check_scan(velocities, prestack.survey.spacing, time, unit)
    check_aperture([options.aperture], prestack.survey.spacing)
    tau = output_times(time, options.dtau, options.ntau, options.tau0)
    guide = guide_of(prestack.velocity(options, grid) if options.has_velocity else None, options.rays)
    scan = VelocityScan(time, prestack.survey, grid, velocities, tau, options, options, guide, options.split)
    parameters = {**prestack.numbering(), "content": "semblance", "rays": guide.rays if guide else "straight"}
    return prestack.data.on_grid(scan, grid, "", [tau, velocities], parameters | {"product": MIGRATION})
