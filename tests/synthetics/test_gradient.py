"""Events in a gradient, against searches that share nothing with them."""

import numpy as np
import pytest
from earths import GRADIENTS, Gradient

from seisdmo import read_cube
from seisdmo.core.geometry import Positions
from seisdmo.synthetics.events import Diffractor, GradientDiffractor, GradientEarth, GradientPlane, Plane

CENTRE = np.array([300.0, -200.0])


def scattered(count, reach):
    midpoints, halves = np.random.default_rng(1).uniform(-reach, reach, (2, count, 2))
    return Positions.unmuted(CENTRE + midpoints, halves)


def searched(earth, below, dip, azimuth, stations):
    """The least time by a plane `below` the centre, on ever finer meshes, and sin^2 of the incidence there."""
    dip, azimuth = np.radians([dip, azimuth])
    down = np.array([np.cos(dip) * np.cos(azimuth), np.cos(dip) * np.sin(azimuth), np.sin(dip)])
    strike, best = np.array([-np.sin(azimuth), np.cos(azimuth), 0]), np.array([*CENTRE, below])

    def leg(points, station):
        return earth.leg(np.linalg.norm(points[..., :2] - station, axis=-1), np.maximum(points[..., 2], -500))

    for size in 36000 / 4.0 ** np.arange(11):
        steps = np.linspace(-size, size, 61)
        points = (best + steps[:, None, None] * down + steps[:, None] * strike).reshape(-1, 3)
        times = np.where(points[:, 2] > 0, sum(leg(points, station) for station in stations), np.inf)
        best = points[times.argmin()]
    ray = leg(best + 0.01 * np.eye(3), stations[0]) - leg(best - 0.01 * np.eye(3), stations[0])
    return times.min(), 1 - (ray @ np.cross(down, strike)) ** 2 / (ray @ ray)


@pytest.mark.parametrize(("below", "dip", "azimuth"), [(1500, 0, 0), (200, 0, 0), (1800, -35, 70), (30000, 85, 200)])
def test_reflections_match_a_search_of_the_whole_plane(below, dip, azimuth):
    """Rays dive through the shallow plane, and turn on their way to the steep one."""
    earth, positions = Gradient(1500, 0.9), scattered(12, 1100)
    t0, _ = searched(earth, below, dip, azimuth, [CENTRE, CENTRE])
    times, amplitudes = GradientPlane(t0, dip, azimuth, 0.5, 2, GradientEarth(1500, 0.9), CENTRE).arrivals(positions)
    pairs = zip(positions.midpoint - positions.half_offset, positions.midpoint + positions.half_offset, strict=True)
    expected = np.array([searched(earth, below, dip, azimuth, pair) for pair in pairs])
    assert times == pytest.approx(expected[:, 0], abs=1e-7)
    assert amplitudes == pytest.approx(0.5 + 2 * expected[:, 1], abs=1e-3)


@pytest.mark.parametrize("earth", GRADIENTS)
def test_in_line_times_match_the_traced_earths(earth):
    ours, x, h = GradientEarth(earth.v0, earth.k), np.full(5, 1200.0), np.linspace(0, 1000, 5)
    positions = Positions.unmuted(np.column_stack([x, 0 * x]), np.column_stack([h, 0 * h]))
    expected = earth.reflection(1.2, 45, x - h, x + h)
    plane = GradientPlane(expected[0], 45, 0, 1, 0, ours, positions.midpoint[0])
    assert plane.arrivals(positions)[0] == pytest.approx(expected, abs=1e-6)
    legs = earth.leg(x - h, earth.depth(1.2)) + earth.leg(x + h, earth.depth(1.2))
    assert GradientDiffractor(1.2, np.zeros(2), ours).arrivals(positions)[0] == pytest.approx(legs, abs=1e-9)


@pytest.mark.parametrize("gradient", [1e-7, 1e-200])
def test_a_tiny_gradient_is_a_constant_velocity_up_to_the_outcrop(gradient):
    earth, positions = GradientEarth(2000, gradient), scattered(400, 1500)
    times, amplitudes = GradientPlane(0.7, 50, 30, 1, 2, earth, CENTRE).arrivals(positions)
    straight, expected = Plane(0.7, 50, 30, 1, 2, 2000, CENTRE).arrivals(positions)
    assert 0.2 < np.mean(expected == 0) < 0.8 and (times > 0).all()
    assert times[expected > 0] == pytest.approx(straight[expected > 0], abs=1e-6)
    assert amplitudes == pytest.approx(expected, abs=1e-3)
    found = GradientDiffractor(0.7, CENTRE, earth).arrivals(positions)
    assert np.allclose(found, Diffractor(0.7, CENTRE, 2000).arrivals(positions), atol=1e-6)


def test_the_velocity_file_flattens_the_gathers(sh):
    line = "seisdmo synth nx=1 nh=8 dh=120 ot=0.6 nt=200 t0=1 vel=1600 gradient=0.7 vfile=v.rsf | seisdmo nmo vel=v.rsf"
    assert (sh.samples(line).argmax(axis=-1) == 100).all()
    velocity = read_cube(sh.folder / "v.rsf")
    assert velocity.header["rays"] == "curved" and velocity.axes[0].origin == 0
    assert velocity.samples.ravel() == pytest.approx(Gradient(1600, 0.7).rms(0.004 * np.arange(350)), rel=1e-6)


def test_bad_gradients_are_refused(sh):
    (sh.folder / "v.txt").write_text("0 1500\n1 2000\n")
    sh.refuses("seisdmo synth gradient=0.5 vel=v.txt", "one number")
    sh.refuses("seisdmo synth gradient=700", "1/s")
    sh.refuses("seisdmo synth gradient=0.5 dip=120 vfile=v.rsf", "90")
