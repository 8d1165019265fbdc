import os

from seisdmo.steps.resstat import ResstatOptions, resstat

from .shared.command import command
from .shared.session import Session


@command("seisdmo resstat", ResstatOptions)
def program(session: Session, options: ResstatOptions) -> None:
    """Find surface-consistent residual statics, and apply them. Input and output are without NMO.

    Stations are told apart by their coordinates. The statics are added to sstat, gstat and tstat.
    It ends by saying what each pass has gained in the stack, unless verb=n.

    \b
    Example:
      seisdmo synth tfile=h.rsf t0=0.6,1.0,1.5 statics=0.007 noise=0.3 \\
        | seisdmo resstat vel=2000 dx=12.5 table=statics.csv > aligned.rsf
    """
    result = resstat(session.read(), options)
    session.write(result)
    if session.shared.verb is not False:
        gains = " ".join(f"{gain:.2f}" for gain in result.second_outputs["gains"]())
        os.write(2, f"{session.program}: the stack's gain after each pass, in rms: {gains}\n".encode())
