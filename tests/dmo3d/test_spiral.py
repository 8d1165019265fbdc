"""The paper's parallel algorithms, whose formulas its example draws."""

import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from closed_forms import misfit, ricker

from seisdmo import Axis, DipMoveout, Geometry, Grid
from seisdmo.dmo3d.ellipse import aperture
from seisdmo.dmo3d.plan import DmoOptions, make_bands


@pytest.fixture(scope="module")
def paper():
    return SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "sconstruct_examples/blondel/diagrams.py"))


def filters_of(band, stops, half_offset):
    """Each working bin's taps: the ellipse under a triangle that ends at the bins on either side."""
    taps, fine = band.taps, (np.arange(64) + 0.5) / 64
    flat, end = aperture(half_offset, taps.radius, taps.fresnel)
    fade = np.clip((end - taps.xi[:-1]) / (end - flat), 0, 1)
    weight = taps.weight * fade**2 * (3 - 2 * fade)
    filters = np.zeros((stops.size, weight.size))
    for tap in np.flatnonzero(weight).tolist():
        low = taps.xi[max(tap - 1, 0)]
        xi = low + (taps.xi[tap + 1] - low) * fine
        hat = np.interp(xi**2, taps.xi**2, np.arange(taps.xi.size) == tap)
        for row, triangle in zip(filters, np.eye(stops.size), strict=True):
            row[tap] = (
                weight[tap] * (np.interp(xi, stops, triangle) + np.interp(-xi, stops, triangle)) @ hat / hat.sum()
            )
    filters[np.abs(stops).argmin()] += taps.reference - 2 * weight
    return filters


def spiral_dmo(traces, time, geometry, grid, velocity, classes, working_bins):
    """The paper's first algorithm, without fold division: the stack, and its counts of working and idle bins.

    Every trace of an offset class travels the same spiral, as wide as the class's longest offset.
    The times must start late enough to lie in the operator's bands.
    """
    positions = geometry.positions(0, len(geometry))
    lengths, halves = positions.half_length, grid.vectors_in_bins(positions.half_offset)
    bands, _ = make_bands(time, np.full(time.n, velocity), DmoOptions(), lengths.max(), None)
    sums = [np.zeros((grid.size, band.length), np.float32) for band in bands]
    working = idle = 0
    for members in np.array_split(np.argsort(lengths), classes):
        radius = math.ceil(np.abs(halves[members]).max()) + 1
        for n in members:
            stops = working_bins(grid.to_bins(positions.midpoint[n]), halves[n], radius)
            working, idle = working + len(stops), idle + (2 * radius + 1) ** 2 - len(stops)
            for band, total in zip(bands, sums, strict=True):
                stretched = band.stretch.forward(traces[n : n + 1, band.inputs])[0]
                filters = filters_of(band, np.array([xi for xi, _, _ in stops]), lengths[n])
                for (_, ix, iy), taps in zip(stops, filters, strict=True):
                    if 0 <= ix < grid.x.n and 0 <= iy < grid.y.n:
                        reached = slice(band.top - taps.size + 1, band.top + band.count)
                        total[iy * grid.x.n + ix, reached] += np.convolve(stretched, taps[::-1])
    stack = np.zeros((grid.size, time.n), np.float32)
    for band, total in zip(bands, sums, strict=True):
        band.exchange(total.astype(np.float32), np.ones(len(total), np.uint8), stack, adjoint=False)
    return stack.reshape(grid.y.n, grid.x.n, time.n), working, idle


def test_the_spiral_equals_nearest_and_is_mostly_idle(paper):
    rng, time = np.random.default_rng(1), Axis(60, 0.8, 0.004)
    geometry, grid = Geometry(*rng.uniform(0, 300, (2, 8, 2))), Grid(Axis(13, 0, 25.0), Axis(13, 0, 25.0))
    traces = ricker(time.values - rng.uniform(0.88, 1.0, (8, 1))).astype("f")
    stack, working, idle = spiral_dmo(traces, time, geometry, grid, 2000, 2, paper.working_bins)
    nearest = DipMoveout(time, geometry, grid, velocity=2000, spread="nearest", norm="none").forward(traces)
    assert misfit(stack, nearest) < 0.02
    assert 0 < working < 0.3 * (working + idle)


def test_time_spread_and_load(paper):
    assert paper.time_spread(1 / np.sqrt(paper.GOLDEN), 1.0) == pytest.approx(0.300283, abs=1e-6)
    assert paper.time_spread(np.linspace(0, 4, 4001), 1.0).max() == pytest.approx(paper.MU, abs=1e-6)
    assert paper.load_balance(np.array([4, 1.557]), 1.0) == pytest.approx([0.667, 0.822], abs=1e-3)
