"""The travel-time engine, against closed forms and an independent tracer."""

import numpy as np
import pytest
from earths import EARTHS, GRADIENTS, UNDER_WATER, Blocky
from hypothesis import example, given, settings
from hypothesis import strategies as st

from seisdmo import Axis
from seisdmo.core.earth import earth_on
from seisdmo.core.geometry import Grid
from seisdmo.engines.traveltime.table import Traveltimes

TIME = Axis(600, 0, 0.004)


def traveltimes_of(rms, reflections=False):
    return Traveltimes(earth_on(Grid(Axis(1)), rms, TIME, rays="curved"), TIME, reflections=reflections)


def legs_of(rms, tau, reach, reflections=False):
    return traveltimes_of(rms, reflections).legs(0, reach, times=np.rint(tau / TIME.step).astype(int))


@pytest.mark.parametrize("earth", [*EARTHS, Blocky((0, 0.5, 0.9, 1.3), (1500, 2600, 2200, 3200))])
@pytest.mark.parametrize("reflections", [False, True])
def test_times_match_the_earth_until_rays_turn(earth, reflections):
    tau = np.array([0.36, 0.7, 1.1, 1.5, 2.2])
    legs = legs_of(earth.rms(TIME.values), tau, 2 * earth.depth(tau), reflections)
    assert np.abs(legs.time - earth.leg(legs.radii, earth.depth(tau)))[legs.departure.sine < 0.999].max() < 2e-4


@pytest.mark.parametrize("earth", GRADIENTS)
def test_slopes_curvatures_and_angles_match_a_gradient(earth):
    tau, z = np.array([1.2]), earth.depth(1.2)
    legs = legs_of(earth.rms(TIME.values), tau, 1.5 * z)
    straight, radii, departure, slowness2 = legs.straight_time, legs.radii, legs.departure, earth.rms(1.2) ** -2
    before, here, after = (earth.leg(radii + step, z) for step in (-5, 0, 5))
    assert np.allclose(
        departure.slope_ratio * radii * slowness2 / straight, (after - before) / 10, rtol=2e-3, atol=1e-9
    )
    assert np.allclose(departure.sine, (after - before) / 10 * earth.interval(1.2), atol=3e-3)
    assert np.allclose(departure.slope, (after - before) / 10, rtol=2e-3, atol=1e-9)
    curvature = departure.curvature_ratio * 0.36 * slowness2 / straight**3
    assert np.allclose(curvature, (before - 2 * here + after) / 25, rtol=0.01)


def test_a_constant_velocity_bends_nothing():
    departure = legs_of(np.full(TIME.n, 2.5), TIME.values[10:], 4.0, reflections=True).departure
    assert np.abs(departure.correction).max() < 2e-5
    assert np.allclose(departure.slope_ratio, 1, atol=1e-3) and np.allclose(departure.curvature_ratio, 1, atol=1e-2)


def test_exact_velocities_keep_their_interfaces():
    layers = traveltimes_of(UNDER_WATER.rms(TIME.values)).law.layers
    error = layers.velocities[0] / UNDER_WATER.interval(layers.bases - layers.thickness / 2) - 1
    assert np.count_nonzero(np.abs(error) > 1e-3) <= len(UNDER_WATER.tops)


@pytest.mark.parametrize("spacing", [0.004, 0.03, 0.1, 0.25])
@pytest.mark.parametrize("seed", range(4))
def test_rough_picks_still_bend_rays_about_as_much(spacing, seed):
    earth, tau, picked = GRADIENTS[1], np.array([1.5]), np.arange(0, 2.6, spacing)
    noisy = earth.rms(picked) * (1 + 0.02 * np.random.default_rng(seed).standard_normal(picked.size))
    rough, exact = (
        legs_of(rms, tau, 1.3 * earth.depth(1.5)).departure.correction[-1, 0]
        for rms in (np.interp(TIME.values, picked, noisy), earth.rms(TIME.values))
    )
    assert 0.3 < rough / exact < 1.9  # straight rays have 0, so anything under 2 is nearer


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.floats(300, 8000), min_size=1, max_size=12))
@example([300, 300, 2872])  # its trend leaves a negative square
def test_any_picks_give_real_layers_and_times_in_bounds(picks):
    rms = np.interp(TIME.values, np.linspace(0, 2.4, len(picks)), picks)
    layers, tau = traveltimes_of(rms).law.layers, TIME.values[::37]
    ratio = layers.velocities[0] / np.interp(layers.bases, TIME.values, rms)
    assert 0.849 < ratio.min() <= ratio.max() < 3.001
    departure = legs_of(rms, tau, 9000.0, reflections=True).departure
    assert np.isfinite(departure).all() and departure.correction.max() <= 0 <= departure.curvature_ratio.min()
