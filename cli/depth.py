"""Stretch an image from two-way time to depth, by the velocity under each trace.

It takes sections, cubes, gathers and lists of traces. Nothing moves sideways, so migrate first.

\b
Example:
  seisdmo synth nh=1 oh=0 vel=1600 gradient=0.7 vfile=v.rsf t0=1 dip=30 ptau=0.6 > section.rsf
  kirchfast vel=v.rsf < section.rsf | seisdmo depth vel=v.rsf dz=5 | seisdmo plot > depth.png
"""

from .shared.command import filter_command

program = filter_command("seisdmo depth", __doc__)
