"""The arrays that the Radon kernels share with their caller. Times are in samples."""

from typing import NamedTuple

from seisdmo.core.arrays import LANES, Array

TAPS = 2 * LANES  # of the wavelet
PHASES, SCAN_PHASES = 32, 4  # places between two samples: at which an event can lie, and at which a scan reads
MARGIN = 2 * TAPS  # dead samples at each end of a trace, where events off the record are put
FEWEST = 4  # offsets that can show an event's moveout
UNUSED, PRIMARY, MULTIPLE = 0, 1, 2


class Gather(NamedTuple):
    """(trace, ...)."""

    residual: Array  # (trace, sample), with the margins
    live: Array  # likewise: 1 or 0
    squares: Array  # (trace, tau): T_primary^2
    offsets2: Array  # x^2, over the longest's
    slopes: Array  # what multiplies b
    origin: float  # the time of a trace's first sample, in its margin
    wavelet: Array  # (phase, tap)


class Panel(NamedTuple):
    """(row, tau). Rows are even in the moveout at the farthest live offset."""

    extra: Array  # s
    kinds: Array  # what an event there would be; UNUSED where none is sought
    spans: Array  # (row, 2): the taus to scan, in whole vectors


class Search(NamedTuple):
    """(row, tau), but for the last three."""

    scales: Array  # 1 / sqrt(live traces)
    stack: Array
    is_taken: Array
    limits: Array  # (3, tau): the strongest peak near each time in the first round, the same now, and the least to take
    filtered: Array  # (SCAN_PHASES, sample), of one trace
    places: Array  # (tau)


class Events(NamedTuple):
    places: Array  # (event, trace): where its wavelet starts, times PHASES, plus its phase
    scales: Array
    kinds: Array
    amplitudes: Array  # (event, 2): a and b
    gradient: Array  # likewise
    direction: Array
