from dataclasses import replace
from typing import Any

from seisdmo.core.axes import output_times
from seisdmo.core.velocity import VelocityField, check_unit
from seisdmo.engines.prestack.options import MigrationOptions
from seisdmo.formats.rsf.moveout_keys import mute_pairs
from seisdmo.formats.rsf.used_velocity import NO_USED_VELOCITY, used_velocity_pairs
from seisdmo.processing.nmo import BeforeMoveout, NormalMoveout
from seisdmo.pstm.operator import PrestackMigration

from .shared.command import command
from .shared.imaging import imaging_keys
from .shared.job import run
from .shared.keys import FILE, POSITIVE, from_keys, keys
from .shared.lengths import velocity_key
from .shared.prestack import Prestack, class_keys, geometry_keys, grid_keys, split_key
from .shared.session import Session


@command("seisdmo pstm", cluster=True)
@velocity_key
@geometry_keys
@grid_keys
@class_keys
@keys(("dtau", POSITIVE, None, "Output time step, s. Default: the input's."))
@imaging_keys
@keys(("fold", FILE, None, "Write here how many live traces to a bin lie near each output sample."))
@split_key
def program(session: Session, vel: str, fold: str | None, **options: Any) -> None:
    """Prestack Kirchhoff time migration, in 2-D or 3-D, to a stack or offset gathers.

    Raw traces may come in any order, and are weighted for uneven fold. NMO that the header records is undone first.
    Given nh=, the output is (tau, h, x, y).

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
    survey, limits, mute = prestack.survey, from_keys(MigrationOptions, options), prestack.mute
    if mute:  # what NMO muted is gone, and must not count as live
        survey = prestack.arrangement.survey_of(prestack.unmoved)
        limits = replace(limits, smute=min(limits.smute, mute.smute))
    migration = PrestackMigration(time, tau, survey, grid, velocity, limits, offsets, options["split"])
    axes, pairs = prestack.on_grid([tau], offsets, grid)
    pairs |= used_velocity_pairs(velocity, tau) if offsets else NO_USED_VELOCITY
    if fold and session.part.number == 0:  # every share knows all the geometry
        counts = session.output(axes, pairs | {"content": "fold"}, path=fold)
        for block in migration.fold(session.resources):
            counts.write(block)
    if not mute:
        return run(session, migration, axes, pairs)
    # A header records one v(t), which is not all of a lateral field.
    recorded = VelocityField(mute.times, mute.velocities[None, None], curved=mute.delay is not None)
    moveout = NormalMoveout(time, prestack.recorded, survey, velocity if velocity.lateral else recorded, mute.smute)
    run(session, BeforeMoveout(migration, moveout), axes, pairs | mute_pairs(None))
