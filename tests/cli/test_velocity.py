"""seisdmo velocity: what it writes reads back as what it read."""

import numpy as np
import pytest
from velocities import CORNER, SURVEY, TIME, rsf, segy_of

from seisdmo import Axis
from seisdmo.formats.velocity.reading import read_velocity

BY_CDP = "cdp time vrms\n10 0 1500\n10 800 2300\n40 0 1500\n40 1300 2400\n55 500 2000\n"
BY_LINE = "il xl t vint\n" + "".join(
    f"{i} {j} {t} {1500 + 2 * (i - 1001) + (j - 2001) + 900 * t}\n"
    for i in (1001, 1041)
    for j in (2001, 2021, 2061)
    for t in (0, 1.5)
)
SCATTERED = "x y time vrms\n" + "".join(
    f"{CORNER[0] + x} {CORNER[1] + y} 0 {2000 + x / 9 + y / 7}\n" for x, y in ((-500, -70), (2000, 0), (100, 2000))
)


def field(name):
    return read_velocity(name, "m", ".", [], SURVEY)


@pytest.mark.parametrize("text", [BY_CDP, BY_LINE, SCATTERED], ids=["cdp", "lines", "scattered"])
@pytest.mark.parametrize("to", ["rms", "interval"])
def test_outputs_read_back_the_same(sh, text, to):
    (sh.folder / "in.txt").write_text(text)
    sh(f"seisdmo velocity to={to} < in.txt > out.rsf; seisdmo velocity vel=in.txt to={to} table=out.txt")
    given, points = field("in.txt"), SURVEY.of_lines([1001, 1001, 1011], [2010, 2040, 2055])
    for name in ("out.rsf", "out.txt"):
        assert field(name).rms_at(points, TIME) == pytest.approx(given.rms_at(points, TIME), rel=3e-3)
        assert field(name).rays == ("curved" if to == "interval" else given.rays)


def test_it_says_what_it_read_and_keeps_the_picks(sh):
    (sh.folder / "in.txt").write_text(BY_CDP)
    said = "\n".join(sh("cat in.txt | seisdmo velocity table=out.txt").messages)
    assert all(words in said for words in ("3 functions of rms", "time in ms", "1500 to 2400", "cdp 10 to 55"))
    assert np.loadtxt("out.txt") == pytest.approx(np.loadtxt("in.txt", skiprows=1)[:, [1, 2, 0]] / [1000, 1, 1])


def test_dix_layers_between_picks(sh):
    (sh.folder / "in.txt").write_text("0.5 2000\n1.0 2500\n")
    sh("seisdmo velocity vel=in.txt to=interval layers=y table=out.txt")
    lower = np.sqrt(2 * 2500**2 - 2000**2)
    assert np.loadtxt("out.txt") == pytest.approx(np.array([[0.5, 2000], [0.5, lower], [1, lower]]))


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (b"Depth(m) Vp(m/s)\n0 1500\n3000 3300\n", ""),
        (b"Depth(m) Vp(km/s)\n0 1.5\n3000 3.3\n", "unit=m"),
        (b"0 1500\n3000 3300\n", "domain=depth"),
        (rsf(np.linspace(1500, 3300, 301), "d1=0.01 unit1=km unit=m/s"), ""),
        (segy_of([np.linspace(1500, 3300, 301)], "DEPTH DOMAIN", dt=10000), ""),
    ],
    ids=["table", "km", "bare", "rsf", "segy"],
)
def test_depth_becomes_time(sh, content, keys):
    (sh.folder / "model").write_bytes(content)
    velocities = sh.samples(f"cat model | seisdmo velocity to=interval nt=21 dt=0.1 {keys}")
    assert velocities == pytest.approx(1500 * np.exp(0.3 * TIME.values), rel=1e-4)


def test_headers_place_the_numbers(sh):
    cdps = np.arange(1, 61)
    x, y = 100 * SURVEY.of_cdps(cdps).T
    (sh.folder / "line.sgy").write_bytes(segy_of(np.ones((60, 70)), cdp=cdps, cdpx=x, cdpy=y, scalco=-100))
    (sh.folder / "in.txt").write_text(BY_CDP)
    sh("seisdmo segyread tfile=h.rsf < line.sgy > line.rsf; seisdmo velocity vel=in.txt head=h.rsf table=out.txt")
    assert sh.cube("seisdmo velocity vel=in.txt data=line.rsf").axes[0].n == 70
    points, time = SURVEY.of_cdps(cdps), Axis(14, 0, 0.1)
    for name in ("out.txt", "result.rsf"):
        unaided = read_velocity(name, "m", ".", [])
        assert unaided.rms_at(points, time) == pytest.approx(field("in.txt").rms_at(points, time), rel=1e-3)


def test_one_place_of_a_field(sh):
    (sh.folder / "in.txt").write_text("x time vrms\n0 0 2000\n100 0 3000\n")
    assert sh.samples("seisdmo velocity vel=in.txt nx=1 nt=2").tolist() == [2500, 2500]
    assert sh.samples("seisdmo velocity vel=in.txt ox=50 dx=25 nt=1").ravel().tolist() == [2500, 2750, 3000]
    sh.refuses("seisdmo velocity < /dev/null", "vel=")


def test_moveout_with_layers_flattens_an_event_at_their_rms_velocity(sh):
    (sh.folder / "layers.txt").write_text("Interval velocities\n0 1500\n0.5 1500\n0.5 2500\n")
    rms = np.sqrt((1500**2 + 2500**2) / 2)
    gather = sh.samples(f"seisdmo synth nx=1 nh=6 dh=80 nt=300 t0=1.0 vel={rms} | seisdmo nmo vel=layers.txt")
    assert gather.reshape(6, 300).argmax(axis=1).tolist() == [250] * 6
