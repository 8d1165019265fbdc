"""Exact answers, and the measures that compare results with them. Independent of the package."""

import numpy as np


def ricker(lag, frequency=25.0):
    square = (np.pi * frequency * lag) ** 2
    return (1 - 2 * square) * np.exp(-square)


def direction(degrees):
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def slope(dip, azimuth, velocity):
    return 2 * np.sin(np.radians(dip)) / velocity * direction(azimuth)


def mesh(x, y):
    """Points (ny, nx, 2) of two axes."""
    return np.stack(np.meshgrid(x.values, y.values), axis=-1)


def recorded_time(t0, p, h, velocity):
    return np.sqrt(t0**2 + 4 * (h * h).sum(-1) / velocity**2 - (h @ p) ** 2)


def after_nmo(times, t0, p, h, velocity, frequency=25.0):
    """A plane of amplitude 1 after NMO, with its stretch."""
    unmoved = np.sqrt(times**2 + (4 * (h * h).sum(-1) / velocity**2)[..., None])
    return ricker(unmoved - recorded_time(t0, p, h, velocity)[..., None], frequency)


def peaks(traces, time, expected, reach=0.03):
    """Amplitude, and time error in ms, of the peak near each expected time, by Fourier interpolation."""
    traces, fine = np.reshape(traces, (-1, time.n)), 32
    expected = np.broadcast_to(np.ravel(expected), len(traces))
    smooth = np.fft.irfft(np.fft.rfft(traces, 2 * time.n), 2 * time.n * fine)[:, : time.n * fine] * fine
    times = time.origin + time.step / fine * np.arange(time.n * fine)
    best = np.argmax(np.where(np.abs(times - expected[:, None]) < reach, smooth, -np.inf), axis=1)
    return smooth[np.arange(len(traces)), best], 1000 * (times[best] - expected)


def misfit(result, expected):
    """Never NaN or infinite, which max() would hide and a lower bound would pass."""
    result, expected = np.asarray(result, np.float64), np.asarray(expected, np.float64)
    assert np.isfinite(result).all() and np.isfinite(expected).all() and expected.any()
    return np.linalg.norm((result - expected).ravel()) / np.linalg.norm(expected.ravel())


def rms(values):
    return float(np.sqrt(np.mean(np.square(values, dtype=np.float64))))


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype(np.float32)


def dot_test(operator):
    """Relative gap between <Lm, d> and <m, L'd>. Part of d is Lm, so the products cannot be near zero."""
    model = noise(operator.dims, 1)
    modelled = operator.forward(model).astype(np.float64)
    data = noise(operator.dimsd, 2) * (rms(modelled) or 1)
    data = (np.copysign(1, np.vdot(data, modelled)) * data + 0.3 * modelled).astype(np.float32)
    left, right = np.vdot(modelled, data), np.vdot(model.astype(np.float64), operator.adjoint(data))
    # A record that ends by time zero has a null operator, whose output is rounding of order 1e-16.
    return abs(left - right) / max(abs(left), abs(right), 1e-18)


def phase_shift_migration(section, dt, dx, rms_velocity):
    """Gazdag's method for a section (nx, nt) from time zero, with Dix's interval velocities."""
    nx, nt = section.shape
    interval = np.gradient(rms_velocity**2 * np.arange(nt))
    spectrum = np.fft.fft(np.fft.rfft(section, 2 * nt), 2 * nx, axis=0).astype(np.complex64)
    omega2 = ((2 * np.pi * np.fft.rfftfreq(2 * nt, dt)) ** 2).astype(np.float32)
    k2 = ((2 * np.pi * np.fft.fftfreq(2 * nx, dx))[:, None] ** 2).astype(np.float32)
    image = np.empty((2 * nx, nt), np.complex64)
    for first in range(0, 2 * nx, 16):  # a few wavenumbers at a time stay in cache
        rows = slice(first, first + 16)
        wavefield = spectrum[rows]
        for it in range(nt):
            image[rows, it] = wavefield.sum(axis=1)
            if it % 5 == 0:  # velocity is held for five samples
                vertical = omega2 - np.float32(interval[it : it + 5].mean() / 4) * k2[rows]
                phase = np.float32(dt) * np.sqrt(np.maximum(vertical, 0))
                step = (np.cos(phase) + 1j * np.sin(phase)) * (vertical > 0)
            wavefield *= step
    return np.fft.ifft(image, axis=0).real[:nx] / nt
