"""The steps around the filters."""

import re

import numpy as np
import pytest
from closed_forms import misfit, noise, peaks

from seisdmo import read_cube, read_geometry


def test_window_cuts_axes_and_keeps_the_tfile_in_step(sh):
    values = noise((4, 5, 10))
    sh.put("in.rsf", values, "o2=100 d2=-10")
    cut = sh.cube("cat in.rsf | seisdmo window min1=0.008 max1=0.02 min2=70 max2=90 j2=2 f3=-3 n3=2")
    assert np.array_equal(cut.samples, values[1:3, 1:4:2, 2:6]) and (cut.axes[1].origin, cut.axes[1].step) == (90, -20)
    cut = sh.cube("seisdmo synth survey=marine tfile=h.rsf nx=4 ny=4 nt=9 | seisdmo window f2=5 j2=7 n1=4")
    assert np.array_equal(read_geometry(cut.header["head"]).receiver, read_geometry("h.rsf").receiver[5::7])
    assert (read_cube(cut.header["head"]).samples[:, 38] == 4).all()


@pytest.mark.parametrize("axis", [1, 2, 3, 4])
@pytest.mark.parametrize("memory", ["", "memsize=0.001"])
def test_stack_drops_its_axis(sh, axis, memory):
    values = noise((2, 3, 4, 5))
    sh.put("in.rsf", values, "label4=Last")
    stack = sh.cube(f"cat in.rsf | seisdmo stack axis={axis} {memory}")
    assert misfit(stack.samples, values.sum(axis=4 - axis)) < 1e-6 and (stack.axes[2].label == "Last") == (axis < 4)


def test_nmo_flattens_inverts_and_tells_bin_its_mute(sh):
    raw = sh.cube("seisdmo synth t0=0.3,1.2 nx=2 nh=12 dh=60")
    sh("seisdmo nmo vel=2000 < result.rsf > nmo.rsf")
    assert np.abs(peaks(read_cube("nmo.rsf").samples, raw.axes[0], 1.2)[1]).max() < 0.2
    assert misfit(sh.samples("seisdmo nmo vel=2000 inv=y < nmo.rsf")[..., 250:], raw.samples[..., 250:]) < 0.005
    assert sh.samples("seisdmo bin fold=fold.rsf < nmo.rsf")[0, [75, 300]] == pytest.approx([1, 1], abs=0.01)
    assert read_cube("fold.rsf").samples[0, [75, 300, 499]].tolist() == [6, 12, 0]


def test_info_finds_a_rotated_grid_and_damage(sh):
    report = sh(
        "seisdmo synth survey=land tfile=h.rsf nx=48 nt=5 dy=20 rotate=-28 ox=5e5 oy=6e6 | seisdmo info"
    ).stdout.decode()
    grid = {key: float(value) for key, value in re.findall(r"(\w+)=(\S+)", report.partition("grid:")[2])}
    assert (grid["dx"], grid["dy"], grid["rotate"]) == pytest.approx((12.5, 20, -28), abs=0.01)
    sh.put("bad.rsf", [[0.0, 1.0], [np.nan, 2.0]])
    assert b"1 NaN" in sh("seisdmo info < bad.rsf").stdout
