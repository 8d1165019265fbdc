"""seisdmo pstm."""

import numpy as np
import pytest
from closed_forms import peaks, slope


@pytest.mark.parametrize("survey", ["nx=240 nh=8 dh=80", "nx=120 ny=80 dx=15 nh=2 oh=100 dh=300 azimuth=40"])
def test_pstm_keeps_a_dipping_plane_true(sh, survey):
    centre = 1493.75 if "ny" not in survey else 892.5
    image = sh.cube(
        f"seisdmo synth {survey} t0=0.8 dip=25 "
        f"| seisdmo pstm vel=2000 nx=1 ox={centre - 300} ny=1 oy={592.5 * ('ny' in survey)}"
    )
    amplitude, error = peaks(image.samples, image.axes[0], (0.8 - 300 * slope(25, 0, 2000)[0]) / np.cos(np.radians(25)))
    assert abs(amplitude[0] - 1) < 0.05 and abs(error[0]) < 1


def test_pstm_does_not_alias(sh):
    sh("seisdmo synth nx=81 dx=60 nh=1 oh=100 t0=1.4 > in.rsf")
    clean, aliased = (
        np.abs(sh.samples(f"seisdmo pstm vel=2000 nx=1 ox=2400 antialias={flag} < in.rsf")[50:320]).max()
        for flag in "yn"
    )
    assert clean < 0.02 < 0.1 < aliased
