"""Prestack migration velocity semblance (Lumley)."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, spans
from seisdmo.core.axes import Axis
from seisdmo.core.errors import require, require_choice, require_positive, warn
from seisdmo.core.geometry import Grid, Positions, centre_of
from seisdmo.core.survey import Survey
from seisdmo.core.velocity import VelocityField, check_velocity
from seisdmo.engines.prestack.bank import analytic_bank
from seisdmo.engines.prestack.bending import STRAIGHT
from seisdmo.engines.prestack.classes import OffsetClasses, even_classes
from seisdmo.engines.prestack.ground import Ground
from seisdmo.engines.prestack.migrator import Migrator
from seisdmo.engines.prestack.tables import Block, Labels, Points
from seisdmo.engines.prestack.weights import Limits
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Share, runs
from seisdmo.runtime.relay import relay
from seisdmo.runtime.resources import Resources, check_fits

from .fields import Rays
from .guide import Guide
from .last_step import Measure
from .marks import make_scratch, make_trials

TYPES, NORMS = ("offset", "trace", "nmo"), ("none", "slice")
_scan = Kernel("seisdmo.mvasemb.kernels", "scan")
_SLICES = 1024  # of offset, from which classes are put together
_OUTLINE_TIMES = 64
_SUMS_MEMORY = 0.6  # of the run's
_LONGEST_SMOOTHING = 10.0  # seconds


@dataclass(frozen=True)
class Options:
    """The keys of mvasemb that seisdmo pstm lacks."""

    type: str = "offset"
    nh: int = 12
    smooth: float = 0.03
    offweight: float = 0.0
    norm: str = "none"

    def __post_init__(self) -> None:
        require_choice("type", self.type, TYPES)
        require_choice("norm", self.norm, NORMS)
        require_positive(nh=self.nh)
        require(self.smooth >= 0 and self.offweight >= 0, "smooth= and offweight= cannot be negative")
        require(self.smooth <= _LONGEST_SMOOTHING, f"smooth={self.smooth:g} is longer than any wavelet; give seconds")


class VelocityScan(Operator):
    """Raw traces to each panel's sums, which add across shares of the traces."""

    last_step: Measure

    def __init__(
        self,
        time: Axis,
        survey: Survey,
        grid: Grid,
        velocities: Axis,
        tau: Axis,
        limits: Limits,
        options: Options,
        guide: VelocityField | None = None,
    ) -> None:
        """Given a `guide`, rays are curved."""
        require(velocities.n == 1 or velocities.step != 0, "dv=0 repeats one velocity; give the step")
        check_fits(48 * velocities.n * tau.n * options.nh, "one panel", "lower nv=, ntau= or nh=")
        speeds = check_velocity(velocities.values, "v0")
        self._grid, self._longest, self._offweight = grid, survey.longest or 1.0, options.offweight
        self._by_class, self._by_bin = options.type == "offset", options.type == "nmo"
        dimensions = 0 if self._by_bin else survey.dimensions
        if self._by_bin:
            limits = replace(limits, aperture=None, divergence=False, obliquity=False)
        self._tau, self._limits, self._dimensions = tau, limits, dimensions
        self._guide = Guide(guide, grid, tau, time.last, survey.longest / speeds.min()) if guide else None
        extremes = np.array([speeds.min(), speeds.max() * (self._guide.excess if self._guide else 1)])
        self._migrator = Migrator(time, tau, survey, grid, limits, extremes, dimensions, analytic_bank)
        survey.check_touches(grid, 0.0 if self._by_bin else self._migrator.reach)
        if self._by_bin:
            self._migrator.reach = math.inf  # the bins choose the traces
        slices = OffsetClasses.measure(survey, self._slices, _SLICES)
        self._class_of = even_classes(slices.counts, options.nh if self._by_class else 1)
        classes = slices.merged(self._class_of)
        if self._by_class and classes.counts.size == 1:
            warn("there is only one offset class, so type=offset shows nothing; try type=trace")
        self._ground = None if self._by_bin else Ground(survey, self._classes, classes.counts.size)
        self._area = float(classes.areas[0])
        self._trials = make_trials(np.sort(speeds))
        self._order = slice(None, None, -1 if velocities.step < 0 else 1)
        self.last_step = Measure(
            type=options.type,
            tau=tau,
            velocity=velocities,
            half_offsets=classes.half_offsets.tolist(),
            weights=self._offset_weights(classes.half_offsets).tolist() if self._by_class else [1.0],
            smute=limits.smute,
            last_time=time.last,
            fades_end=True,
            smooth=options.smooth,
            norm=options.norm,
            dimensions=dimensions,
            time_power=limits.time_power(dimensions),
            area=self._area,
            guide=_outline(guide, grid, tau) if guide else None,
        )

    def _offset_weights(self, half_lengths: Array) -> Array:
        return (half_lengths / self._longest) ** self._offweight

    def _slices(self, half_lengths: Array) -> Array:
        return np.minimum(half_lengths / self._longest * _SLICES + 1e-6, _SLICES - 1).astype(np.intp)

    def _classes(self, half_lengths: Array) -> Array:
        return self._class_of[self._slices(half_lengths)]

    def _label(self, positions: Positions) -> Labels:
        lengths = positions.half_length
        classes = self._classes(lengths)
        if self._by_bin:
            bins = self._grid.nearest_bins(positions.midpoint)
        else:
            doubled = np.rint(2 * self._grid.to_bins(positions.midpoint)) @ np.array([1, self._grid.x.n])
            bins = np.clip(doubled, 0, 2 * self._grid.size).astype(np.int64)
        areas = self._ground.areas(positions.midpoint, classes) if self._ground else self._area
        weights = areas if self._by_class else self._offset_weights(lengths) * areas / self._area
        return Labels(np.asarray(weights), classes, bins)

    def _panel_runs(self, resources: Resources) -> list[tuple[int, int]]:
        fitting = int(_SUMS_MEMORY * resources.memory) // (4 * math.prod(self.last_step.record))
        return list(spans(0, self._grid.size, max(1, fitting)))

    def passes(self, resources: Resources) -> int:
        return len(self._panel_runs(resources))

    def stream(self, read: Read, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        passes, record = self._panel_runs(resources), self.last_step.record
        classes, nv, fields, size = record
        for number, (first, stop) in enumerate(passes):
            points, rays = self._migrator.points(first, stop), self._rays(first, stop, resources)
            sums = aligned_zeros(stop - first, classes, size // LANES, nv, fields, LANES)
            blocks = self._migrator.blocks(read, points, self._label, resources.stage(number, len(passes)), share)
            self._add(blocks, points, rays, first, sums, resources)
            for start, end in spans(0, stop - first, resources.rows(sums[0].nbytes)):
                times_last = np.moveaxis(sums[start:end], 2, 4)
                yield np.array(times_last[:, :, self._order], order="C").reshape(-1, *record)
            del sums, times_last

    def _rays(self, first: int, stop: int, resources: Resources) -> Rays:
        if not self._guide:
            return Rays(self._migrator.rules, STRAIGHT, np.zeros(stop - first, np.int64))
        bending, knots = self._guide.tables(first, stop, self._limits, self._dimensions, resources)
        rules = self._migrator.bent_rules(bending, self._guide.across, self._tau)
        return Rays(rules, bending, knots)

    def _add(
        self, blocks: Iterator[Block], points: Points, rays: Rays, first: int, sums: Array, resources: Resources
    ) -> None:
        """A thread owns a vector of times, in every panel, so it needs only that part of each trace."""
        trials, vectors = self._trials, sums.shape[2]

        def add(block: Block, piece: tuple[tuple[int, int], int]) -> None:
            _scan(*block, rays, points, first, trials, *piece, sums, self._by_bin, make_scratch(trials))

        speeds = runs(trials.speeds.size, divide_up(2 * resources.threads, vectors))
        relay(add, blocks, list(itertools.product(speeds, range(vectors))), resources)


def _outline(guide: VelocityField, grid: Grid, tau: Axis) -> list[float]:
    """Enough of the guide for a merge to follow the mute."""
    times = Axis(_OUTLINE_TIMES, 0.0, max(tau.last, tau.step) / (_OUTLINE_TIMES - 1))
    return guide.at(centre_of(grid)[None], times)[0].tolist()
