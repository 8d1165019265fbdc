"""Promise 2: files that a release wrote still open, whole. test_interface.py runs the commands on them too."""

import json
import os
import re
import zlib
from pathlib import Path

import numpy as np
import pytest
from closed_forms import misfit
from promises.releases import (
    EARLY_SECOND_PARTS,
    FIRST_PARTS,
    RELEASES,
    SECOND_PARTS,
    SUMMARISED,
    copy_files,
    folder_of,
    summary_of,
)

from seisdmo import read_cube, read_geometry

FIRST = folder_of("993ebc3")
RSF_FILES = [(release, name) for release, files in RELEASES.items() for name in files if name.endswith(".rsf")]


@pytest.fixture
def among_files(sh):
    copy_files(sh.folder)
    return sh


@pytest.mark.parametrize(("release", "name"), RSF_FILES)
def test_rsf_files_open_whole(release, name):
    text, _, binary = (folder_of(release) / name).read_bytes().partition(b"\x0c\x0c\x04")
    cube = read_cube(folder_of(release) / name)
    assert cube.samples.tobytes() == binary
    keys = dict(re.findall(r'(?m)^\t(\w+)="?(.*?)"?$', text.decode()))
    structure = re.compile(r"(n|o|d|label|unit)\d|in|esize|data_format")
    assert cube.header == {key: value for key, value in keys.items() if not structure.fullmatch(key)}


def test_the_tfile_gives_its_stations():
    rows = read_cube(FIRST / "headers.rsf").samples
    geometry = read_geometry(FIRST / "headers.rsf")
    assert np.hstack([geometry.source, geometry.receiver]) == pytest.approx(rows[:, 21:25] / -rows[:, 20:21])


def test_a_pick_table_gives_every_row_back(sh):
    """A plane's moveout at each row's place and time shows the velocity that was read there."""
    for time, velocity in np.loadtxt(FIRST / "profile.txt")[2:]:
        make = f"seisdmo synth nx=1 nh=2 dh=90 nt=80 t0={time}"
        assert misfit(sh.samples(f"{make} vel={FIRST}/profile.txt"), sh.samples(f"{make} vel={velocity}")) < 1e-5


@pytest.mark.parametrize("picks", ["curved-picks.rsf", "curved-picks.txt"])
def test_picks_still_bring_their_rays(among_files, picks):
    told, curved, straight = (
        among_files.samples(f"seisdmo nmo vel={picks} {rays} < line.rsf")
        for rays in ("", "rays=curved", "rays=straight")
    )
    assert np.array_equal(told, curved) and misfit(straight, curved) > 1e-4


def check_merge(sh, parts, whole):
    merged, whole = sh.cube(f"seisdmo merge {parts}"), read_cube(whole)
    assert merged.axes == whole.axes and misfit(merged.samples, whole.samples) < 1e-5


@pytest.mark.parametrize("program", FIRST_PARTS)
def test_version_1_parts_still_merge(sh, program):
    check_merge(sh, f"{FIRST}/{program}-?.part", FIRST / f"{program}.whole")


@pytest.mark.parametrize("run", EARLY_SECOND_PARTS | SECOND_PARTS)
def test_version_2_parts_still_merge(among_files, run):
    check_merge(among_files, f"{run}-?.part2", f"{run}.whole2")


@pytest.mark.parametrize("run", SECOND_PARTS)
def test_a_job_begun_by_68bc417_can_be_finished_today(among_files, run):
    among_files(f"{SECOND_PARTS[run]} part=1/2 > today.rsf")
    check_merge(among_files, f"{run}-0.part2 today.rsf", f"{run}.whole2")


def contents_of(summary):
    """Its first line, and the arrays after it. See docs/formats.md."""
    line, _, arrays = summary.partition(b"\n")
    return json.loads(line.partition(b" ")[2]), arrays


def as_if_never_copied(summary, tfile):
    """No copy of a tfile keeps its change time, so the summary is given the copy's."""
    contents, arrays = contents_of(summary)
    contents["of"][3] = os.stat(tfile).st_ctime_ns
    line = json.dumps(contents).encode() + b"\n"
    return b"%08x " % zlib.crc32(line) + line + arrays


@pytest.mark.parametrize("name", SUMMARISED)
def test_a_summary_is_used_in_place_and_made_again_for_a_copy(among_files, name):
    path, stored = Path(summary_of(name)), Path(f"{name}.summary").read_bytes()

    def results_with(summary):
        path.write_bytes(summary)
        os.utime(path, (0, 0))
        return [among_files.cube(f"{run} < {name}.rsf") for run in SUMMARISED[name]], path.read_bytes()

    afresh, remade = results_with(stored)
    assert remade != stored
    in_place = as_if_never_copied(stored, f"{name}-headers.rsf")
    recalled, kept = results_with(in_place)
    for result, expected in zip(recalled, afresh, strict=True):
        assert result.axes == expected.axes and misfit(result.samples, expected.samples) < 1e-5
    then, now = contents_of(in_place)[0]["of"], contents_of(remade)[0]["of"]
    assert then[2:] == now[2:]  # the marks of the tfile
    is_trusted = then[:2] == now[:2]  # a new version or revision makes every summary again
    assert kept == (in_place if is_trusted else remade)
    assert (path.stat().st_mtime == 0) == is_trusted  # a pass over the headers would have written it again
