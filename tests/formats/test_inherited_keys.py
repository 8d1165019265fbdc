"""Our keys after other programs, which copy them on unread. Madagascar's own steps are imitated, and run if present."""

import shutil

import numpy as np
import pytest
from surveys import Shots, Stack, exported

GATHERS = "seisdmo synth nh=4 oh=100 dh=100 nx=12 ny=5 dy=25 ox=5000 oy=7000 rotate=30 nt=150 t0=0.4 dip=20"
BOTH_WAYS = pytest.mark.parametrize(
    "real", [False, pytest.param(True, marks=pytest.mark.skipif(not shutil.which("sfstack"), reason="no Madagascar"))]
)


def axis_keys(number, axis):
    return f'n{number}={axis.n} o{number}={axis.origin!r} d{number}={axis.step!r} label{number}="{axis.label}" '


def foreign(sh, real, program, samples, keys):
    """`program` on result.rsf, into moved.rsf."""
    if real:
        sh(f"{program} < result.rsf > moved.rsf")
        return
    np.asarray(samples, np.float32).tofile(sh.folder / "moved.bin")
    history = f"4.3\t{program.split()[0]}\twork:\tuser@host\tMon Dec 21 10:00:00 2026"
    text = f'{(sh.folder / "result.rsf").read_text()}\n{history}\n\n\t{keys}\n\tin="moved.bin"\n'
    (sh.folder / "moved.rsf").write_text(text)


def assert_same_export(sh, ours):
    theirs, ours = exported(sh, "cat moved.rsf"), exported(sh, ours)
    assert ours["samples"].any()
    order = [np.lexsort((each["offset"], each["xline"], each["iline"])) for each in (theirs, ours)]
    for word in ("iline", "xline", "cdp", "offset", "source", "receiver", "samples"):
        assert np.allclose(theirs[word][order[0]], ours[word][order[1]], rtol=0, atol=0.02), word


@BOTH_WAYS
def test_a_stack_of_offsets_is_exported_as_a_stack(sh, real):
    cube = sh.cube(GATHERS)
    _, _, x, y = cube.axes
    foreign(sh, real, "sfstack norm=n", cube.samples.sum(axis=2), axis_keys(2, x) + axis_keys(3, y) + "n4=1")
    assert_same_export(sh, "seisdmo stack < result.rsf")


@BOTH_WAYS
def test_one_offset_cut_out_keeps_its_offset(sh, real):
    cube = sh.cube(GATHERS)
    _, _, x, y = cube.axes
    keys = axis_keys(2, x) + axis_keys(3, y) + 'n4=1 o4=300 d4=100 label4="Half-offset"'
    foreign(sh, real, "sfwindow n2=1 f2=2", cube.samples[:, :, 2], keys)
    assert_same_export(sh, "seisdmo window n2=1 f2=2 < result.rsf")


@BOTH_WAYS
def test_transposed_gathers_image_as_before(sh, real):
    cube = sh.cube(GATHERS)
    _, h, x, _ = cube.axes
    foreign(sh, real, "sftransp plane=23", cube.samples.swapaxes(1, 2), axis_keys(2, x) + axis_keys(3, h))
    assert_same_export(sh, "cat result.rsf")
    sh("cp result.rsf before.rsf; seisdmo nmo vel=2000 < before.rsf | dmo3d vel=2000 > stack.rsf")
    moved = sh.samples("seisdmo nmo vel=2000 < moved.rsf | dmo3d vel=2000")
    assert np.allclose(moved, sh.samples("cat stack.rsf"), atol=1e-4)


@BOTH_WAYS
def test_a_turned_cube_cut_by_another_program_keeps_its_place_and_numbers(sh, real):
    Stack().put(sh)
    cube = sh.cube("seisdmo bin < in.rsf | seisdmo put o2=1000 o3=2000 d2=12.5 d3=25")
    foreign(sh, real, "sfwindow f2=4 f3=3", cube.samples[3:, 4:], "n2=10 o2=1050 n3=7 o3=2075")
    assert_same_export(sh, "seisdmo window f2=4 f3=3 < result.rsf")


@BOTH_WAYS
def test_head_is_refused_after_a_sort_until_it_is_renewed(sh, real):
    Shots.put(sh)
    order = np.argsort(Shots.cdp * 100 + Shots.channel)
    sh.put("key.rsf", Shots.cdp * 100 + Shots.channel)
    cube = sh.cube("seisdmo nmo vel=2000 < in.rsf")
    foreign(sh, real, "sfheadersort head=key.rsf", cube.samples[order], "")
    for line in ("dmo3d vel=2000 dx=12.5", "seisdmo put title=a | seisdmo bin dx=12.5", "seisdmo segywrite"):
        sh.refuses(f"cat moved.rsf | {line}", "head=", "stale", "sfheadersort")
    Shots.put(sh, name="sorted", sx=Shots.source[order], gx=Shots.receiver[order], offset=0)
    for line in ("seisdmo bin dx=12.5 head=sorted_h.rsf", "seisdmo put head=sorted_h.rsf | seisdmo bin dx=12.5"):
        assert np.allclose(sh.samples(f"cat moved.rsf | {line}")[:, 125], 1, atol=0.02)


@BOTH_WAYS
def test_head_is_stale_after_a_transposition_but_not_after_a_reshaping(sh, real):
    Shots.put(sh)
    cube = sh.cube("seisdmo put n2=12 n3=24 < in.rsf")
    sh("seisdmo bin dx=12.5 < result.rsf > fine.rsf")
    keys = axis_keys(2, cube.axes[2]) + axis_keys(3, cube.axes[1])
    foreign(sh, real, "sftransp plane=23", cube.samples.swapaxes(0, 1), keys)
    sh.refuses("seisdmo bin dx=12.5 < moved.rsf", "stale", "sftransp")


def test_an_axis_that_has_become_something_else_is_named(sh):
    cube = sh.cube(GATHERS)
    foreign(sh, False, "sfvscan", cube.samples[:, :, :3], 'n2=3 o2=1500 d2=50 label2="Velocity"')
    sh.refuses("dmo3d vel=2000 < moved.rsf", "layout=", "Velocity")


def test_gathers_taken_for_a_section_are_warned_of(sh):
    sh(f"{GATHERS} > gathers.rsf")
    for program in ("kirchfast vel=2000", "tslicemig vel=2000", "amo h1=100 h2=0"):
        assert "half-offset" in sh(f"{program} < gathers.rsf > out.rsf").messages[0]


def test_classes_on_axis_3_are_not_taken_for_y(sh):
    Shots.put(sh)
    sh("seisdmo nmo vel=2000 < in.rsf | seisdmo bin dx=12.5 nh=3 > classes.rsf")
    for program in ("amo h2=0", "tslicemig vel=2000"):
        whole = sh.samples(f"{program} < classes.rsf")
        assert np.allclose(sh.samples(f"seisdmo window squeeze=y < classes.rsf | {program}"), whole[:, 0], atol=1e-6)
