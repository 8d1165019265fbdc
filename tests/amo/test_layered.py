"""amo vel=, against planes that are traced independently."""

import numpy as np
import pytest
from closed_forms import direction, dot_test, misfit, noise, peaks, ricker
from dipping_planes import TIME, TIMES, Plane, put_earth, recorded
from earths import GRADIENTS
from rocks import Layer, Rocks

from seisdmo import Axis, AzimuthMoveout, read_cube

X = Axis(241, -1200, 10)


def moved(sh, earth, first, second, has_velocity=True):
    """45-degree planes that deepen toward x. Amplitudes and time errors after inverse NMO at the second offset."""
    planes, (h1, az1), (h2, az2) = [Plane(earth, 45, t0) for t0 in TIMES], first, second
    traces = recorded(planes, X.values[:, None, None] * direction(0), h1 * direction(az1)[None], TIME)
    sh.put("in.rsf", traces, f"layout=hxy o2={h1} d2=1 o3={X.origin} d3={X.step}")
    velocity = put_earth(sh, earth, TIME)
    sh.put("nmo.rsf", sh.samples(f"seisdmo nmo {velocity} smute=2 < in.rsf")[:, 0], f"o2={X.origin} d2={X.step}")
    result = sh.samples(f"amo h1={h1} az1={az1} h2={h2} az2={az2} {velocity * has_velocity} < nmo.rsf")
    sh.put("out.rsf", result[120:121, None], f"layout=hxy o2={h2} d2=1 d3={X.step}")
    trace = sh.samples(f"seisdmo nmo {velocity} smute=2 inv=y < out.rsf").ravel()
    return peaks([trace] * 3, TIME, [plane.traced(0.0, *np.abs(h2 * direction(az2))) for plane in planes], 0.06)


@pytest.mark.parametrize(
    ("earth", "first", "second"),
    [
        (GRADIENTS[0], (1000, 0), (1000, 60)),
        (GRADIENTS[1], (750, 90), (750, 30)),
        (GRADIENTS[2], (1000, 30), (1000, 90)),
        (GRADIENTS[1], (400, 15), (950, 75)),
        (GRADIENTS[2], (950, 90), (600, 30)),
        (GRADIENTS[2], (800, 90), (0, 0)),
    ],
)
def test_planes_arrive_where_rays_put_them(sh, earth, first, second):
    amplitudes, errors = moved(sh, earth, first, second)
    assert np.abs(amplitudes - 1).max() < 0.1 and np.abs(errors).max() < 1.5


def test_it_follows_eta(sh):
    amplitudes, errors = moved(sh, Rocks((Layer(0, 1600, 0.7, 0.1),)), (700, 20), (800, 80))
    assert np.abs(amplitudes - 1).max() < 0.05 and np.abs(errors).max() < 3


def test_constant_velocity_amo_does_not(sh):
    assert np.abs(moved(sh, GRADIENTS[1], (400, 15), (950, 75), has_velocity=False)[1]).min() > 5


@pytest.mark.parametrize(
    ("x", "y", "keys"),
    [
        (Axis(9, 0, 25), Axis(6, 0, -30), dict(h2=300, vmin=900)),
        (Axis(20, 0, 25), Axis(1), dict(h2=0, tc=0.2, eta=0.1)),
        (Axis(1), Axis(11, 0, 25), dict(h2=150, fmax=50)),
        (Axis(5, 0, 25), Axis(4, 0, 25), dict(h2=200)),
    ],
)
def test_layered_dot_products(x, y, keys):
    time = Axis(120, 0, 0.004)
    assert dot_test(AzimuthMoveout(time, x, y, h1=200, az2=50, velocity=GRADIENTS[2].rms(time.values), **keys)) < 1e-5


def test_flat_events_pass_and_parts_and_python_agree(sh):
    time, (x, y) = Axis(200, 0.4, 0.004), (Axis(n, 0, 25) for n in (70, 64))
    flat, velocity = ricker(time.values - 0.6) + ricker(time.values - 1.1), GRADIENTS[1].rms(time.values)
    sh.put("in.rsf", np.broadcast_to(flat, (y.n, x.n, time.n)), "o1=0.4 d2=25 d3=25")
    sh.put("v.rsf", velocity, "o1=0.4")
    line = "amo h1=300 h2=450 az2=40 vel=v.rsf"
    whole = sh.samples(f"{line} < in.rsf")
    assert misfit(whole[32, 35], flat) < 0.01
    sh(f"for i in 0 1 2; do {line} part=$i/3 memsize=5 < in.rsf > $i.part; done")
    assert misfit(sh.samples("seisdmo merge ?.part"), whole) < 1e-5
    cube, keys = read_cube("in.rsf"), dict(h1=300, h2=450, az2=40, velocity=velocity)
    assert misfit(cube.amo(**keys).samples, whole) < 1e-4
    assert misfit(AzimuthMoveout(time, x, y, **keys).forward(cube.samples), whole) < 1e-4


def test_one_velocity_changes_nothing_and_stray_keys_are_refused(sh):
    sh.put("in.rsf", noise((30, 100)), "d2=25")
    line = "amo h1=200 h2=300"
    assert (sh.samples(f"{line} vel=2000 < in.rsf") == sh.samples(f"{line} < in.rsf")).all()
    sh.refuses(f"{line} eta=0.1 < in.rsf", "vel=")
    sh.refuses(f"{line} vel=2000 rays=straight < in.rsf", "curved")
