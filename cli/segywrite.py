from seisdmo.steps.segywrite import SegywriteOptions, segywrite

from .shared.command import command
from .shared.session import Session


@command("seisdmo segywrite", SegywriteOptions)
def program(session: Session, options: SegywriteOptions) -> None:
    """Write SEG-Y or SU, to a file or a pipe.

    The text header gives the content, datum, unit, coordinate system, polarity, grid and processing.
    A cube is written with its coordinates, line and CDP numbers, offsets, fold and elevations, a gather at a time.
    A depth image has its step x 1000, in metres or feet, in the interval fields.

    \b
    Example:
      seisdmo synth model=sigmoid | seisdmo segywrite > model.sgy
    """
    session.write_bytes(segywrite(session.read(), options))
