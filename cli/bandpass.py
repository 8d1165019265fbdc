from seisdmo.processing.conditioning.bandpass import POLES, Bandpass

from .shared.command import command
from .shared.conditioning import condition
from .shared.keys import COUNT, NON_NEGATIVE, POSITIVE, keys
from .shared.session import Session
from .shared.tfile import head_key


@command("seisdmo bandpass")
@keys(
    ("flo", NON_NEGATIVE, None, "Low cut, Hz, where half the amplitude passes. Default: none."),
    ("fhi", POSITIVE, None, "High cut, Hz, likewise. Default: none."),
    ("poles", COUNT, POLES, "Each makes the flanks 12 dB an octave steeper."),
)
@head_key
def program(session: Session, flo: float | None, fhi: float | None, poles: int, head: str | None) -> None:
    """Zero-phase Butterworth band-pass filter. Muted samples stay zero.

    \b
    Example:
      seisdmo synth t0=1.0 noise=0.5 | seisdmo bandpass flo=8 fhi=50 > filtered.rsf
    """
    condition(session, lambda recording: Bandpass(recording, flo, fhi, poles), head)
