from seisdmo.core.errors import require
from seisdmo.steps.segyread import SegyreadOptions, segyread

from .shared.command import command
from .shared.session import Session


@command("seisdmo segyread", SegyreadOptions, files=True)
def program(session: Session, options: SegyreadOptions) -> None:
    """Read SEG-Y, SU or SEG-2, from files or a pipe, as a list of traces.

    Several files are joined in the order given. Traces whose delays or lengths differ are aligned.
    A pipe is first copied to the datapath, since the trace count must be known before the samples go on.

    \b
    Example:
      seisdmo synth t0=1.0 | seisdmo segywrite > shots.sgy
      seisdmo segyread tfile=h.rsf < shots.sgy > shots.rsf
    """
    require(not (session.files and session.shared.input), "input= and the named files are both the input; give one")
    session.write(segyread(session, session.files or [session.source()], options, keeps_headers=bool(options.tfile)))
