"""2-D zero-offset Kirchhoff migration and modelling.

Axes 1 and 2 are time and midpoint; further axes are separate panels.

\b
Example:
  seisdmo synth model=sigmoid | kirchfast vel=2000 adj=n | kirchfast vel=2000 > image.rsf

Paper: J. F. Claerbout, Fast Kirchhoff code (Stanford Exploration Project).
"""

from .shared.command import filter_command

program = filter_command("kirchfast", __doc__, cluster=True)
main = program.launch
