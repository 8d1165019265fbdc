from seisdmo.steps.synth import SynthOptions, rms_velocity, synth

from .shared.command import command
from .shared.session import Session


@command("seisdmo synth", SynthOptions, reads=False)
def program(session: Session, options: SynthOptions) -> None:
    """Make closed-form data, or the sigmoid model.

    A line with nh=1 is a common-offset cube (t, x, y). With gradient=, rays curve and times are exact; past the
    offset at which rays graze a plane, its event goes on as the diving wave.

    \b
    Example:
      seisdmo synth survey=land tfile=h.rsf t0=0.8,1.3 dip=0,30 noise=0.2 > shots.rsf
    """
    if options.vfile:  # a later command of the pipe may read it
        session.outputs.keep(session.outputs.write(rms_velocity(session, options), options.vfile))
    session.write(synth(session, options))
