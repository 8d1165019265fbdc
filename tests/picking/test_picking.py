"""seisdmo pick."""

import numpy as np
import pytest
from closed_forms import misfit, peaks

from seisdmo import Axis
from seisdmo.picking.path import pick


def test_from_raw_traces_to_picks_to_an_image(sh):
    (sh.folder / "true.txt").write_text("0 1600\n2 2600\n")
    times = np.array([0.6, 1.0, 1.4, 1.8])
    sh("seisdmo synth vel=true.txt nt=560 t0=0.6,1.0,1.4,1.8 nx=160 nh=24 dh=35 noise=0.3 > in.rsf")
    picks = sh.cube(
        "mvasemb v0=1400 dv=30 nv=48 nx=3 ox=800 dx=200 stack=stack.rsf < in.rsf | seisdmo pick table=picks.txt"
    )
    for profile in picks.samples:
        assert np.interp(times, picks.axes[0].values, profile) == pytest.approx(1600 + 500 * times, rel=0.02)
    sh("cp result.rsf picks.rsf; seisdmo put out=stdout < picks.rsf > kept.rsf")
    migrate = "seisdmo pstm nx=1 ox=1000 < in.rsf"
    image, gathers = sh.cube(f"{migrate} vel=kept.rsf"), sh.cube(f"{migrate} vel=picks.txt nh=4 oh=80 dh=140")
    strength, error = peaks(np.tile(image.samples, (4, 1)), image.axes[0], times)
    assert np.abs(error).max() < 4 and np.abs(strength - 1).max() < 0.15
    for at in times[1:]:
        assert np.abs(peaks(gathers.samples, gathers.axes[0], at)[1]).max() < 4
    assert sh.samples("cat stack.rsf").shape == (3, 48, picks.axes[0].n)


def test_a_pick_ignores_a_stray_peak():
    tau, speeds = Axis(150, 0, 0.016), Axis(50, 1400, 40.0)

    def blob(time, speed):
        return np.exp(-(((tau.values - time) / 0.03) ** 2) - ((speeds.values[:, None] - speed) / 80) ** 2)

    panel = 0.7 * sum(blob(t, 1600 + 500 * t) for t in (0.4, 0.8, 1.2, 1.6, 2.0)) + blob(1.4, 1550)
    assert misfit(pick(panel, tau, speeds)[25:125], 1600 + 500 * tau.values[25:125]) < 0.01
