"""Trace-header fields: where they lie, how they are stored, and which traces are data."""

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from segy_files import SAMPLES, Read, ibm_words, ricker, segy

from seisdmo import read_cube, read_segy
from seisdmo.formats.segy.fields import Repairs
from seisdmo.formats.segy.samples import looks_like_floats
from seisdmo.formats.segy.trace_keys import COORDINATES, FIRST_BYTE, INDEX, WIDTHS, carries_data, scaled

ROW, COLUMN = np.divmod(np.arange(140), 14)
INLINE, CROSSLINE = 1001 + 2 * ROW, 2001 + COLUMN
X, Y = 450000 + 12.5 * COLUMN, 6780000 + 25.0 * ROW
LINES = [(189, "i", INLINE), (193, "i", CROSSLINE)]
CENTRES = [(71, "h", -10), (181, "i", (10 * X).astype(int)), (185, "i", (10 * Y).astype(int))]


def cube(words):
    no_stations = [(37, "i", 0), (73, "i", 0), (81, "i", 0)]
    return segy(trace=no_stations + words, samples=ricker(0.3 + 0.002 * COLUMN + 0.004 * ROW).astype(">f4"))


REPAIRED = {
    "linebytes=2 iline=189 xline=191": cube([*CENTRES, (189, "h", INLINE), (191, "h", CROSSLINE)]),
    "xyformat=ieee": cube([*LINES, (71, "h", 1), (181, "f", X), (185, "f", Y)]),
    "xyformat=ibm": cube([*LINES, (181, "I", ibm_words(X)), (185, "I", ibm_words(Y))]),
    "setscalco=-10": cube([*LINES, *CENTRES, (71, "h", 100)]),
    "iline=181 xline=185 cdpx=189 cdpy=193": cube(
        [CENTRES[0], (181, "i", INLINE), (185, "i", CROSSLINE), (189, *CENTRES[1][1:]), (193, *CENTRES[2][1:])]
    ),
}


@pytest.mark.parametrize("keys", REPAIRED)
def test_repaired_headers_bin_like_clean_ones(sh, keys):
    (sh.folder / "in.sgy").write_bytes(REPAIRED[keys])
    assert sh(f"seisdmo segyread tfile=h.rsf {keys} < in.sgy | seisdmo bin > out.rsf").messages == []
    axes = read_cube("out.rsf").axes
    assert [(axis.n, axis.origin, axis.step) for axis in axes[1:]] == [(14, 450000, 12.5), (10, 6780000, 25)]
    assert np.array_equal(read_cube("h.rsf").samples[:, [INDEX["iline"], INDEX["xline"]]].T, [INLINE, CROSSLINE])


@pytest.mark.parametrize("kind", ["ieee", "ibm"])
def test_float_coordinates_are_warned_of(sh, kind):
    (sh.folder / "in.sgy").write_bytes(REPAIRED[f"xyformat={kind}"])
    (message,) = sh("seisdmo segyread tfile=h.rsf < in.sgy > out.rsf").messages
    assert "look like floats" in message and f"xyformat={kind} for 450000" in message


def test_large_integers_under_a_fine_scalar_are_no_floats(tmp_path):
    words = [(71, "h", -10000), (73, "i", 1200000000), (77, "i", 1100000000)]
    assert Read(tmp_path, segy(trace=words)).warnings == []


@given(
    size=st.floats(1, 7.5e6),
    signs=st.tuples(*[st.sampled_from([-1, 1])] * 2),
    kind=st.sampled_from(["ieee", "ibm"]),
    order=st.sampled_from("<>"),
    scalar=st.sampled_from([0, 1, -10]),
)
def test_float_coordinates_keep_their_values(tmp_path_factory, size, signs, kind, order, scalar):
    x, y = (sign * size * np.linspace(1, 1.1, 6) for sign in signs)
    bits = [ibm_words(v) if kind == "ibm" else v.astype(np.float32).view(np.uint32) for v in (x, y)]
    assert looks_like_floats(bits[0].astype(np.int32)) and not looks_like_floats(np.rint(100 * x))
    content = segy(trace=[(71, "h", scalar), (181, "I", bits[0]), (185, "I", bits[1])], order=order)
    rows = Read(tmp_path_factory.getbasetemp(), content, repairs=Repairs(coordinates=kind)).rows
    found = scaled(rows[:, COORDINATES], rows[:, [INDEX["scalco"]]]) * max(-scalar, 1)
    assert pytest.approx(np.array([x, y]), rel=2e-6, abs=1e-3) == found[:, 4:].T
    assert found[:, 0] == pytest.approx(1000 + np.arange(6))  # sx is an integer, and stays one


@pytest.mark.parametrize(
    "keys",
    [
        "scalco=1",
        "scalco=10",
        "scalco=100",
        "scalco=0",
        "scalco=-100",
        "scalco=1000",
        "scalco=73",
        "scalco=69 setscalco=1",
    ],
)
def test_a_value_given_as_the_scalars_byte_is_refused(sh, keys):
    (sh.folder / "in.sgy").write_bytes(segy())
    sh.refuses(f"seisdmo segyread tfile=h.rsf {keys} < in.sgy", "setscalco=")


@pytest.mark.parametrize(
    ("moved", "words"),
    [
        ({"scalco": 101}, "setscalco=101"),
        ({"scalco": 29}, "trid"),
        ({"scalco": 181}, "cdpx"),
        ({"scalco": 233}, "no power of ten"),
        ({"iline": 11}, "fldr and tracf"),
        ({"iline": 188, "xline": 192}, "counted from 1"),
        ({"xline": 191}, "linebytes=2"),
        ({"iline": 181, "xline": 185}, "give cdpx="),
        ({"iline": 193}, "give xline="),
        ({"iline": 115}, "ns and dt"),
        ({"offset": 1}, "not a value"),
        ({"offset": 25}, "not a value"),
        ({"sx": 75}, "sx and sy"),
    ],
)
def test_a_byte_key_on_another_word_is_warned_of(tmp_path, moved, words):
    (message,) = Read(tmp_path, segy(trace=[(233, "h", 7)]), moved=moved).warnings
    assert words in message


@pytest.mark.parametrize(
    "moved",
    [
        {"iline": 9, "xline": 21},
        {"iline": 5, "xline": 21},
        {"iline": 17, "xline": 13},
        {"iline": 221, "xline": 225},
        {"iline": 193, "xline": 189},
        {"iline": 181, "cdpx": 189},
        {"iline": 169, "xline": 173},
        {"cdpx": 73},
        {"cdpx": 81, "cdpy": 85},
        {"cdpx": 201, "cdpy": 205},
        {"sx": 181, "sy": 185, "gx": 181, "gy": 185},
        {"sx": 77, "sy": 73},
        {"scalco": 69},
        {"scalco": 71},
        {"scalco": 201},
    ],
    ids=str,
)
def test_ordinary_moves_are_silent(tmp_path, moved):
    key, byte = next(iter(moved.items()))
    read = Read(tmp_path, segy(trace=[(byte, "h" if key == "scalco" else "i", -100)]), moved=moved)
    assert read.warnings == [] and read.rows[0, INDEX[key]] == -100


def test_floats_that_are_not_there_are_refused(sh):
    (sh.folder / "in.sgy").write_bytes(segy())
    sh.refuses("seisdmo segyread tfile=h.rsf xyformat=ieee < in.sgy", "drop xyformat=ieee")


@pytest.mark.parametrize("keys", ["", "tfile=h.rsf"])
@pytest.mark.parametrize(("code", "junk"), [(5, 0x7FC00000), (5, 0xFF800000), (1, 0x7FFFFFFF)])
def test_nan_in_dead_traces_reads_as_zero(sh, keys, code, junk):
    trid = np.array([1, 2, 1, 21, -1, 1])
    values = np.rint(100 * SAMPLES)
    words = np.where(trid[:, None] == 1, ibm_words(values) if code == 1 else values.view(np.uint32), junk)
    (sh.folder / "in.sgy").write_bytes(segy([(3225, "h", code)], [(29, "h", trid)], samples=words.astype(">u4")))
    (message,) = sh(f"seisdmo segyread {keys} < in.sgy > out.rsf").messages
    assert "3 of 6 traces are dead or auxiliary" in message
    assert np.array_equal(read_cube("out.rsf").samples, values * (trid[:, None] == 1))


def test_only_seismic_sensors_carry_data():
    assert carries_data(np.array([0, 1, *range(11, 18), 25, 130])).all()
    assert not carries_data(np.array([-1, *range(2, 11), *range(18, 25), *range(26, 42), 109, 123, 127, 202])).any()


@pytest.mark.parametrize("trid", [-1, 21, 27, 123])
def test_auxiliary_channels_stay_out_of_a_stack(sh, trid):
    is_auxiliary = np.arange(12) % 4 == 0
    samples = np.where(is_auxiliary[:, None], 50 * np.sin(0.5 * np.arange(200)), ricker([0.5]))
    content = segy(trace=[(29, "h", np.where(is_auxiliary, trid, 1))], samples=samples.astype(">f4"))
    (sh.folder / "in.sgy").write_bytes(content)
    assert sh.samples("seisdmo segyread tfile=h.rsf < in.sgy | seisdmo bin dx=12.5").max() == pytest.approx(1)


def test_the_fields_that_segyio_lists_make_madagascars_tfile():
    """Released tfiles depend on this order, whatever a later segyio does."""
    places = {"tracl": (0, 1), "stas": (48, 135), "otrav": (70, 179), "xline": (74, 193), "unass2": (90, 237)}
    assert {name: (INDEX[name], FIRST_BYTE[name]) for name in places} == places and len(INDEX) == 91
    assert set(WIDTHS.values()) == {2, 4} and sum(WIDTHS.values()) == 240


@pytest.mark.parametrize("endian", ["big", "little"])
def test_a_file_that_segyio_has_open_is_read_as_it_was_opened(sh, endian):
    lines = [(9, "i", [7, 7, 7, 8, 8, 8]), (21, "i", [1, 2, 3, 1, 2, 3])]
    (sh.folder / "in.sgy").write_bytes(segy(trace=lines, order="><"[endian == "little"]))
    with segyio.open(sh.folder / "in.sgy", "r+", iline=9, xline=21, endian=endian) as file:
        file.trace[5] = np.ones(20, np.float32)
        traces = read_segy(file)
        assert np.array_equal(traces.samples, file.trace.raw[:]) and (traces.samples[5] == 1).all()
        assert set(traces["iline"]) == set(file.ilines) and set(traces["xline"]) == set(file.xlines)
