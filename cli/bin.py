"""Put traces on a grid: the mean trace of each bin.

Given nh=, naz= or ovt=, each class of offset and azimuth is a cube along axis 4, and its mean offset
vector is recorded for amo. Without dx=, a stacked 3-D survey becomes a cube by its crossline (x)
and inline (y) numbers, with spacings from its coordinates.

\b
Example:
  seisdmo synth survey=land tfile=h.rsf t0=1.3 | seisdmo nmo vel=2000 \\
    | seisdmo bin dx=25 dy=25 nh=2 naz=3 > cubes.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo bin", __doc__)
