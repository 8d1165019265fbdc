import numpy as np
import pytest
from closed_forms import after_nmo, direction, dot_test, mesh, misfit, noise, peaks, ricker, slope
from hypothesis import given, settings
from hypothesis import strategies as st

from seisdmo import Axis, AzimuthMoveout, read_cube

TIME, SPACE = Axis(220, 0.95, 0.004), Axis(150, -937.5, 12.5)
CENTRE = np.s_[70:80, 70:80]


@pytest.mark.parametrize(
    ("h1", "az1", "h2", "az2", "dip", "dip_azimuth"),
    [
        (750, 0, 750, 90, 35, 0),
        (750, 40, 600, 130, 35, 120),
        (750, 200, 0, 0, 35, 20),
        (0, 0, 750, 70, 30, 60),
        (100, 10, 400, -30, 15, 270),
    ],
)
def test_planes_land_at_the_new_offset(h1, az1, h2, az2, dip, dip_azimuth):
    p = slope(dip, dip_azimuth, 2000)
    t0 = 1.35 + mesh(SPACE, SPACE) @ p
    operator = AzimuthMoveout(TIME, SPACE, SPACE, h1=h1, az1=az1, h2=h2, az2=az2)
    moved = operator.forward(after_nmo(TIME.values, t0, p, h1 * direction(az1), 2000))
    amplitude, error = peaks(moved[CENTRE], TIME, np.sqrt(t0[CENTRE] ** 2 - (h2 * direction(az2) @ p) ** 2))
    assert np.abs(amplitude - 1).max() < 0.1 and np.abs(error).max() < 0.5


def test_there_and_back_and_equal_vectors():
    p = slope(30, 40, 2000)
    cube = after_nmo(TIME.values, 1.35 + mesh(SPACE, SPACE) @ p, p, 500 * direction(30), 2000)
    there = AzimuthMoveout(TIME, SPACE, SPACE, h1=500, az1=30, h2=600, az2=100).forward(cube)
    back = AzimuthMoveout(TIME, SPACE, SPACE, h1=600, az1=100, h2=500, az2=30).forward(there)
    assert misfit(back[CENTRE], cube[CENTRE]) < 0.01 < misfit(there[CENTRE], cube[CENTRE])
    assert misfit(AzimuthMoveout(TIME, SPACE, SPACE, h1=500, h2=500).forward(cube), cube) < 0.005


@pytest.mark.parametrize("fmax", [None, 70])
def test_early_samples_pass_and_the_join_has_no_seam(fmax):
    time, x = Axis(200, -0.04, 0.004), Axis(200, 0, 12.5)
    section = np.tile(sum(ricker(time.values - t) for t in (0.15, 0.29, 0.34, 0.6)), (1, 200, 1)).astype("f")
    moved = AzimuthMoveout(time, x, h1=200, h2=0, tc=0.3, fmax=fmax).forward(section)
    assert np.array_equal(moved[..., :85], section[..., :85])
    assert misfit(moved[0, 100], section[0, 100]) < 0.01


def test_nothing_wraps():
    time, x = Axis(250, 0.2, 0.004), Axis(100, 0, 12.5)
    cube = np.zeros((100, 100, 250))
    cube[1, 1] = ricker(time.values - 0.25)
    energy = AzimuthMoveout(time, x, x, h1=300, az1=45, h2=0).forward(cube) ** 2
    assert energy[60:].sum() + energy[:, 60:].sum() < 1e-3 * energy.sum()
    assert energy[..., 120:].sum() < 1e-4 * energy.sum()


def test_the_impulse_response_is_a_saddle_and_the_filter_trims_its_corners():
    time, x = Axis(250, 0.6, 0.004), Axis(121, -750, 12.5)
    cube = np.zeros((121, 121, 250))
    cube[60, 60] = ricker(time.values - 1.0)
    plain, filtered = (AzimuthMoveout(time, x, x, h1=500, h2=500, az2=90, vmin=v).forward(cube) for v in (None, 3000))
    for iy, ix in ((60, 76), (76, 60), (72, 72), (50, 74)):
        saddle = np.sqrt((1 - (x.values[ix] / 500) ** 2) / (1 - (x.values[iy] / 500) ** 2))
        assert abs(np.average(time.values, weights=plain[iy, ix] ** 4) - saddle) < 0.006
    corners = np.abs(mesh(x, x)).max(axis=-1) > 300
    assert (filtered[corners] ** 2).sum() < 0.1 * (plain[corners] ** 2).sum()
    assert misfit(filtered[58:63, 58:63], plain[58:63, 58:63]) < 0.3


def test_metres_and_kilometres_agree():
    cube, time = noise((20, 30, 80)), Axis(80, 0.4, 0.004)
    results = [
        AzimuthMoveout(
            time, Axis(30, 0, 12.5 * s), Axis(20, 0, 25 * s), h1=200 * s, h2=150 * s, az2=50, vmin=1500 * s
        ).forward(cube)
        for s in (1, 0.001)
    ]
    assert misfit(*results) < 1e-4


@settings(max_examples=25)
@given(
    nt=st.integers(2, 90),
    nx=st.integers(1, 30),
    ny=st.integers(1, 20),
    t0=st.sampled_from([0, 0.4]),
    h1=st.sampled_from([0, 120]),
    az2=st.floats(-180, 180),
    vmin=st.sampled_from([None, 1500]),
    fmax=st.sampled_from([None, 50]),
)
def test_dot_products(nt, nx, ny, t0, h1, az2, vmin, fmax):
    axes = Axis(nt, t0, 0.004), Axis(nx, 0, 12.5), Axis(ny, 0, 20.0)
    assert dot_test(AzimuthMoveout(*axes, h1=h1, az1=25, h2=200, az2=az2, vmin=vmin, fmax=fmax)) < 1e-5


@pytest.mark.slow
def test_amo_keeps_a_dipping_event_that_binning_smears(sh):
    sh(
        "seisdmo synth survey=land tfile=h.rsf nx=64 ny=64 lines=12 stations=4 "
        "dx=20 ot=0.9 nt=220 t0=1.3 dip=30 dipaz=20 freq=20"
        " | seisdmo nmo vel=2000 | seisdmo bin dx=20 dy=20 nx=64 ny=64 ox=0 oy=0 nh=5 naz=6 > classes.rsf"
    )
    plain, moved = (sh.cube(f"{step} < classes.rsf | seisdmo stack axis=4") for step in ("cat", "amo h2=300 az2=0"))
    p, near = slope(30, 20, 2000), np.s_[26:38, 26:38]
    t0 = 1.3 + (mesh(*moved.axes[1:3])[near] - 630) @ p
    full = np.abs(read_cube("classes.rsf").samples[:, 26:38, 26:38]).max(axis=-1).sum(axis=0).mean()
    kept, error = peaks(moved.samples[near], moved.axes[0], np.sqrt(t0**2 - (300 * p[0]) ** 2))
    assert kept.mean() > 0.85 * full and np.abs(error).mean() < 1.5
    assert peaks(plain.samples[near], plain.axes[0], t0)[0].mean() < 0.75 * kept.mean()


def test_a_half_offset_axis_follows_the_data(sh):
    moved = sh.cube(
        "seisdmo synth nh=1 oh=300 t0=1.3 dip=30 nx=160 | seisdmo nmo vel=2000 | amo h2=500 | dmo3d vel=2000"
    )
    assert abs(peaks(moved.samples[80], moved.axes[0], 1.3 + 6.25 * slope(30, 0, 2000)[0])[1][0]) < 1


def test_lists_and_recorded_vectors_follow_a_window(sh):
    sh.put("in.rsf", noise((3, 6, 20, 60)), "o1=0.4 d2=12.5 d3=12.5 label4=Class class_h=100,200,300 class_az=0,30,60")
    listed = sh.samples("amo h1=100,200,300 az1=0,30,60 h2=50 < in.rsf")
    assert misfit(sh.samples("amo h1=100,200,300 az1=0 h2=50 < in.rsf")[1:], listed[1:]) > 0.1
    assert np.array_equal(sh.samples("amo h2=50 < in.rsf"), listed)
    assert np.array_equal(sh.samples("seisdmo window f4=1 < in.rsf | amo h2=50"), listed[1:])
    sh.refuses("amo h1=1,2,3,4 h2=0 < in.rsf", "h1=", "4 values")
