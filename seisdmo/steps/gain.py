import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.earth import check_unit
from seisdmo.core.errors import require
from seisdmo.core.geometry import Acquisition
from seisdmo.core.options import FLAG, INPUT, NUMBER, POSITIVE, key
from seisdmo.dataset.dataset import Dataset, HeadOptions
from seisdmo.dataset.velocity import OptionalRayOptions, RayOptions, velocity_of
from seisdmo.runtime.native.kernel import Kernel

from .trace_filter import TraceFilter, measured

if TYPE_CHECKING:
    from seisdmo.core.stations import Stations
    from seisdmo.engines.traveltime.spreading import Spreading

_gain = Kernel("seisdmo.processing.kernels", "gain")


class GainOptions(HeadOptions, OptionalRayOptions):
    vel: Any = key(INPUT, None, "Undo geometrical spreading in this velocity, at each trace's offset. Any form of it.")
    rays: str | None = key(
        RayOptions.keys["rays"].kind, None, "Along which it spreads. Default: curved, for any velocity."
    )
    tpow: float | None = key(NUMBER, None, "Multiply by time, in seconds, to this power; 2 suits most raw data.")
    surface: bool = key(FLAG, False, "Even out the stations, with one factor for each source and each receiver.")
    agc: float | None = key(POSITIVE, None, "Divide by the rms in a sliding window of this length.", "s")
    balance: bool = key(FLAG, False, "Scale each trace to an rms of 1.")

    def check(self) -> None:
        is_named = self.has_velocity or self.tpow is not None or self.surface or self.agc or self.balance
        require(is_named, "no gain is named; give vel=, tpow=, surface=y, agc= or balance=y")


def gain(data: Dataset, options: GainOptions) -> Dataset:
    """Gain for spreading and by a power of time, by station, AGC and trace balance, in that order."""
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
        self._spreading = _spreading(data, options) if options.has_velocity else None
        self._surface = self._station_gains() if options.surface else None

    def _undo_spreading(self, traces: Array, start: int) -> None:
        if self._spreading:
            spreading, geometry = self._spreading
            traces *= spreading.gains(geometry.positions(start, start + len(traces)))

    def _station_gains(self) -> tuple["Stations", Array]:
        """With ln of each one's factor."""
        from seisdmo.dataset.prestack import GeometryOptions, Prestack
        from seisdmo.processing.surface.amplitudes import log_amplitudes
        from seisdmo.processing.surface.levels import log_levels

        def levels(traces: Array, start: int) -> Array:
            self._undo_spreading(traces, start)
            if self._by_time.size:
                traces *= self._by_time
            return log_levels(traces, self._live(self._positions(traces, start)), 1)[:, 0]

        prestack = Prestack(self._data, GeometryOptions())
        stations = prestack.stations()
        require(
            not all(stations.moves),
            "surface=y needs stations that recur, by sx, sy, gx and gy; load those, or try balance=y",
        )
        stations.warn_if_moving("they get no factors")
        return stations, -log_amplitudes(
            measured(self._data, levels), stations, prestack.survey, self._data.run.resources
        )

    def apply(self, traces: Array, start: int) -> Array:
        self._undo_spreading(traces, start)
        if self._surface:
            stations, logs = self._surface
            traces *= np.exp(
                stations.values_at(logs, start, start + len(traces)).sum(axis=1, keepdims=True), dtype=np.float32
            )
        sums = np.empty(self.time.n + 2 * self._half + 1)
        _gain(traces, self._live(self._positions(traces, start)), self._by_time, self._half, self._balances, sums)
        return traces


def _spreading(data: Dataset, options: GainOptions) -> tuple["Spreading", Acquisition]:
    """With the traces' offsets and, only where the velocity changes sideways, their places."""
    from seisdmo.core.survey import Survey
    from seisdmo.dataset.prestack import GeometryOptions, Prestack
    from seisdmo.engines.traveltime.spreading import Spreading

    placed = functools.cache(lambda: Prestack(data, GeometryOptions()).recorded)
    earth = velocity_of(data.run, options, data.time, data.unit, data.places(placed), data=data)
    survey = Survey(placed() if earth.lateral else data.offsets)
    check_unit(earth.mean, survey.nominal_spacing, data.time, data.unit)
    return Spreading(earth, data.time, survey, data.has_nmo), survey.acquisition


def _powers(times: Array, tpow: float) -> Array:
    """t^tpow, and 0 up to the time of the shot."""
    after = times > 1e-9 * np.abs(times).max()
    with np.errstate(over="ignore"):
        powers = (np.where(after, times, 1.0) ** tpow * after).astype(np.float32)
    require(np.isfinite(powers).all(), f"tpow={tpow:g} overflows; give a power such as 2")
    return powers
