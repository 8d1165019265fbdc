"""seisdmo pstm, mvasemb and seisdmo nmo with curved rays."""

import functools

import numpy as np
import pytest
from closed_forms import misfit, peaks, ricker
from earths import EARTHS, GRADIENTS, UNDER_WATER

from seisdmo import Axis, Geometry, Grid, read_cube, semblance_scan

TIME = Axis(700, 0, 0.004)
# In the blocky earth, these lie in the midst of layers.
DIPS = [(0, 1.5), (30, 1.4), (45, 1.12), (60, 1.04)]


@functools.cache
def line(earth, dip, tau, dh):
    """Traces (x, h, t) over a plane through x = 0, out to half-offsets of 1000 or 1500 m."""
    from scipy.interpolate import CubicSpline

    x, h = Axis(480, -1800, 12.5), dh * np.arange(11)
    coarse = np.linspace(x.origin, x.last, 121)[:, None]
    arrivals = CubicSpline(coarse[:, 0], earth.reflection(tau, dip, coarse - h, coarse + h))(x.values)
    return ricker(TIME.values - arrivals[..., None]), f"layout=hxy d2={dh} o3={x.origin} d3={x.step}"


def put_line(sh, earth, dip, tau, dh=100):
    sh.put("in.rsf", *line(earth, dip, tau, dh))
    sh.put("v.rsf", earth.rms(TIME.values))


@pytest.mark.parametrize("earth", EARTHS)
@pytest.mark.parametrize(("dip", "tau"), DIPS)
def test_gathers_are_flat_and_in_place(sh, earth, dip, tau):
    put_line(sh, earth, dip, tau)
    gather = sh.samples("seisdmo pstm vel=v.rsf rays=curved angle=90 smute=3 nx=1 ox=0 nh=11 oh=0 dh=100 < in.rsf")
    amplitude, error = peaks(gather, TIME, tau)
    assert np.abs(error).max() < 2
    assert amplitude.min() > 0.7 if dip else np.abs(amplitude - 1).max() < 0.03


def test_straight_rays_would_not_be_flat(sh):
    put_line(sh, GRADIENTS[1], *DIPS[-1])
    gather = sh.samples("seisdmo pstm vel=v.rsf angle=90 smute=3 nx=1 ox=0 nh=11 oh=0 dh=100 < in.rsf")
    assert np.ptp(peaks(gather, TIME, 1.04, reach=0.1)[1]) > 15


def test_the_dip_limit_and_the_mute_follow_the_rays(sh):
    put_line(sh, GRADIENTS[2], *DIPS[-1])
    migration = "seisdmo pstm vel=v.rsf rays=curved nx=1 ox=0 < in.rsf"
    cut, kept = (peaks(sh.samples(f"{migration} smute=3 angle={angle}"), TIME, 1.04)[0][0] for angle in (52, 88))
    assert cut < 0.25 and kept > 0.7
    put_line(sh, GRADIENTS[2], 0, 1.5, 150)
    assert peaks(sh.samples(f"{migration} smute=1.25"), TIME, 1.5)[0][0] == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("earth", EARTHS)
@pytest.mark.parametrize(("dip", "tau"), DIPS)
def test_a_scan_peaks_at_the_true_rms_velocity_from_a_wrong_guide(earth, dip, tau):
    traces, h, x = line(earth, dip, tau, 150)[0], 150.0 * np.arange(11), -1800 + 12.5 * np.arange(480)[:, None]
    source, receiver = (np.stack([(x + side * h).ravel(), np.zeros(h.size * x.size)], axis=1) for side in (-1, 1))
    true = float(earth.rms(tau))
    velocities, times = Axis(41, 0.9 * true, 0.005 * true), Axis(9, tau - 0.032, 0.008)
    guide = earth.rms(TIME.values) * (0.9 if dip % 20 else 1.1)
    keys = dict(tau=times, angle=85, smute=3, velocity=guide, rays="curved")
    panel = semblance_scan(
        traces.reshape(-1, TIME.n), TIME, Geometry(source, receiver), Grid(Axis(1)), velocities, **keys
    )
    assert velocities.values[panel[0, 0, :, 4].argmax()] == pytest.approx(true, rel=0.0101)


@pytest.mark.parametrize("earth", EARTHS)
@pytest.mark.parametrize("tau", [0.6, 0.8, 1.25, 1.5, 1.9])  # three are at interfaces of the blocky earth
def test_nmo_flattens_events_to_offsets_of_twice_the_depth(sh, earth, tau):
    depth = float(earth.depth(tau))
    traces = ricker(TIME.values - 2 * earth.leg(np.linspace(0, depth, 11), depth - 1e-3)[:, None])
    sh.put("in.rsf", traces, f"layout=h d2={depth / 10}")
    sh.put("v.rsf", earth.rms(TIME.values))
    amplitude, error = peaks(sh.samples("seisdmo nmo vel=v.rsf rays=curved smute=2 < in.rsf"), TIME, tau)
    assert np.abs(error).max() < 1 and np.abs(amplitude - 1).max() < 0.02
    back = sh.samples("seisdmo nmo vel=v.rsf rays=curved smute=2 inv=y < result.rsf > back.rsf; seisdmo put < back.rsf")
    assert misfit(back[:7], traces[:7]) < 0.05


def test_the_fold_after_curved_nmo_counts_just_the_live_samples(sh):
    sh.put("in.rsf", np.ones((3, 30, TIME.n)), "layout=hxy d2=80 d3=12.5")
    sh.put("v.rsf", GRADIENTS[2].rms(TIME.values))
    sh("seisdmo nmo vel=v.rsf rays=curved < in.rsf > nmo.rsf; seisdmo bin fold=fold.rsf < nmo.rsf > stack.rsf")
    moved, fold = (read_cube(sh.folder / name).samples for name in ("nmo.rsf", "fold.rsf"))
    assert (np.count_nonzero(moved, axis=1) == fold).all()
    first, h = TIME.values[np.argmax(moved[0] != 0, axis=1)][5:18], 80.0 * np.arange(5, 18)
    assert np.allclose(2 * GRADIENTS[2].leg(h, GRADIENTS[2].depth(first)) / first, 1.5, atol=0.015)


@pytest.mark.parametrize(
    "program",
    ["seisdmo pstm dx=25 dy=25", "mvasemb v0=1800 dv=100 nv=5 nx=2 ny=2 dx=100 dy=100", "seisdmo nmo"],
)
def test_with_one_velocity_both_kinds_of_ray_agree(sh, program):
    sh("seisdmo synth survey=land tfile=h.rsf nx=12 ny=12 dx=25 lines=3 stations=3 nt=150 t0=0.4 dip=20 > in.rsf")
    straight, curved = (sh.samples(f"{program} vel=2000 rays={rays} < in.rsf") for rays in ("straight", "curved"))
    assert misfit(curved, straight) < 5e-3


@pytest.mark.parametrize("earth", [GRADIENTS[1], UNDER_WATER])
def test_each_place_bends_rays_by_its_own_velocity(sh, earth):
    put_line(sh, earth, *DIPS[2])
    scales = np.linspace(0.85, 1.15, 9)[:, None]
    sh.put("field.rsf", scales * earth.rms(TIME.values), "o2=-1130 d2=282.5")
    for line, place in (("seisdmo pstm angle=90 smute=3 nx=41 ox=-1000 dx=50", 20), ("seisdmo nmo smute=9", 144)):
        lateral, own = (sh.samples(f"{line} vel={name}.rsf rays=curved < in.rsf")[place] for name in ("field", "v"))
        assert misfit(lateral, own) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("program", ["seisdmo pstm dx=25 dy=25 nh=2", "mvasemb v0=1800 dv=100 nv=5 dx=100 dy=100"])
def test_memory_and_parts_give_the_whole(sh, program):
    (sh.folder / "v.txt").write_text("time vint x y\n0 1600 0 0\n1 2600 0 0\n0 1700 300 200\n1 3900 300 200\n")
    sh("seisdmo synth survey=land tfile=h.rsf nx=12 ny=12 dx=25 lines=3 stations=3 nt=150 t0=0.4 noise=0.2 > in.rsf")
    whole = sh.samples(f"{program} vel=v.txt < in.rsf")
    assert misfit(sh.samples(f"{program} vel=v.txt memsize=0.2 < in.rsf"), whole) < 1e-4
    sh(f"for i in 0 1; do {program} vel=v.txt part=$i/2 < in.rsf > $i.part; done")
    assert misfit(sh.samples("seisdmo merge ?.part"), whole) < 1e-4


def test_picks_record_their_rays(sh):
    put_line(sh, GRADIENTS[1], *DIPS[1])
    scan = "mvasemb v0=1600 dv=40 nv=24 nx=1 ox=0 < in.rsf"
    sh(f"{scan} vel=v.rsf rays=curved | seisdmo pick table=picks.txt > picks.rsf")
    for picks in ("picks.rsf", "picks.txt"):
        assert sh.cube(f"seisdmo window n3=8 < in.rsf | seisdmo nmo vel={picks}").header["nmo_rays"] == "curved"
    assert sh.cube(f"{scan} vel=picks.txt").header["rays"] == "curved"
    assert sh.cube(f"{scan} | seisdmo pick").header["rays"] == "straight"
    sh.refuses(f"{scan} rays=curved", "vel=")
