from seisdmo.steps.spike import SpikeOptions, spike

from .shared.command import command
from .shared.session import Session


@command("seisdmo spike", SpikeOptions, reads=False)
def program(session: Session, options: SpikeOptions) -> None:
    """Make impulses.

    \b
    Example:
      seisdmo spike n1=250 n2=101 d2=12.5 k1=100,200 k2=51 freq=25 > spikes.rsf
    """
    session.write(spike(session, options))
