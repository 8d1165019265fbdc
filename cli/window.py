"""Cut or decimate axes, keeping the trace headers in step.

\b
Example:
  seisdmo synth model=sigmoid | seisdmo window min1=0.4 max1=1.2 j2=2 > piece.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo window", __doc__)
