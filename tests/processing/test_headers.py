"""seisdmo header and select, with station tables."""

import numpy as np
import pytest
from surveys import EAST, Shots, put_traces, words_of

NUMBERS = dict(fldr=101 + Shots.shot, tracf=1 + Shots.channel)
SHOT_X = EAST + 1000.25 + 25 * np.arange(24)
ROWS = [(101 + shot, x, 120.5 + shot) for shot, x in enumerate(SHOT_X)]


def test_expressions_read_the_old_values_and_leave_the_rest(sh):
    Shots.put(sh, **NUMBERS)
    old = words_of(sh.cube("seisdmo put < in.rsf"))
    cube = sh.cube("seisdmo header sx=gx gx=sx 'cdpt=(fldr - 101) / 2' 'kill=sx == 451025' < in.rsf")
    expected = old | dict(sx=old["gx"], gx=old["sx"], cdpt=(Shots.shot + 1) // 2, trid=1 + (Shots.shot == 1))
    assert all(np.array_equal(values, expected[word]) for word, values in words_of(cube).items())
    assert np.array_equal(cube.samples, Shots.flat().astype("f"))


def test_a_killed_trace_leaves_the_stack_and_its_fold(sh):
    data = Shots.flat()
    data[100], data[101] = 1e6, np.nan
    Shots.put(sh, data)
    stack = sh.samples(
        "seisdmo header 'kill=trace in (101, 102)' < in.rsf | seisdmo nmo vel=2000 | seisdmo bin dx=12.5"
    )
    assert stack[:, 125] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("sstat=offset*200", ["sstat=35000", "trace 6", "32767"]),
        ("sx=sx*10000", ["does not fit"]),
        ("ofset=1", ["offset"]),
        ("ns=5", ["time axis"]),
        ("", ["nothing to change"]),
        ("table=in.rsf", ["match="]),
    ],
)
def test_header_refusals(sh, keys, words):
    Shots.put(sh)
    sh.refuses(f"seisdmo header {keys} < in.rsf", *words)


@pytest.mark.parametrize("feed", ["< in.rsf", "< <(cat in.rsf)", "memsize=1 < in.rsf"])
def test_select_keeps_headers_in_step(sh, feed):
    Shots.put(sh, np.arange(288.0)[:, None] * np.ones(2000), **NUMBERS)
    cube = sh.cube(f"seisdmo select 'where=offset <= 200 and fldr != 103' sort=cdp,-offset {feed}")
    offset = Shots.receiver - Shots.source
    expected = sorted(np.flatnonzero((offset <= 200) & (Shots.shot != 2)), key=lambda n: (Shots.cdp[n], -offset[n]))
    assert np.array_equal(cube.samples[:, -1], expected)
    assert np.array_equal(words_of(cube)["offset"], offset[expected])


def test_an_empty_selection_is_refused(sh):
    Shots.put(sh)
    sh.refuses("seisdmo select 'where=offset<0' < in.rsf", "keeps no trace")


def table(heading, pattern, rows=ROWS):
    return "\n".join([heading, *(pattern.format(*row) for row in rows)]) + "\n"


CSV = table("fldr,sx,selev", "{},{},{}")
TABLES = {
    "csv": CSV.encode(),
    "excel": b"\xef\xbb\xbf" + table("FLDR;SX;SELEV", "{};{};{};").replace(".", ",").replace("\n", "\r\n").encode(),
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "text": table("# Line 7\n# selev (m)  fldr  sx [m]", "  {2}  {0}  {1}", ROWS[::-1]).encode(),
    "quoted": table('"fldr","crew","sx","selev"', '"{}","A, B","{}","{}"').encode(),
    "twice": (CSV + CSV).encode(),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_station_table_gives_true_lengths_and_keeps_the_others(sh, name):
    Shots.put(sh, sx=0, gelev=30, **NUMBERS)
    (sh.folder / "shots.txt").write_bytes(TABLES[name])
    words = words_of(sh.cube("seisdmo header table=shots.txt match=fldr < in.rsf"))
    assert np.array_equal(words["sx"] / -words["scalco"], SHOT_X[Shots.shot])
    assert np.array_equal(words["gx"] / -words["scalco"], EAST + Shots.receiver)
    assert np.array_equal(words["selev"] / -words["scalel"], 120.5 + Shots.shot)
    assert np.all(words["gelev"] / -words["scalel"] == 30)


def test_traces_without_a_row_are_named(sh):
    Shots.put(sh, **NUMBERS)
    (sh.folder / "shots.csv").write_text(table("fldr,sx,selev", "{},{},{}", ROWS[:-1]))
    (said,) = sh("seisdmo header table=shots.csv match=fldr < in.rsf > out.rsf").messages
    assert "no row" in said and "277" in said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CSV + "101,5,6\n", ["lines 2 and 26"]),
        (CSV + "125,5\n", ["line 26"]),
        (CSV + "125,,7\n", ["line 26"]),
        ("101,5,6\n", ["heading"]),
        ("fldr,sx\n1,5\n", ["no trace"]),
        ("ep,sx\n101,5\n", ["no column fldr"]),
    ],
    ids=range(6),
)
def test_bad_tables_are_refused(sh, text, words):
    Shots.put(sh, **NUMBERS)
    (sh.folder / "shots.csv").write_text(text)
    sh.refuses("seisdmo header table=shots.csv match=fldr < in.rsf", *words)


def test_blank_cells_leave_their_fields_alone(sh):
    Shots.put(sh, selev=7, sdepth=3, **NUMBERS)
    rows = [f"{fldr},{'NA' if fldr == 102 else '' if fldr == 103 else 20.5}," for fldr in range(101, 125)]
    (sh.folder / "t.csv").write_text("\n".join(["```csv", "fldr,selev,sdepth", *rows, "```"]))
    (said,) = sh("seisdmo header table=t.csv match=fldr < in.rsf > out.rsf").messages
    words = words_of(sh.cube("seisdmo put < out.rsf"))
    assert "2 of its cells, first on line 4" in said and np.all(words["sdepth"] / -words["scalel"] == 3)
    assert np.array_equal(words["selev"] / -words["scalel"], np.where(np.isin(Shots.shot, (1, 2)), 7, 20.5))


def test_offsets_follow_the_stations_that_a_table_loads(sh):
    put_traces(sh, np.ones((6, 9)), fldr=1, tracf=np.arange(1, 7))
    assert "offset is zero" in sh("seisdmo select sort=offset < in.rsf > out.rsf").messages[0]
    (sh.folder / "s.csv").write_text("fldr,sx,sy\n1,1000,500")
    line = "seisdmo header table=s.csv match=fldr < in.rsf"
    assert not words_of(sh.cube(line))["offset"].any()
    for first in (1300, 1400):
        (sh.folder / f"{first}.csv").write_text(
            table("tracf,gx,gy", "{},{},500", [(i + 1, first - 50 * i) for i in range(6)])
        )
        line += f" | seisdmo header table={first}.csv match=tracf"
        assert np.array_equal(words_of(sh.cube(line))["offset"], first - 1000 - 50 * np.arange(6))


def test_traces_that_were_killed_are_not_missed(sh):
    Shots.put(sh, Shots.flat() * np.where(np.arange(288) == 0, 300, 1)[:, None])
    messages = sh("seisdmo header kill=trace==1 < in.rsf | seisdmo pstm vel=2000 dx=25 > out.rsf").messages
    assert len(messages) == 1 and "1 of 288" in messages[0]
    assert b"287 live traces" in sh("seisdmo header kill=trace==1 < in.rsf | seisdmo info").stdout
