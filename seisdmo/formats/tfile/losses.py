"""Watches how much of the data's energy the trace headers take away."""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.core.errors import warn
from seisdmo.core.geometry import Acquisition
from seisdmo.formats.samples import Samples

from .geometry import HeaderGeometry

_MOST = 0.5  # of the energy
_SAMPLED = 97  # traces of a block, at most; a prime, so as not to fall in step with a spread's channels
_SAMPLED_UNREAD = 200  # of the whole input; their golden-ratio spacing falls in step with nothing
_GOLDEN = (5**0.5 - 1) / 2


class Losses:
    """`now` is the same geometry with its mutes where NMO has since moved them. Each trace counts once."""

    def __init__(self, geometry: HeaderGeometry, now: Acquisition, data: Samples, time: Axis) -> None:
        self._geometry, self._now, self._data, self._time = geometry, now, data, time
        self._whole = self._dead = self._muted = 0.0
        self._counted = 0  # the traces before this one
        self._samples = np.unique((data.traces * (_GOLDEN * np.arange(_SAMPLED_UNREAD) % 1)).astype(np.intp))

    def note(self, start: int, traces: Array) -> None:
        first, stop = max(start, self._counted), start + len(traces)
        if first < stop:
            chosen = np.unique(np.linspace(0, stop - first - 1, min(stop - first, _SAMPLED)).astype(np.intp))
            self._add(first, stop, chosen, traces[first - start + chosen], (stop - first) / chosen.size)
            self._counted = stop

    def sample_unread(self, stop: int) -> None:
        """Programs pass dead traces by, and those are the very ones to be weighed."""
        first, self._counted = self._counted, max(stop, self._counted)
        for number in self._samples[(self._samples >= first) & (self._samples < stop)].tolist():
            trace = np.nan_to_num(self._data.raw(number, number + 1), posinf=0, neginf=0)
            self._add(number, number + 1, np.zeros(1, np.intp), trace, self._data.traces / self._samples.size)

    def _add(self, start: int, stop: int, chosen: Array, traces: Array, weight: float) -> None:
        """`traces` are those chosen from a run, and each stands for `weight` traces."""
        positions = self._now.positions(start, stop).take(chosen)
        # An auxiliary channel is often far stronger than the data, and nobody misses it.
        seismic = ~self._geometry.auxiliary(start, stop)[chosen]
        energy = traces.astype(np.float64) ** 2 * seismic[:, None] * weight
        dead = energy[~positions.live].sum()
        self._whole += energy.sum()
        self._dead += dead
        self._muted += energy.sum() - dead - positions.live_samples(self._time).silence(energy).sum()

    def report(self) -> None:
        if self._dead + self._muted <= _MOST * self._whole:
            return
        lost, name = f"{(self._dead + self._muted) / self._whole:.0%}", self._geometry.name
        if self._dead > self._muted:
            warn(f"the traces that {name} marks as dead hold most of the {lost} of the energy left out; check trid")
        else:
            warn(
                f"the mute times in {name} (muts and mute) remove {lost} of the energy; if they are not meant so, "
                f"give the tfile another meaning with seisdmo put mutes=su (a bottom mute) or mutes=none"
            )
