"""What seisdmo synth adds to spoil its data."""

import numpy as np
import pytest
from closed_forms import misfit, peaks, ricker
from field_lines import made, station_numbers

TIME = 0.004 * np.arange(500)


def test_statics_belong_to_the_stations_in_any_order(sh):
    keys = "survey=land nx=24 ny=24 lines=4 stations=4 rotate=33 ox=451200 oy=6780010 t0=1 shuffle=y"
    clean, late = made(sh, keys), made(sh, f"{keys} statics=0.004")
    delays = np.subtract(*(peaks(each.samples, each.time, 1.02, 0.1)[1] for each in (late, clean)))
    design = np.hstack([np.identity(numbers.max() + 1)[numbers] for numbers in station_numbers(clean)])
    assert np.abs(design @ np.linalg.lstsq(design, delays, rcond=None)[0] - delays).max() < 0.2
    assert delays.std() == pytest.approx(4 * np.sqrt(2), rel=0.2)


def test_multiples_and_ringing_have_their_closed_forms(sh):
    (sh.folder / "v.txt").write_text("0.5 1500\n1.2 2000\n")
    x, expected = 100.0 * np.arange(1, 9)[:, None], 0
    for n in range(4):
        leg = 1.2 + 0.5 * n
        expected += (-0.4) ** n * ricker(TIME - np.hypot(0.5 * (n + 1), x / 1500))
        velocity = np.sqrt((1.2 * 2000**2 + 0.5 * n * 1500**2) / leg)
        expected += 0.5 * (n + 1) * (-0.4) ** n * ricker(TIME - np.hypot(leg, x / velocity))
    assert (
        misfit(sh.samples("seisdmo synth nx=1 nh=8 oh=50 dh=50 vel=v.txt t0=1.2,0.5 amp=0.5,1 multiples=0.4"), expected)
        < 1e-3
    )
    ringing = sum((-0.5) ** n * ricker(TIME - 1 - 0.04 * n) for n in range(12))
    assert misfit(sh.samples("seisdmo synth nx=1 nh=1 oh=0 t0=1 ringing=0.5"), ringing) < 0.01
    sh.refuses("seisdmo synth ptau=1 multiples=0.4", "needs a sea floor")
