"""Velocity tables mean what their headings say, or get a message."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from velocities import SURVEY, TIME, read

from seisdmo import Axis, SeisdmoError
from seisdmo.core.errors import SeisdmoWarning

SPELLINGS = {
    "time": ["time", "TWT", "Time (ms)", "twt_ms", "Two-way time [ms]", "T0", "TIME ms"],
    "speed": ["vrms", "VNMO", "Vstack(m/s)", "RMS velocity", "velocity m/s", "Stacking Velocity (m/s)", "V_rms"],
    "x": ["x", "Easting", "CDP_X", "cdpx", "X (m)", "UTM X", "X-coord"],
    "y": ["y", "Northing", "CDP_Y", "cdpy", "Y (m)", "UTM Y", "Y-coord"],
    "cdp": ["cdp", "CMP", "CDP no", "CdpNumber"],
    "inline": ["inline", "ILINE", "IL", "In-line", "INLINE_3D"],
    "xline": ["xline", "Crossline", "XL", "X-line", "Cross line"],
    "vint": ["vint", "Interval velocity"],
    "other": ["semblance", "quality", "vel_error"],
}
PICKS = st.lists(
    st.tuples(st.integers(2, 20), st.integers(1500, 4000)), min_size=1, max_size=4, unique_by=lambda p: p[0]
)
FUNCTIONS = st.dictionaries(st.tuples(st.integers(0, 9), st.integers(0, 9)), PICKS.map(sorted), min_size=1, max_size=7)


def numbered(functions, by_cdp):
    """Each function's numbers, its place in the survey, and its picks with times in ms."""
    for index, ((row, column), picks) in enumerate(functions.items()):
        numbers = {"inline": 1001 + 10 * row, "xline": 2001 + 10 * column, "cdp": 5 + 9 * index}
        point = SURVEY.of_cdps([numbers["cdp"]]) if by_cdp else SURVEY.of_lines([numbers["inline"]], [numbers["xline"]])
        yield numbers | {"x": point[0, 0], "y": point[0, 1]}, point, [(100 * time, speed) for time, speed in picks]


def assert_gives_each_back(field, functions):
    for _, point, picks in functions:
        assert field.rms_at(point, TIME)[0] == pytest.approx(
            np.interp(1000 * TIME.values, *np.transpose(picks)), rel=1e-5
        )


@given(
    functions=FUNCTIONS,
    way=st.sampled_from([("x", "y"), ("cdp",), ("inline", "xline"), ("inline", "xline", "x", "y")]),
    extras=st.sets(st.sampled_from(["vint", "other"])),
    separator=st.sampled_from([" ", "   ", "\t", ",", ", ", ";"]),
    above=st.sampled_from(["", "# ", "Survey 2 of 3, final picks\n", "Sample interval 4 ms\n# "]),
    data=st.data(),
)
def test_columns_in_any_order_and_spelling(functions, way, extras, separator, above, data):
    order = data.draw(st.permutations(["time", "speed", *way, *sorted(extras)]))
    lines = [above + separator.join(data.draw(st.sampled_from(SPELLINGS[key])) for key in order)]
    functions = list(numbered(functions, way == ("cdp",)))
    for numbers, _, picks in functions:
        for time, speed in picks:
            cells = numbers | {"time": time, "speed": speed, "vint": 5000, "other": time / 7}
            lines.append(separator.join(str(cells[key]) for key in order))
    field = read("\n".join(lines))
    assert_gives_each_back(field, functions)
    assert field.is_straight and field.interval is None


@given(functions=FUNCTIONS, by_cdp=st.booleans(), a_line=st.integers(1, 8), width=st.sampled_from([1, 8]))
def test_vfunc_records(functions, by_cdp, a_line, width):
    functions, lines = list(numbered(functions, by_cdp)), ["* picked in 1998"]
    for numbers, _, picks in functions:
        position = [numbers[key] for key in (["cdp"] if by_cdp else ["inline", "xline"])]
        cells = [f"{number:{width}}" for pick in picks for number in pick]
        lines.append("VFUNC " + " ".join(f"{number:{width}}" for number in position))
        lines += [" ".join(cells[start : start + a_line]) for start in range(0, len(cells), a_line)]
    assert_gives_each_back(read("\n".join(lines)), functions)


@given(functions=FUNCTIONS, between=st.sampled_from([" ", "\n", " \\\n"]), comma=st.sampled_from([",", ",\n"]))
def test_su_parameters(functions, between, comma):
    functions = list(numbered(functions, by_cdp=True))
    words = ["smute=1.5", "cdp=" + comma.join(str(numbers["cdp"]) for numbers, _, _ in functions)]
    for _, _, picks in functions:
        words.append("tnmo=" + comma.join(str(time / 1000) for time, _ in picks))
        words.append("vnmo=" + comma.join(str(speed) for _, speed in picks))
    assert_gives_each_back(read(between.join(words)), functions)


@pytest.mark.parametrize(
    "text",
    [
        "inline xline time vrms\n1001 2001 0 1500\n1001 2001 800 2300\n1019 2014 0 1500\n1019 2014 800 2300",
        "LINE CDP TIME VRMS\n1 1000 0 1500\n1 1000 800 2300",
        "LINE CDP TIME VRMS\nL-31 1000 0 1500\nL-31 1000 800 2300",
        "CDP TIME VRMS VINT\n10 0 1500 1500\n10 800 2300 2900",
        "CDP,TIME,VINT,VRMS,remark\n10,0,,1500,sea bed\n10,800,#N/A,2300",
        ",time,vrms\n0,0,1500\n1,0.8,2300",
        "X Y TWT(ms) Vrms\n450000 6780000 0 1500\n450000 6780000 800 2300",
        "VFUNC 1001 2001\n0 1500 800 2300",
        "VFUNC 7 0 1500 800 2300",
        "tnmo=0.0,0.4,0.8\nvnmo=1500,1900,2300",
        "sunmo tnmo=0,0.8 vnmo=1500,2300 < in.su > out.su",
        "Time  Velocity\n(ms)  (m/s)\n----  -----\n0 1500\n800 2300",
        "Depth TWT Vrms\n0 0 1500\n900 800 2300",
        "OWT(ms) Vrms\n0 1500\n400 2300",
        "Zeit;Geschwindigkeit\n0;1500\n0,8;2300",
        "Stacking velocity\n0 1500\n0.8 2300",
        "Time and velocity picks\n0 1500 70 90\n0.8 2300 70 90",
        "Velocities for depth conversion\n0 1500\n0.8 2300",
        "# Column 1: velocity\n# Column 2: CDP\n# Column 3: time (ms)\n1500 7 0\n2300 7 800",
        "CDP # Time Vel\n7 0 1500\n7 800 2300",
        "Velocity table\n0 1500\n0.8 2300",
        "Velocity against time\n0 1500\n0.8 2300",
        "Water depth 120 m, velocity picks\n0 1500\n0.8 2300",
        "# RMS velocities from interval velocities\n0 1500\n0.8 2300",
        "CDP interval 25 m\n0 1500\n0.8 2300",
        "time vrms\n0 1500\ntime vrms\n0.8 2300",
    ],
)
def test_one_function_in_many_forms(text):
    field = read(text, places=None)
    assert field.profile(Axis(4, 0, 0.4)) == pytest.approx([1500, 1900, 2300, 2300])


@pytest.mark.parametrize(
    "text",
    [
        "cdp time vrms\n10 0 1500\n10 800 2300\n40 0 1500\n40 800 2400",
        "CDP 10\n0 1500\n0.8 2300\nCDP 40\n0 1500\n0.8 2400",
        "# cdp=10\ntime vrms\n0 1500\n0.8 2300\n# cdp=40\ntime vrms\n0.4 1950\n0.8 2400",
        "LINE CDP TIME VRMS\n7 10 0 1500\n7 10 800 2300\n7 40 0 1500\n7 40 800 2400",
        "line trace time vrms\n1001 2010 800 2300\n1001 2040 800 2400",
    ],
)
def test_between_and_beyond_two_cdps(text):
    field = read(text)
    beside_the_line = SURVEY.of_lines([1001, 1005, 1001, 1009, 1001], [1990, 2010, 2025, 2025, 2090])
    assert field.rms_at(beside_the_line, Axis(1, 0.8))[:, 0] == pytest.approx([2300, 2300, 2350, 2350, 2400])


@pytest.mark.parametrize("lean", [0, 6])
def test_line_numbers_make_a_grid(lean):
    survey = type(SURVEY)(lean)
    rows = [f"0 {2000 + (i - 1001) * (j - 2001)} {i} {j}" for i in (1001, 1019, 1050) for j in (2001, 2014)]
    field = read("\n".join(["time vrms inline xline", *rows]), survey)
    assert field.rms_at(survey.of_lines([1010, 1060], [2005, 2020]), Axis(1))[:, 0] == pytest.approx(
        [2036, 2000 + 49 * 13]
    )


@pytest.mark.parametrize(
    ("text", "vtype"),
    [
        ("Interval velocities\nTime(s) Velocity(m/s)\n0 1500\n0.8 3000", None),
        ("# type: interval\n0 1500\n0.8 3000", None),
        ("Interval velocity\n0 1500\n0.8 3000", None),
        ("twt vel_int_v2\n0 1500\n800 3000", None),
        ("twt vint\n0 1500\n800 3000", None),
        ("Time, Velocity (interval)\n0, 1500\n0.8, 3000", None),
        ("* V_INT\nVFUNC 1\n0 1500 800 3000", None),
        ("0 1500\n0.8 3000", "interval"),
        ("time vrms vint\n0 1500 1500\n0.8 2291 3000", "interval"),
    ],
)
def test_interval_velocity_is_linear_between_rows(text, vtype):
    field, time = read(text, vtype=vtype), Axis(4, 0, 0.4)
    ramp = [1500**2, (2250**3 - 1500**3) / (3 * 750), (3000**3 - 1500**3) / (3 * 1500)]
    assert field.profile(time) ** 2 == pytest.approx([*ramp, (2 * ramp[2] + 3000**2) / 3])
    assert field.rays == "curved"
    assert field.interval_at(np.zeros((1, 2)), time)[0] == pytest.approx([1500, 2250, 3000, 3000])
    assert field.slowest == 1500


@pytest.mark.parametrize(
    "text",
    [
        "time vint\n0 1500\n0.5 1500\n0.5 3000\n1 3000",
        "time vint\n1 3000\n0.5 3000\n0.5 1500\n0 1500",
        "top(ms) base(ms) vint\n0 500 1500\n500 1000 3000",
        "time_top vint\n0 1500\n0.5 3000",
    ],
)
def test_layers(text):
    assert read(text).profile(Axis(3, 0, 0.5)) ** 2 == pytest.approx([1500**2, 1500**2, (1500**2 + 3000**2) / 2])


def test_what_else_a_table_records():
    plain, curved = read("0 1500\n1 2000"), read("# rays=curved\n0 1500\n1 2000")
    assert curved.rays == "curved" and plain.is_straight and curved.fingerprint() != plain.fingerprint()
    in_km = read("x(km) y(km) time vrms\n450 6780 0 2000\n451 6780 0 3000")
    assert in_km.rms_at(np.array([[450250.0, 6780000]]), Axis(1))[0] == pytest.approx(2250)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Depth(m) Vp(m/s)\n0 1500\n500 2000\n1500 3000", "depth.*seisdmo velocity"),
        ("Velocity in depth\n0 1500\n500 2000", "depth"),
        ("Tiefe (m) Geschwindigkeit (m/s)\n0 1500\n500 2000", "depth"),
        ("Thickness Velocity\n100 1500\n500 2000", "heading"),
        ("z v\n0 1500\n500 2000", "depth"),
        ("* depth domain\nVFUNC 1\n0 1500 500 2000", "depth"),
        ("1001 2001 0 1500\n1001 2001 800 3000\n1019 2014 0 1500\n1019 2014 800 3000", "no heading"),
        ("10 100 1500 1500\n10 800 2000 2060\n20 100 1510 1510", "no heading"),
        ("0 2000 1001 2001\n0.8 2000 1001 2001\n0 2600 1001 2014\n0.8 2600 1001 2014", "the data lie at"),
        ("cdp time vrms\n90000 0 2000\n90010 0 2100", "the data lie at"),
        ("10 0 1500\n10 800 2300", "3 columns.*heading"),
        ("cdp time vrms\n0 1500\n800 2300", "heading"),
        ("cdp velocity\n10 1500\n200 2300", "heading"),
        ("SP time vrms\n1 100 1500\n1 800 2000\n2 150 1600\n2 900 2100", "'SP'"),
        ("gather time vrms\n1 100 1500\n1 800 2000\n2 150 1600\n2 900 2100", "'gather'"),
        ("line cdp time vrms\n1 10 100 1500\n2 10 200 1600", "several lines"),
        ("xline time vrms\n1 0 1500\n2 0 1600", "no positions"),
        ("time vel time vel\n0 1500 1 2000", "two columns"),
        ("time vavg\n0 1500\n1 2000\n1.1 1500", "do not grow"),
        ("Rms and interval velocities\n0 1500\n1 2000", "vtype="),
        ("time slowness\n0 0.6\n1 0.5", "slowness.*vtype="),
        ("time vrms(ft/s)\n0 5000\n1 7000", "unit=m"),
        ("cdp,time,vrms\n10,0,1500\n,800,2000", "line 3.*empty"),
        ("cdp time vrms\n10 0\n10 800 2000", "line [12]|heading"),
        ("cdp time vrms\n10 0 1500\n10 800", "line 3"),
        ("time vint\n0 1500\n1 2000\n0 1600\n1 2100", "two velocities"),
        ("line,time,vrms\nA,1,1500\nA,2,2000\nTotal,3,3500", "line 4"),
        ("VFUNC 1\n0 1500 800", "pairs"),
        ("VFUNC 1 2 3\n0 1500", "3 numbers"),
        ("VFUNC 1\n0 1500\nVFUNC 1 2\n0 1500", "alike"),
        ("VFUNC 1\n800 2000 100 1500", "must rise"),
        ("tnmo=0,1 vnmo=1500", "2 times"),
        ("tnmo=0 vnmo=1500 tnmo=0 vnmo=1600", "cdp="),
        ("PK\x03\x04", "CSV"),
    ],
)
def test_doubtful_tables_are_refused(text, words):
    with pytest.raises(SeisdmoError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "vtype", "words"),
    [
        ("cdp time vrms\n900 0 2000\n910 0 2100", None, "nearest velocities"),
        ("x y cdp time vrms\n5 5 1 0 2000\n9 9 40 0 2100", None, "placed by CDP"),
        ("These are interval, not rms, velocities\n0 2000", None, "vtype="),
        ("time vp\n0 2000", None, "taken as interval"),
        ("time vrms\n0 2000", "interval", "vtype=interval"),
        ("time vel a b\n" + "".join(f"{t} 2000 {x} 6780000\n" for x in (45e4, 451e3) for t in (0, 1)), None, "x and y"),
    ],
)
def test_doubts_that_allow_a_result_are_voiced(text, vtype, words):
    with pytest.warns(SeisdmoWarning, match=words):
        assert read(text, vtype=vtype, warns=True).slowest == pytest.approx(2000)


def test_the_data_are_consulted_only_for_positions():
    assert read("cdp time vrms\n1 0 2000\n9 0 2000", places=object()).slowest == 2000
    with pytest.raises(SeisdmoError, match="head="):
        read("cdp time vrms\n1 0 2000\n9 0 2100", places=None)
