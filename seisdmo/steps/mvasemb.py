from dataclasses import replace
from typing import Any

from seisdmo.core.anisotropy import ETA, ETA_LABEL, check_anisotropy
from seisdmo.core.axes import Axis, output_times
from seisdmo.core.description import MIGRATION
from seisdmo.core.earth import CURVED, STRAIGHT, Earth
from seisdmo.core.errors import require, warn
from seisdmo.core.geometry import Grid
from seisdmo.core.options import AUTO, COUNT, FAST, INPUT, METHOD, NON_ZERO, NUMBER, POSITIVE, REQUIRED, key, output_key
from seisdmo.core.topography import DatumOptions
from seisdmo.dataset.dataset import Dataset, OutputTimeOptions
from seisdmo.dataset.prestack import GridOptions, Prestack, SplitOptions
from seisdmo.dataset.spacing import check_aperture
from seisdmo.dataset.velocity import RayOptions, check_scan, is_given
from seisdmo.engines.prestack.weights import MigrationOptions
from seisdmo.formats.rsf.field_keys import eta_parameters
from seisdmo.formats.rsf.scan_keys import Trials, trials_parameters
from seisdmo.mvasemb.operator import SemblanceOptions, VelocityScan, guide_of


class _Trials(RayOptions):
    vel: Any = key(
        INPUT, None, "For curved rays: a rough guide, whose shape each trial velocity scales. Any form of velocity."
    )
    v0: float = key(POSITIVE, REQUIRED, "First trial velocity.", "length/s")
    dv: float | None = key(NON_ZERO, None, "Step between trial velocities. Required, unless nv=1.", "length/s")
    nv: int = key(COUNT, REQUIRED, "Number of trial velocities.")
    eta0: float | None = key(NUMBER, None, "First trial eta. Default: 0, in a scan of eta.")
    deta: float | None = key(POSITIVE, None, "Step between trial etas.")
    neta: int | None = key(COUNT, None, "Number of trial etas, on a new axis after velocity. Default: no such scan.")

    def check(self) -> None:
        require(self.dv or self.nv == 1, "dv= is missing; give the step between trial velocities")
        if self.neta or self.deta or self.eta0:
            require(self.neta and (self.deta or self.neta == 1), "a scan of eta needs deta= and neta=; give both")
            require(not is_given(self.eta), "eta= is one eta, and neta= scans many; drop one or other")
            require(self.rays != STRAIGHT, "a scan of eta bends rays, and rays=straight does not; drop one or other")

    @property
    def etas(self) -> Axis | None:
        if not self.neta:
            return None
        etas = Axis(self.neta, self.eta0 or 0.0, self.deta or 1.0, ETA_LABEL)
        check_anisotropy([etas.origin, etas.last], ETA, "the scan from eta0= by deta=")
        return etas


class MvasembOptions(
    _Trials, GridOptions, SemblanceOptions, MigrationOptions, DatumOptions, SplitOptions, OutputTimeOptions
):
    dtau: float | None = key(POSITIVE, None, "Output time step. Default: about 0.016.", "s")
    method: str = key(METHOD, AUTO, "As for seisdmo pstm; but a scan's direct sum is the faster, and is always taken.")
    stack: str | None = output_key("Write the migrated stack at every trial velocity here.")


def mvasemb(data: Dataset, options: MvasembOptions) -> Dataset:
    """Migration velocity semblance of raw traces, as panels (ny, nx, nv, ntau) or (ny, nx, neta, nv, ntau)."""
    prestack, etas = Prestack(data, options, datum=options.given_datum), options.etas
    data.run.parameters.pop("method", None)
    if options.method == FAST:
        warn("method=fast does not pay in a scan, which is summed directly; to save time, take fewer panels")
    if data.has_nmo:
        warn("the input has had NMO, and mvasemb needs raw traces; undo it with seisdmo nmo inv=y")
    time, grid, unit = prestack.time, prestack.grid(needs_azimuths=options.type != "nmo"), prestack.unit
    velocities = Axis(options.nv, options.v0, options.dv or 1.0, "Velocity", unit and f"{unit}/s")
    check_scan(velocities, prestack.survey.spacing, time, unit)
    check_aperture([options.aperture], prestack.survey.spacing)
    tau = output_times(time, options.dtau, options.ntau, options.tau0)
    guide, survey = _guide(prestack, grid, options), prestack.survey
    scan = VelocityScan(
        time, survey, grid, velocities, tau, options, options, guide, options.split, etas, prestack.topography
    )
    parameters = {**prestack.numbering(), **prestack.datum_parameters(), "content": "semblance", "product": MIGRATION}
    parameters |= {"rays": guide.rays if guide else STRAIGHT} | eta_parameters(guide, data.header)
    if etas and guide:
        offsets, steepest = [survey.shortest, survey.longest], 0.0 if options.type == "nmo" else options.angle
        trials = Trials(guide, offsets, options.smute, options.amute or 90.0, time.last, steepest)
        parameters |= trials_parameters(trials, tau)
    return prestack.data.on_grid(scan, grid, "", [tau, velocities, *filter(None, [etas])], parameters)


def _guide(prestack: Prestack, grid: Grid, options: MvasembOptions) -> Earth | None:
    """Eta alone makes one, of a constant velocity."""
    if not (options.has_velocity or options.neta or is_given(options.eta)):
        return guide_of(None, options.rays)
    earth = prestack.velocity(
        options if options.has_velocity else replace(options, vel=options.vrep or options.v0), grid
    )
    if options.neta:
        return replace(earth.with_rays(CURVED) if earth.is_straight else earth, eta=None)
    return guide_of(earth if options.has_velocity or earth.eta else None, options.rays)
