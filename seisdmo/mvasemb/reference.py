"""Migration velocity semblance in plain numpy: start reading here. The tuned kernel is tested against it.

D. E. Lumley, Reservoir velocity analysis (Stanford Exploration Project). The traces are migrated under one point at
each trial velocity v, along the double-square-root time

    t = ts + tg,     ts^2 = tau^2 / 4 + |s - x|^2 / v^2,     tg^2 = tau^2 / 4 + |g - x|^2 / v^2,

with the weight that pstm/reference.py explains. At the right velocity the images M of the N offset classes agree:

    semblance = <|sum M|^2 - sum |M|^2> / ((N - 1) <sum |M|^2>),

where <> smooths in tau. With a class for each trace, it is the paper's semblance, rescaled so that noise gives 0.
mvasemb also limits dips, anti-aliases, and dims the times that have little energy or few live classes.
"""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis

_FINER = 16  # traces are oversampled by this, so that linear interpolation will do
_SMUTE = 2.0  # the largest stretch t / tau


def class_image(
    traces: Array, time: Axis, stations: Array, point: Array, tau: Array, velocities: Array, spacing: float, d: int
) -> Array:
    """M (velocity, tau) under `point` = (x, y). It is the analytic signal, so that the times `tau` may be far apart.

    The traces (n, nt) are one offset class, with midpoints `spacing` apart in `d` dimensions.
    `stations` is (n, source or receiver, 2).
    """
    omega = 2 * np.pi * np.fft.rfftfreq(2 * time.n, time.step)
    fine_times = time.origin + time.step / _FINER * np.arange(2 * time.n * _FINER)
    v, image = velocities[:, None], np.zeros((velocities.size, tau.size), complex)
    for trace, (source, receiver) in zip(traces, stations - point, strict=True):
        spectrum = np.fft.rfft(trace, 2 * time.n) * np.sqrt(-1j * omega) ** d
        analytic = np.fft.ifft(2 * spectrum, fine_times.size) * _FINER
        ts, tg = (np.hypot(tau / 2, np.linalg.norm(station) / v) for station in (source, receiver))
        t, divergence = ts + tg, (ts / tg + tg / ts) / 2
        weight = (2 * spacing / (v * np.sqrt(2 * np.pi * t))) ** d * tau / t
        weight *= divergence * ((1 + divergence) / 2) ** (d / 2)
        mute = np.clip((1 - t / (_SMUTE * tau)) / 0.12, 0, 1)
        image += mute * weight * np.interp(t, fine_times, analytic, left=0, right=0)
    return image


def semblance(images: Array, width: int) -> Array:
    """(velocity, tau), from the images (class, velocity, tau). The smoothing triangle's base is 2 `width` samples."""
    energy = np.sum(np.abs(images) ** 2, axis=0)
    agreement = np.abs(images.sum(axis=0)) ** 2 - energy
    triangle = np.bartlett(2 * width + 1)
    agreement, energy = (np.apply_along_axis(np.convolve, 1, each, triangle, "same") for each in (agreement, energy))
    return np.clip(agreement / ((len(images) - 1) * energy + 1e-300), 0, 1)
