"""Mutes, dead traces and coordinate outliers in trace headers."""

import re

import numpy as np
import pytest
from closed_forms import noise
from surveys import EAST, NORTH, NT, Shots, Stack, put_traces

from seisdmo import Axis, DipMoveout, Grid, read_geometry

ROUTES = [
    "seisdmo bin dx=12.5 < in.rsf",
    "seisdmo nmo vel=2000 < in.rsf | seisdmo bin dx=12.5",
    "seisdmo nmo vel=2000 < in.rsf | dmo3d vel=2000 dx=12.5",
    "seisdmo pstm vel=2000 dx=12.5 < in.rsf",
]
TIMES = 0.004 * np.arange(NT)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    "fields", [dict(tfile="mutes=su", mute=700), dict(tfile="mutes=interval", muts=640, mute=720), dict(muts=300)]
)
def test_a_mute_away_from_the_event_leaves_it_alone(sh, route, fields):
    Shots.put(sh)
    clean = sh.samples(route)[:, 110:140]
    Shots.put(sh, **fields)
    assert np.abs(sh.samples(route)[:, 110:140] - clean).max() < 0.02 < np.abs(clean).max()


@pytest.mark.parametrize("route", ROUTES[1:3])
@pytest.mark.parametrize("convention", ["su", "interval"])
def test_muted_samples_do_not_count_as_fold(sh, route, convention):
    muted = Shots.channel % 4 == 0
    fields = dict(mute=400 * muted) if convention == "su" else dict(muts=400 * muted, mute=640 * muted)
    Shots.put(sh, Shots.flat() * ~muted[:, None] + Shots.flat(0.72), tfile=f"mutes={convention}", **fields)
    stack = sh.samples(route)[20:38]
    assert np.allclose(stack[:, [125, 180]], 1, atol=0.06)


def test_dmo_with_every_kind_of_mute_has_exact_dot_products(sh):
    Shots.put(sh, tfile="mutes=interval", muts=100 * (Shots.channel % 4), mute=500)
    grid = Grid(Axis(58, EAST + 1025, 12.5), Axis(1, NORTH, 0.0))
    dmo = DipMoveout(Axis(NT, 0, 0.004), read_geometry(sh.folder / "in_h.rsf"), grid, velocity=2000.0)
    traces = noise((288, NT))
    stack = dmo.forward(traces)
    back = dmo.adjoint(stack)
    assert np.vdot(stack, stack) == pytest.approx(np.vdot(traces, back), rel=1e-4)
    assert not back[1, 25:125].any() and back[1, 20] and back[1, 130]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("fields", "word"), [(dict(mute=700), "mutes=su"), (dict(trid=1 + (Shots.shot < 18)), "dead")])
def test_losing_most_of_the_energy_is_warned_of(sh, route, fields, word):
    Shots.put(sh, **fields)
    assert any(word in line and "of the energy" in line for line in sh(f"{route} > out.rsf").messages)


@pytest.mark.parametrize("program", ["dmo3d vel=2000", "mvasemb v0=2000 nv=1", "seisdmo pstm vel=2000"])
@pytest.mark.parametrize("dead", [Shots.shot < 18, Shots.shot >= 6, abs(Shots.shot - 12) < 9, Shots.shot < 6])
def test_dead_traces_are_weighed_though_a_program_passes_them_by(sh, program, dead):
    Shots.put(sh, trid=1 + dead)
    said = " ".join(sh(f"cat in.rsf | {program} dx=12.5 > out.rsf").messages)
    percentages = [int(each) for each in re.findall(r"(\d+)% of the energy", said)]
    assert percentages == ([pytest.approx(100 * dead.mean(), abs=3)] if dead.mean() > 0.5 else [])


@pytest.mark.parametrize("trid", [-1, 2, 6, 21])
def test_traces_that_are_not_data_stay_out_whatever_they_hold(sh, trid):
    data, auxiliary = Shots.flat(), Shots.channel == 0
    data[auxiliary] = 50 * np.sin(0.5 * np.arange(NT))
    data[12] = np.nan
    Shots.put(sh, data, trid=np.where(auxiliary, trid, 1))
    assert np.allclose(sh.samples(ROUTES[2])[20:38, 125], 1, atol=0.06)


@pytest.mark.parametrize("route", ROUTES[1:])
@pytest.mark.parametrize("fault", ["unset", "unset source", "mistyped", "unset near the origin"])
def test_an_outlier_is_named_and_left_out(sh, route, fault):
    bad = np.arange(288) == 100
    east, north = (0, 0) if "origin" in fault else (EAST, NORTH)
    good = dict(sx=east + Shots.source, gx=east + Shots.receiver, sy=north, gy=north)
    Shots.put(sh, trid=1 + bad, **good)
    clean = sh.samples(route)
    words = {"unset source": ("sx", "sy"), "mistyped": ("sy", "gy")}.get(fault, good)
    Shots.put(sh, **good | {word: np.where(bad, 6870000 * (fault == "mistyped"), good[word]) for word in words})
    assert "trace 101 " in sh(f"{route} > result.rsf").messages[0]
    assert np.allclose(sh.samples(route), clean, atol=1e-5)


def test_a_station_at_the_origin_is_no_outlier(sh):
    receivers = 3000 + 25.0 * Shots.channel
    Shots.put(sh, sx=25 * Shots.shot, gx=receivers, sy=0, gy=0, offset=receivers - 25 * Shots.shot)
    assert not sh(f"{ROUTES[0]} > out.rsf").messages


def test_a_nearly_empty_grid_is_refused(sh):
    stack, live = Stack(), ~np.isin(np.arange(140), (3, 50))
    x, y = stack.place.real, stack.place.imag
    stack.put(sh, iline=10 * x, xline=10 * y, cdpx=stack.iline, cdpy=stack.xline)
    sh.refuses("seisdmo bin < in.rsf", "iline=", "xline=", "140 traces")
    stack.put(sh, iline=stack.iline * 65536 + stack.xline, xline=0)
    sh.refuses("seisdmo bin < in.rsf", "iline=", "linebytes=2")
    stack.put(sh, iline=stack.iline * live, xline=stack.xline * live, cdpx=100 * x * live, cdpy=100 * y * live)
    sh.refuses("seisdmo bin < in.rsf", "iline=", "traces 4, 51")
    assert sh.samples("seisdmo bin dx=12.5 dy=25 rotate=30 < in.rsf").shape == (10, 14, NT)
    Shots.put(sh)
    sh.refuses("dmo3d vel=2000 dx=0.0125 < in.rsf", "nearly all empty", "dx=")


def test_a_coordinate_outlier_does_not_skew_a_grid_of_lines(sh):
    stack = Stack()
    stack.put(sh, cdpx=100 * stack.place.real + 9e6 * (np.arange(140) == 7))
    cube = sh.cube("seisdmo bin < in.rsf")
    assert [cube.axes[1].step, cube.axes[2].step, float(cube.header["rotate"])] == pytest.approx([12.5, 25, 30], 1e-3)


@pytest.mark.parametrize("turn", [0, 30])
def test_angles_are_refused_on_every_route(sh, turn):
    stack = Stack(turn)
    east, north = 7200 + (stack.place.real - EAST) / 15, 219600 + (stack.place.imag - NORTH) / 30.9
    stack.put(sh, cdpx=1000 * east, cdpy=1000 * north, scalco=-1000, counit=2)
    for route in ("seisdmo bin", "seisdmo bin dx=12.5 dy=25", "seisdmo bin lines=y dx=12.5 dy=25"):
        sh.refuses(f"{route} < in.rsf", "angles", "project")
    degrees = dict(sx=1e4 * (2 + Shots.source / 54000), gx=1e4 * (2 + Shots.receiver / 54000), sy=61e4, gy=61e4)
    Shots.put(sh, scalco=-10000, **degrees)
    sh.refuses("seisdmo nmo vel=2000 < in.rsf", "degrees", "project")
    sh.put("section.rsf", stack.data, "d2=0.8 unit2=arcsec")
    sh.refuses("kirchfast vel=2000 < section.rsf", "angles")


def test_coordinates_that_look_like_floats_are_said_to(sh):
    stack = Stack()
    x, y = (np.float32(values).view(np.int32) for values in (stack.place.real, stack.place.imag))
    stack.put(sh, cdpx=x, cdpy=y, scalco=1)
    for route in ("seisdmo bin", "seisdmo bin dx=12.5 dy=25"):
        sh.refuses(f"{route} < in.rsf", "floats", "xyformat=")
    ends = {
        key: np.float32(EAST + along).view(np.int32) for key, along in (("sx", Shots.source), ("gx", Shots.receiver))
    }
    put_traces(sh, Shots.flat(), offset=Shots.receiver - Shots.source, **ends)
    sh.refuses("seisdmo nmo vel=2000 < in.rsf", "floats")


def test_time_units_are_converted_or_refused(sh):
    sh.put("s.rsf", Stack.data, "d2=12.5")
    clean = sh.samples("kirchfast vel=2000 < s.rsf")
    for sampling in ("d1=4000 unit1=us", "d1=4e6 unit1=ns"):
        assert np.allclose(sh.samples(f"seisdmo put {sampling} < s.rsf | kirchfast vel=2000"), clean, atol=1e-6)
    sh.refuses("seisdmo put d1=0.4 unit1=ns < s.rsf | kirchfast vel=0.1", "unit1=ns")


def test_an_implausible_scan_is_named_by_the_key_at_fault(sh):
    Shots.put(sh)
    sh.refuses("mvasemb v0=1.5 dv=0.05 nv=30 nx=1 < in.rsf", "v0=1.5 ")
    sh.refuses("mvasemb v0=1500 dv=50000 nv=30 nx=1 < in.rsf", "last velocity", "dv")
