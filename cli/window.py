from seisdmo.steps.window import WindowOptions, window

from .shared.command import command
from .shared.session import Session


@command("seisdmo window", WindowOptions)
def program(session: Session, options: WindowOptions) -> None:
    """Cut or decimate axes, keeping the trace headers in step.

    \b
    Example:
      seisdmo synth model=sigmoid | seisdmo window min1=0.4 max1=1.2 j2=2 > piece.rsf
    """
    session.write(window(session.read(), options))
