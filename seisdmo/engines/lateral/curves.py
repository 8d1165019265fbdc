"""The diffraction curves of every image sample, at some of the image's times."""

import itertools
import math

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, ramp, spans
from seisdmo.core.axes import Axis
from seisdmo.engines.diffraction.tables import TAPER
from seisdmo.engines.diffraction.zero_offset import ZeroOffset
from seisdmo.engines.traveltime import straight
from seisdmo.engines.traveltime.table import CORRECTION, NO_BLEND, NO_TABLE, ROWS, Legs, Table, Traveltimes
from seisdmo.runtime.resources import MB, Resources

from .tables import GAIN, HALF_WIDTH, Ring, Slices

_LAST_GAIN = 0.01  # of curved rays, which have all but turned where it is less
_RUNS = 16  # whose gain is worked out together


class ImagePlan:
    """The image's traces in runs, how far their curves reach, and how finely the radii are spaced."""

    def __init__(self, imaging: ZeroOffset) -> None:
        earth, grid, tau = imaging.earth, imaging.grid, imaging.tau
        self.imaging, self.grid, self.time, self.tau = imaging, grid, imaging.time, tau
        self.runs_a_row = divide_up(grid.x.n, LANES)
        self.runs = self.runs_a_row * grid.y.n
        slowest, fastest = earth.extremes(tau.values)
        self.steps = imaging.step(slowest)
        self.reach = float(imaging.straight_reach(fastest).max())
        # A dip limit is tabulated too, to keep it out of the inner loop.
        needs_table = imaging.dip or not earth.is_straight
        self.traveltimes = Traveltimes(earth, tau, grid, reflections=False) if needs_table else None
        if self.traveltimes and not earth.is_straight:  # no ray outruns the straight one of the fastest layer
            fastest = np.maximum(fastest, self.traveltimes.fastest[:, : tau.n].max(axis=0))
            self.reach = min(float(straight.reach(tau.values, imaging.latest, fastest).max()), imaging.edge[1])

    def bytes_a_time(self) -> int:
        table = len(self.traveltimes.rms) * ROWS * 2 if self.traveltimes else 0
        return 4 * (self.runs * (2 * LANES + 2) + table)

    def bins_of(self, start: int, stop: int) -> Array:
        """(ix, iy) of these runs' lanes. A row's last run may go past its end."""
        rows, runs = np.divmod(np.arange(start, stop), self.runs_a_row)
        columns = runs[:, None] * LANES + np.arange(LANES)
        return np.stack([columns, np.broadcast_to(rows[:, None], columns.shape)], axis=-1)


class Curves:
    """For image times start..stop, which are whole vectors and may run past the last."""

    def __init__(self, plan: ImagePlan, start: int, stop: int, image: Array, resources: Resources) -> None:
        self._plan, self._dt, self.start = plan, plan.time.step, start
        self._tau = Axis(stop - start, plan.tau.origin + start * plan.tau.step, plan.tau.step)
        times = np.maximum(self._tau.values, 0)
        self._is_imaged = (times > 0) & (times < plan.imaging.latest) & (np.arange(start, stop) < plan.tau.n)
        slowness2 = aligned_zeros(plan.runs, stop - start, LANES)
        least, most = aligned_zeros(plan.runs, stop - start), aligned_zeros(plan.runs, stop - start)
        tau2 = ((times / self._dt) ** 2).astype(np.float32)
        self.slices = Slices(tau2, slowness2, least, most, image, NO_TABLE, NO_BLEND, NO_BLEND, 1 / self._dt)
        resources.each(self._fill, spans(0, plan.runs, resources.rows(8 * LANES * (stop - start), MB)))
        self._slowness2 = np.stack([least.min(axis=0), most.max(axis=0)])
        self._corrections: Table | None = None  # the least and the greatest at any control point
        self._reach = np.full(stop - start, np.inf)
        if plan.traveltimes:
            self._tabulate(plan.traveltimes, slice(start, stop), resources)

    def _fill(self, run: tuple[int, int]) -> None:
        grid, own = self._plan.grid, slice(*run)
        bins = np.minimum(self._plan.bins_of(*run), [grid.x.n - 1, grid.y.n - 1])
        slowness = (2 / self._dt) / self._plan.imaging.earth.rms_at(grid.points(bins.reshape(-1, 2)), self._tau)
        by_lane = np.square(slowness, dtype=np.float32).reshape(len(bins), LANES, -1)
        self.slices.slowness2[own] = by_lane.swapaxes(1, 2)
        self.slices.least[own], self.slices.most[own] = by_lane.min(axis=1), by_lane.max(axis=1)

    def _tabulate(self, traveltimes: Traveltimes, times: slice, resources: Resources) -> None:
        plan, bins = self._plan, self._plan.bins_of(0, self._plan.runs)
        table = traveltimes.table(plan.reach, 2, self._gain, times=times, resources=resources)
        left, right = (traveltimes.control.around(bins[:, lane]) for lane in (0, -1))
        self.slices = self.slices._replace(traveltimes=table, left=left, right=right)
        corrections = table.values[:, :, [CORRECTION]]
        self._corrections = table._replace(values=np.stack([corrections.min(axis=0), corrections.max(axis=0)]))
        used = ROWS - np.argmax(table.values[:, ::-1, GAIN].max(axis=0) > 0, axis=0)
        self._reach = table.radii[np.minimum(used, ROWS - 1)]

    def _gain(self, _: int, legs: Legs) -> tuple[Array]:
        # The data already carry t^(-3/2) at the true time, and the straight ray's is wanted.
        gain = np.sqrt(legs.departure.curvature_ratio) * (legs.time / legs.straight_time) ** 1.5
        gain[gain < _LAST_GAIN] = 0
        if dip := self._plan.imaging.dip:
            gain *= ramp((1 - np.arcsin(np.minimum(legs.departure.sine, 1)) / dip) / TAPER)
        return (gain,)

    def apply_gain(self) -> None:
        """The part of the weight that belongs to the image sample: (2 / v) tau / sqrt(2 pi)."""
        gain = (self._is_imaged * self._tau.values * self._dt / math.sqrt(2 * math.pi)).astype(np.float32)[:, None]
        for run in itertools.starmap(slice, spans(0, self._plan.runs, _RUNS)):
            self.slices.image[run] *= np.sqrt(self.slices.slowness2[run]) * gain

    def _spans(self, radii: Array, times: slice) -> list[Array]:
        """The earliest and the latest sample from time zero that any trace reads, at these radii and image times."""
        ends = [straight.hyperbola(self.slices.tau2[times], radii**2, each[times]) for each in self._slowness2]
        if not self._corrections:
            return ends
        samples = np.arange(self._tau.n)[times]
        return [end + 2 / self._dt * self._corrections.look_up(which, radii, samples) for which, end in enumerate(ends)]

    def vector_spans(self, vector: int, radii: Array) -> tuple[Array, Array]:
        """The same for a vector of image times as a whole, at each radius. One that it lacks spans nothing."""
        times = slice(vector * LANES, (vector + 1) * LANES)
        earliest, latest = self._spans(radii[:, None], times)
        counts = self._is_imaged[times] & (radii[:, None] <= self._reach[times])
        return np.where(counts, earliest, np.inf).min(axis=1), np.where(counts, latest, -np.inf).max(axis=1)

    def ring(self, radius: float, weight: float, first: int, stop: int) -> Ring | None:
        """How this radius meets the slab of samples first..stop, if it does."""
        origin = self._plan.time.origin / self._dt + first
        earliest, latest = (samples - origin for samples in self._spans(np.array(radius), slice(None)))
        meets = (latest > -HALF_WIDTH) & (earliest < stop - first + HALF_WIDTH - 1)
        times = np.flatnonzero(meets & self._is_imaged & (radius <= self._reach))
        if not (times.size and weight):
            return None
        return Ring(
            radius=radius,
            weight=weight,
            first=int(times[0]) // LANES * LANES,
            stop=int(times[-1]) + 1,
            origin=origin,
            first_sample=max(math.floor(earliest[times].min()) - HALF_WIDTH, 0),
            stop_sample=min(math.ceil(latest[times].max()) + HALF_WIDTH, stop - first),
        )
