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


PNG = b"\x89PNG"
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
    assert (sh.folder / "here.png").read_bytes() == plain and plain.startswith(PNG) and not done.stderr


def test_a_script_that_imports_matplotlib_first(sh):
    script = "import matplotlib; from seisdmo.plotting.script import draw_named as d; "
    script += "d(lambda figure: figure.subplots().imshow([[0], [1]]))"
    line = f"python -c '{script}' '<lambda>' format=png"
    plain = sh(line).stdout
    (sh.folder / "matplotlibrc").write_bytes(HOSTILE)
    assert sh(line).stdout == plain and plain.startswith(PNG)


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


RAW = "seisdmo synth tfile=h.rsf nx=4 nh=6 nt=400 t0=0.1 noise=0.1 | seisdmo header 'fldr=700+(trace-1)//6'"


@pytest.mark.parametrize(
    ("power", "keys", "is_gained", "is_said"),
    [(-4, "", True, True), (-4, "gain=none", False, False), (0, "", False, False), (0, "gain=agc", True, False)],
)
def test_display_gain_comes_on_where_decay_would_leave_a_blank(sh, power, keys, is_gained, is_said):
    done = sh(f"{RAW} | seisdmo window f1=10 | seisdmo gain tpow={power} | seisdmo plot format=svg {keys}")
    assert (b"Display gain" in done.stdout) == is_gained
    assert any("gain=none" in message for message in done.messages) == is_said


def test_gathers_are_labelled_by_a_header_word(sh):
    picture = sh(f"{RAW} > in.rsf; seisdmo plot label=fldr format=svg < in.rsf").stdout.decode()
    assert all(f">{word}</text" in picture for word in ("fldr", 701, 703))
    sh.refuses("seisdmo plot label=fdlr < in.rsf", "fldr")


def test_a_time_slice_has_equal_scales(sh):
    """x spans four times the length of y, in as many bins."""
    made = "seisdmo synth nh=1 nx=20 dx=40 ny=20 dy=10 nt=50 dip=10 | seisdmo window f1=25 n1=1"
    picture = re.search(r"<image[^>]*>", sh(f"{made} | seisdmo plot format=svg").stdout.decode())[0]
    width, height = (float(re.search(rf' {side}="([\d.]+)"', picture)[1]) for side in ("width", "height"))
    scale = re.search(r"matrix\(([-\d.]+) \S+ \S+ ([-\d.]+)", picture)
    assert width / height * (abs(float(scale[1]) / float(scale[2])) if scale else 1) == pytest.approx(4, rel=0.03)


def test_a_velocity_tints_an_image_with_its_own_range(sh):
    (sh.folder / "v.txt").write_text("0 2000 0 0\n0 3000 100 0\n")
    picture = sh("seisdmo synth nh=1 nx=41 nt=50 | seisdmo plot picks=v.txt format=svg").stdout.decode()
    assert all(f">{word}</text" in picture for word in ("Velocity (m/s)", 2000, 3000))
    sh("seisdmo synth tfile=h.rsf nx=9 nt=50 > in.rsf")
    sh.refuses("seisdmo plot picks=v.txt < in.rsf", "drop picks=")


def test_panels_that_are_left_out_are_named(sh):
    done = sh("seisdmo spike n1=20 n2=9 n3=12 n4=3 label2=Velocity label3=x label4=y | seisdmo plot format=svg")
    words = "panels 2, 4, 6-7, 9, 11 of the 12 along x, and all but y 1"
    assert words in done.messages[0] and words in done.stdout.decode()
