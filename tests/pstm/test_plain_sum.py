"""The tuned kernel against the manual's equations, summed term by term in double precision."""

import numpy as np
import pytest
from closed_forms import misfit, noise

from seisdmo import Axis, Cube, write_cube

DX, HALF, NX, FINER = 20.0, 150.0, 61, 32
VELOCITIES = {
    "constant": ([0], [2000]),
    "kinked": ([0, 0.5, 0.62, 0.9, 2], [1600, 1650, 2100, 2150, 2600]),
    "inverted": ([0, 0.6, 1.0, 2], [2200, 2300, 1900, 2000]),
}


def smooth_step(x):
    return np.sin(np.pi / 2 * np.clip(x, 0, 1)) ** 2


def banded_noise(time, highest):
    """Silent at both ends."""
    spectrum = np.fft.rfft(noise((NX, time.n))) * smooth_step((1 - np.fft.rfftfreq(time.n, time.step) / highest) / 0.3)
    return np.fft.irfft(spectrum, time.n) * smooth_step(
        np.minimum(np.arange(time.n), np.arange(time.n)[::-1]) / 40 - 0.3
    )


def plain_sum(traces, time, tau, v, x):
    cycles = np.fft.rfftfreq(2 * time.n)
    slopes = 2 ** ((np.arange(8)[:, None] + 0.5) / 2)
    passed = np.where(slopes < 1.2, 1.0, smooth_step((0.8 - cycles * slopes) / 0.3))
    top = int(2 * np.log2(2 * np.sin(np.radians(60)) / v.min() * DX / time.step))
    image = np.zeros(tau.size)
    for trace, away in zip(traces, DX * np.arange(NX) - x, strict=True):
        spectra = np.fft.rfft(trace, 2 * time.n) * np.sqrt(-2j * np.pi * cycles / time.step) * passed
        fine = np.fft.irfft(spectra, FINER * 2 * time.n) * FINER
        ts, tg = np.hypot(tau / 2, (away - HALF) / v), np.hypot(tau / 2, (away + HALF) / v)
        t, d = ts + tg, (ts / tg + tg / ts) / 2
        vertical, horizontal = (tau / 2 / ts + tau / 2 / tg) ** 2, (((away - HALF) / ts + (away + HALF) / tg) / v) ** 2
        full, limit = np.sin(np.radians([48, 60])) ** 2
        within_dip = (limit * vertical - (1 - limit) * horizontal) / (3 * (limit - full))
        fade = np.maximum(0.24 * tau - np.maximum(2 * tau - time.last, 0), np.minimum(0.005 * time.last, 0.24 * tau))
        live = np.clip(np.minimum(within_dip, (np.minimum(2 * tau, time.last) - t) / fade), 0, 1)
        level = np.interp(horizontal * (DX / time.step / v) ** 2, 2.0 ** np.arange(12), np.arange(12) - 0.5).clip(
            0, top
        )
        positions = (t - time.origin) / time.step * FINER
        levels = np.array([np.interp(positions, np.arange(each.size), each, left=0) for each in fine])
        value = np.sum(levels * np.maximum(1 - np.abs(level - np.arange(8)[:, None]), 0), axis=0)
        image += live * value * DX * 2 / (v * np.sqrt(2 * np.pi * t)) * tau / t * d * (3 + d) / 4
    return image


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
def test_pstm_is_the_sum_in_its_manual(sh, time, tau, earth):
    traces, v = banded_noise(time, 70), np.interp(tau.values, *VELOCITIES[earth])
    write_cube("in.rsf", Cube(traces[:, None], [time, Axis(1, HALF, 1.0), Axis(NX, 0, DX)]))
    write_cube("v.rsf", Cube(v, [tau]))
    keys = f"nh=1 nx=3 ox=7 dx=410 tau0={tau.origin} dtau={tau.step} ntau={tau.n}"
    image = sh.samples(f"seisdmo pstm vel=v.rsf {keys} < in.rsf").reshape(3, -1)
    error = misfit(image, np.array([plain_sum(traces, time, tau.values, v, x) for x in (7, 417, 827)]))
    assert error < 0.007
