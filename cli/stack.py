from seisdmo.steps.stack import StackOptions, stack

from .shared.command import command
from .shared.session import Session


@command("seisdmo stack", StackOptions)
def program(session: Session, options: StackOptions) -> None:
    """Sum along an axis, and drop it.

    \b
    Example:
      seisdmo synth t0=1.0 | seisdmo nmo vel=2000 | seisdmo stack norm=y > stack.rsf
    """
    session.write(stack(session.read(), options))
