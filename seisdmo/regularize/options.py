"""The options that shape least-squares AMO."""

from seisdmo.core.options import COUNT, NUMBER, POSITIVE, Options, key

from .plan import STACK_ITERATIONS


class InversionOptions(Options):
    """Those of seisdmo regularize, apart from geometry."""

    az2: float = key(NUMBER, 0.0, "Azimuth of the gathers, from the grid's x axis.", "degrees")
    niter: int | None = key(
        COUNT, None, f"Iterations. Default: {STACK_ITERATIONS} for a 3-D stack; more for holes, gathers and lines."
    )
    fmax: float | None = key(POSITIVE, None, "The data's highest frequency; lower is faster. Default: measured.", "Hz")
    tc: float | None = key(POSITIVE, None, "Earlier samples are only binned. Default: an eighth of the last time.", "s")
