from seisdmo.steps.plot import PlotOptions, plot

from .shared.command import command
from .shared.session import Session


@command("seisdmo plot", PlotOptions)
def program(session: Session, options: PlotOptions) -> None:
    """Draw a section, cube, wiggles, curves, semblance or survey map, as PNG, PDF or SVG.

    A scan, a series of apertures, gathers and semblance are shown as a row of up to six panels.

    \b
    Example:
      seisdmo synth model=sigmoid | seisdmo plot title="The sigmoid model" > model.png
    """
    ending = (session.shared.output or "").rpartition(".")[2].lower()
    session.write_bytes([plot(session.read(), options, ending)])
