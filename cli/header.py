"""Set trace-header fields: FIELD=EXPRESSION, or from a station table or SPS files.

Fields are read and set as they are stored, before any scalar. Every expression reads the values
from before the command. The samples pass unchanged.

\b
Example:
  seisdmo synth tfile=h.rsf t0=1.0 \\
    | seisdmo header 'ep=1+(trace-1)//24' 'kill=offset>900' > edited.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo header", __doc__)
