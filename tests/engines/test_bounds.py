"""Edge cases of the prestack kernels, in one process so that they can also run with bounds checking."""

import os

import numpy as np
import pytest
from closed_forms import noise

from seisdmo import Axis, Geometry, Grid, semblance_scan
from seisdmo.core.earth import earth_on
from seisdmo.core.survey import Survey
from seisdmo.core.topography import Datum, Topography
from seisdmo.engines.interpolation.resampler import read_between
from seisdmo.mvasemb.operator import SemblanceOptions, VelocityScan
from seisdmo.pstm.operator import PrestackMigration
from seisdmo.pstm.plan import Plan, PstmSumOptions
from seisdmo.runtime.operator import reader_of
from seisdmo.runtime.resources import Resources
from seisdmo.steps.nmo import NormalMoveout


@pytest.mark.parametrize("time", [Axis(1, 0.1, 0.004), Axis(40, -0.05, 0.004), Axis(33, 0.5, 0.002)])
@pytest.mark.parametrize("count", [1, 17])
@pytest.mark.parametrize("rays", ["straight", "curved"])
def test_prestack_bounds_past_the_record(time, count, rays):
    geometry, traces = (Geometry(*np.random.default_rng(0).uniform(0, 60, (2, count, 2))), noise((count, time.n)))
    grid, tau = Grid(Axis(1, 30, 99.0)), Axis(170, -0.02, 0.004)
    late = tau.values > time.last
    velocities = np.linspace(1500, 1800, time.n)
    for kind in ("trace", "nmo"):
        keys = dict(tau=tau, type=kind, smooth=0, velocity=velocities, rays=rays)
        assert not semblance_scan(traces, time, geometry, grid, Axis(1, 1500), **keys)[..., late].any()
    earth = earth_on(Grid(Axis(1)), velocities, time, rays=rays)
    migration = PrestackMigration(Plan(time, tau, Survey(geometry), grid, earth, PstmSumOptions(angle=90), None))
    image = next(migration.stream(reader_of(traces), Resources()))
    assert image.any() == (time.n > 1) and not image[..., late].any()


@pytest.mark.parametrize("time", [Axis(2, 0.1, 0.004), Axis(40, -0.05, 0.004), Axis(333, 0.5, 0.002)])
@pytest.mark.parametrize("rays", ["straight", "curved"])
@pytest.mark.parametrize("inverse", [False, True])
def test_nmo_bounds_from_zero_offset_to_far_past_the_record(time, rays, inverse):
    half = np.outer([0, 20, 50, 400, 30_000], [1.0, 0])
    geometry, traces = Geometry(-half, half), noise((len(half), time.n))
    earth = earth_on(Grid(Axis(1)), np.linspace(1500, 1800, time.n), time, rays=rays)
    moved = NormalMoveout(time, geometry, Survey(geometry), earth, 9.0).moved(traces.copy(), 0, inverse, Resources())
    after_zero = time.values > 1e-3
    assert moved[0, after_zero] == pytest.approx(traces[0, after_zero], abs=1e-3)
    assert np.isfinite(moved).all() and not moved[-1].any()


def test_interpolation_bounds():
    positions = np.array([[-1e9, -1.5, -1, 0, 4, 5, 5.5, 1e9, np.nan]])
    assert read_between(np.ones((1, 5), "f"), positions)[0] == pytest.approx([0, 0, 0, 1, 1, 0, 0, 0, 0], abs=1e-6)


@pytest.mark.skipif(not os.environ.get("NUMBA_BOUNDSCHECK"), reason="runs inside test_every_kernel_stays_in_bounds")
def test_vector_loads_have_bounds_checks():
    from seisdmo.engines.interpolation.resampler import _read_between, _taps

    with pytest.raises(IndexError):
        work = np.ones(21, "f"), np.zeros((2, 16), "i")
        _read_between(np.ones((1, 5), "f"), np.full((1, 1), 4.0), _taps(), np.ones((1, 1), "f"), *work)


@pytest.mark.parametrize("rays", ["straight", "curved"])
@pytest.mark.parametrize(("time", "fmax"), [(Axis(801, 0, 0.004), None), (Axis(170, 0.9, 0.004), 45.0)])
def test_bounds_of_operators_between_interpolation_nodes(time, fmax, rays):
    """Long enough for several slabs, from before the record to after it, with a jump in the velocity."""
    geometry, traces = Geometry(*np.random.default_rng(0).uniform(0, 900, (2, 3, 2))), noise((3, time.n))
    grid, tau = Grid(Axis(2, 300, 99.0)), Axis(849, 0.0, 0.004)
    velocities = np.linspace(1500, 2800, time.n) + 200 * (time.values > 1.2)
    limits, velocity = (
        PstmSumOptions(angle=90, smute=9, fmax=fmax),
        earth_on(Grid(Axis(1)), velocities, time, rays=rays),
    )
    migration = PrestackMigration(Plan(time, tau, Survey(geometry), grid, velocity, limits, None))
    image = next(migration.stream(reader_of(traces), Resources()))
    assert image.any() and np.isfinite(image).all() and not image[..., tau.values > time.last + 0.07].any()
    keys = dict(tau=tau, velocity=velocities, rays=rays, fmax=fmax, type="trace")
    assert semblance_scan(traces, time, geometry, grid, Axis(11, 2500, -70.0), **keys).any()


class _OnSteps:
    """Stations from far above the datum to far below it."""

    def __init__(self, count):
        self._geometry = Geometry(*np.random.default_rng(0).uniform(0, 300, (2, count, 2)))
        self._heights = np.linspace(-190, 120, 2 * count).reshape(2, count).T

    def __len__(self):
        return len(self._geometry)

    def positions(self, start, stop):
        return self._geometry.positions(start, stop)._replace(heights=self._heights[start:stop])


@pytest.mark.parametrize("eta", [0, 0.3])
@pytest.mark.parametrize("time", [Axis(801, 0, 0.004), Axis(40, -0.05, 0.004), Axis(70, 0.1, 0.004)])
def test_bounds_under_topography(time, eta):
    geometry, traces, grid = _OnSteps(17), noise((17, time.n)), Grid(Axis(2, 100, 99.0))
    ground = Topography(Datum(0.0, 1700.0), -190.0, 120.0, -35.0, Datum(30.0, 2500.0))
    earth = earth_on(Grid(Axis(1)), np.linspace(1500, 1800, time.n), time, eta=eta).under(ground)
    survey, limits, tau = Survey(geometry), PstmSumOptions(angle=90, smute=9, amute=80), Axis(849, -0.02, 0.004)
    scan = VelocityScan(
        time,
        survey,
        grid,
        Axis(5, 900, 900.0),
        tau,
        limits,
        SemblanceOptions(),
        earth if eta else None,
        topography=ground,
    )
    results = [
        *(
            next(each.stream(reader_of(traces), Resources()))
            for each in (PrestackMigration(Plan(time, tau, survey, grid, earth, limits, None)), scan)
        ),
        *(
            NormalMoveout(time, geometry, survey, earth, 9.0).moved(traces.copy(), 0, inverse, Resources())
            for inverse in (False, True)
        ),
    ]
    assert all(np.isfinite(each).all() and (each.any() or time.last < 0.2) for each in results)
