"""SPS files, written from the standard's Fortran formats, and surveys that come as a file for each shot."""

import numpy as np
import pytest
from closed_forms import misfit
from segy_files import ricker, segy
from surveys import EAST, NORTH, words_of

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
