"""Gain for spreading and by a power of time, by station, automatic gain control and trace balance.

They act in that order. Muted samples stay zero, and count in no rms.

\b
Example:
  seisdmo synth t0=0.5,1.5 noise=0.1 | seisdmo gain tpow=2 agc=0.5 > gained.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo gain", __doc__)
