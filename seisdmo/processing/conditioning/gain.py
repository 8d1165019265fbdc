"""Gain by a power of time, automatic gain control, and trace balance, in that order."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require, require_positive
from seisdmo.runtime.native.kernel import Kernel

from .step import Recording, Step

_gain = Kernel("seisdmo.processing.conditioning.kernels", "gain")


class Gain(Step):
    def __init__(self, recording: Recording, tpow: float | None, agc: float | None, balance: bool) -> None:
        super().__init__(recording)
        require(tpow is not None or agc is not None or balance, "no gain is named; give tpow=, agc= or balance=y")
        require_positive(agc=agc)
        time, self._balances = self.time, bool(balance)
        length = time.n * time.step
        self._half = round((agc or 0) / (2 * time.step) + 1e-9)
        require(not agc or self._half > 0, f"agc={agc} is no longer than a sample; give the window in seconds")
        require((agc or 0) <= 4 * length, f"agc={agc} is far longer than the record's {length:g} s; give seconds")
        self._by_time = _powers(time.values, tpow) if tpow else np.empty(0, np.float32)

    def apply(self, traces: Array, start: int) -> Array:
        sums = np.empty(self.time.n + 2 * self._half + 1)
        _gain(traces, self._live(start, len(traces)), self._by_time, self._half, self._balances, sums)
        return traces


def _powers(times: Array, tpow: float) -> Array:
    """t^tpow, and 0 up to the time of the shot."""
    after = times > 1e-9
    with np.errstate(over="ignore"):
        powers = (np.where(after, times, 1.0) ** tpow * after).astype(np.float32)
    require(np.isfinite(powers).all(), f"tpow={tpow:g} overflows; give a power such as 2")
    return powers
