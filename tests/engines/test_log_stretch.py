import numpy as np
import pytest
from closed_forms import misfit, ricker

from seisdmo import Axis
from seisdmo.engines.log_stretch import LogTime, ellipse_place, ellipse_shift, phase_formulas


@pytest.mark.parametrize(("omega", "kh"), [(200.0, 10.0), (200.0, 150.0), (30.0, 100.0)])
def test_the_phase_is_that_of_the_ellipse_at_its_stationary_point(omega, kh):
    root, phase = phase_formulas(np.sqrt, np.log)
    cycles, shift = phase(omega, root(kh**2, omega**-2), 1.0)
    xi = np.linspace(0, 0.99, 100_000)
    along_the_ellipse = kh * xi - omega * ellipse_shift(xi)
    assert 2 * np.pi * cycles == pytest.approx(along_the_ellipse.max(), rel=1e-6)
    assert ellipse_place(shift) == pytest.approx(xi[along_the_ellipse.argmax()], abs=1e-5)


def test_a_shift_in_log_time_scales_time():
    time, log_time = Axis(200, 0.2, 0.004), LogTime(0.2, 0.003, 550)
    stretched = log_time.stretch(time).forward(ricker(time.values - 0.6)[None])
    earlier = log_time.padded(log_time.n, before=40).unstretch(time.values).forward(stretched)
    assert misfit(earlier[0], ricker(time.values * np.exp(40 * 0.003) - 0.6)) < 0.002
