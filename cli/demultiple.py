"""Subtract what is slower than the primaries, by a sparse Radon transform in each bin.

Input and output are without NMO, and vel= is the primaries'. Where a gather has too few or too
short offsets to tell multiples from primaries, it is left alone, with a warning.

\b
Example:
  seisdmo synth vel=1500 gradient=0.8 t0=0.4,0.9,1.4 multiples=0.4 nx=8 nh=48 vfile=v.rsf > shots.rsf
  seisdmo demultiple vel=v.rsf multiples=multiples.rsf < shots.rsf > primaries.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo demultiple", __doc__)
