"""The diffraction curves of every image sample, at some of the image's times."""

import math

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, ramp, spans
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Grid
from seisdmo.core.velocity import VelocityField
from seisdmo.engines.diffraction.extent import Extent
from seisdmo.engines.diffraction.tables import TAPER
from seisdmo.engines.rays.bends import ROWS, row_positions, row_radii, trace_rays
from seisdmo.engines.rays.knots import NO_BLEND, Knots
from seisdmo.engines.rays.layers import Layers, layers_under
from seisdmo.runtime.resources import MB, Resources

from .tables import DELAY, GAIN, HALF_WIDTH, Corrections, Ring, Slices

_LAST_GAIN = 0.01  # of curved rays, which have all but turned where it is less


class Earth:
    """The velocity under a grid. Curved rays and dip limits are worked out at knots."""

    def __init__(self, field: VelocityField, grid: Grid, time: Axis, tau: Axis, extent: Extent) -> None:
        self.field, self.grid, self.time, self.tau, self.extent = field, grid, time, tau, extent
        self.runs_a_row = divide_up(grid.x.n, LANES)
        self.runs = self.runs_a_row * grid.y.n
        self.knots = Knots(field, grid, tau.last) if field.curved or extent.dip else None
        self.layers = layers_under(field, self.knots.points, tau.last) if self.knots and field.curved else None
        slowest, fastest = field.extremes(tau.values)
        self.steps = extent.step(tau.values, slowest)
        self.reach = float(extent.straight_reach(tau.values, fastest).max())
        if self.layers:  # through layers no faster than v, t^2 > tau^2 + (2 r / v)^2
            running = np.maximum.accumulate(self.layers.velocities.max(axis=0))[self.layers.at(tau.values)]
            across = np.sqrt(np.maximum(extent.latest**2 - tau.values**2, 0)) * np.maximum(running, fastest) / 2
            self.reach = min(float(across.max()), extent.edge_stop)

    def bytes_a_time(self) -> int:
        tables = len(self.knots.points) * ROWS * 2 if self.knots else 0
        return 4 * (self.runs * (2 * LANES + 2) + tables)

    def bins_of(self, start: int, stop: int) -> Array:
        """(ix, iy) of these runs' lanes. A row's last run may go past its end."""
        rows, runs = np.divmod(np.arange(start, stop), self.runs_a_row)
        columns = runs[:, None] * LANES + np.arange(LANES)
        return np.stack([columns, np.broadcast_to(rows[:, None], columns.shape)], axis=-1)


class Curves:
    """For image times start..stop, which are whole vectors and may run past the last."""

    def __init__(self, earth: Earth, start: int, stop: int, image: Array, resources: Resources) -> None:
        self._earth, self._dt, self.start = earth, earth.time.step, start
        self._tau = Axis(stop - start, earth.tau.origin + start * earth.tau.step, earth.tau.step)
        times = np.maximum(self._tau.values, 0)
        self._is_imaged = (times > 0) & (times < earth.extent.latest) & (np.arange(start, stop) < earth.tau.n)
        slowness = aligned_zeros(earth.runs, stop - start, LANES)
        least, most = aligned_zeros(earth.runs, stop - start), aligned_zeros(earth.runs, stop - start)
        self.slices = Slices(((times / self._dt) ** 2).astype(np.float32), slowness, least, most, image)
        resources.each(self._fill, spans(0, earth.runs, resources.rows(8 * LANES * (stop - start), MB)))
        self._least, self._most = least.min(axis=0), most.max(axis=0)
        self._delays = np.zeros((2, ROWS, stop - start))  # the least and the greatest at any knot
        self._reach = np.full(stop - start, np.inf)
        self.corrections = Corrections(np.empty((0, 0, 0, 0), np.float32), NO_BLEND, NO_BLEND)
        if earth.knots:
            self._correct(earth.knots, resources)

    def _fill(self, run: tuple[int, int]) -> None:
        grid, own = self._earth.grid, slice(*run)
        bins = np.minimum(self._earth.bins_of(*run), [grid.x.n - 1, grid.y.n - 1])
        slowness = (2 / self._dt) / self._earth.field.at(grid.points(bins.reshape(-1, 2)), self._tau)
        by_lane = slowness.astype(np.float32).reshape(len(bins), LANES, -1)
        self.slices.slowness[own] = by_lane.swapaxes(1, 2)
        self.slices.least[own], self.slices.most[own] = by_lane.min(axis=1), by_lane.max(axis=1)

    def _correct(self, knots: Knots, resources: Resources) -> None:
        earth, tau = self._earth, np.maximum(self._tau.values, 1e-3 * self._dt)
        tables, radii = aligned_zeros(len(knots.points), ROWS, 2, tau.size), row_radii(earth.reach)

        def one(knot: int) -> None:
            across = 2 * radii / earth.field.at(knots.points[[knot]], self._tau)
            straight = np.hypot(tau, across)
            sine, gain = across / straight, np.ones(straight.shape)
            if earth.layers:
                own = Layers(earth.layers.velocities[[knot]], earth.layers.thickness)
                bends = trace_rays(own, tau, earth.reach, reflections=False)
                delay = np.maximum(2 * bends.delay[0], tau - straight)
                # The data already carry t^(-3/2) at the curved ray's time, and the straight ray's is wanted.
                sine, gain = bends.sine[0], np.sqrt(bends.curvature[0]) * (1 + delay / straight) ** 1.5
                tables[knot, :, DELAY], gain = delay / self._dt, np.where(gain < _LAST_GAIN, 0, gain)
            if earth.extent.dip:
                gain = gain * ramp((1 - np.arcsin(np.minimum(sine, 1)) / earth.extent.dip) / TAPER)
            tables[knot, :, GAIN] = gain

        resources.each(one, range(len(tables)))
        self._delays = np.stack([tables[:, :, DELAY].min(axis=0), tables[:, :, DELAY].max(axis=0)])
        used = ROWS - np.argmax(tables[:, ::-1, GAIN].max(axis=0) > 0, axis=0)
        self._reach = radii[np.minimum(used, ROWS - 1), 0]
        bins = earth.bins_of(0, earth.runs)
        self.corrections = Corrections(tables, knots.around(bins[:, 0]), knots.around(bins[:, -1]))

    def apply_gain(self) -> None:
        """The part of the weight that belongs to the image sample: (2 / v) tau / sqrt(2 pi)."""
        gain = self._is_imaged * self._tau.values * self._dt / math.sqrt(2 * math.pi)
        self.slices.image[...] *= self.slices.slowness
        self.slices.image[...] *= gain.astype(np.float32)[:, None]

    def _spans(self, radii: Array, times: slice) -> tuple[Array, Array]:
        """The earliest and the latest sample from time zero that any trace reads, at these radii and image times."""
        row, onward = row_positions(radii, self._earth.reach)
        columns = np.arange(self._tau.n)[times]
        delays = (1 - onward) * self._delays[:, row, columns] + onward * self._delays[:, row + 1, columns]
        tau2 = self.slices.tau2[times]
        earliest, latest = (np.sqrt(tau2 + (radii * slowness[times]) ** 2) for slowness in (self._least, self._most))
        return earliest + delays[0], latest + delays[1]

    def vector_spans(self, vector: int, radii: Array) -> tuple[Array, Array]:
        """The same for a vector of image times as a whole, at each radius. One that it lacks spans nothing."""
        times = slice(vector * LANES, (vector + 1) * LANES)
        earliest, latest = self._spans(radii[:, None], times)
        counts = self._is_imaged[times] & (radii[:, None] <= self._reach[times])
        return np.where(counts, earliest, np.inf).min(axis=1), np.where(counts, latest, -np.inf).max(axis=1)

    def ring(self, radius: float, weight: float, first: int, stop: int) -> Ring | None:
        """How this radius meets the slab of samples first..stop, if it does."""
        origin = self._earth.time.origin / self._dt + first
        row, onward = row_positions(np.array(radius), self._earth.reach)
        earliest, latest = (samples - origin for samples in self._spans(np.array(radius), slice(None)))
        meets = (latest > -HALF_WIDTH) & (earliest < stop - first + HALF_WIDTH - 1)
        times = np.flatnonzero(meets & self._is_imaged & (radius <= self._reach))
        if not (times.size and weight):
            return None
        return Ring(
            radius=radius,
            weight=weight,
            row=int(row),
            onward=float(onward),
            first=int(times[0]) // LANES * LANES,
            stop=int(times[-1]) + 1,
            origin=origin,
            first_sample=max(math.floor(earliest[times].min()) - HALF_WIDTH, 0),
            stop_sample=min(math.ceil(latest[times].max()) + HALF_WIDTH, stop - first),
        )
