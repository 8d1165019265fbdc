"""Angle stacks, intercept and gradient, from flat gathers of any kind of class.

Angles follow the rays of vel= to a bed with the stack's local dip. Muted and empty classes carry
no weight. The output is (tau, range, x, y).

\b
Example:
  seisdmo synth t0=1 avo=-1 nh=16 dh=50 | seisdmo pstm vel=2000 nh=16 \\
    | seisdmo avo vel=2000 intercept=a.rsf gradient=b.rsf > angles.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo avo", __doc__)
