"""Anti-alias filter banks: copies of each trace, each with a cutoff for slopes sqrt(2) steeper than the last."""

import math
from dataclasses import dataclass, field

import numpy as np

from seisdmo.core.arrays import LANES, Array, ramp, round_up, spans
from seisdmo.core.axes import Axis
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, pairs, roots_of_unity
from seisdmo.runtime.resources import Resources, Workspace

from .end_fade import FADED_SAMPLES
from .tables import TERMS, TILE, TILE_STEP, WINDOW, BankWork, Filters

_fill_analytic = Kernel("seisdmo.engines.prestack.kernels", "fill_analytic")
_fill_parabolas = Kernel("seisdmo.engines.prestack.kernels", "fill_parabolas")
_empty_parabolas = Kernel("seisdmo.engines.prestack.kernels", "empty_parabolas")
_FINE_STEP = 0.001  # seconds: an analytic bank is oversampled toward this, by 2 to 4
_NODES = 0.5 + math.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])  # Gauss's: a parabola through them is nearly the best
_MOST_CUTOFFS = 16
_STOPPED = 0.8  # cycles a trace, where the anti-alias filter has faded out
_END_FADE = ramp(np.arange(FADED_SAMPLES, 0, -1) / (FADED_SAMPLES + 1)).astype(np.float32)


def _cutoff_spectra(time: Axis, steepest: float, dimensions: int) -> Array:
    """Of the analytic signal, with the half derivatives.

    Slopes are in samples per trace, so a frequency aliases where its cycles per sample times the slope pass 1/2.
    """
    n = fast_length(time.n + max(time.n // 8, 64))  # padded for the derivative's tail
    cutoffs = min(1 + math.floor(2 * math.log2(max(steepest, 1.0))), _MOST_CUTOFFS)
    cycles = np.arange(n // 2) / n
    slopes = 2 ** ((np.arange(cutoffs)[:, None] + 0.5) / 2)
    passed = ramp((_STOPPED - cycles * slopes) / (_STOPPED - 0.5))
    passed[0] = 1.0
    derivative = np.sqrt(-2j * np.pi * cycles / time.step) ** dimensions
    one_sided = np.where(cycles > 0, 2, 1)
    return np.pad(passed * derivative * one_sided / n, [(0, 0), (0, n // 2)])


def _advanced(spectra: Array, fractions: Array) -> Array:
    """(cutoff, fraction, frequency): they give the signal that far past each sample."""
    n = spectra.shape[1]
    return spectra[:, None] * np.exp(2j * np.pi * fractions[:, None] * np.arange(n) / n)


def _gain(time: Axis, fractions: Array, power: float) -> Array:
    """(fraction, sample)."""
    return np.maximum(time.values + time.step * fractions[:, None], time.step) ** -power


@dataclass(frozen=True)
class Bank:
    """Time t lies at position (t - origin) rate. Earlier times are clamped to position 0, which is silent."""

    kernel: Kernel
    filters: Filters
    origin: float
    rate: float
    shape: tuple[int, ...]  # for one trace
    work_rows: int  # vectors
    _work: Workspace = field(default_factory=Workspace)  # the silent ends of its rows are never written

    def fill(self, traces: Array, bank: Array, resources: Resources) -> None:
        """The bank has room for whole vectors of traces. It changes the traces."""
        # Every trace ends at one time, so an abrupt end would look like a coherent event.
        traces[:, -_END_FADE.size :] *= _END_FADE[-traces.shape[1] :]

        def some(run: tuple[int, int]) -> None:
            self.kernel(traces[slice(*run)], self.filters, self._own_work("rows"), bank[run[0] : run[0] + LANES])

        resources.each(some, spans(0, len(traces), LANES))

    def empty(self, traces: Array, bank: Array) -> None:
        """The transpose, of a parabolic bank: it overwrites the traces."""
        for start, stop in spans(0, len(traces), LANES):
            _empty_parabolas(traces[start:stop], self.filters, self._own_work("sums"), bank[start : start + LANES])
        traces[:, -_END_FADE.size :] *= _END_FADE[-traces.shape[1] :]

    def _own_work(self, rows: str) -> BankWork:
        points = len(self.filters.roots)
        spectrum, filtered = (self._work.take(name, 4 * LANES * points) for name in ("spectrum", "filtered"))
        return BankWork(spectrum, filtered, self._work.take(rows, LANES * self.work_rows))


def analytic_bank(time: Axis, steepest: float, dimensions: int, power: float, stretch: float = 1.0) -> Bank:
    """[cutoff, 2 samples]: the oversampled trace times t^-power, as pairs of real and imaginary parts.

    `stretch` is the wavelet's length over the usual one. A shorter wavelet is read at finer steps.
    """
    finer = min(4, max(2, round(time.step / (_FINE_STEP * min(stretch, 1.0)))))
    spectra, fractions = _cutoff_spectra(time, steepest, dimensions), np.arange(finer) / finer
    gain = _gain(time, fractions, power).T.astype(np.float32).ravel()
    gain[0] = 0.0
    filters = Filters(pairs(_advanced(spectra, fractions)), gain, roots_of_unity(spectra.shape[1]))
    width = round_up(2 * gain.size, LANES)
    return Bank(_fill_analytic, filters, time.origin, finer / time.step, (len(spectra), width), width)


def parabolic_bank(time: Axis, steepest: float, dimensions: int, power: float) -> Bank:
    """[tile, cutoff, term, sample]: from each sample to the next, the trace times t^-power as c0 + c1 x + c2 x^2.

    Eight neighbouring outputs thus read one window of each row, where an oversampled trace would scatter them, and
    the rows lie at fixed distances. A silent window comes before the trace, and another after it.
    """
    spectra = _advanced(_cutoff_spectra(time, steepest, dimensions), _NODES)
    n = spectra.shape[-1]
    real = (spectra + spectra[..., -np.arange(n)].conj()) / 2
    # Two real signals fit in one transform, as its real and imaginary parts.
    cutoffs = np.minimum(np.arange(round_up(len(real), 2)), len(real) - 1)
    responses = real[cutoffs[0::2]] + 1j * real[cutoffs[1::2]]
    to_terms = np.linalg.inv(np.vander(_NODES, TERMS, increasing=True))
    gain = np.ascontiguousarray(to_terms * _gain(time, _NODES, power).T[:, None], np.float32)  # [sample, term, node]
    filters, tiles = Filters(pairs(responses), gain, roots_of_unity(n)), (time.n + WINDOW) // TILE_STEP + 1
    shape, work_rows = (tiles, max(len(real), 2), TERMS, TILE), 2 * TERMS * (tiles * TILE_STEP + WINDOW)
    return Bank(_fill_parabolas, filters, time.origin - WINDOW * time.step, 1 / time.step, shape, work_rows)
