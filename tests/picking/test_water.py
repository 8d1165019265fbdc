"""seisdmo pick water=."""

import numpy as np
import pytest
from closed_forms import noise
from field_lines import Sea, filtered, ghost
from shell import warned

from seisdmo import Axis, Cube, read_cube

OFFSETS = Axis(48, 50, 25, "Half-offset", "m")


def scan_of(sea, wavelet=None):
    samples = sea.primaries(2 * OFFSETS.values) + sea.multiples(2 * OFFSETS.values)
    samples = (filtered(samples, wavelet) if wavelet else samples) + 0.1 * noise((100, *samples.shape))
    line = Cube(samples, [Axis(750, 0, 0.004), OFFSETS, Axis(100, 0, 12.5, "x", "m")])
    return line.mvasemb(v0=1400, dv=20, nv=90, nx=2, ox=500, dx=250)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sea", "wavelet"),
    [
        (Sea(0.2), None),
        (Sea(0.33, 0.25, coefficient=0.6), None),
        (Sea(0.3, 1.0, (0.7, 1.2, 1.6, 2.3), 0.7), None),
        (Sea(0.45, coefficient=0.6), ghost),
        (Sea(0.45, beds=(0.9, 1.35, 1.8, 2.25), coefficient=0.6), None),
    ],
    ids=["shallow", "soft", "fast", "ghost", "primaries at the multiples' times"],
)
def test_under_a_hard_sea_floor_picks_follow_the_primaries(sea, wavelet):
    scan = scan_of(sea, wavelet)
    (picks, said), tau = warned(scan.pick, water=1500), scan.axes[0].values
    for function in picks.samples.reshape(-1, tau.size):
        assert np.interp(sea.times[1:], tau, function) == pytest.approx(sea.velocities[1:], rel=0.02)
        assert function[tau < sea.floor - 0.05] == pytest.approx(1500, rel=0.002)
    assert not said and "picks look like multiples" in warned(scan.pick)[1]


@pytest.mark.slow
def test_with_anisotropy_and_a_sloping_floor_through_a_pipe(sh):
    make = "seisdmo synth vel=1500 top=280 gradient=0.9 eta=0.12 t0=0.4,0.95,1.3,1.85 dip=1,0 multiples=0.55 noise=0.1"
    scan = "mvasemb v0=1400 dv=20 nv=50 nx=1 ox=600 deta=0.04 neta=6"
    picks = sh.cube(f"{make} nx=96 nh=48 oh=50 nt=600 vfile=v.rsf | {scan} | seisdmo pick water=1500 etafile=eta.rsf")
    true, times = read_cube("v.rsf"), [0.2, 0.95, 1.3, 1.85]
    found = np.interp(times, picks.axes[0].values, picks.samples)
    assert found == pytest.approx(np.interp(times, true.axes[0].values, true.samples), rel=0.02)
    assert np.interp([0.2, 1.3], picks.axes[0].values, read_cube("eta.rsf").samples) == pytest.approx(
        [0, 0.09], abs=0.03
    )


@pytest.mark.parametrize("scan", ["type=nmo ox=3000 dx=300", "type=nmo dx=3000", "ox=3000 dx=12.5"])
def test_on_the_viking_shots_picks_follow_the_primaries(sh, data, scan):
    sh(f"seisdmo segyread tfile=h.rsf < {data}/viking_small.segy | mvasemb v0=1400 dv=20 nv=60 nx=1 {scan} > scan.rsf")
    picks = sh.cube("seisdmo pick water=1480 < scan.rsf")
    water, upper, lower = np.interp([0.3, 0.83, 1.41], picks.axes[0].values, picks.samples)
    assert water == pytest.approx(1480) and 1600 < upper < 1720 and 1700 < lower < 1880
    assert "type=nmo" not in scan or "water=" in " ".join(sh("seisdmo pick < scan.rsf > picks.rsf").messages)


def test_water_that_the_scan_does_not_show(sh):
    sh("seisdmo synth t0=0.6,1.2 | mvasemb v0=1400 dv=25 nv=48 nx=1 ox=800 > scan.rsf")
    sh.refuses("seisdmo pick water=1.5 < scan.rsf", "water=1.5", "scan's unit")
    assert "no sea floor" in sh("seisdmo pick water=1500 < scan.rsf > picks.rsf").messages[0]
    assert not sh("seisdmo pick < scan.rsf > picks.rsf").messages
