"""The file headers that the encoder writes."""

import struct

import numpy as np
import pytest
import segyio
from segy_files import SAMPLES, segy

from seisdmo import read_cube


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("code", [1, 2, 3, 5, 8, 6, 9, 10, 11, 12, 16])
def test_the_revision_is_the_lowest_that_holds_the_file(sh, code, endian):
    counts = np.rint(np.abs(20 * SAMPLES))
    sh.put("in.rsf", counts)
    sh(f"seisdmo segywrite format={code} endian={endian} < in.rsf > out.sgy")
    content = (sh.folder / "out.sgy").read_bytes()
    is_new = endian == "little" or code not in (1, 2, 3, 5, 8)
    assert tuple(content[3500:3502]) == (2 if is_new else 1, 0)
    assert int.from_bytes(content[3296:3300], endian) == (0x01020304 if is_new else 0)
    assert ("REV2.0" if is_new else "REV1") in content[3040:3120].decode("cp037")
    with segyio.open("out.sgy", ignore_geometry=True, endian=endian) as file:
        assert np.array_equal(file.trace.raw[:], counts)


@pytest.mark.parametrize("step", [6.25e-05, 1 / 3000, 2e-07])
def test_a_fractional_interval_survives(sh, step):
    sh.put("in.rsf", SAMPLES, f"d1={step!r}")
    assert sh("seisdmo segywrite < in.rsf | tee out.sgy | seisdmo segyread > out.rsf").messages == []
    assert read_cube("out.rsf").axes[0].step == pytest.approx(step, rel=1e-12)
    assert struct.unpack_from(">d", (sh.folder / "out.sgy").read_bytes(), 3272)[0] == pytest.approx(1e6 * step)
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:], SAMPLES)


def test_su_says_when_it_rounds_the_interval(sh):
    sh.put("near.rsf", SAMPLES, "d1=6.25e-05")
    (message,) = sh("seisdmo segywrite su=y < near.rsf > out.su").messages
    assert "dt=62 is written" in message
    sh.put("far.rsf", SAMPLES, "d1=2.5e-06")
    sh.refuses("seisdmo segywrite su=y < far.rsf", "write SEG-Y")


def test_inherited_text_names_the_revision_written(sh):
    text = ("C 1 MINE".ljust(3040) + "C39 SEG Y REV1".ljust(160)).encode("cp037")
    (sh.folder / "in.sgy").write_bytes(segy(text=text))
    sh("seisdmo segyread < in.sgy | seisdmo segywrite format=6 > out.sgy")
    written = (sh.folder / "out.sgy").read_bytes()[:3200].decode("cp037")
    assert written.split() == ["C", "1", "MINE", "C39", "SEG-Y_REV2.0"]


@pytest.mark.parametrize(
    ("shape", "traces", "sorting", "words"),
    [
        ("layout=x o2=450000 d2=12.5 label2=X unit2=m", 1, 4, ("STACK", "6 FROM 450000, EVERY 12.5 m")),
        ("layout=hx n2=3 d2=50 n3=2 o3=450000 d3=12.5 unit3=m", 3, 2, ("CDP", "2 FROM 450000, EVERY 12.5 m")),
    ],
)
def test_a_cube_is_not_described_as_its_shots(sh, shape, traces, sorting, words):
    recording = [(3201, "i", 77), (3213, "h", 240), (3215, "h", 4), (3227, "h", 60), (3229, "h", 1)]
    (sh.folder / "in.sgy").write_bytes(segy(recording, text="C 1 RAW SHOTS".ljust(3200).encode("cp037")))
    sh(f"seisdmo segyread < in.sgy | seisdmo put {shape} rotate=30 | seisdmo segywrite > out.sgy")
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        found = [file.bin[byte] for byte in (3201, 3213, 3215, 3227, 3229)]
        text = file.text[0].decode()
    assert found == [77, traces, 0, traces, sorting]
    assert "SHOTS" not in text and words[0] in text[80:160]
    assert all(each in text for each in (words[1], "30 DEGREES", "189-192"))
