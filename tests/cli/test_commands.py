"""The field pipes, the demo, and the smallest commands."""

import re

import numpy as np
import pytest
from pictures import is_picture

from seisdmo import read_cube

ALASKA = "seisdmo segyread < {0}/31_81_PR.sgy | seisdmo put d2=55 o2=0 | "
VIKING = "seisdmo segyread < {0}/viking_small.segy tfile=h.rsf | "


@pytest.mark.parametrize(
    "pipe",
    [
        ALASKA + "kirchfast vel={0}/31_81_vrms.txt",
        ALASKA + "tslicemig vel={0}/31_81_vrms.txt",
        VIKING + "seisdmo nmo vel=1700 | dmo3d vel=1500 dx=12.5",
        VIKING + "seisdmo nmo vel=1700 | seisdmo bin dx=12.5 | amo h1=300 h2=0",
        VIKING + "mvasemb v0=1400 dv=20 nv=40 nx=1 ox=3000 dx=12.5",
    ],
    ids=["kirchfast", "tslicemig", "dmo3d", "amo", "mvasemb"],
)
@pytest.mark.slow
def test_field_files_become_pictures(sh, data, pipe):
    assert is_picture(sh(pipe.format(data) + " | seisdmo plot").stdout)


@pytest.mark.slow
def test_the_demo_shows_dmo_keeping_a_dip(sh):
    sh("seisdmo demo")
    folder = sh.folder / "seisdmo-demo"
    assert len([path for path in folder.glob("*.png") if is_picture(path.read_bytes())]) == 6
    lost, kept = (
        read_cube(folder / name).samples[20:36, 42:50, 235:290].max(axis=-1).mean() for name in ("stack.rsf", "dmo.rsf")
    )
    assert lost < 0.6 * kept and kept > 0.8
    picks, exact = (read_cube(folder / name) for name in ("picks.rsf", "v.rsf"))
    assert picks.header["rays"] == "curved"
    picked, true = (np.interp([0.6, 0.93], each.axes[0].values, each.samples.ravel()) for each in (picks, exact))
    assert picked == pytest.approx(true, rel=0.015)  # at the flat and the dipping plane


def test_put_and_spike(sh):
    cube = sh.cube(
        "seisdmo spike n1=4 n2=6 k1=2,3 k2=1,0 mag=5,1 | seisdmo put n2=3 n3=2 d2=12.5 label2='a=b; $(c)' id=007"
    )
    assert cube.samples[0, :2].tolist() == [[0, 5, 1, 0], [0, 0, 1, 0]]
    assert (cube.axes[1].step, cube.axes[1].label, cube.header["id"]) == (12.5, "a=b; $(c)", "007")


def test_light_commands_and_help_import_no_compiler(sh):
    line = "seisdmo spike n1=9 n2=3 d2=9 | seisdmo window | seisdmo put | seisdmo stack | seisdmo info; dmo3d --help"
    imports = "\n".join(sh(line, PYTHONPROFILEIMPORTTIME="1").messages)
    assert "numpy" in imports and not re.search("numba|llvmlite|scipy|matplotlib", imports)


def test_progress_is_shown_on_request(sh):
    assert (
        b"seisdmo nmo"
        in sh("seisdmo synth nx=4 nt=50 | seisdmo nmo vel=2000 verb=y > out.rsf").stderr.partition(b"%|")[0]
    )
