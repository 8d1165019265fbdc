"""dmo3d with curved rays on an area, against planes that are traced independently."""

import numpy as np
import pytest
from closed_forms import direction, dot_test, misfit, noise, peaks, ricker
from dipping_planes import SHALE, TIME, stacked
from earths import GRADIENTS, UNDER_WATER
from shell import need_mpi

from seisdmo import Axis, DipMoveout, Geometry, Grid, read_cube


@pytest.mark.slow
@pytest.mark.parametrize(
    ("earth", "dip", "azimuth"),
    [(0, 30, 90), (0, 60, 45), (1, 45, 0), (1, 60, 90), (2, 30, 0), (2, 45, 90), (2, 60, 0), (2, 60, 45), (2, 60, 90)],
)
def test_planes_stack_at_every_azimuth_and_time(sh, earth, dip, azimuth):
    amplitudes, errors = stacked(sh, GRADIENTS[earth], dip, azimuth)
    assert amplitudes.min() > 0.93 and amplitudes.max() < 1.05 and np.abs(errors).max() < 1.5


@pytest.mark.slow
def test_the_ellipse_alone_loses_dip_across_the_offset_and_method_slice_has_the_saddle(sh):
    assert stacked(sh, GRADIENTS[1], 45, 90, "saddle=n", [1.5])[0] < 0.45
    amplitude, error = stacked(sh, GRADIENTS[1], 45, 45, "method=slice", [1.5])
    assert 0.93 < amplitude < 1.05 and abs(error) < 1.5


@pytest.mark.slow
@pytest.mark.parametrize(("earth", "times", "least"), [(SHALE, [1.0, 1.5], 0.93), (UNDER_WATER, [1.5, 2.5], 0.95)])
def test_it_follows_eta_and_layers(sh, earth, times, least):
    amplitudes, errors = stacked(sh, earth, 45, 90, times=times)
    assert amplitudes.min() > least and amplitudes.max() < 1.05 and np.abs(errors).max() < 2


@pytest.mark.slow
def test_gathers_are_flat_and_have_no_seams_in_time(sh):
    """Planes 60 ms apart cross every band's edge and every node of the filter."""
    earth, times = GRADIENTS[1], np.arange(1.2, 2.3, 0.06)
    traces, expected = stacked(sh, earth, 40, 60, "nh=4 dh=250", times, measured=False)
    amplitudes, errors = np.swapaxes([peaks([each] * times.size, TIME, expected, 0.015) for each in traces], 0, 1)
    assert np.abs(errors).max() < 1.5 and np.abs(amplitudes - 1).max() < 0.04


def scattered(count=60, seed=0):
    random = np.random.default_rng(seed)
    return Geometry(random.uniform(-200, 500, (count, 2)), random.uniform(-200, 500, (count, 2)))


@pytest.mark.parametrize("method", ["trace", "slice"])
def test_flat_events_are_unchanged(method):
    time, grid = Axis(300, 0, 0.004), Grid(Axis(5, 0, 25), Axis(4, 0, 25))
    midpoints = np.stack(np.meshgrid(*[25.0 * np.arange(-22, 27)] * 2), -1).reshape(-1, 2)
    h, flat = 450 * direction(30), sum(ricker(time.values - t) for t in (0.6, 0.83, 1.05))
    keys = dict(velocity=GRADIENTS[2].rms(time.values), rays="curved", method=method)
    dmo = DipMoveout(time, Geometry(midpoints - h, midpoints + h), grid, **keys)
    assert misfit(dmo.forward(np.tile(flat, (len(midpoints), 1))), np.broadcast_to(flat, dmo.dimsd)) < 0.01


@pytest.mark.parametrize(
    "keys", [{}, dict(method="slice", offsets=Axis(2, 100, 200)), dict(spread="nearest", eta=0.1, norm="none")]
)
def test_saddle_dot_products(keys):
    time, grid = Axis(150, 0.1, 0.004), Grid(Axis(9, 0, 25), Axis(7, 0, -30))
    velocity = GRADIENTS[2].rms(time.values)
    assert dot_test(DipMoveout(time, scattered(20), grid, velocity=velocity, rays="curved", **keys)) < 1e-5


def test_tiles_passes_parts_and_ranks_give_the_whole(sh):
    need_mpi()
    sh("seisdmo synth survey=land tfile=h.rsf nx=16 ny=16 dx=40 lines=3 stations=4 nt=120 t0=0.3 noise=1 > in.rsf")
    (sh.folder / "v.txt").write_text("0 1500\n0.5 1800\n")
    line = "dmo3d vel=v.txt rays=curved dx=40 dy=40 nh=2"
    whole = sh.samples(f"{line} < in.rsf")
    assert misfit(sh.samples(f"{line} saddle=n < in.rsf"), whole) > 0.05
    assert misfit(sh.samples(f"cat in.rsf | {line} memsize=14"), whole) < 1e-5
    for split in ("traces", "output"):
        sh(f"for i in 0 1; do {line} split={split} part=$i/2 < in.rsf > $i.part; done")
        assert misfit(sh.samples("seisdmo merge ?.part"), whole) < 1e-5
    sh(f"mpiexec -n 2 {line} mpi=y input=in.rsf output=ranks.rsf")
    assert misfit(read_cube("ranks.rsf").samples, whole) < 1e-5
    back = sh.samples(f"{line} < in.rsf > stack.rsf; {line} adj=y head=h.rsf < stack.rsf")
    assert misfit(sh.samples(f"{line} adj=y head=h.rsf memsize=14 < stack.rsf"), back) < 1e-5


@pytest.mark.parametrize("seed", range(6))
def test_any_layers_give_an_operator_of_modest_gain(seed):
    random = np.random.default_rng(seed)
    time = Axis(int(random.integers(40, 250)), random.choice([-0.05, 0, 0.4]), random.choice([0.002, 0.008]))
    velocity = random.uniform(1400, 4000, 4)[np.sort(random.integers(0, 4, time.n))]
    keys = dict(velocity=velocity, vtype="interval", eta=random.choice([0, 0.25]), norm="none")
    dmo, traces = DipMoveout(time, scattered(8, seed), Grid(Axis(8, 0, 50), Axis(8, 0, 50)), **keys), noise((8, time.n))
    assert 0 < np.linalg.norm(dmo.forward(traces)) < 3 * np.linalg.norm(traces)
