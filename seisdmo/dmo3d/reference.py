"""DMO in plain numpy: start reading here. The tuned kernel is tested against it.

P. Blondel, Speed for 3-D constant-velocity dip moveout (Stanford Exploration Project). With u = x^2 / h^2, an
NMO-corrected sample spreads along the line from its source to its receiver, on the ellipse

    t0 = tn sqrt(1 - u)                                             (1)

with Black's weight, times dx / sqrt(2 pi), and a half derivative afterwards:

    A = (sqrt(tn) / h) (1 + u) / (1 - u)^(3/4)                      (5)

No reflector is steeper than dt0 / dx = 2 / v, which the ellipse reaches at x / h = h / sqrt(h^2 + (v tn / 2)^2).
dmo3d does this in log time. It also divides by the fold, and can squeeze the ellipse for curved rays.
"""

import math

import numpy as np

from seisdmo.core.arrays import Array, ramp
from seisdmo.core.axes import Axis

_FINER = 16  # traces are oversampled by this, so that linear interpolation will do
_POINTS = 400  # along the ellipse
_WIDEST = 0.95  # x / h


def integral_dmo(
    traces: Array, time: Axis, midpoints: Array, half_offsets: Array, x: Axis, y: Axis, velocity: Array, fdom: float
) -> Array:
    """The zero-offset sum (ny, nx, nt) of traces (n, nt) with these midpoints and half-offset vectors (n, 2).

    Times are above zero, `velocity` has a value for each, and `fdom` is the dominant frequency.
    """
    xi, step = np.linspace(-_WIDEST, _WIDEST, _POINTS, retstep=True)  # x / h
    u = xi[:, None] ** 2
    tn = time.values / np.sqrt(1 - u)  # (point, t0)
    weight = np.sqrt(tn) * (1 + u) / (1 - u) ** 0.75 * step / math.sqrt(2 * math.pi)
    radius = np.interp(tn, time.values, velocity) * tn / 2
    fresnel = 1 / np.sqrt(fdom * tn)  # in x / h
    fine_times = time.origin + time.step / _FINER * np.arange(_FINER * time.n)
    stack = np.zeros((y.n, x.n, time.n))
    for trace, midpoint, half_offset in zip(traces, midpoints, half_offsets, strict=True):
        # The steepest events need their Fresnel zone, so the taper lies beyond the dip limit.
        h = np.linalg.norm(half_offset)
        end = np.minimum(h / np.hypot(h, radius) + 1.5 * fresnel, _WIDEST)
        taper = ramp((end - np.sqrt(u)) / fresnel)
        fine = np.fft.irfft(np.fft.rfft(trace), fine_times.size) * _FINER
        ellipse = weight * taper * np.interp(tn, fine_times, fine, right=0)
        # Sinc interpolation onto the bins keeps only the wavenumbers that they can hold, so nothing aliases.
        px, py = (midpoint + xi[:, None] * half_offset).T
        to_columns, to_rows = np.sinc((x.values[:, None] - px) / x.step), np.sinc((y.values[:, None] - py) / y.step)
        stack += (to_rows[:, None] * to_columns) @ ellipse
    omega = 2 * np.pi * np.fft.rfftfreq(2 * time.n, time.step)
    return np.fft.irfft(np.fft.rfft(stack, 2 * time.n) * np.sqrt(-1j * omega))[..., : time.n]


def fk_dmo(section: Array, time: Axis, dx: float, half_offset: float) -> Array:
    """Zhang's f-k DMO of a common-offset section (nx, nt): the paper's standard for amplitudes, and method=fk.

    P(w, k) = sum over tn of (2 A^2 - 1) / A^3 exp(-i w tn A) p(tn, k),    A = sqrt(1 + (k h / (w tn))^2)
    """
    nx, padded = len(section), len(section) + math.ceil(half_offset / abs(dx)) + 1
    length = 2 * (time.n + max(0, math.ceil(time.origin / time.step)))
    used = np.flatnonzero(section.any(axis=0) & (time.values > 0))
    spectrum = np.fft.fft(section[:, used], padded, axis=0)
    omega = 2 * np.pi * np.maximum(np.fft.rfftfreq(length, time.step), 1e-9)[:, None]
    result = np.empty((padded, len(omega)), complex)
    for index, k in enumerate(2 * np.pi * np.fft.fftfreq(padded, dx)):
        a = np.hypot(1, k * half_offset / (omega * time.values[used]))
        result[index] = (
            (2 * a**2 - 1) / a**3 * np.exp(-1j * omega * (time.values[used] * a - time.origin))
        ) @ spectrum[index]
    return np.fft.irfft(np.fft.ifft(result, axis=0)[:nx], length)[:, : time.n]
