"""NMO and DMO with curved rays, in earths that are traced independently."""

import numpy as np
import pytest
from closed_forms import dot_test, misfit, noise, peaks, ricker
from earths import GRADIENTS, UNDER_WATER
from scipy.interpolate import CubicSpline

from seisdmo import Axis, DipMoveout, Geometry, Grid

TIME, HALF_OFFSETS = Axis(600, 0, 0.004), 50.0 * np.arange(1, 21)


def stacked(sh, earth, dip, rays="curved"):
    """Amplitude and time error where a plane is recorded at about 1.5 s, from offsets to 2 km."""
    tau, middle = earth.normal_ray(dip, 1.5)
    x = Axis(161, middle - 640, 8)
    coarse = np.linspace(x.origin, x.last, 33)[:, None]
    arrivals = earth.reflection(tau, dip, coarse - HALF_OFFSETS, coarse + HALF_OFFSETS)
    traces = ricker(TIME.values - CubicSpline(coarse[:, 0], arrivals)(x.values)[..., None])
    sh.put("in.rsf", traces, f"layout=hxy o2=50 d2=50 o3={x.origin} d3={x.step}")
    sh.put("v.rsf", earth.rms(TIME.values))
    stack = sh.samples(f"seisdmo nmo vel=v.rsf rays={rays} < in.rsf | dmo3d vel=v.rsf rays={rays}")
    amplitude, error = peaks(stack[80], TIME, earth.reflection(tau, dip, middle, middle))
    return amplitude[0], error[0]


@pytest.mark.parametrize("earth", GRADIENTS)
@pytest.mark.parametrize("dip", [0, 30, 45, 60])
def test_in_line_dips_stack_at_full_amplitude_in_a_gradient(sh, earth, dip):
    amplitude, error = stacked(sh, earth, dip)
    assert 0.95 < amplitude < 1.05 and abs(error) < 1


@pytest.mark.parametrize(("dip", "least"), [(15, 0.98), (30, 0.93), (45, 0.93), (60, 0.63)])
def test_in_line_dips_under_thick_layers(sh, dip, least):
    """The exact operator has cusps there, which no ellipse follows."""
    assert stacked(sh, UNDER_WATER, dip)[0] > least


@pytest.mark.parametrize(("dip", "least"), [(20, 0.94), (30, 0.78), (45, 0.37)])
def test_on_a_line_dip_across_the_offset_is_left_as_nmo_leaves_it(sh, dip, least):
    earth = GRADIENTS[1]
    tau, middle = earth.normal_ray(dip, 1.5)
    along = np.arange(-300.0, 300)[:, None]
    across, depth = along * np.cos(np.radians(dip)) - middle, earth.depth(tau) + along * np.sin(np.radians(dip))
    arrivals = 2 * earth.leg(np.hypot(across, HALF_OFFSETS), depth).min(axis=0)
    sh.put("in.rsf", np.tile(ricker(TIME.values - arrivals[:, None]), (61, 1, 1)), "layout=hxy o2=50 d2=50 d3=25")
    sh.put("v.rsf", earth.rms(TIME.values))
    stack = sh.samples("seisdmo nmo vel=v.rsf rays=curved < in.rsf | dmo3d vel=v.rsf rays=curved")
    assert peaks(stack[30], TIME, arrivals[0])[0][0] > least


@pytest.mark.parametrize("velocity", [GRADIENTS[2].rms, lambda tau: np.interp(tau, [0.1, 0.3], [1500, 2500])])
def test_dot_products_with_curved_rays(velocity):
    time, random = Axis(200, 0, 0.004), np.random.default_rng(0)
    geometry = Geometry(random.uniform(-200, 500, (40, 2)), random.uniform(-200, 500, (40, 2)))
    field = velocity(time.values) * np.linspace(0.9, 1.1, 12)[:, None]
    dmo = DipMoveout(time, geometry, Grid(Axis(12, 0, 25), Axis(9, 0, 25)), velocity=field, rays="curved")
    assert dot_test(dmo) < 1e-5


def test_tiles_give_the_whole_and_one_velocity_gives_the_ellipse(sh):
    sh.put("in.rsf", noise((150, 6, 200)), "layout=hxy o2=100 d2=100 d3=12.5")
    (sh.folder / "v.txt").write_text("0.1 1500\n0.3 2500\n")
    curved = sh.samples("dmo3d vel=v.txt rays=curved < in.rsf")
    assert misfit(sh.samples("dmo3d vel=v.txt < in.rsf"), curved) > 0.01
    assert misfit(sh.samples("dmo3d vel=v.txt rays=curved memsize=0.5 < in.rsf"), curved) < 1e-5
    assert (sh.samples("dmo3d vel=2000 rays=curved < in.rsf") == sh.samples("dmo3d vel=2000 < in.rsf")).all()
