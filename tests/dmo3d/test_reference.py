"""The tuned kernel against seisdmo/dmo3d/reference.py."""

import numpy as np
from band_limited import tapered, within_band
from closed_forms import after_nmo, direction, misfit, noise, peaks, slope

from seisdmo import Axis, DipMoveout, Geometry, Grid
from seisdmo.dmo3d.reference import fk_dmo, integral_dmo

TIME = Axis(250, 0.6, 0.004)
VELOCITY = np.linspace(1300, 1700, TIME.n)


def misfit_within_dip(midpoints, half_offsets, grid, y, steepest):
    """Beyond the dip limit the two taper in their own ways, so only slopes up to `steepest` are compared."""
    traces = tapered(within_band(noise((len(midpoints), TIME.n)), TIME.step, 60), 80)
    geometry = Geometry(midpoints - half_offsets, midpoints + half_offsets)
    stack = DipMoveout(TIME, geometry, grid, velocity=VELOCITY, norm="none").forward(traces)
    expected = integral_dmo(traces, TIME, midpoints, half_offsets, grid.x, y, VELOCITY, 25.0)
    spacings = (grid.x.step,) if grid.is_row else (y.step, grid.x.step)
    return misfit(*(within_band(each, TIME.step, 60, spacings, steepest) for each in (stack, expected)))


def test_dmo3d_is_its_reference_at_any_azimuth():
    random, space = np.random.default_rng(0), Axis(56, -343.75, 12.5)
    half_offsets = random.uniform(300, 600, (6, 1)) * direction(random.uniform(0, 360, 6)).T
    assert misfit_within_dip(random.uniform(-40, 40, (6, 2)), half_offsets, Grid(space, space), space, 1 / 2500) < 0.019


def test_dmo3d_is_its_reference_far_along_the_ellipse():
    random, line = np.random.default_rng(0), Grid(Axis(400, -997.5, 5.0))
    midpoints, half_offsets = (random.uniform(*ends, (8, 1)) * [1, 0] for ends in ((-100, 100), (600, 1000)))
    assert misfit_within_dip(midpoints, half_offsets, line, Axis(1), 1 / 1000) < 0.019


def test_the_fk_reference_moves_a_plane_to_zero_offset():
    time, x, p = Axis(200, 0.85, 0.004), Axis(160, -1000, 12.5), slope(30, 0, 2000)
    t0 = 1.3 + p[0] * x.values
    section = fk_dmo(after_nmo(time.values, t0, p, np.array([500.0, 0]), 2000), time, 12.5, 500)
    amplitude, error = peaks(section[78:82], time, t0[78:82])
    assert np.abs(amplitude - 1).max() < 0.05 and np.abs(error).max() < 1
