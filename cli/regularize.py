import os
from typing import Any

from seisdmo.regularize.operator import Regularization
from seisdmo.regularize.plan import STACK_STEPS

from .shared.command import command
from .shared.job import run
from .shared.keys import COUNT, NUMBER, POSITIVE, keys
from .shared.prestack import Prestack, class_keys, geometry_keys, grid_keys
from .shared.session import Session


@command("seisdmo regularize", cluster=True)
@geometry_keys
@grid_keys
@class_keys
@keys(
    ("az2", NUMBER, 0.0, "Azimuth of the gathers, degrees from the grid's x axis."),
    (
        "niter",
        COUNT,
        None,
        f"Solver steps. Default: {STACK_STEPS} for a 3-D stack; more for holes, gathers and lines.",
    ),
    ("fmax", POSITIVE, None, "The data's highest frequency, Hz; lower is faster. Default: measured."),
    ("tc", POSITIVE, None, "Earlier samples are only binned, s. Default: an eighth of the last time."),
)
def program(
    session: Session, az2: float, niter: int | None, fmax: float | None, tc: float | None, **options: Any
) -> None:
    """Least-squares AMO: irregular NMO-corrected traces to a zero-offset stack, or common-azimuth gathers.

    Given nh=, the output is (t, h, x, y), still NMO-corrected. It ends by saying how much of the
    data the result leaves unexplained, unless verb=n.

    \b
    Example:
      seisdmo synth survey=land tfile=h.rsf nx=32 ny=32 dx=25 lines=4 stations=4 nt=250 dip=20 \\
        | seisdmo nmo vel=2000 | seisdmo regularize dx=25 dy=25 > stack.rsf

    Method: after Biondi and Vlad (2001), with the operator of amo.
    """
    prestack = Prestack(session, session.input(), options)
    grid, offsets = prestack.grid(), prestack.offsets()
    operator = Regularization(prestack.time, prestack.survey, grid, offsets, az2, niter, fmax, tc)
    axes, pairs = prestack.on_grid([prestack.time], offsets, grid)
    run(session, operator, axes, pairs | {"azimuth": az2})
    if session.shared["verb"] is not False:
        os.write(2, f"{session.program}: the residual is {operator.residual:.1%} of the data, rms\n".encode())
