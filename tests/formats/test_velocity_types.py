"""What a velocity file holds, by its own words: average velocity, depths, slowness, and other units of time."""

import numpy as np
import pytest
from segy_files import ricker
from velocities import read, rsf, segy_of

from seisdmo import Axis, Cube, SeisdmoError, read_cube
from seisdmo.formats.velocity.functions import Overrides
from seisdmo.formats.velocity.table.parsing import parse_table

HERE = np.zeros((1, 2))
MADAGASCAR = "4.3\t{}\twork:\tuser@host\tMon Jan  5 10:00:00 2026\n\n"


def depths(earth):
    """At 0.4, 0.8 and 1.2 s."""
    return earth.depths_under(HERE, 2.0).at(np.array([0.4, 0.8, 1.2]))[0]


@pytest.mark.parametrize(
    ("content", "vtype"),
    [
        (b"twt vavg\n0 1500\n400 1500\n800 2000\n1200 2500", None),
        (b"# Average velocities\n0.4 1500\n0.8 2000\n1.2 2500", None),
        (b"time vrms vave\n0.4 1 1500\n0.8 1 2000\n1.2 1 2500", "average"),
        (b"TWT(ms) TVD(m)\n0 0\n400 300\n800 800\n2000 2900", None),
        (b"depth,owt\n300,0.2\n800,0.4\n1500,0.6", None),
        (b"# FUNCTION_TYPE = TVave\nA 0 0 400 1500\nA 0 0 800 2000\nA 0 0 1200 2500", None),
        (b"time_base slowness(ms/m)\n0.4 0.6666667\n0.8 0.4\n1.2 0.2857143", "interval"),
        (rsf([1500, 1500, 2000, 2500], "d1=0.4 label='Average velocity'".replace("'", '"')), None),
        (rsf([1500, 1500, 2000, 2500], "d1=0.4"), "average"),
    ],
    ids=range(9),
)
def test_the_same_three_layers(content, vtype):
    earth = read(content, vtype=vtype)
    assert depths(earth) == pytest.approx([300, 800, 1500], rel=1e-3)


def test_average_velocity_in_a_pipe_an_array_and_against_depth(sh):
    sh.put("in.rsf", ricker([0.8] * 2, 300), "d2=25")
    sh(r"printf 'depth vavg\n300 1500\n800 2000\n1500 2500' > z.txt")
    sh("seisdmo velocity vel=z.txt to=interval table=v.txt")
    assert sh.samples("seisdmo depth vel=v.txt dz=2 < in.rsf")[0].argmax() == 400
    assert read_cube("in.rsf").depth(1500 + 2.5 * np.arange(300), vtype="average", dz=2).samples[0].argmax() == 400


def after(*programs, header="d1=1"):
    """Interval velocities, as Madagascar leaves them."""
    history = "".join(MADAGASCAR.format(program) + "\tesize=4\n\n" for program in programs)
    return f"{MADAGASCAR.format('sfpick')}\tn1=3 {header}\n\n{history}".encode() + rsf([1500, 2500, 3500], "")


@pytest.mark.parametrize("header", ["d1=1", "d1=1 vtype=rms content=velocity", 'd1=1 label="RMS velocity"'])
def test_madagascars_dix_inversion(header):
    assert read(after("sfdix", "sfsmooth", header=header)).interval
    assert not read(after("sfdix", "sfvscan", "sfpick", header="d1=1")).interval
    with pytest.raises(SeisdmoError, match=r"sfdix and then sfmath.*vtype="):
        read(after("sfdix", "sfmath", header=header))


@pytest.mark.parametrize(
    "content",
    [
        b"tmig=0,1\nvmig=2000,2500",
        b"time slowness\n0 0.0005\n1 0.0004",
        rsf([0.5, 0.4], "d1=1 label=Slowness unit=ms/m"),
        rsf([2000, 2500], "d1=1 label=Vp"),
        segy_of([[0.0005, 0.0004]], "SLOWNESS MODEL"),
    ],
    ids=range(5),
)
def test_a_hint_asks_for_the_type(content):
    with pytest.raises(SeisdmoError, match="vtype="):
        read(content)
    assert read(content, vtype="interval").interval.values.ravel() == pytest.approx([2000, 2500])


@pytest.mark.parametrize(
    "text",
    [
        "VFUNC 100 582700 6345000\n0 1500 1000 2000\nVFUNC 200 583700 6345000\n0 1600 1000 2200",
        "HANDVEL 100\n0 1500 1000 2000 0 0 0 0\nHANDVEL 200\n0 1600 1000 2200 0 0",
        "CDP TIME VEL\n100 0 1500\n    1000 2000\n200 0 1600\n    1000 2200",
        "CDP,TIME,VEL\n100,0,1500\n,1000,2000\n200,0,1600\n,1000,2200",
        *(
            f"{heading}\n100 0 1500\n100 1000 2000\n200 0 1600\n200 1000 2200"
            for heading in (
                "cmp_adj t_adj vstack",
                "CDP_2D TWT_final VRMS_smooth",
                "cdp1 time1 vnmo1",
                "cdpOld twtNew vStkB",
            )
        ),
    ],
)
def test_ordinary_tables(text):
    functions = parse_table(text, "t")
    assert functions.velocities.tolist() == [[1500, 2000], [1600, 2200]] and functions.times.tolist() == [0, 1]
    assert functions.positions["cdp"].tolist() == [100, 200] and functions.vtype == "rms"


@pytest.mark.parametrize("name", ["vint_smooth", "vel_final_int", "Vint2"])
def test_a_suffix_hides_no_type(name):
    assert parse_table(f"time {name}\n0 1500\n1 2500", "t").vtype == "interval"


@pytest.mark.parametrize(
    "text",
    [
        "CDP TIME VEL\n100 0 1500\n100 1000\n200 0 1600",
        "cdp,time,vel\n10,0,1500\n10,400,1600\n,800,1700\n,900,1800\n20,0,1500",
        "Time-depth pairs\n400 300\n800 800",
        "time sloth\n0 0.4\n1 0.2",
    ],
)
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(SeisdmoError):
        parse_table(text, "t")


def test_landmarks_functions():
    rows = "".join(f"{n} {581700 + 1000 * n} 6345000 {t} {v}\n" for n in (1, 2) for t, v in ((0, 5000), (1000, 8000)))
    functions = parse_table(f"# LINEAR_UNITS = FEET\n# FUNCTION_TYPE = TVint\n# DATUM = 0\n# made today\n{rows}", "t")
    assert (functions.vtype, functions.velocity_unit, list(functions.positions["x"])) == (
        "interval",
        "ft",
        [582700, 583700],
    )


@pytest.mark.parametrize("heading", ["time vint", "time(ns) vint(m/ns)", "time(s) vint"])
@pytest.mark.parametrize("last", [25, 80, 120, 900])
def test_a_radar_table_counts_the_datas_own_time(tmp_path, heading, last):
    (tmp_path / "v.txt").write_text(f"{heading}\n0 0.12\n20 0.12\n20 0.08\n{last} 0.08")
    radar = Cube(ricker([0.8] * 2, 400), (Axis(400, 0, 0.2, "Time", "s"), Axis(2, 0, 0.05, "x", "m")))
    assert radar.depth(tmp_path / "v.txt", dz=0.01).samples[0].argmax() == 200


@pytest.mark.parametrize(
    ("text", "record", "last"),
    [("time(us) v(mm/us)\n0 2\n150 2", 2e-4, 1.5e-4), ("0 2000\n20000 2000", 60, 20), ("0 2000\n60 2000", 0.1, 0.06)],
)
def test_the_record_shows_the_unit_of_time(text, record, last):
    functions = parse_table(text, "t", Overrides(time=Axis(5001, 0, record / 5000), unit="m"))
    assert functions.times[-1] == pytest.approx(last) and functions.velocities == pytest.approx(2000)


def test_depth_warns_of_picks_that_no_layer_fits(sh):
    sh.put("in.rsf", ricker([0.7] * 2), "d2=25")
    (sh.folder / "v.txt").write_text("time vrms\n0 1500\n0.5 2500\n0.6 2000\n2 3000")
    assert "any real layer" in sh("seisdmo depth vel=v.txt < in.rsf").messages[0]
