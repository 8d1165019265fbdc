"""Filters traces and tabulates limits for the prestack kernels. `weights` has the equations."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from seisdmo.core.arrays import LANES, Array, ramp, round_up, spans
from seisdmo.core.axes import Axis, check_time
from seisdmo.core.errors import require_positive
from seisdmo.core.geometry import Grid, Positions
from seisdmo.core.survey import Survey
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.native.plans import fast_length, pairs, roots_of_unity
from seisdmo.runtime.operator import Read
from seisdmo.runtime.partition import Share
from seisdmo.runtime.resources import MB, Resources, Workspace

from .bending import earliest_arrivals, padded_times
from .tables import TAPER, Bending, Block, Labels, Points, Rules, Spreading, Stations
from .weights import Limits, dip_factors, mute_slope

_fill_bank = Kernel("seisdmo.engines.prestack.kernels", "fill_bank")
_FINE_STEP = 0.001  # seconds: traces are oversampled toward this, by 2 to 4
_MOST_LEVELS = 16
_STOPPED = 0.8  # cycles a trace, where the anti-alias filter has faded out
_END_FADE = ramp(np.arange(6, 0, -1) / 7).astype(np.float32)


def _bank_responses(n: int, dt: float, steepest: float, dimensions: int) -> Array:
    """Each level's spectrum: the half derivatives, low-passed for slopes sqrt(2) steeper than the last level's.

    Slopes are in samples per trace, so a frequency aliases where its cycles per sample times the slope pass 1/2.
    """
    levels = min(1 + math.floor(2 * math.log2(max(steepest, 1.0))), _MOST_LEVELS)
    cycles = np.arange(n // 2) / n
    slopes = 2 ** ((np.arange(levels)[:, None] + 0.5) / 2)
    passed = ramp((_STOPPED - cycles * slopes) / (_STOPPED - 0.5))
    passed[0] = 1.0
    derivative = np.sqrt(-2j * np.pi * cycles / dt) ** dimensions
    one_sided = np.where(cycles > 0, 2, 1)  # which makes the analytic signal
    return pairs(passed * derivative * one_sided / n)


def _room(latest: Array, times: Array) -> Array:
    return (np.maximum(latest, 0) ** 2 - times**2).reshape(-1, LANES).max(axis=1)


def _rules(time: Axis, tau: Axis, limits: Limits, dimensions: int, spacing: float, finer: int) -> Rules:
    times = np.maximum(tau.origin + tau.step * np.arange(round_up(tau.n, LANES)), 0.0)
    mute_time = np.where(np.arange(times.size) < tau.n, np.minimum(limits.smute * times, time.last), 0.0)
    vertical, horizontal = dip_factors(*(math.sin(math.radians(limits.angle) * part) ** 2 for part in (1 - TAPER, 1)))
    # With r = 2 D, the factor D ((1 + D) / 2)^(d / 2) is exactly this for d = 0 and 2, and nearly so for 1.
    spreading = Spreading(0.0, (1 - dimensions / 4) / 2, dimensions / 16)
    return Rules(
        quarter_square=(times**2 / 4 + 1e-9).astype(np.float32),
        mute_time=mute_time.astype(np.float32),
        mute_slope=mute_slope(times, limits.smute, time.last).astype(np.float32),
        room=_room(mute_time, times),
        aperture=float(limits.aperture or 1e30),
        vertical=float(vertical),
        horizontal=float(horizontal),
        spreading=spreading if limits.divergence else Spreading(1.0, 0.0, 0.0),
        alias=float(spacing / time.step) ** 2,
        origin=float(time.origin),
        rate=finer / time.step,
    )


class Migrator:
    """Turns a stream of traces into blocks for the kernels."""

    def __init__(
        self,
        time: Axis,
        tau: Axis,
        survey: Survey,
        grid: Grid,
        limits: Limits,
        speeds: Array,
        dimensions: int,
        analytic: bool,
    ) -> None:
        """`speeds` hold the least rms velocity, and the greatest velocity that a ray meets."""
        check_time(time)
        require_positive(dtau=tau.step)
        self._time, self._survey, self._grid, self._analytic = time, survey, grid, analytic
        self.reach = min(limits.aperture or math.inf, float(speeds.max()) * max(time.last, 0) / 2)
        spacing = (limits.spacing or survey.spacing) if limits.antialias and dimensions else 0.0
        steepest = 2 * math.sin(math.radians(limits.angle)) / float(speeds.min()) * spacing / time.step
        finer = min(4, max(2, round(time.step / _FINE_STEP)))
        n = fast_length(time.n + max(time.n // 8, 64))  # padded for the derivative's tail
        self._roots, self._fine_roots = roots_of_unity(n), roots_of_unity(finer * n)
        self._responses = _bank_responses(n, time.step, steepest, dimensions)
        fine_times = time.origin + time.step / finer * np.arange(finer * time.n)
        self._gain = (np.maximum(fine_times, time.step) ** -limits.time_power(dimensions)).astype(np.float32)
        self._gain[0] = 0.0  # times before the record are clamped to this sample
        self.rules = _rules(time, tau, limits, dimensions, spacing, finer)
        self._work = Workspace()

    def bent_rules(self, bending: Bending, across: Array, tau: Axis) -> Rules:
        """Curved rays come in before the mute from further away. `across` is as for `earliest_arrivals`."""
        latest = self.rules.mute_time + earliest_arrivals(bending, across, tau, self.rules.mute_time)
        return self.rules._replace(room=_room(latest, np.maximum(padded_times(tau).values, 0)))

    def points(self, start: int, stop: int) -> Points:
        x, y = self._grid.centres(start, stop).T
        return Points(x - self._grid.x.origin, y - self._grid.y.origin)

    def blocks(
        self,
        read: Read,
        points: Points,
        label: Callable[[Positions], Labels],
        resources: Resources,
        share: Share,
    ) -> Iterator[Block]:
        """The share's traces within reach of the points."""
        geometry, origin = self._survey.acquisition, np.array([self._grid.x.origin, self._grid.y.origin])
        low, high = np.min(points, axis=1) + origin - self.reach, np.max(points, axis=1) + origin + self.reach
        shape = len(self._responses), self._gain.size * (2 if self._analytic else 1)
        batch = LANES * max(1, min(2 * resources.threads, resources.rows(4 * LANES * math.prod(shape), 256 * MB)))
        first, last = share.of(len(geometry))
        for start, stop in spans(first, last, resources.rows(4 * self._time.n + 400, 16 * MB)):
            positions = geometry.positions(start, stop)
            labels = label(positions)
            near = ((positions.midpoint >= low) & (positions.midpoint <= high)).all(axis=1)
            wanted = (labels.offset_class >= 0) & (labels.bin >= 0) & (labels.weight > 0)
            chosen = np.flatnonzero(positions.live & near & wanted)
            chosen = chosen[np.argsort(labels.offset_class[chosen], kind="stable")]  # keeps one class's sums in cache
            if not chosen.size:
                continue
            traces = positions.live_samples(self._time).silence(read(start, stop))
            centre = positions.midpoint - origin
            (sx, sy), (gx, gy) = (centre - positions.half_offset).T, (centre + positions.half_offset).T
            stations = Stations(sx, sy, gx, gy, labels.weight, labels.offset_class, labels.bin)
            for at, end in spans(0, chosen.size, batch):
                some = chosen[at:end]
                yield Block(
                    self._bank(traces[some], shape, resources), Stations(*(column[some] for column in stations))
                )
                resources.progress((start - first + (stop - start) * end / chosen.size) / (last - first))

    def _bank(self, traces: Array, shape: tuple[int, int], resources: Resources) -> Array:
        bank = self._work.take("bank", len(traces), *shape)
        # Every trace ends at one time, so an abrupt end would look like a coherent event.
        traces[:, -_END_FADE.size :] *= _END_FADE[-traces.shape[1] :]

        def fill(run: tuple[int, int]) -> None:
            work = self._work.take("work", 4 * LANES * len(self._roots))
            fine = self._work.take("fine", 4 * LANES * len(self._fine_roots))
            rows = bank[slice(*run)].reshape(-1, shape[1])
            _fill_bank(
                traces[slice(*run)], self._responses, self._gain, self._roots, self._fine_roots, work, fine, rows
            )

        resources.each(fill, spans(0, len(traces), LANES))
        return bank
