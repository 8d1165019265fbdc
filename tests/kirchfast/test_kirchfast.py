"""What is kirchfast's own. engines/test_diffraction.py has what it shares with tslicemig."""

import numpy as np
import pytest
from closed_forms import misfit, noise, peaks, ricker, rms, slope
from tutorial_kirchhoff import tutorial_migration

from seisdmo import Axis, Kirchhoff


def test_modelling_weakens_a_plane_by_the_cosine_of_its_dip():
    time, x, cosine = Axis(400, 0, 0.004), Axis(401, -1600, 8.0), np.cos(np.radians(40))
    t0 = 0.6 + slope(40, 0, 2600)[0] * x.values
    data = Kirchhoff(time, x, velocity=2600).forward(ricker(time.values - t0[:, None] / cosine, 20))
    assert peaks(data[200], time, 0.6)[0] == pytest.approx(cosine, rel=0.02)


def test_coarse_spacing_leaves_no_aliasing_above_a_flat_event():
    time, x = Axis(400, 0, 0.004), Axis(201, 0, 50.0)
    data = np.tile(ricker(time.values - 1.2), (x.n, 1))
    images = [Kirchhoff(time, x, velocity=2000, scheme=scheme).adjoint(data)[100] for scheme in ("true", "paper")]
    true, paper = (np.abs(image[25:270]).max() / np.abs(image).max() for image in images)
    assert true < 0.005 and paper > 0.1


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
