"""True-amplitude zero-offset migration by a sum along diffraction curves, taken over wavenumbers.

    image(tau, k) = sum over n of  w(tau, r) cos(k r) D data(t, k),   r = n DR,
    t^2 = tau^2 + 4 r^2 / v(tau)^2,   w = (2 / v) (tau / t) DR / sqrt(2 pi t),

with D the half derivative, and each n > 0 counted twice. A 3-D migration at (kx, ky) is the 2-D
one at |k|, so sections and cubes share it. Only wavenumbers that the grid holds are summed, which
is the ideal anti-alias filter.
"""

import math
from typing import Any

import numpy as np

from seisdmo.core.arrays import LANES, Array, round_up
from seisdmo.core.axes import Axis, check_space, check_time
from seisdmo.core.errors import require, require_positive
from seisdmo.engines.wavenumber.transform import TraceOperator, Transform
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, pairs, roots_of_unity
from seisdmo.runtime.resources import Resources, Workspace

from .tables import CURVE_POINT, TAPS, TILE, TILE_RADII, Curves, Table, half_derivative, interpolator

_tabulate = Kernel("seisdmo.engines.diffraction.kernels", "tabulate")
_filter_traces = Kernel("seisdmo.engines.diffraction.kernels", "filter_traces")
_cosine_filters = Kernel("seisdmo.engines.diffraction.kernels", "cosine_filters")
_sum_curves = Kernel("seisdmo.engines.diffraction.kernels", "sum_curves")
_TOP_FREQUENCY = 0.85  # of Nyquist: the filter has faded by half a little above it
_STEP_RATIO = 1.08  # neighbouring curves share a radius step, and so their filters
_EDGE_MARGIN, _EDGE_TRACES, _EDGE_SHARE = 4, 16, 0.15  # traces, traces, and part of the survey's diagonal
_RADII_PER_TABLE = 16000  # keeps a table in the level-2 cache


def _spacings(x: Axis, y: Axis) -> list[float]:
    return [abs(axis.step) for axis in (x, y) if axis.n > 1] or [abs(x.step)]


def check_migration(time: Axis, x: Axis, y: Axis, aperture: float | None, angle: float | None) -> None:
    check_time(time)
    check_space(x, y)
    require_positive(aperture=aperture, angle=angle)
    require(angle is None or angle <= 90, f"angle={angle} is past the vertical; give degrees up to 90")
    require(min(_spacings(x, y)) > 0, "the trace spacing d2 is zero; give the true spacing")


class DiffractionSum:
    """Curves of apex `tau` and `velocity`, each summed from aperture `inner` out to `outer`.

    The four arrays broadcast together, and their elements are the samples of an image trace.
    """

    def __init__(
        self, time: Axis, x: Axis, y: Axis, tau: Any, velocity: Any, inner: Any, outer: Any, angle: float | None
    ) -> None:
        check_migration(time, x, y, float(np.min(outer)), angle)
        self._time, self._x, self._y = time, x, y
        spacings = _spacings(x, y)
        columns = np.broadcast_arrays(tau, velocity, inner, np.minimum(outer, 1e30))
        tau, velocity, inner, outer = (np.array(column, np.float64).ravel() for column in columns)
        size = math.hypot((x.n - 1) * x.step, (y.n - 1) * y.step)
        # No two traces are further apart than `size`. Beyond it the sum fades, too gently to ring back inside.
        edge_start = size + _EDGE_MARGIN * max(spacings)
        edge_stop = edge_start + _EDGE_SHARE * size + _EDGE_TRACES * max(spacings)
        dip = 0.0 if angle in (None, 90) else math.radians(angle or 0)
        self.curves = Curves(
            tau,
            velocity,
            inner,
            outer,
            dip,
            edge_start,
            edge_stop,
            float(time.origin),
            float(time.step),
            round_up(time.n, TILE),
            interpolator(),
        )
        latest = time.last + TAPS / 2 * time.step
        reach = velocity / 2 * np.sqrt(np.maximum(latest**2 - tau**2, 0))
        reach = np.minimum(reach, np.minimum(outer, edge_stop))
        if dip:
            reach = np.minimum(reach, velocity / 2 * np.abs(tau) * math.tan(dip))
        self.reach = float(reach.max())
        # Radii are unaliased while DR < 2 pi / (|k| + 2 w sin(dip) / v), at the curve's steepest dip.
        steepest = np.sqrt(np.maximum(1 - (tau / max(latest, time.step)) ** 2, 0.1))
        step = 2 / (math.hypot(*(1 / d for d in spacings)) + 2 * _TOP_FREQUENCY * steepest / (time.step * velocity))
        self._step = _STEP_RATIO ** np.floor(np.log(step / spacings[0]) / math.log(_STEP_RATIO)) * spacings[0]
        self._radii = np.where((tau > 0) & (tau < latest), reach / self._step + 1, 0).astype(np.int64)
        self._work = Workspace()

    def transform(self) -> Transform:
        return Transform(self._x, self._y, self.reach, self.reach)

    def _table(self, start: int, stop: int) -> Table:
        radii = self._radii[start:stop]
        most = int(radii.max()) + 1
        table = Table(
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
        kept: dict[int, Table] = {}  # those that do not fit are made again each time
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
