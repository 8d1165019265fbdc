"""regularize vel=, and dmo3d, on uneven surveys over steep planes that are traced independently."""

import cross_spreads
import numpy as np
import pytest
from closed_forms import direction, misfit, peaks, rms
from dipping_planes import Plane, put_earth, recorded
from earths import GRADIENTS

from seisdmo import Axis, Geometry, Grid, regularize_traces


@pytest.mark.slow
def test_steep_planes_on_cross_spreads(sh):
    """They deepen at 30 degrees to the lines, and their 12 Hz wavelet is not aliased by the bins."""
    time, earth = Axis(230, 0.5, 0.008), GRADIENTS[1]
    source, receiver = cross_spreads.stations(gap=250, longest=1450, half_width=650)
    planes = Plane(earth, 45, 1.35, 30), Plane(earth, 50, 1.7, 30)
    traces = recorded(planes, (source + receiver) / 2, (receiver - source) / 2, time, 12.0)
    cross_spreads.put(sh, source, receiver, traces)
    velocity = put_earth(sh, earth, Axis(600, 0, 0.004))
    sh(f"seisdmo put o1={time.origin} d1={time.step} < in.rsf | seisdmo nmo {velocity} > nmo.rsf")
    grid, places = "nx=12 ox=-337.5 dx=25 ny=12 oy=-237.5 dy=25", 25.0 * np.arange(12)
    bins = np.stack(np.meshgrid(places - 337.5, places - 237.5), -1)

    for line, tolerance in ((f"dmo3d {velocity} fdom=12", 0.07), (f"seisdmo regularize {velocity}", 0.05)):
        stack = sh.samples(f"{line} {grid} < nmo.rsf")
        for plane in planes:
            amplitudes, errors = peaks(stack, time, plane.at_zero_offset(bins))
            assert rms(amplitudes - 1) < tolerance and rms(errors) < 1, line


def test_a_gapped_line_gives_a_stack_and_gathers(sh):
    time, earth, plane = Axis(230, 0, 0.008), GRADIENTS[2], Plane(GRADIENTS[2], 45, 1.4)
    shots = np.setdiff1d(50.0 * np.arange(-40, 21), [-300, -250, 100])
    source, receiver = (each.reshape(-1, 1) * direction(0) for each in np.meshgrid(shots, 50.0 * np.arange(1, 33)))
    receiver += source
    cross_spreads.put(
        sh, source, receiver, recorded([plane], (source + receiver) / 2, (receiver - source) / 2, time, 12.0)
    )
    velocity = put_earth(sh, earth, Axis(600, 0, 0.004))
    sh(f"seisdmo put d1={time.step} < in.rsf | seisdmo nmo {velocity} > nmo.rsf")
    line, bins = "seisdmo regularize nx=12 ox=-200 dx=25", (25.0 * np.arange(12) - 200)[:, None] * direction(0)
    stack = sh.samples(f"{line} {velocity} < nmo.rsf")
    amplitudes, errors = peaks(stack, time, plane.at_zero_offset(bins))
    assert np.abs(amplitudes - 1).max() < 0.05 and np.abs(errors).max() < 1.5
    assert np.abs(peaks(sh.samples(f"{line} < nmo.rsf"), time, plane.at_zero_offset(bins))[1]).min() > 3

    sh(f"{line} {velocity} nh=1 oh=600 dh=100 < nmo.rsf > gathers.rsf")
    gathers = sh.samples(f"seisdmo nmo {velocity} inv=y < gathers.rsf")
    amplitudes, errors = peaks(gathers, time, plane.times(bins, 600 * direction(0)))
    assert np.abs(amplitudes - 1).max() < 0.05 and np.abs(errors).max() < 1.5


def test_python_takes_a_velocity_and_a_constant_one_changes_nothing():
    time, random = Axis(100, 0, 0.008), np.random.default_rng(0)
    given = (
        random.normal(size=(50, time.n)),
        time,
        Geometry(*random.uniform(0, 400, (2, 50, 2))),
        Grid(Axis(6, 100, 40), Axis(5, 100, 40)),
    )
    plain = regularize_traces(*given, niter=2)
    assert (regularize_traces(*given, niter=2, velocity=2000) == plain).all()
    assert misfit(regularize_traces(*given, niter=2, velocity=GRADIENTS[2].rms(time.values)), plain) > 0.01
