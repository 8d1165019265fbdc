from typing import Any

from seisdmo.core.axes import Axis, output_times
from seisdmo.core.errors import require, warn
from seisdmo.engines.prestack.options import MigrationOptions
from seisdmo.formats.rsf.gridded import grid_axes, grid_pairs
from seisdmo.formats.text import as_number
from seisdmo.mvasemb.guide import guide_of
from seisdmo.mvasemb.operator import Options, VelocityScan

from .shared.command import command, launch
from .shared.imaging import imaging_keys
from .shared.job import run
from .shared.keys import COUNT, FILE, NON_NEGATIVE, NON_ZERO, POSITIVE, REQUIRED, TEXT, Kind, choice, from_keys, keys
from .shared.lengths import check_scan, rays_key, vtype_key
from .shared.prestack import Prestack, geometry_keys, grid_keys, split_key
from .shared.session import Session

_POWER = Kind("NUMBER", "a power, or y for 1 or n for 0", lambda word: as_number({"y": "1", "n": "0"}.get(word, word)))


@command("mvasemb", cluster=True)
@keys(
    ("v0", POSITIVE, REQUIRED, "First trial velocity, length/s."),
    ("dv", NON_ZERO, None, "Step between trial velocities. Required, unless nv=1."),
    ("nv", COUNT, REQUIRED, "Number of trial velocities."),
)
@keys(
    ("vel", TEXT, None, "For curved rays: a rough guide, whose shape each trial velocity scales. Any form of velocity.")
)
@vtype_key
@rays_key
@geometry_keys
@grid_keys
@keys(
    (
        "type",
        choice("offset", "trace", "nmo"),
        "offset",
        "Semblance across offset classes, across traces, or of each bin after NMO.",
    ),
    ("nh", COUNT, Options.nh, "Number of offset classes, which hold about as many traces each."),
    ("dtau", POSITIVE, None, "Output time step, s. Default: about 0.016."),
)
@imaging_keys
@keys(
    ("smooth", NON_NEGATIVE, Options.smooth, "Length of the vertical smoothing, s."),
    ("offweight", _POWER, 0.0, "Weight traces by this power of their offset."),
    ("norm", choice("none", "slice"), "none", "slice scales each time of a panel to a peak of 1."),
    ("stack", FILE, None, "Write the migrated stack at every trial velocity here."),
)
@split_key
def program(session: Session, v0: float, dv: float | None, nv: int, stack: str | None, **options: Any) -> None:
    """Prestack migration velocity semblance: raw traces, in any order, to panels (tau, v, x, y).

    The grid gives the panels' positions, and may be as coarse as you like. It uses sx, sy, gx, gy,
    scalco, trid and the mute times.

    \b
    Example:
      seisdmo synth t0=1.0 dip=30 noise=0.3 \\
        | mvasemb v0=1500 dv=25 nv=48 nx=1 ox=800 | seisdmo plot > scan.png

    Paper: D. E. Lumley, Reservoir velocity analysis (Stanford Exploration Project).
    """
    require(dv or nv == 1, "dv= is missing; give the step between trial velocities")
    data = session.input()
    prestack = Prestack(session, data, options)
    if data.header.get("nmo_vel"):
        warn("the input has had NMO, and mvasemb needs raw traces; undo it with seisdmo nmo inv=y")
    time, grid = prestack.time, prestack.grid(needs_azimuths=options["type"] != "nmo")
    velocities = Axis(nv, v0, dv or 1.0, "Velocity", prestack.unit and f"{prestack.unit}/s")
    check_scan(velocities, prestack.survey.spacing, time, prestack.unit)
    tau = output_times(time, options["dtau"], options["ntau"], options["tau0"])
    limits, choices = from_keys(MigrationOptions, options), from_keys(Options, options)
    field = session.velocity(options["vel"], prestack.unit, prestack.places) if options["vel"] else None
    guide = guide_of(field, options["rays"])
    scan = VelocityScan(time, prestack.survey, grid, velocities, tau, limits, choices, guide, options["split"])
    axes = [tau, velocities, *grid_axes(grid, prestack.unit)]
    pairs = grid_pairs(grid, prestack.unit, "", "semblance") | prestack.bin_keys
    run(session, scan, axes, pairs | {"rays": "curved" if guide else "straight"}, stack)


def main() -> None:
    launch("mvasemb", lambda: program)
