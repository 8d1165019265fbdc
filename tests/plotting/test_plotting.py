"""seisdmo plot."""

import re

import numpy as np
import pytest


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


SECTION = "seisdmo spike n1=50 n2=30 k1=9 k2=4"
HOSTILE = b"image.origin: lower\ntext.usetex: True\nfont.family: Absent\nsavefig.bbox: tight\nno.such.key: 1\n"


@pytest.mark.parametrize(
    ("place", "settings", "variables"),
    [
        (".", HOSTILE, {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}),
        (".", b"# caf\xe9\nbackend: nonsense\n", {"MPLBACKEND": "nonsense"}),
        ("mine", HOSTILE, {"MATPLOTLIBRC": "mine"}),
    ],
)
def test_the_users_settings_change_nothing(sh, place, settings, variables):
    plain = sh(f"{SECTION} | seisdmo plot").stdout
    (sh.folder / place).mkdir(exist_ok=True)
    (sh.folder / place / "matplotlibrc").write_bytes(settings)
    done = sh(f"{SECTION} | seisdmo plot output=here.png", **variables)
    assert (sh.folder / "here.png").read_bytes() == plain and not done.stderr


def test_a_script_that_imports_matplotlib_first(sh):
    script = "import matplotlib; from seisdmo.plotting.script import draw_named as d; "
    script += "d(lambda figure: figure.subplots().imshow([[0], [1]]))"
    line = f"python -c '{script}' '<lambda>' format=png"
    plain = sh(line).stdout
    (sh.folder / "matplotlibrc").write_bytes(HOSTILE)
    assert sh(line).stdout == plain


@pytest.mark.parametrize(
    ("shape", "header", "labels"),
    [
        ((9, 8, 20), "", ["Time", "x", "y", "y"]),
        ((9, 30, 1), "", ["Axis 2", "Axis 3"]),
        ((30, 1, 20), "unit1=m", ["Axis 1 (m)", "Axis 3"]),
    ],
)
def test_only_time_is_called_time(sh, shape, header, labels):
    sh.put("in.rsf", np.ones(shape), header)
    words = re.findall(r">([A-Za-z][^<:]*)</text>", sh("seisdmo plot format=svg < in.rsf").stdout.decode())
    assert sorted(word for word in words if word != "Cut at") == labels
