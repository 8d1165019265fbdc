"""The tuned kernel against seisdmo/amo/reference.py."""

import pytest
from band_limited import dipping_noise
from closed_forms import direction, misfit

from seisdmo import Axis, AzimuthMoveout
from seisdmo.amo.reference import azimuth_moveout

TIME, X, Y = Axis(120, 0.5, 0.004), Axis(48, 0, 12.5), Axis(36, 0, 15.0)


@pytest.mark.parametrize(("h1", "az1", "h2", "az2"), [(250, 30, 200, 100), (300, -20, 0, 0), (0, 0, 250, 60)])
def test_amo_is_its_reference(h1, az1, h2, az2):
    cube = dipping_noise((Y.n, X.n, TIME.n), TIME.step, 60, (Y.step, X.step), 1 / 1500)
    expected = azimuth_moveout(cube, TIME, X.step, Y.step, h1 * direction(az1), h2 * direction(az2))
    moved = AzimuthMoveout(TIME, X, Y, h1=h1, az1=az1, h2=h2, az2=az2).forward(cube)
    assert misfit(moved, expected) < 0.001
