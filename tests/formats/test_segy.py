import numpy as np
import pytest
import segyio
from closed_forms import noise
from hypothesis import given
from hypothesis import strategies as st
from segy_files import END_TEXT, SAMPLES, segy

from seisdmo import Axis, read_cube, read_geometry
from seisdmo.core.description import Description
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.segy.input import SegyInput
from seisdmo.formats.segy.output import SegyEncoder
from seisdmo.formats.segy.text_header import numbered
from seisdmo.formats.segy.trace_keys import INDEX
from seisdmo.formats.source import Source

ODD = {
    "little-endian": segy(order="<"),
    "binary ns 0": segy([(3221, "H", 0)]),
    "binary ns wrong but dividing": segy([(3221, "H", 100)]),
    "trace ns stale": segy(trace=[(115, "H", 1500)]),
    "trace ns 0": segy(trace=[(115, "H", 0)]),
    "one dt zero": segy([(3217, "H", 0)]),
    "extended texts": segy([(3505, "h", 2)], texts=END_TEXT * 2),
    "texts until the end block": segy([(3505, "h", -1)], texts=b"@" * 3200 + END_TEXT),
    "junk text count": segy([(3505, "h", 777)]),
    "extra trace headers that are not there": segy([(3501, "B", 2), (3507, "i", 1)]),
    "junk in revision 2's bytes of a revision 1 file": segy([(3501, "B", 1), (3273, "d", 9.0), (3529, "i", 1)]),
    "ascii text": segy(text=b"C 1 ASCII".ljust(3200)),
    "blank text": segy(text=bytes(3200)),
    "junk time scalar in rev 0": segy(trace=[(215, "h", 99)]),
    "su": segy(order="<")[3600:],
    "su big-endian": segy()[3600:],
    "su with native samples": segy(samples=SAMPLES.astype("<f4"))[3600:],
}


@pytest.mark.parametrize("name", ODD)
def test_odd_files_read_like_clean_ones(sh, name):
    (sh.folder / "in.sgy").write_bytes(ODD[name])
    cube = sh.cube("cat in.sgy | seisdmo segyread tfile=h.rsf")
    assert np.array_equal(cube.samples, SAMPLES) and cube.axes[0].step == 0.004
    assert read_cube("h.rsf").samples[3, [INDEX["sx"], INDEX["ns"]]].tolist() == [1003, 20]


VARYING = segy() + segy(samples=noise((1, 30)).astype(">f4"))[3600:]
IBM = [(3225, "h", 1)]
BAD = {
    "5 whole traces and 310 bytes": segy()[:-10],
    "0 traces": segy()[:3600],
    "format code 4": segy([(3225, "h", 4)]),
    "dt=2000": segy([(3217, "H", 2000)]),
    "dt=0": segy([(3217, "H", 0)], [(117, "H", 0)]),
    "trace 7 has 30 samples": VARYING,
    "too far apart": segy(trace=[(109, "h", 30000)], only=3),
    "overflows": segy(IBM, samples=np.full((2, 4), 0x7FFFFFFF, ">u4")),
    "ns=17": segy([(3221, "H", 17)], [(115, "H", 19)]),
    "neither": b"not seismic at all",
}


@pytest.mark.parametrize("words", BAD)
def test_bad_files_are_refused(sh, words):
    (sh.folder / "in.sgy").write_bytes(BAD[words])
    sh.refuses("seisdmo segyread tfile=h.rsf < in.sgy", words)


def test_unnormalised_ibm_floats_and_large_unsigned_fields(sh):
    words = np.array([[0x42010000, 0x40000000, 0xC276A000]], ">u4")
    (sh.folder / "in.sgy").write_bytes(segy([*IBM, (3217, "H", 40000)], [(117, "H", 40000)], samples=words))
    cube = sh.cube("seisdmo segyread < in.sgy")
    assert cube.samples.tolist() == [1, 0, -118.625] and cube.axes[0].step == 0.04


def test_scalars_moved_coordinates_and_angles(sh):
    (sh.folder / "a.sgy").write_bytes(
        segy(trace=[(71, "h", -10), (37, "i", 10), (181, "i", 700), (29, "h", 2)], only=1)
    )
    sh("seisdmo segyread tfile=a.rsf < a.sgy > /dev/null; seisdmo segyread tfile=b.rsf sy=181 < a.sgy > /dev/null")
    with pytest.warns(UserWarning, match="1 of 6 traces are dead"):
        assert read_geometry("a.rsf").source[:2, 0] == pytest.approx([1000, 100.1])
    assert read_cube("b.rsf").samples[1, INDEX["sy"]] == 700
    (sh.folder / "c.sgy").write_bytes(segy(trace=[(89, "h", 2), (37, "i", 3000)]))
    sh("seisdmo segyread tfile=c.rsf < c.sgy > in.rsf")
    sh.refuses("seisdmo nmo vel=2000 < in.rsf", "counit", "project")


@pytest.mark.slow
def test_every_public_file_matches_segyio_and_round_trips(sh, data):
    paths = [*data.glob("*.s*gy"), *(data / "segy").iterdir()]
    assert len(paths) > 3
    for path in paths:
        su, order = path.suffix == ".su", "little" if "lsb" in path.name else "big"
        cube = sh.cube(f"seisdmo segyread tfile=h.rsf {'dt=0.004' * su} < {path}")
        with (segyio.su.open if su else segyio.open)(path, ignore_geometry=True, endian=order) as file:
            assert np.array_equal(cube.samples.ravel(), file.trace.raw[:].ravel()), path
            assert su or cube.axes[0].origin == pytest.approx(file.samples[0] / 1000)
        sh("seisdmo segywrite < result.rsf | tee out.sgy | seisdmo segyread tfile=again.rsf > copy.rsf")
        copy = read_cube("copy.rsf")
        assert np.array_equal(copy.samples, cube.samples) and copy.axes == cube.axes
        assert np.array_equal(read_cube("again.rsf").samples, read_cube("h.rsf").samples), path
        if not su:
            assert [copy.header[f"segy_text{n}"] for n in range(1, 41)] == [
                cube.header[f"segy_text{n}"] for n in range(1, 41)
            ]
        with segyio.open("out.sgy", ignore_geometry=True) as file:
            assert np.array_equal(file.trace.raw[:].ravel(), cube.samples.ravel())


@given(
    shape=st.tuples(st.integers(2, 5), st.sampled_from([3, 40, 257, 40000, 70000])),
    seed=st.integers(0, 9),
    code=st.sampled_from([1, 2, 3, 5, 6, 9, "su"]),
    order=st.sampled_from("<>"),
    interval=st.integers(1, 65535),
    delay=st.integers(-999, 9999),
)
def test_round_trip(tmp_path_factory, shape, seed, code, order, interval, delay):
    su = code == "su"
    time = Axis(min(shape[1], 65535) if su else shape[1], delay / (1000 if su else 10000), interval / 1e6)
    samples, rows = np.rint(300 * noise((shape[0], time.n), seed)), np.zeros((shape[0], 91), np.int32)
    rows[:, :7] = np.random.default_rng(seed).integers(-(2**31), 2**31, (shape[0], 7))
    encoder, path = (SegyEncoder(time, 5 if su else code, su, order), tmp_path_factory.getbasetemp() / "trip.sgy")
    path.write_bytes(
        encoder.file_header(Header("", ""), numbered([]), Description("ft"))
        + encoder.traces(rows, False, samples, 0).tobytes()
    )
    back = SegyInput(Source.open(str(path)))
    assert np.array_equal(np.concatenate(list(back.samples(2))), samples)
    assert np.array_equal(np.concatenate(list(back.headers(2)))[:, :7], rows[:, :7])
    assert (back.time.origin, back.time.step) == pytest.approx((time.origin, time.step))


def test_export_refuses_what_does_not_fit(sh):
    sh.put("in.rsf", 1e6 * SAMPLES)
    sh.refuses("seisdmo segywrite format=3 < in.rsf", "does not fit sample format 3")
    sh.put("slow.rsf", SAMPLES, "d1=0.1")
    sh.refuses("seisdmo segywrite < slow.rsf", "d1=0.1")
    sh.put("h.rsf", np.full((6, 91), 70000))
    sh.refuses("seisdmo segywrite tfile=h.rsf < in.rsf", "=70000 of trace 1")


def test_f3_becomes_a_cube(sh, data):
    cube = sh.cube(f"seisdmo segyread tfile=h.rsf < {data}/segy/f3.sgy | seisdmo bin")
    assert np.array_equal(cube.samples, segyio.tools.cube(data / "segy/f3.sgy"))
    assert [axis.step for axis in cube.axes] == pytest.approx([0.004, 25, 25], rel=1e-3)
    sh("seisdmo segywrite < result.rsf | seisdmo segyread tfile=g.rsf | seisdmo bin > again.rsf")
    assert np.array_equal(read_cube("again.rsf").samples, cube.samples)
    assert sh.samples("tslicemig vel=1800 < again.rsf").shape == (23, 18, 75)
