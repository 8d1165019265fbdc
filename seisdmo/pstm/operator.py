"""Prestack Kirchhoff time migration with a velocity field."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, round_up, spans
from seisdmo.core.axes import Axis
from seisdmo.core.class_coverage import ClassCoverage, LiveClasses
from seisdmo.core.earth import Earth
from seisdmo.core.geometry import Grid, Positions
from seisdmo.core.mutes import past_tapers
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.survey import Survey
from seisdmo.engines.interpolation.resampler import HALF_WIDTH, Resampler, coarsest_step
from seisdmo.engines.prestack.area_weights import AreaWeights
from seisdmo.engines.prestack.end_fade import image_end_fade
from seisdmo.engines.prestack.filter_bank import parabolic_bank
from seisdmo.engines.prestack.migrator import Migrator
from seisdmo.engines.prestack.rays import PrestackRays
from seisdmo.engines.prestack.tables import MUTE_TAPER, Block, Labels, Points, Stations
from seisdmo.engines.prestack.weights import FlatEventMute, MigrationOptions, mute_taper, output_gain
from seisdmo.engines.traveltime.moveout import MoveoutMute
from seisdmo.engines.traveltime.table import NO_BLEND, Blend, padded
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput, runs
from seisdmo.runtime.relay import relay
from seisdmo.runtime.resources import Resources

from .nodes import SLAB, Nodes, TimeTables, make_nodes, make_scratch

_image = Kernel("seisdmo.pstm.kernels", "image")
_image_from_stations = Kernel("seisdmo.pstm.kernels", "image_from_stations")
Patch = TypeVar("Patch")
_SAME_STEP = 0.02  # relative
_PATCH_ROWS = 8  # of a band of bins, which is taken column by column
_STACK_CLASSES = 32  # a stack's mute is measured in this many classes
_POINTS = 64  # whose velocities and gains are worked out together
_POINTS_A_CALL = 128  # their sums stay in the level-2 cache from trace to trace
_OWNERS_A_THREAD = 3
_TABLES_A_POINT = 6  # as long as a trace, while the nodes of a lateral velocity are made
_SUMS_MEMORY = 0.6  # of the run's
_MOST_COVERAGE = 2**16  # values of its maps, which go in a header
_LEAST_LIVE = 0.05  # of the offsets; where the mute leaves less, the stack fades


class _ImageTimes:
    """The times at which the kernel images, and the way from those to the output's.

    It is quick where they are no further apart than the filter bank's samples, which are `step` apart. So coarser
    output times are picked from finer ones; and where fmax= has made the bank coarse, finer ones are interpolated.
    """

    def __init__(self, output: Axis, step: float, is_band_limited: bool) -> None:
        if is_band_limited and output.step < step:
            count = math.ceil((output.last - output.origin) / step) + 1 + 2 * HALF_WIDTH
            self.axis = Axis(count, output.origin - HALF_WIDTH * step, step)
            positions = (output.values - self.axis.origin) / step
            self._between: Resampler | None = Resampler(positions, count)
        else:
            finer = max(1, math.ceil(output.step / step - _SAME_STEP))
            self.axis = Axis((output.n - 1) * finer + 1, output.origin, output.step / finer)
            positions, self._between = finer * np.arange(output.n, dtype=float), None
        self._nearest = np.rint(positions).astype(np.intp)

    def nearest(self, values: Array) -> Array:
        return values.take(self._nearest, axis=-1)

    def to_output(self, traces: Array) -> Array:
        if not self._between:
            return self.nearest(traces)
        return self._between.forward(traces.reshape(-1, self.axis.n)).reshape(*traces.shape[:-1], -1)


def _in_patches(grid: Grid, bins: Array) -> Array:
    """An order of these bins in which any run lies close together."""
    rows, columns = np.divmod(bins, grid.x.n)
    return np.lexsort((columns, (rows - rows.min()) // _PATCH_ROWS))


class _Patches(Generic[Patch]):
    """Compact patches of image points, so that a block of traces visits only those within `radius` of it."""

    def __init__(self, patches: Sequence[tuple[Points, Patch]], radius: float) -> None:
        self._patches = [patch for _, patch in patches]
        self._low = np.array([np.min(points, axis=1) for points, _ in patches]) - radius
        self._high = np.array([np.max(points, axis=1) for points, _ in patches]) + radius

    def reached_by(self, stations: Stations) -> Iterator[Patch]:
        midpoints = np.array([stations.sx + stations.gx, stations.sy + stations.gy]) / 2
        meets = (self._low <= midpoints.max(axis=1)) & (self._high >= midpoints.min(axis=1))
        return (self._patches[number] for number in np.flatnonzero(meets.all(axis=1)))


class _ImagePoints(NamedTuple):
    """All that the kernel needs to know of some image points, in the order that it takes them."""

    points: Points
    every: TimeTables
    least_slowness2: Array  # of each row
    nodes: Nodes
    blend: Blend

    def of(self, own: slice) -> "_ImagePoints":
        rows, nodes = own if len(self.least_slowness2) > 1 else slice(1), self.nodes
        every, ends, middles = (
            times._replace(slowness2=times.slowness2[rows]) for times in (self.every, nodes.ends, nodes.middles)
        )
        kinks, is_interpolated = nodes.slowness_kinks[rows], nodes.is_interpolated[rows]
        nodes = nodes._replace(ends=ends, middles=middles, slowness_kinks=kinks, is_interpolated=is_interpolated)
        points, blend = Points(*(each[own] for each in self.points)), Blend(*(each[own] for each in self.blend))
        return _ImagePoints(points, every, self.least_slowness2[rows], nodes, blend)


class PrestackMigration(Operator):
    """A stack (y, x, tau) or, given `classes`, gathers (y, x, class, tau)."""

    def __init__(
        self,
        time: Axis,
        tau: Axis,
        survey: Survey,
        grid: Grid,
        earth: Earth,
        options: MigrationOptions,
        classes: OffsetClasses | None,
        split: str | None = None,
    ) -> None:
        step = coarsest_step(time, options.fmax)
        self._times = _ImageTimes(tau, step, is_band_limited=step > time.step)
        tau = self._times.axis
        self._tau, self._grid, self._earth, self._gathers = tau, grid, earth, classes is not None
        self._options, self._dimensions = options, survey.dimensions
        self._mute = FlatEventMute(options.smute, time.last, earth.topography, image_end_fade(time))
        self._rays = None
        if not earth.is_straight:
            self._rays = PrestackRays(earth, grid, tau, time.last, survey.longest, for_scan=False)
        velocities = np.array([earth.slowest, max(earth.fastest, self._rays.fastest if self._rays else 0)])
        rms = np.array(earth.extremes(padded(tau).values)) if earth.topography else velocities
        self._migrator = Migrator(
            time,
            tau,
            survey,
            grid,
            options,
            velocities,
            survey.dimensions,
            parabolic_bank,
            earth.topography,
            rms,
            image_end_fade(time),
        )
        survey.check_touches(grid, self._migrator.radius)
        self._survey, self._time = survey, time
        self._classes = classes or OffsetClasses.regular(
            Axis(_STACK_CLASSES + 1, 0.0, (survey.longest or 1.0) / _STACK_CLASSES)
        )
        self._half_offsets = self._classes.mean_half_offsets(survey)
        self._area_weights = AreaWeights(survey, self._classes, pooled=not self._gathers)
        self._count = classes.count if classes else 1
        self._split = self._migrator.split_among_parts(tau.n, self._count * tau.n, split)

    def _label(self, positions: Positions) -> Labels:
        classes = self._classes.of(positions)
        zeros = np.zeros_like(classes)
        areas = self._area_weights.areas(positions.midpoint, classes)
        return Labels(areas, classes if self._gathers else zeros, bin=zeros)

    def _most_points(self, resources: Resources) -> int:
        point_bytes = 4 * (self._count + _TABLES_A_POINT * self._earth.lateral) * round_up(self._tau.n, LANES)
        fitting = max(1, int(_SUMS_MEMORY * resources.memory) // point_bytes)
        return min(fitting, self._rays.most_bins(resources)) if self._rays else fitting

    def passes(self, resources: Resources) -> int:
        return divide_up(self._grid.size, self._most_points(resources))

    def part_output(self, part: Part) -> PartOutput:
        return self._split.of(part).part_output(self._count)

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        part_tile = self._split.of(part)
        passes = list(spans(0, part_tile.bins.size, self._most_points(resources)))
        for number, places in enumerate(passes):
            bins, stage = part_tile.bins.numbers(*places), resources.stage(number, len(passes))
            order = _in_patches(self._grid, bins)
            bins, image = bins[order], self._image_points(bins[order], resources)
            sums = aligned_zeros(bins.size, self._count, image.every.slowness2.shape[1])
            self._add(self._migrator.blocks(read, bins, part_tile.traces, self._label, stage), image, sums, resources)
            for own in itertools.starmap(slice, spans(0, bins.size, _POINTS)):
                sums[own, :, : self._tau.n] *= self._gain(image.of(own), self._grid.centres_of(bins[own]))[:, None]
            for some in np.split(np.argsort(order), range(_POINTS, bins.size, _POINTS)):
                yield self._times.to_output(sums[some, :, : self._tau.n])
            del sums, image

    def _image_points(self, bins: Array, resources: Resources) -> _ImagePoints:
        tau, parameters = self._tau, self._migrator.parameters
        rows = bins.size if self._earth.lateral else 1
        slowness2 = aligned_zeros(rows, round_up(tau.n, LANES))
        for start, end in spans(0, rows, _POINTS):
            slowness2[start:end] = self._earth.rms_at(self._grid.centres_of(bins[start:end]), padded(tau)) ** -2
        blend = NO_BLEND
        if self._rays:
            used, blend = self._rays.control.around_bins(bins).renumbered()
            parameters = self._rays.corrected(parameters, used, self._options, self._dimensions, resources)
        every = TimeTables(parameters, slowness2, np.sqrt(parameters.vertical2))
        return _ImagePoints(self._migrator.points(bins), every, slowness2.min(axis=1), make_nodes(tau, every), blend)

    def _add(self, blocks: Iterator[Block], image: _ImagePoints, sums: Array, resources: Resources) -> None:
        vectors = sums.shape[-1] // LANES
        slabs = runs(vectors, divide_up(vectors, SLAB))
        count = max(divide_up(2 * resources.threads, len(slabs)), len(sums) // _POINTS_A_CALL)
        owns = [(image.of(own), sums[own]) for own in itertools.starmap(slice, runs(len(sums), count))]
        pieces = [(own.points, (*own, slab, its_sums)) for slab in slabs for own, its_sums in owns]
        hands = min(len(pieces), _OWNERS_A_THREAD * resources.threads)
        owners = [_Patches(pieces[hand::hands], self._migrator.radius) for hand in range(hands)]
        kernel = _image_from_stations if self._earth.topography else _image

        def add(block: Block, owner: _Patches[tuple[Any, ...]]) -> None:
            for piece in owner.reached_by(block.stations):
                kernel(*block, *piece, make_scratch())

        relay(add, blocks, owners, resources)

    def _live(self, image: _ImagePoints) -> Array:
        """(class, point, tau): how much of a flat event the mute leaves. With one v(t), one point stands for all."""
        tau, image = self._tau.values, image if self._earth.lateral else image.of(slice(1))
        parameters = image.every.parameters
        of_rays: Sequence[Any] = 0.0, parameters.incidence
        if self._rays:
            found = self._rays.of_flat_events_in(parameters, image.blend.points[:, 0], self._half_offsets)
            of_rays = [each[..., : tau.size] for each in found]
        return self._mute.live_fraction(self._half_offsets, tau, image.every.slowness2[:, : tau.size] ** -0.5, *of_rays)

    def _gain(self, image: _ImagePoints, points: Array) -> Array:
        tau, power = self._tau.values, self._options.time_power(self._dimensions)
        gain = output_gain(tau, image.every.slowness2[:, : tau.size] ** -0.5, self._dimensions, power)
        if not self._gathers:  # the stack is a mean over the offsets that the mute leaves
            live = np.einsum("cp,cpt->pt", self._area_weights.stack_fractions(points), self._live(image))
            gain = gain / np.maximum(live, _LEAST_LIVE)
        return gain.astype(np.float32)

    def fold(self, resources: Resources) -> Iterator[Array]:
        """Live traces to an output bin, near each output sample. It comes from the geometry alone."""
        sides = (self._grid.x.step, self._grid.y.step or self._grid.x.step)[: self._dimensions]
        cells = abs(math.prod(sides)) / self._area_weights.cell_area
        for first, stop in spans(0, self._grid.size, self._most_points(resources)):
            image = self._image_points(np.arange(first, stop), resources)
            for start, end in spans(0, stop - first, _POINTS):
                counts = cells * self._area_weights.fold(self._grid.centres(first + start, first + end))
                fold = counts[..., None] * self._times.nearest(self._live(image.of(slice(start, end))))
                yield fold.swapaxes(0, 1) if self._gathers else fold.sum(axis=0)

    def coverage(self) -> ClassCoverage:
        """Of gathers. It too comes from the geometry alone."""
        time, grid, options, classes = self._time, self._grid, self._options, self._classes
        contents = classes.contents(self._survey, time, grid.rotate)
        # Each limit is taken where its taper begins.
        smute = options.smute - mute_taper(options.smute)
        amute = options.amute and math.degrees(
            math.atan(math.tan(math.radians(options.amute)) * math.sqrt(1 - MUTE_TAPER))
        )
        last_time = time.last * (1 - image_end_fade(time))
        live = MoveoutMute(self._earth.slowest_anywhere(time), smute, last_time, amute=amute).apply(
            past_tapers(contents.outer, time)
        )
        first, last = (np.clip(each, time.origin, time.last) for each in (live.mute, np.minimum(live.end, last_time)))
        every = max(1, round(self._area_weights.smoothing / abs(grid.x.step)))
        while (grid.x.n // every + 1) * (grid.y.n // every + 1) * classes.count > max(_MOST_COVERAGE, classes.count):
            every += 1
        columns, rows = (np.minimum(np.arange(0, axis.n + every - 1, every), axis.n - 1) for axis in (grid.x, grid.y))
        points = grid.centres_of((rows[:, None] * grid.x.n + columns).ravel())
        weights = self._area_weights.evenness(points, contents.half_offsets).reshape(rows.size, columns.size, -1)
        return ClassCoverage(
            LiveClasses(*contents[:4], first, last), weights, every, self._earth.topography, smute, last_time
        )
