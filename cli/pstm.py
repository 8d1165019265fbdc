from typing import Any

from seisdmo.core.axes import output_times
from seisdmo.core.velocity import check_unit
from seisdmo.engines.prestack.weights import Limits
from seisdmo.pstm.operator import PrestackMigration

from .shared.command import command
from .shared.imaging import imaging_keys
from .shared.job import run
from .shared.keys import FILE, POSITIVE, from_keys, keys
from .shared.lengths import velocity_key
from .shared.prestack import Prestack, class_keys, geometry_keys, grid_keys
from .shared.session import Session


@command("seisdmo pstm", cluster=True)
@velocity_key
@geometry_keys
@grid_keys
@class_keys
@keys(("dtau", POSITIVE, None, "Output time step, s. Default: the input's."))
@imaging_keys
@keys(("fold", FILE, None, "Write here how many live traces to a bin lie near each output sample."))
def program(session: Session, vel: str, fold: str | None, **options: Any) -> None:
    """Prestack Kirchhoff time migration, in 2-D or 3-D, to a stack or offset gathers.

    Raw traces may come in any order, and are weighted for uneven fold. Given nh=, the output is (tau, h, x, y).

    \b
    Example:
      seisdmo synth t0=1.0 dip=20 ptau=0.6 | seisdmo pstm vel=2000 > image.rsf
    """
    data = session.input()
    prestack = Prestack(session, data, options)
    time, grid, offsets = prestack.time, prestack.grid(), prestack.offsets()
    velocity = session.velocity(vel, prestack.unit, prestack.places)
    check_unit(float(velocity.values.mean()), prestack.survey.spacing, time, prestack.unit)
    tau = output_times(time, options["dtau"] or time.step, options["ntau"], options["tau0"])
    migration = PrestackMigration(time, tau, prestack.survey, grid, velocity, from_keys(Limits, options), offsets)
    axes, pairs = prestack.on_grid([tau], offsets, grid)
    if fold and session.share.number == 0:  # every share knows all the geometry
        counts = session.output(axes, pairs | {"content": "fold"}, path=fold)
        for block in migration.fold(session.resources):
            counts.write(block)
    run(session, migration, axes, pairs)
