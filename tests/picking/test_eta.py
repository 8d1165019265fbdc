"""A scan of eta, and picks of both from it, with noise and no prior model."""

import re

import numpy as np
import pytest
from closed_forms import misfit, noise, peaks, ricker
from rocks import BEDS, SHALES, Layer, Rocks, shale
from shell import warned

from seisdmo import Axis, Cube, read_cube

TIME, H = Axis(600, 0, 0.004), Axis(20, 60, 60.0)
FLAT = (0.6, 0.95, 1.3, 1.7)
SCAN = dict(v0=1450, dv=20, nv=56, deta=0.03, neta=10, nx=1, ox=0, ntau=125, fmax=70)


def line(earth, beds, x, h=H):
    """Without noise, and with it."""
    clean = sum(ricker(TIME.values - earth.line(tau, dip, x, tuple(h.values))[..., None]) for tau, dip in beds)
    return [
        Cube(each.astype("f"), [TIME, h, x], {"layout": "hx"}) for each in (clean, clean + 0.2 * noise(clean.shape))
    ]


def errors(clean, picks, earth, beds):
    """In ms, for each bed, out to offsets of twice its depth."""
    gather = clean.pstm(picks, nx=1, ox=0, offsets=clean.axes[1], smute=3, angle=85).samples.reshape(-1, TIME.n)
    return [peaks(gather[clean.axes[1].values <= earth.depth(tau)], TIME, tau)[1] for tau, _ in beds]


@pytest.mark.slow
@pytest.mark.parametrize("earth", [*SHALES[:3], BEDS, shale(1800, 0.3, 0), shale(1500, 0.9, 0)])
def test_one_scan_flattens_flat_beds(earth):
    beds = [(tau, 0) for tau in FLAT]
    clean, noisy = line(earth, beds, Axis(96, -600, 12.5))
    picks = warned(noisy.mvasemb(**SCAN, aperture=600).pick)[0]
    assert max(np.abs(each).max() for each in errors(clean, picks, earth, beds)) < 5
    eta = np.interp(FLAT[1:], picks.axes[0].values, picks.etafile.samples.ravel())
    if earth.mean_eta(1.0):
        assert eta == pytest.approx(earth.mean_eta(np.array(FLAT[1:])), abs=0.04)
    else:
        assert picks.etafile.samples.max() < 0.02


@pytest.mark.slow
def test_dips_are_flattened_too_and_a_second_scan_keeps_them_so():
    earth, beds = SHALES[1], [(0.6, 0), (0.9, 25), (1.2, 50), (1.6, 0)]
    clean, noisy = line(earth, beds, Axis(320, -700, 12.5))
    picks = None
    for _ in range(2):
        picks = warned(noisy.mvasemb(picks, **SCAN).pick)[0]
        assert max(np.ptp(each) for each in errors(clean, picks, earth, beds)) < 5


def test_short_offsets_leave_eta_at_zero_and_say_so():
    beds, h = [(tau, 0) for tau in FLAT[1:]], Axis(12, 25, 25.0)
    clean, noisy = line(SHALES[1], beds, Axis(64, -400, 12.5), h)
    picks, said = warned(noisy.mvasemb(**SCAN | {"neta": 5, "deta": 0.06}, aperture=400).pick)
    assert not picks.etafile.samples.any() and "too short to show eta" in "".join(said)
    assert max(np.abs(each).max() for each in errors(clean, picks, SHALES[1], beds)) < 5


@pytest.mark.slow
def test_eta_that_changes_along_a_marine_line_with_multiples():
    x, h, etas = Axis(30, 0, 200.0), Axis(30, 40, 40.0), np.repeat([0.0, 0.1, 0.2], 10)
    earths = {eta: Rocks((Layer(0, 1500), Layer(300, 1750, 0.6, eta))) for eta in set(etas)}
    beds = {eta: [earth.reflection(tau, 0, -h.values, h.values) for tau in FLAT] for eta, earth in earths.items()}
    clean = np.array([sum(ricker(TIME.values - times[:, None]) for times in beds[eta]) for eta in etas], "f")
    water = sum((-0.7) ** n * ricker(TIME.values - np.hypot(0.4 * (n + 1), h.values / 750)[:, None]) for n in range(4))
    noisy = Cube((clean + water + 0.2 * noise(clean.shape)).astype("f"), [TIME, h, x], {"layout": "hx"})
    picks = warned(noisy.mvasemb(type="nmo", v0=1400, dv=15, nv=60, deta=0.03, neta=11, ntau=125).pick)[0]
    flat = Cube(clean, noisy.axes, noisy.header).nmo(picks, smute=3).samples
    for place in (4, 15, 25):
        earth = earths[etas[place]]
        assert picks.etafile.samples.reshape(x.n, -1)[place, 81] == pytest.approx(earth.mean_eta(1.3), abs=0.03)
        assert max(np.abs(peaks(flat[place, h.values <= earth.depth(tau)], TIME, tau)[1]).max() for tau in FLAT) < 5


@pytest.mark.slow
def test_it_is_picked_from_the_sea_floor(sh):
    survey = "seisdmo synth tfile=t.rsf nx=96 nh=20 oh=60 dh=60 nt=600 t0=0.7,1,1.4"
    survey += " vel=1500 gradient=0.8 eta=0.15 seafloor=200"
    datum = "datum=0 vrep=1500 nx=1 ox=600 dx=12.5"
    sh(f"{survey} noise=0.2 | mvasemb {datum} v0=1400 dv=15 nv=50 deta=0.03 neta=10 | seisdmo pick > picks.rsf")
    gather = sh.samples(f"{survey} | seisdmo pstm vel=picks.rsf {datum} smute=3 nh=20 oh=60 dh=60").reshape(H.n, -1)
    assert max(np.abs(peaks(gather[: round(14 * tau)], TIME, tau)[1]).max() for tau in (0.7, 1, 1.4)) < 5
    sh(f"{survey} > in.rsf")
    sh.refuses("seisdmo nmo vel=picks.rsf datum=20 vrep=1500 < in.rsf", "datum 20", "picks.rsf has 0")


DATA = "seisdmo synth nx=48 dx=25 nh=16 oh=40 dh=70 nt=400 vel=1800 gradient=0.4 eta=0.15 top=200 t0=0.6,0.9 noise=0.1"
SMALL = "mvasemb type=nmo v0=1700 dv=15 nv=32 nx=3 ox=200 dx=400"


def test_the_axis_of_eta_holds_the_scans_at_each_eta(sh):
    sh(f"{DATA} vfile=v.rsf > in.rsf")
    scan = sh.cube(f"{SMALL} vel=v.rsf eta0=0.05 deta=0.05 neta=3 stack=all.rsf < in.rsf")
    assert [(axis.label, axis.n) for axis in scan.axes[1:4]] == [("Velocity", 32), ("Eta", 3), ("x", 3)]
    sh(f"{SMALL} vel=v.rsf eta=0.1 stack=one.rsf < in.rsf > one_scan.rsf")
    assert misfit(sh.samples("seisdmo put < all.rsf")[:, 1], sh.samples("seisdmo put < one.rsf")) < 1e-5
    sh("seisdmo pick table=fixed.txt < one_scan.rsf > fixed.rsf")
    assert set(np.loadtxt(sh.folder / "fixed.txt")[:, 4]) == {0.1}
    assert np.array_equal(*(sh.samples(f"seisdmo nmo vel=fixed.rsf {keys} < in.rsf") for keys in ("", "eta=0.1")))
    for keys, word in {
        "deta=0.1": "neta=",
        "neta=3": "deta=",
        "neta=2 deta=0.1 eta=0.1": "drop",
        "neta=9 deta=2": "beyond",
        "neta=2 deta=0.1 rays=straight": "straight",
    }.items():
        sh.refuses(f"{SMALL} {keys} < in.rsf", word)


def test_picks_their_table_and_their_pictures_carry_it(sh):
    sh(f"{DATA} > in.rsf; {SMALL} deta=0.03 neta=10 < in.rsf > scan.rsf")
    sh("seisdmo pick table=picks.txt etafile=eta.rsf < scan.rsf > picks.rsf")
    assert (
        read_cube(sh.folder / "picks.rsf").samples.shape == read_cube(sh.folder / "eta.rsf").samples.shape == (3, 100)
    )
    nmo = "seisdmo nmo smute=2 < in.rsf"
    flat = sh.samples(f"{nmo} vel=picks.rsf")
    assert np.abs(peaks(flat[8:40].mean(axis=0)[:12], Axis(400, 0, 0.004), 0.9)[1]).max() < 3
    for keys in ("vel=picks.txt", "vel=picks.rsf eta=eta.rsf", "vel=picks.txt eta=picks.rsf"):
        assert misfit(sh.samples(f"{nmo} {keys}")[..., 130:], flat[..., 130:]) < 0.05
    assert misfit(sh.samples(f"{nmo} vel=picks.rsf eta=0"), flat) > 0.3
    sh.refuses(f"{nmo} vel=eta.rsf", "give it as eta=")
    for picture in ("picks=picks.txt < scan.rsf", "< picks.rsf", "< eta.rsf"):
        assert re.search(r">Eta[^<]*</text>", sh(f"seisdmo plot format=svg {picture}").stdout.decode())
    assert "eta is left out" in "".join(sh("seisdmo segywrite < picks.rsf > picks.sgy").messages)


@pytest.mark.parametrize("keys", ["nv=1 deta=0.1 neta=2", "nv=3 eta0=0.1 neta=1", "nv=4 deta=0.1 neta=3 ntau=2"])
@pytest.mark.parametrize("data", ["t0=0.3 amp=0", "t0=0.3 amp=0 noise=1", "t0=0.3"])
def test_empty_and_tiny_scans_of_eta_still_give_picks(sh, keys, data):
    done = sh(f"seisdmo synth nx=8 nh=6 nt=120 {data} | mvasemb v0=1900 dv=60 nx=2 {keys} | seisdmo pick > picks.rsf")
    assert np.isfinite(read_cube(sh.folder / "picks.rsf").samples).all()
    assert all(
        ": warning: " in message and "RuntimeWarning" not in message and "encountered" not in message
        for message in done.messages
    )
