"""Zero-offset Kirchhoff migration in plain numpy: start reading here. The tuned kernel is tested against it.

J. F. Claerbout, Fast Kirchhoff code (Stanford Exploration Project). The image is a sum along diffraction hyperbolas,

    image(tau, x) = sum over b of  w D data(t, x + b),      t^2 = tau^2 + (2 b / v(tau))^2,
    w = (2 / v) (tau / t) dx / sqrt(2 pi t).

The paper's idea is that t and w do not depend on x, so each root serves the whole section. Its weight is w's obliquity
tau / t and spreading 1 / sqrt(t), and it reads the nearest sample: that is scheme=paper. The rest of w, and the half
derivative D, keep a reflector's amplitude and phase. Modelling is the transpose.

kirchfast takes this sum over wavenumbers, which keeps the hyperbola's flanks from aliasing.
"""

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis

_FINER = 16  # traces are oversampled by this, so that linear interpolation will do


def migrate(section: Array, time: Axis, dx: float, velocity: Array) -> Array:
    """The image (nx, nt) of a section (nx, nt). Times are above zero, and each has its rms velocity."""
    nx, tau = len(section), time.values
    omega = 2 * np.pi * np.fft.rfftfreq(2 * time.n, time.step)
    filtered = np.fft.irfft(np.fft.rfft(section, 2 * time.n) * np.sqrt(-1j * omega), 2 * time.n * _FINER) * _FINER
    fine_times = time.origin + time.step / _FINER * np.arange(time.n * _FINER)
    image = np.zeros(section.shape)
    for lag in range(1 - nx, nx):
        t = np.hypot(tau, 2 * lag * dx / velocity)
        weight = 2 / velocity * tau / t * abs(dx) / np.sqrt(2 * np.pi * t)
        for ix in range(max(0, -lag), min(nx, nx - lag)):
            image[ix] += weight * np.interp(t, fine_times, filtered[ix + lag, : fine_times.size], right=0)
    return image
