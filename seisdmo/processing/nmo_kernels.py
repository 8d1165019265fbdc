"""Where normal moveout reads each trace."""

from seisdmo.core.arrays import Array
from seisdmo.core.geometry import LiveSamples
from seisdmo.runtime.native.simd import inline, kernel

_NOWHERE = -2.0  # a position off the trace
_NUDGE = 1e-9  # seconds, so that rounding does not lose the first and last live samples


@inline
def _undo(times: Array, arrivals: Array, first: int, stop: int, positions: Array) -> None:
    """The sample that arrives at each time. Where arrivals fold back, the latest so far counts."""
    sample, before, after = first, arrivals[first] - _NUDGE, arrivals[first] - _NUDGE
    for i in range(times.size):
        while after <= times[i] and sample < stop - 1:
            sample += 1
            before, after = after, max(after, arrivals[sample]) + (_NUDGE if sample == stop - 1 else 0.0)
        if before <= times[i] < after:
            positions[i] = sample - (after - times[i]) / (after - before)


@kernel
def positions_read(
    times: Array, step: float, arrivals: Array, live: LiveSamples, inverse: int, positions: Array
) -> None:
    for n in range(arrivals.shape[0]):
        own, found, first, stop = arrivals[n], positions[n], live.first[n], live.stop[n]
        origin, rate, gap_first, gap_stop = times[0], 1 / step, live.gap_first[n], live.gap_stop[n]
        for i in range(times.size):
            is_read = (first <= i) & (i < stop) & ((i < gap_first) | (i >= gap_stop)) & (inverse == 0)
            found[i] = (own[i] - origin) * rate if is_read else _NOWHERE
        if inverse and first < stop:
            _undo(times, own, first, stop, found)
