"""The header grammar, sample formats, binaries and the datapath."""

import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisdmo import Axis, Cube, SeisdmoError, read_cube, write_cube
from seisdmo.formats.rsf.header import Header, compose, long_parameters

VALUES = np.arange(6).reshape(2, 3)


def test_grammar():
    header = Header('n1=3 n1=4\r\nn2 = 5 # n3=7\n5" disk in="a b.H@" label="x=1  y" N1=9 empty=\n\'a=b c\'', "h")
    assert header.values == {"n1": "4", "n3": "7", "in": "a b.H@", "label": "x=1  y", "N1": "9", "empty": "", "'a": "b"}


TEXT = st.text(st.characters(exclude_categories=["Cc", "Cs"], exclude_characters='"'), max_size=60)


@given(
    st.dictionaries(
        st.from_regex(r"[a-z]\w{0,6}", fullmatch=True, alphabet="abc_12"),
        TEXT | st.integers() | st.floats(-1e300, 1e300),
    ),
    st.text(),
)
def test_what_is_written_is_read(pairs, history):
    text = compose(Header(history, "before"), history, pairs).decode("utf-8", "surrogateescape")
    assert all(line.count('"') % 2 == 0 for line in text.split("\n")) and "\x04" not in text
    values = Header(text, "after").values
    assert {key: type(value)(values[key]) for key, value in pairs.items()} == pairs


@given(st.integers(0, 4000))
def test_long_values(length):
    assert Header(compose(None, "", long_parameters("k", "x" * length)).decode(), "h").long_value("k") == "x" * length


@pytest.mark.parametrize("form", ["native", "xdr"])
@pytest.mark.parametrize(
    ("kind", "code"),
    {"float": "f4", "double": "f8", "int": "i4", "long": "i8", "short": "i2", "char": "i1", "uchar": "u1"}.items(),
)
def test_sample_formats(sh, form, kind, code):
    VALUES.astype((">" if form == "xdr" else "=") + code).tofile("a.bin")
    (sh.folder / "a.rsf").write_text(f"n1=3 n2=2 in=a.bin data_format={form}_{kind}")
    assert np.array_equal(read_cube("a.rsf").samples, VALUES)


@pytest.mark.parametrize(
    "content",
    [
        b'n1=3 n2=2 d1=.004 sets next in="$HERE/a.bin"',
        b'\xef\xbb\xbfn1=3\r\nn2=2\r\nlabel1="\xb5s"\r\nin=a.bin\r\n',
        "n1=3 n2=2 in=a.bin".encode("utf-16"),
        b"n1=3 n2=2 in=follow_hdr\n\x04" + VALUES.astype(">f4").tobytes(),
        b"n1=3 n2=2 esize=0 in=stdin\n\x0c\x0c\x040 1 2\r\n3 4.0 5e0",
        b'n1=3 n2=2 in=a.bin title="' + b"x" * 9000 + b'"',
    ],
    ids=range(6),
)
def test_seplib_and_odd_headers(sh, monkeypatch, content):
    monkeypatch.setenv("HERE", str(sh.folder))
    VALUES.astype(">f4").tofile("a.bin")
    (sh.folder / "a.H").write_bytes(content)
    assert np.array_equal(sh.samples("cat a.H | seisdmo window"), VALUES)
    assert max(map(len, (sh.folder / "result.rsf").read_bytes().split(b"\n"))) < 4000


def test_a_relative_binary_is_found_beside_its_header(sh):
    os.mkdir("sub")
    VALUES.astype("f").tofile("sub/a.bin")
    (sh.folder / "sub/a.rsf").write_text("n1=3 n2=2 in=a.bin data_format=native_float")
    assert np.array_equal(sh.samples("seisdmo window < sub/a.rsf"), VALUES)


def binary_of(path):
    return Header(path.read_bytes().partition(b"\x0c")[0].decode(), "h").get("in")


def test_where_binaries_go(sh):
    make, here = "seisdmo spike n1=5", sh.folder
    sh(f"mkdir d sub; {make} > a.rsf; {make} --out=x out=y > b.rsf; {make} out=stdout > c.rsf; {make} | cat > d.rsf")
    sh(f"{make} > /dev/null; {make} output=e.rsf datapath=d/p-; {make} > sub/a.rsf; DATAPATH=d/ {make} > f.rsf")
    (here / ".datapath").write_text(f"datapath=no/\nother datapath=no/\n{os.uname().nodename} datapath=d/host-\n")
    sh(f"DATAPATH=no/ {make} > g.rsf")
    found = [binary_of(here / f"{name}.rsf").removeprefix(f"{here}/") for name in "abcdefg"]
    assert found == ["a.rsf@", "y", "stdin", "stdin", "d/p-e.rsf@", "d/f.rsf@", "d/host-g.rsf@"]
    assert binary_of(here / "sub/a.rsf") != binary_of(here / "a.rsf") and len(list(here.glob("*@"))) == 2


@pytest.mark.parametrize("pipe", ["", "| seisdmo window"])
def test_an_input_survives_an_output_of_its_binarys_name(sh, pipe):
    sh(f"seisdmo spike n1=50 > a.rsf; mv a.rsf b.rsf; seisdmo window n1=3 < b.rsf {pipe} > a.rsf")
    assert read_cube("b.rsf").samples.size == 50 and read_cube("a.rsf").samples.size == 3
    sh.refuses("seisdmo window out=a.rsf@ < b.rsf", "is an input")


def test_the_header_changes_with_every_run(sh):
    assert sh("seisdmo spike n1=2").stdout != sh("seisdmo spike n1=2").stdout


def test_cubes_round_trip(sh):
    cube = Cube(
        VALUES.astype("f"), (Axis(3, 0.1, 1 / 3, "Time", "s"), Axis(2, 612345.678, 12.5)), {"note": "a b", "k": "2"}
    )
    write_cube("a.rsf", cube)
    back = read_cube("a.rsf")
    assert np.array_equal(back.samples, VALUES) and back.axes == cube.axes and back.header == cube.header
    with pytest.raises(SeisdmoError, match="shape"):
        write_cube("a.rsf", Cube(VALUES.T, cube.axes))
