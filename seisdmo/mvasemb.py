"""Prestack migration velocity semblance (Lumley)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .arrays import LANES, Array, aligned_zeros, as_samples, round_up, spans
from .axes import Axis
from .errors import require, require_choice, require_positive, warn
from .geometry import Acquisition, Grid, Positions
from .native import Kernel
from .operator import Read, reader_of
from .partition import WHOLE, Share, runs
from .prestack import Limits, Migrator, class_statistics
from .prestack.tables import Block
from .resources import Resources, check_fits
from .semblance import Measure
from .survey import Survey, live_positions
from .velocity import check_velocity

TYPES, NORMS = ("offset", "trace", "nmo"), ("none", "slice")
CLASSES, SMOOTH = 12, 0.03
_scan = Kernel("seisdmo.prestack.kernels", "scan")
_HISTOGRAM = 1024


def output_times(time: Axis, dtau: float | None, ntau: int | None, tau0: float | None) -> Axis:
    """By default about every 16 ms, on input samples, to the end of the record."""
    require_positive(dtau=dtau, ntau=ntau)
    step = dtau or time.step * min(10, max(1, round(0.016 / time.step)))
    first = time.origin if tau0 is None else tau0
    require(first <= time.last, f"tau0={first:g} is after the last sample, {time.last:g} s; give seconds")
    return Axis(ntau or math.floor((time.last - first) / step + 1e-6) + 1, first, step, "Time", "s")


class VelocityScan:
    def __init__(
        self,
        time: Axis,
        survey: Survey,
        grid: Grid,
        velocities: Axis,
        tau: Axis,
        limits: Limits,
        kind: str,
        nh: int,
        smooth: float,
        offweight: float,
        norm: str,
    ) -> None:
        require_choice("type", kind, TYPES)
        require_choice("norm", norm, NORMS)
        require_positive(nh=nh)
        require(smooth >= 0 and offweight >= 0, "smooth= and offweight= cannot be negative")
        require(smooth <= 10, f"smooth={smooth:g} is longer than any wavelet; give seconds")
        require(velocities.n == 1 or velocities.step != 0, "dv=0 repeats one velocity; give the step")
        check_fits(48 * velocities.n * tau.n * nh, "one panel", "lower nv=, ntau= or nh=")
        speeds = check_velocity(velocities.values, "v0")
        self._grid, self._longest, self._offweight = grid, survey.longest or 1.0, offweight
        self._kind = kind
        dimensions = 0 if kind == "nmo" else survey.dimensions
        if kind == "nmo":
            limits = replace(limits, aperture=None, divergence=False, obliquity=False)
        self._migrator = Migrator(time, tau, survey, grid, limits, speeds, dimensions, analytic=True)
        if kind == "nmo":
            self._migrator.reach = math.inf  # the bins choose the traces
        survey.check_touches(grid, 0.0 if kind == "nmo" else self._migrator.reach)
        self._class_of = self._even_classes(survey, nh if kind == "offset" else 1)
        count = int(self._class_of.max()) + 1
        if kind == "offset" and count == 1:
            warn("there is only one offset class, so type=offset shows nothing; try type=trace")
        _, offsets, self._areas = class_statistics(survey, self._classes, count)
        self._slowness2 = (np.sort(speeds) ** -2).astype(np.float32)
        self._order = slice(None, None, -1 if velocities.step < 0 else 1)
        self.panel_shape = (count, velocities.n, 2 if kind == "offset" else 4, round_up(tau.n, LANES))
        weights = (offsets / self._longest) ** offweight if kind == "offset" else np.ones(1)
        self.measure = Measure(
            kind,
            tau,
            velocities,
            offsets.tolist(),
            weights.tolist(),
            limits.smute,
            time.last,
            smooth,
            norm,
            dimensions,
            limits.time_power(dimensions),
            float(self._areas[0]),
        )

    def _slices(self, half_lengths: Array) -> Array:
        return np.minimum(half_lengths / self._longest * _HISTOGRAM + 1e-6, _HISTOGRAM - 1).astype(np.intp)

    def _classes(self, half_lengths: Array) -> Array:
        return self._class_of[self._slices(half_lengths)]

    def _even_classes(self, survey: Survey, count: int) -> Array:
        """The class of each thin slice of offset, such that classes hold about as many traces each."""
        counts = np.zeros(_HISTOGRAM)
        for positions in live_positions(survey.acquisition):
            counts += np.bincount(self._slices(positions.half_length), minlength=_HISTOGRAM)
        classes = ((np.cumsum(counts) - counts / 2) / survey.count * count).astype(np.int64)
        used = np.unique(classes[counts > 0])
        return np.minimum(np.searchsorted(used, classes), used.size - 1)

    def _label(self, positions: Positions) -> tuple[Array, Array]:
        lengths = positions.half_length
        classes = self._classes(lengths)
        if self._kind == "nmo":
            bins = self._grid.nearest_bins(positions.midpoint)
        else:
            doubled = np.rint(2 * self._grid.to_bins(positions.midpoint)) @ np.array([1, self._grid.x.n])
            bins = np.clip(doubled, 0, 2 * self._grid.size).astype(np.int64)
        weights = self._areas[classes] if self._kind == "offset" else (lengths / self._longest) ** self._offweight
        return np.column_stack([classes, bins]), weights

    def passes(self, resources: Resources) -> list[tuple[int, int]]:
        """Runs of panels whose sums fit in memory. Each reads the traces again."""
        return list(spans(0, self._grid.size, max(1, int(0.6 * resources.memory) // (4 * math.prod(self.panel_shape)))))

    def sums(self, read: Read, resources: Resources, share: Share = WHOLE) -> Iterator[Array]:
        """Blocks of panels' sums, which add across shares of the traces."""
        passes, (classes, nv, fields, size) = self.passes(resources), self.panel_shape
        for number, (first, stop) in enumerate(passes):
            points, sums = (
                self._migrator.points(first, stop),
                aligned_zeros(stop - first, classes, size // LANES, nv, fields, LANES),
            )
            for block in self._migrator.blocks(read, points, self._label, resources.stage(number, len(passes)), share):
                self._add(block, points, first, sums, resources)
            for start, end in spans(0, stop - first, resources.rows(sums[0].nbytes)):
                yield np.array(np.moveaxis(sums[start:end], 2, 4)[:, :, self._order], order="C").reshape(
                    -1, *self.panel_shape
                )
            del sums

    def _add(self, block: Block, points: Array, first: int, sums: Array, resources: Resources) -> None:
        """A thread owns a run of times, in every panel, so it needs only that part of each trace."""

        def some(task: tuple[tuple[int, int], tuple[int, int]]) -> None:
            size, rules, by_bin = LANES * self._slowness2.size, self._migrator.rules, self._kind == "nmo"
            scratch = aligned_zeros(2 * size), aligned_zeros(size).view(np.int32)
            _scan(block, rules, points, first, self._slowness2, task[1], np.arange(*task[0]), sums, by_bin, *scratch)

        times = runs(sums.shape[2], 4 * resources.threads)
        times.sort(key=lambda run: abs(sum(run) - sums.shape[2]))  # the middle ones hold the most work
        speeds = runs(self._slowness2.size, -(-resources.threads // len(times)))
        resources.each(some, [(run, chosen) for run in times for chosen in speeds])


def semblance_scan(
    traces: Any,
    time: Axis,
    geometry: Acquisition,
    grid: Grid,
    velocities: Axis,
    *,
    tau: Axis | None = None,
    type: str = "offset",
    nh: int = CLASSES,
    aperture: float | None = None,
    angle: float = Limits.angle,
    smute: float = Limits.smute,
    smooth: float = SMOOTH,
    divergence: bool = True,
    obliquity: bool = True,
    offweight: float = 0.0,
    norm: str = "none",
    threads: int | None = None,
) -> Array:
    """Semblance (ny, nx, nv, ntau), from 0 to 1, of raw traces (ntraces, nt) migrated at each velocity.

    `tau` gives the output times (by default about every 16 ms); the other arguments are the keys of
    mvasemb. Rms velocities and straight rays: this is time imaging.
    """
    read = reader_of(as_samples(traces, (len(geometry), time.n), "traces"))
    limits = Limits(aperture, angle, smute, divergence, obliquity)
    tau = tau or output_times(time, None, None, None)
    scan = VelocityScan(time, Survey(geometry), grid, velocities, tau, limits, type, nh, smooth, offweight, norm)
    resources = Resources.with_threads(threads)
    panels = [scan.measure.panels(sums, resources)[0] for sums in scan.sums(read, resources)]
    return np.concatenate(panels).reshape(grid.y.n, grid.x.n, velocities.n, tau.n)
