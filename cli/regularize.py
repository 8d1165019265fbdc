import os

from seisdmo.steps.regularize import RegularizeOptions, regularize

from .shared.command import command
from .shared.session import Session


@command("seisdmo regularize", RegularizeOptions, cluster=True)
def program(session: Session, options: RegularizeOptions) -> None:
    """Least-squares AMO: irregular NMO-corrected traces to a zero-offset stack, or common-azimuth gathers.

    Given nh=, the output is (t, h, x, y), still NMO-corrected. It ends by saying how much of the
    data the result leaves unexplained, unless verb=n. Where velocity grows with depth, give NMO's as vel=.

    \b
    Example:
      seisdmo synth survey=land tfile=h.rsf nx=32 ny=32 dx=25 lines=4 stations=4 nt=250 dip=20 \\
        | seisdmo nmo vel=2000 | seisdmo regularize dx=25 dy=25 > stack.rsf

    Method: after Biondi and Vlad (2001), with the operator of amo.
    """
    result = regularize(session.read(), options)
    session.write(result)
    if session.shared.verb is not False and not session.shared.estimate:
        residual = result.second_outputs["residual"]()
        os.write(2, f"{session.program}: the residual is {residual:.1%} of the data, rms\n".encode())
