"""Least-squares migration, on data that the operator did not make."""

import cross_spreads
import numpy as np
import pytest
from scipy.sparse.linalg import lsqr

from seisdmo import Axis, Geometry, Grid, PrestackKirchhoff


@pytest.mark.slow
def test_ten_steps_halve_the_footprint_of_a_hole_in_cross_spreads():
    time, grid = Axis(112, 0.24, 0.004), Grid(Axis(24, -345, 30.0), Axis(24, -345, 30.0))
    source, receiver = cross_spreads.stations(150, longest=300, half_width=250)
    kept = np.minimum(*(np.hypot(*(each - 20).T) for each in (source, receiver))) > 70
    source, receiver = source[kept], receiver[kept]
    traces = cross_spreads.record(source, receiver, [(0.45, 1, 0)], time)
    keys = dict(velocity=2000, tau=Axis(48, 0.34, 0.004), aperture=300)
    operator = PrestackKirchhoff(time, Geometry(source, receiver), grid, norm="none", **keys)

    def footprint(image):
        bed = image.reshape(operator.dims)[7:-7, 7:-7, 27]
        return bed.std() / bed.mean()

    assert footprint(lsqr(operator, traces.ravel(), iter_lim=10)[0]) < 0.5 * footprint(operator.adjoint(traces))
