"""2-D zero-offset Kirchhoff modelling and migration (Claerbout). scheme=paper is the published sum, term for term."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, round_up, round_up_to_odd, spans
from seisdmo.core.axes import Axis
from seisdmo.core.earth import STRAIGHT, Earth
from seisdmo.core.errors import require
from seisdmo.core.geometry import Grid
from seisdmo.core.options import choice, key
from seisdmo.engines.diffraction.summation import DiffractionSum
from seisdmo.engines.diffraction.zero_offset import ZeroOffset, ZeroOffsetOptions
from seisdmo.engines.lateral.summation import Aperture, LateralSum
from seisdmo.engines.wavenumber.transform import TraceOperator, Transform
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput, runs
from seisdmo.runtime.resources import Resources

_list_terms = Kernel("seisdmo.kirchfast.kernels", "list_terms")
_sum_terms = Kernel("seisdmo.kirchfast.kernels", "sum_terms")
_STRIP = 4 * LANES
_TAILS = 256  # traces beyond the operator's reach, over which its band-limited edge dies away
_LEAST_WIDTH, _LEAST_MARGINS = 2**14, 16  # of a strip: in traces, and in margins


class KirchhoffOptions(ZeroOffsetOptions):
    scheme: str = key(
        choice("true", "paper"), "true", "true keeps amplitudes and does not alias; paper is the published sum."
    )


def section_operator(imaging: ZeroOffset, scheme: str, aperture: float | None, adjoint: bool) -> Operator:
    """Migration of a grid of one row, or modelling if not `adjoint`. With v(t), it serves any number of panels."""
    time, grid, earth = imaging.time, imaging.grid, imaging.earth
    if scheme == "paper":
        return PaperSum(time, grid.x, earth.profile(time), aperture, imaging.angle, adjoint)

    def true_sum(of: ZeroOffset) -> _TrueSum | LateralSum:
        outer = aperture or math.inf
        return _TrueSum(of, outer, adjoint) if earth.is_uniform else LateralSum(of, Aperture(outer), not adjoint)

    whole = true_sum(imaging)
    cuts = Cuts(grid.x.n, math.ceil(whole.reach / abs(grid.x.step)))
    if cuts.count == 1:
        return whole

    @functools.lru_cache(1)
    def strip_from(trace: int) -> Operator:
        ox, oy = grid.points(np.array([trace, 0])).tolist()
        x, y = replace(grid.x, n=cuts.length, origin=ox), replace(grid.y, origin=oy)
        return true_sum(replace(imaging, grid=Grid(x, y, grid.rotate)))

    return Strips(cuts, time.n, lambda trace: strip_from(0 if earth.is_uniform else trace), adjoint)


def earth_for(scheme: str, earth: Earth, rays: str | None) -> Earth:
    """With the rays that the scheme has. `rays` are those that the user asked for."""
    is_possible = scheme != "paper" or rays in (None, STRAIGHT)
    require(is_possible, "scheme=paper has straight rays only; give rays=straight or scheme=true")
    require(scheme != "paper" or not earth.eta, "scheme=paper has straight rays only; give eta=0 or scheme=true")
    return earth.with_rays(STRAIGHT) if scheme == "paper" else earth


class _TrueSum(Operator):
    """scheme=true: the sum of `engines.diffraction`, on one section."""

    def __init__(self, imaging: ZeroOffset, aperture: float, adjoint: bool) -> None:
        self._sum = DiffractionSum(imaging, 0.0, aperture)
        self._nt, self._adjoint, self.reach = imaging.time.n, adjoint, self._sum.reach
        self._on_wavenumbers: TraceOperator | None = None

    @functools.cached_property
    def _transform(self) -> Transform:
        return self._sum.transform()

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        self._on_wavenumbers = self._on_wavenumbers or self._sum.operator(not self._adjoint, resources)
        return self._transform.apply(read, self._nt, self._on_wavenumbers, resources, part)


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
    """A long section in overlapping strips that fit in memory. Neither memsize= nor part= changes them.

    Migration gives a strip its margins and keeps its middle; modelling gives it the middle and adds up all.
    `operator_from(trace)` works on `cuts.length` traces from that one, which may lie before the section.
    """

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
