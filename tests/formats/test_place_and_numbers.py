"""A dataset keeps its coordinates, its numbers and its offsets through every command."""

import numpy as np
import pytest
from surveys import EAST, NORTH, Shots, Stack, exported, put_traces

BIN = "seisdmo bin < in.rsf"


def sources_of(found, stack):
    """Which input trace has each exported trace's line numbers. It must have its place and CDP number too."""
    index = {pair: number for number, pair in enumerate(zip(stack.iline, stack.xline, strict=True))}
    chosen = [index[pair] for pair in zip(found["iline"], found["xline"], strict=True)]
    assert np.abs(found["place"] - stack.place[chosen]).max() < 0.03
    assert (found["cdp"] == stack.cdp[chosen]).all()
    return chosen


@pytest.mark.parametrize(
    "stack", [Stack(), Stack(-110, (1999, -2), (3000, -4)), Stack(75, (7, 1), (900, -1), side=-1), Stack(0)]
)
def test_a_window_of_a_turned_cube_keeps_each_trace_in_its_place(sh, stack):
    stack.put(sh)
    for cut, count in (("f2=4 f3=3", 70), ("f2=1 j2=3 f3=2 j3=2", 20), ("n3=1 f3=6 squeeze=y", 14)):
        found = exported(sh, f"{BIN} | seisdmo window {cut}")
        assert len(found["cdp"]) == count and not found["said"]
        assert np.allclose(found["samples"], stack.data[sources_of(found, stack)], atol=1e-6)
    crossline = exported(sh, f"{BIN} | seisdmo window n2=1 f2=5 squeeze=y | seisdmo window f2=2")
    assert np.allclose(crossline["samples"], stack.data[sources_of(crossline, stack)], atol=1e-6)


@pytest.mark.parametrize(
    "step",
    [
        "tslicemig vel=2000",
        "kirchfast vel=2000",
        "amo h1=50 h2=0",
        "tslicemig v0=1800 dv=200 nv=2 | seisdmo window n4=1 f4=1",
        "seisdmo window n3=1 f3=4 | tslicemig v0=1800 dv=200 nv=2 | seisdmo stack axis=3",
        "dmo3d vel=2000",
        "seisdmo pstm vel=2000",
    ],
)
def test_numbers_survive_every_filter(sh, step):
    stack = Stack(30, (1019, -2))
    stack.put(sh)
    found = exported(sh, f"{BIN} | {step}")
    assert len(set(sources_of(found, stack))) == (14 if "n3=1" in step else 140)


def test_numbers_stay_with_their_traces_when_put_moves_the_grid(sh):
    stack = Stack()
    stack.put(sh)
    found = exported(sh, f"{BIN} | seisdmo put o2=0 o3=0 d2=10 rotate=0 | seisdmo window f2=2")
    kept = stack.column >= 2
    assert (found["iline"] == stack.iline[kept]).all() and (found["xline"] == stack.xline[kept]).all()
    assert np.allclose(found["place"], 10 * stack.column[kept] + 25j * stack.row[kept], atol=0.01)


@pytest.mark.parametrize("step", ["seisdmo bin", "dmo3d vel=2000", "seisdmo pstm vel=2000"])
def test_a_line_keeps_its_cdp_numbers(sh, step):
    Shots.put(sh, cdp=900 - 2 * Shots.cdp)
    found = exported(sh, f"{step} dx=12.5 < in.rsf")
    assert found["cdp"].tolist() == list(range(898, 782, -2)) and not found["said"]


def test_numbers_that_do_not_fit_the_bins_are_counted_afresh_with_a_warning(sh):
    Shots.put(sh)
    found = exported(sh, "seisdmo bin dx=20 < in.rsf")
    assert found["cdp"].tolist() == list(range(1, 38))
    assert "cdp numbers" in found["said"][0]


def test_scattered_midpoints_keep_their_line_numbers(sh):
    stack, random = Stack(20), np.random.default_rng(3)
    bins = np.repeat(np.arange(140), 12)
    scatter = (12.5 * random.uniform(-0.5, 0.5, bins.size) + 25j * random.uniform(-0.5, 0.5, bins.size)) * 0.98
    middle, half = (
        stack.place[bins] + scatter * np.exp(1j * np.radians(20)),
        100 * np.exp(6j * random.random(bins.size)),
    )
    ends = dict(sx=(middle - half).real, sy=(middle - half).imag, gx=(middle + half).real, gy=(middle + half).imag)
    numbers = dict(iline=stack.iline[bins], xline=stack.xline[bins], cdp=stack.cdp[bins])
    put_traces(sh, stack.data[bins], scalco=-100, **{key: 100 * value for key, value in ends.items()}, **numbers)
    found = exported(sh, f"{BIN} dx=12.5 dy=25 rotate=20 ox={EAST} oy={NORTH}")
    assert np.allclose(found["samples"], stack.data[sources_of(found, stack)], atol=1e-5)


def test_a_tfile_is_refused_where_it_no_longer_matches_the_cube(sh):
    Stack().put(sh)
    sh(f"{BIN} | seisdmo segywrite tfile=in_h.rsf > same_order.sgy")
    Stack(30, (1999, -2), (2999, -1)).put(sh)
    sh.refuses(f"{BIN} | seisdmo segywrite tfile=in_h.rsf", "in_h.rsf", "does not match")
    Stack().put(sh, iline=0, xline=0, cdp=0)
    sh.refuses(f"{BIN} dx=-12.5 dy=25 rotate=30 | seisdmo segywrite tfile=in_h.rsf", "does not match")


def test_offset_classes_are_exported_as_gathers(sh):
    Shots.put(sh)
    cubes = sh.cube(f"{BIN} dx=12.5 nh=3")
    found = exported(sh, "cat result.rsf")
    half_offsets = np.array(cubes.header["class_h"].split(","), float)
    assert found["offsets"].tolist() == np.rint(2 * half_offsets).tolist()
    assert np.allclose(found["receiver"] - found["source"], np.tile(2 * half_offsets, 58), atol=0.2)
    assert (found["samples"].reshape(58, 3, -1) == cubes.samples[:, 0].swapaxes(0, 1)).all()


@pytest.mark.parametrize(("unit", "scale"), [("m", 1), ("km", 0.001)])
def test_gathers_carry_signed_offsets_in_metres(sh, unit, scale):
    axes = f"o2={-50 * scale} d2={25 * scale} o3={1000 * scale} d3={12.5 * scale} unit2={unit} unit3={unit}"
    sh.put("in.rsf", np.ones((6, 5, 10)), f"layout=hx {axes}")
    found = exported(sh, "cat in.rsf")
    assert found["offsets"].tolist() == [-100, -50, 0, 50, 100] and found["binary"][3255] == 1
    assert np.allclose(found["receiver"] - found["source"], found["offset"], atol=0.01)
    assert np.allclose(found["place"][::5], 1000 + 12.5 * np.arange(6), atol=0.01)


def test_a_tfile_in_km_is_exported_in_metres(sh):
    survey = "seisdmo synth survey=marine tfile=h.rsf nx=8 ny=4 nh=3 nt=10"
    metres = exported(sh, survey, geometry=False)
    km = exported(sh, f"{survey} unit=km dx=0.0125 oh=0.025 dh=0.025 vel=2", geometry=False)
    assert np.abs(km["offset"] - metres["offset"]).max() <= 1
    assert np.allclose(km["receiver"], metres["receiver"], atol=0.1)


@pytest.mark.parametrize(
    "table",
    [
        "cdp time vrms\n1 0 1800\n1 800 1800\n58 0 2200\n58 800 2200",
        "cdp=1,58\ntnmo=0,1 vnmo=1800,1800\ntnmo=0,1 vnmo=2200,2200",
        "vrms twt(ms) xline inline\n1800 0 101 7\n2200 0 158 7",
    ],
)
def test_velocities_by_number_meet_the_traces_with_those_numbers(sh, table):
    Shots.put(sh, iline=7, xline=100 + Shots.cdp)
    (sh.folder / "numbered.txt").write_text(table)
    (sh.folder / "placed.txt").write_text(f"0 1800 {EAST + 1025} {NORTH}\n0 2200 {EAST + 1737.5} {NORTH}\n")
    for line in ("seisdmo nmo vel={} < in.rsf", "seisdmo pstm dx=12.5 vel={} < in.rsf"):
        assert np.allclose(sh.samples(line.format("numbered.txt")), sh.samples(line.format("placed.txt")), atol=1e-3)
    sh.refuses("seisdmo synth nx=4 nt=50 | seisdmo nmo vel=numbered.txt", "number")
