"""Fill the banks that `filter_bank` describes, for up to 16 traces at once."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.fft import POINT, constant, get, mirror, put, times, transform
from seisdmo.runtime.native.lanes import clear, to_lanes
from seisdmo.runtime.native.simd import helper, kernel, spread, transpose

from .tables import TERMS, TILE, TILE_STEP, WINDOW, BankWork, Filters


@helper
def _transformed(traces: Array, filters: Filters, work: BankWork) -> int:
    clear(work.spectrum, 0, filters.roots.shape[0] * POINT)
    to_lanes(traces, 0, traces.shape[0], 1, work.spectrum, 0, POINT)
    return transform(work.spectrum, filters.roots, 0)


@helper
def _filtered(filters: Filters, row: int, phase: int, work: BankWork, spectrum: int) -> int:
    """Returns where the result starts in `work.filtered`."""
    _, phases, n, _ = filters.responses.shape
    for i in range(n):
        response = constant(filters.responses, (row * phases + phase) * n + i)
        put(work.filtered, mirror(i, n), times(get(work.spectrum, spectrum + i), response))
    return transform(work.filtered, filters.roots, 0)


@helper
def _copy_out(lanes: Array, at: int, step: int, length: int, bank: Array, to: int) -> None:
    """Each lane to its trace of the bank, which has room for all 16."""
    for i in range(0, length, LANES):
        transpose(lanes, at + i * step, step, bank, to + i, bank.size // LANES)


@kernel
def fill_analytic(traces: Array, filters: Filters, work: BankWork, bank: Array) -> None:
    nt, (cutoffs, phases, _, _) = traces.shape[1], filters.responses.shape
    spectrum = _transformed(traces, filters, work)
    for cutoff in range(cutoffs):
        for phase in range(phases):
            start = _filtered(filters, cutoff, phase, work, spectrum)
            for i in range(nt):
                (real, imaginary), sample = get(work.filtered, start + i), i * phases + phase
                gain = spread(filters.gain, sample)
                put(work.rows, sample, (real * gain, imaginary * gain))
        _copy_out(work.rows, 0, LANES, bank.shape[2], bank, cutoff * bank.shape[2])


@kernel
def fill_parabolas(traces: Array, filters: Filters, work: BankWork, bank: Array) -> None:
    nt, (_, tiles, cutoffs, _, _) = traces.shape[1], bank.shape
    width = tiles * TILE_STEP + WINDOW
    spectrum = _transformed(traces, filters, work)
    for pair in range(filters.responses.shape[0]):  # of cutoffs
        for node in range(TERMS):
            start = _filtered(filters, pair, node, work, spectrum)
            for i in range(nt):
                put(work.rows, node * width + WINDOW + i, get(work.filtered, start + i))
        for i in range(nt):
            at = WINDOW + i
            early, middle, late = get(work.rows, at), get(work.rows, width + at), get(work.rows, 2 * width + at)
            for term in range(TERMS):
                row = (i * TERMS + term) * TERMS
                a, b, c = spread(filters.gain, row), spread(filters.gain, row + 1), spread(filters.gain, row + 2)
                both = a * early[0] + b * middle[0] + c * late[0], a * early[1] + b * middle[1] + c * late[1]
                put(work.rows, term * width + at, both)
        for cutoff in range(2 * pair, min(2 * pair + 2, cutoffs)):
            for tile in range(tiles):
                for term in range(TERMS):
                    at = (term * width + tile * TILE_STEP) * POINT + cutoff % 2 * LANES
                    to = ((tile * cutoffs + cutoff) * TERMS + term) * TILE
                    _copy_out(work.rows, at, POINT, TILE, bank, to)
