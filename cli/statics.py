from seisdmo.processing.conditioning.statics import Statics

from .shared.command import command
from .shared.conditioning import condition
from .shared.keys import FLAG, NUMBER, POSITIVE, keys
from .shared.session import Session
from .shared.tfile import head_key, tfile_key


@command("seisdmo statics")
@keys(
    ("datum", NUMBER, None, "Also move sources and receivers to this elevation, in length."),
    ("vrep", POSITIVE, None, "Replacement velocity between them and the datum, length/s."),
    ("words", FLAG, True, "Apply the statics in sstat and gstat."),
)
@head_key
@tfile_key
def program(
    session: Session, datum: float | None, vrep: float | None, words: bool, head: str | None, tfile: str | None
) -> None:
    """Apply header and elevation statics, and align traces whose delays differ.

    A positive static is a delay, and moves the trace up. tstat records what was applied, and a
    trace that has had its statics does not get them again.

    \b
    Example:
      seisdmo synth tfile=h.rsf t0=1.0 | seisdmo header selev=120 gelev=100 \\
        | seisdmo statics datum=80 vrep=2000 > shifted.rsf
    """
    condition(session, lambda recording: Statics(recording, datum, vrep, words), head, tfile)
