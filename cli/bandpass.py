"""Zero-phase Butterworth band-pass filter, and phase rotation. Muted samples stay zero.

\b
Example:
  seisdmo synth t0=1.0 noise=0.5 | seisdmo bandpass flo=8 fhi=50 > filtered.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo bandpass", __doc__)
