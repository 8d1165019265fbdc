"""The tuned kernel against seisdmo/pstm/reference.py."""

import numpy as np
import pytest
from band_limited import smooth_step, stations_of_classes
from closed_forms import misfit, noise
from surveys import put_traces

from seisdmo import Axis, Cube, write_cube
from seisdmo.pstm.reference import migrate

DX, HALF, NX = 20.0, 150.0, 61
VELOCITIES = {
    "constant": ([0], [2000]),
    "kinked": ([0, 0.5, 0.62, 0.9, 2], [1600, 1650, 2100, 2150, 2600]),
    "inverted": ([0, 0.6, 1.0, 2], [2200, 2300, 1900, 2000]),
}


def banded_noise(time, highest, count=NX):
    """Silent at both ends."""
    spectrum = np.fft.rfft(noise((count, time.n))) * smooth_step(
        (1 - np.fft.rfftfreq(time.n, time.step) / highest) / 0.3
    )
    return np.fft.irfft(spectrum, time.n) * smooth_step(
        np.minimum(np.arange(time.n), np.arange(time.n)[::-1]) / 40 - 0.3
    )


@pytest.mark.parametrize(
    ("time", "tau", "earth"),
    [
        (Axis(400, 0, 0.004), Axis(399, 0.004, 0.004), "constant"),
        (Axis(400, 0, 0.004), Axis(399, 0.004, 0.004), "kinked"),
        (Axis(400, 0, 0.004), Axis(399, 0.004, 0.004), "inverted"),
        (Axis(400, 0, 0.004), Axis(150, 0.01, 0.01), "kinked"),
        (Axis(300, 0.5, 0.004), Axis(1100, 0.2, 0.0013), "kinked"),
        (Axis(900, -0.1, 0.002), Axis(833, 0.002, 0.002), "inverted"),
    ],
)
def test_pstm_is_its_reference_on_a_line(sh, time, tau, earth):
    traces, v = banded_noise(time, 70), np.interp(tau.values, *VELOCITIES[earth])
    write_cube("in.rsf", Cube(traces[:, None], [time, Axis(1, HALF, 1.0), Axis(NX, 0, DX)]))
    write_cube("v.rsf", Cube(v, [tau]))
    keys = f"nh=1 nx=3 ox=7 dx=410 tau0={tau.origin} dtau={tau.step} ntau={tau.n}"
    image = sh.samples(f"seisdmo pstm vel=v.rsf {keys} < in.rsf").reshape(3, -1)
    (stations,) = stations_of_classes(NX, 1, DX, [HALF], 0)
    expected = [migrate(traces, time, stations, np.array([x, 0]), tau.values, v, DX, 1) for x in (7, 417, 827)]
    assert misfit(image, expected) < 0.007


def test_pstm_is_its_reference_on_an_area_of_mixed_offsets_and_azimuths(sh):
    time, tau = Axis(250, 0, 0.004), Axis(200, 0.1, 0.004)
    stations = np.random.default_rng(0).permutation(stations_of_classes(13, 11, DX, [HALF], 120)[0])
    traces, v = banded_noise(time, 70, len(stations)), 1600 + 800 * tau.values
    sx, sy, gx, gy = 100 * stations.reshape(-1, 4).T
    put_traces(sh, traces, scalco=-100, sx=sx, sy=sy, gx=gx, gy=gy)
    write_cube("v.rsf", Cube(v, [tau]))
    keys = f"nh=1 nx=2 ox=107 dx=250 ny=1 oy=33 dy=20 tau0={tau.origin} ntau={tau.n}"
    image = sh.samples(f"seisdmo pstm vel=v.rsf {keys} < in.rsf").reshape(2, -1)
    expected = [migrate(traces, time, stations, np.array([x, 33]), tau.values, v, DX, 2) for x in (107, 357)]
    assert misfit(image, expected) < 0.009
