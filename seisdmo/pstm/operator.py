"""Prestack Kirchhoff time migration with a velocity field."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, round_up, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require, require_positive
from seisdmo.core.geometry import Grid, Positions, offset_classes
from seisdmo.core.survey import Survey
from seisdmo.core.velocity import VelocityField
from seisdmo.engines.prestack.bending import STRAIGHT, delays_at
from seisdmo.engines.prestack.classes import OffsetClasses
from seisdmo.engines.prestack.ground import Ground
from seisdmo.engines.prestack.migrator import Migrator
from seisdmo.engines.prestack.tables import Bending, Block, Labels, Points, Rules
from seisdmo.engines.prestack.weights import Limits, live_share, output_gain
from seisdmo.engines.rays.knots import NO_BLEND, Blend
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Share, runs
from seisdmo.runtime.resources import Resources

from .rays import CurvedRays

_image = Kernel("seisdmo.pstm.kernels", "image")
_STACK_CLASSES = 32  # a stack's mute is measured in this many classes
_POINTS = 64  # that a thread takes at a time
_SUMS_MEMORY = 0.6  # of the run's
_LEAST_LIVE = 0.05  # of the offsets; where the mute leaves less, the stack fades


class _Under(NamedTuple):
    """All that the kernel needs to know of some image points, in the order that it takes them."""

    rules: Rules
    points: Points
    slowness2: Array
    least: Array  # of each point's squared slownesses
    bending: Bending
    blend: Blend

    def of(self, own: slice) -> "_Under":
        points, blend = Points(*(each[own] for each in self.points)), Blend(*(each[own] for each in self.blend))
        return self._replace(points=points, slowness2=self.slowness2[own], least=self.least[own], blend=blend)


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
        self._rays = CurvedRays(velocity, grid, time, tau, survey, limits) if velocity.curved else None
        speeds = np.array([velocity.slowest(), max(velocity.values.max(), self._rays.fastest if self._rays else 0)])
        self._migrator = Migrator(time, tau, survey, grid, limits, speeds, survey.dimensions, analytic=False)
        survey.check_touches(grid, self._migrator.reach)
        self._offsets = offsets or Axis(_STACK_CLASSES + 1, 0.0, (survey.longest or 1.0) / _STACK_CLASSES)
        classes = OffsetClasses.measure(survey, self._classes, self._offsets.n)
        require(
            classes.counts.any(), "no trace is in any offset class; nh= oh= dh= are half-offsets (see seisdmo info)"
        )
        self._half_offsets = classes.half_offsets
        self._ground = Ground(survey, self._classes, self._offsets.n, pooled=not self._gathers)
        self._count = self._offsets.n if self._gathers else 1

    def _classes(self, half_lengths: Array) -> Array:
        return offset_classes(half_lengths, self._offsets)

    def _label(self, positions: Positions) -> Labels:
        classes = self._classes(positions.half_length)
        zeros = np.zeros_like(classes)
        return Labels(self._ground.areas(positions.midpoint, classes), classes if self._gathers else zeros, bin=zeros)

    def _point_runs(self, resources: Resources) -> list[tuple[int, int]]:
        point_bytes = 4 * (self._count + 1) * round_up(self._tau.n, LANES)
        fitting = max(1, int(_SUMS_MEMORY * resources.memory) // point_bytes)
        return list(
            spans(0, self._grid.size, min(fitting, self._rays.most_points(resources)) if self._rays else fitting)
        )

    def passes(self, resources: Resources) -> int:
        return len(self._point_runs(resources))

    def stream(self, read: Read, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        passes = self._point_runs(resources)
        for number, (first, stop) in enumerate(passes):
            under = self._under(first, stop, resources)
            sums = aligned_zeros(stop - first, self._count, under.slowness2.shape[1])
            stage = resources.stage(number, len(passes))
            for block in self._migrator.blocks(read, under.points, self._label, stage, share):
                self._add(block, under, sums, resources)
            for start, end in spans(0, stop - first, _POINTS):
                gain = self._gain(under.of(slice(start, end)), self._grid.centres(first + start, first + end))
                yield sums[start:end, :, : self._tau.n] * gain[:, None]
            del sums, under

    def _under(self, first: int, stop: int, resources: Resources) -> _Under:
        tau, rules = self._tau, self._migrator.rules
        slowness2 = aligned_zeros(stop - first, round_up(tau.n, LANES))
        for start, end in spans(first, stop, _POINTS):
            slowness2[start - first : end - first, : tau.n] = (
                self._velocity.at(self._grid.centres(start, end), tau) ** -2
            )
        bending, blend = STRAIGHT, NO_BLEND
        if self._rays:
            bending, blend, across = self._rays.tables(first, stop, resources)
            rules = self._migrator.bent_rules(bending, across, tau)
        least = slowness2[:, : tau.n].min(axis=1)
        return _Under(rules, self._migrator.points(first, stop), slowness2, least, bending, blend)

    def _add(self, block: Block, under: _Under, sums: Array, resources: Resources) -> None:
        def some(run: tuple[int, int]) -> None:
            own, size = slice(*run), sums.shape[-1]
            _image(block, *under.of(own), sums[own], aligned_zeros(3 * size), aligned_zeros(2 * size).view(np.int32))

        resources.each(some, runs(len(sums), max(4 * resources.threads, len(sums) // _POINTS)))

    def _live(self, under: _Under) -> Array:
        """(class, point, tau): how much of a flat event the mute leaves. With one v(t), one point stands for all."""
        tau, under = self._tau.values, under if self._velocity.lateral else under.of(slice(1))
        delays: Array | float = 0.0
        if self._rays:
            at_knots = [delays_at(under.bending, knot, self._half_offsets) for knot in under.blend.knots[:, 0]]
            delays = np.stack(at_knots, axis=1)[..., : tau.size]
        velocity = under.slowness2[:, : tau.size] ** -0.5
        return live_share(self._half_offsets, tau, velocity, self._limits.smute, self._last_time, delays)

    def _gain(self, under: _Under, points: Array) -> Array:
        tau, power = self._tau.values, self._limits.time_power(self._dimensions)
        gain = output_gain(tau, under.slowness2[:, : tau.size] ** -0.5, self._dimensions, power)
        if not self._gathers:  # the stack is a mean over the offsets that the mute leaves
            gain /= np.maximum(np.einsum("cp,cpt->pt", self._ground.shares(points), self._live(under)), _LEAST_LIVE)
        return gain.astype(np.float32)

    def fold(self, resources: Resources) -> Iterator[Array]:
        """Live traces to an output bin, near each output sample. It comes from the geometry alone."""
        sides = (self._grid.x.step, self._grid.y.step or self._grid.x.step)[: self._dimensions]
        cells = abs(math.prod(sides)) / self._ground.cell_area
        for first, stop in self._point_runs(resources):
            under = self._under(first, stop, resources)
            for start, end in spans(0, stop - first, _POINTS):
                counts = cells * self._ground.fold(self._grid.centres(first + start, first + end))
                fold = counts[..., None] * self._live(under.of(slice(start, end)))
                yield fold.swapaxes(0, 1) if self._gathers else fold.sum(axis=0)
