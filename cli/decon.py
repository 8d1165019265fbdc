"""Predictive or spiking deconvolution, with a filter for each trace.

Each filter is designed on the trace's live samples, and muted samples stay zero. A gap of
about half a period shortens the wavelet with less noise than spiking does.

\b
Example:
  seisdmo synth t0=0.5,1.2 ringing=0.6 noise=0.02 | seisdmo decon gap=0.024 length=0.2 > short.rsf
"""

from .shared.command import filter_command

program = filter_command("seisdmo decon", __doc__)
