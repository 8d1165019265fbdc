"""The sum of `engines.diffraction`, where each image sample has the velocity of its own place.

    image(tau, x, y) = sum over n of  w R_n(t, x, y),     R_n = the inverse transform of cos(r |k|) D data(t, k),

with t and w from v(tau, x, y) at r = n DR. The filtered slices R_n do not depend on velocity, so they are made for the
whole grid, and every trace then reads them at its own times. Nothing is tiled sideways, so
there are no seams. Slabs of the data's times and runs of the image's times are what keep it within memory.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, ramp, round_up, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require_positive
from seisdmo.core.geometry import Grid
from seisdmo.engines.diffraction.tables import TAPER, half_derivative
from seisdmo.engines.diffraction.zero_offset import ZeroOffset
from seisdmo.runtime.native.plans import fast_length
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.store import Store

from .slabs import Curves, ImagePlan, Sides, Slabs
from .tables import taps

_STORE_MEMORY, _CURVES_MEMORY = 0.15, 0.35  # of the run's: for the data and for the image, and for the times in hand


def _along_x(grid: Grid) -> Grid:
    """A section along y is one along x of a turned grid."""
    if grid.x.n > 1 or grid.y.n == 1:
        return grid
    return Grid(Axis(grid.y.n, grid.x.origin, grid.y.step), Axis(1, grid.y.origin, 0.0), grid.rotate + 90)


@dataclass(frozen=True)
class Aperture:
    """The radii that are summed: a disc, or the ring that widens one."""

    outer: float = math.inf
    inner: float = 0.0

    def weights(self, radii: Array) -> Array:
        inside = ramp((1 - radii / self.inner) / TAPER) if self.inner else 0.0
        return ramp((1 - radii / self.outer) / TAPER) - inside


class LateralSum(Operator):
    """Migration of a section or a cube or, with `model`, its transpose."""

    def __init__(self, imaging: ZeroOffset, aperture: Aperture, model: bool) -> None:
        require_positive(aperture=aperture.outer)
        time, self._grid = imaging.time, _along_x(imaging.grid)
        self._time, self._tau, self._model, self._aperture = time, imaging.tau, model, aperture
        self._plan = ImagePlan(replace(imaging, grid=self._grid))
        self.reach = min(self._plan.reach, aperture.outer)
        n = fast_length(time.n + max(time.n // 4, 96))
        self._response = (n * half_derivative(n, time.step, taps)[: n // 2 + 1]).astype(np.complex64)
        # t^(-3/2) is the part of the weight that belongs to the data.
        self._gain = (np.maximum(time.values, time.step) ** -1.5).astype(np.float32)

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        plan, size = self._plan, round_up(self._tau.n, LANES)
        data = resources.store(divide_up(self._time.n, LANES), self._grid.size * LANES, _STORE_MEMORY)
        image = resources.store(plan.runs, size * LANES, _STORE_MEMORY)
        (self._read_image if self._model else self._read_data)(read, image if self._model else data, resources)
        given = plan, self.reach, self._weigh, part
        slabs = Sides(*given) if self._grid.y.n == 1 else Slabs(*given, resources)
        fitting = int(_CURVES_MEMORY * resources.memory) // plan.bytes_a_time() // LANES
        chunks = list(spans(0, size, LANES * max(fitting, 1)))
        for number, (start, stop) in enumerate(chunks):
            values = image.fetch(0, plan.runs, start * LANES, stop * LANES)
            curves = Curves(plan, start, stop, values.reshape(plan.runs, -1, LANES), resources)
            if self._model:
                curves.apply_gain()
            slabs.sum(data, curves, self._model, resources.stage(number, len(chunks)))
            if not self._model:
                curves.apply_gain()
                image.commit(values, 0, start * LANES)
            del values, curves
        return self._data_traces(data, resources) if self._model else self._image_traces(image, resources)

    def _weigh(self, radii: Array) -> Array:
        start, stop = self._plan.imaging.edge
        edge = ramp((stop - radii) / (stop - start))
        return np.where(radii > 0, 2, 1) * edge * self._aperture.weights(radii)

    def _filtered(self, traces: Array) -> Array:
        n = 2 * (self._response.size - 1)
        if self._model:
            return np.fft.irfft(np.fft.rfft(traces * self._gain, n) * self._response.conj())[:, : self._time.n]
        return np.fft.irfft(np.fft.rfft(traces, n) * self._response)[:, : self._time.n] * self._gain

    def _trace_runs(self, resources: Resources) -> Iterator[tuple[int, int]]:
        return spans(0, self._grid.size, resources.rows(4 * self._time.n, 4 * MB))

    def _read_data(self, read: Read, data: Store, resources: Resources) -> None:
        """Into rows (block of 16 times) of (trace, time)."""
        for start, stop in self._trace_runs(resources):
            traces = aligned_zeros(stop - start, data.rows * LANES)
            traces[:, : self._time.n] = self._filtered(read(start, stop))
            data.commit(traces.reshape(-1, data.rows, LANES).swapaxes(0, 1).reshape(data.rows, -1), 0, start * LANES)

    def _data_traces(self, data: Store, resources: Resources) -> Iterator[Array]:
        for start, stop in self._trace_runs(resources):
            blocks = data.fetch(0, data.rows, start * LANES, stop * LANES).reshape(data.rows, -1, LANES)
            yield self._filtered(blocks.swapaxes(0, 1).reshape(stop - start, -1)[:, : self._time.n])

    def _lane_runs(self, image: Store, resources: Resources) -> Iterator[tuple[int, int, Array]]:
        """Blocks of runs, and which of their lanes are traces of the grid."""
        for start, stop in spans(0, image.rows, resources.rows(4 * image.width, 4 * MB)):
            yield start, stop, self._plan.bins_of(start, stop)[..., 0] < self._grid.x.n

    def _read_image(self, read: Read, image: Store, resources: Resources) -> None:
        done = 0
        for start, stop, on_grid in self._lane_runs(image, resources):
            traces, count = aligned_zeros(stop - start, LANES, image.width // LANES), int(on_grid.sum())
            traces[on_grid, : self._tau.n] = read(done, done + count)
            image.commit(traces.swapaxes(1, 2).reshape(stop - start, -1), start)
            done += count

    def _image_traces(self, image: Store, resources: Resources) -> Iterator[Array]:
        for start, stop, on_grid in self._lane_runs(image, resources):
            yield image.fetch(start, stop).reshape(stop - start, -1, LANES).swapaxes(1, 2)[on_grid, : self._tau.n]
