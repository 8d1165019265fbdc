"""Sum along an axis, and drop it.

\b
Example:
  seisdmo synth t0=1.0 | seisdmo nmo vel=2000 | seisdmo stack norm=y > stack.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo stack", __doc__)
