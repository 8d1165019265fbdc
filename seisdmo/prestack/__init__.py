"""The travel times, weights and anti-aliasing that the velocity scan and the migration share.

A trace adds its sample at t = ts + tg, ts^2 = tau^2 / 4 + |s - x|^2 / v^2, to the image at (x, tau).
For midpoints that span d dimensions the weight is

    (2 / (v sqrt(2 pi t)))^d  (tau / t)  D  ((1 + D) / 2)^(d / 2),     D = (ts / tg + tg / ts) / 2,

with d half derivatives. (tau / t) is Lumley's obliquity and D his divergence factor ts / tg,
averaged with its reciprocal so that source and receiver can change places. With the other
factors, a plane of strength 1 comes out at 1.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import LANES, Array, ramp, round_up, spans
from ..axes import Axis, check_time
from ..errors import require, require_positive
from ..geometry import Grid, Positions, silence
from ..native import Kernel
from ..native.plans import fast_length, pairs, roots_of_unity
from ..operator import Read
from ..partition import Share
from ..resources import MB, Resources, Workspace
from ..survey import Moments, Survey, live_positions
from .tables import MUTE_TAPER, TAPER, Block, Rules

_fill_bank = Kernel("seisdmo.prestack.kernels", "fill_bank")
_END_FADE = ramp(np.arange(6, 0, -1) / 7).astype(np.float32)


@dataclass(frozen=True)
class Limits:
    """The keys that mvasemb and seisdmo pstm share."""

    aperture: float | None = None
    angle: float = 60.0
    smute: float = 2.0
    divergence: bool = True
    obliquity: bool = True
    antialias: bool = True
    spacing: float | None = None

    def __post_init__(self) -> None:
        require_positive(aperture=self.aperture, angle=self.angle, spacing=self.spacing)
        require(self.angle <= 90, f"angle={self.angle:g} is past the vertical; give degrees up to 90")
        require(self.smute > 1, f"smute={self.smute:g} would mute everything; give a stretch above 1")

    def time_power(self, dimensions: int) -> float:
        """The power of tau / t in the weight."""
        return self.obliquity + self.divergence * dimensions / 2


def output_gain(tau: Array, velocity: Array, dimensions: int, time_power: float) -> Array:
    """The part of the weight that depends on the output sample alone."""
    tau = np.maximum(tau, 1e-9)
    return (2 / (velocity * np.sqrt(2 * np.pi * tau))) ** dimensions * tau**time_power


def live_share(half_offsets: Array, tau: Array, velocity: Array, smute: float, last_time: float) -> Array:
    """How much of each offset class (first axis) the mute leaves of a flat event."""
    t = np.sqrt(tau**2 + (2 * half_offsets[:, None, None] / velocity) ** 2)
    return np.clip((np.minimum(smute * tau, last_time) - t) * _mute_slope(tau, smute, last_time), 0, 1)


def _mute_slope(tau: Array, smute: float, last_time: float) -> Array:
    """The stretch mute fades gently, and ever less so as the end of the record takes its place."""
    width = np.minimum(MUTE_TAPER * smute, (smute - 1) / 2) * tau
    return 1 / np.maximum(
        width - np.maximum(smute * tau - last_time, 0), np.minimum(0.005 * abs(last_time), width) + 1e-9
    )


def class_statistics(survey: Survey, classify: Callable[[Array], Array], count: int) -> tuple[Array, Array, Array]:
    """Trace count, mean half-offset and midpoint area (or length) per trace of each offset class."""
    moments, lengths = Moments(count), np.zeros(count)
    for positions in live_positions(survey.acquisition):
        half = positions.half_length
        classes = classify(half)
        moments.add(positions.midpoint[classes >= 0], classes[classes >= 0])
        lengths += np.bincount(classes[classes >= 0], half[classes >= 0], count)
    sides = np.array([moments.shape(index)[1:3] for index in range(count)])
    area = np.hypot(sides, survey.spacing)[:, : survey.dimensions].prod(axis=1)
    traces = np.maximum(moments.counts, 1)
    return moments.counts, lengths / traces, area / traces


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
        check_time(time)
        require_positive(dtau=tau.step)
        self._time, self._survey, self._grid, self._analytic = time, survey, grid, analytic
        self.reach = min(limits.aperture or math.inf, float(speeds.max()) * max(time.last, 0) / 2)
        spacing = (limits.spacing or survey.spacing) if limits.antialias and dimensions else 0.0
        steepest = 2 * math.sin(math.radians(limits.angle)) / float(speeds.min()) * spacing / time.step
        levels = min(1 + math.floor(2 * math.log2(max(steepest, 1.0))), 16)
        finer = min(4, max(2, round(time.step / 0.001)))
        n = fast_length(time.n + max(time.n // 8, 64))
        self._roots, self._fine_roots = roots_of_unity(n), roots_of_unity(finer * n)
        cycles = np.arange(n // 2) / n
        slopes = 2 ** (np.arange(levels)[:, None] / 2 + 0.25)  # in samples per trace
        passed = np.where(slopes > 1.3, ramp((0.8 - cycles * slopes) / 0.3), 1.0)
        derivative = np.sqrt(-2j * np.pi * cycles / time.step) ** dimensions
        self._responses = pairs(passed * derivative * np.where(cycles > 0, 2, 1) / n)
        fine_times = time.origin + time.step / finer * np.arange(finer * time.n)
        self._gain = (np.maximum(fine_times, time.step) ** -limits.time_power(dimensions)).astype(np.float32)
        self._gain[0] = 0.0  # times before the record are clamped to this sample

        times = np.maximum(tau.origin + tau.step * np.arange(round_up(tau.n, LANES)), 0.0)
        full, limit = (math.sin(math.radians(limits.angle) * share) ** 2 for share in (1 - TAPER, 1))
        spreading = (0.0, (1 - dimensions / 4) / 2, dimensions / 16) if limits.divergence else (1.0, 0.0, 0.0)
        mute_time = np.where(np.arange(times.size) < tau.n, np.minimum(limits.smute * times, time.last), 0.0)
        self.rules = Rules(
            quarter_square=(times**2 / 4 + 1e-9).astype(np.float32),
            mute_time=mute_time.astype(np.float32),
            mute_slope=_mute_slope(times, limits.smute, time.last).astype(np.float32),
            room=(np.maximum(mute_time, 0) ** 2 - times**2).reshape(-1, LANES).max(axis=1),
            aperture=float(limits.aperture or 1e30),
            vertical=1e3 if limit == 1 else limit / (3 * (limit - full)),
            horizontal=(1 - limit) / (3 * (limit - full)),
            spreading=spreading,
            alias=float(spacing / time.step) ** 2,
            origin=float(time.origin),
            rate=finer / time.step,
        )
        self._work = Workspace()

    def points(self, start: int, stop: int) -> Array:
        """Image points, like the stations, are measured from the grid's origin."""
        return self._grid.centres(start, stop) - [self._grid.x.origin, self._grid.y.origin]

    def blocks(
        self,
        read: Read,
        points: Array,
        label: Callable[[Positions], tuple[Array, Array]],
        resources: Resources,
        share: Share,
    ) -> Iterator[Block]:
        """The share's traces within reach of the points. `label` gives their slots, and their weights."""
        geometry, origin = self._survey.acquisition, np.array([self._grid.x.origin, self._grid.y.origin])
        low, high = points.min(axis=0) + origin - self.reach, points.max(axis=0) + origin + self.reach
        shape = len(self._responses), self._gain.size * (2 if self._analytic else 1)
        batch = LANES * max(1, min(2 * resources.threads, resources.rows(4 * LANES * math.prod(shape), 256 * MB)))
        first, last = share.of(len(geometry))
        for start, stop in spans(first, last, resources.rows(4 * self._time.n + 400, 16 * MB)):
            positions = geometry._positions(start, stop)
            slots, weights = label(positions)
            near = ((positions.midpoint >= low) & (positions.midpoint <= high)).all(axis=1)
            chosen = np.flatnonzero(positions.live & near & (slots >= 0).all(axis=1) & (weights > 0))
            chosen = chosen[np.argsort(slots[chosen, 0], kind="stable")]  # keeps one class's sums in cache
            if not chosen.size:
                continue
            traces = silence(read(start, stop), positions.live_samples(self._time))
            centre = positions.midpoint - origin
            stations = np.column_stack([centre - positions.half_offset, centre + positions.half_offset, weights])
            for at, end in spans(0, chosen.size, batch):
                some = chosen[at:end]
                yield Block(self._bank(traces[some], shape, resources), stations[some], slots[some])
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
