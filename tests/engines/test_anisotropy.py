"""Every program that takes eta=, on times that `rocks` finds by Fermat's principle."""

import numpy as np
import pytest
from closed_forms import dot_test, misfit, peaks, ricker
from rocks import BEDS, SHALES, Layer, Rocks, shale

from seisdmo import Axis, DipMoveout, Geometry, Grid, Kirchhoff, TimeSliceMigration, read_cube

TIME, X = Axis(900, 0, 0.004), Axis(520, -1500, 12.5)
EARTHS = [*SHALES, BEDS]
TAU = 1.12  # in the midst of a layer of BEDS
GATHER = "seisdmo pstm angle=90 smute=4 nx=1 ox=0 nh=7 oh=0"


def half_offsets(earth, tau=TAU):
    """To offsets of twice the depth."""
    return tuple(round(earth.depth(tau) / 6) * np.arange(7.0))


def put_line(sh, earth, dip, tau=TAU):
    h = half_offsets(earth, tau)
    sh.put(
        "in.rsf",
        ricker(TIME.values - earth.line(tau, dip, X, h)[..., None]),
        f"layout=hxy d2={h[1]} o3={X.origin} d3={X.step}",
    )
    earth.put_model(sh, TIME)
    return f"dh={h[1]} < in.rsf"


@pytest.mark.parametrize("earth", EARTHS)
@pytest.mark.parametrize("dip", [0, 35, 55])
def test_gathers_are_flat_and_in_place(sh, earth, dip):
    amplitude, error = peaks(sh.samples(f"{GATHER} vel=v.rsf eta=eta.rsf {put_line(sh, earth, dip)}"), TIME, TAU)
    assert np.abs(error).max() < 2
    assert amplitude.min() > 0.5 if dip else np.abs(amplitude - 1).max() < 0.05


def test_isotropic_rays_would_not_flatten_them(sh):
    gather = sh.samples(f"{GATHER} vel=v.rsf rays=curved {put_line(sh, SHALES[1], 0)}")
    assert np.ptp(peaks(gather, TIME, TAU, reach=0.1)[1]) > 25


@pytest.mark.parametrize("earth", EARTHS)
def test_nmo_flattens_every_depth(sh, earth):
    earth.put_model(sh, TIME)
    for tau in (0.62, TAU, 1.9):
        h = np.array(half_offsets(earth, tau))
        sh.put("in.rsf", ricker(TIME.values - earth.reflection(tau, 0, -h, h)[:, None]), f"layout=hxy d2={h[1]}")
        amplitude, error = peaks(sh.samples("seisdmo nmo vel=v.rsf eta=eta.rsf smute=3 < in.rsf"), TIME, tau)
        assert np.abs(error).max() < 1 and np.abs(amplitude - 1).max() < 0.02


def plane_wave(earth, dip, tau, x):
    """The zero-offset section of one slope, which images at (0, tau) with this dip."""
    v, eta, sine = earth.interval(tau), earth.own_eta(tau), np.sin(np.radians(dip))
    slownesses = np.linspace(0, 1 / (v * (1 + 2 * eta) ** 0.5), 20001)[:-1]

    def vertical(p, v, eta):
        return np.sqrt((1 - (1 + 2 * eta) * (p * v) ** 2) / (1 - 2 * eta * (p * v) ** 2)) / v

    p = np.interp(sine, slownesses / np.hypot(slownesses, vertical(slownesses, v, eta)), slownesses)
    times = (np.arange(20000) + 0.5) / 20000 * tau
    above = tau * np.mean(earth.interval(times) * vertical(p, earth.interval(times), earth.own_eta(times)))
    return ricker(TIME.values - above - 2 * p * x[..., None])


@pytest.mark.parametrize("earth", EARTHS)
@pytest.mark.parametrize("dip", [30, 55])
def test_kirchfast_puts_a_plane_wave_in_place_at_its_amplitude(sh, earth, dip):
    sh.put("in.rsf", plane_wave(earth, dip, TAU, X.values), f"o2={X.origin} d2={X.step}")
    earth.put_model(sh, TIME)
    amplitude, error = peaks(sh.samples("kirchfast vel=v.rsf eta=eta.rsf < in.rsf")[120], TIME, TAU)
    assert abs(error[0]) < 1.5 and amplitude[0] == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("earth", [SHALES[0], BEDS])
def test_tslicemig_does_so_at_any_azimuth(earth):
    x, y, tau = Axis(128, -300, 15), Axis(96, -300, 15), 0.72 if earth is BEDS else 0.8
    time, along = Axis(450, 0, 0.004), x.values * np.cos(0.6) + y.values[:, None] * np.sin(0.6)
    keys = dict(velocity=earth.interval(time.values), vtype="interval", eta=earth.own_eta(time.values))
    image = TimeSliceMigration(time, x, y, **keys).adjoint(plane_wave(earth, 45, tau, along)[..., : time.n])
    amplitude, error = peaks(image[20, 20], time, tau)
    assert abs(error[0]) < 1.5 and amplitude[0] == pytest.approx(1, abs=0.06)


def test_angle_is_the_true_dip(sh):
    sh.put("in.rsf", plane_wave(SHALES[0], 40, TAU, X.values), f"o2={X.origin} d2={X.step}")
    SHALES[0].put_model(sh, TIME)
    cut, kept = (
        peaks(sh.samples(f"kirchfast vel=v.rsf eta=eta.rsf angle={angle} < in.rsf")[120], TIME, TAU)[0][0]
        for angle in (34, 58)
    )
    assert cut < 0.15 and kept > 0.9


def test_a_negative_eta_makes_rays_later(sh):
    earth = Rocks((Layer(0, 1800), Layer(300, 2000, 0.4, -0.1)))
    gather = sh.samples(f"{GATHER} vel=v.rsf eta=eta.rsf {put_line(sh, earth, 35)}")
    assert np.abs(peaks(gather, TIME, TAU)[1]).max() < 2


def test_eta_may_change_sideways(sh):
    """Each diffractor has the earth that lies under its own apex."""
    places, etas, h = (-500.0, 1250.0, 3000.0), (0.02, 0.2, 0.08), 150.0 * np.arange(7)
    earths, x = [shale(1800, 0.5, eta) for eta in etas], X.values[:, None]
    times = [
        sum(earth.across(np.abs(x + side * h - place), earth.depth(TAU), 0.0) for side in (-1, 1))
        for earth, place in zip(earths, places, strict=True)
    ]
    traces = sum(ricker(TIME.values - each[..., None]) for each in times)
    sh.put("in.rsf", traces, f"layout=hxy d2=150 o3={X.origin} d3={X.step}")
    sh.put("section.rsf", traces[:, 0], f"o2={X.origin} d2={X.step}")
    sh.put("v.rsf", earths[0].rms(TIME.values))
    sh.put("eta.rsf", np.array([earth.mean_eta(TIME.values) for earth in earths]), "o2=-500 d2=1750")
    for command in ("seisdmo pstm nh=7 oh=0 dh=150 smute=3 nx=141 ox=-500 dx=25 < in.rsf", "kirchfast < section.rsf"):
        image = sh.samples(f"{command} vel=v.rsf eta=eta.rsf")
        for earth, place in zip(earths, places, strict=True):
            sh.put("one.rsf", earth.mean_eta(TIME.values))
            at = round((place + 500) / 25 if "pstm" in command else (place - X.origin) / X.step)
            own = sh.samples(f"{command} vel=v.rsf eta=one.rsf")[at]
            (amplitude, time), (wanted, wanted_time) = peaks(image[at], TIME, TAU), peaks(own, TIME, TAU)
            # kirchfast blends its rays across 16 traces, which rounds off these corners of eta, most at the last.
            tolerance = 0.01 if "pstm" in command else 0.12 if place == places[-1] else 0.05
            assert np.abs(time - wanted_time).max() < 1.5 and amplitude == pytest.approx(wanted, rel=tolerance)


def test_dmo_follows_eta(sh):
    earth, x, h = SHALES[1], Axis(400, -1000, 8.0), tuple(50.0 * np.arange(1, 17))
    sh.put("in.rsf", ricker(TIME.values - earth.line(TAU, 35, x, h)[..., None]), "layout=hxy o2=50 d2=50 o3=-1000 d3=8")
    earth.put_model(sh, TIME)
    t0 = earth.reflection(TAU, 35, x.values[230], x.values[230])
    stacks = [
        peaks(sh.samples(f"seisdmo nmo vel=v.rsf eta=eta.rsf < in.rsf | dmo3d vel=v.rsf {keys}")[230], TIME, t0)[0][0]
        for keys in ("eta=eta.rsf", "rays=curved")
    ]
    assert stacks[0] > 0.88 > 0.7 > stacks[1]


@pytest.mark.parametrize("lateral", [False, True])
def test_anisotropic_dot_products(lateral):
    time, x, y = Axis(90, 0, 0.004), Axis(21, 0, 12.5), Axis(9, 0, 15.0)
    velocity, eta = np.linspace(1500, 2100, time.n), np.linspace(-0.02, 0.15, time.n)
    eta = eta * np.linspace(0.2, 1, x.n)[:, None] if lateral else eta
    geometry = Geometry(*np.random.default_rng(0).uniform(0, 250, (2, 40, 2)))
    for operator in (
        Kirchhoff(time, x, velocity=velocity, eta=eta),
        TimeSliceMigration(time, x, y, velocity=velocity, eta=eta),
        DipMoveout(time, geometry, Grid(x, y), velocity=velocity, eta=eta),
    ):
        assert dot_test(operator) < 1e-5


SMALL = "seisdmo synth nx=40 nh=6 dh=80 nt=250 vel=1800 gradient=0.5 eta=0.15 top=100 t0=0.4,0.7 dip=0,20"


@pytest.mark.parametrize(
    "command",
    [
        "seisdmo nmo",
        "seisdmo pstm",
        "dmo3d",
        "mvasemb v0=1700 dv=50 nv=8 nx=2",
        "seisdmo stack | kirchfast",
        "seisdmo stack | tslicemig",
    ],
)
def test_an_eta_of_zero_changes_nothing(sh, command):
    sh(f"{SMALL} > in.rsf; printf '0 1800\\n1 2100\\n' > v.txt; printf 't v eta\\n0 1800 0\\n1 2100 0\\n' > zero.txt")
    sh("printf 't v eta\\n0 1800 0.1\\n1 2100 0.2\\n' > some.txt")
    plain = sh.samples(f"cat in.rsf | {command} vel=v.txt")
    for keys in ("vel=v.txt eta=0", "vel=zero.txt", "vel=some.txt eta=0"):
        assert np.array_equal(sh.samples(f"cat in.rsf | {command} {keys}"), plain)
    assert misfit(sh.samples(f"cat in.rsf | {command} vel=some.txt"), plain) > 0.005


def test_the_header_records_it_for_the_mute_and_for_pstm(sh):
    sh(f"{SMALL} vfile=v.rsf > in.rsf; seisdmo nmo vel=v.rsf smute=2 < in.rsf > flat.rsf")
    direct, undone = (sh.samples(f"seisdmo pstm vel=v.rsf nh=6 < {name}.rsf") for name in ("in", "flat"))
    assert misfit(undone[..., 140:], direct[..., 140:]) < 0.03
    sh.put("ones.rsf", np.ones((1, 24, 250)), "layout=hxy d2=40")
    stack = sh.samples("seisdmo nmo vel=v.rsf smute=1.3 < ones.rsf | seisdmo bin nx=1")
    assert stack[..., 5:200] == pytest.approx(1, abs=0.02)
    sh("seisdmo nmo vel=v.rsf inv=y < flat.rsf | seisdmo nmo vel=1900 > again.rsf")
    assert not read_cube(sh.folder / "again.rsf").header.get("nmo_eta")
