"""Interpolation between places, and Dix's relation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from velocities import CORNER, TIME, read

from seisdmo import Axis
from seisdmo.core.dix import depth_to_time, interval_from_rms, layers_above, rms_from_interval
from seisdmo.core.errors import SeisdmoWarning
from seisdmo.core.geometry import turned


def field_of(points, velocities):
    rows = (f"{x:.3f} {y:.3f} 0 {speed}" for (x, y), speed in zip(CORNER + points, velocities, strict=True))
    field = read("\n".join(["x y time vrms", *rows]), places=None)
    return lambda wanted: field.rms_at(CORNER + np.array(wanted, float), Axis(1))[:, 0]


@given(seed=st.integers(0, 999), count=st.integers(2, 30), width=st.sampled_from([0, 30, 1000]))
def test_any_places_are_met_exactly_and_without_jumps(seed, count, width):
    rng = np.random.default_rng(seed)
    points = turned(rng.uniform(0, 1, (count, 2)) * [1000, width], rng.uniform(0, 360)).round(3)
    velocities = rng.uniform(2000, 3000, count)
    at = field_of(points, velocities)
    assert at(points) == pytest.approx(velocities, rel=1e-6)
    walk = np.linspace(*rng.uniform(-1500, 1500, (2, 2)), 500)
    for _ in range(3):  # a jump would stay as large, however closely one looked
        seen = at(walk)
        assert velocities.min() - 1e-6 <= seen.min() and seen.max() <= velocities.max() + 1e-6
        steepest = np.abs(np.diff(seen)).argmax()
        walk = np.linspace(walk[steepest], walk[steepest + 1], 500)
    assert np.ptp(at(walk)) < 0.1


def test_scattered_places_give_a_plane_inside_and_the_outline_beyond():
    points = np.array([[0, 0], [1000, 0], [800, 900], [100, 700], [450, 300]])
    at = field_of(points, 2000 + points @ [0.5, 0.25])
    assert at([[300, 400], [700, 500], [400, -50], [400, -5000], [-90, -90]]) == pytest.approx(
        [2250, 2475, 2200, 2200, 2000]
    )


def test_a_place_just_inside_the_outline_holds_beyond_it():
    at = field_of(np.array([[0, 0], [1000, 0], [500, 5], [300, 900], [900, 700]]), [2000, 2000, 3000, 2000, 2000])
    assert at([[500, -20]]) == pytest.approx(3000)


def test_a_crooked_line_is_followed():
    along = np.linspace(0, 4000, 9)
    points, velocities = np.column_stack([along, 300 * np.sin(along / 500)]), 2000 + 500 * (np.arange(9) % 2)
    assert field_of(points, velocities)((points[1:] + points[:-1]) / 2 + [0, 20]) == pytest.approx([2250] * 8, abs=10)


def test_interval_velocities_between_places_give_the_rms_there():
    field = read("x time vint\n0 0 1500\n0 1 3000\n100 0.3 2000\n100 0.7 2000\n100 0.7 4000", places=None)
    point, fine = np.array([[30.0, 0]]), Axis(20000, 0.00005, 0.0001)
    mean_squares = np.cumsum(field.interval_at(point, fine)[0] ** 2) / np.arange(1, fine.n + 1)
    assert field.rms_at(point, TIME)[0, 1:] ** 2 == pytest.approx(mean_squares[999::1000], rel=1e-6)


@given(st.lists(st.tuples(st.floats(0.01, 1), st.floats(1500, 5500)), min_size=1, max_size=8))
def test_dix_gives_the_layers_back(layers):
    thickness, velocities = np.transpose(layers)
    times = np.cumsum(thickness)
    rms = np.sqrt(np.cumsum(thickness * velocities**2) / times)
    assert rms_from_interval(layers_above(times, velocities), times) == pytest.approx(rms)
    assert interval_from_rms(times, rms) == pytest.approx(velocities)


def test_an_impossible_layer_is_bounded_and_made_up_for():
    times, rms = np.array([0, 1, 1.1, 2]), np.array([1500, 2500, 2000, 2600])
    with pytest.warns(SeisdmoWarning, match=r"1\.1 s"):
        layers = interval_from_rms(times, rms)
    assert layers[:3] == pytest.approx([1500, 2500, 500])
    assert rms_from_interval(layers_above(times, layers), times[-1:]) == pytest.approx(2600)


def test_a_gradient_in_depth_is_an_exponential_in_time():
    in_time = depth_to_time(np.array([0.0, 3000]), np.array([1500.0, 3300]))
    times = np.linspace(0.1, 2.6, 9)
    assert rms_from_interval(in_time, times) == pytest.approx(
        1500 * np.sqrt(np.expm1(0.6 * times) / (0.6 * times)), rel=2e-5
    )
