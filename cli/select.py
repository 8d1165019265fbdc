"""Keep and order traces by their header fields, with the headers in step.

\b
Example:
  seisdmo synth tfile=h.rsf t0=1.0 \\
    | seisdmo select 'where=offset<=500' sort=offset,sx > near.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo select", __doc__)
