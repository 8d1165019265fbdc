"""Prestack migration velocity semblance (Lumley)."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, divide_up, spans
from seisdmo.core.axes import USUAL_STEP, Axis
from seisdmo.core.earth import CURVED, RAYS, STRAIGHT, Earth, check_velocity
from seisdmo.core.errors import require, require_choice, warn
from seisdmo.core.geometry import Grid, Positions
from seisdmo.core.offset_classes import OffsetClasses
from seisdmo.core.options import COUNT, NON_NEGATIVE, NUMBER, Options, choice, key
from seisdmo.core.survey import Survey
from seisdmo.core.topography import Topography
from seisdmo.engines.parts.reach import Reach
from seisdmo.engines.prestack.area_weights import AreaWeights
from seisdmo.engines.prestack.filter_bank import analytic_bank
from seisdmo.engines.prestack.migrator import Migrator
from seisdmo.engines.prestack.rays import PrestackRays
from seisdmo.engines.prestack.tables import Block, Labels, MigrationParameters
from seisdmo.engines.prestack.weights import MigrationOptions
from seisdmo.runtime.native.kernel import Kernel
from seisdmo.runtime.operator import Operator, Read
from seisdmo.runtime.partition import WHOLE, Part, PartOutput, runs
from seisdmo.runtime.relay import relay_with_pauses
from seisdmo.runtime.resources import Resources, check_fits
from seisdmo.runtime.tasks import Pause, Pending, Sums, Task, Tasks, never

from .last_step import Semblance, trial_earths
from .nodes import make_scratch, make_trials

_TYPE = choice("offset", "trace", "nmo")
_POWER = NUMBER._replace(wanted="a power, or y for 1 or n for 0", synonyms={"y": 1, "n": 0})
_LONGEST_SMOOTHING = 10.0  # seconds
_scan = Kernel("seisdmo.mvasemb.kernels", "scan")
_scan_from_stations = Kernel("seisdmo.mvasemb.kernels", "scan_from_stations")
_OWN_BIN = 0.51  # bins from a midpoint, with room for rounding
_OUTLINE_TIMES = 64
_USUAL_SMOOTHING = 0.03  # seconds
_SUMS_MEMORY = 0.6  # of the run's


class SemblanceOptions(Options):
    """How agreement among the migrated traces is measured."""

    type: str = key(_TYPE, "offset", "Semblance across offset classes, across traces, or of each bin after NMO.")
    nh: int = key(COUNT, 12, "Number of offset classes, which hold about as many traces each.")
    smooth: float = key(NON_NEGATIVE, _USUAL_SMOOTHING, "Length of the vertical smoothing.", "s")
    offweight: float = key(_POWER, 0.0, "Weight traces by this power of their offset.")
    norm: str = key(choice("none", "slice"), "none", "slice scales each time of a panel to a peak of 1.")

    def check(self) -> None:
        require(self.offweight >= 0, "offweight= cannot be negative; give a power such as 1")


def _wavelet_stretch(smooth: float, step: float) -> float:
    """The wavelet's length over the usual one. The step is a poor measure of it, since data may be finely sampled."""
    return max(smooth / _USUAL_SMOOTHING, step / (2 * USUAL_STEP)) if smooth else step / USUAL_STEP


def guide_of(earth: Earth | None, rays: str | None) -> Earth | None:
    """The earth that was given, unless rays are to be straight."""
    require_choice("rays", rays or STRAIGHT, RAYS)
    require(earth or rays in (None, STRAIGHT), f"rays={rays} needs vel=, a rough velocity whose shape the scan scales")
    if earth and earth.is_straight and not rays:
        warn(f"vel= only guides curved rays, and is not used; give rays={CURVED}")
    return None if earth is None or earth.is_straight else earth


class VelocityScan(Operator):
    """Raw traces to each panel's sums, which add across parts."""

    last_step: Semblance

    def __init__(
        self,
        time: Axis,
        survey: Survey,
        grid: Grid,
        velocities: Axis,
        tau: Axis,
        migration: MigrationOptions,
        options: SemblanceOptions,
        guide: Earth | None = None,
        split: str | None = None,
        etas: Axis | None = None,
        topography: Topography | None = None,
    ) -> None:
        """Given a `guide`, rays follow its law. A guide is rough, so each panel takes its nearest control point's.

        Each of `etas` in turn is given to all the guide's layers.
        """
        require(velocities.n == 1 or velocities.step != 0, "dv=0 repeats one velocity; give the step")
        count = velocities.n * (etas.n if etas else 1)
        check_fits(48 * count * tau.n * options.nh, "one panel", f"lower nv=, {'neta=, ' * bool(etas)}ntau= or nh=")
        require(
            options.smooth <= _LONGEST_SMOOTHING * max(time.step / USUAL_STEP, 1),
            f"smooth={options.smooth:g} is longer than any wavelet; give seconds",
        )
        require(
            survey.longest or not options.offweight,
            f"offweight={options.offweight:g} gives no weight to zero offsets, and these data have no others; drop it",
        )
        stretch = _wavelet_stretch(options.smooth, time.step)
        trials = check_velocity(velocities.values, "v0")
        self._grid, self._longest, self._offweight = grid, survey.longest or 1.0, options.offweight
        self._by_class, self._by_bin = options.type == "offset", options.type == "nmo"
        dimensions = 0 if self._by_bin else survey.dimensions
        if self._by_bin:
            migration = replace(migration, aperture=None, divergence=False, obliquity=False)
        self._migration, self._dimensions = migration, dimensions
        guide, longest = guide and guide.under(topography), survey.longest / trials.min()
        self._rays = [
            PrestackRays(earth, grid, tau, time.last, longest, for_scan=True) if earth else None
            for earth in trial_earths(guide, etas)
        ]
        rms = np.array([trials.min(), trials.max()])
        extremes = rms * [1, max(rays.fastest if rays else 1 for rays in self._rays)]
        bank = functools.partial(analytic_bank, stretch=stretch)
        self._migrator = Migrator(time, tau, survey, grid, migration, extremes, dimensions, bank, topography, rms)
        survey.check_touches(grid, 0.0 if self._by_bin else self._migrator.radius)
        if self._by_bin:
            self._migrator.reach = Reach(grid, np.full(2, _OWN_BIN))
        self._classes, half_offsets = OffsetClasses.of_equal_fold(survey, options.nh if self._by_class else 1)
        if self._by_class and self._classes.count == 1:
            warn("there is only one offset class, so type=offset shows nothing; try type=trace")
        self._area_weights = None if self._by_bin else AreaWeights(survey, self._classes)
        sides = np.hypot([survey.length, survey.width], survey.spacing)
        self._area = float(sides[: survey.dimensions].prod() / survey.count)  # or a length, for each trace
        self._trials = make_trials(np.sort(trials))
        self._order = slice(None, None, -1 if velocities.step < 0 else 1)
        self.last_step = Semblance(
            type=options.type,
            tau=tau,
            velocity=velocities,
            half_offsets=half_offsets.tolist(),
            weights=self._offset_weights(half_offsets).tolist() if self._by_class else [1.0],
            smute=migration.smute,
            last_time=time.last,
            fades_end=True,
            stretch=None if stretch == 1 else stretch,
            smooth=options.smooth,
            norm=options.norm,
            dimensions=dimensions,
            time_power=migration.time_power(dimensions),
            area=self._area,
            guide=_outline(guide, grid, tau) if guide else None,
            eta=etas,
            amute=migration.amute,
            ground=topography.record() if topography else None,
        )
        self._split = self._migrator.split_among_parts(tau.n * count, math.prod(self.last_step.record), split)

    def _offset_weights(self, half_lengths: Array) -> Array:
        return (half_lengths / self._longest) ** self._offweight

    def _label(self, panels: Array, positions: Positions) -> Labels:
        """The kernel knows a panel by its place among these flat numbers."""
        lengths = positions.half_length
        classes = self._classes.of(positions)
        if self._by_bin:
            nearest = self._grid.nearest_bins(positions.midpoint)
            bins = np.searchsorted(panels, nearest).clip(max=panels.size - 1)
            bins = np.where(panels[bins] == nearest, bins, -1)
        else:
            doubled = np.rint(2 * self._grid.to_bins(positions.midpoint))
            opposite = (half @ np.array([1, self._grid.x.n]) for half in (doubled // 2, doubled - doubled // 2))
            bins = np.add(*(np.searchsorted(panels, each.astype(np.int64)) for each in opposite))
        areas = self._area_weights.areas(positions.midpoint, classes) if self._area_weights else self._area
        weights = areas if self._by_class else self._offset_weights(lengths) * areas / self._area
        return Labels(np.asarray(weights), classes, bins)

    def _most_panels(self, resources: Resources) -> int:
        fitting = max(1, int(_SUMS_MEMORY * resources.memory) // (4 * math.prod(self.last_step.record)))
        rays = self._rays[-1]
        if rays and (len(self._rays) > 1 or self.last_step.ground):  # then the tables may be the larger
            return min(fitting, rays.most_bins(resources, len(self._rays)))
        return fitting

    def passes(self, resources: Resources) -> int:
        return divide_up(self._grid.size, self._most_panels(resources))

    def part_output(self, part: Part) -> PartOutput:
        return self._split.of(part).part_output(1)

    def tasks(self, read: Read, resources: Resources, part: Part) -> Tasks:
        def fitting(task: Task) -> list[Task]:
            passes = spans(0, task.bins.size, self._most_panels(resources))
            return [task.of(task.bins.between(*places), task.members) for places in passes]

        tile, sums = self._split.of(part), functools.partial(self._sums, read)
        whole = Task(tile.bins, range(1), Pending(*tile.traces))
        return Tasks(tile.bins, math.prod(self.last_step.record), 1, [whole], fitting, self._split.traces_of, sums)

    def stream(self, read: Read, resources: Resources, part: Part = WHOLE) -> Iterator[Array]:
        tasks = self.tasks(read, resources, part)
        passes = tasks.fitting(tasks.whole[0])
        for number, task in enumerate(passes):
            yield from next(self._sums(read, [task], never, resources.stage(number, len(passes)))).blocks

    def _sums(self, read: Read, tasks: list[Task], pause: Pause, resources: Resources) -> Iterator[Sums]:
        record, panels = self.last_step.record, tasks[0].bins.numbers(0, tasks[0].bins.size)
        (classes, _, fields, size), nv = record, self._trials.velocities.size
        sums = aligned_zeros(len(self._rays), panels.size, classes, size // LANES, nv, fields, LANES)

        def records() -> Iterator[Array]:
            for start, end in spans(0, panels.size, resources.rows(4 * math.prod(record))):
                times_last = np.moveaxis(sums[:, start:end], (0, 3), (2, 5))
                yield np.array(times_last[:, :, :, self._order], order="C").reshape(-1, *record)

        for task in tasks:
            blocks = self._migrator.blocks(
                read, panels, task.pending, functools.partial(self._label, panels), resources
            )
            for _ in self._add(blocks, panels, sums, pause, resources):
                yield Sums(0, records())
                if not tasks[-1].pending.is_empty:
                    sums.fill(0)

    def _add(
        self, blocks: Iterator[Block], panels: Array, sums: Array, pause: Pause, resources: Resources
    ) -> Iterator[None]:
        """A thread owns one eta and a vector of times, in every panel, so it needs only that part of each trace."""
        trials, vectors, points = self._trials, sums.shape[3], self._migrator.points(panels)
        tables = [self._tables(rays, panels, resources) for rays in self._rays]
        kernel = _scan_from_stations if self.last_step.ground else _scan

        def add(block: Block, piece: tuple[int, tuple[int, int], int]) -> None:
            eta, *own = piece
            kernel(*block, *tables[eta], points, trials, *own, sums[eta], self._by_bin, make_scratch(trials))

        velocities = runs(trials.velocities.size, divide_up(2 * resources.threads, vectors * len(tables)))
        owners = list(itertools.product(range(len(tables)), velocities, range(vectors)))
        return relay_with_pauses(add, blocks, owners, pause, resources)

    def _tables(
        self, rays: PrestackRays | None, panels: Array, resources: Resources
    ) -> tuple[MigrationParameters, Array]:
        """With each panel's control point."""
        if not rays:
            return self._migrator.parameters, np.zeros(panels.size, np.int64)
        used, controls = np.unique(rays.control.around_bins(panels).points[:, 0], return_inverse=True)
        return rays.corrected(self._migrator.parameters, used, self._migration, self._dimensions, resources), controls


def _outline(guide: Earth, grid: Grid, tau: Axis) -> dict[str, Any]:
    """Enough of the guide for a merge to follow the mute."""
    times = Axis(_OUTLINE_TIMES, 0.0, max(tau.last, tau.step) / (_OUTLINE_TIMES - 1))
    return guide.averaged(grid.centre[None], times).record()
