"""Prestack Kirchhoff time migration with a velocity field."""

from collections.abc import Iterator

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, round_up, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require, require_positive
from seisdmo.core.geometry import Grid, Positions, offset_classes
from seisdmo.core.survey import Survey
from seisdmo.core.velocity import VelocityField
from seisdmo.engines.prestack.classes import OffsetClasses
from seisdmo.engines.prestack.migrator import Migrator
from seisdmo.engines.prestack.tables import Block, Labels, Points
from seisdmo.engines.prestack.weights import Limits, live_share, output_gain
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Share, runs
from seisdmo.runtime.resources import Resources

_image = Kernel("seisdmo.pstm.kernels", "image")
_STACK_CLASSES = 32  # a stack's traces are weighted, and its mute measured, in this many classes
_POINTS = 64  # that a thread takes at a time
_SUMS_MEMORY = 0.6  # of the run's
_LEAST_LIVE = 0.05  # of the offsets; where the mute leaves less, the stack fades


class PrestackMigration(Operator):
    """A stack (y, x, tau) or, given `offsets`, gathers (y, x, h, tau). Shares of the traces add up to the whole."""

    def __init__(
        self,
        time: Axis,
        tau: Axis,
        survey: Survey,
        grid: Grid,
        velocity: VelocityField,
        limits: Limits,
        offsets: Axis | None,
    ) -> None:
        require_positive(dh=offsets.step if offsets else None)
        self._tau, self._grid, self._velocity, self._gathers = tau, grid, velocity, offsets is not None
        self._limits, self._dimensions, self._last_time = limits, survey.dimensions, time.last
        self._migrator = Migrator(time, tau, survey, grid, limits, velocity.values, survey.dimensions, analytic=False)
        survey.check_touches(grid, self._migrator.reach)
        self._offsets = offsets or Axis(_STACK_CLASSES + 1, 0.0, (survey.longest or 1.0) / _STACK_CLASSES)
        classes = OffsetClasses.measure(survey, self._classes, self._offsets.n)
        require(
            classes.counts.any(), "no trace is in any offset class; nh= oh= dh= are half-offsets (see seisdmo info)"
        )
        self._half_offsets, self._shares = classes.half_offsets, classes.counts / classes.counts.sum()
        self._weights = classes.areas if self._gathers else classes.areas * self._shares
        self._count = self._offsets.n if self._gathers else 1

    def _classes(self, half_lengths: Array) -> Array:
        return offset_classes(half_lengths, self._offsets)

    def _label(self, positions: Positions) -> Labels:
        classes = self._classes(positions.half_length)
        zeros = np.zeros_like(classes)
        return Labels(self._weights[classes], classes if self._gathers else zeros, bin=zeros)

    def _point_runs(self, resources: Resources) -> list[tuple[int, int]]:
        point_bytes = 4 * (self._count + 1) * round_up(self._tau.n, LANES)
        return list(spans(0, self._grid.size, max(1, int(_SUMS_MEMORY * resources.memory) // point_bytes)))

    def passes(self, resources: Resources) -> int:
        return len(self._point_runs(resources))

    def stream(self, read: Read, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        tau, passes, size = self._tau, self._point_runs(resources), round_up(self._tau.n, LANES)
        for number, (first, stop) in enumerate(passes):
            points, sums = self._migrator.points(first, stop), aligned_zeros(stop - first, self._count, size)
            slowness2, chunks = aligned_zeros(stop - first, size), list(spans(0, stop - first, _POINTS))
            for start, end in chunks:
                slowness2[start:end, : tau.n] = (
                    self._velocity.at(self._grid.centres(first + start, first + end), tau) ** -2
                )
            least = slowness2[:, : tau.n].min(axis=1)
            for block in self._migrator.blocks(read, points, self._label, resources.stage(number, len(passes)), share):
                self._add(block, points, slowness2, least, sums, resources)
            for start, end in chunks:
                yield sums[start:end, :, : tau.n] * self._gain(slowness2[start:end, : tau.n] ** -0.5)[:, None]
            del sums, slowness2

    def _add(
        self, block: Block, points: Points, slowness2: Array, least: Array, sums: Array, resources: Resources
    ) -> None:
        def some(run: tuple[int, int]) -> None:
            own, size = slice(*run), sums.shape[-1]
            scratch = aligned_zeros(3 * size), aligned_zeros(2 * size).view(np.int32)
            _image(
                block,
                self._migrator.rules,
                Points(points.x[own], points.y[own]),
                slowness2[own],
                least[own],
                sums[own],
                *scratch,
            )

        resources.each(some, runs(len(sums), max(4 * resources.threads, len(sums) // _POINTS)))

    def _gain(self, velocity: Array) -> Array:
        tau, limits = self._tau.values, self._limits
        velocity = velocity if self._velocity.lateral else velocity[:1]
        gain = output_gain(tau, velocity, self._dimensions, limits.time_power(self._dimensions))
        if not self._gathers:  # the stack is a mean over the offsets that the mute leaves
            live = live_share(self._half_offsets, tau, velocity, limits.smute, self._last_time)
            gain /= np.maximum(np.tensordot(self._shares, live, 1), _LEAST_LIVE)
        return gain.astype(np.float32)
