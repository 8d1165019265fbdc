"""Azimuth moveout of NMO-corrected common-offset cubes, in log time and wavenumber.

Axes 1 to 3 are time, x and y; a section works too. Several cubes may lie along axis 4.
It is exact for constant velocity. Where that grows with depth, give NMO's as vel=.

\b
Example:
  seisdmo synth nh=1 oh=400 ny=64 t0=1.3 dip=30 | seisdmo nmo vel=2000 \\
    | amo h1=400 az1=0 h2=400 az2=60 > turned.rsf

Paper: I. Vlad and B. Biondi, Effective AMO implementation in the log-stretch,
frequency-wavenumber domain (Stanford Exploration Project report 110).
"""

from .shared.command import filter_command

program = filter_command("amo", __doc__, cluster=True)
main = program.launch
