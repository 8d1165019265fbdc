"""The rms of each trace in windows of time, from which noise and the stations' amplitudes are judged."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import LiveSamples
from seisdmo.runtime.native.kernel import Kernel

_window_levels = Kernel("seisdmo.processing.kernels", "window_levels")


def log_levels(traces: Array, live: LiveSamples, windows: int) -> Array:
    """(trace, window): ln rms, of the live samples. It is NaN where those are few, or zero. It changes the traces."""
    levels = np.empty((len(traces), windows))
    _window_levels(traces, live, np.linspace(0, traces.shape[1], windows + 1).astype(np.int64), levels)
    return np.log(np.where(levels > 0, levels, np.nan))
