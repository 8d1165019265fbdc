"""seisdmo plot."""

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
