"""Apply header and elevation statics, and align traces whose delays differ.

A positive static is a delay, and moves the trace up; give sign=-1 for corrections. tstat
records what was applied, and a trace that has had its statics does not get them again.

\b
Example:
  seisdmo synth tfile=h.rsf t0=1.0 | seisdmo header selev=120 gelev=100 \\
    | seisdmo statics datum=80 vrep=2000 > shifted.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo statics", __doc__)
