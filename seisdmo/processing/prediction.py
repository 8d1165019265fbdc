"""Predictive deconvolution (Peacock and Treitel, 1969): what earlier samples predict is taken off each trace,

    out[i] = in[i] - sum over k of w[k] in[i - gap - k],

with the least-squares weights w from the trace's own autocorrelation. A gap of one sample makes it spiking.
"""

from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, round_up
from seisdmo.runtime.resources import Workspace

LAGS_AT_ONCE = 4  # sums in flight, so that no addition waits for the last


class Prediction(NamedTuple):
    """In samples."""

    gap: int
    last_lag: int
    first: int  # of the design window
    stop: int
    pnoise: float


class DeconWork(NamedTuple):
    """For 16 traces. The last four hold one trace in each lane."""

    spans: Array
    design: Array
    lanes: Array
    sums: Array
    weights: Array
    error_filter: Array

    @classmethod
    def of(cls, prediction: Prediction, nt: int, workspace: Workspace) -> "DeconWork":
        lags, taps = round_up(prediction.last_lag + 1, LAGS_AT_ONCE), prediction.last_lag + 1 - prediction.gap
        rows = {"sums": lags, "weights": taps, "error_filter": taps}
        in_lanes = {name: workspace.take(name, count, LANES) for name, count in rows.items()}
        lanes = workspace.take("lanes", (nt + lags + LAGS_AT_ONCE) * LANES)
        return cls(np.empty((LANES, 2), np.int64), workspace.take("design", LANES, nt), lanes, **in_lanes)
