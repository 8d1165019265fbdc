import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require
from seisdmo.core.options import FLAG, NUMBER, POSITIVE, key
from seisdmo.dataset.dataset import Dataset, HeadOptions
from seisdmo.runtime.native.kernel import Kernel

from .trace_filter import TraceFilter

_gain = Kernel("seisdmo.processing.kernels", "gain")


class GainOptions(HeadOptions):
    tpow: float | None = key(NUMBER, None, "Multiply by time, in seconds, to this power; 2 suits most raw data.")
    agc: float | None = key(POSITIVE, None, "Divide by the rms in a sliding window of this length.", "s")
    balance: bool = key(FLAG, False, "Scale each trace to an rms of 1.")

    def check(self) -> None:
        require(self.tpow is not None or self.agc or self.balance, "no gain is named; give tpow=, agc= or balance=y")


def gain(data: Dataset, options: GainOptions) -> Dataset:
    """Gain by a power of time, automatic gain control and trace balance, in that order."""
    return _Gain(data.with_head(options.head), options).result()


class _Gain(TraceFilter):
    def __init__(self, data: Dataset, options: GainOptions) -> None:
        super().__init__(data)
        time, tpow, agc, self._balances = self.time, options.tpow, options.agc, options.balance
        length = time.n * time.step
        self._half = round((agc or 0) / (2 * time.step) + 1e-9)
        require(not agc or self._half > 0, f"agc={agc} is no longer than a sample; give the window in seconds")
        require((agc or 0) <= 4 * length, f"agc={agc} is far longer than the record's {length:g} s; give seconds")
        self._by_time = _powers(time.values, tpow) if tpow else np.empty(0, np.float32)

    def apply(self, traces: Array, start: int) -> Array:
        sums = np.empty(self.time.n + 2 * self._half + 1)
        _gain(traces, self._live(self._positions(traces, start)), self._by_time, self._half, self._balances, sums)
        return traces


def _powers(times: Array, tpow: float) -> Array:
    """t^tpow, and 0 up to the time of the shot."""
    after = times > 1e-9 * np.abs(times).max()
    with np.errstate(over="ignore"):
        powers = (np.where(after, times, 1.0) ** tpow * after).astype(np.float32)
    require(np.isfinite(powers).all(), f"tpow={tpow:g} overflows; give a power such as 2")
    return powers
