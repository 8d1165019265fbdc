"""kirchfast and tslicemig."""

import numpy as np
import pytest
from closed_forms import dot_test, mesh, peaks, phase_shift_migration, ricker, slope
from hypothesis import given, settings
from hypothesis import strategies as st

from seisdmo import Axis, Kirchhoff, TimeSliceMigration

BOTH = pytest.mark.parametrize("operator", [Kirchhoff, TimeSliceMigration])


@BOTH
@pytest.mark.parametrize("dip", [0, 20, -40, 55])
def test_planes_keep_their_amplitude(operator, dip):
    time, x = Axis(500, 0.1, 0.004), Axis(601, -2400, 8.0)
    t0 = 0.4 + slope(dip, 0, 2600)[0] * x.values
    image = operator(time, x, velocity=2600).adjoint(ricker(time.values - t0[:, None]))
    amplitude, error = peaks(image.reshape(x.n, -1)[295:306], time, t0[295:306] / np.cos(np.radians(dip)))
    assert np.abs(amplitude - 1).max() < 0.03 and np.abs(error).max() < 1


@pytest.mark.parametrize("ny", [1, 101])
@pytest.mark.parametrize("gradient", [0, 1500])
def test_a_diffraction_collapses_to_its_apex(ny, gradient):
    time, x, y = Axis(250, 0, 0.004), Axis(101, -500, 10.0), Axis(ny, -5 * (ny - 1), 10.0)
    velocity = 1700 + gradient * time.values
    times = np.hypot(0.4, 2 * np.linalg.norm(mesh(x, y), axis=-1) / velocity[100])
    data = ricker(time.values - times[..., None])
    operator = TimeSliceMigration(time, x, y, velocity=velocity) if ny > 1 else Kirchhoff(time, x, velocity=velocity)
    energy = operator.adjoint(data).reshape(data.shape) ** 2
    iy, ix, it = np.unravel_index(energy.argmax(), energy.shape)
    assert (iy, ix) == (ny // 2, 50) and abs(it - 100) <= 2
    assert energy[max(0, iy - 5) : iy + 6, 45:56, 88:113].sum() > 0.8 * energy.sum()


@pytest.mark.parametrize(
    ("program", "rays", "least"), [("kirchfast", "curved", 0.995), ("tslicemig", "straight", 0.985)]
)
@pytest.mark.slow
def test_alaska_line_matches_phase_shift(sh, data, program, rays, least):
    sh(f"seisdmo segyread < {data}/31_81_PR.sgy | seisdmo put d2=55 o2=0 > line.rsf")
    section, image = (
        sh.samples("cat line.rsf"),
        sh.samples(f"{program} vel={data}/31_81_vrms.txt rays={rays} < line.rsf"),
    )
    velocity = np.interp(0.004 * np.arange(1000), *np.loadtxt(data / "31_81_vrms.txt").T)
    window = np.s_[60:-60, 100:626]
    reference = phase_shift_migration(section[:, :1000], 0.004, 55, velocity)
    assert np.corrcoef(image[window].ravel(), reference[window].ravel())[0, 1] >= least


@settings(max_examples=25)
@given(
    nt=st.integers(1, 90),
    nx=st.integers(1, 40),
    ny=st.integers(1, 20),
    t0=st.sampled_from([0, 0.2, -0.02]),
    aperture=st.sampled_from([None, 90.0]),
    angle=st.sampled_from([None, 40.0]),
    dy=st.sampled_from([10.0, -25.0]),
)
def test_dot_products(nt, nx, ny, t0, aperture, angle, dy):
    time, x = Axis(nt, t0, 0.004), Axis(nx, 0, 10.0)
    options = {"velocity": np.linspace(1500, 2500, nt), "aperture": aperture, "angle": angle}
    assert dot_test(TimeSliceMigration(time, x, Axis(ny, 0, dy), **options)) < 1e-5
    assert dot_test(Kirchhoff(time, x, **options)) < 1e-5
    assert dot_test(Kirchhoff(time, x, scheme="paper", **options)) < 1e-5
