from typing import Any

from seisdmo.core.velocity import check_unit
from seisdmo.formats.rsf.gridded import cube_pairs
from seisdmo.formats.rsf.moveout_keys import mute_pairs
from seisdmo.formats.rsf.used_velocity import NO_USED_VELOCITY, used_velocity_pairs
from seisdmo.processing.nmo import NormalMoveout

from .shared.command import command
from .shared.keys import FLAG, POSITIVE, keys
from .shared.lengths import velocity_key
from .shared.prestack import Prestack, geometry_keys
from .shared.session import Session
from .shared.tfile import inherited_head


@command("seisdmo nmo")
@velocity_key
@keys(("inv", FLAG, False, "Undo the moveout."), ("smute", POSITIVE, 1.5, "Largest stretch t / tau kept."))
@geometry_keys
def program(session: Session, vel: str, inv: bool, smute: float, **options: Any) -> None:
    """Normal moveout, or its inverse.

    The mute is recorded in the header, so that dmo3d and bin count only live samples as fold.

    \b
    Example:
      seisdmo synth t0=0.8,1.4 | seisdmo nmo vel=2000 | seisdmo bin > stack.rsf
    """
    data = session.input()
    prestack = Prestack(session, data, options)
    velocity = session.velocity(vel, prestack.unit, prestack.places)
    # Only a velocity that changes sideways needs to know where the traces lie along a crooked line.
    geometry = prestack.recorded if velocity.lateral else prestack.unmoved
    survey = prestack.survey if velocity.lateral else prestack.arrangement.as_shot
    # A fiftieth of the spread stands in for the trace spacing, which a gather lacks.
    check_unit(float(velocity.values.mean()), survey.longest / 50, prestack.time, prestack.unit)
    moveout = NormalMoveout(prestack.time, geometry, survey, velocity, smute)
    pairs = mute_pairs(None if inv else moveout.mute) | (cube_pairs(prestack.cube) if prestack.cube else {})
    pairs |= NO_USED_VELOCITY if inv else used_velocity_pairs(velocity, prestack.time)
    axes = [prestack.time, *data.header.described_axes()[1:]]
    session.write(axes, pairs | inherited_head(prestack.headers), moveout.stream(data.read, inv, session.resources))
