"""Prestack migration velocity semblance: raw traces, in any order, to panels (tau, v, x, y).

The grid gives the panels' positions, and may be as coarse as you like. With neta=, an axis of eta
follows v. It uses sx, sy, gx, gy, scalco, trid and the mute times, and with datum= the elevations.

\b
Example:
  seisdmo synth t0=1.0 dip=30 noise=0.3 \\
    | mvasemb v0=1500 dv=25 nv=48 nx=1 ox=800 | seisdmo plot > scan.png

Paper: D. E. Lumley, Reservoir velocity analysis (Stanford Exploration Project).
"""

from .shared.command import filter_command

program = filter_command("mvasemb", __doc__, cluster=True)
main = program.launch
