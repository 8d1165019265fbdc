"""Ordinary steps on data that could lead them astray: they give the right result, or say why not."""

import numpy as np
import pytest
from closed_forms import misfit, noise
from segy_files import ricker
from shell import warned
from surveys import Shots, Stack, info_of, put_traces

from seisdmo import read_cube


def traces_of(sh, data, **words):
    put_traces(sh, data, **words)
    return read_cube("in.rsf")


def test_each_side_of_a_shot_has_its_own_mute(sh):
    x, line = np.arange(-120, 121, 20), "seisdmo mute offsets=-120,-40,0,100 times=0.3,0.14,0.02,0.12 taper=0"
    put_traces(sh, np.ones((13, 200)), sx=1000, gx=1000 + x, offset=x)
    first = np.ceil(np.interp(x, [-120, -40, 0, 100], [0.3, 0.14, 0.02, 0.12]) / 0.004 - 1e-6)
    assert np.array_equal(sh.samples(f"{line} < in.rsf").argmax(axis=1), first)
    assert np.array_equal(sh.samples(f"{line} < in.rsf | seisdmo bin dx=10").argmax(axis=1), first)
    put_traces(sh, np.ones((13, 200)), sx=1000, gx=1000 + x, offset=abs(x))
    sh.refuses(f"{line} < in.rsf", "no trace has a negative offset")
    assert (
        sh.samples("seisdmo mute offsets=-120,0,120 times=0.2,0,0.2 < in.rsf")[[0, -1]].argmax(axis=1).tolist()[0] > 50
    )


@pytest.mark.parametrize("bias", [10, -0.5, np.linspace(3, -2, 400)], ids=["high", "low", "drift"])
def test_a_bias_makes_no_pulses(sh, bias):
    clean = ricker([0.8] * 4, 400) + 0.01 * noise((4, 400))
    expected = traces_of(sh, clean).bandpass(8).samples
    assert np.abs(traces_of(sh, clean + bias).bandpass(8).samples - expected).max() < 0.004


@pytest.mark.parametrize("lateral", [0, 30])
def test_nmo_mutes_its_crossover(sh, lateral):
    x = np.arange(1, 25) * 50.0
    rows = [f"{at} {t} {v + at * lateral}" for at in (0, 1) for t, v in ((0.4, 1500), (0.6, 2500), (2, 3500))]
    (sh.folder / "v.txt").write_text("\n".join(["x time vrms", *rows]))
    times = traces_of(sh, np.tile(0.004 * np.arange(300), (24, 1)), sx=-x / 2, gx=x / 2, offset=x).nmo("v.txt")
    for read in times.samples[:, :200]:
        assert (np.diff(read)[(read[1:] > 0) & (read[:-1] > 0)] > 0).all()
    assert times.samples[:8, 80:200].all() and times.samples[11, 92:100].all() and not times.samples[11, 101:120].any()
    gather = traces_of(sh, ricker(np.hypot(0.4, x / 1500), 300), sx=-x / 2, gx=x / 2, offset=x).nmo("v.txt")
    assert gather.samples[11, 100] > 0.99 and gather.samples[11:14, 101:].max() < 0.5
    stack = traces_of(sh, np.ones((24, 300)), sx=-x / 2, gx=x / 2, offset=x).nmo("v.txt").bin(nx=1).samples.ravel()
    assert np.percentile(stack[40:200], 5) > 0.99 and stack[40:200].min() > 0.9


def test_a_stack_across_midpoints_is_remarked(sh):
    Shots.put(sh)
    assert "seisdmo bin" in sh("seisdmo select sort=cdp,offset < in.rsf | seisdmo stack norm=y").messages[0]
    assert not sh("seisdmo select where=cdp==20 < in.rsf | seisdmo stack norm=y").messages


@pytest.mark.parametrize("feathering", [1, 4, 9])
def test_bins_for_a_feathered_streamer(sh, feathering):
    source, x = np.repeat(np.arange(70) * 50.0, 48), np.tile(100 + np.arange(48) * 25.0, 70)
    receiver = 10 * (source - x * np.exp(-1j * np.radians(feathering)))
    words = dict(scalco=-10, sx=5e6 + 10 * source, sy=6e7, gx=5e6 + receiver.real, gy=6e7 + receiver.imag, offset=x)
    assert " dx=12.5 " in info_of(traces_of(sh, np.ones((x.size, 4)), **words)).splitlines()[-1]


@pytest.mark.parametrize("migration", ["kirchfast", "tslicemig"])
def test_uneven_traces_are_remarked(sh, migration):
    for widest in (10, 16):
        x = 5e6 + 10 * np.cumsum(np.linspace(20 - widest, widest, 100))
        line = traces_of(sh, ricker([0.3] * 100, 100), sx=x, gx=x, sy=6e7, gy=6e7, scalco=-10)
        for section, words in ((line.bin(dx=10), "are empty"), (line.put(d2=10, unit2="m"), "d2=10 is used")):
            said = warned(getattr(section, migration), 1500)[1]
            assert words in said if widest > 10 else not said
    assert "under one bin" in warned(getattr(line.bin(dx=20), migration), 1500, aperture=0.5)[1]


@pytest.mark.parametrize(("turn", "scatter"), [(20, 0), (0, 5)])
def test_two_surveys_are_not_one_grid_but_scatter_is(sh, turn, scatter):
    stack = Stack(turn=0)
    corner, moves = stack.place[7], np.random.default_rng(1).uniform(-scatter, scatter, (140, 2)) @ [1, 2j]
    stack.place = np.where(
        stack.column < 7, stack.place, corner + (stack.place - corner) * np.exp(1j * np.radians(turn))
    )
    stack.place += moves
    stack.put(sh)
    assert ["from the grid" in said for said in sh("seisdmo bin lines=y dx=12.5 < in.rsf").messages] == [True] * bool(
        turn
    )


def test_a_far_station_is_left_out_though_its_offset_agrees(sh):
    is_lost = np.arange(288) == 76
    source = np.where(is_lost, 0, 450000 + Shots.source + 6780000j)
    Shots.put(sh, sx=source.real, sy=source.imag, offset=abs(450000 + Shots.receiver + 6780000j - source))
    stack, said = warned(read_cube("in.rsf").bin, dx=12.5)
    assert "trace 77" in said and stack.samples.shape[1] == 58


def test_an_ultrasonic_event_stays_on_its_sample(sh):
    image = sh.samples(
        "seisdmo synth nt=200 dt=1e-6 nx=64 dx=0.003125 nh=6 oh=0.00625 dh=0.0125 t0=1.25e-4 freq=1e5 "
        "| seisdmo pstm vel=2000"
    )
    assert misfit(image[32], ricker([0.5])[0]) < 0.2 and image[32].argmax() == 125


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("seisdmo spike n1=11 o1=-0.029 d1=0.001 n2=8 d2=12.5 | kirchfast vtype=interval vel=v.txt", ["o1="]),
        ("seisdmo synth nh=1 oh=0 t0=1 > z; mvasemb v0=1500 nv=1 offweight=0.5 < z", ["offweight="]),
    ],
)
def test_refusals(sh, line, words):
    sh(r"printf 'x t v\n0 0 2000\n100 0 2500' > v.txt; touch z z@")
    sh.refuses(line, *words)
