"""AMO in a layered earth, between offsets of different lengths.

DMO is an ellipse E and then an isotropic filter I (`engines/saddle`). The filter's transpose undoes it, so AMO is

    E2^-1 I2' I1 E1.

The filters change with time, and do not commute with the ellipses. So the data do pass through zero offset, on a time
axis that has room for what DMO moves off either end of theirs.
"""

import functools
import math
from typing import NamedTuple

from seisdmo.core.arrays import LANES, Array
from seisdmo.core.axes import Axis
from seisdmo.engines.saddle.filter import IsotropicFilter, Taps
from seisdmo.engines.saddle.fit import Saddle
from seisdmo.engines.wavenumber.transform import TraceOperator
from seisdmo.runtime.native.kernel import Kernel

from .operator import Cubes, Plan, Wavenumbers, make_plan

_HIGHEST, _LOWEST = 0.6, 1.05  # of the first and the last time; a stretch mute of 1.5 leaves nothing that rises more
_move = Kernel("seisdmo.amo.kernels", "move_by_zero_offset")


class Way(NamedTuple):
    """Between one offset and zero offset."""

    plan: Plan
    taps: Taps


class ByZeroOffset:
    """Its `reach`, in the data's unit, is that of the filters."""

    def __init__(self, cubes: Cubes, saddle: Saddle) -> None:
        self._cubes, late = cubes, cubes.late
        before = math.floor((1 - _HIGHEST) * late.origin / late.step)
        after = math.ceil((_LOWEST - 1) * late.last / late.step)
        self._time = time = Axis(before + late.n + after, late.origin - before * late.step, late.step)
        sizes = [abs(axis.step) for axis in (cubes.x, cubes.y) if axis.n > 1]
        self._filter = IsotropicFilter(saddle, time, sizes)
        self.reach = float((self._filter.reach * sizes).max())
        self._plans = functools.cache(self._make_plans)

    def _make_plans(self, adjoint: bool) -> list[Plan]:
        """The transpose has the offsets the other way round, so it inverts the gain that they would give."""
        cubes, gain = self._cubes, -1 if adjoint else 1
        ways = (cubes.late, self._time), (self._time, cubes.late)
        return [make_plan(given, made, cubes.fmax, cubes.warp, gain, adjoint) for given, made in ways]

    def operator(self, h1: Array, h2: Array, lengths: tuple[float, float], adjoint: bool) -> TraceOperator:
        """h1 and h2 are the ellipses' vectors. The transpose goes the same way from the other end."""
        cubes, isotropic = self._cubes, self._filter
        there, back = map(Way, self._plans(adjoint), map(isotropic.taps, lengths))
        if adjoint:
            there, back, h1, h2 = back, there, h2, h1

        def move(lanes: Array, kx: Array, ky: float, result: Array) -> None:
            wavenumbers, terms = Wavenumbers.of(h1, h2, kx, ky, lanes.shape[1]), isotropic.terms_at(kx, ky)
            between = cubes.work.take("between", 2, lanes.shape[1] * self._time.n * 2 * LANES)
            work = isotropic.work_for(there.taps, back.taps), cubes.fft_work(there.plan, back.plan)
            _move(there, back, terms, cubes.edges, lanes, wavenumbers, result, between, *work, adjoint)

        return move
