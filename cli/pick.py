from seisdmo.core.errors import require
from seisdmo.steps.pick import PickOptions, pick

from .shared.command import command
from .shared.session import Session


@command("seisdmo pick", PickOptions)
def program(session: Session, options: PickOptions) -> None:
    """Pick one smooth rms velocity field v(tau, x, y) from semblance panels, and eta if they scan it.

    \b
    Example:
      seisdmo synth t0=0.6,1.2 | mvasemb v0=1500 dv=25 nv=48 nx=1 ox=800 \\
        | seisdmo pick table=picks.txt page=picks.html > picks.rsf
    """
    require(
        options.page or not (options.gathers or options.stack), "gathers= and stack= are shown on a page; give page="
    )
    session.write(pick(session.read(), options))
