"""Least-squares AMO on surveys as they are shot."""

import numpy as np
import pytest
from closed_forms import mesh, misfit, noise, peaks, rms
from surveys import NT, Shots
from uneven import DIPPING, FLAT, SURVEYS, put_survey

from seisdmo import Axis, Geometry, Grid, read_cube, regularize_traces
from seisdmo.core.earth import layers_on
from seisdmo.core.geometry import LiveSamples
from seisdmo.engines.log_stretch import NO_WARP
from seisdmo.engines.saddle.fit import fit_saddle
from seisdmo.regularize.layered import ModelFilter
from seisdmo.regularize.modelling import ClassTraces, Modelling, Moments, Stretch
from seisdmo.regularize.transforms import Weighting, fill_blocks, traces_of
from seisdmo.runtime.resources import Resources

# The time goes with the samples of log time, so these leave out what lies below the planes, and above their band.
NMO, TIME = "seisdmo nmo vel=2000 < in.rsf | seisdmo window n1=320", Axis(320, 0, 0.004)
PLANES_ONLY = "tc=0.5 fmax=50 threads=1"  # where nothing above the planes is checked


def middle(name):
    return "nx=60 ox=-500 dx=12.5" if name == "gapped line" else "nx=14 ox=-130 dx=20 ny=14 oy=-130 dy=20"


def places(cube, name):
    return (mesh(cube.axes[-1], Axis(1)) if name == "gapped line" else mesh(*cube.axes[-2:])).reshape(-1, 2)


@pytest.mark.slow
@pytest.mark.parametrize("name", SURVEYS)
def test_a_stack_has_true_amplitudes_and_no_footprint(sh, name):
    p = put_survey(sh, name)
    keys = "" if name == "gapped line" else "tc=0.21 fmax=50 threads=1"
    stack = sh.cube(f"{NMO} | seisdmo regularize {middle(name)} {keys}")
    dipping, error = peaks(stack.samples, TIME, DIPPING + places(stack, name) @ p)
    faint = max(rms(stack.samples[..., first : first + 25]) for first in range(0, 130, 5))
    flat = rms(peaks(stack.samples, TIME, FLAT)[0] - 1)
    assert flat < (0.021 if name == "lines 400 m apart" else 0.02)  # docs/regularize.md gives the figures
    assert rms(dipping - 1) < 0.05
    assert rms(error) < 0.5
    assert faint < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("name", ["feathered", "gapped line"])
def test_gathers_keep_an_avo_trend(sh, name):
    p = put_survey(sh, name, avo=-0.4)
    gathers = sh.cube(f"{NMO} | seisdmo regularize {middle(name)} nh=2 oh=250 dh=250 {PLANES_ONLY}")
    for number, h in enumerate((250, 500)):
        traces, amplitude = gathers.samples[..., number, :], 1 - 0.4 * h / 500
        for times in (FLAT, np.sqrt((DIPPING + places(gathers, name) @ p) ** 2 - (p[0] * h) ** 2)):
            found = peaks(traces, TIME, times)[0] / amplitude
            assert found.mean() == pytest.approx(1, abs=0.03)
            assert rms(found - 1) < 0.07  # single traces, in the gaps too


@pytest.mark.slow
def test_gathers_go_straight_into_pstm(sh):
    put_survey(sh, "gapped line", avo=-0.4)
    classes = "nh=3 oh=150 dh=150"
    sh(f"{NMO} | seisdmo regularize dx=12.5 {classes} {PLANES_ONLY} > gathers.rsf")
    image = sh.cube(f"seisdmo pstm vel=2000 {classes} nx=9 ox=-400 dx=50 < gathers.rsf")
    amplitudes = peaks(image.samples, TIME, FLAT)[0].reshape(9, 3)
    errors = amplitudes / (1 - 0.4 * np.array([150, 300, 450]) / 500) - 1
    assert np.abs(errors).max() < 0.065 and rms(errors) < 0.025
    assert not image.header["nmo_vel"]


def test_added_noise_is_not_amplified(sh):
    put_survey(sh, "gapped line", noise=0.3)
    sh(f"{NMO} > nmo.rsf")
    lines = "regularize tc=0.3 threads=1", "bin"
    ours, binned = (sh.samples(f"seisdmo {line} {middle('gapped line')} < nmo.rsf")[:, 100:150] for line in lines)
    assert rms(ours) < 1.2 * rms(binned) < 0.3


def test_a_small_hole_is_filled_and_a_large_one_left_empty():
    time, midpoints = Axis(NT, 0, 0.004), np.delete(np.arange(200), np.r_[50, 51, 110:150]) * 12.5
    x, h = (each.ravel() for each in np.meshgrid(midpoints, 50.0 * np.arange(1, 7)))
    geometry = Geometry(np.stack([x - h, 0 * x], 1), np.stack([x + h, 0 * x], 1))
    traces = np.tile(Shots.flat()[0], (x.size, 1))
    stack = regularize_traces(traces, time, geometry, Grid(Axis(200, 0, 12.5)), niter=15)[0]
    assert stack[46:56, 125] == pytest.approx(1, abs=0.05)
    assert not stack[120:140].any()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gapped line", "feathered"])
def test_tiles_and_parts_give_the_whole(sh, name):
    put_survey(sh, name)
    sh(f"{NMO} > nmo.rsf")
    keys = "dx=12.5 tc=0.5 threads=1" if name == "gapped line" else f"{middle(name)} {PLANES_ONLY}"
    line = f"seisdmo regularize {keys}"
    done = sh(f"{line} < nmo.rsf > whole.rsf")
    assert "residual" in done.messages[-1]
    whole = read_cube(sh.folder / "whole.rsf").samples
    sh(f"for i in 0 1; do {line} part=$i/2 < nmo.rsf > $i.part; done")
    assert 0 < misfit(sh.samples("seisdmo merge ?.part"), whole) < 0.01
    if name == "gapped line":
        assert 0 < misfit(sh.samples(f"cat nmo.rsf | {line} memsize=10"), whole) < 0.01  # 0 would be one tile


@pytest.mark.parametrize(("nx", "ny", "ring"), [(12, 1, 0), (15, 8, 0), (6, 9, 0), (40, 1, 150.0), (10, 6, 150.0)])
def test_modelling_dot_products(nx, ny, ring):
    random, count, time = np.random.default_rng(nx), 21, Axis(60, 0, 0.004)
    grid = Grid(Axis(nx, 0, 20), Axis(ny, 0, 30)) if ny > 1 else Grid(Axis(nx, 0, 20))
    saddle = fit_saddle(layers_on(grid, np.linspace(1500, 1900, time.n), time, "rms", None), time.last, ring)
    stretch = Stretch(time, 0.05, 100, saddle.warp if ring else NO_WARP)
    isotropic = ModelFilter(saddle, grid, stretch.recorded, time.step) if ring else None
    modelling, n = Modelling(nx, ny, stretch.padded, Resources(), isotropic), stretch.padded.n
    moments = Moments.of(random.normal(3, 0.5, (count, 2)) * [1, ny > 1])
    interpolator = modelling.interpolator(random.uniform(-0.5, [nx, ny], (count, 2)))
    live, weights = LiveSamples(*(np.full(count, edge) for edge in (9, n - 5, 30, 36))), random.uniform(0.5, 1, count)
    groups = [ClassTraces(np.arange(count), moments, interpolator, Weighting.of(live, weights), ring)]

    def transposed(add):
        total = modelling.zeros()
        energy = add(total)
        modelling.transforms.restore(total)
        return traces_of(total, nx * ny), energy

    model, spectra, data = noise((nx * ny, n)), modelling.zeros(), noise((count, n), 1)
    fill_blocks(spectra, model)
    modelling.transforms.transform(spectra)
    traces = modelling.traces(spectra, moments, interpolator, ring)
    weighted = live.silence(traces) * weights[:, None]
    back, _ = transposed(lambda total: modelling.add_transpose(total, groups, data.__getitem__))
    assert rms(traces) > 0.1
    assert np.vdot(weighted, data) == pytest.approx(np.vdot(model, back), rel=1e-4)
    normal, energy = transposed(lambda total: modelling.add_normal(total, groups, spectra, lambda done: None))
    assert [np.vdot(model, normal), energy] == pytest.approx([np.vdot(weighted, traces)] * 2, rel=1e-4)
