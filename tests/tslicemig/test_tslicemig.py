"""What is tslicemig's own. engines/test_diffraction.py has what it shares with kirchfast."""

from pathlib import Path

import numpy as np
import pytest
from band_limited import within_band
from closed_forms import dot_test, mesh, misfit, noise, peaks, ricker, slope

from seisdmo import Axis, TimeSliceMigration


@pytest.mark.parametrize(("dip", "azimuth"), [(0, 0), (35, 110), (55, 40)])
def test_planes_in_3d_on_unequal_spacings(dip, azimuth):
    time, x, y = Axis(330, 0, 0.004), Axis(230, -700, 10.0), Axis(190, -600, 12.0)
    t0 = 0.25 + mesh(x, y) @ slope(dip, azimuth, 2600)
    image = TimeSliceMigration(time, x, y, velocity=2600).adjoint(ricker(time.values - t0[..., None]))
    near = np.s_[48:53, 68:73]
    amplitude, error = peaks(image[near], time, t0[near] / np.cos(np.radians(dip)))
    assert np.abs(amplitude - 1).max() < 0.03 and np.abs(error).max() < 1


def test_limits_and_no_wrap_around():
    time, x = Axis(200, 0, 0.004), Axis(120, 0, 10.0)
    data = np.zeros((120, 120, 200))
    data[2, 2] = ricker(time.values - 0.6)
    for limits, reach in (({}, 64), ({"aperture": 200}, 26), ({"angle": 30}, 36)):
        image = TimeSliceMigration(time, x, x, velocity=2000, **limits).adjoint(data) ** 2
        assert image[reach + 4 :].sum() + image[:, reach + 4 :].sum() < 1e-3 * image.sum()
        assert image[reach // 2 :].sum() > 0.01 * image.sum()


def test_apertures_and_scans_equal_single_runs(sh):
    sh.put("cube.rsf", np.cumsum(noise((20, 30, 100)), axis=1), "d2=10 d3=10")
    grown = sh.cube("tslicemig vel=2000 apertures=50,120,200 < cube.rsf")
    assert misfit(grown.samples[2], sh.samples("tslicemig vel=2000 aperture=200 < cube.rsf")) < 1e-4
    scan = sh.cube("tslicemig v0=1800 dv=200 nv=3 tau0=0.2 ntau=10 < cube.rsf")
    assert [(axis.n, axis.origin) for axis in scan.axes] == [(10, 0.2), (30, 0), (20, 0), (3, 1800)]
    assert misfit(scan.samples[1], sh.samples("tslicemig vel=2000 < cube.rsf")[..., 50:60]) < 0.02
    axes = Axis(100, 0, 0.004), Axis(30, 0, 10.0), Axis(20, 0, 10.0)
    growing = TimeSliceMigration(*axes, velocity=2000, aperture=200).grow(sh.samples("cat cube.rsf"))
    for aperture, image in zip((50, 120, 200), grown.samples, strict=True):
        assert misfit(growing.widen(aperture), image) < 1e-4


@pytest.mark.parametrize("keys", ["vel=2000 apertures=50,120", "v0=1800 dv=200 nv=3 tau0=0.1 ntau=7"])
@pytest.mark.parametrize("shape", [(30, 60), (9, 30, 60)])
def test_series_have_adjoints(sh, keys, shape):
    sh.put("data.rsf", noise(shape), "d2=10 d3=10")
    images = sh.samples(f"tslicemig {keys} < data.rsf").astype(float)
    back = sh.samples(f"tslicemig {keys} < data.rsf | tslicemig {keys} adj=n")
    assert np.vdot(back.astype(float), noise(shape)) == pytest.approx(np.vdot(images, images), rel=1e-5)


@pytest.mark.parametrize("keys", [dict(), dict(rays="curved", aperture=450)])
def test_the_fast_lateral_sum_is_the_direct_one_and_has_its_adjoint(keys):
    time, x, y = Axis(120, 0, 0.004), Axis(40, 0, 8.0), Axis(34, 0, 8.0)
    velocity = np.linspace(2400, 3000, time.n) * (1 + mesh(x, y) @ [4e-4, -3e-4])[..., None]
    fast, direct = (TimeSliceMigration(time, x, y, velocity=velocity, method=m, **keys) for m in ("fast", "direct"))
    cube = within_band(noise((y.n, x.n, time.n)), time.step, 70)
    assert 1e-6 < misfit(fast.adjoint(cube), direct.adjoint(cube)) < 0.005
    assert dot_test(fast) < 1e-5


def test_parts_of_the_fast_lateral_sum_add_up(sh):
    Path("v.txt").write_text("x t v\n0 0 2400\n300 0 2900\n")
    line = "seisdmo synth nh=1 oh=0 nx=36 ny=30 dx=8 nt=120 ptau=0.2 noise=0.1 | tslicemig vel=v.txt method=fast"
    sh(f"for i in 0 1; do {line} part=$i/2 memsize=2 > $i.rsf; done")
    assert misfit(sh.samples("seisdmo merge 0.rsf 1.rsf"), sh.samples(line)) < 1e-5
