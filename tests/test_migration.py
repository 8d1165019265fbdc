"""kirchfast and tslicemig."""

import numpy as np
import pytest
from closed_forms import dot_test, mesh, misfit, noise, peaks, phase_shift_migration, ricker, rms, slope
from hypothesis import given, settings
from hypothesis import strategies as st
from tutorial_kirchhoff import tutorial_migration

from seisdmo import Axis, Kirchhoff, TimeSliceMigration

BOTH = pytest.mark.parametrize("operator", [Kirchhoff, TimeSliceMigration])


@BOTH
@pytest.mark.parametrize("dip", [0, 20, -40, 55])
def test_planes_keep_their_strength(operator, dip):
    time, x = Axis(500, 0.1, 0.004), Axis(601, -2400, 8.0)
    t0 = 0.4 + slope(dip, 0, 2600)[0] * x.values
    image = operator(time, x, velocity=2600).adjoint(ricker(time.values - t0[:, None]))
    strength, error = peaks(image.reshape(x.n, -1)[295:306], time, t0[295:306] / np.cos(np.radians(dip)))
    assert np.abs(strength - 1).max() < 0.03 and np.abs(error).max() < 1


def test_modelling_weakens_a_plane_by_the_cosine_of_its_dip():
    time, x, cosine = Axis(400, 0, 0.004), Axis(401, -1600, 8.0), np.cos(np.radians(40))
    t0 = 0.6 + slope(40, 0, 2600)[0] * x.values
    data = Kirchhoff(time, x, velocity=2600).forward(ricker(time.values - t0[:, None] / cosine, 20))
    assert peaks(data[200], time, 0.6)[0] == pytest.approx(cosine, rel=0.02)


@pytest.mark.parametrize(("dip", "azimuth"), [(0, 0), (35, 110), (55, 40)])
def test_planes_in_3d_on_unequal_spacings(dip, azimuth):
    time, x, y = Axis(330, 0, 0.004), Axis(230, -700, 10.0), Axis(190, -600, 12.0)
    t0 = 0.25 + mesh(x, y) @ slope(dip, azimuth, 2600)
    image = TimeSliceMigration(time, x, y, velocity=2600).adjoint(ricker(time.values - t0[..., None]))
    near = np.s_[48:53, 68:73]
    strength, error = peaks(image[near], time, t0[near] / np.cos(np.radians(dip)))
    assert np.abs(strength - 1).max() < 0.03 and np.abs(error).max() < 1


@pytest.mark.parametrize("ny", [1, 101])
@pytest.mark.parametrize("gradient", [0, 1500])
def test_a_diffraction_collapses_to_its_apex(ny, gradient):
    time, x, y = Axis(250, 0, 0.004), Axis(101, -500, 10.0), Axis(ny, -5 * (ny - 1), 10.0)
    velocity = 1700 + gradient * time.values
    times = np.hypot(0.4, 2 * np.linalg.norm(mesh(x, y), axis=-1) / velocity[100])
    data = ricker(time.values - times[..., None])
    operator = TimeSliceMigration(time, x, y, velocity=velocity) if ny > 1 else Kirchhoff(time, x, velocity=velocity)
    energy = operator.adjoint(data).reshape(data.shape) ** 2
    iy, ix, it = np.unravel_index(energy.argmax(), energy.shape)
    assert (iy, ix) == (ny // 2, 50) and abs(it - 100) <= 2
    assert energy[max(0, iy - 5) : iy + 6, 45:56, 88:113].sum() > 0.8 * energy.sum()


def test_coarse_spacing_leaves_no_aliasing_above_a_flat_event():
    time, x = Axis(400, 0, 0.004), Axis(201, 0, 50.0)
    data = np.tile(ricker(time.values - 1.2), (x.n, 1))
    images = [Kirchhoff(time, x, velocity=2000, scheme=scheme).adjoint(data)[100] for scheme in ("true", "paper")]
    true, paper = (np.abs(image[25:270]).max() / np.abs(image).max() for image in images)
    assert true < 0.005 and paper > 0.1


@pytest.mark.parametrize("program", ["kirchfast", "tslicemig"])
def test_alaska_line_matches_phase_shift(sh, data, program):
    sh(f"seisdmo segyread < {data}/31_81_PR.sgy | seisdmo put d2=55 o2=0 > line.rsf")
    section, image = sh.samples("cat line.rsf"), sh.samples(f"{program} vel={data}/31_81_vrms.txt < line.rsf")
    velocity = np.interp(0.004 * np.arange(1000), *np.loadtxt(data / "31_81_vrms.txt").T)
    window = np.s_[60:-60, 100:626]
    reference = phase_shift_migration(section[:, :1000], 0.004, 55, velocity)
    assert np.corrcoef(image[window].ravel(), reference[window].ravel())[0, 1] >= 0.985


def listing(given, t0, dt, dx, vrms, adjoint):
    nx, nt = given.shape
    made = np.zeros((nx, nt))
    for ib in range(-nx + 1, nx):
        here, there = slice(max(0, -ib), min(nx, nx - ib)), slice(max(0, ib), min(nx, nx + ib))
        for iz in range(1, nt):
            z = t0 + dt * iz
            t = np.sqrt(z**2 + (ib * dx * 2 / vrms[iz]) ** 2)
            it = int(1.5 + (t - t0) / dt) - 1
            if it >= nt:
                break
            amp = z / t * np.sqrt(nt * dt / t)
            if adjoint:
                made[here, iz] += given[there, it] * amp
            else:
                made[there, it] += given[here, iz] * amp
    return made


@pytest.mark.parametrize("t0", [0.0, 0.3, -0.018])
def test_paper_scheme_is_the_listing(t0):
    given, vrms = noise((70, 90)), np.linspace(1500, 3500, 90)
    operator = Kirchhoff(Axis(90, t0, 0.004), Axis(70, 0, 12.5), velocity=vrms, scheme="paper")
    assert misfit(operator.forward(given), listing(given, t0, 0.004, 12.5, vrms, False)) < 1e-5
    assert misfit(operator.adjoint(given), listing(given, t0, 0.004, 12.5, vrms, True)) < 1e-5


def test_the_tutorial_algorithm_gives_the_same_sum_at_one_velocity():
    given = noise((40, 60))
    fast = Kirchhoff(Axis(60, 0, 0.004), Axis(40, 0, 12.5), velocity=2000, scheme="paper").adjoint(given)
    assert misfit(fast, tutorial_migration(given, 0.0, 0.004, 12.5, np.full(60, 2000.0))) < 1e-5


@settings(max_examples=25)
@given(
    nt=st.integers(1, 90),
    nx=st.integers(1, 40),
    ny=st.integers(1, 20),
    t0=st.sampled_from([0, 0.2, -0.02]),
    aperture=st.sampled_from([None, 90.0]),
    angle=st.sampled_from([None, 40.0]),
    dy=st.sampled_from([10.0, -25.0]),
)
def test_dot_products(nt, nx, ny, t0, aperture, angle, dy):
    time, x = Axis(nt, t0, 0.004), Axis(nx, 0, 10.0)
    options = {"velocity": np.linspace(1500, 2500, nt), "aperture": aperture, "angle": angle}
    assert dot_test(TimeSliceMigration(time, x, Axis(ny, 0, dy), **options)) < 1e-5
    assert dot_test(Kirchhoff(time, x, **options)) < 1e-5
    assert dot_test(Kirchhoff(time, x, scheme="paper", **options)) < 1e-5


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


def test_panels_are_separate_and_add_accumulates(sh):
    panels = noise((3, 30, 80))
    sh.put("in.rsf", panels, "d2=10")
    added = sh.samples("kirchfast vel=2000 add=in.rsf < in.rsf")
    alone = Kirchhoff(Axis(80, 0, 0.004), Axis(30, 0, 10.0), velocity=2000).adjoint(panels[2])
    assert misfit(added[2], alone + panels[2]) < 1e-6 and rms(alone) > 0.1


def test_units_do_not_change_the_image(sh):
    sh.put("m.rsf", noise((30, 80)), "d2=12.5")
    sh.put("km.rsf", noise((30, 80)), "d2=0.0125 unit2=km d1=4 unit1=ms")
    assert misfit(sh.samples("kirchfast vel=2 < km.rsf"), sh.samples("kirchfast vel=2000 < m.rsf")) < 1e-5
