"""The helper commands, the field pipes, the demo and Madagascar's programs."""

import io
import re

import matplotlib.image
import numpy as np
import pytest
from closed_forms import misfit, noise, peaks

from seisdmo import read_cube, read_geometry

ALASKA = "seisdmo segyread < {0}/31_81_PR.sgy | seisdmo put d2=55 o2=0 | "
VIKING = "seisdmo segyread < {0}/viking_small.segy tfile=h.rsf | "


def is_picture(raw):
    return matplotlib.image.imread(io.BytesIO(raw))[..., :3].std() > 0.05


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
def test_field_files_become_pictures(sh, data, pipe):
    assert is_picture(sh(pipe.format(data) + " | seisdmo plot").stdout)


def test_the_demo_shows_dmo_keeping_a_dip(sh):
    sh("seisdmo demo")
    folder = sh.folder / "seisdmo-demo"
    assert len([path for path in folder.glob("*.png") if is_picture(path.read_bytes())]) == 6
    lost, kept = (
        read_cube(folder / name).samples[20:36, 30:44, 215:285].max(axis=-1).mean() for name in ("stack.rsf", "dmo.rsf")
    )
    assert lost < 0.6 * kept and kept > 0.8


@pytest.mark.parametrize(
    ("make", "keys", "words"),
    [
        ("seisdmo spike n1=50 k1=9", "", "Amplitude"),
        ("seisdmo spike n1=50 n2=5 k1=9", "title='$5 & <x>_^$'", "$5 &amp; &lt;x&gt;_^$"),
        ("seisdmo synth nh=1 ny=9 nx=30 nt=50", "", "Cut at"),
        ("seisdmo synth nh=1 nx=30 nt=50 | tslicemig vel=2000 apertures=10,20,70", "", "Aperture 70 m"),
        (
            "seisdmo synth nh=1 ny=9 nx=30 nt=50 | tslicemig v0=1500 dv=500 nv=2 tau0=0.1 ntau=9",
            "",
            "Velocity 2000 m/s",
        ),
        ("seisdmo synth nx=9 nt=99 | mvasemb v0=1500 dv=99 nv=9 nx=2", "picks=2000", "Semblance"),
        ("seisdmo synth survey=marine tfile=h.rsf nx=9 ny=8 nt=5", "view=map", "Receivers"),
    ],
)
def test_plot_picks_a_view(sh, make, keys, words):
    assert words in sh(f"{make} | seisdmo plot format=svg {keys}").stdout.decode()


def test_window_cuts_axes_and_keeps_the_tfile_in_step(sh):
    values = noise((4, 5, 10))
    sh.put("in.rsf", values, "o2=100 d2=-10")
    cut = sh.cube("cat in.rsf | seisdmo window min1=0.008 max1=0.02 min2=70 max2=90 j2=2 f3=-3 n3=2")
    assert np.array_equal(cut.samples, values[1:3, 1:4:2, 2:6]) and (cut.axes[1].origin, cut.axes[1].step) == (90, -20)
    cut = sh.cube("seisdmo synth survey=marine tfile=h.rsf nx=4 ny=4 nt=9 | seisdmo window f2=5 j2=7 n1=4")
    assert np.array_equal(read_geometry(cut.header["head"]).receiver, read_geometry("h.rsf").receiver[5::7])
    assert (read_cube(cut.header["head"]).samples[:, 38] == 4).all()


@pytest.mark.parametrize("axis", [1, 2, 3, 4])
@pytest.mark.parametrize("memory", ["", "memsize=0.001"])
def test_stack_drops_its_axis(sh, axis, memory):
    values = noise((2, 3, 4, 5))
    sh.put("in.rsf", values, "label4=Last")
    stack = sh.cube(f"cat in.rsf | seisdmo stack axis={axis} {memory}")
    assert misfit(stack.samples, values.sum(axis=4 - axis)) < 1e-6 and (stack.axes[2].label == "Last") == (axis < 4)


def test_put_and_spike(sh):
    cube = sh.cube(
        "seisdmo spike n1=4 n2=6 k1=2,3 k2=1,0 mag=5,1 | seisdmo put n2=3 n3=2 d2=12.5 label2='a=b; $(c)' id=007"
    )
    assert cube.samples[0, :2].tolist() == [[0, 5, 1, 0], [0, 0, 1, 0]]
    assert (cube.axes[1].step, cube.axes[1].label, cube.header["id"]) == (12.5, "a=b; $(c)", "007")


def test_nmo_flattens_inverts_and_tells_bin_its_mute(sh):
    raw = sh.cube("seisdmo synth t0=0.3,1.2 nx=2 nh=12 dh=60")
    sh("seisdmo nmo vel=2000 < result.rsf > nmo.rsf")
    assert np.abs(peaks(read_cube("nmo.rsf").samples, raw.axes[0], 1.2)[1]).max() < 0.2
    assert misfit(sh.samples("seisdmo nmo vel=2000 inv=y < nmo.rsf")[..., 250:], raw.samples[..., 250:]) < 0.005
    assert sh.samples("seisdmo bin fold=fold.rsf < nmo.rsf")[0, [75, 300]] == pytest.approx([1, 1], abs=0.01)
    assert read_cube("fold.rsf").samples[0, [75, 300, 499]].tolist() == [6, 12, 0]


def test_info_finds_a_rotated_grid_and_damage(sh):
    report = sh(
        "seisdmo synth survey=land tfile=h.rsf nx=48 nt=5 dy=20 rotate=-28 ox=5e5 oy=6e6 | seisdmo info"
    ).stdout.decode()
    grid = {key: float(value) for key, value in re.findall(r"(\w+)=(\S+)", report.partition("grid:")[2])}
    assert (grid["dx"], grid["dy"], grid["rotate"]) == pytest.approx((12.5, 20, -28), abs=0.01)
    sh.put("bad.rsf", [[0.0, 1.0], [np.nan, 2.0]])
    assert b"1 NaN" in sh("seisdmo info < bad.rsf").stdout


def test_light_commands_and_help_import_no_compiler(sh):
    line = "seisdmo spike n1=9 n2=3 d2=9 | seisdmo window | seisdmo put | seisdmo stack | seisdmo info; dmo3d --help"
    imports = "\n".join(sh(line, PYTHONPROFILEIMPORTTIME="1").messages)
    assert "numpy" in imports and not re.search("numba|llvmlite|scipy|matplotlib", imports)


@pytest.mark.usefixtures("madagascar")
class TestMadagascar:
    def test_its_programs_read_and_feed_ours(self, sh):
        report = sh(
            "sfspike n1=99 n2=30 d2=0.01 k1=50 k2=9 | kirchfast vel=2 | sfwindow n2=20 "
            "| seisdmo put > a.rsf; sfin a.rsf; sfattr < a.rsf"
        )
        assert b"n2=20" in report.stdout and b"rms" in report.stdout

    def test_its_tfile_drives_dmo(self, sh, data):
        sh(
            f"sfsegyread tfile=t.rsf < {data}/viking_small.segy > a.rsf; "
            f"seisdmo segyread tfile=h.rsf < {data}/viking_small.segy > b.rsf"
        )
        assert misfit(*(sh.samples(f"dmo3d vel=1500 dx=12.5 < {name}.rsf") for name in "ab")) < 1e-6

    @pytest.mark.parametrize(
        "program",
        ["kirchfast vel=2000", "tslicemig vel=2000", "amo h1=90 h2=50 az2=30", "dmo3d vel=2000 dx=25 dy=25 head=h.rsf"],
    )
    def test_its_solvers_drive_ours(self, sh, program):
        survey = "survey=land tfile=h.rsf lines=2 stations=4" if "dmo" in program else "nh=1"
        sh(f"seisdmo synth {survey} nx=16 ny=8 nt=60 > m.rsf; {program} adj=n < m.rsf > d.rsf")
        products = re.findall(r"=\s*(-?\d\S*)", "\n".join(sh(f"sfdottest {program} mod=m.rsf dat=d.rsf").messages))
        assert float(products[-1]) == pytest.approx(float(products[-2]), rel=2e-5)
        fitted = sh.samples(f"sfconjgrad {program} mod=m.rsf niter=12 < d.rsf | {program} adj=n")
        assert misfit(fitted, read_cube("d.rsf").samples) < 0.3
