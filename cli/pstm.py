from seisdmo.steps.pstm import PstmOptions, pstm

from .shared.command import command
from .shared.session import Session


@command("seisdmo pstm", PstmOptions, cluster=True)
def program(session: Session, options: PstmOptions) -> None:
    """Prestack Kirchhoff time migration, in 2-D or 3-D, to a stack or offset gathers.

    Raw traces may come in any order, and are weighted for uneven fold. NMO that the header records is undone first.
    Given nh=, the output is (tau, h, x, y).

    \b
    Example:
      seisdmo synth t0=1.0 dip=20 ptau=0.6 | seisdmo pstm vel=2000 > image.rsf
    """
    session.write(pstm(session.read(), options))
