"""The fast sum as it was chosen, in the samples and vectors that its kernels count."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, divide_up, round_up

from .beam_tables import BeamTimes, beam_taps
from .choice import Choice, Span, cells_by_density, in_bins
from .lattices import Band

_HEAVIER = (1.4, 3.0)  # the usual fold over the local one, where the second grade starts and the third


class Grade(NamedTuple):
    bands: list[Band]
    times: BeamTimes


class TwoLevels:
    """Of the image times, the output takes those `wanted`."""

    def __init__(self, chosen: Choice, wanted: slice) -> None:
        job, migrator, tau, self._last = chosen.imager.job, chosen.imager.migrator, chosen.imager.tau, chosen.last
        self.cells, self._job, self._migrator, self._tau = chosen.cells, job, migrator, tau
        self._first, self._stop = wanted.start // LANES, divide_up(wanted.stop, LANES)  # vectors
        self._lateness = self.cells.radius / job.earth.slowest + self.cells.level  # of a trace beside its group
        self._origin, self._rate = migrator.parameters.origin, migrator.parameters.rate
        self._lead = round_up(math.ceil(self._lateness * self._rate) + LANES, LANES)
        self._size = round_up(migrator.samples + 2 * self._lead + 2 * LANES, LANES)
        self._density = job.survey.density()
        self._deep = chosen.deep
        self._usual = float(self._density.cells()[1][cells_by_density(job.survey, [0.5])[0]])
        self.grades = [self._grade(spans) for spans in chosen.spans[: None if job.options.norm == "fold" else 1]]
        self.points_a_bin = 1 + sum(1 / math.prod(band.spacing) for grade in self.grades for band in grade.bands[1:])

    def grades_of(self, midpoints: Array) -> Array:
        """By the fold over each one's cell, so that a group is of one grade."""
        origin = self._job.origin
        fold = self._density.mean_around(
            self.cells.centres_around(midpoints - origin) + origin, min(self.cells.midpoint)
        )
        return np.searchsorted(_HEAVIER[: len(self.grades) - 1], self._usual / np.maximum(fold, 1e-9))

    def _sample_at(self, time: float) -> int:
        """Of a beam, in whole vectors, for a time from the datum."""
        position = (time - 2 * self._job.earth.mean_start - self._origin) * self._rate + self._lead
        return min(max(LANES * round(position / LANES), LANES), self._size - 2 * LANES)

    def _time_at(self, sample: float) -> float:
        """As recorded."""
        return (sample - self._lead) / self._rate + self._origin

    def _vector_at(self, tau: float) -> int:
        return min(max(math.ceil((tau - self._tau.origin) / self._tau.step / LANES), self._first), self._stop)

    def _radius_at(self, time: float) -> float:
        own = min(self._migrator.radius, self._migrator.fastest * max(time + self._lateness, 0) / 2)
        return own + self.cells.midpoint_radius

    def _grade(self, spans: list[Span]) -> Grade:
        job, tau, cells = self._job, self._tau, self.cells
        highest, deepest = job.earth.topography.starts if job.earth.topography else (0.0, 0.0)
        last = self._last + 2 * (job.earth.mean_start - highest) + self._lateness + 2 * LANES / self._rate
        edges = [self._sample_at(time) for time in (*(span.start for span in spans), last)]
        earliest = edges[0] + 2.0  # the cubic reads a sample back
        # A beam changes fast just under a station, whatever the time of the other leg.
        first = self._vector_at(
            max(spans[0].start / 2 + 2 * deepest - LANES * tau.step, self._deep)
            if spans
            else tau.last + LANES * tau.step
        )
        seam = max(self._vector_at(self._time_at(earliest) + 2 * deepest + cells.level), first)
        latest = max(self._time_at(earliest), job.options.smute * (tau.origin + first * LANES * tau.step) - 2 * highest)
        bands = [Band(self._first * LANES, seam * LANES, (1.0, 1.0), self._radius_at(latest))]
        for span, (start, end) in zip(spans, itertools.pairwise(edges), strict=True):
            x, y = in_bins(job, span.spacing).tolist()
            bands.append(Band(start, end, (x, y), self._radius_at(self._time_at(end))))
        times = BeamTimes(
            lead=float(self._lead),
            size=self._size,
            earliest=earliest,
            first=first,
            stop=self._stop,
            slack=cells.radius,
            lateness=self._lateness * self._rate,
            radius=self._radius_at(math.inf),
            taps=beam_taps(),
        )
        return Grade(bands, times)
