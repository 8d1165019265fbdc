"""The tuned kernel against seisdmo/mvasemb/reference.py."""

import numpy as np
import pytest
from band_limited import stations_of_classes
from closed_forms import misfit, ricker
from surveys import put_traces

from seisdmo import Axis, read_cube
from seisdmo.mvasemb.reference import class_image, semblance

TIME, TAU, VELOCITIES = Axis(400, 0, 0.004), Axis(26, 0.36, 0.016), Axis(13, 1700, 50)
SPACING, CLASSES, POINT = 20.0, 6, np.array([213.0, 0.0])


@pytest.mark.parametrize("rows", [1, 9])
def test_mvasemb_is_its_reference(sh, rows):
    """On diffractors under a velocity that rises with time, some of them beside the panel."""
    stations, dimensions = stations_of_classes(24, rows, SPACING, 50.0 + 60 * np.arange(CLASSES), 20), 1 + (rows > 1)
    traces = 0
    for tau, x in zip(np.arange(0.36, 0.8, 0.06), [213, 190, 250, 213, 170, 213, 230, 213], strict=True):
        legs = np.hypot(tau / 2, np.linalg.norm(stations - [x, 0], axis=-1) / (1600 + 700 * tau))
        traces = traces + ricker(TIME.values - legs.sum(axis=-1)[..., None], 15)
    order = np.random.default_rng(0).permutation(stations[..., 0, 0].size)
    sx, sy, gx, gy = 100 * stations.reshape(-1, 4)[order].T
    put_traces(sh, traces.reshape(-1, TIME.n)[order], scalco=-100, sx=sx, sy=sy, gx=gx, gy=gy)
    panel = sh.samples(
        f"mvasemb v0=1700 dv=50 nv=13 nh={CLASSES} nx=1 ox=213 dx=20 {'ny=1 dy=20' * (rows > 1)} oy=0 tau0=0.36 ntau=26"
        " angle=90 antialias=n smooth=0.032 stack=stack.rsf < in.rsf"
    )
    images = np.array(
        [
            class_image(own, TIME, places, POINT, TAU.values, VELOCITIES.values, SPACING, dimensions)
            for own, places in zip(traces, stations, strict=True)
        ]
    )
    assert misfit(read_cube("stack.rsf").samples, images.real.mean(axis=0)) < 0.006
    assert misfit(panel, semblance(images, 2)) < 0.004
