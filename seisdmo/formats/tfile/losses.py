"""Watches how much of the data's energy the trace headers take away."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import warn
from seisdmo.core.geometry import Acquisition

from .geometry import HeaderGeometry

_MOST = 0.5  # of the energy
_SAMPLED = 97  # traces of a block, at most; a prime, so as not to fall in step with a spread's channels


class Losses:
    """`now` is the same geometry with its mutes where NMO has since moved them."""

    def __init__(self, geometry: HeaderGeometry, now: Acquisition, time: Axis) -> None:
        self._geometry, self._now, self._time = geometry, now, time
        self._whole = self._dead = self._muted = 0.0

    def note(self, start: int, traces: Array) -> None:
        if not self._geometry.removes_samples:
            return
        chosen = np.unique(np.linspace(0, len(traces) - 1, min(len(traces), _SAMPLED)).astype(np.intp))
        stop = start + len(traces)
        positions = self._now.positions(start, stop).take(chosen)
        # An auxiliary channel is often far stronger than the data, and nobody misses it.
        seismic = ~self._geometry.auxiliary(start, stop)[chosen]
        energy = traces[chosen].astype(np.float64) ** 2 * seismic[:, None] * (len(traces) / chosen.size)
        dead = energy[~positions.live].sum()
        self._whole += energy.sum()
        self._dead += dead
        self._muted += energy.sum() - dead - positions.live_samples(self._time).silence(energy).sum()

    def report(self) -> None:
        if self._dead + self._muted <= _MOST * self._whole:
            return
        share, name = f"{(self._dead + self._muted) / self._whole:.0%}", self._geometry.name
        if self._dead > self._muted:
            warn(f"the traces that {name} marks as dead hold most of the {share} of the energy left out; check trid")
        else:
            warn(
                f"the mute times in {name} (muts and mute) remove {share} of the energy; if they are not meant so, "
                f"give the tfile another meaning with seisdmo put mutes=su (a bottom mute) or mutes=none"
            )
