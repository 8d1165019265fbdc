"""3-D integral dip moveout: NMO-corrected traces, in any order, to a stack or offset gathers.

It uses sx, sy, gx, gy, scalco, trid and the mute times. With straight rays vel= only limits the
dip: give the lowest velocity at which steep events matter. With curved rays give the NMO
velocity; on an area, dip across the offset is then stacked too. Given nh=, the output is (t, h, x, y).

\b
Example:
  seisdmo synth survey=land tfile=h.rsf t0=1.3 dip=30 | seisdmo nmo vel=2000 \\
    | dmo3d vel=2000 dx=12.5 dy=12.5 > stack.rsf

Paper: P. Blondel, Speed for 3-D constant-velocity dip moveout (Stanford Exploration Project).
"""

from .shared.command import filter_command

program = filter_command("dmo3d", __doc__, cluster=True)
main = program.launch
