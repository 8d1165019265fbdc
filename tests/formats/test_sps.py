"""SPS files, written from the standard's Fortran formats, and surveys that come as a file for each shot."""

import itertools

import numpy as np
import pytest
from closed_forms import misfit
from hypothesis import given
from hypothesis import strategies as st
from segy_files import ricker, segy
from shell import warned
from surveys import EAST, NORTH, words_of

from seisdmo import SeisdmoError, read_segy

LINES, STATIONS, SHOTS = 3, 10, 12
LINE, STATION = np.divmod(np.arange(LINES * STATIONS), STATIONS)
TURN = np.exp(0.4j)
RECEIVERS = np.round(EAST + 1j * NORTH + (50 * STATION + 150j * LINE) * TURN, 1)
SOURCES = np.round(EAST + 1j * NORTH + (125 + 200 * (np.arange(SHOTS) // 6) + 50j * (np.arange(SHOTS) % 6)) * TURN, 1)
CHANNELS = np.where(LINE == 1, STATIONS - 1 - STATION, STATION) + STATIONS * LINE  # the middle line is laid backward
FILES = " ".join(f"shot{shot}.sgy" for shot in range(SHOTS))


def point(revision, kind, line, number, place, static):
    """2.1 is A1,2F10.2,2X,I1,A2,I4,F4.1,I4,I2,F6.1,F9.1,F10.1,F6.1,I3,3I2.

    Revision 0 starts A1,4A4,2A4,I1, and its water depth is F4.1.
    """
    name = f"{line:10.2f}{number:10.2f}  " if revision == "2.1" else f"{f'LINE-{line}':16}{number:8}"
    depth = " 9.5" if kind == "S" else "    "
    water = " " * (6 if revision == "2.1" else 4)
    return f"{kind}{name}1G1{static:4}{depth} 100  {water}{place.real:9.1f}{place.imag:10.1f}{120.5:6.1f}113101500"


def relation(revision, shot, line):
    """2.1 is A1,3A2,I8,I1,A1,2F10.2,I1,2I5,I1,3F10.2,I1; revision 0 is A1,3A2,I4,I1,A1,4A4,2A4,I1,2I4,I1,4A4,4A4,I1."""
    first, last = (110, 101) if line == 1 else (101, 110)
    low, high = STATIONS * line + 1, STATIONS * (line + 1)
    if revision == "2.1":
        return f"XTAPE01{501 + shot:8}11{7:10.2f}{shot:10.2f}1{low:5}{high:5}1{line:10.2f}{first:10.2f}{last:10.2f}1"
    return f"XTAPE01{501 + shot:4}11{'LINE-7':16}{shot:8}1{low:4}{high:4}1{f'LINE-{line}':16}{first:8}{last:8}1"


def write_sps(folder, revision, end="\n"):
    heading = [f"{'H00 SPS format version num.':32}SPS{revision};", f"{'H20 Description of grid units':32}METERS;"]
    records = {
        "s": [point(revision, "S", 7, shot, place, -shot) for shot, place in enumerate(SOURCES)],
        "r": [point(revision, "R", *each, 3) for each in zip(LINE, 101 + STATION, RECEIVERS, strict=True)],
        "x": [relation(revision, shot, line) for shot in range(SHOTS) for line in range(LINES)],
    }
    assert {len(record) for each in records.values() for record in each} == {80}
    for kind, lines in records.items():
        (folder / f"a.{kind}").write_bytes(end.join([*heading, *lines, ""]).encode())


def write_shots(folder, with_coordinates):
    for shot, source in enumerate(SOURCES):
        receivers = RECEIVERS[CHANNELS]
        times = np.hypot(0.3 + 1e-4 * ((source + receivers).real / 2 - EAST), abs(receivers - source) / 2000)
        places = {73: source.real, 77: source.imag, 81: receivers.real, 85: receivers.imag}
        words = [(byte, "i", np.rint(10 * values * with_coordinates).astype(int)) for byte, values in places.items()]
        words += [(9, "i", 501 + shot), (13, "i", 1 + np.arange(times.size)), (71, "h", -10)]
        words += [(37, "i", np.rint(abs(receivers - source) * with_coordinates).astype(int))]
        (folder / f"shot{shot}.sgy").write_bytes(segy(trace=words, samples=ricker(times).astype(">f4")))


@pytest.mark.parametrize(("revision", "end"), [("0", "\r\n"), ("2.1", "\n")])
def test_shots_and_sps_files_image_as_the_survey_with_coordinates(sh, revision, end):
    image = "seisdmo pstm vel=2000 dx=50 dy=50 rotate=23"
    write_shots(sh.folder, True)
    expected = sh.cube(f"seisdmo segyread {FILES} tfile=h.rsf | {image}")
    write_shots(sh.folder, False)
    write_sps(sh.folder, revision, end)
    words = words_of(sh.cube(f"seisdmo segyread {FILES} tfile=h.rsf | seisdmo header sps=a.x:a.s:a.r"))
    found = sh.cube(f"cp result.rsf placed.rsf; {image} < placed.rsf out=image.bin")
    assert misfit(found.samples, expected.samples) < 1e-5
    assert [axis.origin for axis in found.axes] == [axis.origin for axis in expected.axes]
    assert found.axes[1].unit == "m"
    first_of_last = {word: words[word][-30] for word in ("sstat", "gstat", "sdepth", "gelev", "sdel", "scalel")}
    assert first_of_last == dict(sstat=-11, gstat=3, sdepth=95, gelev=1205, sdel=1000, scalel=-10)


def test_traces_that_find_no_station_are_named_and_dead(sh):
    write_shots(sh.folder, False)
    write_sps(sh.folder, "2.1")
    sh(f"seisdmo segyread {FILES} tfile=h.rsf > in.rsf; sed -i 5d a.r")
    (said,) = sh("seisdmo header sps=a.s:a.r:a.x < in.rsf > out.rsf").messages
    assert "fldr=501 tracf=3" in said and "33" in said
    assert np.array_equal(words_of(sh.cube("seisdmo put < out.rsf"))["trid"] == 2, np.arange(360) % 30 == 2)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ("sed -i '5s/  */ /g' a.r", ["a.r, line 5", "columns"]),
        ("sed -i 3,99d a.x", ["no relation records"]),
        ("sed -i 's/TAPE01     5/TAPE01     6/' a.x", ["place no trace", "match="]),
        ("sed -n '3s/ 450/ 451/p' a.s >> a.r", ["two places"]),
    ],
)
def test_bad_sps_files_are_refused(sh, damage, words):
    write_shots(sh.folder, False)
    write_sps(sh.folder, "2.1")
    sh(f"seisdmo segyread {FILES} tfile=h.rsf > in.rsf; {damage}")
    sh.refuses("seisdmo header sps=a.s:a.r:a.x < in.rsf", *words)


def with_columns(record, first, new):
    return record[: first - 1] + new + record[first - 1 + len(new) :]


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """The shots without coordinates, and a function that loads an SPS set once its records have been changed."""
    folder = tmp_path_factory.mktemp("sps")
    write_shots(folder, False)
    shots = read_segy(*(folder / name for name in FILES.split())).header(ep="fldr-501", iline=7)

    def load(revision="2.1", change=lambda record: record, more=(), **keys):
        write_sps(folder, revision)
        records = [change(record) for kind in "srx" for record in (folder / f"a.{kind}").read_text().splitlines()]
        (folder / "all.sps").write_text("\n".join([*more, *records]))
        return warned(shots.header, sps=folder / "all.sps", **keys)

    return load


def places(traces):
    return (traces["sx"] + 1j * traces["sy"]) / 10, (traces["gx"] + 1j * traces["gy"]) / 10


def of_kind(kinds, first, new):
    return lambda record: with_columns(record, first, new) if record[0] in kinds else record


MARKER = with_columns(with_columns(point("2.1", "R", 0, 1, RECEIVERS[0], 0), 2, "BM-7      north     "), 25, "PM")
FIELD_HABITS = {
    "spare columns": dict(change=of_kind("SR", 22, " 0")),
    "spare columns, no code": dict(change=of_kind("SR", 22, "001  ")),
    "dashes": dict(change=of_kind("SR", 27, "----")),
    "marker": dict(more=[MARKER]),
    "titles": dict(more=["Survey of 2020-06-01, line 5", "Receivers", "R", "C no wind"]),
    "by source point": dict(change=of_kind("X", 8, " " * 10), match="ep,tracf"),
    "by source point, revision 0": dict(revision="0", change=of_kind("X", 8, "   0"), match="ep,tracf"),
    "by line and point": dict(match="iline,ep,tracf"),
    "killed and shot again": dict(more=[with_columns(point("2.1", "S", 7, 3, SOURCES[0], 0), 25, "KL")]),
}


@pytest.mark.parametrize("habit", FIELD_HABITS)
def test_the_habits_of_the_field(survey, habit):
    traces, said = survey(**FIELD_HABITS[habit])
    assert not said and (traces["trid"] != 2).all()
    assert np.allclose(places(traces), [np.repeat(SOURCES, 30), np.tile(RECEIVERS[CHANNELS], SHOTS)], rtol=0, atol=1e-6)


def test_kill_codes_depths_and_blanks(survey):
    def change(record):
        if record.startswith("R      0.00    103.00"):
            return with_columns(record, 25, "KL")[:46]
        return with_columns(record, 31, "40.0") if record[0] == "R" else record

    traces, said = survey(change=change)
    assert np.array_equal(traces["trid"] == 2, np.arange(360) % 30 == 2) and "KL" in said and "traces 3, 33" in said
    assert set(traces["gelev"][traces["trid"] != 2]) == {805}


@pytest.mark.parametrize("last", [28, 30])
def test_channel_increments(survey, last):
    def change(record):
        if record[0] != "X":
            return record
        return with_columns(record, 39, f"    1{last:5}3") if record[38:43] == "    1" else ""

    traces, said = survey(change=change)
    assert np.allclose(places(traces)[1], np.tile(np.repeat(RECEIVERS[:10], 3), SHOTS), rtol=0, atol=1e-6)
    assert "components" in said and (traces["trid"] != 2).all()


@pytest.mark.parametrize(
    ("revision", "named", "factor", "unit", "words"),
    [
        ("2.1", "FT;", "", "ft", ""),
        ("2.1", "N/A;", "0.30480061", "ft", ""),
        ("2.1", "M;", "1.00000000", "m", ""),
        ("2.1", "Yards;", "0.9144", "", "H201"),
        ("0", "American Feet;", "", "ft", "revision 0"),
    ],
)
def test_units(survey, revision, named, factor, unit, words):
    more = [f"{'H201Factor to meter':32}{factor}"]
    traces, said = survey(revision, lambda record: record.replace("METERS;", named), more)
    assert traces.bin(dx=50, dy=50).header["length_unit"] == unit and words in said and bool(said) == bool(words)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (dict(change=of_kind("X", 8, " " * 10), match="fldr,tracf"), "no relation has a record number"),
        (dict(change=of_kind("X", 18, "      8.00")), "no source record of line 8, point 0"),
        (dict(change=of_kind("R", 24, "2")), "no receiver record of line 0, point 101, index 1"),
        (dict(more=[point("2.1", "S", 7, 30, SOURCES[0], 0).replace("      7.00", "\t7.00")]), "tab"),
        (dict(change=lambda record: record[:46] if "    105.00  1" in record else record), "has no x"),
    ],
    ids=range(5),
)
def test_a_refusal_names_the_cause(survey, keys, words):
    with pytest.raises(SeisdmoError, match=words):
        survey(**keys)


@given(
    st.sampled_from(["0", "2.1"]),
    st.integers(0, 83),
    st.integers(1, 80),
    st.text(" 0159.-*\tSRXPMKLé", max_size=9),
    st.booleans(),
)
def test_any_damage_loads_or_is_refused(survey, revision, line, column, new, is_inserted):
    numbers = itertools.count()

    def change(record):
        if next(numbers) != line:
            return record
        return record[:column] + new + record[column:] if is_inserted else with_columns(record, column, new)

    try:
        traces, said = survey(revision, change)
    except SeisdmoError as failure:
        assert "\n" not in str(failure)
    else:
        assert "dead" in said or (traces["trid"] != 2).all()
