"""mvasemb."""

import numpy as np
import pytest
from closed_forms import direction, misfit, noise, recorded_time, ricker, slope

from seisdmo import Axis, Geometry, Grid, semblance_scan

TIME, VELOCITIES = Axis(500, 0, 0.004), Axis(61, 1700, 10.0)
HERE = Grid(Axis(1, 0, 12.5))


def line():
    midpoints = np.repeat(np.arange(-700, 1700, 12.5), 16)[:, None] * [1, 0]
    return midpoints, np.resize(np.arange(50, 850, 50), len(midpoints))[:, None] * [1.0, 0]


def land():
    rng = np.random.default_rng(3)
    return rng.uniform([-600, -600], [1400, 900], (30000, 2)), rng.uniform(-650, 650, (30000, 2))


def peak_velocity(panel, tau, at, velocities=VELOCITIES):
    near = panel[:, np.abs(tau.values - at) <= max(0.6 * tau.step, 0.017)]
    return velocities.values[near.max(axis=1).argmax()]


@pytest.mark.parametrize("survey", [line, land])
@pytest.mark.parametrize(("event", "every"), [(0, 4), (20, 10), (35, 6), ("diffractor", 8)])
def test_the_peak_is_at_the_true_velocity(survey, event, every):
    midpoint, half = survey()
    if event == "diffractor":
        times, at = (sum(np.hypot(0.5, np.linalg.norm(midpoint + side * half, axis=1) / 2000) for side in (1, -1)), 1.0)
    else:
        p = slope(event, 0 if survey is line else 20, 2000)
        times, at = recorded_time(0.9 + midpoint @ p, p, half, 2000), 0.9 / np.cos(np.radians(event))
    # Sparse traces leave little of a steep event unaliased: under noise of 0.3 its peak wanders 1.5% with the seed.
    level = 0.05 if (survey, event) == (land, 35) else 0.3
    traces = ricker(TIME.values - times[:, None]) + level * noise((len(times), TIME.n))
    tau = Axis(500 // every, 0, 0.004 * every)
    panel = semblance_scan(traces, TIME, Geometry(midpoint - half, midpoint + half), HERE, VELOCITIES, tau=tau)[0, 0]
    assert peak_velocity(panel, tau, at) == pytest.approx(2000, rel=0.01)
    assert panel.min() >= 0 and 0.4 < panel.max() <= 1


def test_stacking_velocity_is_high_on_a_dip_and_trace_semblance_is_not(sh):
    sh("seisdmo synth t0=1.0 dip=33 nx=240 nh=16 oh=50 dh=50 > in.rsf")
    scan = "mvasemb v0=1700 dv=10 nv=90 nx=1 < in.rsf"
    nmo, trace = sh.cube(f"{scan} type=nmo ox=1500"), sh.cube(f"{scan} type=trace ox=950")
    assert peak_velocity(nmo.samples, nmo.axes[0], 1.0, nmo.axes[1]) == pytest.approx(
        2000 / np.cos(np.radians(33)), rel=0.01
    )
    assert peak_velocity(trace.samples, trace.axes[0], 0.839, trace.axes[1]) == pytest.approx(2000, rel=0.01)


@pytest.mark.parametrize("kind", ["offset", "trace", "nmo"])
def test_order_and_block_size_do_not_matter(sh, kind):
    survey = "seisdmo synth survey=land nx=32 ny=16 lines=4 nt=250 t0=0.6 dip=15"
    scan = f"mvasemb v0=1700 dv=100 nv=7 nx=2 ox=150 oy=100 dx=50 dy=50 ny=1 type={kind}"
    plain = sh.samples(f"{survey} tfile=a.rsf | {scan}")
    assert (
        np.abs(sh.samples(f"{survey} tfile=b.rsf shuffle=y | {scan} memsize=1 threads=3") - plain).max()
        < 1e-4
        < plain.max()
    )


def test_empty_and_single_class_zones_are_dark(sh):
    sh("seisdmo synth t0=0.07,1.0 nh=12 oh=50 dh=100 > in.rsf")
    panel = sh.samples("mvasemb v0=1500 dv=50 nv=20 nx=1 ox=800 < in.rsf")
    assert panel[:, :14].max() < 0.15 and panel[:, 95:].max() < 0.15 and panel[:, 58:67].max() > 0.8
    assert not sh.cube("seisdmo window n2=1 < in.rsf | mvasemb v0=1500 dv=50 nv=20 nx=1 ox=800").samples.any()


@pytest.mark.parametrize(
    "key",
    [
        "divergence=n",
        "obliquity=n",
        "offweight=1",
        "smooth=0.1",
        "norm=slice",
        "aperture=200",
        "angle=20",
        "smute=1.1",
        "antialias=n",
        "nh=4",
    ],
)
def test_each_key_changes_the_panel_but_not_its_peak(sh, key):
    sh("seisdmo synth t0=1.0 dx=25 nx=64 nh=12 dh=70 noise=0.1 > in.rsf")
    plain, changed = (sh.samples(f"mvasemb v0=1600 dv=50 nv=17 nx=1 ox=800 {word} < in.rsf") for word in ("", key))
    assert np.abs(changed - plain).max() > 1e-3 and changed[:, 62].argmax() == 8


def test_one_diagonal_gather_at_utm_coordinates():
    centre, half = np.array([612345.6, 6123456.7]), np.arange(50, 1250, 25)[:, None] * direction(38)
    traces = ricker(TIME.values - np.hypot(1.0, np.linalg.norm(half, axis=1) / 1000)[:, None]) + 0.2 * noise((48, 500))
    geometry = Geometry((centre - half).round(1), (centre + half).round(1))
    panel = semblance_scan(traces, TIME, geometry, Grid(Axis(1, centre[0], 25), Axis(1, centre[1], 0)), VELOCITIES)[
        0, 0
    ]
    assert peak_velocity(panel, Axis(125, 0, 0.016), 1.0) == pytest.approx(2000, rel=0.01) and panel.max() > 0.6


def test_the_viking_graben_shots(sh, data):
    scan = sh.cube(
        f"seisdmo segyread < {data}/viking_small.segy tfile=h.rsf | mvasemb v0=1400 dv=20 nv=40 nx=1 ox=3000 dx=12.5"
    )
    assert [peak_velocity(scan.samples, scan.axes[0], t, scan.axes[1]) for t in (0.9, 1.41)] == pytest.approx(
        [1740, 1790], abs=30
    )


@pytest.mark.parametrize("keys", ["nt=1", "nt=40 nx=1 nh=1", "nt=40 ot=-0.05", "nt=40 ot=0.5"])
def test_times_past_the_record_and_axes_of_one(sh, keys):
    sh(f"seisdmo synth nx=5 nh=3 noise=1 {keys} > in.rsf")
    panel = sh.cube("mvasemb v0=1500 dv=500 nv=2 nx=1 dx=12.5 ntau=70 < in.rsf").samples
    image = sh.cube("seisdmo pstm vel=2000 dx=12.5 ntau=300 < in.rsf").samples
    assert (panel.shape[-1], image.shape[-1]) == (70, 300) and image.any() == (keys != "nt=1")
    assert not panel[..., 50:].any() and not image[..., 200:].any()


@pytest.mark.parametrize("rays", ["straight", "curved"])
def test_a_trial_velocity_between_nodes_images_as_it_does_alone(sh, rays):
    """Alone, a velocity is an interpolation node, at which nothing is interpolated."""
    sh("seisdmo synth nx=160 nh=8 dh=90 vel=1700 gradient=0.6 vfile=v.rsf t0=0.6,1.2 dip=0,40 ptau=0.9 > in.rsf")
    scan = f"mvasemb nx=2 ox=500 dx=400 antialias=n vel=v.rsf rays={rays} stack=stack.rsf"
    together = sh.samples(f"{scan} v0=1700 dv=40 nv=16 < in.rsf > /dev/null; seisdmo put < stack.rsf")
    for number in (3, 9):
        alone = sh.samples(f"{scan} v0={1700 + 40 * number} nv=1 < in.rsf > /dev/null; seisdmo put < stack.rsf")
        assert misfit(together[..., number, :].ravel(), alone.ravel()) < 0.01
