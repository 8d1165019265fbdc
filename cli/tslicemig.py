"""3-D zero-offset migration and modelling by time slices.

Axes 1 to 3 are time, x and y; a section works too, and further axes are separate cubes.

\b
Examples:
  seisdmo synth nh=1 oh=0 ny=64 ptau=0.8 > cube.rsf
  tslicemig vel=2000 apertures=100,200,400 < cube.rsf | seisdmo plot > apertures.png
  tslicemig v0=1600 dv=200 nv=5 tau0=0.7 ntau=50 < cube.rsf | seisdmo plot > scan.png

Paper: M. Karrenbach, 3d time slice migration (Stanford Exploration Project).
"""

from .shared.command import filter_command

program = filter_command("tslicemig", __doc__, cluster=True)
main = program.launch
