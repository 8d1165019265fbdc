from seisdmo.steps.gain import GainOptions, gain

from .shared.command import command
from .shared.session import Session


@command("seisdmo gain", GainOptions)
def program(session: Session, options: GainOptions) -> None:
    """Gain by a power of time, automatic gain control and trace balance, in that order.

    Muted samples stay zero, and count in no rms.

    \b
    Example:
      seisdmo synth t0=0.5,1.5 noise=0.1 | seisdmo gain tpow=2 agc=0.5 > gained.rsf
    """
    session.write(gain(session.read(), options))
