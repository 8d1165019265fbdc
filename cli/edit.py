"""Mark as dead the traces that are far noisier than others at like offsets, and name their stations.

The samples pass unchanged. Run it before any AGC or trace balance, which hide the noise.

\b
Example:
  seisdmo synth tfile=h.rsf t0=0.5,1.2 noise=0.1 noisy=0.03 | seisdmo edit > edited.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo edit", __doc__)
