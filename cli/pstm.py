"""Prestack Kirchhoff time migration, in 2-D or 3-D, to a stack or gathers; and its adjoint.

Raw traces may come in any order, and are weighted for uneven fold. NMO that the header records is undone first.
Given nh=, the output is (tau, h, x, y); given naz= or ovt=, it is (tau, class, x, y).

\b
Example:
  seisdmo synth t0=1.0 dip=20 ptau=0.6 | seisdmo pstm vel=2000 > image.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo pstm", __doc__, cluster=True)
