"""Mute the top of each trace or, with inner=y, its bottom, before or after NMO.

The mute is recorded in the headers, so that it counts in the fold and is exported.

\b
Example:
  seisdmo synth t0=0.3,1.0 noise=0.1 | seisdmo mute v=1800 t0=0.1 > muted.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo mute", __doc__)
