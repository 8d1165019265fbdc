from seisdmo.steps.header import HeaderOptions, header

from .shared.command import command
from .shared.session import Session


@command("seisdmo header", HeaderOptions)
def program(session: Session, options: HeaderOptions) -> None:
    """Set trace-header words: WORD=EXPRESSION, or from a station table or SPS files.

    Words are read and set as they are stored, before any scalar. Every expression reads the values
    from before the command. The samples pass unchanged.

    \b
    Example:
      seisdmo synth tfile=h.rsf t0=1.0 \\
        | seisdmo header 'ep=1+(trace-1)//24' 'kill=offset>900' > edited.rsf
    """
    session.write(header(session.read(), options))
