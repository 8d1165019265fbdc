"""The tuned kernel against seisdmo/kirchfast/reference.py."""

import numpy as np
import pytest
from band_limited import dipping_noise
from closed_forms import misfit

from seisdmo import Axis, Kirchhoff
from seisdmo.kirchfast.reference import migrate

TIME, X = Axis(200, 0.2, 0.004), Axis(90, 0, 8.0)


@pytest.mark.parametrize("last_velocity", [1800, 2800])
def test_kirchfast_is_its_reference(last_velocity):
    section = dipping_noise((X.n, TIME.n), TIME.step, 50, (X.step,), 1 / 1000)
    velocity = np.linspace(1800, last_velocity, TIME.n)
    image = Kirchhoff(TIME, X, velocity=velocity).adjoint(section)
    assert misfit(image, migrate(section, TIME, X.step, velocity)) < 0.0005
