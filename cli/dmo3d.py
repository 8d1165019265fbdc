from dataclasses import replace
from typing import Any

from seisdmo.core.axes import ONE, Axis
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid
from seisdmo.dmo3d.operator import Gathering, Stacking, StackSums
from seisdmo.dmo3d.options import WEIGHTS, Options
from seisdmo.dmo3d.plan import make_plan
from seisdmo.formats.rsf.input import RsfInput

from .shared.command import command, launch
from .shared.job import run
from .shared.keys import FILE, FLAG, POSITIVE, choice, from_keys, keys
from .shared.lengths import checked_velocity, velocity_key
from .shared.prestack import GRID, Prestack, class_keys, geometry_keys, grid_keys, split_key
from .shared.session import Session
from .shared.tfile import inherited_head


@command("dmo3d", cluster=True)
@velocity_key
@geometry_keys
@grid_keys
@class_keys
@keys(
    (
        "method",
        choice("trace", "slice", "fk"),
        "trace",
        "The paper's two algorithms; fk is its slow reference, for one 2-D section.",
    ),
    ("weight", choice(*WEIGHTS), "black", "Amplitude along the ellipse."),
    ("fdom", POSITIVE, 25.0, "Dominant frequency, Hz. It sizes the Fresnel zone."),
    ("fmax", POSITIVE, None, "The data's highest frequency, Hz; lower is faster. Default: Nyquist."),
    ("divergence", FLAG, False, "Correct for spherical spreading that the data still carry."),
    ("antialias", FLAG, True, "n gives each bin one shift, which aliases."),
    (
        "spread",
        choice("true", "nearest"),
        "true",
        "nearest is the paper's rule: bins within half a bin of the segment.",
    ),
    ("norm", choice("fold", "none"), "fold", "Divide by the fold, or not."),
    ("fold", FILE, None, "Write the fold of each output sample here."),
    ("adj", FLAG, False, "y applies the adjoint, making the traces that head= describes."),
    ("triangle", FLAG, True, "n leaves out the triangle-width correction."),
    ("balance", FLAG, True, "n uses the paper's own scaling, under which flat events are not exact."),
    ("pyramid", POSITIVE, 1.0, "For method=slice: wider pyramids across the segment are split, in bins."),
)
@split_key
def program(session: Session, vel: str, fold: str | None, adj: bool, **options: Any) -> None:
    """3-D integral dip moveout: NMO-corrected traces, in any order, to a stack or offset gathers.

    It uses sx, sy, gx, gy, scalco, trid and the mute times. With straight rays vel= only limits the
    dip: give the lowest velocity at which steep events matter. With curved rays give the NMO
    velocity. Given nh=, the output is (t, h, x, y).

    \b
    Example:
      seisdmo synth survey=land tfile=h.rsf t0=1.3 dip=30 | seisdmo nmo vel=2000 \\
        | dmo3d vel=2000 dx=12.5 dy=12.5 > stack.rsf

    Paper: P. Blondel, Speed for 3-D constant-velocity dip moveout (Stanford Exploration Project).
    """
    data = session.input()
    require(not adj or options["head"] or data.header.get("head"), "adj=y needs head=, to say which traces to make")
    require(not (adj and fold), "fold= belongs to adj=n; drop it")
    prestack = Prestack(session, data, options, counted=not adj)
    if options["method"] == "fk":
        return _reference(session, prestack, adj)
    grid, offsets = _grid_of_image(data, prestack, options) if adj else (prestack.grid(), prestack.offsets())
    prestack.survey.check_touches(grid)
    time = prestack.time
    velocity = checked_velocity(session, vel, time, prestack.unit, grid.x.step, prestack.places)
    plan = make_plan(time, prestack.survey, grid, offsets, velocity, from_keys(Options, options))
    if adj:
        traces = Axis(len(prestack.geometry), label="Trace")
        return run(session, Gathering(plan), [time, traces], inherited_head(prestack.headers))
    needs_sums = fold or session.part.total > 1 or session.shared["part"]
    operator = StackSums(plan, options["split"]) if needs_sums else Stacking(plan)
    run(session, operator, *prestack.on_grid([time], offsets, grid), fold)


def _grid_of_image(data: RsfInput, prestack: Prestack, options: dict[str, Any]) -> tuple[Grid, Axis | None]:
    """For the adjoint: the grid that the keys describe, or else the input's own."""
    gathers = options["nh"] or data.header.axis(2).label == "Half-offset"
    offsets = prestack.offsets() or (data.spaced_axis(2) if gathers else None)
    x, y = (data.spaced_axis(number + bool(gathers)) for number in (2, 3))
    if options["dx"] is None:
        require(
            all(options[key] is None for key in GRID), "give the whole grid with dx=, or none of it to use the input's"
        )
        return Grid(x, y if y.n > 1 else replace(y, step=0.0), data.header.number("rotate", 0.0)), offsets
    grid = prestack.grid()
    wanted = grid.size * (offsets.n if offsets else 1)
    require(
        wanted == data.traces,
        f"the grid has {wanted} traces and the input has {data.traces}; give the grid that made it",
    )
    return grid, offsets


def _reference(session: Session, prestack: Prestack, adj: bool) -> None:
    from seisdmo.dmo3d.reference import fk_dmo

    cube, survey = prestack.cube, prestack.survey
    x = cube.axis("x") if cube else None
    alone = x and x.n == prestack.data.traces and not adj and session.part.total == 1
    require(alone and x, "method=fk takes one regular common-offset section, forward and whole; use method=trace")
    assert cube is not None and x is not None
    section = fk_dmo(prestack.data.read(0, x.n), prestack.time, x.step, survey.longest)
    grid = Grid(x, replace(cube.axis("y") or ONE, step=0.0), cube.rotate)
    session.write(*prestack.on_grid([prestack.time], None, grid), [section])


def main() -> None:
    launch("dmo3d", lambda: program)
