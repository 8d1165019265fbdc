"""Velocity tables and par= files as people save them, and a bounded fuzz of every parser."""

import contextlib
import random
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from segy_files import segy

from seisdmo import SeisdmoError, read_cube
from seisdmo.formats.segy.input import SegyInput
from seisdmo.formats.source import Source
from seisdmo.formats.tables.parameters import parse_parameters
from seisdmo.formats.text import as_numbers, decode
from seisdmo.formats.velocity.functions import Overrides
from seisdmo.formats.velocity.table.parsing import parse_table

KEYS = {"vel", "angle", "h1", "title"}


@given(
    rows=st.lists(
        st.tuples(st.integers(1, 60), st.integers(2800, 12000)), min_size=2, max_size=6, unique_by=lambda row: row[0]
    ),
    style=st.sampled_from([(" ", "."), ("\t", "."), (",", "."), (", ", "."), (";", ","), ("\t", ","), ("  ", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Vélocités, ligne 31", "# picks 2 of 3"]),
    heading=st.booleans(),
    in_ms=st.booleans(),
)
def test_tables_however_saved(rows, style, encoding, ending, title, heading, in_ms):
    separator, decimal = style
    lines = [title, separator.join([f"Time({'ms' if in_ms else 's'})", "Vrms"]) * heading]
    lines += [
        separator.join(f"{n:.1f}".replace(".", decimal) for n in (t * 100 if in_ms else t / 10, v / 2)) for t, v in rows
    ]
    field = parse_table(decode(ending.join(lines).encode(encoding)), "table")
    assert np.column_stack([field.times * 10, field.velocities[0] * 2]) == pytest.approx(np.array(sorted(rows)))


@pytest.mark.parametrize(
    "text",
    [
        "velocity,time\n1500,0\n2500,1.5",
        "Line 31\n0,1500,sea bed\n1.5,2500,",
        '0.0,"1,500"\n1.5,"2,500"',
        "0,0;1.500\n;\n1,5;2.500;",
        "0\t1 500\n1.5\t2 500 # deep",
    ],
)
def test_columns_and_thousands(text):
    field = parse_table(text, "table")
    assert (field.times.tolist(), field.velocities.ravel().tolist()) == ([0, 1.5], [1500, 2500])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0;1,500\n1;2,500", "thousands"),
        ("0 15x0\n1 2500", "line 1"),
        ("NaN 1500\n1 2500", "line 1"),
        ("t,v\n,1500\n1,2500", "line 2"),
        ("0,1500\n#N/A,2500", "line 2"),
        ("0 1500\n1 -2", "line 2"),
        ("0 1500\n50 2500", "seconds or ms"),
        ("0 1500\n0 1600", "two velocities"),
        ("0 1500 3\n1 1600 3", "3 columns"),
        ("depth velocity\n0 1500\n900 1600", "depth"),
        ("nothing here at all", "no rows"),
    ],
)
def test_ambiguous_tables_get_a_message(text, words):
    with pytest.raises(SeisdmoError, match=words):
        parse_table(text, "table")


@given(
    pairs=st.lists(
        st.tuples(st.sampled_from(sorted(KEYS)), st.sampled_from(["2000", "1,2.5", "a b", "é.txt", "x;y=1"]))
    ),
    separator=st.sampled_from([" ", "\n", "\r\n", "\t", ";", ",\n"]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16"]),
)
def test_parameter_files_however_saved(pairs, separator, encoding):
    text = "Line 31 parameters\n" + separator.join(
        f'{k}="{v}"' if " " in v or ";" in v else f"{k}={v}" for k, v in pairs
    )
    assert parse_parameters(decode(text.encode(encoding)), "p", KEYS) == pairs


@pytest.mark.parametrize("text", ["vel = 2000", "vel,2000", "vel\t2000", "par=other"])
def test_a_parameter_that_would_be_lost_gets_a_message(text):
    with pytest.raises(SeisdmoError, match="line 1"):
        parse_parameters(text, "p", KEYS)


def test_lists_and_the_order_of_parameters(sh):
    assert [as_numbers(word) for word in ("3x0.5", "1,2*3", "1,,2", "nan")] == [[0.5] * 3, [1, 3, 3], None, None]
    (sh.folder / "p").write_text("n1=7 n2=3")
    assert sh.samples("seisdmo spike n1=2 par=p n2=4").shape == (4, 7)


def read_segy(path):
    return list(SegyInput(Source.open(str(path))).samples(4))


def read_table(path):
    return parse_table(decode(path.read_bytes()), "t", Overrides(converts_depth=True))


SEEDS = {
    "rsf": (
        b'n1=3 n2=2 o1=0 d1=.004 label1="t" esize=4 data_format="native_float" in="stdin"\n\n\x0c\x0c\x04' + bytes(24),
        read_cube,
    ),
    "ascii": (b"n1=3 data_format=ascii_float in=stdin\n\x0c\x0c\x041 2.5 3e2\n", read_cube),
    "segy": (segy(), read_segy),
    "su": (segy(order="<")[3600:], read_segy),
    "table": (
        b"# rotate=10\ntime(ms);velocity;x;y\n0;1500,5;0;0\n900;2000;0;0\n0;1600;50;9\n",
        read_table,
    ),
    "headed": (
        b"Interval velocities\nline,CDP,TWT (ms),Vel,note\nA,1,0,1500,\nA,1,900,2000,x\nA,5,0,1600,y\n",
        read_table,
    ),
    "depth": (b"CDP 1\nz(m) vp(km/s)\n0 1.5\n900 2.0\nCDP 2\n0 1.6\n", read_table),
    "vfunc": (b"* picks\nVFUNC 1 2\n0 1500 900\n2000\nVFUNC 1 9\n0 1600\n", read_table),
    "sunmo": (b"cdp=1,2\ntnmo=0,1\nvnmo=1500,\n2000\ntnmo=0 vnmo=1600\n", read_table),
    "par": (b'vel=2000 title="a b"\nh1=1,2 # note\n', lambda p: parse_parameters(decode(p.read_bytes()), "p", KEYS)),
}


@pytest.mark.parametrize("kind", SEEDS)
def test_mutated_files_are_read_or_refused(tmp_path, kind):
    (seed, parse), rng, path, read = SEEDS[kind], random.Random(kind), tmp_path / "mutant", 0
    for _ in range(1200):
        raw = bytearray(seed)
        for _ in range(rng.randint(1, 4)):
            at = rng.choice([rng.randrange(len(raw)), rng.choice([114, 116, 3217, 3221, 3225, 3500, 3505, 3714])])
            raw[at : at + rng.choice([0, 1, 1, 1, 9])] = rng.choice(
                [bytes([rng.randrange(256)]), b"0", b"-", b'"', b",", b"9e99", b"\n"]
            )
        path.unlink(missing_ok=True)  # some file systems flush a file before they let it be overwritten
        path.write_bytes(raw[: rng.choice([None, None, None, rng.randrange(len(raw))])])
        with contextlib.suppress(SeisdmoError), warnings.catch_warnings(action="ignore"):
            parse(path)
            read += 1
    assert 0 < read < 1200
