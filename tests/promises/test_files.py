"""Promise 2: files that a release wrote still open, whole. test_interface.py runs the commands on them too."""

import re

import numpy as np
import pytest
from closed_forms import misfit
from promises.samples import FILES, HERE, SECOND_PARTS

from seisdmo import read_cube, read_geometry

STORED = HERE / "files"


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith(".rsf")])
def test_rsf_files_open_whole(name):
    text, _, binary = (STORED / name).read_bytes().partition(b"\x0c\x0c\x04")
    cube = read_cube(STORED / name)
    assert cube.samples.tobytes() == binary
    keys = dict(re.findall(r'(?m)^\t(\w+)="?(.*?)"?$', text.decode()))
    structure = re.compile(r"(n|o|d|label|unit)\d|in|esize|data_format")
    assert cube.header == {key: value for key, value in keys.items() if not structure.fullmatch(key)}


def test_the_tfile_gives_its_stations():
    rows = read_cube(STORED / "headers.rsf").samples
    geometry = read_geometry(STORED / "headers.rsf")
    assert np.hstack([geometry.source, geometry.receiver]) == pytest.approx(rows[:, 21:25] / -rows[:, 20:21])


def test_a_pick_table_gives_every_row_back(sh):
    """A plane's moveout at each row's place and time shows the velocity that was read there."""
    for time, speed in np.loadtxt(STORED / "profile.txt")[2:]:
        make = f"seisdmo synth nx=1 nh=2 dh=90 nt=80 t0={time}"
        assert misfit(sh.samples(f"{make} vel={STORED}/profile.txt"), sh.samples(f"{make} vel={speed}")) < 1e-5


@pytest.mark.parametrize("program", ["dmo3d", "mvasemb", "kirchfast"])
def test_version_1_parts_still_merge(sh, program):
    merged = sh.samples(f"seisdmo merge {STORED}/{program}-?.part")
    assert misfit(merged, read_cube(STORED / f"{program}.whole").samples) < 1e-5


@pytest.mark.parametrize("run", SECOND_PARTS)
def test_version_2_parts_still_merge(sh, run):
    assert (
        misfit(sh.samples(f"seisdmo merge {STORED}/{run}-?.part2"), read_cube(STORED / f"{run}.whole2").samples) < 1e-5
    )
