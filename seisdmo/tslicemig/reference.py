"""Time-slice migration in plain numpy: start reading here. The tuned kernel is tested against it.

M. Karrenbach, 3d time slice migration (Stanford Exploration Project). A diffraction surface cuts each time slice in a
circle. In the slice's 2-D Fourier transform, the sum round the circle of radius r = n DR is a cosine filter:

    image(tau, k) = sum over n of  w cos(n DR |k|) D data(t, k),      t^2 = tau^2 + (2 r / v(tau))^2,
    cos((n + 1) DR |k|) = 2 cos(DR |k|) cos(n DR |k|) - cos((n - 1) DR |k|).                                (3)

For v(tau) that is exact, since a 3-D migration at (kx, ky) is the 2-D one at |k|. So D is the 2-D half derivative, and
w = (2 / v) (tau / t) DR / sqrt(2 pi t) the 2-D weight, with each n > 0 counted twice. Modelling is the transpose.
"""

import math

import numpy as np

from seisdmo.core.arrays import Array, ramp
from seisdmo.core.axes import Axis

_FINER = 32  # slices are oversampled in time by this, so that the nearest will do


def migrate(cube: Array, time: Axis, dx: float, dy: float, velocity: Array, aperture: float) -> Array:
    """The image (ny, nx, nt) of a cube (ny, nx, nt). Times are above zero, and each has its rms velocity."""
    (ny, nx, _), tau = cube.shape, time.values
    omega = 2 * np.pi * np.fft.rfftfreq(2 * time.n, time.step)
    filtered = np.fft.irfft(np.fft.rfft(cube, 2 * time.n) * np.sqrt(-1j * omega), 2 * time.n * _FINER) * _FINER
    shape = ny + math.ceil(aperture / abs(dy)), nx + math.ceil(aperture / abs(dx))  # so that no circle wraps round
    slices = np.fft.rfft2(np.moveaxis(filtered[..., : time.n * _FINER], 2, 0), shape)  # (t, ky, kx)
    k = 2 * np.pi * np.hypot(np.fft.fftfreq(shape[0], dy)[:, None], np.fft.rfftfreq(shape[1], dx))
    dr = 2 * np.pi / (k.max() + 2 * omega.max() / velocity.min())  # with a longer step the sum aliases

    image = np.zeros((time.n, *k.shape), complex)
    first = np.cos(dr * k)
    before, cosine = first, np.ones_like(k)
    for radius in np.arange(0, aperture, dr):
        t = np.hypot(tau, 2 * radius / velocity)
        weight = (2 if radius else 1) * 2 / velocity * tau / t * dr / np.sqrt(2 * np.pi * t)
        weight *= ramp(5 * (1 - radius / aperture))  # the aperture fades over its last fifth
        nearest = np.rint((t - time.origin) / time.step * _FINER).astype(int)
        recorded = nearest < len(slices)
        image[recorded] += weight[recorded, None, None] * cosine * slices[nearest[recorded]]
        before, cosine = cosine, 2 * first * cosine - before
    return np.moveaxis(np.fft.irfft2(image, shape)[:, :ny, :nx], 0, 2)
