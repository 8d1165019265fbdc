"""Surface-consistent residual statics, from the correlation of each trace with a pilot, after NMO.

The first passes move each station to the peak of its traces' summed correlations, as Ronen and Claerbout (1985) do, at
low frequencies first. That finds the right cycle, but slowly, and draws the structure toward the pilots'. The later
passes measure each trace's small lag, and share it out by the least squares of `fit.py`, in which the structure and
the residual moveout have terms of their own.
"""

import itertools
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, ramp, round_up, spans
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Positions
from seisdmo.core.stations import Stations
from seisdmo.core.survey import Survey
from seisdmo.engines.gathers import BinOrder
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, roots_of_unity
from seisdmo.runtime.operator import Read
from seisdmo.runtime.resources import MB, Resources, Workspace
from seisdmo.runtime.store import commit_rows

from .fit import Scales, SurfaceFit, as_floats, of_stations, predicted
from .pilots import make_pilots, peak_lags
from .tables import Bands

_band_spectra, _stack, _correlate, _add_by_term = (
    Kernel("seisdmo.processing.surface.kernels", name) for name in ("band_spectra", "stack", "correlate", "add_by_term")
)
_BLOCK, _RUN = 12 * MB, 1024  # bytes of the input; and traces, whose spectra stay in cache
_BAND = 1 / 8  # cycles over the largest static, across one band
_WATER_LEVEL = 0.1  # of the strongest band's power
_LAGS = 129
_PREFERENCE = 0.3  # how much less a peak at the largest static counts than one at zero
# Each pass that seeks peaks: its highest frequency, over the dominant one; and its pilots' reach, over the usual.
_SEARCHES = (1.2, 2.0), (1.2, 2.0), (1.5, 1.5), *[(2.0, 1.0)] * 9
_FEWEST_SEARCHES, _LEAST_GAIN = 4, 1.01  # they end when the stack's energy grows by less
_REACH = {1: 4.0, 2: 2.0}  # bins over which a pilot's weights fall by e, on a line and on an area
_FITS = 2, 2  # passes of least squares, after each new NMO
_LEAST_CURVATURE = 0.2  # of the usual, in any offset class
_SKIPPED = 0.25  # periods: a station whose peak is further off than this is on the wrong cycle
_EXPECTED = Scales(misfit=0.04, station=0.1, bend=0.04, cell=0.03)  # periods


class Correlations(NamedTuple):
    sums: Array  # (station or offset class, real or imaginary, band)
    powers: Array  # of the traces and of their pilots, by band


class ResidualStatics:
    """`moved(traces, start, advances)` gives a block after those statics and NMO, in the design window `time`."""

    def __init__(
        self,
        read: Read,
        moved: Callable[[Array, int, Array], Array],
        time: Axis,
        order: BinOrder,
        stations: Stations,
        survey: Survey,
        maxshift: float,
        fmax: float,
        resources: Resources,
    ) -> None:
        self._read, self._moved, self._order, self._stations = read, moved, order, stations
        self._maxshift, self._resources, self._nt, grid = maxshift, resources, time.n, order.grid
        size = fast_length(time.n + math.ceil(4 * maxshift / time.step))
        count, step = round_up(math.ceil(fmax * maxshift / _BAND), LANES), 1 / (size * time.step)
        within = math.ceil(fmax / step / count)
        self._bands = Bands(count, within, step, (step * (1 + within * np.arange(count))).astype(np.float32))
        self._roots, self._workspace, self._lock = roots_of_unity(size), Workspace(), threading.Lock()
        self._fit = SurfaceFit(stations, survey, grid, len(order), resources)
        self._spectra = resources.trace_store(len(order), self._bands.width)
        self._stacks, self._pilots = (resources.trace_store(grid.size, self._bands.width) for _ in range(2))
        self._reach, self._runs = _REACH[grid.dimensions], order.runs(_RUN)
        self._unknowns, self._in_spectra = np.zeros((2, self._fit.size))  # the second: statics that NMO came after
        self._weights, self._energies = np.ones(count, np.float32), list[float]()
        self._counts = np.zeros(self._fit.offsets.stop, np.int64)  # of traces, by station and offset class

    @property
    def statics(self) -> Array:
        """Each station's delay, in seconds."""
        return self._unknowns[self._fit.stations]

    @property
    def traces(self) -> Array:
        """How many each station has had."""
        return self._counts[self._fit.stations]

    @property
    def gains(self) -> list[float]:
        """The stack's rms after each pass, over that before the first."""
        return [math.sqrt(energy / self._energies[0]) if energy else 1.0 for energy in self._energies[1:]]

    def solve(self) -> None:
        passes = len(_SEARCHES) + sum(_FITS)
        self._transform(is_first=True)
        for highest, reach in _SEARCHES:
            self._search(self._correlations(reach), highest)
            self._resources.progress(len(self._energies) / (passes + 2))
            if len(self._energies) >= _FEWEST_SEARCHES and self._energies[-1] < _LEAST_GAIN * self._energies[-2]:
                break
        scales = Scales(*(each * self._period for each in _EXPECTED))
        scales = scales._replace(station=max(float(np.std(self.statics)), scales.misfit))
        for count in _FITS:
            self._transform()
            for _ in range(count):
                self._mend_skips(self._correlations(1.0, measures_lags=True))
                self._unknowns[self._fit.bins] = 0
                self._unknowns, scales = self._fit.solved(self._unknowns, scales)
                np.clip(self.statics, -self._maxshift, self._maxshift, out=self.statics)
                self._resources.progress(len(self._energies) / (passes + 2))
        self._stack()

    def _transform(self, is_first: bool = False) -> None:
        """The spectra after the statics so far and NMO, which stretches a static too."""
        self._in_spectra[self._fit.stations] = self.statics
        bands, size, rows = self._bands, len(self._roots), self._resources.rows(8 * self._nt + 400, _BLOCK)

        def of_block(block: tuple[Array, tuple[int, Positions, Array]]) -> None:
            traces, (start, positions, slots) = block
            advances = self._stations.values_at(self.statics, start, start + slots.size).sum(axis=1)
            traces, is_used = self._moved(traces, start, advances), slots >= 0
            work = self._workspace.take("work", 4 * LANES * size)
            lanes = self._workspace.take("lanes", LANES * bands.width)
            spectra = self._workspace.take("spectra", slots.size, bands.width)
            _band_spectra(traces, bands, self._roots, work, lanes, spectra)
            commit_rows(self._spectra, slots[is_used], spectra[is_used])
            if is_first:
                equations = self._fit.new_equations(start, is_used, positions)
                equations["weight"] = spectra[is_used].any(axis=1)
                commit_rows(self._fit.store, slots[is_used], as_floats(equations))
                with self._lock:
                    for term in ("source", "receiver", "offset"):
                        np.add.at(self._counts, equations[term][equations["weight"] > 0], 1)

        blocks = ((self._read(each[0], each[0] + each[2].size), each) for each in self._order.blocks(rows))
        for _ in self._resources.in_order(of_block, blocks):
            pass

    def _run(self, bins: tuple[int, int]) -> tuple[Array, Array, Array]:
        """The equations and spectra of these bins' traces, and the bin of each among them."""
        start, stop = self._order.starts[list(bins)].tolist()
        equations = self._fit.fetch(start, stop)
        return equations, self._spectra.fetch(start, stop), equations["bin"] - np.int32(self._fit.bins.start + bins[0])

    def _stack(self) -> None:
        """It notes the energy that the statics alone give, without the residual moveout."""
        energies, left = dict[int, float](), self._unknowns - self._in_spectra

        def of_run(bins: tuple[int, int]) -> None:
            equations, spectra, own = self._run(bins)
            plain, flattened = aligned_zeros(2, bins[1] - bins[0], self._bands.width)
            _stack(spectra, of_stations(equations, left), own, self._bands, plain)
            _stack(spectra, predicted(equations, left), own, self._bands, flattened)
            self._stacks.commit(flattened, bins[0])
            energies[bins[0]] = float(np.vdot(plain, plain))

        self._resources.each(of_run, self._runs)
        self._energies.append(math.fsum(energies.values()))

    def _correlations(self, reach: float, measures_lags: bool = False) -> Correlations:
        self._stack()
        bands, keep, left = self._bands, math.exp(-1 / (reach * self._reach)), self._unknowns - self._in_spectra
        make_pilots(self._stacks, self._order.grid, bands, self._weights, keep, self._pilots, self._resources)
        found = Correlations(np.zeros((self._fit.offsets.stop, 2, bands.n)), np.zeros((2, bands.n)))

        def of_run(bins: tuple[int, int]) -> None:
            equations, spectra, own = self._run(bins)
            cross, powers = np.empty((own.size, 2 * bands.n), np.float32), np.zeros((3, bands.n), np.float32)
            _correlate(spectra, predicted(equations, left), own, self._pilots.fetch(*bins), bands, cross, powers)
            if measures_lags:
                self._note_lags(equations, cross)
                self._fit.commit(equations, int(self._order.starts[bins[0]]))
            with self._lock:
                _add_by_term(equations, cross, found.sums.reshape(len(found.sums), -1))
                found.powers[:] += powers[:2]

        self._resources.each(of_run, self._runs)
        self._weigh(found)
        return found

    def _weigh(self, found: Correlations) -> None:
        """Each band counts by how much of the pilots the traces hold there, over the traces' own power."""
        (of_traces, of_pilots), shared = found.powers, found.sums[self._fit.offsets, 0].sum(axis=0).clip(0)
        floors = _WATER_LEVEL * found.powers.max(axis=1) + 1e-30
        weights = shared / (of_pilots + floors[1]) / (of_traces + floors[0])
        self._weights = (weights / weights.max() if weights.any() else 1 + weights).astype(np.float32)
        strengths = self._weights * shared + 1e-30
        self._period = 1 / np.average(self._bands.centres, weights=strengths)
        of_classes = found.sums[self._fit.offsets, 0] @ (self._weights * (2 * np.pi * self._bands.centres) ** 2)
        counts = self._counts[self._fit.offsets]
        self._usual_curvature = max(of_classes.sum() / max(counts.sum(), 1), 1e-30)
        self._curvatures = np.maximum(of_classes / np.maximum(counts, 1), _LEAST_CURVATURE * self._usual_curvature)

    def _search(self, found: Correlations, highest: float) -> None:
        weights = self._weights * ramp(3 - 2.5 * self._bands.centres * self._period / highest)
        self._unknowns[: self._fit.offsets.stop] += self._peaks(found, weights)

    def _peaks(self, found: Correlations, weights: Array) -> Array:
        """How late the stations and offset classes still are."""
        lags, late = np.linspace(-2, 2, _LAGS) * self._maxshift, np.empty(len(found.sums))
        for some in itertools.starmap(slice, spans(0, late.size, _RUN)):
            totals = np.abs(self._unknowns[some, None] + lags) / self._maxshift
            preference = (1 - _PREFERENCE * totals**2) * (totals <= 1)
            late[some] = peak_lags(found.sums[some] * weights, self._bands.centres, lags, preference)
        late[self._fit.stations] *= self._stations.are_fixed
        return late

    def _note_lags(self, equations: Array, cross: Array) -> None:
        """One step of Newton's method on each trace's correlation, with the mean curvature of its offset class."""
        slopes = cross[:, self._bands.n :] @ (self._weights * 2 * np.pi * self._bands.centres).astype(np.float32)
        curvatures = self._curvatures[equations["offset"] - self._fit.offsets.start]
        equations["value"] = predicted(equations, self._unknowns) - slopes / curvatures
        equations["weight"] = (slopes != 0) * curvatures / self._usual_curvature

    def _mend_skips(self, found: Correlations) -> None:
        """Newton's method would keep a station on the wrong cycle. Its traces get the lag of its peak instead."""
        late = np.zeros(self._fit.size)
        late[self._fit.stations] = self._peaks(found, self._weights)[self._fit.stations]
        late[np.abs(late) < _SKIPPED * self._period] = 0
        if not late.any():
            return
        self._unknowns += late
        for start, stop in self._fit.runs():
            equations = self._fit.fetch(start, stop)
            has_skipped = of_stations(equations, np.abs(late)) > 0
            equations["value"][has_skipped] = predicted(equations[has_skipped], self._unknowns)
            self._fit.commit(equations, start)
