"""Normal moveout, or its inverse.

The mute is recorded in the header, so that dmo3d and bin count only live samples as fold.

\b
Example:
  seisdmo synth t0=0.8,1.4 | seisdmo nmo vel=2000 | seisdmo bin > stack.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo nmo", __doc__)
