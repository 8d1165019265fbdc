"""True-amplitude zero-offset migration by a sum along diffraction curves, taken over wavenumbers.

    image(tau, k) = sum over n of  w(tau, r) cos(k r) D data(t, k),   r = n DR,
    t^2 = tau^2 + 4 r^2 / v(tau)^2,   w = (2 / v) (tau / t) DR / sqrt(2 pi t),

with D the half derivative, and each n > 0 counted twice. A 3-D migration at (kx, ky) is the 2-D
one at |k|, so sections and cubes share it. Only wavenumbers that the grid holds are summed, which
is the ideal anti-alias filter. For any curve w = DR sqrt(t'' / 2 pi), so curved rays scale it by the
root of their curvature.
"""

import math
from typing import Any

import numpy as np

from seisdmo.core.arrays import LANES, Array, round_up
from seisdmo.core.errors import require_positive
from seisdmo.engines.traveltime.table import NO_TABLE, Legs, Table, Traveltimes
from seisdmo.engines.wavenumber.transform import TraceOperator, Transform
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, pairs, roots_of_unity
from seisdmo.runtime.resources import Resources, Workspace

from .tables import CURVE_POINT, TILE, TILE_RADII, Curves, CurveTaps, half_derivative, interpolator
from .zero_offset import ZeroOffset

_tabulate = Kernel("seisdmo.engines.diffraction.kernels", "tabulate")
_filter_traces = Kernel("seisdmo.engines.diffraction.kernels", "filter_traces")
_cosine_filters = Kernel("seisdmo.engines.diffraction.kernels", "cosine_filters")
_sum_curves = Kernel("seisdmo.engines.diffraction.kernels", "sum_curves")
_STEP_RATIO = 1.08  # neighbouring curves share a radius step, and so their filters
_RADII_PER_TABLE = 16000  # keeps a table in the level-2 cache
_ROWS = 96  # of the traveltime table


def _traveltimes(imaging: ZeroOffset) -> tuple[Table, Array, Array]:
    """The table for one v(t); and at each time the radius of its last row, and how far the curve reaches."""
    tau = imaging.tau
    traveltimes = Traveltimes(imaging.earth, tau, reflections=False)
    widest, reach = imaging.widest(traveltimes.fastest), np.empty(traveltimes.tau.size)

    def derive(_: int, legs: Legs) -> tuple[Array, Array]:
        reach[:] = imaging.reach_of(legs)
        return legs.departure.curvature_ratio, legs.departure.sine

    return traveltimes.table(1.0, 3, derive, units=widest, rows=_ROWS), widest[0, : tau.n], reach[: tau.n]


class DiffractionSum:
    """Through one v(t), a curve for each image time, summed from aperture `inner` out to `outer`.

    Straight rays may have their velocity scaled. `scales` and the apertures may be columns, whose images then lie end
    to end in one trace.
    """

    def __init__(self, imaging: ZeroOffset, inner: Any, outer: Any, scales: Any = 1.0) -> None:
        require_positive(aperture=float(np.min(outer)))
        self._time, self._grid, time = imaging.time, imaging.grid, imaging.time
        tau, velocity = imaging.tau.values, scales * imaging.earth.profile(imaging.tau)
        table, widest, reach = NO_TABLE, np.empty(0), imaging.straight_reach(velocity)
        if not imaging.earth.is_straight:
            table, widest, reach = _traveltimes(imaging)
        outer, reach = np.minimum(outer, 1e30), np.minimum(reach, outer)
        columns = np.broadcast_arrays(tau, velocity, inner, outer, reach, imaging.step(velocity))
        tau, velocity, inner, outer, reach, step = (np.array(column, np.float64).ravel() for column in columns)
        self.curves = Curves(
            tau,
            velocity,
            inner,
            outer,
            imaging.dip,
            *imaging.edge,
            float(time.origin),
            float(time.step),
            round_up(time.n, TILE),
            interpolator(),
            table,
            widest,
        )
        self.reach, spacing = float(reach.max()), imaging.spacings[0]
        steps = np.floor(np.log(step / spacing) / math.log(_STEP_RATIO))
        self._step = _STEP_RATIO**steps * spacing
        self._radii = np.where((tau > 0) & (tau < imaging.latest), reach / self._step + 1, 0).astype(np.int64)
        self._work = Workspace()

    def transform(self) -> Transform:
        return Transform(self._grid.x, self._grid.y, self.reach, self.reach)

    def _table(self, start: int, stop: int) -> CurveTaps:
        radii = self._radii[start:stop]
        most = int(radii.max()) + 1
        table = CurveTaps(
            step=float(self._step[start]),
            radii=radii,
            first_tile=np.empty(len(radii), np.int64),
            stop_tile=np.empty(len(radii), np.int64),
            tile_start=np.empty(len(radii), np.int64),
            tiles=np.empty(len(radii) * (self.curves.samples // TILE), TILE_RADII),
            weights=np.empty(int(radii.sum()) * 3 * TILE, np.float32),  # a radius touches three tiles at most
        )
        _tabulate(self.curves, start, table, np.empty(most, CURVE_POINT))
        return table

    def operator(self, model: bool, resources: Resources) -> TraceOperator:
        """Migration of each wavenumber or, with `model`, its transpose."""
        sizes = np.cumsum(self._radii + self.curves.samples // (2 * TILE))
        starts = [0]
        for row in range(1, sizes.size):
            if self._step[row] != self._step[row - 1] or sizes[row] - sizes[starts[-1]] > _RADII_PER_TABLE:
                starts.append(row)
        bounds = dict(zip(starts, [*starts[1:], sizes.size], strict=True))
        kept: dict[int, CurveTaps] = {}  # those that do not fit are made again each time
        fitting = [start for start in starts if 40 * sizes[bounds[start] - 1] < resources.memory // 5]
        resources.each(lambda start: kept.update({start: self._table(start, bounds[start])}), fitting)
        most = {step: int(self._radii[self._step == step].max()) + 1 for step in set(self._step.tolist())}
        nt = round_up(self._time.n, LANES)
        roots = roots_of_unity(fast_length(nt + max(nt // 4, 96)))
        response = half_derivative(len(roots), self._time.step)
        response = pairs(response.conj() if model else response)

        def apply(lanes: Array, kx: Array, ky: float, result: Array) -> None:
            data, image = (result, lanes) if model else (lanes, result)
            traces, work = data.reshape(-1, nt * 2 * LANES), self._work.take("fft", 4 * len(roots) * LANES)
            wavenumbers, step = np.hypot(kx, ky), 0.0
            result.fill(0.0)
            if not model:
                _filter_traces(traces, response, roots, work)
            for start, stop in bounds.items():
                table = kept.get(start) or self._table(start, stop)
                if table.step != step:
                    step = table.step
                    filters = self._work.take("filters", len(kx), most[step], LANES)
                    _cosine_filters(np.cos(step * wavenumbers), filters)
                _sum_curves(table, filters, data, image, start, model)
            if model:
                _filter_traces(traces, response, roots, work)

        return apply
