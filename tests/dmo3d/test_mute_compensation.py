"""DMO where the stretch mute has lowered the fold."""

import numpy as np
import pytest
from closed_forms import mesh, peaks, rms, slope

LAND = "seisdmo synth survey=land tfile=h.rsf nx=76 ny=76 dx=20 lines=8 stations=10 nt=400 freq=20"


@pytest.mark.slow
def test_tails_above_an_event_are_not_boosted(sh):
    grid = "nx=20 ox=560 dx=20 ny=20 oy=560 dy=20"
    stack = sh.cube(f"{LAND} t0=0.7,1.1 dip=0,25 | seisdmo nmo vel=2000 | dmo3d vel=2000 {grid}")
    x, y = stack.axes[1:]
    dipping = 1.1 + (mesh(x, y) - 750) @ slope(25, 0, 2000)
    assert max(rms(stack.samples[..., first : first + 25]) for first in range(0, 135, 3)) < 0.04
    assert rms(peaks(stack.samples, stack.axes[0], 0.7)[0] - 1) < 0.05
    assert peaks(stack.samples, stack.axes[0], dipping)[0].mean() == pytest.approx(1, abs=0.05)


def test_a_shallow_dip_under_the_mute_keeps_its_amplitude(sh):
    stack = sh.cube("seisdmo synth nx=160 dx=10 nh=40 nt=300 t0=0.6 dip=30 | seisdmo nmo vel=2000 | dmo3d vel=2000")
    times = 0.6 + (stack.axes[1].values[60:100] - 795) * slope(30, 0, 2000)[0]
    assert np.abs(peaks(stack.samples[60:100], stack.axes[0], times)[0] - 1).max() < 0.07
