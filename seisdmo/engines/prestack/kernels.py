"""Fill the banks that `filter_bank` describes, for up to 16 traces at once; and the transpose, for modelling."""

from seisdmo.core.arrays import LANES, Array
from seisdmo.runtime.native.fft import POINT, constant, get, mirror, put, times, transform
from seisdmo.runtime.native.lanes import clear, from_lanes, to_lanes
from seisdmo.runtime.native.simd import add_to, helper, kernel, load, splat, spread, transpose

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


@kernel
def empty_parabolas(traces: Array, filters: Filters, work: BankWork, bank: Array) -> None:
    """The transpose of `fill_parabolas`."""
    nt, (_, tiles, cutoffs, _, _), n = traces.shape[1], bank.shape, filters.roots.shape[0]
    width = tiles * TILE_STEP + WINDOW
    clear(work.spectrum, 0, n * POINT)
    for pair in range(filters.responses.shape[0]):
        clear(work.rows, 0, TERMS * width * POINT)
        for cutoff in range(2 * pair, min(2 * pair + 2, cutoffs)):
            for tile in range(tiles):
                for term in range(TERMS):
                    at = (term * width + tile * TILE_STEP) * POINT + cutoff % 2 * LANES
                    start = ((tile * cutoffs + cutoff) * TERMS + term) * TILE
                    for i in range(0, TILE, LANES):
                        transpose(bank, start + i, bank.size // LANES, work.filtered, 0, LANES)
                        for j in range(LANES):
                            add_to(work.rows, at + (i + j) * POINT, load(work.filtered, j * LANES))
        for node in range(TERMS):
            clear(work.filtered, nt * POINT, n * POINT)
            for i in range(nt):
                real = imaginary = splat(0.0)
                for term in range(TERMS):
                    gain, own = (
                        spread(filters.gain, (i * TERMS + term) * TERMS + node),
                        get(work.rows, term * width + WINDOW + i),
                    )
                    real, imaginary = real + gain * own[0], imaginary + gain * own[1]
                put(work.filtered, i, (real, imaginary))
            start = transform(work.filtered, filters.roots, 0)
            for i in range(n):
                response = constant(filters.responses, (pair * TERMS + node) * n + i)
                own = times(get(work.filtered, start + i), (response[0], 0.0 - response[1]))
                add_to(work.spectrum, mirror(i, n) * POINT, own[0])
                add_to(work.spectrum, mirror(i, n) * POINT + LANES, own[1])
    from_lanes(traces, 0, traces.shape[0], 1, work.spectrum, transform(work.spectrum, filters.roots, 0) * POINT, POINT)
