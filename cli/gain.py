from seisdmo.processing.conditioning.gain import Gain

from .shared.command import command
from .shared.conditioning import condition
from .shared.keys import FLAG, NUMBER, POSITIVE, keys
from .shared.session import Session
from .shared.tfile import head_key


@command("seisdmo gain")
@keys(
    ("tpow", NUMBER, None, "Multiply by time, in seconds, to this power; 2 suits most raw data."),
    ("agc", POSITIVE, None, "Divide by the rms in a sliding window of this length, s."),
    ("balance", FLAG, False, "Scale each trace to an rms of 1."),
)
@head_key
def program(session: Session, tpow: float | None, agc: float | None, balance: bool, head: str | None) -> None:
    """Gain by a power of time, automatic gain control and trace balance, in that order.

    Muted samples stay zero, and count in no rms.

    \b
    Example:
      seisdmo synth t0=0.5,1.5 noise=0.1 | seisdmo gain tpow=2 agc=0.5 > gained.rsf
    """
    condition(session, lambda recording: Gain(recording, tpow, agc, balance), head)
