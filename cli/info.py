from seisdmo.dataset.prestack import GeometryOptions
from seisdmo.steps.info import info

from .shared.command import command
from .shared.session import Session


@command("seisdmo info", GeometryOptions)
def program(session: Session, options: GeometryOptions) -> None:
    """Describe a dataset: axes, amplitudes and damage; for prestack data, header fields, offsets and a grid.

    \b
    Example:
      seisdmo synth survey=land tfile=h.rsf rotate=25 | seisdmo info
    """
    session.write_bytes([info(session.read(), options).encode()], terminal=True)
