"""Prestack Kirchhoff time migration with a velocity field."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, round_up, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require_positive
from seisdmo.core.geometry import Grid, Positions
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.survey import Survey
from seisdmo.core.velocity import VelocityField
from seisdmo.engines.interpolation.resampler import coarsest_step
from seisdmo.engines.prestack.bank import parabolic_bank
from seisdmo.engines.prestack.bending import STRAIGHT, delays_at, padded_times
from seisdmo.engines.prestack.ground import Ground
from seisdmo.engines.prestack.migrator import Migrator
from seisdmo.engines.prestack.options import MigrationOptions
from seisdmo.engines.prestack.tables import Block, Labels, Points
from seisdmo.engines.prestack.weights import live_share, output_gain
from seisdmo.engines.rays.knots import NO_BLEND, Blend
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput, runs
from seisdmo.runtime.relay import relay
from seisdmo.runtime.resources import Resources

from .marks import SLAB, Marks, Times, make_marks, make_scratch
from .patches import Patches, in_patches
from .rays import CurvedRays
from .times import ImageTimes

_image = Kernel("seisdmo.pstm.kernels", "image")
_STACK_CLASSES = 32  # a stack's mute is measured in this many classes
_POINTS = 64  # whose velocities and gains are worked out together
_POINTS_A_CALL = 128  # their sums stay in the level-2 cache from trace to trace
_OWNERS_A_THREAD = 3
_TABLES_A_POINT = 6  # as long as a trace, while the marks of a lateral velocity are made
_SUMS_MEMORY = 0.6  # of the run's
_LEAST_LIVE = 0.05  # of the offsets; where the mute leaves less, the stack fades


class _Under(NamedTuple):
    """All that the kernel needs to know of some image points, in the order that it takes them."""

    points: Points
    every: Times
    least: Array  # of each row of the squared slowness
    marks: Marks
    blend: Blend

    def of(self, own: slice) -> "_Under":
        rows, marks = own if len(self.least) > 1 else slice(1), self.marks
        every, ends, middles = (
            times._replace(slowness2=times.slowness2[rows]) for times in (self.every, marks.ends, marks.middles)
        )
        kinks, is_drawn = marks.slowness_kinks[rows], marks.is_drawn[rows]
        marks = marks._replace(ends=ends, middles=middles, slowness_kinks=kinks, is_drawn=is_drawn)
        points, blend = Points(*(each[own] for each in self.points)), Blend(*(each[own] for each in self.blend))
        return _Under(points, every, self.least[rows], marks, blend)


class PrestackMigration(Operator):
    """A stack (y, x, tau) or, given `offsets`, gathers (y, x, h, tau)."""

    def __init__(
        self,
        time: Axis,
        tau: Axis,
        survey: Survey,
        grid: Grid,
        velocity: VelocityField,
        limits: MigrationOptions,
        offsets: Axis | None,
        split: str | None = None,
    ) -> None:
        require_positive(dh=offsets.step if offsets else None)
        step = coarsest_step(time, limits.fmax)
        self._times = ImageTimes(tau, step, is_band_limited=step > time.step)
        tau = self._times.axis
        self._tau, self._grid, self._velocity, self._gathers = tau, grid, velocity, offsets is not None
        self._limits, self._dimensions, self._last_time = limits, survey.dimensions, time.last
        self._rays = CurvedRays(velocity, grid, time, tau, survey, limits) if velocity.curved else None
        velocities = np.array([velocity.slowest(), max(velocity.values.max(), self._rays.fastest if self._rays else 0)])
        self._migrator = Migrator(time, tau, survey, grid, limits, velocities, survey.dimensions, parabolic_bank)
        survey.check_touches(grid, self._migrator.radius)
        offsets = offsets or Axis(_STACK_CLASSES + 1, 0.0, (survey.longest or 1.0) / _STACK_CLASSES)
        self._classes = OffsetClasses.regular(offsets)
        self._half_offsets = self._classes.mean_half_offsets(survey)
        self._ground = Ground(survey, self._classes, pooled=not self._gathers)
        self._count = offsets.n if self._gathers else 1
        self._split = self._migrator.split_among_parts(tau.n, self._count * tau.n, split)

    def _label(self, positions: Positions) -> Labels:
        classes = self._classes.of(positions)
        zeros = np.zeros_like(classes)
        return Labels(self._ground.areas(positions.midpoint, classes), classes if self._gathers else zeros, bin=zeros)

    def _most_points(self, resources: Resources) -> int:
        point_bytes = 4 * (self._count + _TABLES_A_POINT * self._velocity.lateral) * round_up(self._tau.n, LANES)
        fitting = max(1, int(_SUMS_MEMORY * resources.memory) // point_bytes)
        return min(fitting, self._rays.most_points(resources)) if self._rays else fitting

    def passes(self, resources: Resources) -> int:
        return divide_up(self._grid.size, self._most_points(resources))

    def part_output(self, part: Part) -> PartOutput:
        return self._split.of(part).part_output(self._count)

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        part_tile = self._split.of(part)
        passes = list(spans(0, part_tile.bins.size, self._most_points(resources)))
        for number, places in enumerate(passes):
            bins, stage = part_tile.bins.numbers(*places), resources.stage(number, len(passes))
            order = in_patches(self._grid, bins)
            bins, under = bins[order], self._under(bins[order], resources)
            sums = aligned_zeros(bins.size, self._count, under.every.slowness2.shape[1])
            self._add(self._migrator.blocks(read, bins, part_tile.traces, self._label, stage), under, sums, resources)
            for own in itertools.starmap(slice, spans(0, bins.size, _POINTS)):
                sums[own, :, : self._tau.n] *= self._gain(under.of(own), self._grid.centres_of(bins[own]))[:, None]
            for some in np.split(np.argsort(order), range(_POINTS, bins.size, _POINTS)):
                yield self._times.to_output(sums[some, :, : self._tau.n])
            del sums, under

    def _under(self, bins: Array, resources: Resources) -> _Under:
        tau, rules = self._tau, self._migrator.rules
        rows = bins.size if self._velocity.lateral else 1
        slowness2 = aligned_zeros(rows, round_up(tau.n, LANES))
        for start, end in spans(0, rows, _POINTS):
            slowness2[start:end] = self._velocity.at(self._grid.centres_of(bins[start:end]), padded_times(tau)) ** -2
        bending, blend = STRAIGHT, NO_BLEND
        if self._rays:
            bending, blend, across = self._rays.tables(bins, resources)
            rules = self._migrator.bent_rules(bending, across, tau)
        every = Times(rules, bending, slowness2)
        return _Under(self._migrator.points(bins), every, slowness2.min(axis=1), make_marks(tau, every), blend)

    def _add(self, blocks: Iterator[Block], under: _Under, sums: Array, resources: Resources) -> None:
        vectors = sums.shape[-1] // LANES
        slabs = runs(vectors, divide_up(vectors, SLAB))
        count = max(divide_up(2 * resources.threads, len(slabs)), len(sums) // _POINTS_A_CALL)
        owns = [(under.of(own), sums[own]) for own in itertools.starmap(slice, runs(len(sums), count))]
        pieces = [(own.points, (*own, slab, its_sums)) for slab in slabs for own, its_sums in owns]
        hands = min(len(pieces), _OWNERS_A_THREAD * resources.threads)
        owners = [Patches(pieces[hand::hands], self._migrator.radius) for hand in range(hands)]

        def add(block: Block, owner: Patches[tuple[Any, ...]]) -> None:
            for piece in owner.reached_by(block.stations):
                _image(*block, *piece, make_scratch())

        relay(add, blocks, owners, resources)

    def _live(self, under: _Under) -> Array:
        """(class, point, tau): how much of a flat event the mute leaves. With one v(t), one point stands for all."""
        tau, under = self._tau.values, under if self._velocity.lateral else under.of(slice(1))
        delays: Array | float = 0.0
        if self._rays:
            at_knots = [delays_at(under.every.bending, knot, self._half_offsets) for knot in under.blend.knots[:, 0]]
            delays = np.stack(at_knots, axis=1)[..., : tau.size]
        velocity = under.every.slowness2[:, : tau.size] ** -0.5
        return live_share(self._half_offsets, tau, velocity, self._limits.smute, self._last_time, delays)

    def _gain(self, under: _Under, points: Array) -> Array:
        tau, power = self._tau.values, self._limits.time_power(self._dimensions)
        gain = output_gain(tau, under.every.slowness2[:, : tau.size] ** -0.5, self._dimensions, power)
        if not self._gathers:  # the stack is a mean over the offsets that the mute leaves
            gain = gain / np.maximum(
                np.einsum("cp,cpt->pt", self._ground.shares(points), self._live(under)), _LEAST_LIVE
            )
        return gain.astype(np.float32)

    def fold(self, resources: Resources) -> Iterator[Array]:
        """Live traces to an output bin, near each output sample. It comes from the geometry alone."""
        sides = (self._grid.x.step, self._grid.y.step or self._grid.x.step)[: self._dimensions]
        cells = abs(math.prod(sides)) / self._ground.cell_area
        for first, stop in spans(0, self._grid.size, self._most_points(resources)):
            under = self._under(np.arange(first, stop), resources)
            for start, end in spans(0, stop - first, _POINTS):
                counts = cells * self._ground.fold(self._grid.centres(first + start, first + end))
                fold = counts[..., None] * self._times.nearest(self._live(under.of(slice(start, end))))
                yield fold.swapaxes(0, 1) if self._gathers else fold.sum(axis=0)
