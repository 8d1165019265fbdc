from seisdmo.steps.select import SelectOptions, select

from .shared.command import command
from .shared.session import Session


@command("seisdmo select", SelectOptions)
def program(session: Session, options: SelectOptions) -> None:
    """Keep and order traces by their header words, with the headers in step.

    \b
    Example:
      seisdmo synth tfile=h.rsf t0=1.0 \\
        | seisdmo select 'where=offset<=500' sort=offset,sx > near.rsf
    """
    session.write(select(session.read(), options))
