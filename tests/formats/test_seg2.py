"""SEG-2 files, written from the standard without the package, and a real shot."""

import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shell import warned
from surveys import words_of

from seisdmo import SeisdmoError, read_segy

VALUES = np.random.default_rng(3).integers(-30000, 30000, (3, 22))
EXPONENTS = np.arange(24) % 16


def strings(order, pairs):
    texts = [f"{keyword} {value}".encode() + b"\0" for keyword, value in pairs.items()]
    raw = b"".join(struct.pack(order + "H", 2 + len(text)) + text for text in texts) + bytes(2)
    return raw + bytes(-len(raw) % 4)


def stored(order, code, values):
    if code != 3:
        return values.astype(order + {1: "i2", 2: "i4", 4: "f4", 5: "f8"}[code]).tobytes()
    mantissas = np.pad(values - (values < 0), (0, 2)).reshape(-1, 4)
    exponents = EXPONENTS.reshape(-1, 4) @ [1, 16, 256, 4096]
    return np.column_stack([exponents, mantissas % 65536]).astype(order + "u2").tobytes()


def seg2(order="<", code=4, of_file=(), of_trace=lambda n: {}, rows=VALUES):
    head = strings(order, {"UNITS": "METERS", **dict(of_file)})
    start, traces, pointers = 32 + 4 * len(rows) + len(head), b"", []
    for number, values in enumerate(rows):
        text = strings(order, {"SAMPLE_INTERVAL": 0.0005, "CHANNEL_NUMBER": 7 + number, **of_trace(number)})
        samples = stored(order, code, values)
        pointers.append(start + len(traces))
        traces += struct.pack(order + "HHIIB19x", 0x4422, 32 + len(text), len(samples), len(values), code)
        traces += text + samples
    fixed = struct.pack(order + "4H6B18x", 0x3A55, 1, 4 * len(rows), len(rows), 1, 0, 0, 1, 10, 0)
    return fixed + struct.pack(f"{order}{len(rows)}I", *pointers) + head + traces


def read(folder, content, **keys):
    (folder / "shot.sg2").write_bytes(content)
    return warned(read_segy, folder / "shot.sg2", **keys)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 4, 5])
def test_every_format_in_both_orders(tmp_path, order, code):
    traces, said = read(tmp_path, seg2(order, code, of_trace=lambda n: {"DELAY": -0.0125, "DESCALING_FACTOR": 2.0**-n}))
    assert np.array_equal(traces.samples, VALUES * 2.0 ** (EXPONENTS[:22] * (code == 3) - np.arange(3)[:, None]))
    assert (traces.time.origin, traces.time.step, list(traces["tracf"]), said) == (-0.0125, 0.0005, [7, 8, 9], "")


@pytest.mark.parametrize(("units", "scale", "unit"), [("FEET", 1, "ft"), ("CENTIMETERS", 0.01, "m")])
def test_locations_and_numbers(tmp_path, units, scale, unit):
    def of_trace(n):
        places = {"SOURCE_LOCATION": "1000", "RECEIVER_LOCATION": f"{1300 + 250.5 * n} 400 {-12 * n}"}
        return places | {"RAW_RECORD": r"C:\line1\1068.DAT", "RECEIVER_STATION_NUMBER": 201 + n, "STACK": 4}

    traces, _ = read(tmp_path, seg2(of_file={"UNITS": units}, of_trace=of_trace))
    assert traces.geometry.source == pytest.approx(scale * np.array([[1000, 0]] * 3))
    assert traces.geometry.receiver == pytest.approx(scale * np.array([[1300, 400], [1550.5, 400], [1801, 400]]))
    assert traces["gelev"] / np.maximum(-traces["scalel"], 1) == pytest.approx(-12 * scale * np.arange(3))
    assert [traces[field][1] for field in ("fldr", "gaps", "nvs")] == [1068, 202, 4]
    assert traces.bin(dx=100 * scale).header["length_unit"] == unit and units in traces.hfile


def test_a_survey_of_files_gets_its_geometry_from_tables(sh):
    for shot in range(3):
        words = {"DELAY": -0.001 * shot, "SOURCE_STATION_NUMBER": 11 + shot}
        content = seg2("<>"[shot % 2], of_trace=lambda n, words=words: {"RECEIVER_STATION_NUMBER": 21 + n, **words})
        (sh.folder / f"{shot}.dat").write_bytes(content)
    sh(r"printf 'ep,sx,sy\n11,0,5\n12,2,5\n13,4,5' > s.csv; printf 'gaps,gx,gy\n21,10,5\n22,12,5\n23,14,5' > r.csv")
    cube = sh.cube(
        "seisdmo segyread 0.dat 1.dat 2.dat tfile=h.rsf | seisdmo header table=s.csv match=ep "
        "| seisdmo header table=r.csv match=gaps | seisdmo segywrite | seisdmo segyread tfile=again.rsf"
    )
    assert cube.axes[0].origin == -0.002 and np.array_equal(cube.samples[3:6, 2:24], VALUES)
    assert list(words_of(cube)["offset"]) == [10, 12, 14, 8, 10, 12, 6, 8, 10]
    assert list(words_of(cube)["fldr"]) == [1, 1, 1, 2, 2, 2, 3, 3, 3]


def test_dead_and_short_traces(tmp_path):
    rows = [VALUES[0], VALUES[1, :10], np.full(22, np.nan)]
    traces, said = read(
        tmp_path, seg2(rows=rows, of_trace=lambda n: {"TRACE_TYPE": "DEAD" if n == 2 else "SEISMIC_DATA"})
    )
    assert np.array_equal(traces.samples, [VALUES[0], np.r_[VALUES[1, :10], [0] * 12], [0] * 22])
    assert list(traces["trid"]) == [1, 1, 2] and "differ in length" in said


def test_a_real_shot(data):
    traces = read_segy(data / "soda_lakes_shot.sg2")
    assert (traces.samples.shape, traces.time.origin, traces.time.step) == ((96, 2048), -0.01, 0.00025)
    assert zlib.crc32(traces.samples.astype("<f4").tobytes()) == 0xA4D7A09F  # of the samples that ObsPy reads
    assert set(traces["fldr"]) == {1001} and list(traces["gaps"]) == list(traces["tracf"]) == list(range(1, 97))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (seg2()[:-5], ["cut short", "trace 3"]),
        (seg2()[:20], ["cut short"]),
        (seg2().replace(b"\x22\x44", b"\0\0"), ["garbled", "trace 1"]),
        (seg2(of_trace=lambda n: {"DELAY": "soon"}), ["DELAY", "soon"]),
        (seg2(of_trace=lambda n: {"SAMPLE_INTERVAL": 0.001 * (n + 1)}), ["SAMPLE_INTERVAL", "dt="]),
        (seg2(rows=[np.full(4, np.inf)]), ["NaN"]),
    ],
    ids=range(6),
)
def test_refusals(sh, content, words):
    (sh.folder / "bad.sg2").write_bytes(content)
    sh.refuses("seisdmo segyread tfile=h.rsf < bad.sg2", "SEG-2", *words)


FULL = seg2(
    code=3, of_trace=lambda n: {"DELAY": 0.01, "RECEIVER_LOCATION": "1 2 3", "DESCALING_FACTOR": 0.5, "STACK": 1}
)


@given(
    st.lists(st.tuples(st.integers(2, len(FULL) - 1), st.binary(min_size=1, max_size=4)), max_size=4),
    st.integers(0, 400),
)
def test_any_damage_reads_or_is_refused(tmp_path_factory, changes, cut):
    content = bytearray(FULL)
    for place, new in changes:
        content[place : place + len(new)] = new
    try:
        traces, _ = read(tmp_path_factory.getbasetemp(), content[: len(FULL) - cut * (cut % 4 == 1)])
    except SeisdmoError as failure:
        assert "\n" not in str(failure)
    else:
        assert np.isfinite(traces.samples).all() and cut % 4 != 1
