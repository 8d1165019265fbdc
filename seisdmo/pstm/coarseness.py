"""How coarse a lattice may be, found by trial: groups of noise are migrated into a few short lines of points.

Against its group's central time T, a trace adds w(x) exp(2 pi i f (t(x) - T(x))) to a beam at the frequency f. Both
factors limit the lattice: the phase, by the bandwidth, the velocity and the size of the group; and the weight, whose
tapers of dip, stretch and aperture are narrow, and which jumps at a layer's base. So the trial forms true beams, reads
each point between coarser ones, and compares.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array, aligned_zeros, ramp, round_up
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import Grid, turned
from seisdmo.engines.prestack.groups import Cells
from seisdmo.runtime.resources import Resources, Workspace

from .beam_steps import Beams, BeamSteps
from .beam_tables import BOX, SEGMENT_OF_ROW, TAPS, BeamTimes, beam_taps, far_tap, lattice_taps, near_tap
from .image_points import targets_of
from .imager import Imager
from .lattices import BEFORE, Band, Cover
from .nodes import make_scratch

_LINES, _GROUPS, _MEMBERS = 6, 24, 4  # the groups of each line, and the traces of each group
_TESTED, _MARGIN = 48, 36  # points of a line: those that are compared, and those on each side of them
_STRIDES = np.array([2, 3, 4, 6, 9, 12])  # of the lattices that are tried, in points
_FINEST = 0.007  # of the longest radius v t / 2: points need be no closer
_CYCLES, _FADE = 0.28, 0.08  # a sample of the filter bank, where the noise has faded out, and over how many
_MOST_OWN_ERROR, _SPACINGS = 0.02, 64
_EVERY = 3  # samples of noise are alike, so only some are compared
_LEAD = 2 * LANES
_PRIMES = (2, 3, 5, 7, 11, 13)


def _even_fractions(count: int) -> Array:
    """(6, count): from 0 to 1, and more evenly than random numbers."""
    return (np.sqrt(_PRIMES)[:, None] * np.arange(1, count + 1)) % 1


class Measures(NamedTuple):
    """For each span of time."""

    bins: Array  # to which a trace adds
    energy: Array  # of the image
    spacings: Array  # rising lengths
    errors: Array  # (span, spacing): squared, beside that energy
    held: Array  # for each vector of image times: its energy,
    lost: Array  # and that of what the two changes of time get wrong


class _Line(NamedTuple):
    places: Array  # of its points, as bin numbers
    tested: slice  # those on the grid that are compared
    step: float  # a length
    side: int
    midpoints: Array  # of its groups, on the grid's axes and from its first bin
    shares: Array  # of the survey's traces, that each stands for


class Trial:
    """Between these central times, which count from the datum. It is the same on every run."""

    def __init__(self, imager: Imager, edges: Array) -> None:
        self._imager, self._job, self._edges = imager, imager.job, edges
        job, random = imager.job, np.random.RandomState(0)  # whose numbers no release of numpy changes
        self._radii = np.minimum(job.earth.extremes(edges)[1] * edges / 2, imager.migrator.radius)
        self._steps = np.array([job.grid.x.step, job.grid.y.step or job.grid.x.step])
        self._corners = np.array(job.survey.bounds(job.grid.rotate)) - turned(job.origin, -job.grid.rotate)
        self._corners += np.outer([-0.5, 0.5], job.bin_sides)
        self._sides = [side for side, axis in enumerate((job.grid.x, job.grid.y)) if axis.n > 1] or [0]
        fractions = _even_fractions(_LINES * _GROUPS).reshape(-1, _LINES, _GROUPS)
        anchors = _even_fractions(_LINES)[:2].T
        self._lines = [
            self._line(self._sides[n % len(self._sides)], anchors[n], fractions[:3, n]) for n in range(_LINES)
        ]
        self._half_offsets = self._offsets(*fractions[3:5])
        highest, deepest = job.earth.topography.starts if job.earth.topography else (0.0, 0.0)
        self._starts = highest + (deepest - highest) * random.random_sample((2, _LINES, _GROUPS))
        self._in_cell = random.random_sample((3, _GROUPS * _MEMBERS, 2)) - 0.5
        self._image = imager.points_at(np.concatenate([line.places for line in self._lines]), Resources(1))
        cycles = np.fft.rfftfreq(imager.migrator.samples)
        noise = np.fft.rfft(random.standard_normal((_GROUPS * _MEMBERS, imager.migrator.samples)))
        noise = np.fft.irfft(noise * ramp((_CYCLES - cycles) / _FADE), imager.migrator.samples).astype(np.float32)
        self._bank = imager.migrator.bank(noise, Workspace(), "bank", Resources(1))

    def _line(self, side: int, anchor: Array, fractions: Array) -> _Line:
        """Somewhere within reach of the survey. Its groups lie mostly near it, since early times reach no further."""
        job, radii = self._job, self._radii
        last = np.array([job.grid.x.n, job.grid.y.n]) - 1
        stride = max(_FINEST * radii[-1] / job.bin_sides[side], 1.0)
        count = min(_TESTED, int(last[side] / stride) + 1)
        length = (count - 1) * stride * np.eye(2)[side]
        low, high = np.sort((self._corners + np.array([[-1], [1]]) * radii[0]) / self._steps, axis=0).clip(0, last)
        first = (low + anchor * np.maximum(high - low - length, 0)).clip(0, last - length)
        places = first + np.outer(np.arange(-_MARGIN, _TESTED + _MARGIN), stride * np.eye(2)[side])
        ends = np.sort([first * self._steps, (first + length) * self._steps], axis=0)
        lows, highs = (
            np.clip(end + sign * radii[:, None], *self._corners) for end, sign in zip(ends, (-1, 1), strict=True)
        )
        areas = (highs - lows).prod(axis=1)
        boxes = np.flatnonzero(areas > 0) if areas.any() else np.arange(areas.size)
        own = boxes[(fractions[0] * boxes.size).astype(np.intp)]
        midpoints = lows[own] + fractions[1:].T * (highs - lows)[own]
        is_inside = ((midpoints[:, None] >= lows[boxes]) & (midpoints[:, None] <= highs[boxes])).all(axis=2)
        density = _GROUPS * (is_inside / np.maximum(areas[boxes], 1e-30)).mean(axis=1)
        shares = (high - low + 1).prod() / count / _LINES / density / np.diff(self._corners, axis=0).prod()
        return _Line(places, slice(_MARGIN, _MARGIN + count), stride * job.bin_sides[side], side, midpoints, shares)

    def _offsets(self, lengths: Array, azimuths: Array) -> Array:
        """Like the survey's, on the grid's axes."""
        survey, classes = self._job.survey, self._job.classes
        half_offsets, counts = classes.mean_half_offsets(survey), classes.counts_and_lengths(survey)[0]
        turn = 2 * np.pi * azimuths if survey.dimensions == 2 else np.radians(survey.azimuth - self._job.grid.rotate)
        vectors = half_offsets[np.searchsorted(np.cumsum(counts), lengths * counts.sum())] * np.exp(1j * turn)
        return np.stack([vectors.real, vectors.imag], axis=-1)

    def _beams(self, number: int, cells: Cells) -> tuple[Array, Array, Array]:
        """Along a line: beams (group, point, T), their images (point, group, tau), and what they give back of those."""
        line, imager, size = self._lines[number], self._imager, _TESTED + 2 * _MARGIN
        image, groups = self._image.of(slice(number * size, (number + 1) * size)), np.arange(_GROUPS)
        centres = line.midpoints, self._half_offsets[number], self._starts[:, number].T
        sides = cells.midpoint, cells.offset, cells.level
        members = (
            np.repeat(each, _MEMBERS, axis=0) + side * own
            for each, side, own in zip(centres, sides, self._in_cell, strict=True)
        )
        sums = aligned_zeros(size, _GROUPS, image.every.slowness2.shape[1])
        targets = targets_of(sums, (0, sums.shape[2] // LANES))
        stations = cells.stations(next(members), next(members), next(members), np.repeat(groups, _MEMBERS))
        imager.kernel()(self._bank, stations, *image, targets, sums, make_scratch())
        gain = imager.gain(image)
        sums[..., : imager.tau.n] *= (gain / gain.max())[:, None]

        length = round_up(imager.migrator.samples + 3 * _LEAD, LANES)
        lateness = (cells.radius / self._job.earth.slowest + cells.level) * imager.migrator.parameters.rate
        vectors, tested = sums.shape[2] // LANES, line.tested
        times = BeamTimes(float(_LEAD), length, 0.0, 0, vectors, cells.radius, lateness, math.inf, beam_taps())
        row, bands = Grid(Axis(size)), [Band(0, stop, (1.0, 1.0), math.inf) for stop in (0, length - LANES)]
        boxes, samples = np.zeros((_GROUPS, 2), BOX), aligned_zeros(_GROUPS, size, length - LANES)
        boxes[:, 1] = [(BEFORE, BEFORE + size, BEFORE, BEFORE + 1, group * samples[0].size, 0) for group in groups]
        lattices, seams = Cover(row, np.arange(size), bands, 0).lattices, np.empty(0, np.int32)
        beams = Beams(cells.stations(*centres, groups), lattices, times, boxes, seams, samples.reshape(-1))
        steps, back = BeamSteps(image), aligned_zeros(*sums.shape)
        for group in groups.tolist():
            steps.between_images_and_beams(beams, group, targets, sums.reshape(-1), False)
            targets["place"] += sums.shape[2]
        steps.between_beams_and_bins(
            beams, np.array([(0, tested.start, tested.stop, tested.start)], SEGMENT_OF_ROW), back, False
        )
        return samples, sums[tested], back[tested]

    def measure(self, cells: Cells) -> Measures:
        parameters, windows = self._imager.migrator.parameters, self._edges.size - 1
        samples = (self._edges - 2 * self._job.earth.mean_start - parameters.origin) * parameters.rate + _LEAD
        samples = np.rint(samples).astype(np.intp).clip(1)
        bins, energy, errors = np.zeros(windows), np.zeros(windows), np.zeros((2, _STRIDES.size, windows))
        of_images = np.zeros((2, self._image.every.slowness2.shape[1]))
        for number, line in enumerate(self._lines):
            (beams, images, back), misfits = self._beams(number, cells), _misfits()[:, line.tested]
            of_images += [line.shares @ np.square(each).sum(axis=0) for each in (images, back - images)]
            for window, (first, stop) in enumerate(itertools.pairwise(samples)):
                at = np.arange(first, min(stop, beams.shape[2] - 1), _EVERY)
                own = near_tap(0.0) * beams[..., at] + far_tap(1.0) * (beams[..., at - 1] + beams[..., at + 1])
                if not own.size:
                    continue
                bins[window] += line.shares @ (own[:, line.tested] != 0).mean(axis=2).sum(axis=1)
                weighted = own * np.sqrt(line.shares / self._lines[0].shares.max(), dtype=np.float32)[:, None, None]
                products = np.tensordot(weighted, weighted, ([0, 2], [0, 2]))
                energy[window] += products.diagonal()[line.tested].sum()
                errors[line.side, :, window] += ((misfits @ products) * misfits).sum(axis=(1, 2))
        errors *= len(self._sides) / np.maximum(energy, 1e-30)
        steps = {line.side: line.step for line in self._lines}
        spacings = np.geomspace(min(self._job.bin_sides), _STRIDES[-1] * min(steps.values()), _SPACINGS)
        total = sum(_of_lattices(errors[side], energy > 0, _STRIDES * steps[side], spacings) for side in self._sides)
        return Measures(bins, energy, spacings, np.asarray(total), *of_images.reshape(2, -1, LANES).sum(axis=2))


@functools.cache
def _misfits() -> Array:
    """(stride, point, point): what reads a point between those of a lattice, less the point itself."""
    points = np.arange(_MARGIN, _MARGIN + _TESTED)
    misfits = np.zeros((_STRIDES.size, *[_TESTED + 2 * _MARGIN] * 2), np.float32)
    for own, stride in zip(misfits, _STRIDES, strict=True):
        past = points % stride
        own[points[:, None], (points - past)[:, None] + stride * np.arange(1 - TAPS // 2, 1 + TAPS // 2)] = (
            lattice_taps(past / stride)
        )
        own[points, points] -= 1
    return misfits


def _of_lattices(errors: Array, is_live: Array, tried: Array, spacings: Array) -> Array:
    """(time, spacing), from squared errors (stride, time). Below the finest that was tried they go as its cube."""
    # The kernel's own small errors differ from point to point, on any lattice.
    gains = np.square(_misfits()).sum(axis=(1, 2))[:, None] / _TESTED
    own = (errors[0, is_live] / gains[0]).min(initial=_MOST_OWN_ERROR**2)
    errors = np.maximum.accumulate(np.maximum(errors - own * gains, 1e-9), axis=0)
    between = [np.interp(np.log(spacings), np.log(tried), np.log(each)) for each in errors.T]
    return np.exp(between) * np.minimum(spacings / tried[0], 1) ** 3
