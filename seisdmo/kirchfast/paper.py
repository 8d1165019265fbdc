"""scheme=paper: the published sum, term for term."""

import math
from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, round_up, round_up_to_odd, spans
from seisdmo.core.axes import Axis
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput, runs
from seisdmo.runtime.resources import Resources

_list_terms = Kernel("seisdmo.kirchfast.kernels", "list_terms")
_sum_terms = Kernel("seisdmo.kirchfast.kernels", "sum_terms")
_STRIP = 4 * LANES


class PaperSum(Operator):
    """Nearest sample, weight (z / t) sqrt(nt dt / t), first sample skipped, and the early exit."""

    def __init__(
        self, time: Axis, x: Axis, velocity: Array, aperture: float | None, angle: float | None, adjoint: bool
    ) -> None:
        self._nt, self._nx = time.n, x.n
        widest = min((aperture or math.inf) / abs(x.step) + 1e-9, x.n - 1)
        steepest = math.cos(math.radians(angle)) if angle and angle < 90 else 0.0
        velocities = np.ascontiguousarray(velocity)
        setting = (float(time.origin), float(time.step), float(x.step), velocities, int(widest) + 1, steepest, adjoint)
        start = np.zeros(time.n + 1, np.int64)
        _list_terms(*setting, start, *np.empty((2, 0), np.int32), np.empty(0, np.float32))
        start = np.cumsum(start)
        rows, lags = np.empty((2, start[-1]), np.int32)
        self._terms = start, rows, lags, np.empty(start[-1], np.float32)
        _list_terms(*setting, start.copy(), *self._terms[1:])
        self._margin = int(lags.max(initial=0))

    def part_output(self, part: Part) -> PartOutput:
        return PartOutput.between(*part.of(self._nx))

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        """A long section goes in tiles, each with the margins that its diffractions reach."""
        nt, margin, (first, last) = self._nt, self._margin, part.of(self._nx)
        tile = round_up(max(margin, resources.memory // (24 * nt)), _STRIP)
        held, held_from = np.empty((0, nt), np.float32), 0
        for left, right in spans(first, last, tile):
            low, high = max(0, left - margin), min(self._nx, right + margin)
            fresh = read(max(low, held_from + len(held)), high)  # a pipe cannot be read twice
            held, held_from = np.concatenate([held[low - held_from :], fresh]), low
            width = round_up(right - left, _STRIP)
            source = aligned_zeros(nt, round_up_to_odd(width + 2 * margin, LANES))
            for start, stop in spans(0, len(held), _STRIP):
                at = low - left + margin
                source[:, at + start : at + stop] = held[start:stop].T
            target = aligned_zeros(nt, width + LANES)

            def strips(run: tuple[int, int], source: Array = source, target: Array = target) -> None:
                _sum_terms(*self._terms, source, margin, target, run[0] * _STRIP, run[1] * _STRIP)

            resources.each(strips, runs(width // _STRIP, 4 * resources.threads))
            yield from (target[:, start:stop].T for start, stop in spans(0, right - left, _STRIP))
            resources.progress((right - first) / (last - first))
