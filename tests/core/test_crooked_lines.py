"""Lines that bend, lines without stations, and the grids that info suggests."""

import re

import numpy as np
import pytest
from closed_forms import misfit, noise, peaks
from segy_files import ricker
from surveys import EAST, NORTH, Shots, exported, put_traces

from seisdmo import read_cube

SHOT, CHANNEL = np.divmod(np.arange(80 * 24), 24)
SOURCE = 25.0 * SHOT
RECEIVER = SOURCE + 25.0 * (CHANNEL - 12 + (CHANNEL >= 12))
LENGTH = np.ptp(SOURCE + RECEIVER) / 2
CORNER = EAST + 1j * NORTH


def arc(distance, degrees=60, heading=20):
    radius = LENGTH / np.radians(degrees)
    return CORNER + radius * (np.exp(1j * distance / radius) - 1) * np.exp(1j * np.radians(heading - 90))


def dog_leg(distance, degrees=30, heading=80):
    beyond = np.maximum(distance - 900, 0)
    return CORNER + (distance - beyond + beyond * np.exp(1j * np.radians(degrees))) * np.exp(1j * np.radians(heading))


PATHS = {"arc": arc, "dog-leg": dog_leg, "hook": lambda distance: arc(distance, 150, -60)}


def put_stations(sh, source, receiver, t0=0.5, **words):
    places = dict(sx=source.real, sy=source.imag, gx=receiver.real, gy=receiver.imag)
    offset = abs(receiver - source)
    words |= {word: 100 * values for word, values in places.items()}
    put_traces(sh, ricker(np.hypot(t0, offset / 2000)), scalco=-100, offset=offset, **words)


def suggested(sh):
    text = sh("seisdmo info < in.rsf").stdout.decode()
    return {key: float(value) for key, value in re.findall(r"\b([nod][xy]|rotate)=([-\d.e+]+)", text)}


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("image", ["seisdmo nmo vel=2000 | dmo3d", "seisdmo pstm"])
def test_a_flat_event_is_true_along_the_whole_length(sh, path, image):
    put_stations(sh, PATHS[path](SOURCE), PATHS[path](RECEIVER))
    cube = sh.cube(f"cat in.rsf | {image} vel=2000 dx=12.5")
    assert abs(cube.axes[1].n - (LENGTH / 12.5 + 1)) <= 2
    amplitude, error = peaks(cube.samples.reshape(-1, 200)[35:-35], cube.axes[0], 0.5)
    assert amplitude == pytest.approx(1, abs=0.05) and np.abs(error).max() < 1


@pytest.mark.parametrize("path", PATHS)
def test_exported_bins_lie_where_their_traces_did(sh, path):
    """The event's time tells how far along the line a bin is."""
    put_stations(sh, PATHS[path](SOURCE), PATHS[path](RECEIVER), 0.3 + 1e-4 * (SOURCE + RECEIVER) / 2)
    out = exported(sh, "seisdmo nmo vel=2000 < in.rsf | seisdmo bin dx=12.5 | seisdmo window f2=20 n2=60 j2=2", False)
    distance = 10 * peaks(out["samples"], read_cube("in.rsf").axes[0], 0.3, reach=1)[1]
    assert np.abs(out["place"] - PATHS[path](distance)).max() < 25
    assert np.abs(np.diff(out["place"])) == pytest.approx(25, abs=0.1)


@pytest.mark.parametrize("form", ["picks.rsf", "picks.txt"])
def test_picks_find_their_places_on_the_line(sh, form):
    source, receiver = PATHS["hook"](SOURCE), PATHS["hook"](RECEIVER)
    put_stations(sh, source, receiver)
    data = ricker(np.hypot(0.4, abs(receiver - source) / (1700 + 0.3 * (SOURCE + RECEIVER) / 2)))
    sh.put("in.rsf", data, "head=in_h.rsf")
    sh("mvasemb type=nmo v0=1500 dv=20 nv=50 dx=25 < in.rsf | seisdmo window f3=10 j3=10 n3=8 > scan.rsf")
    sh("seisdmo pick table=picks.txt < scan.rsf > picks.rsf")
    stack = sh.cube(f"seisdmo nmo vel={form} < in.rsf | seisdmo bin dx=12.5")
    assert peaks(stack.samples.reshape(-1, 200)[25:-25], stack.axes[0], 0.4)[0].min() > 0.95


def test_dmo_and_its_adjoint_follow_the_same_line(sh):
    put_stations(sh, arc(SOURCE), arc(RECEIVER))
    sh.put("in.rsf", noise((SHOT.size, 200)), "head=in_h.rsf")
    sh("dmo3d vel=2000 dx=12.5 < in.rsf > stack.rsf")
    back, stack = sh.samples("dmo3d vel=2000 adj=y head=in_h.rsf < stack.rsf"), read_cube("stack.rsf").samples
    assert np.sum(back * read_cube("in.rsf").samples, dtype=float) == pytest.approx(np.sum(stack**2.0), rel=1e-4)


def test_parts_agree_on_the_line(sh):
    put_stations(sh, arc(SOURCE), arc(RECEIVER))
    image = "seisdmo pstm vel=2000 dx=50 < in.rsf"
    merged = exported(sh, f"for i in 0 1; do {image} part=$i/2 > $i.rsf; done; seisdmo merge 0.rsf 1.rsf", False)
    whole = exported(sh, image, False)
    assert misfit(merged["samples"], whole["samples"]) < 1e-5 and np.array_equal(merged["place"], whole["place"])


def test_users_overrule_the_line(sh):
    put_stations(sh, arc(SOURCE), arc(RECEIVER))
    assert "crooked line" in sh("seisdmo bin dx=25 < in.rsf > out.rsf").messages[0]
    for keys in ("rotate=50", "survey=area", "dy=100"):
        assert "line_x" not in sh.cube(f"seisdmo bin dx=25 {keys} < in.rsf").header
    sh.refuses("seisdmo bin dx=25 dy=25 survey=line < in.rsf", "drop dy=")


@pytest.mark.parametrize(("dip", "least"), [(0, 0.24), (20, 0.5)])
def test_a_row_of_an_area_stays_three_dimensional(sh, dip, least):
    """Taken for a line, an area still images a flat event, but not one that dips across the row."""
    area = "survey=land tfile=h.rsf nx=24 ny=24 dx=25 lines=3 stations=3 nt=100"
    sh(f"seisdmo synth {area} t0=0.25 dip={dip} dipaz=90 > in.rsf")
    image = "seisdmo pstm vel=2000 nx=4 ox=250 dx=25 oy=300 < in.rsf"
    row, same = sh.samples(image), sh.samples(f"{image} dy=25 ny=3").reshape(3, 4, -1)[0]
    assert misfit(row, same) < 0.02 and misfit(sh.samples(f"{image} survey=line"), same) > least


@pytest.mark.parametrize("degrees", [1, 5, 60])
@pytest.mark.parametrize("numbered", [True, False])
def test_the_suggestion_survives_bends_and_surveying_errors(sh, degrees, numbered):
    errors = noise((200, 2)) @ np.array([1.5, 1.5j])
    source, receiver = (arc(each, degrees) + errors[(each / 25).astype(int)] for each in (SOURCE, RECEIVER))
    put_stations(sh, source, receiver, cdp=numbered * (100 + (SOURCE + RECEIVER) / 25))
    grid = suggested(sh)
    assert grid["dx"] == pytest.approx(12.5, rel=0.02) and "dy" not in grid and abs(grid["nx"] - LENGTH / 12.5) < 4


def test_one_gather_is_one_bin(sh):
    half, scatter = 25.0 * np.arange(1, 61), noise((60, 2)) @ np.array([3, 3j])
    put_stations(sh, CORNER + scatter - half, CORNER + scatter + half, cdp=7)
    assert suggested(sh)["nx"] == 1


def test_one_gather_stacks_without_a_bin_size(sh):
    half = 25.0 * np.arange(1, 21)
    put_stations(sh, CORNER - half, CORNER + half)
    mean = sh.samples("cat in.rsf").reshape(len(half), -1).mean(axis=0)
    assert misfit(sh.samples("seisdmo bin < in.rsf").ravel(), mean) < 1e-6


_X = 10 * (EAST + (Shots.source + Shots.receiver) / 2)
_NONE = dict(sx=0, sy=0, gx=0, gy=0)
WITHOUT_STATIONS = {
    "cdp": _NONE,
    "cdpx": _NONE | dict(cdpx=_X, cdpy=10 * NORTH, scalco=-10),
    "stations at the midpoint": dict(sx=_X, gx=_X, sy=10 * NORTH, gy=10 * NORTH, scalco=-10),
}


@pytest.mark.parametrize("kind", WITHOUT_STATIONS)
def test_offsets_serve_without_stations(sh, kind):
    lines = ["seisdmo mute v=900 | seisdmo nmo vel=2000 | dmo3d vel=2000 dx=12.5", "seisdmo pstm vel=2000 dx=12.5"]
    lines += ["mvasemb type=nmo v0=1800 dv=100 nv=5 dx=12.5"]
    Shots.put(sh)
    expected = [sh.samples(f"cat in.rsf | {line}") for line in lines]
    Shots.put(sh, **WITHOUT_STATIONS[kind])
    assert (
        max(misfit(sh.samples(f"cat in.rsf | {line}"), each) for line, each in zip(lines, expected, strict=True)) < 1e-3
    )


def test_a_gather_needs_only_its_offsets(sh):
    offset = 50.0 * np.arange(-15, 16)
    put_traces(sh, ricker(np.hypot(0.5, offset / 2000)), offset=offset)
    assert sh.samples("seisdmo nmo vel=2000 < in.rsf")[:, 125] == pytest.approx(1, abs=0.01)
    assert sh.samples("mvasemb type=nmo v0=1800 dv=50 nv=9 dtau=0.004 < in.rsf").reshape(9, -1)[:, 125].argmax() == 4
