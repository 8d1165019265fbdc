"""seisdmo depth: from two-way time to depth along vertical rays, by z(tau) = the integral of v_interval / 2."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from seisdmo.core.anisotropy import DELTA
from seisdmo.core.arrays import Array, spans
from seisdmo.core.axes import Axis, check_time, is_depth, spacing_of, unit_symbol
from seisdmo.core.earth import Earth
from seisdmo.core.errors import SeisdmoError, require
from seisdmo.core.field import Nodes
from seisdmo.core.geometry import Acquisition, RegularCube
from seisdmo.core.options import COUNT, INPUT, NUMBER, POSITIVE, key
from seisdmo.dataset.dataset import Dataset, HeadOptions
from seisdmo.dataset.velocity import (
    SmoothingOptions,
    VelocityOptions,
    anisotropy_of,
    check_earth,
    is_given,
    velocity_of,
)
from seisdmo.engines.interpolation.resampler import HALF_WIDTH, Resampler, read_between
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.layout import check_layout_not_stale, grid_of, named_axes
from seisdmo.formats.rsf.moveout_keys import mute_parameters
from seisdmo.formats.tfile.geometry import HeaderGeometry
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.formats.tfile.of_cube import cube_of
from seisdmo.runtime.operator import Read
from seisdmo.runtime.resources import MB, Resources, check_fits

_ROUND_STEPS = (1.0, 2.0, 2.5, 4.0, 5.0)  # times a power of ten
_SLACK = 1e-6  # for velocities and steps that float32 has blurred
_RUN = 128  # traces that a thread takes at once
_FAR = 1e3  # seconds, to which the first and last layers are carried on


class DepthOptions(VelocityOptions, SmoothingOptions, HeadOptions):
    delta: Any = key(
        INPUT,
        None,
        "Thomsen's delta of each layer, in any form that vel= takes. The vertical velocity is the interval velocity "
        "over sqrt(1 + 2 delta). Default: 0.",
    )
    nz: int | None = key(COUNT, None, "Number of depths. Default: enough to reach the last time everywhere.")
    oz: float = key(NUMBER, 0.0, "First depth.", "length")
    dz: float | None = key(
        POSITIVE, None, "Depth step. Default: the slowest velocity times d1 / 2, rounded down.", "length"
    )


def depth(data: Dataset, options: DepthOptions) -> Dataset:
    """Stretch an image from two-way time to depth, by the velocity under each trace."""
    require(not is_depth(data.axes[0]), f"{data.name} is in depth already; give the image in time")
    data = data.with_head(options.head)
    time, headers, cube, unit = data.time, data.trace_headers, _cube(data.header), unit_symbol(data.unit)
    recorded = _recorded(headers)
    geometry: Acquisition = cube if recorded is None else recorded
    spacing = spacing_of([axis for name in "xy" if (axis := cube.axis(name)) and axis.unit]) if not headers else None
    grid = grid_of(named_axes(cube.layout, cube.axes), cube.rotate) if recorded is None else None
    places = data.places(lambda: geometry)
    earth = replace(velocity_of(data.run, options, time, unit, places, grid, data), eta=None)  # which moves no depth
    earth = earth.smoothed(options.smooth)
    if is_given(options.delta):
        earth = earth.with_delta(
            anisotropy_of(data.run, DELTA, options.delta, earth, time, unit, places, grid, data)[0]
        )
    check_earth(earth, spacing, time, unit)
    if recorded is None and not earth.is_uniform:
        check_layout_not_stale(data.header)
        require(
            not _only_counts(data.header.axis(2)),
            f"vel= changes from place to place, and {data.name} is a list of traces with no usable coordinates; "
            "give head=FILE with some, or set their spacing with seisdmo put d2=",
        )
    stretch = DepthStretch(time, geometry, earth, options.nz, options.oz, options.dz)
    axes = [replace(stretch.depth, unit=unit), *data.axes[1:]]
    return data.derive(stretch.stream(data.samples.read, data.run.resources), axes, mute_parameters(None))


def _recorded(headers: HeaderRows | None) -> HeaderGeometry | None:
    """None too for a tfile without coordinates, as old stacks have. Those need none with v(t), or with a spacing."""
    try:
        return HeaderGeometry(headers) if headers else None
    except SeisdmoError:
        return None


def _only_counts(axis: Axis) -> bool:
    return axis.label == "Trace" and axis.step == 1


def _cube(header: Header) -> RegularCube:
    """A list of traces that has been given a spacing lies along x, as it does for migration."""
    cube = cube_of(header)
    return replace(cube, axes=(header.axis(2), *cube.axes[1:]))


def times_of_depths(depths: Nodes, wanted: Array) -> Array:
    """Two-way times (place, depth), from the depths of evenly spaced times that start one step down."""
    (bases, z), far = depths, _FAR / depths.times[0]
    above, below = -far * z[:, :1], z[:, -1:] + far * np.diff(z[:, -2:])
    times = np.r_[-_FAR, bases, bases[-1] + _FAR]
    return np.array([np.interp(wanted, column, times) for column in np.hstack([above, z, below])])


def _rounded_down(step: float) -> float:
    power = math.floor(math.log10(step * (1 + _SLACK)))
    return max(round_step for lead in _ROUND_STEPS if (round_step := float(f"{lead}e{power}")) <= step * (1 + _SLACK))


class DepthStretch:
    """Samples keep their values. By default `depth` loses no frequency, and no sample below the surface."""

    def __init__(
        self, time: Axis, geometry: Acquisition, earth: Earth, nz: int | None, oz: float, dz: float | None
    ) -> None:
        check_time(time)
        require(time.last > 0, f"the record ends at {time.last:g} s, above the surface; correct o1= with seisdmo put")
        self._time, self._geometry, self._earth = time, geometry, earth
        deepest, finest = earth.deepest(time.last), earth.slowest_vertically * time.step / 2
        dz = dz or _rounded_down(finest)
        for name, value in (("oz", oz), ("dz", dz)):
            require(
                abs(value) <= max(deepest, finest),
                f"{name}={value:g} exceeds the record's whole depth, {deepest:g}; give it in the data's length unit",
            )
        self.depth = Axis(nz or math.floor((deepest - oz) / dz * (1 + _SLACK)) + 1, oz, dz, "Depth")
        # Each trace is read finely enough for its slowest rock, and one filter then thins them all without aliasing.
        factor = math.ceil(dz / finest * (1 - _SLACK))
        margin = HALF_WIDTH * factor if factor > 1 else 0
        count = (self.depth.n - 1) * factor + 1 + 2 * margin
        check_fits(64 * HALF_WIDTH * count, "a trace in depth", "lower nz=, or raise dz=")
        self._fine = replace(self.depth, n=count, origin=oz - margin * dz / factor, step=dz / factor)
        self._thin = Resampler(margin + factor * np.arange(self.depth.n, dtype=float), count) if margin else None
        self._everywhere = None if earth.lateral else self._samples_under(np.zeros((1, 2)))

    def stream(self, read: Read, resources: Resources) -> Iterator[Array]:
        row_bytes = 8 * (2 * self._time.n + self._fine.n)
        for start, stop in spans(0, len(self._geometry), resources.rows(row_bytes, 32 * MB)):
            traces, result = read(start, stop), np.empty((stop - start, self.depth.n), np.float32)
            midpoints = self._geometry.positions(start, stop).midpoint

            def some(
                run: tuple[int, int], traces: Array = traces, midpoints: Array = midpoints, result: Array = result
            ) -> None:
                result[slice(*run)] = self._stretched(traces[slice(*run)], midpoints[slice(*run)])

            resources.each(some, spans(0, stop - start, _RUN))
            resources.progress(stop / len(self._geometry))
            yield result

    def _stretched(self, traces: Array, midpoints: Array) -> Array:
        if self._everywhere is None:
            places, of_trace = np.unique(midpoints, axis=0, return_inverse=True)  # a gather has only one
            samples = self._samples_under(places)[of_trace.ravel()]
        else:
            samples = np.broadcast_to(self._everywhere, (len(traces), self._fine.n))
        fine = read_between(traces, samples)
        return self._thin.forward(fine) if self._thin else fine

    def _samples_under(self, points: Array) -> Array:
        """The fractional time sample (point, depth) at each fine depth."""
        times = times_of_depths(self._earth.depths_under(points, self._time.last), self._fine.values)
        return (times - self._time.origin) / self._time.step
