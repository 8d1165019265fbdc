"""Amplitudes on surveys as they are shot."""

import numpy as np
import pytest
from closed_forms import mesh, misfit, noise, peaks, rms
from surveys import EAST, NORTH, Shots, put_traces
from uneven import DIPPING, FLAT, SURVEYS, TIME, put_survey

from seisdmo import Axis, read_cube


def middle(name):
    return "nx=25 ox=-420 dx=25" if name == "gapped line" else "nx=5 ox=-330 dx=70 ny=5 oy=-230 dy=70"


def amplitudes(cube, p):
    """(class, place) of the flat plane, and of the dipping one."""
    places = mesh(cube.axes[-1], Axis(1)) if p[1] == 0 else mesh(*cube.axes[-2:])
    tau = (DIPPING + places.reshape(-1, 2) @ p) / np.cos(np.radians(25))
    traces = cube.samples.reshape(len(tau), -1, TIME.n).swapaxes(0, 1)
    return [np.array([peaks(each, TIME, times)[0] for each in traces]) for times in (FLAT, tau)]


@pytest.mark.slow
@pytest.mark.parametrize("name", SURVEYS)
def test_stacks_and_classes_keep_their_amplitude(sh, name):
    p = put_survey(sh, name)
    for plane in amplitudes(sh.cube(f"seisdmo pstm vel=2000 {middle(name)} < in.rsf"), p):
        assert rms(plane - 1) < 0.05
    covering = "nh=3 oh=310 dh=110"  # nearer offsets lie in patches where lines cross
    for plane in amplitudes(sh.cube(f"seisdmo pstm vel=2000 {middle(name)} {covering} < in.rsf"), p):
        assert np.abs(plane.mean(axis=1) - 1).max() < 0.07


def test_doubled_traces_change_nothing(sh):
    data = Shots.flat() + noise(Shots.flat().shape)[:1]
    Shots.put(sh, data)
    twice = np.r_[np.arange(288), np.arange(288)]
    put_traces(
        sh, data[twice], "twice", sx=EAST + Shots.source[twice], gx=EAST + Shots.receiver[twice], sy=NORTH, gy=NORTH
    )
    for line in ("seisdmo pstm vel=2000 dx=12.5", "mvasemb v0=1800 dv=100 nv=5 nx=1 ox=451400"):
        assert misfit(sh.samples(f"{line} < twice.rsf"), sh.samples(f"{line} < in.rsf")) < 1e-4


def test_a_scan_stacks_a_gapped_line_at_full_amplitude(sh):
    put_survey(sh, "gapped line")
    sh(f"mvasemb v0=1900 dv=100 nv=3 dtau=0.004 stack=stack.rsf {middle('gapped line')} < in.rsf > scan.rsf")
    stack, scan = (read_cube(sh.folder / name).samples for name in ("stack.rsf", "scan.rsf"))
    assert rms(stack[:, 1, 175] - 1) < 0.05 and scan[:, 1, 175].min() > 0.85


def test_fold_shows_the_gap_the_doubled_shots_and_the_mute(sh):
    put_survey(sh, "gapped line")
    line = "seisdmo pstm vel=2000 nx=60 ox=-1000 dx=25 nh=2 oh=75 dh=100 fold=fold.rsf < in.rsf"
    sh(f"{line} > image.rsf")
    fold = read_cube(sh.folder / "fold.rsf")
    near = dict(zip(fold.axes[2].values, fold.samples[:, 0, 200], strict=True))
    assert near[-800] == pytest.approx(8, rel=0.02)  # 4 traces to each 12.5 m
    assert near[-300] < 3 and near[50] > 12
    assert not fold.samples[:, 1, :20].any()
    sh(f"for i in 0 1; do {line} part=$i/2 fold=part_fold.rsf > $i.part; done")
    assert misfit(sh.samples("seisdmo merge ?.part"), read_cube(sh.folder / "image.rsf").samples) < 1e-5
    assert (read_cube(sh.folder / "part_fold.rsf").samples == fold.samples).all()
