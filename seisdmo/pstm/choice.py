"""Chooses the fast sum's groups and lattices, and whether it pays. That is one choice for a whole job.

It follows from the survey, the grid and the keys, and never from the samples, the order of the traces or the machine.
"""

import hashlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import LANES, Array
from seisdmo.core.axes import Axis
from seisdmo.core.geometry import POSITIONS_AT_ONCE, Grid
from seisdmo.core.options import AUTO
from seisdmo.core.survey import Survey
from seisdmo.engines.parts.reach import batches
from seisdmo.engines.prestack.groups import Cells
from seisdmo.engines.prestack.migrator import stations_of
from seisdmo.engines.prestack.tables import Labels, Stations
from seisdmo.engines.prestack.weights import end_from_datum

from .beam_tables import TAPS
from .coarseness import Measures, Trial
from .imager import Imager, Job, PstmSumOptions

# Rms errors of white noise: of the lattices over all their times, on a line and on an area; and at any one time.
_TOLERANCE, _MOST_ERROR = {1: 0.017, 2: 0.024}, 0.06
_LOST, _MOST_LOST = 0.018, 0.05  # likewise, of the two changes of time
_USUAL_STRETCH = 1.4
_WELL_MEASURED = 0.01  # of the trial's energy, in one span
_GRADES = np.array([1.0, 3.0, 9.0])  # how much more an error counts in each grade of trace
_TRIAL_TIMES, _EARLIEST = 10, 0.04  # spans, and where they start as a part of the record
_FEWEST = 12  # traces to a group, below which larger cells are better
_CELL_SIZES = (6.0, 9.0, 13.0, 18.0, 25.0, 35.0)  # in the distance that a wave goes in a sample
# The sides of midpoints and of half-offsets, as parts of that size. These err alike, and one may suit the survey.
_CELL_SHAPES = ((0.8, 1.2), (0.7, 1.4), (0.6, 1.6))
_LEVEL_SIDE = 0.2  # of that size, in elevation
_LEAST_COARSER = 2.0  # bins to a point of the lattice, below which the direct sum is as quick
_BAND_RATIO = 1.6  # of its last time to its first
_FINENESS = 16  # spacings are whole numbers of these parts of an octave, so that rounding does not change them
_PROBES = (0.3, 0.5, 0.7)  # of the traces, by the density around them
_PROBED = 6000  # traces, at each
# Costs in terms, where a term is one sample of one trace into one point.
_TERMS_A_POINT, _BAND_OVERLAP, _TERMS_A_BIN, _TERMS_A_SAMPLE = 56, 28, 2.2, 45
_FEWEST_BINS = {1: 32, 2: 400}  # on a line and on an area: fewer are outnumbered by a lattice's margins
_WORTH_IT, _LEAST_TERMS = 1.8, 2e10  # the gain; and the job, which then takes ten times as long as the trial


class Span(NamedTuple):
    """A band, in seconds and lengths."""

    start: float
    end: float
    spacing: float


class Choice(NamedTuple):
    cost: float  # in terms, for a usual trace
    imager: Imager
    cells: Cells
    spans: list[list[Span]]  # of each grade
    deep: float  # the image time before which all is summed directly
    last: float  # the central time, from the datum, up to which beams are needed


def in_bins(job: Job, spacing: float) -> Array:
    """A lattice is nowhere finer than the bins."""
    return np.where([job.grid.x.n > 1, job.grid.y.n > 1], np.maximum(spacing / job.bin_sides, 1.0), 1.0)


def choose(imager: Imager) -> Choice | None:
    """The quickest, unless the direct sum is as good. Where no lattice is coarser than the bins, it always is."""
    job, tau, survey = imager.job, imager.tau, imager.job.survey
    last = min(end_from_datum(job.time.last, job.earth.topography), job.options.smute * tau.last)
    first, is_optional = max(tau.origin, job.time.origin, _EARLIEST * last), job.options.method == AUTO
    reached = min(job.grid.size, (1 + 2 * imager.migrator.radius / job.bin_sides[: job.grid.dimensions]).prod())
    if last <= first + LANES * job.step or job.grid.size == 1:
        return None
    if is_optional and (survey.count * reached * tau.n < _LEAST_TERMS or reached < _FEWEST_BINS[job.grid.dimensions]):
        return None
    widened = _widened(imager, last)

    def search() -> list[Array]:
        best = _quickest(widened, first, last, tau.last)
        return [np.hstack([*astuple(best.cells), best.cost, best.deep]), *map(np.array, best.spans)] if best else []

    # The summary keeps it, so that parts need not repeat the trial.
    earth, keys = job.earth, [getattr(job.options, name) for name in PstmSumOptions.keys]
    topic = (
        job.time,
        tau,
        job.grid,
        job.classes.name,
        job.makes_gathers,
        keys,
        earth.fingerprint(),
        earth.rays,
        earth.topography,
    )
    if not (kept := survey.header_cache.recall(f"fast sum {_digest((*topic, survey.dimensions))}", search)):
        return None
    *sides, level, cost, deep = kept[0].tolist()
    corner, midpoint, offset, offset_corner = zip(sides[1::2], sides[2::2], strict=True)
    cells, spans = (
        Cells(sides[0], corner, midpoint, offset, offset_corner, level),
        [list(itertools.starmap(Span, each.tolist())) for each in kept[1:]],
    )
    return Choice(cost, widened, cells, spans, deep, last)


def _digest(topic: object) -> str:
    return hashlib.sha1(repr(topic).encode()).hexdigest()[:16]


def _quickest(imager: Imager, first: float, last: float, last_wanted: float) -> Choice | None:
    """Larger cells share more, and need finer lattices."""
    job, every = imager.job, [_cells(imager.job, size) for size in _CELL_SIZES]
    sizes, is_optional = (
        _group_sizes(job, list(itertools.chain(*every))).reshape(len(every), -1),
        job.options.method == AUTO,
    )
    if is_optional and sizes.max() < _WORTH_IT * _TERMS_A_BIN:
        return None
    edges = np.geomspace(first, last, _TRIAL_TIMES + 1)
    trial, times, best = Trial(imager, edges), np.sqrt(edges[:-1] * edges[1:]), None
    for number in range(int(np.argmax(sizes.max(axis=1) >= min(_FEWEST, sizes.max() / 2))), len(every)):
        cells = every[number][int(sizes[number].argmax())]
        measures = trial.measure(cells)
        bins, deep = measures.bins, _single_valued_from(measures, imager.tau)
        spans = [_spans(job, (max(first, deep), last), times, each) for each in _spacings(job, measures, edges)]
        direct = _terms(times, bins, first, min(last, last_wanted), job.step) + _TERMS_A_POINT * bins.max()
        if not spans[0]:
            break
        cost = _cost(job, first, deep, spans[0], times, bins) + _TERMS_A_BIN * direct / sizes[number].max()
        if best and cost > best.cost:
            break
        best = Choice(cost, imager, cells, spans, deep, last)
    filtering = _TERMS_A_SAMPLE * imager.migrator.samples
    return None if not best or (is_optional and direct + filtering < _WORTH_IT * (best.cost + filtering)) else best


def _widened(imager: Imager, last: float) -> Imager:
    """A window of times reads beams that come from other times too."""
    tau = imager.tau
    before = LANES * max(math.ceil(tau.origin * (1 - 1 / imager.job.options.smute) / tau.step / LANES), 0)
    after = max(math.ceil((last - tau.last) / tau.step - 1e-6), 0)
    axis = Axis(before + tau.n + after, tau.origin - before * tau.step, tau.step)
    return Imager(imager.job, axis) if before or after else imager


def _cells(job: Job, size: float) -> list[Cells]:
    """Of each shape. Their edges are those of bins, and of offset-vector tiles."""
    bins, topography, length, every = job.bin_sides, job.earth.topography, size * job.earth.mean * job.step, []
    level = _LEVEL_SIDE * length / topography.datum.vrep if topography else 0.0
    for (midpoint, offset), corner in itertools.product(_CELL_SHAPES, (-0.5, 0.0)):
        midpoints, offsets = bins * np.maximum(np.rint(midpoint * length / bins), 1), np.full(2, offset * length)
        if job.classes.tile:
            tile = np.array(job.classes.tile) / 2
            offsets, corner = tile / np.maximum(np.rint(tile / offsets), 1), 0.0
        # On a line, and behind a boat, offsets have almost no part across it.
        corners = offsets * [corner, corner if job.classes.tile else -0.5]
        pairs = [(float(x), float(y)) for x, y in (-bins / 2, midpoints, offsets, corners)]
        every.append(Cells(job.grid.rotate, pairs[0], pairs[1], pairs[2], pairs[3], level))
    return every


def cells_by_density(survey: Survey, fractions: Sequence[float]) -> Array:
    """Those of the survey's density such that these fractions of the traces lie in emptier ones."""
    places, counts = survey.density().cells()
    order = np.lexsort((np.hypot(*(places - survey.centre).T).round(3), counts))
    return order[np.searchsorted(np.cumsum(counts[order], dtype=float), np.array(fractions) * survey.count)]


def _group_sizes(job: Job, every: list[Cells]) -> Array:
    """Traces to a group, with each of these cells, at a few places of usual density."""
    survey, grid, classes = job.survey, job.grid, job.classes
    origin = job.origin

    def stations_near(probe: Array, reach: float) -> Iterator[Stations]:
        square = Grid(Axis(1, probe[0], reach), Axis(1, probe[1], reach))
        runs = survey.boxes.traces(survey.boxes.near(square, -np.ones(2), np.ones(2)), 0, len(survey.acquisition))
        for _, positions, _ in batches(survey.acquisition, runs, POSITIONS_AT_ONCE):
            positions = positions.take(positions.live & (np.abs(positions.midpoint - probe) <= reach).all(axis=1))
            own = classes.of(positions) if job.makes_gathers else np.zeros(positions.live.size, np.int64)
            yield stations_of(positions, Labels(own, own, own), grid, job.earth.topography).take(own >= 0)

    def measure() -> list[Array]:
        density, (traces, groups) = survey.density(), np.zeros((2, len(every)))
        places, counts = density.cells()
        for cell in cells_by_density(survey, _PROBES):
            radius = float(density.side) / 2 * (_PROBED / counts[cell]) ** (1 / max(survey.dimensions, 1))
            largest, found = max(cells.midpoint_radius for cells in every), [set[int]() for _ in every]
            for stations in stations_near(places[cell], max(radius, largest) + largest):
                for number, cells in enumerate(every):
                    labels = cells.labels_near(stations, places[cell] - origin, radius)
                    traces[number] += labels.size
                    found[number].update(np.unique(labels).tolist())
            groups += list(map(len, found))
        return [np.maximum(traces / np.maximum(groups, 1), 1)]

    topic = classes.name * job.makes_gathers, every, origin.tolist(), job.earth.topography
    return survey.header_cache.recall(f"groups {_digest(topic)}", measure)[0]


def _single_valued_from(measures: Measures, tau: Axis) -> float:
    """Under a steep rise of velocity, two image times may share one central time, and a beam holds only the first."""
    held, lost = (np.convolve(each, np.ones(3), "same") for each in (measures.held, measures.lost))
    later_held, later_lost = (np.cumsum(each[::-1])[::-1] for each in (held, lost))
    is_bad = (later_lost > _LOST**2 * later_held + 1e-4 * held.max()) | (
        lost > _MOST_LOST**2 * np.maximum(held, np.median(held))
    )
    return tau.origin + LANES * tau.step * (np.flatnonzero(is_bad).max(initial=-1) + 1)


def _spacings(job: Job, measures: Measures, edges: Array) -> Array:
    """(grade, time): those with the fewest terms for their error, which is thus larger where terms are many."""
    coarser = np.array([in_bins(job, each).prod() for each in measures.spacings])
    errors = np.where(coarser < _LEAST_COARSER, 0.0, measures.errors)
    terms = (measures.bins * np.diff(edges))[:, None] / coarser
    terms = np.where(errors > _MOST_ERROR**2, np.inf, terms / (terms.max() or 1.0)) + 1e-12 / coarser
    shares, spans = measures.energy / (measures.energy.sum() or 1.0), np.arange(len(errors))
    for price in np.geomspace(1e-1, 1e5, 100):
        chosen = np.argmin(terms + price * _GRADES[:, None, None] * shares[:, None] * errors, axis=2)
        own = errors[spans, chosen[0]]
        if shares @ own <= _TOLERANCE[job.grid.dimensions] ** 2 * shares[own > 0].sum():
            break
    spacings = measures.spacings[chosen]
    # Few of the trial's groups reach the earliest times, so those are scaled from later ones, as the operator is.
    for span in np.flatnonzero(shares[:-1] < _WELL_MEASURED)[::-1]:
        spacings[:, span] = np.minimum(spacings[:, span], spacings[:, span + 1] * edges[span] / edges[span + 1])
    return spacings


def _spans(job: Job, ends: tuple[float, float], times: Array, spacings: Array) -> list[Span]:
    """From the time after which every lattice is coarse enough to pay."""
    if ends[1] <= ends[0] + LANES * job.step:
        return []
    fine = np.geomspace(*ends, 8 * times.size)
    spacings = np.exp(np.interp(np.log(fine), np.log(times), np.log(np.maximum(spacings, 1e-3 * job.bin_sides.min()))))
    sides = job.bin_sides[[job.grid.x.n > 1 or job.grid.y.n == 1, job.grid.y.n > 1]]
    is_too_fine = np.maximum(spacings[:, None] / sides, 1).prod(axis=1) < _LEAST_COARSER
    if is_too_fine[-2:].any():
        return []
    start = fine[np.flatnonzero(np.r_[True, is_too_fine[:-1]])[-1]]
    edges, spans = np.geomspace(start, fine[-1], max(round(math.log(fine[-1] / start, _BAND_RATIO)), 1) + 1), []
    for first, last in itertools.pairwise(edges.tolist()):
        # The error goes as the square of the spacing, and a band has it as an rms.
        own = np.interp(np.linspace(first, last, LANES), fine, spacings)
        spacing = 2 ** (math.floor(_FINENESS * math.log2(np.mean(own**-4.0) ** -0.25)) / _FINENESS)
        spans.append(Span(first, last, spacing))
    return spans


def _terms(times: Array, points: Array, start: float, end: float, step: float) -> float:
    return float(np.interp(np.linspace(start, end, LANES), times, points).mean() * (end - start) / step)


def _cost(job: Job, first: float, deep: float, spans: list[Span], times: Array, bins: Array) -> float:
    """Of the first level."""
    sizes, cost = np.array([job.grid.x.n, job.grid.y.n]), 0.0
    for start, end, spacing in [(first, max(spans[0].start, _USUAL_STRETCH * deep), 0.0), *spans]:
        coarser = in_bins(job, spacing)
        with_margins = np.where(coarser > 1, 1 / coarser + (TAPS - 1) / sizes, 1.0).prod()
        points = with_margins * np.minimum(bins * with_margins**-0.25, max(bins.max(), 1))
        cost += _terms(times, points, start, end, job.step) + (_TERMS_A_POINT + _BAND_OVERLAP) * np.interp(
            end, times, points
        )
    return cost
