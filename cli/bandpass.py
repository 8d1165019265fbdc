from seisdmo.steps.bandpass import BandpassOptions, bandpass

from .shared.command import command
from .shared.session import Session


@command("seisdmo bandpass", BandpassOptions)
def program(session: Session, options: BandpassOptions) -> None:
    """Zero-phase Butterworth band-pass filter. Muted samples stay zero.

    \b
    Example:
      seisdmo synth t0=1.0 noise=0.5 | seisdmo bandpass flo=8 fhi=50 > filtered.rsf
    """
    session.write(bandpass(session.read(), options))
