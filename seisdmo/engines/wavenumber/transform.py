"""Applies an operator on time to every wavenumber of a cube or a section.

Only the transform over y is kept whole. Each of its rows is transformed over x, worked on and
transformed back while it is in cache, so the padded spectrum never exists. Rows are independent:
they are what threads, parts and scratch files share out.
"""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from seisdmo.core.arrays import LANES, Array, divide_up, round_up, spans
from seisdmo.core.axes import ONE, Axis
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, roots_of_unity
from seisdmo.runtime.operator import Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput, Runs, Spectra
from seisdmo.runtime.resources import MB, Resources, Workspace, check_fits
from seisdmo.runtime.store import Store

from .planes import POINT, PartPlanes, Planes

# Takes lanes[block, sign of kx, time, real or imaginary, lane], kx[block, lane] and ky, and fills
# a second array of lanes, whose time axis may differ. It may spoil the first.
TraceOperator: TypeAlias = Callable[[Array, Array, float, Array], None]

_along_row = Kernel("seisdmo.engines.wavenumber.kernels", "along_row")
_exchange = Kernel("seisdmo.engines.wavenumber.kernels", "exchange")
GUARD = 4  # traces of padding beyond the operator's reach, for its band-limited edges
_GROUP_BYTES = 4 * MB


class Transform:
    """The padded transform of a cube on axes x and y, for an operator of this reach along each."""

    def __init__(self, x: Axis, y: Axis, reach_x: float, reach_y: float) -> None:
        self.is_section = x.n == 1 or y.n == 1
        self.along_y = self.is_section and y.n > 1
        if self.is_section:  # its one midpoint axis takes the place of y
            x, y, reach_y = (ONE, y, reach_y) if self.along_y else (ONE, x, reach_x)
        self._x = x
        nky = padded_length(y, reach_y)
        nkx = 2 if self.is_section else padded_length(x, reach_x)
        check_fits(nky * 1024 + nkx * 1024, "the padded transform", "check the spacings and their unit")
        self._roots_x, self._planes = roots_of_unity(nkx), Planes(x.n, y.n, nky)
        self._kx = 2 * np.pi / (nkx * x.step) * np.arange(nkx // 2 + 1)
        self._ky = 2 * np.pi / (nky * y.step) * np.arange(nky // 2 + 1)
        self._work = Workspace()

    def planes(self, part: Part) -> Planes:
        """A part of a cube keeps only its own wavenumbers. A section is small, so its parts are summed whole."""
        return PartPlanes(self._planes, part) if self.part_output(part) else self._planes

    def part_output(self, part: Part, cubes: int = 1) -> PartOutput | None:
        """Of this many cubes, one after another."""
        if self.is_section or part.total == 1:
            return None
        spectra = Spectra(self._x.n, self._planes.ny, [self._planes.length])
        one = PartOutput(Runs(part.of(self._ky.size)).scaled(2 * self._x.n), spectra=spectra)
        return PartOutput.end_to_end([one] * cubes, spectra.records)

    def apply(
        self, read: Read, nt: int, operator: TraceOperator, resources: Resources, part: Part = WHOLE
    ) -> Iterator[Array]:
        """Transform, apply an operator that keeps the trace length, and transform back."""
        planes = self.planes(part)
        spectrum = planes.forward(read, nt, resources, 0.6)
        self.operate(spectrum, nt, spectrum, nt, operator, resources, part)
        planes.inverse(spectrum, resources)
        return planes.traces(spectrum, nt, resources)

    def operate(
        self,
        source: Store,
        nt_in: int,
        target: Store,
        nt_out: int,
        operator: TraceOperator,
        resources: Resources,
        part: Part = WHOLE,
    ) -> None:
        """Fill `target`, which may be `source`. Both are stores of the part's `planes`."""
        nt_in, nt_out = round_up(nt_in, LANES), round_up(nt_out, LANES)
        start, stop = part.of(self._ky.size)
        group = max(1, _GROUP_BYTES // (4 * POINT * (nt_in + nt_out) * (1 if self.is_section else 2)))

        def wavenumbers(before: Array, after: Array, k: Array, first: int, ky: float, signs: int) -> None:
            blocks = divide_up(k.size, LANES)
            lanes = self._work.take("in", blocks, signs, nt_in, 2, LANES)
            result = self._work.take("out", blocks, signs, nt_out, 2, LANES)
            _exchange(before, first, first + k.size, signs, lanes.reshape(-1), False)
            operator(lanes, np.resize(k, (blocks, LANES)), ky, result)
            _exchange(after, first, first + k.size, signs, result.reshape(-1), True)

        def section(run: tuple[int, int]) -> None:
            before = np.ascontiguousarray(source.fetch(2 * run[0], 2 * run[1])[:, :nt_in])
            after = self._work.take("after", len(before), nt_out)
            wavenumbers(before, after, self._ky[run[0] : run[1]], 0, 0.0, 1)
            target.commit(after, 2 * run[0])
            resources.progress((run[1] - start) / (stop - start))

        def row(iy: int) -> None:
            nkx = len(self._roots_x)
            work = self._work.take("along", 2 * nkx * POINT)
            before = self._work.take("before", 2 * nkx + 2, nt_in)
            after = before if nt_out == nt_in else self._work.take("after", 2 * nkx + 2, nt_out)
            at = 2 * (iy - start)
            pair = source.fetch(at, at + 2)
            _along_row(pair, self._x.n, before, self._roots_x, work, False)
            for first, last in spans(0, self._kx.size, group * LANES):
                wavenumbers(before, after, self._kx[first:last], first, self._ky[iy], 2)
            pair = pair if target is source else target.fetch(at, at + 2)
            _along_row(pair, self._x.n, after, self._roots_x, work, True)
            target.commit(pair, at)
            resources.progress((iy + 1 - start) / (stop - start))

        if self.is_section:
            even = math.ceil((stop - start) / (2 * resources.threads * LANES))
            resources.each(section, spans(start, stop, LANES * max(1, min(group, even))))
        else:
            resources.each(row, range(start, stop))
        if self.is_section and target is source:  # other parts' wavenumbers
            zeros = np.zeros((2, target.width), np.float32)
            for iy in (*range(start), *range(stop, self._ky.size)):
                target.commit(zeros, 2 * iy)


def padded_length(axis: Axis, reach: float) -> int:
    return fast_length(axis.n + math.ceil(reach / abs(axis.step)) + GUARD)
