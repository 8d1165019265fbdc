"""A long section in overlapping strips, each short enough to transform in memory.

Migration gives a strip its margins and keeps its middle. Modelling, the transpose, gives it the middle and adds up all.
The strips depend on the section alone, so memsize= and part= do not change the result.
"""

from collections.abc import Callable, Iterator

import numpy as np

from seisdmo.core.arrays import Array, divide_up
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput
from seisdmo.runtime.resources import Resources

_TAILS = 256  # traces beyond the operator's reach, over which its band-limited edge dies away
_LEAST_WIDTH, _LEAST_MARGINS = 2**14, 16  # of a strip: in traces, and in margins


class Cuts:
    """For a section of nx traces, and an operator that reaches this many each way."""

    def __init__(self, nx: int, reach: int) -> None:
        self.nx, self.margin = nx, reach + _TAILS
        self.count = max(1, round(nx / max(_LEAST_WIDTH, _LEAST_MARGINS * self.margin)))
        self.width = divide_up(nx, self.count)
        self.length = self.width + 2 * self.margin

    def middles(self, first: int, stop: int) -> tuple[int, int]:
        """The traces that these strips own."""
        return min(first * self.width, self.nx), min(stop * self.width, self.nx)


class Strips(Operator):
    """`operator_from(trace)` works on `cuts.length` traces from that one, which may lie before the section."""

    def __init__(self, cuts: Cuts, nt: int, operator_from: Callable[[int], Operator], adjoint: bool) -> None:
        self._cuts, self._nt, self._operator_from, self._adjoint = cuts, nt, operator_from, adjoint

    def passes(self, resources: Resources) -> int:
        return 2 if self._adjoint else 1

    def part_output(self, part: Part) -> PartOutput:
        return PartOutput.between(*self._cuts.middles(*part.of(self._cuts.count)))

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        cuts, (first, stop) = self._cuts, part.of(self._cuts.count)
        if self._adjoint or first == stop:
            for strip in range(first, stop):
                blocks = self._strip(read, strip, (0, cuts.nx), resources.stage(strip - first, stop - first))
                yield from _between(blocks, *cuts.middles(strip, strip + 1))
        else:
            strips = range(max(first - 1, 0), min(stop + 1, cuts.count))
            yield from _between(self._added(read, strips, resources), *cuts.middles(first, stop))

    def _strip(
        self, read: Read, strip: int, given: tuple[int, int], resources: Resources
    ) -> Iterator[tuple[int, Array]]:
        """Blocks of its result, each after the number of its first trace. Input outside `given` is zero."""
        left = done = strip * self._cuts.width - self._cuts.margin

        def padded(start: int, stop: int) -> Array:
            traces = np.zeros((stop - start, self._nt), np.float32)
            low, high = max(left + start, given[0]), min(left + stop, given[1])
            if low < high:
                traces[low - left - start : high - left - start] = read(low, high)
            return traces

        for block in self._operator_from(left).stream(padded, resources):
            traces = block.reshape(-1, self._nt)
            yield done, traces
            done += len(traces)

    def _added(self, read: Read, strips: range, resources: Resources) -> Iterator[tuple[int, Array]]:
        cuts = self._cuts
        overlap = np.zeros((2 * cuts.margin, self._nt), np.float32)  # what the strip before left for this one
        for number, strip in enumerate(strips):
            left, given = strip * cuts.width - cuts.margin, cuts.middles(strip, strip + 1)
            for start, traces in self._strip(read, strip, given, resources.stage(number, len(strips))):
                traces, earlier = traces.copy(), overlap[start - left : start - left + len(traces)]
                traces[: len(earlier)] += earlier
                whole = max(left + cuts.width - start, 0)
                onward = max(start - left - cuts.width, 0)
                overlap[onward : onward + len(traces[whole:])] = traces[whole:]
                yield start, traces[:whole]
        yield strips.stop * cuts.width - cuts.margin, overlap


def _between(blocks: Iterator[tuple[int, Array]], low: int, high: int) -> Iterator[Array]:
    for start, traces in blocks:
        if len(kept := traces[max(low - start, 0) : max(high - start, 0)]):
            yield kept
