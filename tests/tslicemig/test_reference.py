"""The tuned kernel against seisdmo/tslicemig/reference.py."""

import numpy as np
import pytest
from band_limited import dipping_noise
from closed_forms import misfit

from seisdmo import Axis, TimeSliceMigration
from seisdmo.tslicemig.reference import migrate

TIME, X, Y = Axis(80, 0.2, 0.004), Axis(30, 0, 12.5), Axis(24, 0, 15.0)


@pytest.mark.parametrize(("last_velocity", "aperture"), [(1800, 150), (2600, 300)])
def test_tslicemig_is_its_reference(last_velocity, aperture):
    cube = dipping_noise((Y.n, X.n, TIME.n), TIME.step, 50, (Y.step, X.step), 1 / 1500)
    velocity = np.linspace(1800, last_velocity, TIME.n)
    image = TimeSliceMigration(TIME, X, Y, velocity=velocity, aperture=aperture).adjoint(cube)
    assert misfit(image, migrate(cube, TIME, X.step, Y.step, velocity, aperture)) < 0.005
